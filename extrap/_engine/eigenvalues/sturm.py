"""Proving that a problem is of Sturm–Liouville type on an interval of the parameter.

That is y″ + P(x)·y′ + Q(x, a)·y = 0 with real coefficients and no singular point between the ends,
where Q and the conditions change with a in one direction only. Then the zeros of solutions move
one way too, and counting them counts eigenvalues. docs/eigenvalues.md has the argument.
"""

from dataclasses import dataclass
from functools import cached_property

from flint import acb, fmpq, fmpq_poly

from extrap._engine.conditions.arrangement import Location
from extrap._engine.eigenvalues.problem import Bivariate, EigenvalueProblem
from extrap._engine.eigenvalues.sides import Side, sides_at
from extrap._engine.eigenvalues.signs import Bound, common_sign, sign_on, sign_on_box
from extrap._engine.field.compare import real_sign
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import Irrational, Scalar, UndecidedError, embed
from extrap._engine.field.polynomials import Polynomial, value_at
from extrap._engine.paths.fundamental import singularities_of
from extrap._errors import ExtrapError
from extrap._numbers.any_point import Infinity
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point, simplest_between
from extrap._numbers.precision import working_precision

# Tests of the conditions, on ever shorter parts of an interval.
_MOST_TESTS = 160


@dataclass(frozen=True)
class Kind:
    """What is proven for all the parameter's values in an interval.

    Attributes:
        direction: 1 if solutions oscillate more as the parameter rises, and −1 if less. It is 0 if
            the conditions at one end leave no solution, so that there are no eigenvalues.
        by_slope: for each end, whether it is y′ there that never vanishes, and not y.
    """

    direction: int
    by_slope: tuple[bool, ...] = ()


class SturmLiouville:
    """The tests for one problem."""

    def __init__(self, problem: EigenvalueProblem) -> None:
        self._problem = problem

    @cached_property
    def has_the_form(self) -> bool:
        """Whether the order is 2, all is real, and P does not hold the parameter."""
        if self._problem.order != 2 or not self._problem.is_real:
            return False
        _, first, leading = self._problem.coefficients
        return all(p.is_zero() for p in _change(first, leading))

    def kind(self, low: fmpq, high: fmpq) -> Kind | None:
        """None if nothing is proven. A shorter interval may do better."""
        try:
            with working_precision(128 + max(low.height_bits(), high.height_bits())):
                return self._kind(low, high) if self.has_the_form else None
        except ExtrapError:
            return None

    def parts(
        self, low: fmpq, high: fmpq, most: int = _MOST_TESTS
    ) -> list[tuple[fmpq, fmpq, Kind | None]]:
        """The longest parts of the interval that are of one kind, in order, from `most` tests."""
        pending, done = [(low, high)], []
        while pending:
            left, right = pending.pop(0)
            kind, most = self.kind(left, right), most - 1
            if kind or not self.has_the_form or most < len(pending) + 2:
                done.append((left, right, kind))
                continue
            # Directions change at simple numbers as a rule, like the 0 of k².
            cut = simplest_between((3 * left + right) / 4, (left + 3 * right) / 4)
            pending += [(left, cut), (cut, right)]
        parts: list[tuple[fmpq, fmpq, Kind | None]] = []
        for left, right, kind in sorted(done, key=lambda part: part[0]):
            is_continued = bool(parts) and parts[-1][2] == kind
            parts.append((parts.pop()[0] if is_continued else left, right, kind))
        return parts

    def _kind(self, low: fmpq, high: fmpq) -> Kind | None:
        sides = sides_at(self._problem, Ball(Point((low + high) / 2), (high - low) / 2))
        if any(side.point and not side.dimension for side in sides):
            return Kind(0)
        ends = bound(sides[0].end.x), bound(sides[1].end.x)
        roots = singularities_of(sides[0].equation).roots
        if not (all(map(_is_limit_of_ordinary, sides)) and all(_is_off(r, *ends) for r in roots)):
            return None
        plain, _, leading = self._problem.coefficients
        signs, by_slope = [sign_on_box(_change(plain, leading), ends, low, high)], []
        for side, inward in zip(sides, (1, -1), strict=True):
            value, slope = boundary_state(side)
            # At the left end, solutions oscillate more as y′/y falls.
            turn = sign_on(slope * value.derivative() - slope.derivative() * value, low, high)
            signs.append(turn and turn * inward)
            by_slope.append(not _has_no_zero(value, low, high))
            if by_slope[-1] and not _has_no_zero(slope, low, high):
                return None
        direction = common_sign(signs)
        return Kind(direction, tuple(by_slope)) if direction else None


def boundary_state(side: Side) -> tuple[Polynomial, Polynomial]:
    """The y and y′ that a condition asks for, in the parameter; 1 and 0 at a singular end."""
    if side.point:
        return fmpq_poly([1]), fmpq_poly()
    (weights,) = side.end.conditions
    return weights.get(1, fmpq_poly()), -weights.get(0, fmpq_poly())


def normal_exponent(side: Side) -> Scalar:
    """The μ for which the solution, in normal form, is like t^μ at a singular end; at most 1/2."""
    assert side.point
    (own,), smallest = side.kept, side.point.basis[-1]
    return fmpq(1, 2) if own == smallest else (1 + own.exponent - smallest.exponent) / 2


def bound(x: Location) -> Bound:
    return None if isinstance(x, Infinity) else to_scalar(x)


def _is_limit_of_ordinary(side: Side) -> bool:
    """Whether the condition is one on y and y′ or, at a singular end, acts like one.

    That holds for the smaller solution, and for the larger one if the exponents are fixed and
    differ by less than 1.
    """
    if side.dimension != 1:
        return False
    if side.point is None:
        return max(side.weights[0]) <= 1
    if len(side.kept) != 1 or side.kept[0] == side.point.basis[-1]:
        return len(side.kept) == 1
    if not side.point.is_regular or side.kept[0].log:
        return False
    exponent = normal_exponent(side)
    is_fixed = not (isinstance(exponent, Irrational) and exponent.radius)
    return is_fixed and real_sign(exponent) > 0


def _is_off(root: Scalar, low: Bound, high: Bound) -> bool:
    """Whether it is outside the open interval."""
    return (
        not acb(embed(root)).imag.contains(0)
        or (low is not None and real_sign(root - low) <= 0)
        or (high is not None and real_sign(root - high) >= 0)
    )


def _has_no_zero(source: Polynomial, low: fmpq, high: fmpq) -> bool:
    try:
        return bool(
            value_at(source, to_scalar(Ball(Point((low + high) / 2), (high - low) / 2))) != 0
        )
    except UndecidedError:
        return False


def _change(top: Bivariate, bottom: Bivariate) -> Bivariate:
    """The numerator of the derivative of top/bottom by the parameter."""
    parts: Bivariate = [fmpq_poly()] * max(len(top) + len(bottom) - 2, 1)
    for j, upper in enumerate(top):
        for k, lower in enumerate(bottom):
            if j != k:
                parts[j + k - 1] = parts[j + k - 1] + upper * lower * (j - k)
    return parts
