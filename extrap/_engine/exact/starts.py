"""The first derivatives of an exact series, checked and completed at a singular centre."""

from collections.abc import Sequence

from flint import fmpq

from extrap._engine.conditions.initial import from_derivatives
from extrap._engine.equation import Equation
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Term
from extrap._engine.paths.fundamental import singularities_of
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point


def checked_start(equation: Equation, center: fmpq, given: Sequence[fmpq]) -> tuple[fmpq, ...]:
    """As many derivatives as the recurrence leaves open, and at least one."""
    balls = [Ball(Point(value)) for value in given]
    other = f"use 'extrap basis --at {center} --terms N' for series with roots or logarithms."
    from_derivatives(equation, Point(center), balls, [fmpq(0)] * len(balls), other)
    point = singularities_of(equation).find(Point(center))
    return tuple(given) if given or point is None else _derivatives(point, list(point.forced))


def default_starts(equation: Equation, center: fmpq) -> list[tuple[fmpq, ...]]:
    """Unit vectors, or at a singular centre the solutions of its basis that are power series."""
    point = singularities_of(equation).find(Point(center))
    if point is None:
        return [
            tuple(fmpq(int(k == i)) for k in range(equation.order)) for i in range(equation.order)
        ]
    point.require_regular("give a series there")
    sums = [[m, *point.forced] for m in point.power_series() if not m.is_forced]
    plain = [among for among in sums if not point.taylor_term(_last_row(point), among).diverging]
    return [_derivatives(point, among) for among in plain] or [()]


def _last_row(point: SingularPoint) -> int:
    return max([0, *(point.row_of(m) for m in point.power_series() if not m.is_forced)])


def _derivatives(point: SingularPoint, solutions: list[Term]) -> tuple[fmpq, ...]:
    """Of the sum of these solutions."""
    terms = (point.taylor_term(k, solutions).value for k in range(_last_row(point) + 1))
    return tuple(sum(term.values(), fmpq(0)) for term in terms)
