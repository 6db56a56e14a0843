"""Curves that were pickled with private class names look for Infinity here."""

from extrap._numbers.any_point import Infinity

__all__ = ["Infinity"]
