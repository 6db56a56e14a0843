"""Cutting a piece of a solution into short polynomials that floats evaluate accurately.

docs/many-points.md states the bound that is proven here.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, arb_poly, ctx, fmpq

from extrap._engine.matrices import MorePrecision
from extrap._engine.solving.pieces import Piece
from extrap._errors import LimitError
from extrap._numbers.precision import log2, working_precision

MOST_TERMS = 16
# Whatever is smaller rounds to 0, so no accuracy is relative to less.
FLOOR = arb((1, -1075))
_LARGEST = arb(sys.float_info.max)
# One rounding, with room for products of roundings and for underflow within Horner's rule.
_ROUNDING = arb((1025, -63))
# A segment is near a zero if that lies within this many half-widths of its centre.
_NEAR = 3


@dataclass(frozen=True)
class Segment:
    """2^exponent·Σ coefficients[k]·tᵏ for the floats x in [low, high].

    Here t = (x − centre)/2^scale, and floats find that difference exactly.

    Attributes:
        error: bounds the error of Horner's rule in floats, before the factor 2^exponent is rounded.
        size: at most |y| anywhere on it or, near a zero, at most the largest |y| on it.
        top: at least |y| anywhere on it.
    """

    low: float
    high: float
    centre: float
    scale: int
    exponent: int
    coefficients: list[float]
    error: arb
    size: arb
    top: arb
    is_near_zero: bool


@dataclass(frozen=True)
class _Part:
    """The solution on [low, high], within `error` of a polynomial in u = (x − centre)/radius.

    Attributes:
        bits: the working precision that keeps what the polynomial knows.
    """

    low: float
    high: float
    centre: float
    radius: arb
    polynomial: arb_poly
    error: arb
    bits: int

    def within(self, low: float, high: float, centre: float) -> "_Part":
        with working_precision(self.bits):
            radius = _radius(low, high, centre)
            line = arb_poly([(arb(centre) - self.centre) / self.radius, radius / self.radius])
            return _Part(low, high, centre, radius, self.polynomial(line), self.error, self.bits)

    def at_ends(self) -> list[arb]:
        if self.low == self.high:
            return [self.polynomial[0]]
        ends = ((arb(x) - self.centre) / self.radius for x in (self.low, self.high))
        return [self.polynomial(u) for u in ends]


def segments(piece: Piece, low: float, high: float, tolerance: float) -> Iterator[Segment]:
    """They cover the floats of the piece in [low, high], each with error ≤ tolerance·size."""
    low, high = max(low, _float_beside(piece.low, 1)), min(high, _float_beside(piece.high, -1))
    # Each entry says whether it comes straight from the piece, with nothing trimmed on the way.
    pending = [(_part_of(piece, low, high), True)] if low <= high else []
    while pending:
        part, is_fresh = pending.pop()
        part, top = _trimmed(part, tolerance)
        allowed = top.max(FLOOR) * (tolerance / 64)
        if not part.error < allowed:
            if is_fresh:
                raise shortfall(part.error, top - 2 * part.error, tolerance / 64)
            pending.append((_part_of(piece, part.low, part.high), True))
            continue
        with working_precision(96):
            segment = _segment(part, top, tolerance)
        if segment:
            yield segment
        else:
            pending += [(part.within(*ends, _middle(*ends)), False) for ends in _halves(part)]


def shortfall(error: arb, size: arb, tolerance: float) -> MorePrecision:
    """What brings an error below the tolerance. Unless it is positive, the size is unknown."""
    if not error.is_finite():
        return MorePrecision()
    lacking = log2(error / tolerance) - log2(size.max(FLOOR)) + 24
    # The first point that falls short is seldom the worst, so small gains would be many.
    return MorePrecision(max(lacking if size > 0 else min(lacking, 2 * ctx.prec), ctx.prec // 2))


def overflow(x: float) -> LimitError:
    return LimitError(
        f"the solution is too large for a float at x = {x:.6g}. Choose an interval on which it "
        "stays below 1.7e308, or call the solution itself, whose values have no such limit."
    )


def to_fmpq(x: float) -> fmpq:
    return fmpq(*x.as_integer_ratio())


def _part_of(piece: Piece, low: float, high: float) -> _Part:
    centre, half = _middle(low, high), (piece.high - piece.low) / 2
    radius = _radius(low, high, centre)
    line = arb_poly([(to_fmpq(centre) - piece.low) / half - 1, radius / half])
    return _Part(low, high, centre, radius, piece.polynomial(line), piece.error, ctx.prec)


def _trimmed(part: _Part, tolerance: float) -> tuple[_Part, arb]:
    """With exact coefficients, and none that is likely to be needless; and a bound on |y|."""
    with working_precision(part.bits):
        least = min(value.abs_lower() for value in (part.polynomial[0], *part.at_ends()))
    with working_precision(64):
        terms = part.polynomial.coeffs()
        error = sum([term.rad() for term in terms], part.error)
        needless = error.max(least.max(FLOOR) * (tolerance * 2.0**-32)).upper()
        sizes = [term.abs_upper() for term in terms]
        top = sum(sizes, error).upper()
        while sizes and sizes[-1] < 2 * needless:
            error += sizes.pop()
        bits = int(max(min(log2(top / needless), part.bits), 0)) + 64 if top.is_finite() else 64
        polynomial = arb_poly([term.mid() for term in terms[: len(sizes)]])
        ends = part.low, part.high, part.centre, part.radius
        return _Part(*ends, polynomial, error.upper(), min(bits, part.bits)), top


def _segment(part: _Part, top: arb, tolerance: float) -> Segment | None:
    """The part in floats, if that is accurate enough."""
    near, far = sorted((abs(part.low), abs(part.high)))
    if part.low < 0 < part.high or 0 < 2 * near < far:
        return None  # Otherwise x − centre is exact, by Sterbenz's lemma or as the centre is 0.
    if near == 0 < far:
        part = part.within(part.low, part.high, 0.0)
    if not top * (1 + tolerance) < _LARGEST:
        for x, value in zip((part.low, part.high), part.at_ends(), strict=False):
            if not abs(value) * (1 + 2 * tolerance) < _LARGEST:
                raise overflow(x)
        return None
    negligible = top.max(FLOOR) * (tolerance / 256)
    terms = part.polynomial.coeffs()
    sizes = [term.abs_upper() for term in terms]
    if len(terms) > MOST_TERMS and sizes[MOST_TERMS] > negligible:
        return None
    kept = [k for k, size in enumerate(sizes[:MOST_TERMS]) if size > negligible]
    # The lowest terms decide the values next to the centre, so they stay unless they are noise.
    kept[:0] = [k for k in range(min(kept, default=0)) if sizes[k] > part.error * 2**16]
    error = sum([size for k, size in enumerate(sizes) if k not in kept], part.error)
    least = abs(part.polynomial[0]) - sum(sizes[1:], part.error)
    # A line is near its zero on any scale, so a segment that begins at 0 must also be short.
    is_near_zero = (near > 0 or far <= 1) and _has_zero_nearby(sizes[:MOST_TERMS])
    if not (is_near_zero or top < 4 * least.max(FLOOR)):
        return None
    scale, exponent = _bits(part.radius), _bits(top)
    coefficients, rounding = in_floats(
        {k: terms[k] * arb((1, -exponent)) for k in kept}, part.radius * arb((1, -scale))
    )
    error = (error + rounding * arb((1, exponent))).upper()
    size = least.lower().max(FLOOR)
    if is_near_zero := is_near_zero and not error <= size * tolerance:
        size = (max(value.abs_lower() for value in part.at_ends()) - part.error).lower().max(FLOOR)
    if not error <= size * tolerance:
        return None
    extent = part.low, part.high, part.centre, scale
    return Segment(*extent, exponent, coefficients, error, size, top, is_near_zero)


def in_floats(terms: dict[int, arb], reach: arb) -> tuple[list[float], arb]:
    """Σ terms[k]·(t/reach)ᵏ as floats, and a bound on the error of Horner's rule for |t| ≤ reach.

    The powers come in rising order.
    """
    coefficients = [0.0] * (max(terms, default=0) + 1)
    error, roundings = arb(0), arb(0)
    for position, (k, term) in enumerate(terms.items(), 1):
        power = reach**k if k else arb(1)
        coefficients[k] = float(term / power)
        rounded = power * coefficients[k]
        error += abs(rounded - term)
        # Sums with 0 are exact, and the highest term starts the sum.
        sums = min(position, len(terms) - 1)
        roundings += abs(rounded) * (sums + k)
    return coefficients, error + roundings * _ROUNDING


def _has_zero_nearby(sizes: list[arb]) -> bool:
    """Rouché's test: on a circle, a term that is not the constant outweighs all the others."""
    stretched = [size * _NEAR**k for k, size in enumerate(sizes)]
    return len(sizes) > 1 and bool(2 * max(stretched[1:]) > sum(stretched))


def _halves(part: _Part) -> list[tuple[float, float]]:
    low, high = part.low, part.high
    cut = 0.0 if low < 0 < high else _middle(low, high)
    if low == high:
        raise MorePrecision
    return [(low, cut), (cut, high)] if low < cut < high else [(low, low), (high, high)]


def _middle(low: float, high: float) -> float:
    return min(max(low / 2 + high / 2, low), high)


def _radius(low: float, high: float, centre: float) -> arb:
    return (arb(high) - centre).max(arb(centre) - low).upper()


def _bits(size: arb) -> int:
    """The least e with size < 2^e, for an exact size; not far below the range of floats."""
    mantissa, exponent = size.man_exp()
    return max(int(exponent) + int(mantissa).bit_length(), -1200)


def _float_beside(x: fmpq, side: int) -> float:
    """The nearest float that is not on the other side of x."""
    nearest = int(x.p) / int(x.q)
    is_wrong = (to_fmpq(nearest) - x) * side < 0
    return math.nextafter(nearest, side * math.inf) if is_wrong else nearest
