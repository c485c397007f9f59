"""Reading the part of MATLAB in which steady states are written, as formulas. Nothing is handed to Python to run."""
