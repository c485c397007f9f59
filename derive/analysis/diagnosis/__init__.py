"""Why a model has no steady state or no unique solution: the equations at fault, and a fix that was tried."""
