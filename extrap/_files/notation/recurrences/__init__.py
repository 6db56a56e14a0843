"""Recurrences with their initial terms, read and written."""
