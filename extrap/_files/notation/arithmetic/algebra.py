"""Arithmetic on operators and their symbols that refuses a result too large before computing it."""

import math
from collections.abc import Iterable
from functools import cache, reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from extrap import _limits
from extrap._engine.symbolic import ring
from extrap._errors import LimitError


@cache
def _operator_ring(symbols: int) -> fmpz_mpoly_ctx:
    """The engine's ring of x and so many symbols, with dx before them and over ℤ."""
    return fmpz_mpoly_ctx.get(("dx", *ring(symbols).names()), "lex")


_RING = _operator_ring(0)
_ONE = _RING.constant(1)
_DIGITS_PER_BIT = math.log10(2)
BITS_PER_DIGIT = 4  # rounded up
# Costs are in bits of a product, each a few nanoseconds. These express other work in that unit.
_CALL_COST = 1_000
_TERM_COST = 64
_SMALL_TERMS = 6
_KARATSUBA_UNIT = 4_000  # two numbers of b bits in all multiply in b^1.5 over this
_GCD_BITS = 30_000  # from this length on, a gcd grows quadratically with its coefficients
# What each node of a tree, and each bit of a number that was typed, adds to the allowance.
_WORK_PER_PART = 2_500
_WORK_PER_TYPED_BIT = 30


class Ratio(NamedTuple):
    """An operator: a polynomial in x and dx, with x on the left, over a polynomial in x.

    Both may hold symbols, as further generators of their ring. It has as many as they need.
    """

    top: fmpz_mpoly
    bottom: fmpz_mpoly = _ONE

    @property
    def order(self) -> int:
        return max(int(self.top.degrees()[0]), 0)

    @property
    def has_variable(self) -> bool:
        return bool(self.top.degrees()[1] > 0 or self.bottom.degrees()[1] > 0)

    @property
    def is_zero(self) -> bool:
        return bool(self.top.is_zero())

    def __neg__(self) -> "Ratio":
        return self if self is ZERO else Ratio(-self.top, self.bottom)

    def inverse(self) -> "Ratio":
        return Ratio(self.bottom, self.top)

    def on_one(self) -> "Ratio":
        """The function that the operator makes of the constant 1."""
        return Ratio(self.top.subs({"dx": 0}), self.bottom)


ZERO, ONE = Ratio(_RING.constant(0)), Ratio(_ONE)
DX, X = (Ratio(generator) for generator in _RING.gens())


def indeterminate(index: int) -> Ratio:
    """The symbol of this number, counted from 0."""
    wide = _operator_ring(index + 1)
    return Ratio(wide.gen(index + 2), wide.constant(1))


def from_polynomial(source: fmpq_mpoly) -> Ratio:
    """From a polynomial of the engine's ring."""
    wide = _operator_ring(source.context().nvars() - 1)
    bottom = reduce(fmpz.lcm, (c.q for c in source.coeffs()), fmpz(1))
    terms = {(0, *powers): (c * bottom).p for powers, c in source.terms()}
    return Ratio(wide.from_dict(terms), wide.constant(bottom))


def constant(number: fmpq) -> Ratio:
    _require_digits(number.height_bits())
    return Ratio(_RING.constant(number.p), _RING.constant(number.q))


