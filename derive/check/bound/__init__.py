"""Bindings: a paper's symbols as the results of a model, which is derived from its primitives."""
