"""The stretch of a line that the next step is asked to follow."""

from dataclasses import dataclass

from flint import fmpq

from extrap._numbers.point import Point


@dataclass(frozen=True)
class Segment:
    """From `foot` to foot + needed·direction, for solutions that are known at `start` beside it.

    Attributes:
        wanted: the length worth going, which is at least the one needed.
        budget: the logarithm of the growth that one step may hold.
        pace: the length of the step before, if growth limited it.
    """

    start: Point
    foot: Point
    direction: Point
    needed: fmpq
    wanted: fmpq
    bits: int
    budget: int
    may_shift: bool
    pace: fmpq | None = None

    def at(self, length: fmpq) -> Point:
        return self.foot + self.direction * length
