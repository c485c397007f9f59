"""The model to first order, and the steps that turn its equations into a curve."""
