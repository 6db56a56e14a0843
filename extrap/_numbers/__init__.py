"""Exact rationals, balls and scoped precision."""
