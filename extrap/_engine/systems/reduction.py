"""The scalar equation of least order that one component of a system satisfies."""

import math
from functools import lru_cache, reduce
from typing import Any

from flint import fmpq_poly, nmod_mat

from extrap._engine.equation import Equation
from extrap._engine.field.numbers import cleared, coefficients_of, horner
from extrap._engine.field.polynomials import Polynomial, polynomial
from extrap._engine.ode import LinearODE, Reduction
from extrap._errors import LimitError
from extrap._progress import metered, tracked

LARGEST_ORDER = 20
# Any point and any large prime would do: an unlucky pair costs time, and changes no result.
_PRIME, _SAMPLE = 2**61 - 1, 1_234_567_890_123_456_789

Row = list[Any]


class Ring:
    """Polynomials in x and further variables, which are taken to be independent."""

    def __init__(self, polynomials: list[Any]) -> None:
        """The entries of the matrix, row by row, and then its denominator."""
        self.polynomials = polynomials

    def derivative(self, p: Any) -> Any:
        return p.derivative(0)

    def is_zero(self, p: Any) -> bool:
        return bool(p.is_zero())

    def sample(self, p: Any) -> int:
        """Its value modulo a prime at a fixed point, or 0 where that would prove nothing."""
        return 0


class _Integers(Ring):
    def __init__(self, polynomials: list[fmpq_poly]) -> None:
        super().__init__([p.numer() for p in polynomials])

    def derivative(self, p: Any) -> Any:
        return p.derivative()

    def sample(self, p: Any) -> int:
        return int(p(_SAMPLE) % _PRIME)

    def exported(self, p: Any) -> Polynomial:
        return fmpq_poly(p)


class _OverField(Ring):
    """The variables are the generators of a field. Quotients are formal, and zeros are decided."""

    def __init__(self, polynomials: list[Polynomial]) -> None:
        self._tower, tops, _ = cleared([c for p in polynomials for c in p.coeffs()])
        x, taken = self._tower.ring.gen(0), iter(tops)
        super().__init__(
            [x * 0 + horner([next(taken) for _ in p.coeffs()], x) for p in polynomials]
        )

    def is_zero(self, p: Any) -> bool:
        return all(c == 0 for c in reversed(self.exported(p).coeffs()))

    def exported(self, p: Any) -> Polynomial:
        return polynomial(coefficients_of(self._tower, self._tower.reduced(p)))


@lru_cache(32)
def reduce_component(system: LinearODE, component: int) -> Reduction:
    polynomials = [*(-p for p in system.lower[0]), system.leading]
    ring = _Integers(polynomials) if system.field.is_rational else _OverField(polynomials)
    coefficients, rows = scalar_equation(ring, component)
    equation = Equation(map(ring.exported, coefficients)).primitive()
    exported = [[*map(ring.exported, row)] for row in rows[: equation.order]]
    return Reduction(equation, exported, ring.exported(ring.polynomials[-1]))


def scalar_equation(ring: Ring, component: int) -> tuple[Row, list[Row]]:
    """Its coefficients, and the rows of a `Reduction`."""
    *entries, q = ring.polynomials
    size = math.isqrt(len(entries))
    matrix = [entries[i * size : (i + 1) * size] for i in range(size)]
    rows = [[q**0 * int(j == component) for j in range(size)]]

    def extend() -> None:
        if len(rows) > LARGEST_ORDER:
            raise LimitError(
                f"the scalar equation of component {component} has an order above "
                f"{LARGEST_ORDER}, which is the limit. Work with the system at ordinary points."
            )
        rows.append(_derivative(ring, rows[-1], len(rows) - 1, q, matrix))

    # Rows that are independent at one sample point are independent, which refuses cheaply.
    samples = [[int(j == component) for j in range(size)]]
    while nmod_mat(samples, _PRIME).rank() == len(rows):
        extend()
        samples.append([ring.sample(p) for p in rows[-1]])
    with metered("reducing"):
        while (relation := _relation(ring, rows)) is None:
            extend()
    coefficients = [c * q**k for k, c in enumerate(relation)]
    common = reduce(lambda a, b: a.gcd(b), coefficients)
    return [c / common for c in coefficients], rows


def _derivative(ring: Ring, row: Row, power: int, q: Any, matrix: list[Row]) -> Row:
    used = [(p, below) for p, below in zip(row, matrix, strict=True) if not p.is_zero()]
    slope = power * ring.derivative(q)
    return [
        sum((p * below[j] for p, below in used), q * ring.derivative(own) - slope * own)
        for j, own in enumerate(row)
    ]


def _relation(ring: Ring, rows: list[Row]) -> Row | None:
    """The first linear relation among the rows, by Bareiss's fraction-free elimination."""
    width, pivots, one = len(rows[0]), list[tuple[int, Row]](), rows[0][0] ** 0
    for index in tracked(range(len(rows)), 1e5):
        row, previous = rows[index] + [one * int(k == index) for k in range(len(rows))], one
        for column, pivot in pivots:
            pairs = zip(row, pivot, strict=True)
            row = [(a * pivot[column] - b * row[column]) / previous for a, b in pairs]
            previous = pivot[column]
        nonzero = [j for j in range(width) if not ring.is_zero(row[j])]
        if not nonzero:
            return row[width:]
        pivots.append((min(nonzero, key=lambda j: len(row[j])), row))
    return None
