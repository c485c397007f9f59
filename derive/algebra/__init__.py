"""Exact algebra: rational functions with symbolic powers, their sums and limits, lag polynomials."""
