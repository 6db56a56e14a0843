"""What singles out one solution, and that solution in the basis of a fundamental matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from flint import acb, arb, fmpq

from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix
from extrap._engine.paths.fundamental import FundamentalMatrix, Start
from extrap._numbers.any_point import AnyPoint, Number


@dataclass
class Weights:
    """A solution in the basis of a fundamental matrix.

    Attributes:
        frame: an exact change to a basis that is well conditioned for the data. Applying it to
            a row first keeps the condition number from entering the radii more than once.
        column: its coordinates in that basis, for the midpoints of the data.
        gain: their derivatives with respect to each datum that `radii` lists.
        radii: how well those data are known.
        covariance: their statistical covariance, if any datum is noisy.
        details: what the fit that found them wants to remember.
        component: which one is meant, if it solves a system.
    """

    frame: Matrix
    column: Matrix
    gain: Matrix | None
    radii: Sequence[fmpq] = ()
    covariance: Matrix | None = None
    details: Any = None
    component: int = 0

    def influence(self, row: Matrix) -> list[arb | acb]:
        """How each datum moves the value of a row, which has the frame applied."""
        return [] if self.gain is None else list((row * self.gain).entries())

    def data_radius(self, influence: Sequence[arb | acb]) -> arb:
        """What the radii of the data add to the radius of a value."""
        pairs = zip(influence, self.radii, strict=True)
        return sum((abs(gain) * radius for gain, radius in pairs if radius), arb(0)).upper()


class Conditions(Protocol):
    """All that a `Solver` asks of the data. A new kind of condition is a class that has these."""

    @property
    def start(self) -> Start: ...

    @property
    def is_real(self) -> bool: ...

    @property
    def height(self) -> int:
        """The bits of the longest number among the data."""

    def known(self, x: AnyPoint, derivative: int) -> Number | None:
        """The exact datum for this derivative at this point, if there is one."""

    @property
    def assumption(self) -> str | None:
        """What has to be true, and could not be proven, for any solution to meet them."""

    def excludes(self, point: Hashable, term: Term) -> bool:
        """Whether the data say that the solution has no such term at the point with this key."""

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        """For results of `target` bits. It may raise MorePrecision, as any attempt may."""
