"""Numerical work on the generated solvers: sweeps over parameters, estimators and seeded experiments."""
