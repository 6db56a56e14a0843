"""Operators, reference values, series and fits, read and written."""
