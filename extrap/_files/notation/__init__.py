"""Operators as text: tokens, a tree, the roles of its names, bounded arithmetic, and writers."""
