"""Checking the algebra of any paper from its LaTeX source."""
