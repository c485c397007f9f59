"""A model's code against a paper, or against the code of another model."""
