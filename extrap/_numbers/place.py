"""Curves that were pickled with private class names look for Infinity here."""

from flint import fmpq

from extrap._numbers import any_point
from extrap._numbers.point import Point


class Infinity:
    """Its pickles hold a sign. On loading, it becomes today's class."""

    def __setstate__(self, state: dict[str, int]) -> None:
        vars(self)["direction"] = Point(fmpq(state["sign"]))
        object.__setattr__(self, "__class__", any_point.Infinity)
