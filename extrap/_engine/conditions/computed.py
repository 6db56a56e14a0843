"""A solution whose coordinates at the start are computed anew for each precision."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from flint import acb, arb, ctx

from extrap._engine.conditions.weights import Weights
from extrap._engine.local.terms import Term
from extrap._engine.matrices import identity, to_matrix
from extrap._engine.paths.fundamental import FundamentalMatrix, Start
from extrap._engine.stepping.one_solution import LEAST_SIZE
from extrap._numbers.place import Place, is_real
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision


@dataclass(frozen=True)
class ComputedValues:
    """Conditions for a homogeneous equation.

    Attributes:
        coordinates: encloses them at the working precision.
        has_radii: whether they rest on balls, so that more precision cannot tighten them.
    """

    start: Start
    coordinates: Callable[[], Sequence[arb | acb]]
    height: int
    has_radii: bool = False
    assumption: str | None = None

    @cached_property
    def is_real(self) -> bool:
        with working_precision(128):
            return is_real(self.start.x) and all(c.imag.is_zero() for c in self.coordinates())

    def alone(self) -> "ComputedValues":
        """The same without the whole fundamental matrix, if the system is large enough."""
        if self.has_radii or self.start.solutions or not isinstance(self.start.x, Point):
            return self
        at_bits = lru_cache(1)(lambda bits: self.coordinates())
        with working_precision(64):
            size = len(self.coordinates())
        column: Any = tuple(_Entry(at_bits, k) for k in range(size))
        return (
            replace(self, start=Start(self.start.x, column=column)) if size >= LEAST_SIZE else self
        )

    def known(self, x: Place, derivative: int) -> None:
        return None

    def excludes(self, point: Hashable, term: Term) -> bool:
        return False

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        if self.start.column:
            return Weights(identity(1, 1), identity(1, 1), None)
        values = [*map(_real_if_proven, self.coordinates())]
        unit = identity(len(values), len(values))
        if not self.has_radii:
            return Weights(unit, to_matrix([[value] for value in values]), None)
        radii = [(value.real.rad() + value.imag.rad()).upper().fmpq() for value in values]
        return Weights(unit, to_matrix([[value.mid()] for value in values]), unit, radii)


@dataclass(frozen=True)
class _Entry:
    """One coordinate, which gives its ball as a constant does."""

    at_bits: Callable[[int], Sequence[arb | acb]]
    index: int

    def ball(self) -> arb | acb:
        return _real_if_proven(self.at_bits(ctx.prec)[self.index])


def _real_if_proven(ball: arb | acb) -> arb | acb:
    return ball.real if ball.imag.is_zero() else ball
