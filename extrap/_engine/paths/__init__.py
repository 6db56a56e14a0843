"""Joining local bases and steps along a path, between points of any kind."""
