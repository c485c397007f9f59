"""From a paper's source to syntax trees that remember their tokens."""
