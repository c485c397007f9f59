"""Whole files from a model: its LaTeX document, NumPy module and Dynare file, and writing them out."""
