"""What the planner decides about one step."""

import math
from dataclasses import dataclass, field, replace

from flint import arb, fmpq

from extrap._engine.stepping.bounds import ErrorBound
from extrap._numbers.point import Point
from extrap._numbers.precision import log2


@dataclass(frozen=True)
class Plan:
    """A step from `start` to `end` with one series in t, where x = center + scale·t.

    Both may lie beside the line that is followed, so that they are short numbers. The disc holds
    them and the line up to `foot`. Discs are convex, so the detour passes no singular point.

    Attributes:
        bound: for the shifted equation, if there is a shift.
        growth: an estimate of log(growth) of the solutions over the disc's radius.
        ratio: an estimate of the disc's radius over the series' radius of convergence.
        shift: the step expands y·exp(−shift·(x − center)) instead of y.
        shrink: the bits by which the disc is smaller than the one that growth and ratio describe.
    """

    start: Point
    end: Point
    foot: Point
    center: Point
    scale: fmpq
    bound: ErrorBound
    growth: float
    ratio: float
    shift: fmpq = field(default_factory=fmpq)
    shrink: float = 0.0

    @property
    def is_over_apparent(self) -> bool:
        """Whether the disc holds apparent singular points."""
        return self.bound.rates is None

    def within(self, radius: fmpq) -> "Plan":
        """The plan on a smaller disc, where its bound allows that."""
        if self.is_over_apparent or radius >= self.bound.radius:
            return self
        shrink = self.shrink + log2(arb(self.bound.radius / radius))
        return replace(self, bound=self.bound.within(radius), shrink=shrink)

    def terms(self, bits: float, shrink: float = 0.0) -> int:
        """Roughly how many terms bring the series down by `bits`, on a disc shrunk further."""
        shrink += self.shrink
        bits, growth = max(bits, 1), max(self.growth, 1)
        geometric = (bits + growth * 2**-shrink) / (shrink - math.log2(self.ratio))
        # Newton's method on terms·log2(terms / (e·growth·2^−shrink)) = bits, from above.
        terms = 4 * growth + bits
        for _ in range(4):
            slope = max(math.log2(terms / growth) + shrink, 1)
            terms = (bits + terms / math.log(2)) / slope
        return int(max(terms, geometric)) + 1
