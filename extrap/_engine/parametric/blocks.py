"""The block-triangular system that the coefficients of an expansion in ε satisfy.

For Y′ = Σ εʲ·Aⱼ·Y and Y = Σ εᵏ·Yₖ, it is Yₖ′ = Σ Aⱼ·Yₖ₋ⱼ. Nothing is truncated in it, so the
engine's bounds prove the coefficients.
"""

import math
from functools import reduce
from typing import Any

from flint import fmpq_mpoly, fmpq_poly

from extrap import _limits
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.polynomials import Polynomial, value_at
from extrap._engine.parametric.formulas import GENERIC, split
from extrap._engine.symbolic import SymbolicEquation, SymbolicSystem, ring
from extrap._engine.systems.system import System
from extrap._errors import InputError
from extrap._numbers.any_point import AnyPoint, Infinity, middle
from extrap._numbers.point import Point


class Blocks:
    """A system with GENERIC among its symbols.

    Attributes:
        shifts: once component i is divided by ε^shifts[i], the matrix has no pole in ε.
    """

    def __init__(self, system: SymbolicSystem) -> None:
        if GENERIC not in system.symbols:
            rows = [[_with_spare(p) for p in row] for row in system.rows]
            system = SymbolicSystem(
                (*system.symbols, GENERIC), _with_spare(system.denominator), rows
            )
        self._system, self.size = system, len(system.rows)
        self._variable = 1 + system.symbols.index(GENERIC)
        parts = split(system.denominator, self._variable)
        self._pole = _lowest(parts)
        # Singular points are the roots of the fixed factor, and of one that moves with ε.
        self._fixed = reduce(fmpq_mpoly.gcd, parts)
        self._moving = [part / self._fixed for part in parts[self._pole :]]
        self._entries = [[split(p, self._variable) for p in row] for row in system.rows]
        self.shifts = self._shifts()

    def _shifts(self) -> list[int]:
        """Shortest paths, where the valuation of an entry is the length of its edge."""
        edges = [
            (i, j, _lowest(parts) - self._pole)
            for i, row in enumerate(self._entries)
            for j, parts in enumerate(row)
            if parts
        ]
        shifts = [0] * self.size
        for _ in range(self.size + 1):
            before = list(shifts)
            for i, j, valuation in edges:
                shifts[i] = min(shifts[i], shifts[j] + valuation)
            if shifts == before:
                return shifts
        raise InputError(
            "the equation has a pole in the parameter that no rescaling of the unknowns removes, "
            "as in y' = y/eps, whose solution exp(x/eps) is no Laurent series. Change the "
            "variable or the unknowns so that it has none, or substitute numbers."
        )

    def attracts(self, x: AnyPoint) -> bool:
        """Whether a singular point that moves with ε reaches x at ε = 0."""
        first, *rest = self._system.in_x(self._moving)
        if isinstance(centre := middle(x), Infinity):
            return any(p.degree() > first.degree() for p in rest)
        return bool(value_at(first, to_scalar(centre)) == 0)

    def system(self, denominator: Polynomial, series: list[list[Polynomial]]) -> System:
        """For the coefficients, one after the other, of the shifted components."""
        size, count, zero = self.size, len(series), fmpq_poly()
        rows = [
            [
                series[k - m][i * size + j] if m <= k else zero
                for m in range(count)
                for j in range(size)
            ]
            for k in range(count)
            for i in range(size)
        ]
        return System(denominator, rows)

    def series(self, count: int) -> tuple[Polynomial, list[list[Polynomial]]]:
        """A common denominator, and for each power of ε the entries over it."""
        what = "the number of components times that of the powers"
        _limits.require_at_most(count * self.size, _limits.EXPANSION_SIZE, what)
        first, zero = self._moving[0], self._fixed * 0
        degree = count * first.degrees()[0] + self._fixed.degrees()[0]
        _limits.require_at_most(int(degree), _limits.DEGREE, "the degree of the expanded equation")
        # inverse[k]/first^count is the coefficient of εᵏ in the reciprocal of the moving factor.
        inverse = [first ** (count - 1)]
        for _ in range(1, count):
            pairs = zip(self._moving[1:], reversed(inverse), strict=False)
            inverse.append(-sum((a * b for a, b in pairs), zero) / first)
        entries = [
            parts[offset:]
            if (offset := self._pole + self.shifts[i] - self.shifts[j]) >= 0
            else [zero] * -offset + parts
            for i, row in enumerate(self._entries)
            for j, parts in enumerate(row)
        ]
        tops = [
            sum((a * b for a, b in zip(parts, inverse[k::-1], strict=False)), zero)
            for k in range(count)
            for parts in entries
        ]
        common = bottom = self._fixed * first**count
        for top in tops:
            common = common if common.is_one() else common.gcd(top)
        denominator, *flat = self._system.in_x([p / common for p in (bottom, *tops)])
        if denominator.is_zero():
            raise InputError("with these values, the equation divides by zero. Give other values.")
        return denominator, [flat[k * len(entries) : (k + 1) * len(entries)] for k in range(count)]


def companion(equation: SymbolicEquation) -> SymbolicSystem:
    """The system for y, y′, …, and for a last component 1 if there is a right-hand side."""
    one = equation.rhs**0
    return _chain(equation.symbols, [*equation.coefficients], equation.rhs, one, 0)


def theta_companion(equation: SymbolicEquation, centre: Any, power: int) -> SymbolicSystem:
    """The same for y, θy, … and t^power, with t = x − centre and θ = t·d/dt.

    Its pole at a regular singular centre is simple, and for the centre 0 so is that at infinity.
    """
    symbols, (*coefficients, rhs) = equation.symbols, [*equation.coefficients, equation.rhs]
    if isinstance(centre, Point) and centre.is_real:
        t = rhs.context().gen(0) - centre.re
    else:
        symbols, (*coefficients, rhs) = (*symbols, centre), map(_with_spare, [*coefficients, rhs])
        t = rhs.context().gen(0) - rhs.context().gen(len(symbols))
    order, extra = len(coefficients) - 1, max(power, 0)
    in_theta = [rhs * 0] * (order + 1)
    for k, coefficient in enumerate(coefficients):
        falling = math.prod((fmpq_poly([-j, 1]) for j in range(k)), start=fmpq_poly([1]))
        for j, c in enumerate(falling.coeffs()):
            in_theta[j] = in_theta[j] + coefficient * t ** (order - k + extra) * c
    return _chain(symbols, in_theta, rhs * t ** (order + extra - power), t, power)


def _chain(
    symbols: Any, coefficients: list[fmpq_mpoly], rhs: fmpq_mpoly, t: fmpq_mpoly, power: int
) -> SymbolicSystem:
    """For Σ coefficients[k]·(t·d/dx)ᵏ y = rhs·w, where t·w′ = power·w."""
    *lower, leading = coefficients
    size = len(lower) if rhs.is_zero() else len(lower) + 1
    rows = [[leading * int(j == i + 1) for j in range(size)] for i in range(size)]
    rows[len(lower) - 1] = [*(-p for p in lower), rhs][:size]
    if not rhs.is_zero():
        rows[-1][-1] = leading * power
    common = reduce(fmpq_mpoly.gcd, (p for row in rows for p in row), leading * t)
    return SymbolicSystem(symbols, leading * t / common, [[p / common for p in r] for r in rows])


def _with_spare(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    """In the ring with one more symbol."""
    wider = ring(polynomial.context().nvars())
    return polynomial.compose(*wider.gens()[:-1], ctx=wider)


def _lowest(parts: list[fmpq_mpoly]) -> int:
    return next(k for k, part in enumerate(parts) if not part.is_zero())
