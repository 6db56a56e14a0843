"""Reaching a point of a step's disc by whichever method is estimated to be the cheapest."""

import math
from dataclasses import replace
from functools import cached_property

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.matrices import Matrix, as_state, identity, top_rows
from extrap._engine.stepping import costs
from extrap._engine.stepping.bounds import MARGIN, plain_bound
from extrap._engine.stepping.grid import distance, short_rational, shortened, spacing
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.taylor_series import TaylorSeries
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._progress import Work

# From this many points, keeping the series is taken to be best without comparing.
_CROWD = 16
_ZERO = Point(fmpq(0))


class TaylorBasis:
    """The values of a TaylorSeries.

    One point is summed on its own, and its mirror image in the centre comes with it. For many,
    the series are kept. A long number is reached from a short one near it by a bit-burst step: a
    basis on a tiny disc, which does the same with three times the bits.
    """

    def __init__(self, series: TaylorSeries) -> None:
        self.series = series
        self._plan = series.plan
        self._order, self._components = series.equation.highest, series.equation.components
        self._arm = series.plan.end - series.plan.center
        self._summed: dict[Point, Matrix] = {}
        # What single points have cost so far, and how many more are coming.
        self._spent = 0.0
        self.expected = 0

    def announce(self) -> float:
        """Add the sum at the plan's end to the job's progress, and return its cost."""
        cost = self._sum_cost(self._arm, self._order)
        _limits.require_time(cost)
        self.series.announce(cost)
        return cost

    def cost(self, points: int) -> float:
        """Of the whole step, with this many points on it."""
        shape = self.series.kept_shape
        one_by_one = (1 + points * 0.7) * self._sum_cost(self._arm, self._order)
        return costs.SETUP + min(
            one_by_one, shape.expansion() + (points / 2 + 1) * shape.evaluation(1, 12, 1)
        )

    def point_cost(self, x: Point, count: int) -> float:
        """Of evaluating the kept series."""
        t = (x - self._plan.center) / self._plan.scale
        return self.series.kept_shape.evaluation(count, t.height(), 1 if t.is_real else 2)

    def derivatives(self, x: Ball, count: int) -> Matrix:
        """The first `count` derivatives at x, at the working precision."""
        points, self.expected = max(self.expected, 1), max(self.expected - 1, 0)
        return self._derivatives(x, count, points)

    def _derivatives(self, x: Ball, count: int, points: int) -> Matrix:
        if not x.radius and count <= self._order:
            if x.mid == self._plan.center:
                return identity(count * self._components, self.series.columns)
            if self._summed and x.mid in self._summed:
                return top_rows(self._summed[x.mid], count * self._components)
        with working_precision(BOUND_BITS):
            burst, is_kept = self._choose(x, count, points)
        if burst is not None:
            with working_precision(BOUND_BITS):
                to_come = Work(burst._burst_cost(x, count))
            near = self._derivatives(Ball(burst._plan.center), self._order, points)
            to_come.resize(0)
            return burst.derivatives(x, count) * as_state(near)
        return self.series.evaluate(x, count) if is_kept else self._sum(x.mid, count)

    def _sum(self, x: Point, count: int) -> Matrix:
        center, offset = self._plan.center, x - self._plan.center
        if offset not in self._ends:
            return self.series.sum(offset, count, (1,))[0]
        rows, signs = max(count, self._order), (1, -1) if len(self._ends) == 2 else (1,)
        matrices = self.series.sum(offset, rows, signs)
        for sign, matrix in zip(signs, matrices, strict=True):
            self._summed[center + offset * sign] = top_rows(matrix, self.series.equation.order)
        return top_rows(matrices[0], count * self._components)

    @cached_property
    def _ends(self) -> list[Point]:
        """The offsets that the step needs: its end's, and the opposite if it starts there."""
        plan, arm = self._plan, self._arm
        with working_precision(BOUND_BITS):
            is_centered = 4 * distance(plan.start, plan.center - arm) < arm.ball().abs_lower()
        return [arm, arm * -1] if is_centered else [arm]

    def _choose(self, x: Ball, count: int, points: int) -> tuple["TaylorBasis | None", bool]:
        """The bit-burst step to take, if any; else whether to use the kept series.

        Three costs are compared: `kept`, with this point's share of expanding the series for
        `points` of them; `alone`, of a sum for this point only; and a short point with its burst.
        """
        shape, offset = self.series.kept_shape, x.mid - self._plan.center
        to_keep = 0.0 if self.series.memory else max(shape.expansion() - self._spent, 0) / points
        fits = shape.memory() < _limits.WORKING_MEMORY / 2
        to_keep = to_keep if fits else 1e30
        kept = to_keep + self.point_cost(x.mid, count) * (4 if x.radius else 1)
        if kept < costs.SETUP:
            return None, True
        alone = math.inf
        if not (x.radius or x.mid == self._plan.center or (fits and points >= _CROWD)):
            alone = self._sum_cost(offset, count)
        if len(self._ends) == 2 and not (self.series.memory or self._summed):
            # The start is still to come.
            kept += self.point_cost(self._plan.end, count) / points
            alone += 0 if offset in self._ends else self._sum_cost(self._arm, count) / points
        direct = min(kept, alone)
        if direct > 3 * costs.SETUP and (near := self._short_point_near(x)) is not None:
            cost = 0.0
            if near != self._plan.center and near not in self._summed:
                cost = self._sum_cost(near - self._plan.center, self._order)
                cost = min(cost, to_keep + self.point_cost(near, self._order))
            burst = self._burst_step(near, x, count) if cost < direct else None
            if burst is not None and cost + burst._burst_cost(x, count) < direct:
                return burst, False
        if alone < kept:
            self._spent += alone
        return None, kept <= alone

    def _sum_cost(self, offset: Point, count: int) -> float:
        shape, signs = self.series.sum_shape(offset), len(self._ends) if offset in self._ends else 1
        cost = min(shape.sums(count), shape.splitting(count * signs))
        return cost * (2 if self._plan.is_over_apparent else 1)

    def _burst_cost(self, x: Ball, count: int) -> float:
        """Of reaching x directly, or by bit-burst steps that each cost about the same."""
        plan, near = self._plan, self._short_point_near(x)
        direct = self.series.kept_shape.expansion() + self.point_cost(x.mid, count)
        if near is None and not x.radius:
            return min(direct, self._sum_cost(x.mid - plan.center, count))
        if near is None or near == plan.center:
            return direct
        bursts = math.log(
            max(min(x.mid.height(), self.series.bits / 4) / max(plan.shrink, 1), 3), 3
        )
        return min(direct, bursts * (self._sum_cost(near - plan.center, count) + costs.SETUP))

    def _short_point_near(self, x: Ball) -> Point | None:
        """A point much nearer to x than the centre is, with about three times the centre's bits."""
        plan, radius = self._plan, arb(self._plan.bound.radius)
        ends = (plan.center + offset for offset in self._ends if offset != _ZERO)
        near = next((end for end in ends if 64 * distance(x.mid, end) < radius), plan.center)
        if near == plan.center != x.mid:
            size = distance(x.mid, plan.center)
            bits = min(max(8, 2 * (plan.shrink + log2(radius / size))), self.series.bits)
            near += shortened(x.mid - plan.center, spacing(size, int(bits)))
        is_nearer = 16 * (distance(x.mid, near) + x.radius) < radius
        return near if is_nearer and x != Ball(near) else None

    def _burst_step(self, near: Point, x: Ball, count: int) -> "TaylorBasis | None":
        plan, series = self._plan, self.series
        radius = short_rational((distance(x.mid, near) + x.radius) * MARGIN)
        if not plan.is_over_apparent and distance(near, plan.center) + radius < plan.bound.radius:
            bound = plan.bound.within(radius)
        elif (own := plain_bound(series.equation, near, radius)) is not None:
            bound = own
        else:
            return None
        shrink = plan.shrink + log2(arb(plan.bound.radius / radius))
        burst = replace(plan, start=near, end=near, center=near, scale=spacing(radius, -1))
        burst = replace(burst, bound=bound, shrink=shrink)
        span = series.span or distance(x.mid, plan.center) + x.radius
        return TaylorBasis(
            TaylorSeries(series.equation, burst, series.bits, series.unit, count, span)
        )
