"""E[χ] of a model with three rows, and the probability that follows from it."""
