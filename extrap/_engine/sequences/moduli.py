"""Algebraic numbers by their distance from 0, with ties decided exactly."""

from collections.abc import Iterator
from functools import lru_cache

from flint import arb_poly, fmpq, fmpq_mpoly_ctx, fmpq_poly

from extrap import _limits
from extrap._engine.field.compare import conjugate
from extrap._engine.field.constants import minimal_polynomial
from extrap._engine.field.numbers import Scalar, embed
from extrap._errors import LimitError
from extrap._numbers.precision import working_precision

# The products of the roots of a polynomial in pairs are as many as this, squared.
_TIE_DEGREE = 30
_PRECISIONS = (128, 1024, 8192, 65_536)


def circles(points: list[Scalar]) -> Iterator[list[Scalar]]:
    """The points of each modulus, the nearest first."""
    while points:
        for bits in _PRECISIONS:
            with working_precision(bits):
                sizes = {point: abs(embed(point)) for point in points}
                least = min(size.upper() for size in sizes.values())
                first, *others = nearest = [p for p in points if not sizes[p] > least]
                if all(_have_one_modulus(first, other) for other in others):
                    break
        else:
            raise LimitError("two singular points are too nearly equally far from 0 to compare.")
        yield nearest
        points = [point for point in points if point not in nearest]


def _have_one_modulus(a: Scalar, b: Scalar) -> bool:
    """Whether the working precision proves it."""
    if conjugate(a) == b:
        return True
    first, second = (tuple(fmpq_poly(minimal_polynomial(x)).coeffs()) for x in (a, b))
    both = _for_squared_moduli(first) * _for_squared_moduli(second)
    simple = both // both.gcd(both.derivative())
    # Both squares are roots, and between two different roots the derivative would vanish.
    between = (abs(embed(a)) ** 2).union(abs(embed(b)) ** 2)
    return not arb_poly(simple.derivative())(between).contains(0)


@lru_cache(64)
def _for_squared_moduli(minimal: tuple[fmpq, ...]) -> fmpq_poly:
    """A polynomial that vanishes at |x|² for every root x of an irreducible one."""
    polynomial = fmpq_poly(list(minimal))
    if polynomial.numer().is_cyclotomic():
        return fmpq_poly([-1, 1])
    polynomial, stride = polynomial.deflation()
    degree = polynomial.degree()
    _limits.require_at_most(degree, _TIE_DEGREE, "the degree of equally near singular points")
    ring = fmpq_mpoly_ctx.get(("x", "t"), "lex")
    terms = list(enumerate(polynomial.coeffs()))
    at_t = ring.from_dict({(0, k): c for k, c in terms})
    at_quotient = ring.from_dict({(k * stride, degree - k): c for k, c in terms})
    products = at_t.resultant(at_quotient, "t").to_dict()
    return fmpq_poly([products.get((k, 0), 0) for k in range(stride * degree**2 + 1)])
