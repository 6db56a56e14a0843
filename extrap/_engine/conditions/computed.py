"""A solution whose coordinates at the start are computed anew for each precision."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb

from extrap._engine.conditions.weights import Weights
from extrap._engine.local.terms import Term
from extrap._engine.matrices import identity, spread_of, to_matrix
from extrap._engine.paths.fundamental import FundamentalMatrix, Start
from extrap._numbers.any_point import AnyPoint, is_real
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

    def known(self, x: AnyPoint, derivative: int) -> None:
        return None

    def excludes(self, point: Hashable, term: Term) -> bool:
        return False

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        values = [c.real if c.imag.is_zero() else c for c in self.coordinates()]
        unit = identity(len(values))
        if not self.has_radii:
            return Weights(unit, to_matrix([[value] for value in values]), None)
        radii = [spread_of(value).upper().fmpq() for value in values]
        return Weights(unit, to_matrix([[value.mid()] for value in values]), unit, radii)
