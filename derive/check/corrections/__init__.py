"""Corrections, computed by putting unknowns into a false formula and naming their values."""
