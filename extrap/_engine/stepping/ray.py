"""The steps along one line, planned before they are summed."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.matrices import Matrix, identity
from extrap._engine.stepping import costs
from extrap._engine.stepping.grid import progress
from extrap._engine.stepping.over_apparent import exit_length
from extrap._engine.stepping.planner import LEAST_BUDGET, Planner, too_many_steps
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.segment import Segment
from extrap._engine.stepping.step import Step
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._progress import Work

# Derivatives past the order are bounded from the disc's rim, so a tiny disc would cost precision.
_SHORTEST = fmpq(1, 2**20)
# A long ray raises the growth of its steps up to so many e-folds.
_LARGEST_BUDGET = 4096
# After a change of budget that did not pay, this many steps pass before the next try.
_WAIT = 8


@dataclass(frozen=True)
class Settings:
    """What all rays of a continuation share. `used` is told of each step that was summed."""

    planner: Planner
    columns: int
    bits: int
    budget: int
    may_shift: bool
    used: Callable[[Step], None]


class Ray:
    """The steps from `origin` along `direction`. `arrival` is the step that led there, if any.

    Attributes:
        growth: the bits by which solutions can have drifted apart on its steps.
        onward: the rays that leave it, by vertex and direction.
    """

    def __init__(
        self, settings: Settings, origin: Point, direction: Point, arrival: Step | None
    ) -> None:
        self.origin = origin
        self.direction = direction
        self.growth = 0.0
        self.onward: dict[tuple[Point, Point], Ray] = {}
        self._settings = settings
        self._arrival = arrival
        self._steps: list[Step] = []
        self._ends: list[fmpq] = []
        # Entry i − 1 is the transition over the 2ᵏ steps before step i, for the largest 2ᵏ in i.
        self._products: list[Matrix] = []
        self._pace: fmpq | None = None
        self._budget, self._wait = settings.budget, 0
        if arrival is not None:
            inside = fmpq(0)
            if arrival.plan.is_over_apparent:
                with working_precision(BOUND_BITS):
                    inside = exit_length(settings.planner.singular, arrival.plan, origin, direction)
            self._steps, self._ends = [arrival], [inside]

    def piece_at(self, distance: fmpq, beyond: bool = False) -> tuple[Step, fmpq]:
        """The planned step that holds `distance`, and more if `beyond`; and where it ends."""
        index = bisect_left(self._ends, distance)
        if beyond and self._ends[index] == distance:
            index += 1
        return self._steps[index], self._ends[index]

    def passed(self) -> list[tuple[Step, Point]]:
        """The steps whose transitions are still to be taken, each with the point it leads to."""
        steps = self._steps[len(self._products) :]
        return [(step, following.plan.start) for step, following in pairwise(steps)]

    def plan(self, distances: list[fmpq]) -> None:
        """Plan steps to these sorted distances, unless a singular point or a limit bars it."""
        gone, distance = self._ends[-1] if self._ends else fmpq(0), distances[-1]
        if self._ends and gone >= distance:
            return
        planner, target = self._settings.planner, self.origin + self.direction * distance
        # Going past the target saves a caller who asks point by point a step for each.
        goal = max(distance, gone * fmpq(3, 2), _SHORTEST)
        with working_precision(BOUND_BITS):
            if distance:
                planner.singular.require_passable(self.origin, target)
                planner.require_approachable(self.origin, target)
            unplanned, is_checked = Work(0), False
            self._budget, self._wait = self._settings.budget, 0
            while not self._ends or gone < distance:
                if len(self._steps) >= _limits.STEPS:
                    raise too_many_steps(target)
                step = self._next_step(self._segment(gone, distance or goal, goal), gone, distances)
                length = self._end_of(step) - gone
                steps_left = max(float(arb((distance - gone) / length)) - 1, 0)
                if not is_checked and (steps_left > 8 or step.plan.shift):
                    self._require_affordable(target)
                    is_checked = True
                unplanned.resize(step.basis.announce() * min(steps_left, _limits.STEPS))
                Work(costs.SETUP).reach(1)
                self._append(step, length)
                gone += length

    def _require_affordable(self, target: Point) -> None:
        planner, budget = self._settings.planner, self._settings.budget
        if planner.equation.degree == 0:
            # A path too long for the least budget began as an Exponential that ran away.
            budget = min(budget, LEAST_BUDGET)
        planner.require_affordable(self.origin, target, budget, self._settings.may_shift)

    def _segment(self, gone: fmpq, distance: fmpq, goal: fmpq) -> Segment:
        settings, foot = self._settings, self.origin + self.direction * gone
        last = self._steps[-1].plan if self._steps else None
        return Segment(
            start=last.end if last and last.foot == foot else foot,
            foot=foot,
            direction=self.direction,
            needed=distance - gone,
            wanted=goal - gone,
            bits=settings.bits,
            budget=self._budget,
            may_shift=settings.may_shift,
            pace=self._pace,
        )

    def _next_step(self, segment: Segment, gone: fmpq, distances: list[fmpq]) -> Step:
        """Adapt the budget where that is cheaper: down among many points, and up on a long ray."""

        def points(step: Step) -> int:
            return bisect_left(distances, self._end_of(step)) - bisect_left(distances, gone)

        def price(step: Step) -> arb:
            return step.basis.cost(points(step)) / arb(self._end_of(step) - gone)

        step, self._wait = self._step(segment), self._wait - 1
        if self._wait > 0 or step.plan.growth < 24:
            return step
        self._wait = _WAIT
        if points(step) > 8 and len(self._steps) < _limits.STEPS // 20:
            budget = int(step.plan.growth / min(points(step) / 2, 16) ** 0.5 / 2)
        elif (
            segment.may_shift
            and segment.needed > 16 * (self._end_of(step) - gone)
            and step.keeps_digits
        ):
            budget = 4 * segment.budget
        else:
            return step
        if 16 <= budget <= max(_LARGEST_BUDGET, segment.budget):
            other = self._step(replace(segment, budget=budget, pace=None))
            if price(other) < 0.8 * price(step):
                step, self._budget, self._wait = other, budget, 0
        return step

    def _step(self, segment: Segment) -> Step:
        planner, start_state = self._settings.planner, partial(self._state_before, len(self._steps))
        return Step(planner.equation, planner.step(segment), self._settings.bits, start_state)

    def _end_of(self, step: Step) -> fmpq:
        return progress(step.plan.foot - self.origin, self.direction)

    def _append(self, step: Step, length: fmpq) -> None:
        plan = step.plan
        self._steps.append(step)
        self._ends.append(self._end_of(step))
        self._pace = length if 4 * plan.growth > self._budget else None
        rise = max(float(arb(plan.shift * (plan.end - plan.center).re)), 0)
        self.growth += 3 * (plan.growth + rise) * (1 if plan.center == plan.start else 2)

    def _state_before(self, index: int) -> Matrix:
        """Transitions are multiplied as a tree. In a chain, each would widen the balls."""
        while (done := len(self._products)) < index:
            step = self._steps[done]
            product = step.transition(self._steps[done + 1].plan.start)
            self._settings.used(step)
            width = 1
            while (done + 1) % (2 * width) == 0:
                product *= self._products[done - width]
                width *= 2
            self._products.append(product)
        state = self._arrival.start_state if self._arrival else None
        for bit in reversed(range(index.bit_length())):
            if index >> bit & 1:
                product = self._products[(index >> bit << bit) - 1]
                state = product if state is None else product * state
        return identity(self._settings.columns) if state is None else state
