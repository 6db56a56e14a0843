"""A first-order linear system with rational functions as its coefficients."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import polynomial
from extrap._engine.local.line import Line
from extrap._engine.local.terms import Position
from extrap._engine.ode import LinearODE, Reduction, primitive_parts
from extrap._engine.stepping.rates import Disc, Rates
from extrap._engine.systems.point import SystemPoint
from extrap._engine.systems.rates import system_rates
from extrap._engine.systems.reduction import reduce_component
from extrap._numbers.any_point import Infinity


class System(LinearODE):
    """denominator·Y′ = P·Y, where `entries` are those of P, row by row."""

    def __init__(self, denominator: Any, rows: Sequence[Sequence[Any]]) -> None:
        given = (denominator, *(p for row in rows for p in row))
        parts: Any = primitive_parts([polynomial(p) if type(p) is list else p for p in given], 0)
        self.denominator, *self.entries = parts
        self.size = self.components = len(rows)
        self.leading, self.lower = self.denominator, [[-p for p in self.entries]]
        self.rhs = fmpq_poly()
        _limits.require_at_most(self.degree, _limits.DEGREE, "the degree of the system")

    @property
    def rows(self) -> list[list[Any]]:
        return [self.entries[i * self.size : (i + 1) * self.size] for i in range(self.size)]

    def primitive(self) -> "System":
        return self

    def rates(self, disc: Disc) -> Rates:
        return system_rates(self.entries, self.size, disc)

    def fastest_rate(self, x: fmpq, length: fmpq) -> float:
        import numpy as np

        factor = length / embed(self.denominator(x))
        matrix = np.array([[complex(embed(p(x)) * factor) for p in row] for row in self.rows])
        finite = np.nan_to_num(matrix, posinf=1e100, neginf=-1e100)
        return float(np.abs(np.linalg.eigvals(finite)).max())

    def singular_point(self, position: Position) -> SystemPoint:
        return SystemPoint(position, self)

    def infinity(self, position: Position, end: Infinity, line: Line | None) -> SystemPoint:
        return SystemPoint(position, self)

    def reduction(self, component: int) -> Reduction:
        return reduce_component(self, component)

    def __reduce__(self) -> tuple[Any, ...]:
        return System, (self.denominator.coeffs(), [[p.coeffs() for p in row] for row in self.rows])
