"""From any Model to its steady state, linear relations, curves, polynomial and solution."""
