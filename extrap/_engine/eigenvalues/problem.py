"""An equation with one parameter, and homogeneous conditions at two points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mpoly

from extrap._engine.conditions.arrangement import Location
from extrap._engine.equation import Equation
from extrap._engine.field.compare import conjugate
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import Scalar, UndecidedError
from extrap._engine.field.polynomials import Polynomial, balls, polynomial, value_at
from extrap._engine.local.line import Line
from extrap._engine.symbolic import Symbol, SymbolicEquation
from extrap._errors import InputError
from extrap._numbers.any_point import Infinity, Number, approximation
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point, simplest_between
from extrap._numbers.precision import working_precision

ORIGIN = Point(fmpq(0))
# Σ weight·y⁽ᵏ⁾ = 0, as the weight of each k, which is a polynomial in the parameter.
Weighted = dict[int, Polynomial]
# A polynomial in x and the parameter, as the polynomial in x at each power of the parameter.
Bivariate = list[Polynomial]


@dataclass(frozen=True, eq=False)
class End:
    """One of the two points. If `is_analytic`, the solution is a power series there.

    The conditions have been multiplied by their denominators, whose product is `denominator`.
    """

    x: Location
    conditions: Sequence[Weighted]
    is_analytic: bool
    denominator: Polynomial

    def weights(self, value: Number) -> list[dict[int, Scalar]]:
        """Those of each condition, at a value of the parameter."""
        number = to_scalar(value)
        return [{k: value_at(w, number) for k, w in own.items()} for own in self.conditions]


class EigenvalueProblem:
    """Solutions are continued from each end, in a straight line, to a matching point.

    Attributes:
        ends: the two, from left to right if they are real.
    """

    def __init__(self, symbolic: SymbolicEquation, parameter: str, ends: Sequence[End]) -> None:
        self.symbolic, self.parameter = symbolic, parameter
        self.ends = sorted(ends, key=lambda end: _position(end.x))
        self.order = len(symbolic.coefficients) - 1

    def equation(self, value: Number) -> Equation:
        equation = self.symbolic.substitute({self.parameter: value}).numeric()
        # A ball for which the highest power may vanish raises an error in the comparison.
        if equation.order < self.order or equation.leading.coeffs()[-1] == 0:
            raise InputError(f"the equation loses its highest derivative at {self.named(value)}.")
        return equation

    def may_have_pole(self, values: Ball) -> bool:
        """Whether a weight of the conditions, as they were given, may have one in the ball."""
        with working_precision(values.mid.height() + values.radius.height_bits() + 64):
            return any(balls(end.denominator)(values.ball()).contains(0) for end in self.ends)

    @cached_property
    def has_balls(self) -> bool:
        """Whether a coefficient of the equation is known only within a radius."""
        return any(isinstance(symbol, Ball) and symbol.radius for symbol in self.symbolic.symbols)

    def named(self, value: object) -> str:
        return f"{self.parameter} = {value!s:.40}"

    @cached_property
    def coefficients(self) -> list[Bivariate]:
        symbols = self.symbolic.symbols
        return [by_powers(p, symbols, self.parameter) for p in self.symbolic.coefficients]

    @cached_property
    def matching_point(self) -> Point | Constant:
        """A short rational point about halfway, where neither side has had far to grow."""
        first, second = (end.x for end in self.ends)
        if isinstance(first, Infinity):
            first, second = second, first
        if isinstance(first, Infinity):
            return ORIGIN
        near = approximation(first)
        if isinstance(second, Infinity):
            if not (first.is_real and second.is_real):
                return Line(first, second.direction).at(fmpq(1))
            far = near + second.direction * 2
        else:
            far = approximation(second)
        if not (near.is_real and far.is_real):
            return (near + far) / fmpq(2)
        low, high = sorted([near.re, far.re])
        return Point(simplest_between((3 * low + 2 * high) / 5, (2 * low + 3 * high) / 5))

    @cached_property
    def is_real(self) -> bool:
        """Whether the equation, the conditions and the path are, for a real parameter."""
        return all(end.x.is_real for end in self.ends) and self._is_invariant(1, factors=(1,))

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether the conjugate of an eigenvalue is one, as with real or PT-symmetric problems."""
        return self._is_invariant(1) or self._is_invariant(-1)

    @cached_property
    def is_mirrored(self) -> bool:
        """Whether x → −x̄ and conjugation exchange the two ends, and keep the equation."""
        first, second = (end.x for end in self.ends)
        is_centred = self.matching_point == ORIGIN and self._is_invariant(-1)
        return is_centred and _is_reflection(first, second, -1)

    def _is_invariant(self, sign: int, factors: tuple[int, ...] = (1, -1)) -> bool:
        """Whether the conjugate of y(sign·x̄) solves the problem for the conjugate parameter.

        The equation and each condition may be multiplied by one of the factors in that.
        """

        def image(source: Polynomial, k: int, in_x: int) -> Polynomial:
            terms = enumerate(source.coeffs())
            return polynomial(conjugate(c) * sign ** (k + in_x * j) for j, c in terms)

        def is_alike(
            parts: list[tuple[int, Polynomial]], others: list[Polynomial], in_x: int
        ) -> bool:
            pairs = [(image(p, k, in_x), q) for (k, p), q in zip(parts, others, strict=True)]
            return any(all((p - q * s).is_zero() for p, q in pairs) for s in factors)

        def is_image(end: End, other: End) -> bool:
            return (
                _is_reflection(end.x, other.x, sign)
                and end.is_analytic == other.is_analytic
                and [*map(list, end.conditions)] == [*map(list, other.conditions)]
                and all(
                    is_alike([*own.items()], [*theirs.values()], 0)
                    for own, theirs in zip(end.conditions, other.conditions, strict=True)
                )
            )

        parts = [(k, p) for k, powers in enumerate(self.coefficients) for p in powers]
        try:
            return is_alike(parts, [p for _, p in parts], 1) and all(
                any(is_image(end, other) for other in self.ends) for end in self.ends
            )
        except UndecidedError:
            return False


def by_powers(source: fmpq_mpoly, symbols: tuple[Symbol, ...], parameter: str) -> Bivariate:
    """A polynomial of `symbolic.ring`, in which no other symbol is a parameter."""
    parts = [source]
    if parameter in symbols:
        variable = 1 + symbols.index(parameter)
        for _ in range(int(source.degrees()[variable])):
            parts.append(parts[-1].derivative(variable))
    parts = [part / math.factorial(k) for k, part in enumerate(parts)]
    holder = SymbolicEquation(symbols, parts, source * 0)
    return holder.substitute({parameter: ORIGIN}).in_x(parts)


def _position(x: Location) -> tuple[fmpq, fmpq]:
    """Real points are ordered by it. An infinite one comes before or after all finite ones."""
    return (x.direction.re, fmpq(0)) if isinstance(x, Infinity) else (fmpq(0), approximation(x).re)


def _is_reflection(x: Location, other: Location, sign: int) -> bool:
    if isinstance(x, Infinity) and isinstance(other, Infinity):
        x, other = x.direction, other.direction
    if isinstance(x, Infinity) or isinstance(other, Infinity):
        return False
    return bool(conjugate(to_scalar(x)) * sign == to_scalar(other))
