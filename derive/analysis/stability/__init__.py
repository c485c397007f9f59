"""Roots of the linear model, and whether they leave one stable solution."""
