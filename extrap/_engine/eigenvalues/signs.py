"""Proving that a real polynomial keeps its sign on an interval, which may be infinite."""

import math
from collections.abc import Sequence

from flint import fmpq, fmpq_poly

from extrap._engine.eigenvalues.problem import Bivariate
from extrap._engine.field.compare import real_sign
from extrap._engine.field.numbers import Scalar, UndecidedError, embed
from extrap._engine.field.polynomials import Polynomial, composed, polynomial, value_at
from extrap._numbers.point import simplest_between

# None stands for an infinite end.
Bound = Scalar | None
_MOST_INTERVALS = 200


def sign_on(source: Polynomial, low: Bound, high: Bound) -> int | None:
    """1 if it is nowhere negative, −1 if nowhere positive, 0 for zero, and None if not proven."""
    if isinstance(source, fmpq_poly) and not source.is_zero():
        content, factors = source.factor_squarefree()
        source = math.prod((p for p, power in factors if power % 2), start=fmpq_poly([content]))
    pending, found = [(low, high)], set[int]()
    for _ in range(_MOST_INTERVALS):
        left, right = pending.pop()
        own = _descartes_signs(source, left, right)
        if len(own) > 1:
            cut = _between(left, right)
            pending += [(left, cut), (cut, right)]
            own = {real_sign(value_at(source, cut))} - {0}
        found |= own
        if len(found) > 1:
            break
        if not pending:
            return sum(found)
    return None


def sign_on_box(source: Bivariate, x: tuple[Bound, Bound], low: fmpq, high: fmpq) -> int | None:
    """The same for x in an interval and the parameter in [low, high]."""
    degree, parts = len(source) - 1, [fmpq_poly()] * len(source)
    # With the parameter (low + high·t)/(1 + t), each power of t must have that sign.
    for power, own in enumerate(source):
        weights = fmpq_poly([low, high]) ** power * fmpq_poly([1, 1]) ** (degree - power)
        parts = [part + own * weights[k] for k, part in enumerate(parts)]
    return common_sign([sign_on(part, *x) for part in parts])


def common_sign(signs: Sequence[int | None]) -> int | None:
    """That of a sum."""
    found = set(signs) - {0}
    return None if len(found) > 1 else next(iter(found), 0)


def _descartes_signs(source: Polynomial, low: Bound, high: Bound) -> set[int]:
    """Those of the coefficients, once the interval is mapped to the positive numbers."""
    if low is not None and high is not None:
        unit = composed(source, low, high - low)
        mapped = composed(polynomial(unit.coeffs()[::-1]), fmpq(1))
    elif low is not None:
        mapped = composed(source, low)
    elif high is not None:
        mapped = composed(source, high, -1)
    else:
        return {-1, 1}
    return set(map(real_sign, mapped.coeffs())) - {0}


def _between(low: Bound, high: Bound) -> fmpq:
    left, right = (x if x is None else embed(x).real.mid().fmpq() for x in (low, high))
    if left is None:
        return fmpq(0) if right is None else right.floor() - abs(right.floor()) - fmpq(1)
    if right is None:
        return left.ceil() + abs(left.ceil()) + fmpq(1)
    cut = simplest_between((2 * left + right) / 3, (left + 2 * right) / 3)
    if not (real_sign(cut - low) > 0 < real_sign(high - cut)):  # type: ignore[operator]
        raise UndecidedError
    return cut
