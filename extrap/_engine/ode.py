"""What equations and systems have in common. The rest of the engine knows only this interface."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import cycle
from typing import Any, Self

from flint import arb, fmpq, fmpq_poly

from extrap._engine.field.constants import imaginary_unit
from extrap._engine.field.numbers import Irrational, Scalar, embed, generators_of
from extrap._engine.field.polynomials import Polynomial
from extrap._engine.local.line import Line
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Position
from extrap._engine.matrices import Matrix, to_matrix
from extrap._engine.stepping.rates import Disc, Rates
from extrap._numbers.any_point import Infinity, height


@dataclass(frozen=True)
class Field:
    """What the engine needs to know about the field of the coefficients.

    Attributes:
        is_gaussian: whether it lies in ℚ(i), so that recurrences have short integers.
        radius: that of the widest ball among the coefficients, or 0 if all are exact.
    """

    is_real: bool
    is_gaussian: bool
    radius: fmpq

    @staticmethod
    def of(numbers: Sequence[Scalar]) -> "Field":
        generators = generators_of(numbers)
        return Field(
            all(generator.is_real for generator in generators),
            not generators or generators == generators_of([imaginary_unit()]),
            max((generator.radius for generator in generators), default=fmpq(0)),
        )

    @property
    def is_rational(self) -> bool:
        return self.is_real and self.is_gaussian


@dataclass(frozen=True)
class Reduction:
    """The scalar equation of a component, whose derivative k is rows[k]·Y/denominatorᵏ."""

    equation: "LinearODE"
    rows: list[list[Polynomial]]
    denominator: Polynomial


class LinearODE(ABC):
    """leading·y⁽ʳ⁾ + Σ_{k<r} lower[k]·y⁽ᵏ⁾ = rhs, for a y with some components. Immutable.

    An equation has one component, and a system has r = 1. Wherever the engine lists derivatives,
    each takes a row for every component.

    Attributes:
        lower: for each k, the polynomials of a square matrix, row by row.
    """

    components: int
    leading: Polynomial
    lower: Sequence[Sequence[Polynomial]]
    rhs: Polynomial

    @abstractmethod
    def primitive(self) -> Self:
        """The same equation without a common factor, and over ℤ if it is over ℚ."""

    @abstractmethod
    def rates(self, disc: Disc) -> Rates:
        """Bounds on how fast errors can grow on a disc."""

    @abstractmethod
    def fastest_rate(self, x: fmpq, length: fmpq) -> float:
        """About the largest characteristic root at an ordinary point, times the length."""

    @abstractmethod
    def singular_point(self, position: Position) -> SingularPoint:
        """The exact structure of the solutions at a finite point."""

    @abstractmethod
    def infinity(self, position: Position, end: Infinity, line: Line | None) -> SingularPoint:
        """The same at infinity, along a line or else in x itself."""

    def reduction(self, component: int) -> Reduction | None:
        """The scalar equation that a component satisfies, unless this is that equation."""
        return None

    def shifted(self, rate: fmpq) -> "LinearODE":
        """For y = exp(rate·x)·z, the equation of z. It is asked for only if `rates` has a shift."""
        raise NotImplementedError

    @property
    def highest(self) -> int:
        """The order r of the highest derivative."""
        return len(self.lower)

    @property
    def order(self) -> int:
        """The dimension of the space of solutions."""
        return self.highest * self.components

    @property
    def is_homogeneous(self) -> bool:
        return bool(self.rhs.is_zero())

    @property
    def forced(self) -> int:
        """The number of forced solutions in a basis: 1 with a right-hand side, and else 0."""
        return 0 if self.is_homogeneous else 1

    @cached_property
    def polynomials(self) -> list[Polynomial]:
        """Those of `lower`, then the leading one, then the right-hand side."""
        return [*(p for matrix in self.lower for p in matrix), self.leading, self.rhs]

    @cached_property
    def field(self) -> Field:
        return Field.of(self._irrational)

    @cached_property
    def degree(self) -> int:
        return max(p.degree() for p in self.polynomials[:-1])

    @cached_property
    def height(self) -> int:
        """The bits of the longest numerator, or of the longest number inside a constant."""
        plain = [p.numer().height_bits() for p in self.polynomials if isinstance(p, fmpq_poly)]
        others = [p for p in self.polynomials if not isinstance(p, fmpq_poly)]
        parts = [c for p in others for c in p.coeffs() if isinstance(c, fmpq)]
        parts += [c for number in self._irrational for c in number.top.coeffs()]
        written = [g.written for g in generators_of(self._irrational) if g.written]
        return max([*plain, *(c.height_bits() for c in parts), *map(height, written)])

    @cached_property
    def recurrence_length(self) -> int:
        """On how many earlier Taylor coefficients one depends, at an ordinary point."""
        matrices = enumerate([*self.lower, [self.leading]])
        reaches = (self.highest - k + p.degree() for k, m in matrices for p in m if not p.is_zero())
        return max(1, *reaches)

    @cached_property
    def trace(self) -> Polynomial:
        """Over the leading coefficient, it is minus the sum of the rates of all solutions."""
        return sum(self.lower[-1][:: self.components + 1], fmpq_poly())

    @cached_property
    def is_coupled(self) -> list[bool]:
        """For each pair of components, row by row, whether the first can depend on the second."""
        size = self.components
        reached = [{i} for i in range(size)]
        for matrix in self.lower:
            for cell, p in enumerate(matrix):
                if not p.is_zero():
                    reached[cell // size].add(cell % size)
        for k in range(size):  # Warshall's transitive closure
            reached = [own | reached[k] if k in own else own for own in reached]
        return [j in own for own in reached for j in range(size)]

    def with_exact_zeros(self, matrix: Matrix) -> Matrix:
        """Derivatives of a fundamental matrix, without errors where nothing is coupled."""
        if all(self.is_coupled):
            return matrix
        pairs = zip(matrix.entries(), cycle(self.is_coupled))
        return type(matrix)(matrix.nrows(), matrix.ncols(), [e if used else 0 for e, used in pairs])

    def constant_matrix(self) -> Matrix:
        """If the degree is 0, the A of Y′ = A·Y, for y, y′, … and then rhs and its derivatives."""
        size, step = self.order + self.rhs.degree() + 1, self.components
        lead = embed(self.leading[0])
        rows: list[list[Any]] = [[int(j == i + step) for j in range(size)] for i in range(size)]
        for i in range(step):
            own = [-embed(p[0]) / lead for m in self.lower for p in m[i * step : (i + 1) * step]]
            rows[self.order - step + i] = [*own, 1 / lead, *[arb(0)] * size][:size]
        return to_matrix(rows)

    @cached_property
    def _irrational(self) -> list[Irrational]:
        others = (p for p in self.polynomials if not isinstance(p, fmpq_poly))
        return [c for p in others for c in p.coeffs() if isinstance(c, Irrational)]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)) or len(self.polynomials) != len(other.polynomials):
            return False
        pairs = zip(self.polynomials, other.polynomials, strict=True)
        return all((p - q).is_zero() for p, q in pairs)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Of the numerators, since FLINT's fractions are slow to hash."""
        rational = (p for p in self.polynomials if isinstance(p, fmpq_poly))
        return hash(tuple(tuple(p.numer().coeffs()) for p in rational))


def primitive_parts(parts: list[Polynomial], leading: int) -> list[Polynomial]:
    """The parts over ℤ, with no common factor, and parts[leading] positive at its highest power.

    Over another field they stay as they are. A common factor is then an apparent singular point.
    """
    if not all(isinstance(part, fmpq_poly) for part in parts):
        return parts
    rational: list[fmpq_poly] = parts
    common = reduce(fmpq_poly.gcd, rational)
    rational = [p // common for p in rational]
    content = reduce(fmpq.gcd, (fmpq(p.numer().content(), p.denom()) for p in rational))
    if rational[leading].leading_coefficient() < 0:
        content = -content
    return [p / content for p in rational]
