"""What a model file is written in: dated variables, expectations, equations and the Model."""
