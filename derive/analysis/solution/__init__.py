"""The stable solution: as formulas, as a program, and in floating point."""
