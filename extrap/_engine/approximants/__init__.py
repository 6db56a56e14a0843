"""Estimates for a series that satisfies no equation, from a family of differential approximants.

Nothing here is proven. Balls serve as floating-point numbers, and only their midpoints count.
"""
