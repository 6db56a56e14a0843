"""Expansions in a parameter, and systems in several variables."""
