"""Polynomials that vanish at sums, products and powers of algebraic numbers."""

from collections.abc import Callable
from typing import Any

from flint import acb, acb_poly, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A number whose polynomial would have a higher degree, or longer coefficients, is not taken to be
# algebraic. It can still be enclosed.
MOST_DEGREE = 64
_MOST_BITS = 20_000
# The bits at which it is tried which factor vanishes.
_PRECISIONS = (128, 1024, 8192, 65_536)
_RING = fmpq_mpoly_ctx.get(("x", "t"), "lex")
_X, _T = _RING.gens()


def of_point(point: Point) -> fmpq_poly:
    if point.is_real:
        return fmpq_poly([-point.re, 1])
    return fmpq_poly([point.re**2 + point.im**2, -2 * point.re, 1])


def of_sum(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly | None:
    return _eliminate(a, b.degree(), _bits(b), lambda: _at(b, _X - _T))


def of_product(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly | None:
    def relation() -> Any:
        return _RING.from_dict({(k, b.degree() - k): c for k, c in enumerate(b.coeffs())})

    return _eliminate(a, b.degree(), _bits(b), relation)


def of_power(a: fmpq_poly, exponent: fmpq) -> fmpq_poly | None:
    top, bottom = abs(int(exponent.p)), int(exponent.q)
    base = fmpq_poly(a.coeffs()[::-1]) if exponent < 0 else a
    return _eliminate(base, bottom, top * _bits(a), lambda: _X**bottom - _T**top)


def of_turn(half_turns: fmpq) -> fmpq_poly | None:
    """For exp(iπ·half_turns)."""
    order = int((half_turns / 2).q)
    return fmpq_poly(fmpz_poly.cyclotomic(order)) if order <= 4 * MOST_DEGREE else None


def of_cosine(half_turns: fmpq) -> fmpq_poly | None:
    """For cos(π·half_turns)."""
    order = int((half_turns / 2).q)
    if order > 4 * MOST_DEGREE:
        return None
    return fmpq_poly(fmpz_poly.cos_minpoly(order))(fmpq_poly([0, 2]))


def vanishing_factor(polynomial: fmpq_poly, enclose: Callable[[], acb]) -> fmpq_poly | None:
    """The monic irreducible factor that vanishes at a root, which `enclose` computes."""
    factors = [factor for factor, _ in polynomial.factor()[1]]
    for bits in _PRECISIONS:
        with working_precision(bits):
            if len(factors) > 1:
                root = enclose()
                factors = [f for f in factors if acb_poly(f)(root).contains(0)]
        if len(factors) == 1:
            return factors[0] / factors[0].leading_coefficient()
    return None


def isolated_roots(polynomial: fmpq_poly) -> list[acb]:
    """At the working precision. Those of a quadratic always come in the same order."""
    if polynomial.degree() != 2:
        return [root for root, _ in polynomial.complex_roots()]
    # FLINT is slow to isolate two close roots.
    centre = -polynomial[1] / (2 * polynomial[2])
    square = centre**2 - polynomial[0] / polynomial[2]
    with working_precision(ctx.prec + 2 * max(centre.height_bits(), square.height_bits())):
        return [centre + side * acb(square).sqrt() for side in ((-1, 1) if square else (0,))]


def gaussian_roots(minimal: fmpq_poly) -> list[Point]:
    """The roots of a monic irreducible polynomial, if their parts are rational."""
    if minimal.degree() == 1:
        return [Point(-minimal[0])]
    if minimal.degree() == 2:
        middle = -minimal[1] / 2
        square = minimal[0] - middle**2
        if square > 0 and square.p.is_square() and square.q.is_square():
            height = fmpq(square.p.isqrt(), square.q.isqrt())
            return [Point(middle, height), Point(middle, -height)]
    return []


def _eliminate(
    a: fmpq_poly, degree: int, bits: int, relation: Callable[[], Any]
) -> fmpq_poly | None:
    """Eliminate t from a(t) = 0 and a relation of this degree in x, unless that is too costly."""
    if a.degree() * degree > MOST_DEGREE or a.degree() * bits + degree * _bits(a) > _MOST_BITS:
        return None
    terms = _at(a, _T).resultant(relation(), "t").to_dict()
    return fmpq_poly([terms.get((k, 0), 0) for k in range(a.degree() * degree + 1)])


def _at(polynomial: fmpq_poly, argument: Any) -> Any:
    value = _RING.constant(0)
    for coefficient in reversed(polynomial.coeffs()):
        value = value * argument + coefficient
    return value


def _bits(polynomial: fmpq_poly) -> int:
    return int(max(c.height_bits() for c in polynomial.coeffs()))
