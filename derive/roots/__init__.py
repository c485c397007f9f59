"""Proved enclosures of the roots of a rational polynomial, and their independent verifier."""
