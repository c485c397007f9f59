"""The built-in models, written as a user would write them, and the outline of the paper's appendix."""

MODELS = ("calvo", "taylor", "rotemberg", "menu-cost")
BINDINGS = ("staines",)
