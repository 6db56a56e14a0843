"""Equations and systems as text and as LaTeX."""
