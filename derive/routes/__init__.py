"""For each result, the stages of `analysis` that it needs, and the routes that are tried until one reaches it."""
