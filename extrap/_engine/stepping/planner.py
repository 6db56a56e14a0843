"""Choosing the next step along a line: where to expand, and how far to go.

A poor choice here costs time, never correctness: each plan carries its own proven bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.equation import Equation
from extrap._engine.local.singular import SingularPoints
from extrap._engine.matrices import Matrix
from extrap._engine.stepping.bounds import MARGIN, ErrorBound, plain_bound
from extrap._engine.stepping.grid import (
    distance,
    halt_between,
    progress,
    short_rational,
    shortened,
    spacing,
)
from extrap._engine.stepping.over_apparent import plan_leap
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.segment import Way
from extrap._engine.stepping.step import Step
from extrap._errors import LimitError
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point

# Step radius over distance to a singular point; near this ratio a line takes the fewest terms.
_RADIUS_RATIO = 0.42
# Up to this ratio, one last step takes fewer terms than two.
_LAST_RATIO = 0.54
# The logarithm of the largest growth on a way, even where it takes few steps.
MOST_GROWTH = 10**15
LEAST_BUDGET = 256


class Planner:
    """Plans steps for one equation. Call it at a low working precision."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation.primitive()
        self.singular = SingularPoints(self.equation)
        self._plain_bound = lru_cache(1024)(partial(plain_bound, self.equation))
        self._leap = lru_cache(64)(partial(plan_leap, self.equation, self.singular))

    def new_step(self, plan: Plan, bits: int, start_state: Callable[[], Matrix]) -> Step:
        return Step(self.equation, plan, bits, start_state)

    def step(self, way: Way) -> Plan:
        """The next step. It starts at the way's start, or else at its foot."""
        self.singular.require_ordinary(way.foot, "the start", "Start from a point beside it.")
        # Near an apparent singularity growth is about the exponent, however short the step.
        exponent = self.singular.largest_exponent
        way = replace(way, budget=way.budget + 20 * exponent * (exponent > way.budget / 16))
        direction = way.direction.ball()
        offsets = [offset / direction for offset, _ in self.singular.offsets(way.foot)]
        clearance = abs(offsets[0]).mid() if offsets else arb(32 * way.wanted)
        room = min(way.wanted, short_rational(clearance / 2))
        if way.pace is not None and 2 * way.pace < room:
            length = way.wanted if 8 * way.wanted < 9 * way.pace else way.pace
            return self._within_budget(way, length, room, centered=False)
        if 16 * way.wanted < clearance:
            return self._within_budget(way, room, room, centered=False)
        # A singular point limits the series. Expanding in the step's middle takes it further.
        near = [complex(z / clearance) for z in offsets if z.abs_lower() < 4 * clearance]
        length = way.wanted
        if length > clearance * _longest(near, _LAST_RATIO):
            length = min(length, short_rational(clearance * _longest(near, _RADIUS_RATIO)))
        plan = self._plan_plain(way, length, centered=True)
        # The way back to the start costs precision in proportion to the growth.
        if plan and plan.swing > way.budget * (0.125 if way.wanted == room else 1.25):
            return self._within_budget(way, room, room, centered=False)
        plan = plan or self._within_budget(way, length / 2, length, centered=True)
        gone = progress(plan.foot - way.foot, way.direction)
        if gone >= way.needed:
            return plan
        return self._leap(way.foot, way.direction, way.needed, gone, way.budget) or plan

    def around(self, x: Ball, budget: int, may_tilt: bool) -> Plan | None:
        """A step from a ball's midpoint that covers it, unless the ball is far too wide."""
        center = shortened(x.mid, spacing(x.radius, 6))
        radius = short_rational((distance(x.mid, center) + x.radius) * MARGIN)
        end = center + Point(radius / MARGIN)
        plan = self._with_bound(x.mid, end, end, center, radius, may_tilt)
        return plan if plan and plan.swing < 16 * budget else None

    def require_approachable(self, start: Point, end: Point) -> None:
        """Refuse an end so near to a singular point that the steps to it would be too many."""
        length = abs((end - start).ball())
        nearest = (length / arb(10) ** _limits.APPROACH).upper()
        if any(self.singular.true_distance(x, nearest) < nearest for x in (start, end)):
            raise LimitError(
                f"the way from {start!s:.40} to {end!s:.40} is over 10^{_limits.APPROACH} times "
                "longer than an end's distance to a singular point, which is the limit."
            )

    def require_affordable(self, start: Point, end: Point, budget: int, may_tilt: bool) -> None:
        """Refuse at once a way on which solutions vary too fast for the limit on steps."""
        length = abs((end - start).ball())
        for sample in (start + (end - start) * fmpq(3, 7), end):
            radius = self.singular.distance(sample).min(length / 2) / _limits.STEPS
            bound = self._plain_bound(sample, short_rational(radius)) if radius > 0 else None
            if bound is None:
                continue
            swing = _swing(self._tilted(bound, sample, may_tilt)[0])
            if swing > budget or _swing(bound) * _limits.STEPS > MOST_GROWTH:
                raise too_many_steps(end)

    def _tilted(self, bound: ErrorBound, center: Point, may_tilt: bool) -> tuple[ErrorBound, fmpq]:
        is_possible = may_tilt and self.equation.is_homogeneous and center.is_real
        return bound.tilted() if is_possible else (bound, fmpq(0))

    def _within_budget(self, way: Way, length: fmpq, most: fmpq, centered: bool) -> Plan:
        """About the longest step up to `most` whose growth fits the budget; `length` is a guess."""
        best, short, long = None, fmpq(0), 2 * most
        while True:
            plan = self._plan_plain(way, length, centered)
            excess = _swing(plan.bound) / way.budget if plan else arb(2)
            if excess > 1.25:
                long = length
            elif plan and (length == most or excess > 0.6):
                return plan
            else:
                best, short = plan, length
            if best and 3 * short > 2 * long:
                return best
            # Rates are often steady, so that length / excess fits. If they are not, bisect.
            length = short_rational(length / excess)
            is_steady = 16 * excess > 1 and short * fmpq(5, 4) < length < long * fmpq(3, 4)
            if best and not is_steady:
                length = short_rational((arb(short) * long).sqrt())
            length = min(length, most)

    def _plan_plain(self, way: Way, length: fmpq, centered: bool) -> Plan | None:
        start = way.start if 2 * distance(way.start, way.foot) < length else way.foot
        fine = spacing(length, 8)
        center = shortened(start, fine)
        if way.needed <= length < way.needed * fmpq(5, 4):
            foot = way.at(way.needed)
            end = shortened(foot, fine)
        else:
            after = shortened(way.at(way.needed), fine) if way.needed < 3 * length else None
            end = halt_between(center, way.at(length), after, length / 8)
            foot = way.at(progress(end - way.foot, way.direction))
        center = (center + end) / fmpq(2) if centered else center
        reach = max(distance(x, center) for x in (start, way.foot, end, foot))
        radius = short_rational(reach * MARGIN)
        return self._with_bound(start, end, foot, center, radius, way.may_tilt)

    def _with_bound(
        self, start: Point, end: Point, foot: Point, center: Point, radius: fmpq, may_tilt: bool
    ) -> Plan | None:
        bound = self._plain_bound(center, radius)
        if bound is None:
            return None
        bound, tilt = self._tilted(bound, center, may_tilt)
        arm = end - center
        scale = abs(arm.re) if arm.is_real else short_rational(distance(end, center), 4)
        ratio = float(radius / self.singular.distance(center).min(arb(radius * 10**9)))
        swing = float(_swing(bound).min(arb(1e18)))
        return Plan(start, end, foot, center, scale, bound, swing, ratio, tilt)


@lru_cache(8)
def planner_for(equation: Equation) -> Planner:
    return Planner(equation)


def budget_for(bits: int) -> int:
    """Steps are cheapest when their growth is like the precision."""
    return max(LEAST_BUDGET, 1 << bits.bit_length())


def too_many_steps(end: Point) -> LimitError:
    return LimitError(
        f"reaching x = {end!s:.40} takes more than the limit of {_limits.STEPS:,} steps, because "
        "solutions vary very fast on the way. Start from values nearer to it."
    )


def _longest(points: list[complex], ratio: float) -> float:
    """The longest [0, length] whose half is at most `ratio` times its middle's distance to each."""
    square = ratio * ratio
    roots = (
        math.hypot(square * z.real, ratio * math.sqrt(1 - square) * abs(z)) - square * z.real
        for z in points
    )
    return 2 * min(roots) / (1 - square)


def _swing(bound: ErrorBound | None) -> arb:
    return bound.growth.rate * bound.radius if bound and bound.growth else arb(math.inf)
