"""Choosing the next step along a line: where to expand, and how far to go.

A poor choice here costs time, never correctness: each plan carries its own proven bound.
"""

import math
from dataclasses import replace
from functools import lru_cache, partial

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.local.singularities import Singularities
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.bounds import MARGIN, ErrorBound, plain_bound
from extrap._engine.stepping.grid import (
    distance,
    progress,
    short_rational,
    shortened,
    spacing,
    vertex_between,
)
from extrap._engine.stepping.over_apparent import plan_over_apparent
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.segment import Segment
from extrap._errors import LimitError
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2

# Step radius over distance to a singular point. Near the first ratio a line takes the fewest terms,
# and up to the second, one last step takes fewer than two.
_RADIUS_RATIOS = 0.42, 0.54
# At few bits, setting a step up costs as much as its terms, so that longer steps pay.
_FEW_BITS, _RADIUS_RATIOS_AT_FEW_BITS = 450, (0.53, 0.65)
# The logarithm of the largest growth on a path, even where it takes few steps.
MOST_GROWTH = 10**15
# A budget is the e-folds by which solutions may grow on one step. See `budget_for`.
LEAST_BUDGET = 256
_LEAST_BUDGET_FOR_BALLS = 4


class Planner:
    """Plans steps for one equation. Call it at a low working precision."""

    def __init__(self, equation: LinearODE) -> None:
        self.equation = equation.primitive()
        self.singular = Singularities(self.equation)
        self._plain_bound = lru_cache(1024)(partial(plain_bound, self.equation))
        self._over_apparent = lru_cache(64)(
            partial(plan_over_apparent, self.equation, self.singular)
        )

    def step(self, segment: Segment) -> Plan:
        """The next step. It starts at the segment's start, or else at its foot."""
        self.singular.require_ordinary(segment.foot, "the start", "Start from a point beside it.")
        # Near an apparent singularity growth is about the exponent, however short the step.
        if (exponent := self.singular.largest_exponent) > segment.budget / 16:
            segment = replace(segment, budget=segment.budget + 20 * exponent)
        direction = segment.direction.ball()
        offsets = [offset / direction for offset, _ in self.singular.offsets(segment.foot)]
        clearance = abs(offsets[0]).mid() if offsets else arb(32 * segment.wanted)
        room = min(segment.wanted, short_rational(clearance / 2))
        # Growth limited the step before, and so will limit this one.
        if segment.pace is not None and 2 * segment.pace < room:
            length = segment.wanted if 8 * segment.wanted < 9 * segment.pace else segment.pace
            return self._within_budget(segment, length, room, centered=False)
        # No singular point is near.
        if 16 * segment.wanted < clearance:
            return self._within_budget(segment, room, room, centered=False)
        # A singular point limits the series. Expanding in the step's middle takes it further.
        near = [complex(z / clearance) for z in offsets if z.abs_lower() < 4 * clearance]
        length = segment.wanted
        usual, last = _RADIUS_RATIOS_AT_FEW_BITS if segment.bits < _FEW_BITS else _RADIUS_RATIOS
        if length > clearance * _longest(near, last):
            length = min(length, short_rational(clearance * _longest(near, usual)))
        plan = self._plan_plain(segment, length, centered=True)
        # Going back to the start costs precision in proportion to the growth.
        if plan and plan.growth > segment.budget * (0.125 if segment.wanted == room else 1.25):
            return self._within_budget(segment, room, room, centered=False)
        plan = plan or self._within_budget(segment, length / 2, length, centered=True)
        gone = progress(plan.foot - segment.foot, segment.direction)
        if gone >= segment.needed:
            return plan
        # What limits the step may be only apparent, and then a longer one can hold it.
        line = segment.foot, segment.direction
        return self._over_apparent(*line, segment.needed, gone, segment.budget) or plan

    def around(self, x: Ball, budget: int, may_shift: bool) -> Plan | None:
        """A step from a ball's midpoint that covers it, unless the ball is far too wide."""
        center = shortened(x.mid, spacing(x.radius, 6))
        radius = short_rational((distance(x.mid, center) + x.radius) * MARGIN)
        end = center + Point(radius / MARGIN)
        plan = self._with_bound(x.mid, end, end, center, radius, may_shift)
        return plan if plan and plan.growth < 16 * budget else None

    def from_start(self, start: Point, end: Point, radius: fmpq) -> Plan | None:
        """A step whose series are taken at its start, unless a singular point is too near."""
        return self._with_bound(start, end, end, start, radius, False) if start != end else None

    def require_approachable(self, start: Point, end: Point) -> None:
        """Refuse an end so near to a singular point that the steps to it would be too many."""
        length = abs((end - start).ball())
        nearest = (length / arb(10) ** _limits.APPROACH).upper()
        if any(self.singular.true_distance(x, nearest) < nearest for x in (start, end)):
            raise LimitError(
                f"the path from {start!s:.40} to {end!s:.40} is over 10^{_limits.APPROACH} times "
                "longer than an end's distance to a singular point, which is the limit."
            )

    def require_affordable(self, start: Point, end: Point, budget: int, may_shift: bool) -> None:
        """Refuse at once a segment on which solutions vary too fast for the limit on steps."""
        length = abs((end - start).ball())
        for sample in (start + (end - start) * fmpq(3, 7), end):
            radius = self.singular.distance(sample).min(length / 2) / _limits.STEPS
            bound = self._plain_bound(sample, short_rational(radius)) if radius > 0 else None
            if bound is None:
                continue
            growth = _growth(self._shifted(bound, sample, may_shift)[0])
            if growth > budget or _growth(bound) * _limits.STEPS > MOST_GROWTH:
                raise too_many_steps(end)

    def _shifted(
        self, bound: ErrorBound, center: Point, may_shift: bool
    ) -> tuple[ErrorBound, fmpq]:
        is_possible = may_shift and self.equation.is_homogeneous and center.is_real
        is_possible &= self.equation.field.is_real
        return bound.shifted() if is_possible else (bound, fmpq(0))

    def _within_budget(self, segment: Segment, length: fmpq, most: fmpq, centered: bool) -> Plan:
        """About the longest step up to `most` whose growth fits the budget; `length` is a guess."""
        best, short, long = None, fmpq(0), 2 * most
        while True:
            plan = self._plan_plain(segment, length, centered)
            excess = _growth(plan.bound) / segment.budget if plan else arb(2)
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

    def _plan_plain(self, segment: Segment, length: fmpq, centered: bool) -> Plan | None:
        """A step of about this length between short points, unless a singular point is too near."""
        is_beside = 2 * distance(segment.start, segment.foot) < length
        start = segment.start if is_beside else segment.foot
        fine = spacing(length, 8)
        center = shortened(start, fine)
        if segment.needed <= length < segment.needed * fmpq(5, 4):
            foot = segment.at(segment.needed)
            end = shortened(foot, fine)
        else:
            is_next_last = segment.needed < 3 * length
            after = shortened(segment.at(segment.needed), fine) if is_next_last else None
            end = vertex_between(center, segment.at(length), after, length / 8)
            foot = segment.at(progress(end - segment.foot, segment.direction))
        center = (center + end) / fmpq(2) if centered else center
        reach = max(distance(x, center) for x in (start, segment.foot, end, foot))
        radius = short_rational(reach * MARGIN)
        return self._with_bound(start, end, foot, center, radius, segment.may_shift)

    def _with_bound(
        self, start: Point, end: Point, foot: Point, center: Point, radius: fmpq, may_shift: bool
    ) -> Plan | None:
        bound = self._plain_bound(center, radius)
        if bound is None:
            return None
        bound, shift = self._shifted(bound, center, may_shift)
        arm = end - center
        scale = abs(arm.re) if arm.is_real else short_rational(distance(end, center), 4)
        ratio = float(radius / self.singular.distance(center).min(arb(radius * 10**9)))
        growth = float(_growth(bound).min(arb(1e18)))
        return Plan(start, end, foot, center, scale, bound, growth, ratio, shift)


@lru_cache(8)
def planner_for(equation: LinearODE) -> Planner:
    return Planner(equation)


def budget_for(equation: LinearODE, bits: int) -> int:
    """Steps are cheapest when their growth is like the precision.

    But it magnifies the radius of a ball among the coefficients, so it must fit their spare bits.
    """
    budget = max(LEAST_BUDGET, 1 << bits.bit_length())
    if not equation.field.radius:
        return budget
    spare = -log2(arb(equation.field.radius)) - bits / 2
    return int(min(max(spare / 8, _LEAST_BUDGET_FOR_BALLS), budget))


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


def _growth(bound: ErrorBound | None) -> arb:
    return bound.rates.rate * bound.radius if bound and bound.rates else arb(math.inf)