def polynomial(coefficients: Iterable[fmpq]) -> Ratio:
    """From coefficients in ascending powers of x."""
    numbers, bottom, bits = [], fmpz(1), 0
    for number in coefficients:
        numbers.append(number)
        bottom = bottom.lcm(number.q)
        bits += number.p.bit_length()
        _require_digits(max(number.p.bit_length(), bottom.bit_length()))
        if bits + len(numbers) * bottom.bit_length() > _limits.EXPANSION_WORK:
            raise LimitError("a polynomial has more digits than the limit allows. Round them.")
    terms = {(0, power): c.p * (bottom // c.q) for power, c in enumerate(numbers) if c}
    return Ratio(_RING.from_dict(terms), _RING.constant(bottom))


def from_terms(numerators: dict[tuple[int, int], int], denominator: int) -> Ratio:
    """From the coefficient of each pair of powers of dx and of x."""
    return Ratio(_RING.from_dict(numerators), _RING.constant(denominator))


def _size(a: Ratio) -> int:
    """About the bits that a value takes."""
    return sum(c.bit_length() + _TERM_COST for part in a for c in part.coeffs())


class Algebra:
    """The operations, with one allowance of work that they all draw on.

    The allowance grows with the input read so far, so a long operator that is written out
    passes, and a short one that expands without measure does not. With `euler`, dx stands for
    θ = x·d/dx until `clear` is called.
    """

    def __init__(self, euler: bool = False) -> None:
        self._euler = euler
        self._allowance = _limits.EXPANSION_WORK

    def earn(self, parts: int, typed_bits: int = 0) -> None:
        self._allowance += _WORK_PER_PART * parts + _WORK_PER_TYPED_BIT * typed_bits

    def hold(self, a: Ratio) -> Ratio:
        """Account for a value that costs nothing to name but something to keep or copy."""
        self._spend(_size(a))
        return a

    def add(self, a: Ratio, b: Ratio) -> Ratio:
        if a is ZERO or b is ZERO:
            return b if a is ZERO else a
        a, b = _in_one_ring(a, b)
        if a.bottom != b.bottom:
            common = self._gcd(a.bottom, b.bottom)
            for_a, for_b = b.bottom / common, a.bottom / common
            a = Ratio(self._multiply(a.top, for_a), self._multiply(a.bottom, for_a))
            b = Ratio(self._multiply(b.top, for_b), a.bottom)
        self._spend(_CALL_COST + _TERM_COST * (len(a.top) + len(b.top)))
        return Ratio(a.top + b.top, a.bottom)

    def sum(self, terms: Iterable[Ratio]) -> Ratio:
        """Add in a balanced tree, so that a long polynomial takes no quadratic time."""
        partial: list[Ratio] = []
        for count, term in enumerate(terms, 1):
            while count % 2 == 0:
                term, count = self.add(partial.pop(), term), count // 2
            partial.append(term)
        total = partial.pop() if partial else ZERO
        while partial:
            total = self.add(partial.pop(), total)
        return total

    def times(self, a: Ratio, b: Ratio) -> Ratio:
        """The product in which x and dx commute."""
        if a is ONE or b is ONE:
            return b if a is ONE else a
        a, b = _in_one_ring(a, b)
        return Ratio(self._multiply(a.top, b.top), self._multiply(a.bottom, b.bottom))

    def compose(self, a: Ratio, b: Ratio) -> Ratio:
        """The product in which dx·x = x·dx + 1, by Leibniz's rule."""
        total = self.times(a, b)
        for step in range(1, 1 if b is ONE else a.order + 1):
            if not b.has_variable:
                break
            a = Ratio(a.top.derivative("dx") / step, a.bottom)
            b = self.times(X, self._differentiate(b)) if self._euler else self._differentiate(b)
            total = self.add(total, self.times(a, b))
        return total

    def derivation(self, order: int) -> Ratio:
        _require_degrees(order, 0)
        return Ratio(DX.top**order)

    def power(self, base: Ratio, exponent: int, compose: bool = False) -> Ratio:
        for part in base:
            _require_degrees(*(int(degree) * exponent for degree in part.degrees()))
            _require_digits((_height(part) - 1) * exponent)
        if base.is_zero:
            return ZERO if exponent else ONE
        if len(base.top) == len(base.bottom) == 1 and not compose:
            self._spend(_CALL_COST + exponent * (_height(base.top) + _height(base.bottom) - 2))
            return Ratio(base.top**exponent, base.bottom**exponent)
        result = ONE
        if compose:
            for _ in range(exponent):
                result = self.compose(base, result)
            return result
        for bit in f"{exponent:b}":
            result = self.times(result, result)
            result = self.times(result, base) if bit == "1" else result
        return result

    def reduced(self, a: Ratio) -> Ratio:
        """In lowest terms, with a positive leading coefficient below."""
        if a.bottom.is_one():
            return a
        common = self._gcd(a.top, a.bottom)
        common = -common if a.bottom.leading_coefficient() < 0 else common
        return Ratio(a.top / common, a.bottom / common)

    def clear(
        self, a: Ratio, rhs: Ratio, symbols: int = 0
    ) -> tuple[list[fmpq_mpoly], fmpq_mpoly, fmpq_mpoly]:
        """The coefficients and the right side as polynomials, and the factor that made them so.

        They are in the engine's ring of so many symbols.
        """
        a, rhs = _in_one_ring(self.reduced(a), self.reduced(rhs))
        for_a = rhs.bottom / self._gcd(a.bottom, rhs.bottom)
        multiple = self._multiply(a.bottom, for_a)
        parts = self._multiply(a.top, for_a), self._multiply(rhs.top, multiple / rhs.bottom)
        # Numbers stay fractions: only the polynomial part of the denominator is cleared.
        content, target = multiple.content(), ring(symbols)
        left, (right,), (factor,) = (_by_order(p, content, target) for p in (*parts, multiple))
        return _without_euler(left) if self._euler else left, right, factor

    def fraction(self, a: Ratio) -> tuple[fmpq_poly, fmpq_poly]:
        """The numerator and the denominator of a function that has no symbols."""
        (top,), _, bottom = self.clear(a, ZERO)
        return _univariate(top), _univariate(bottom)

    def _differentiate(self, a: Ratio) -> Ratio:
        if a.bottom.degrees()[1] <= 0:
            return Ratio(a.top.derivative("x"), a.bottom)
        slope = a.bottom.derivative("x")
        common = self._gcd(a.bottom, slope)
        rest = a.bottom / common
        top = self._multiply(a.top.derivative("x"), rest) - self._multiply(a.top, slope / common)
        return Ratio(top, self._multiply(a.bottom, rest))

    def _multiply(self, a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
        if a.is_one() or b.is_one():
            return b if a.is_one() else a
        if _is_small(a) and _is_small(b):
            self._spend(_CALL_COST)
            return a * b
        degrees = [int(i + j) for i, j in zip(a.degrees(), b.degrees(), strict=True)]
        _require_degrees(*degrees)
        bits = _height(a) + _height(b)
        _require_digits(bits - 2)
        terms = min(len(a) * len(b), math.prod([max(degree + 1, 0) for degree in degrees]))
        # FLINT may multiply term by term, each product at the cost of Karatsuba's method.
        pairs = len(a) * len(b) * (1 + int(bits**1.5) // _KARATSUBA_UNIT)
        self._spend(_CALL_COST + terms * (bits + _TERM_COST * (len(degrees) - 1)) + pairs)
        return a * b

    def _gcd(self, a: fmpz_mpoly, b: fmpz_mpoly) -> fmpz_mpoly:
        if a.is_one() or b.is_one():
            return a if a.is_one() else b
        bits = max(_height(a), _height(b)) + _TERM_COST
        work = (len(a) + len(b)) * bits
        if len(a) > 1 and len(b) > 1:  # FLINT then works densely, one prime at a time.
            degrees = [int(i + j) for i, j in zip(a.degrees(), b.degrees(), strict=True)][1:]
            work = (work + sum(degrees) * bits) * (1 + bits // _GCD_BITS) * (1 + sum(degrees[1:]))
        self._spend(_CALL_COST + work)
        return a.gcd(b)

    def _spend(self, work: int) -> None:
        self._allowance -= work
        if self._allowance < 0:
            raise LimitError(
                "multiplying out this expression takes more work than the limit allows. "
                "Expand it in a computer algebra system, and give the result."
            )


def _in_one_ring(a: Ratio, b: Ratio) -> tuple[Ratio, Ratio]:
    rings = a.top.context(), b.top.context()
    if rings[0] is rings[1]:
        return a, b
    wide = max(rings, key=lambda context: context.nvars())
    first, second = (Ratio(*(part.project_to_context(wide) for part in c)) for c in (a, b))
    return first, second


def _without_euler(coefficients: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """From powers of θ to those of d/dx, by xʲ·(d/dx)ʲ = θ(θ − 1)…(θ − j + 1)."""
    result = [0 * polynomial for polynomial in coefficients]
    for k, polynomial in enumerate(coefficients):
        for j in range(k + 1):
            result[j] += polynomial * fmpz.stirling_s2(k, j)
    return [polynomial * polynomial.context().gen(0) ** j for j, polynomial in enumerate(result)]


def _by_order(source: fmpz_mpoly, divisor: fmpz, target: fmpq_mpoly_ctx) -> list[fmpq_mpoly]:
    """The coefficients of 1, dx, dx², … as polynomials of the target."""
    order, *degrees = source.degrees()
    unused = (0,) * (target.nvars() - len(degrees))
    parts: list[dict[tuple[int, ...], fmpz]] = [{} for _ in range(max(int(order), 0) + 1)]
    for powers, coefficient in zip(source.monoms(), source.coeffs(), strict=True):
        parts[powers[0]][powers[1:] + unused] = coefficient
    return [target.from_dict(part) / divisor for part in parts]


def _univariate(source: fmpq_mpoly) -> fmpq_poly:
    terms = source.to_dict()
    return fmpq_poly([terms.get((k,), 0) for k in range(int(source.degrees()[0]) + 1)])


def _is_small(source: fmpz_mpoly) -> bool:
    """Whether a product of two such is within every limit, and cheaper than predicting its cost."""
    is_short = len(source) <= _SMALL_TERMS and source.total_degree() <= _limits.ORDER // 2
    return bool(is_short and _height(source) <= _TERM_COST)


def _height(source: fmpz_mpoly) -> int:
    return max(map(fmpz.bit_length, source.coeffs()), default=0)


def _require_degrees(order: int, degree: int, *powers: int) -> None:
    if powers:
        _limits.require_at_most(max(powers), _limits.SYMBOL_POWER, "the power of a symbol")
    _limits.require_at_most(order, _limits.ORDER, "the order of the equation")
    _limits.require_at_most(degree, _limits.DEGREE, "the degree of the equation")


def _require_digits(bits: int) -> None:
    digits = int(min(bits, 10**20) * _DIGITS_PER_BIT)
    _limits.require_at_most(digits, _limits.COEFFICIENT_DIGITS, "the digit count of a coefficient")
