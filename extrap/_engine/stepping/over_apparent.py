"""Planning a step whose disc holds apparent singular points."""

import cmath
import math

from flint import acb, arb, fmpq

from extrap._engine.local.singularities import Singularities
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.bounds import MARGIN, rates_on_disc
from extrap._engine.stepping.contour import contour_bound
from extrap._engine.stepping.grid import distance, progress, short_rational
from extrap._engine.stepping.plan import Plan
from extrap._numbers.point import Point, simplest_between

# Radius over distance to a true singular point. Each further term also costs precision.
_RADIUS_RATIO = fmpq(4, 13)


def plan_over_apparent(
    equation: LinearODE,
    singular: Singularities,
    start: Point,
    direction: Point,
    wanted: fmpq,
    plain: fmpq,
    budget: int,
) -> Plan | None:
    """A step whose disc holds apparent singular points, if it beats a `plain` length."""
    target = start + direction * wanted
    hemmed_in = singular.distance(target) < arb(plain) / 4
    length = min(wanted, short_rational(singular.true_distance(start, arb(2 * wanted))))
    while length > 3 * plain or (hemmed_in and length == wanted):
        plan = _try_length(equation, singular, start, direction, length, budget)
        if isinstance(plan, Plan):
            return plan
        length *= plan
    return None


def _try_length(
    equation: LinearODE,
    singular: Singularities,
    start: Point,
    direction: Point,
    length: fmpq,
    budget: int,
) -> Plan | fmpq:
    """The plan, or the factor by which to shorten the step.

    The end, the centre and the radius are each the best of a few candidates: that which keeps
    farthest from the singular points. Their number and spacing affect only the cost.
    """
    ends = (
        _simple_along(start, direction, length * fmpq(k, 32), length / 32) for k in (32, 34, 36)
    )
    end = max(ends, key=lambda x: singular.distance(x).min(arb(length / 32)).mid())
    middles = (start + direction * (length * fmpq(k, 32)) for k in range(13, 21))
    center = max(
        (_simple_near(middle, length / 64) for middle in middles),
        key=lambda x: (singular.distance(x) / arb(_reach(x, start, end)) ** 4).mid(),
    )
    clearance, reach = singular.distance(center), _reach(center, start, end)
    convergence = singular.true_distance(center, arb(reach * 64))
    if not convergence > reach / _RADIUS_RATIO:
        return fmpq(7, 8)
    if singular.contains(end) or not 0 < clearance < 4 * reach:
        return fmpq(1, 2)
    roots = [
        complex(offset / reach)
        for offset, _ in singular.offsets(center)
        if offset.abs_lower() < 8 * reach
    ]
    widening = max(
        range(64, 78),
        key=lambda k: min(abs(abs(root) - k / 64) for root in roots) - k / 512,
    )
    radius = reach * fmpq(widening, 64)
    roots = [root * 64 / widening for root in roots]
    growth, most = _growth(equation, center, radius, roots), budget / 2 + 10 * equation.order + 24
    if growth > most:
        return min(short_rational(arb(most / growth), 4), fmpq(7, 8))
    allowance = 2 * budget + 100 * equation.order + 400
    bound = contour_bound(equation, center, radius, roots, allowance)
    if bound is None:
        return fmpq(1, 2)
    # Rounding errors grow like distance⁻ⁿ even where the series do not, so scale by that.
    stable = min(short_rational(clearance * 0.7), radius)
    scale = simplest_between(stable, stable * fmpq(9, 8))
    return Plan(start, end, end, center, scale, bound, growth, float(radius / convergence))


def _growth(equation: LinearODE, center: Point, radius: fmpq, roots: list[complex]) -> float:
    """An estimate from the quietest part of the rim, since apparent points add no real growth."""
    spots = (cmath.rect(1, math.pi * k / 4) for k in range(8))
    spot = max(spots, key=lambda z: min(abs(z - root) for root in roots))
    rates = rates_on_disc(equation, center, (acb(spot) * radius).mid(), arb(radius / 16))
    return float((rates.spread * radius).min(arb(1e18))) if rates else 30.0


def exit_length(singular: Singularities, plan: Plan, vertex: Point, direction: Point) -> fmpq:
    """How far to follow a new direction inside such a disc, to a point well clear of trouble.

    Derivatives at an apparent singular point do not fix a solution, so no step can start there.
    """
    gap = short_rational((plan.bound.radius - distance(vertex, plan.center)).lower())
    ends = (_simple_along(vertex, direction, gap * fmpq(k, 32), gap / 32) for k in range(4, 17))
    return progress(max(ends, key=singular.distance) - vertex, direction)


def _simple_near(point: Point, tolerance: fmpq) -> Point:
    return Point(*(simplest_between(x - tolerance, x + tolerance) for x in (point.re, point.im)))


def _simple_along(start: Point, direction: Point, length: fmpq, extra: fmpq) -> Point:
    """A point on the line, `length` to `length + extra` ahead, with a short main coordinate."""
    passed = progress(start, direction)
    ahead = simplest_between(passed + length, passed + length + extra) - passed
    return start + direction * ahead


def _reach(center: Point, start: Point, end: Point) -> fmpq:
    return short_rational(max(distance(x, center) for x in (start, end))) * MARGIN
