"""Polynomials over any field. Over ℚ they are FLINT's own, whose interface the others share."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, TypeAlias

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly

from extrap._engine.field.numbers import (
    Irrational,
    Scalar,
    at_generator,
    embed,
    horner,
    is_formal_zero,
)

BallPolynomial: TypeAlias = arb_poly | acb_poly

# A series for 1/p that needs more terms has a root of p too near its disc to be of use.
_LONGEST_RECIPROCAL = 512


class IrrationalPolynomial:
    """Its degree is formal: the leading coefficient may be zero in disguise."""

    def __init__(self, coefficients: list[Scalar]) -> None:
        self._coefficients = coefficients
        self._balls: dict[int, BallPolynomial] = {}

    def coeffs(self) -> list[Scalar]:
        return list(self._coefficients)

    def degree(self) -> int:
        return len(self._coefficients) - 1

    def is_zero(self) -> bool:
        """Formally, as `is_formal_zero` has it. That polynomial is FLINT's own."""
        return False

    def derivative(self) -> "Polynomial":
        return polynomial([c * k for k, c in enumerate(self._coefficients)][1:])

    def __getitem__(self, power: int) -> Scalar:
        return self._coefficients[power] if 0 <= power <= self.degree() else fmpq(0)

    def __call__(self, x: Any) -> Scalar:
        return horner(self._coefficients, x)

    def __add__(self, other: Any) -> "Polynomial":
        pairs = zip_longest(self._coefficients, _coefficients(other), fillvalue=fmpq(0))
        return polynomial(a + b for a, b in pairs)

    def __mul__(self, other: Any) -> "Polynomial":
        factors = _coefficients(other)
        product: list[Scalar] = [fmpq(0)] * (len(self._coefficients) + len(factors))
        for j, factor in enumerate(factors):
            for i, coefficient in enumerate(self._coefficients if factor else ()):
                product[i + j] += coefficient * factor
        return polynomial(product)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Polynomial":
        return self * -1

    def __sub__(self, other: Any) -> "Polynomial":
        return self + -other

    def __rsub__(self, other: Any) -> "Polynomial":
        return -self + other

    def balls(self) -> BallPolynomial:
        if ctx.prec not in self._balls:
            self._balls[ctx.prec] = ball_polynomial([embed(c) for c in self._coefficients])
        return self._balls[ctx.prec]


Polynomial: TypeAlias = fmpq_poly | IrrationalPolynomial


def polynomial(coefficients: Iterable[Any]) -> Polynomial:
    """From its coefficients in rising powers."""
    numbers = [c if isinstance(c, Irrational) else fmpq(c) for c in coefficients]
    while numbers and is_formal_zero(numbers[-1]):
        numbers.pop()
    is_rational = not any(isinstance(c, Irrational) for c in numbers)
    return fmpq_poly(numbers) if is_rational else IrrationalPolynomial(numbers)


def value_at(source: Polynomial, x: Scalar) -> Scalar:
    if isinstance(source, fmpq_poly):
        if isinstance(x, fmpq):
            return source(x)
        if x.as_generator:
            return at_generator(source, x.as_generator)
    return horner(source.coeffs(), x)


def composed(source: Polynomial, origin: Scalar, scale: Scalar | int = 1) -> Polynomial:
    """source(origin + scale·t)."""
    line = polynomial([origin, scale])
    if isinstance(line, fmpq_poly) and line.is_gen():
        return source
    if isinstance(source, fmpq_poly) and isinstance(line, fmpq_poly):
        return source(line)
    total: Polynomial = fmpq_poly()
    for coefficient in reversed(source.coeffs()):
        total = total * line + polynomial([coefficient])
    return total


def jet(source: Any, count: int) -> list[Any]:
    """A polynomial, exact or of balls, and its derivatives, each over its factorial."""
    derivatives = [source]
    for m in range(1, count):
        derivatives.append(derivatives[-1].derivative() * fmpq(1, m))
    return derivatives


def times_power(source: BallPolynomial, power: int) -> BallPolynomial:
    """source·t^power, without its terms at negative powers."""
    return source.left_shift(power) if power > 0 else source.right_shift(-power)


def balls(source: Polynomial) -> BallPolynomial:
    """An enclosure at the working precision."""
    return arb_poly(source) if isinstance(source, fmpq_poly) else source.balls()


def along(source: Polynomial, line: BallPolynomial) -> BallPolynomial:
    """An enclosure of source(line(t))."""
    return compose(balls(source), line)


def compose(outer: BallPolynomial, inner: BallPolynomial) -> BallPolynomial:
    return acb_poly(outer)(inner) if isinstance(inner, acb_poly) else outer(inner)


def ball_polynomial(coefficients: list[Any]) -> BallPolynomial:
    return (acb_poly if any(isinstance(c, acb) for c in coefficients) else arb_poly)(coefficients)


def magnitudes(source: BallPolynomial) -> arb_poly:
    """Its value at ρ bounds the polynomial, and the sum of the sizes of its terms, for |t| ≤ ρ."""
    return arb_poly([c.abs_upper() for c in source.coeffs()])


def unit_norm(source: BallPolynomial) -> arb:
    """Bounds the polynomial on the unit disc."""
    return sum(map(abs, source.coeffs()), arb(0)).upper()


def reciprocal(source: BallPolynomial) -> tuple[BallPolynomial, arb] | None:
    """A polynomial w and a factor c with |1/source| ≤ c·|w| on the unit disc.

    None if a root is in the disc, or too near it.
    """
    inverse, length = type(source)([(1 / source[0]).mid()]), 1
    while length <= _LONGEST_RECIPROCAL:
        defect = 1 - source * inverse
        size = unit_norm(defect)
        if size < 0.125:
            return inverse, 1 / (1 - size)
        length *= 2
        inverse = (inverse + inverse * defect.truncate(length)).truncate(length)
        inverse = type(source)([c.mid() for c in inverse.coeffs()])
    return None


def shift_derivation(coefficients: Iterable[Any], shift: Any) -> list[Any]:
    """The coefficients of Σ coefficients[k]·(∂ + shift)ᵏ."""
    shifted = list(coefficients)
    for start in range(len(shifted) - 1):
        for k in range(len(shifted) - 2, start - 1, -1):
            shifted[k] = shifted[k] + shifted[k + 1] * shift
    return shifted


def _coefficients(operand: Any) -> list[Any]:
    return list(operand.coeffs()) if hasattr(operand, "coeffs") else [operand]
