"""Balanced growth: the trends of a model in levels, and the stationary model."""
