"""Immutable results in SymPy expressions, each with its JSON and its blocks for text, LaTeX and notebooks."""
