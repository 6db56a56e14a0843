"""Local solutions as H(t)·t^J, the one form in which equations and systems are summed."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import acb, arb, arb_poly

from extrap._engine.field.numbers import Scalar
from extrap._engine.field.polynomials import BallPolynomial
from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix, identity

# A term of H: its columns, for each component in turn.
Entries = list[arb | acb]


@dataclass(frozen=True)
class Family:
    """Solutions whose exponents differ by integers: the columns of H(t)·t^(exponent + nilpotent).

    H is a power series. It is the part of each solution that has no logarithm, and the nilpotent
    matrix gives the derivatives of the solutions with respect to log(t).

    Attributes:
        head: the first terms of H, past every resonance and the right-hand side.
        logs: the power of the nilpotent matrix that is zero.
        mixing: the solutions that were asked for, each as a column of weights on the family's.
        coordinates: the other way round, if all of the local basis was asked for.
    """

    exponent: Scalar
    head: list[Entries]
    nilpotent: Matrix
    logs: int
    mixing: Matrix
    coordinates: Matrix

    @property
    def width(self) -> int:
        return int(self.nilpotent.nrows())

    @cached_property
    def powers(self) -> list[Matrix]:
        """Those of the nilpotent matrix, below `logs`."""
        powers = [identity(self.width)]
        for _ in range(1, self.logs):
            powers.append(powers[-1] * self.nilpotent)
        return powers

    def exponential(self, factor: Any) -> Matrix:
        """exp(factor·nilpotent)."""
        total = self.powers[-1]
        for k in range(self.logs - 1, 0, -1):
            total = total * (factor / k) + self.powers[k - 1]
        return total


class LocalRecurrence(ABC):
    """The recurrence of Σ aₖ(t)·θᵏ at a regular singular point, at the working precision.

    For a system the aₖ below the last are matrices.
    """

    components = 1

    @abstractmethod
    def families(self, solutions: Sequence[Term], is_analytic: bool) -> list[Family]:
        """Those that hold these solutions.

        If `is_analytic`, only combinations that are power series will be taken. Logarithms cancel
        in those, so they are left out.
        """

    @abstractmethod
    def following(self, family: Family, exact_from: float) -> Iterator[Entries]:
        """The terms after the head. From `exact_from` on, only midpoints enter later terms.

        The radius of such a term bounds how far its midpoint is from satisfying the recurrence.
        Nothing is computed before the first term is taken, at the precision that then holds.
        """

    @abstractmethod
    def operator(self) -> list[list[BallPolynomial]]:
        """The entries of each aₖ. The last has one, which is not 0 at t = 0."""

    @abstractmethod
    def least_indicial(self, exponent: Scalar, shift: arb, start: int) -> arb_poly | None:
        """A polynomial in m that bounds the monic indicial operator below, at term start + m.

        `shift` bounds the norm of the nilpotent matrix. None if that term is too early.
        """

    @abstractmethod
    def first_bounded(self, solutions: Sequence[Term]) -> tuple[Scalar, int]:
        """The least exponent of these solutions, and about where `least_indicial` then begins."""

    def gauge(self) -> tuple[int, list[Matrix]] | None:
        """If it is that of Z, where the solutions are t^−drop·G(t)·Z: the drop, and G's terms."""
        return None

    def tidied(self, derivatives: Matrix, solutions: Sequence[Term], is_positive: bool) -> Matrix:
        """Those of basis solutions, without errors where the structure leaves none."""
        return derivatives
