"""A family of approximants of many shapes, from all the terms and from fewer."""

import copy
import math
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flint import acb, arb, fmpq

from extrap._engine.approximants import growth
from extrap._engine.approximants.approximant import WINDOW, Approximant, Shape, fitted
from extrap._engine.approximants.series import Series
from extrap._numbers.precision import log2, working_precision

LEAST_TERMS = 8
# Each level has this share of the terms of the one before it.
_SHRINK = 0.84
# The approximants on each level. The first gives the estimates, and the others their drift.
_SIZES = (20, 10, 8, 8, 8)
# Simple shapes come first. Leaving out a term counts as so many coefficients on the right.
_DROPPED_TERM = 2.5


class Family:
    """Approximants of g(scale·z), or of its Borel transform if `order` is not 0.

    Attributes:
        levels: lists of approximants, from `lengths` terms or up to two fewer.
        terms: the coefficients of the powers of z.
        fixed: the singular points that all the approximants are made to have.
    """

    def __init__(self, series: Series, order: Fraction, fixed: Sequence[acb], digits: int) -> None:
        self.series, self.order, self.digits = series, order, digits
        self.bits = math.ceil((max(digits, 8) + 3) * math.log2(10))
        count = len(series.terms)
        # The linear systems lose a few bits for each term.
        self.precision = 2 * self.bits + 64 + 3 * min(count, WINDOW)
        with working_precision(self.precision):
            self.shift = arb(fmpq(*order.as_integer_ratio()) * series.offset / series.stride)
            logs = [size - float(self.weight(n).log()) for n, size in enumerate(series.logs)]
            self.scale = arb(2) ** round(-growth.log_rate(logs) / math.log(2))
            factors = [self.scale**n / self.weight(n) for n in range(count)]
            self.terms = [(t.ball() * f).mid() for t, f in zip(series.terms, factors, strict=True)]
            self.logs = [log2(abs(term)) * math.log(2) for term in self.terms]
            # Even exact terms are shaken a little. If they satisfy a small equation, the linear
            # systems would otherwise be singular.
            floor = arb(2) ** (64 - self.precision)
            self.noise = [
                error * factor + arb(size).exp() * floor
                for error, factor, size in zip(
                    series.errors, factors, growth.envelope(self.logs), strict=True
                )
            ]
            self.fixed = self._with_conjugates([(point / self.scale).mid() for point in fixed])

    def changed(self, count: int | None = None, fixed: Sequence[acb] | None = None) -> "Family":
        """In the same variable, from only `count` terms or with other fixed points."""
        other = copy.copy(self)
        other.__dict__.pop("levels", None)
        other.terms, other.noise = self.terms[:count], self.noise[:count]
        other.logs = self.logs[:count]
        other.fixed = self.fixed if fixed is None else self._with_conjugates(fixed)
        return other

    @property
    def lengths(self) -> list[int]:
        lengths = [len(self.terms)]
        while len(lengths) < len(_SIZES):
            lengths.append(min(round(lengths[-1] * _SHRINK), lengths[-1] - 1))
        return lengths

    def weight(self, n: int) -> arb:
        """What the Borel transform divides term n by."""
        if not self.order:
            return arb(1)
        return (1 + self.shift + fmpq(*self.order.as_integer_ratio()) * n).gamma()

    @cached_property
    def levels(self) -> list[list[Approximant]]:
        generator, levels = random.Random(0), []
        with working_precision(self.precision):
            for length, size in zip(self.lengths, _SIZES, strict=True):
                shapes = self._shapes(length)[:size]
                found = (fitted(self._shaken(generator), shape, self.fixed) for shape in shapes)
                levels.append([a for a in found if a is not None and a.roots])
        return levels

    def _shapes(self, length: int) -> list[Shape]:
        orders = (1, 2) if len(self.terms) < 20 else (2, 3)
        least = max(map(self.fixed.count, self.fixed), default=0)
        shapes = [
            Shape(order, length - dropped, forcing)
            for order in orders
            if order >= least
            for dropped in range(2 if length < 30 else 3)
            for forcing in range(min(length, WINDOW) // 2)
        ]
        # Such an equation would have no solution that is analytic and nonzero at the fixed point.
        shapes = [s for s in shapes if s.forcing or s.order > least]
        usable = [s for s in shapes if s.degrees(0)[0] >= 0 and s.degrees(0)[-1] >= 1]
        return sorted(usable, key=lambda s: s.forcing + _DROPPED_TERM * (length - s.used))

    def _shaken(self, generator: random.Random) -> list[arb | acb]:
        """The terms, each moved within its rounding, so that the spread shows what that does."""

        def draw() -> float | acb:
            real = generator.uniform(-1, 1)
            return real if self.series.is_real else acb(real, generator.uniform(-1, 1))

        return [(t + noise * draw()).mid() for t, noise in zip(self.terms, self.noise, strict=True)]

    def _with_conjugates(self, points: Sequence[acb]) -> list[acb]:
        mirrored = [point.conjugate() for point in points if self.series.is_real]
        return [*points, *(point for point in mirrored if point not in points)]
