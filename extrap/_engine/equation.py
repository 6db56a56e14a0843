"""A scalar linear differential equation with polynomial coefficients."""

from collections.abc import Iterable
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.field.polynomials import (
    IrrationalPolynomial,
    Polynomial,
    composed,
    polynomial,
    shift_derivation,
)
from extrap._engine.local.irregular_infinity import IrregularInfinity, at_end_of
from extrap._engine.local.line import Line
from extrap._engine.local.point import ScalarPoint
from extrap._engine.local.terms import Position
from extrap._engine.local.theta import at_infinity, at_point
from extrap._engine.ode import LinearODE, primitive_parts
from extrap._engine.stepping.rates import Disc, Rates, scalar_rates
from extrap._errors import InputError
from extrap._numbers.any_point import Infinity


class Equation(LinearODE):
    """p₀·y + p₁·y′ + … + p_r·y⁽ʳ⁾ = rhs."""

    components = 1

    def __init__(self, coefficients: Iterable[Any], rhs: Any = None) -> None:
        polynomials = [_as_polynomial(p) for p in coefficients]
        while polynomials and polynomials[-1].is_zero():
            polynomials.pop()
        if len(polynomials) < 2:
            raise InputError(
                'the equation has no derivative in it. Write one like "dx^2 - x" or "y\'\' = x*y".'
            )
        self.coefficients: tuple[Any, ...] = tuple(polynomials)
        self.lower, self.leading = [[p] for p in polynomials[:-1]], polynomials[-1]
        self.rhs: Any = fmpq_poly() if rhs is None else _as_polynomial(rhs)
        _limits.require_at_most(self.order, _limits.ORDER, "the order of the equation")
        degree = max(self.degree, self.rhs.degree())
        _limits.require_at_most(degree, _limits.DEGREE, "the degree of the equation")

    def primitive(self) -> "Equation":
        *coefficients, rhs = primitive_parts(self.polynomials, leading=-2)
        return Equation(coefficients, rhs) if self.field.is_rational else self

    def rates(self, disc: Disc) -> Rates:
        return scalar_rates(self.coefficients[:-1], disc)

    def fastest_rate(self, x: fmpq, length: fmpq) -> float:
        lead, *others = (abs(embed(p(x))) for p in reversed(self.coefficients))
        roots = [(c / lead).root(k) for k, c in enumerate(others, 1) if c > 0]
        return max((float(root * length) for root in roots), default=0.0)

    def singular_point(self, position: Position) -> ScalarPoint:
        assert position.x is not None
        return ScalarPoint(position, at_point(self.coefficients, self.rhs, position.x))

    def infinity(self, position: Position, end: Infinity, line: Line | None) -> ScalarPoint:
        if (form := at_infinity(self.coefficients, self.rhs)).is_regular:
            return ScalarPoint(position, form)
        if line is None:
            return IrregularInfinity(position, self, Line.towards(end))
        return at_end_of(position, self, line)

    def shifted(self, rate: fmpq) -> "Equation":
        """The right-hand side is dropped."""
        return Equation(shift_derivation(self.coefficients, rate))

    def on_line(self, origin: Scalar, direction: Scalar) -> "Equation":
        """The same equation in the variable u, where x = origin + direction·u."""
        *coefficients, rhs = (
            composed(p, origin, direction) * polynomial([direction ** (self.order - k)])
            for k, p in [*enumerate(self.coefficients), (0, self.rhs)]
        )
        return Equation(coefficients, rhs).primitive()

    def __reduce__(self) -> tuple[Any, ...]:
        return Equation, ([p.coeffs() for p in self.coefficients], self.rhs.coeffs())


def _as_polynomial(given: Any) -> Polynomial:
    return given if isinstance(given, IrrationalPolynomial) else fmpq_poly(given)
