"""The one part that decides whether a claim follows from its premises. It sees no prose, distances or scores."""
