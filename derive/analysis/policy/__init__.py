"""Welfare to second order, and the policy that maximises it."""
