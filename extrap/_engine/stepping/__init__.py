"""Carrying a basis of solutions along a path, step by step, with proven error."""
