"""Parameters, irrational numbers and balls as indeterminates, so that arithmetic stays exact."""

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import Any

from flint import acb, fmpq, fmpq_mpoly

from extrap import _limits
from extrap._engine.symbolic import Symbol, ring
from extrap._files.notation.arithmetic.algebra import (
    Algebra,
    Ratio,
    X,
    constant,
    from_polynomial,
    indeterminate,
)
from extrap._numbers import formulas
from extrap._numbers.any_point import plain
from extrap._numbers.constant import MINUS_ONE, Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

UNIT = Point(fmpq(0), fmpq(1))
# A divisor that cancels so many bits, beyond the length of its own numbers, is taken for zero.
_ZERO_BITS = 4096


class Symbols:
    """Those met so far, in the order of their indeterminates."""

    def __init__(self) -> None:
        self.listed: list[Symbol] = []

    def ratio(self, symbol: Symbol, algebra: Algebra) -> Ratio:
        """Sums, products and whole powers are taken apart, so 2π and π² share the symbol π."""
        match symbol if isinstance(symbol, str) else plain(symbol):
            case Point(real, imaginary):
                if not imaginary:
                    return constant(real)
                scaled = algebra.times(constant(imaginary), self._atom(UNIT))
                return algebra.add(constant(real), scaled)
            case Constant("+" | "*" as head, parts):
                join = algebra.add if head == "+" else algebra.times
                return reduce(join, (self.ratio(part, algebra) for part in parts))
            case Constant("^", (base, Point(power, imaginary))) if power.q == 1 and not imaginary:
                whole = algebra.power(self.ratio(base, algebra), abs(int(power)))
                return whole.inverse() if power < 0 else whole
        return self._atom(symbol)

    def polynomial(self, source: fmpq_mpoly, symbols: Sequence[Symbol], algebra: Algebra) -> Ratio:
        """One that was read before with these symbols, which may now have values."""
        images = [X, *(self.ratio(symbol, algebra) for symbol in symbols)]
        algebra.earn(len(source) * len(images), sum(c.height_bits() for c in source.coeffs()))
        if not symbols:
            return from_polynomial(source)
        return algebra.sum(
            reduce(algebra.times, map(algebra.power, images, map(int, powers)), constant(c))
            for powers, c in source.terms()
        )

    def exact(self, ratio: Ratio) -> formulas.Exact | None:
        """The number that it is, unless it holds the variable, a parameter or a ball."""
        if ratio.order or ratio.has_variable:
            return None
        parts = []
        for polynomial in ratio:
            terms = []
            for (_, _, *powers), coefficient in polynomial.terms():
                factors: list[formulas.Exact] = [Point(fmpq(coefficient))]
                for symbol, power in zip(self.listed, powers, strict=False):
                    if power and isinstance(symbol, str | Ball):
                        return None
                    if isinstance(symbol, Point | Constant):
                        factors.append(formulas.power(symbol, Point(fmpq(power))))
                terms.append(formulas.multiply(factors))
            parts.append(formulas.add(terms))
        return formulas.multiply([parts[0], formulas.power(parts[1], MINUS_ONE)])

    def may_be_zero(self, ratio: Ratio) -> bool:
        """For all x and all parameters, as i² + 1 is, or as a ball around zero may be."""
        numbers = {k: s for k, s in enumerate(self.listed, 2) if not isinstance(s, str)}
        degrees = ratio.top.degrees()
        numbers = {k: s for k, s in numbers.items() if k < len(degrees) and degrees[k] > 0}
        if not numbers:
            return ratio.is_zero
        for bits in (64, _ZERO_BITS + max(c.bit_length() for c in ratio.top.coeffs())):
            with working_precision(bits):
                balls = {k: acb(number.ball()) for k, number in numbers.items()}
                sums: dict[tuple[int, ...], Any] = {}
                for powers, coefficient in ratio.top.terms():
                    rest = tuple(int(n) for k, n in enumerate(powers) if k not in balls)
                    value = prod(_power(ball, int(powers[k])) for k, ball in balls.items())
                    sums[rest] = sums.get(rest, 0) + coefficient * value
                if not all(total.contains(0) for total in sums.values()):
                    return False
        return True

    def _atom(self, symbol: Symbol) -> Ratio:
        # Two balls that look alike need not stand for the same number.
        for index, other in enumerate(self.listed):
            if other is symbol or (other == symbol and not isinstance(symbol, Ball)):
                return indeterminate(index)
        what = "the number of parameters, irrational numbers and balls"
        _limits.require_at_most(len(self.listed) + 1, _limits.SYMBOLS, what)
        self.listed.append(symbol)
        return indeterminate(len(self.listed) - 1)


def tidy(
    symbols: Sequence[Symbol], polynomials: list[fmpq_mpoly]
) -> tuple[tuple[Symbol, ...], list[fmpq_mpoly]]:
    """With i² = −1, and only the symbols that remain, in one order whatever the text's was."""
    if not symbols:
        return (), polynomials
    if UNIT in symbols:
        unit = ring(len(symbols)).gen(1 + symbols.index(UNIT))
        polynomials = [p % (unit * unit + 1) for p in polynomials]
    degrees = [p.degrees() for p in polynomials]
    used = [k for k in range(len(symbols)) if any(d[k + 1] > 0 for d in degrees)]
    used.sort(key=lambda k: _rank(symbols[k]))
    # FLINT's project_to_context misplaces generators when it is asked to reorder them.
    kept = [0, *(k + 1 for k in used)]
    moved = [
        ring(len(used)).from_dict({tuple(powers[k] for k in kept): c for powers, c in p.terms()})
        for p in polynomials
    ]
    return tuple(symbols[k] for k in used), moved


def _rank(symbol: Symbol) -> tuple[int, str]:
    return [Point, Constant, Ball, str].index(type(symbol)), str(symbol)


def _power(ball: acb, exponent: int) -> acb:
    """FLINT's own power of a ball around zero is NaN."""
    return prod([ball] * exponent, start=acb(1)) if ball.contains(0) else ball**exponent
