"""Reading a Dynare .mod file: macros, then statements, then expressions, then the Model."""
