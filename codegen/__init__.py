"""Expressions in, text out: one folder for each output language. Internal to Derive, and independent of it."""
