"""Polynomials with complex coefficients, as pairs of FLINT's exact real ones."""

from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb_poly, fmpq, fmpq_poly, fmpz_poly

from extrap._engine.field.constants import gaussian
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import Polynomial
from extrap._engine.matrices import spread_of
from extrap._engine.stepping.grid import denominator
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_ZERO = fmpq_poly()


@dataclass(frozen=True, slots=True)
class Gaussian:
    """re + i·im, for two polynomials. The right operand may also be real."""

    re: Any
    im: Any

    def __add__(self, other: Any) -> "Gaussian":
        if isinstance(other, Gaussian):
            return Gaussian(self.re + other.re, self.im + other.im)
        return Gaussian(self.re + other, self.im)

    def __mul__(self, other: Any) -> "Gaussian":
        if isinstance(other, Gaussian):
            return Gaussian(
                self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re
            )
        return Gaussian(self.re * other, self.im * other)

    def __call__(self, n: Any) -> acb:
        """The exact value of a pair of integer polynomials at an integer."""
        return acb(self.re(n), self.im(n))


def rounded(source: Polynomial, bits: int) -> tuple[Gaussian, arb_poly]:
    """A polynomial over ℚ(i) within about 2^−bits of this one, and bounds on the differences."""
    if isinstance(source, fmpq_poly):
        return Gaussian(source, _ZERO), arb_poly()
    points, errors = [], arb_poly()
    with working_precision(bits):
        for power, coefficient in enumerate(source.coeffs()):
            if (point := gaussian(coefficient)) is None:
                ball = embed(coefficient)
                point = Point(ball.real.mid().fmpq(), ball.imag.mid().fmpq())
                errors[power] = spread_of(ball).upper()
            points.append(point)
    return Gaussian(fmpq_poly([p.re for p in points]), fmpq_poly([p.im for p in points])), errors


def substituted(source: Gaussian, origin: Point, scale: Point) -> Gaussian:
    """source(origin + scale·t), over ℚ(i)."""
    degree = max(source.re.degree(), source.im.degree())
    if degree < 1 or (origin.is_real and scale.is_real):
        line = fmpq_poly([origin.re, scale.re])
        return Gaussian(source.re(line), source.im(line) if source.im else _ZERO)
    # In Gaussian integers, which balls hold exactly. FLINT composes those, but no exact type.
    common = denominator(origin).lcm(denominator(scale))
    below = source.re.denom() * source.im.denom()
    factor, shrink = below * common**degree, fmpq_poly([0, fmpq(1, common)])
    parts = [(part(shrink) * factor).numer() for part in (source.re, source.im)]
    ends = [point * common for point in (origin, scale)]
    growth = max(point.height() for point in ends) + 2 + 2 * degree.bit_length()
    with working_precision(max(part.height_bits() for part in parts) + degree * growth + 64):
        outer = acb_poly(parts[0]) + acb_poly(parts[1]) * acb(0, 1)
        values = outer(acb_poly([point.ball() for point in ends])).coeffs()
        real = fmpz_poly([value.real.unique_fmpz() for value in values])
        imag = fmpz_poly([value.imag.unique_fmpz() for value in values])
    return Gaussian(fmpq_poly(real, factor), fmpq_poly(imag, factor))
