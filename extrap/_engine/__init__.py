"""Equation, recurrence, series, continuation and fitting. Knows no files and no Wishart matrix."""
