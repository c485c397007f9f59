"""The derivation in an appendix: each step as a numbered display, with the premises that it follows from."""
