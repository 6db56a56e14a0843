"""Exact points of the complex plane."""

import math
import numbers
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, cast

from flint import acb, arb, fmpq, fmpz


@dataclass(frozen=True, slots=True)
class Point:
    """A complex number with rational parts."""

    re: fmpq
    im: fmpq = field(default_factory=fmpq)

    @property
    def is_real(self) -> bool:
        return self.im == 0

    def __hash__(self) -> int:
        # FLINT's fractions are slow to hash.
        return hash((self.re.p, self.re.q, self.im.p, self.im.q))

    def __add__(self, other: "Point") -> "Point":
        return Point(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "Point") -> "Point":
        return Point(self.re - other.re, self.im - other.im)

    def __mul__(self, other: "Point | fmpq | fmpz | int") -> "Point":
        if not isinstance(other, Point):
            return Point(self.re * other, self.im * other)
        return Point(
            self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
        )

    def __truediv__(self, divisor: fmpq) -> "Point":
        return Point(self.re / divisor, self.im / divisor)

    def ball(self) -> arb | acb:
        """An enclosure at the working precision, real if the point is."""
        return arb(self.re) if self.is_real else acb(arb(self.re), arb(self.im))

    def height(self) -> int:
        """The bits of the longest numerator or denominator."""
        return max(self.re.height_bits(), self.im.height_bits())

    def to_python(self) -> Fraction | complex:
        if self.is_real:
            return to_fraction(self.re)
        return complex(float(self.re), float(self.im))

    def __str__(self) -> str:
        if self.is_real:
            return rational_text(self.re)
        sign = "-" if self.im < 0 else "+"
        return f"{rational_text(self.re)}{sign}{rational_text(abs(self.im))}i"


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction takes this as it is, and spares a gcd that is quadratic in the length."""

    numerator: int
    denominator: int


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(cast(numbers.Rational, _LowestTerms(int(number.p), int(number.q))))


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """A fraction with the smallest denominator in [low, high]."""
    partial_quotients = []
    while low.ceil() > high:
        partial_quotients.append(whole := low.floor())
        low, high = 1 / (high - whole), 1 / (low - whole)
    result = fmpq(0 if low <= 0 <= high else low.ceil())
    for whole in reversed(partial_quotients):
        result = whole + 1 / result
    return result


def rational_text(number: fmpq) -> str:
    """The number exactly: as a decimal if it has a finite one, else as p/q."""
    twos = (number.q & -number.q).bit_length() - 1
    fives = round(math.log(int(number.q >> twos), 5))
    if number.q == 1 or number.q != fmpz(5) ** fives << twos:
        return str(number)
    places = max(twos, fives)
    scaled = abs(number.p) * fmpz(5) ** (places - fives) << (places - twos)
    figures = str(scaled).rjust(places + 1, "0")
    whole, fraction = figures[:-places], figures[-places:].rstrip("0")
    sign = "-" if number < 0 else ""
    significant = fraction.lstrip("0")
    if whole == "0" and len(fraction) - len(significant) > 6:
        return f"{sign}{significant}e-{len(fraction)}"
    return f"{sign}{whole}.{fraction}"
