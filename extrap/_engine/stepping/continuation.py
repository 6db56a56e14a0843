"""Analytic continuation of a basis of solutions from a base point, at one precision."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from flint import acb, arb, fmpq

from extrap._engine.matrices import Matrix, identity, to_matrix, widened
from extrap._engine.stepping import costs
from extrap._engine.stepping.ahead import sum_ahead
from extrap._engine.stepping.exponential import Exponential
from extrap._engine.stepping.grid import progress
from extrap._engine.stepping.planner import Planner
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.ray import Ray, Settings
from extrap._engine.stepping.step import Request, Step
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._progress import tracked

Polygon = tuple[Point, ...]

# The series that are kept for later points may take this much memory together.
_CACHED_SERIES_BYTES = 256 * 2**20
# What a caller is taken to spend on one real piece, in microseconds.
_SEARCH_COST = 20_000
_RIGHT = Point(fmpq(1))


class Continuation:
    """The solutions whose derivatives at `base` are the unit vectors, and the forced solution.

    Points on one ray share its steps. Call it at the working precision `precision`.
    """

    def __init__(
        self, planner: Planner, base: Point, bits: int, budget: int, may_shift: bool = True
    ) -> None:
        self.may_shift = may_shift
        self.planner = planner
        self.base = base
        self.bits = bits
        self.budget = budget
        self.precision = bits + 64
        self.columns = planner.equation.order + planner.equation.forced
        self._settings = Settings(planner, self.columns, bits, budget, may_shift, self.keep)
        self._exponential = Exponential(planner.equation, base, self.precision, budget)
        self._first_rays: dict[tuple[Point, Point], Ray] = {}
        self._rays: list[Ray] = []
        self._in_use: dict[Ray, None] = {}
        self._expanded: dict[Step, int] = {}
        self._memory = 0

    @property
    def growth(self) -> float:
        """The bits by which solutions can have drifted apart on the steps taken so far."""
        return self._exponential.growth + sum(ray.growth for ray in self._rays)

    def derivatives(self, points: Sequence[Ball], count: int, path: Polygon = ()) -> list[Matrix]:
        """For each point, the first `count` derivatives of the basis there, a row for each."""
        results: dict[int, Matrix] = {}
        if self.planner.equation.degree == 0:
            for index, x in enumerate(tracked(points, costs.POINT)):
                if (matrix := self._exponential.derivatives(x, count)) is not None:
                    results[index] = matrix
        pending = {index: x for index, x in enumerate(points) if index not in results}
        if pending:
            results |= self._by_steps(pending, count, path)
        return [self._with_exact_powers(results[index], x) for index, x in enumerate(points)]

    def _by_steps(self, points: dict[int, Ball], count: int, path: Polygon) -> dict[int, Matrix]:
        results: dict[int, Matrix] = {}
        origin, ray, arrivals = self._follow(path)
        rows = count * self.planner.equation.components
        if ray is None and count <= self.planner.equation.highest:
            at_base = [index for index, x in points.items() if x == Ball(origin)]
            results = {index: identity(rows, self.columns) for index in at_base}
        by_direction = defaultdict(list)
        for index in sorted(points.keys() - results.keys()):
            displacement = points[index].mid - origin
            direction = _direction(displacement)
            by_direction[direction].append((progress(displacement, direction), index))
        by_step = defaultdict(list)
        for direction, members in by_direction.items():
            members.sort()
            onward = self._ray(ray, origin, direction)
            onward.plan([distance for distance, _ in members])
            for distance, index in members:
                by_step[onward.piece_at(distance)[0]].append(index)
        self._sum_ahead({step: [(points[k], count) for k in own] for step, own in by_step.items()})
        work = {}
        for step, indices in by_step.items():
            step.basis.expected = n = len(indices)
            # The step's own cost, announced when it was planned, covers one point.
            cost = step.basis.point_cost(step.plan.end, count) * (n - 1) / n if n > 1 else 0
            work[step] = tracked(indices, cost + costs.POINT)
        # Vertex by vertex, since recursion on a long path would overflow the stack.
        for arrival in arrivals:
            _ = arrival.start_state
        for step, taken in work.items():
            results |= {index: self._evaluate(step, points[index], count) for index in taken}
            self.keep(step)
        return results

    def _sum_ahead(self, wanted: dict[Step, list[Request]]) -> None:
        while self._in_use:
            for step, end in self._in_use.popitem()[0].passed():
                wanted.setdefault(step, []).append((Ball(end), self.planner.equation.highest))
        if len(wanted) > 1:
            sum_ahead(self.planner, self.bits, wanted)

    def _evaluate(self, step: Step, x: Ball, count: int) -> Matrix:
        if not x.radius or step.covers(x):
            return step.derivatives(x, count)
        with working_precision(BOUND_BITS):
            plan = self.planner.around(x, self.budget, self.may_shift)
        equation = self.planner.equation
        if plan is None:
            anything = widened(arb(0) if x.mid.is_real else acb(0), arb.pos_inf())
            return to_matrix([[anything] * self.columns] * count * equation.components)
        state = step.transition(x.mid) * step.start_state
        return Step(equation, plan, self.bits, lambda: state).derivatives(x, count)

    def _with_exact_powers(self, matrix: Matrix, x: Ball) -> Matrix:
        """If the equation starts at y⁽ᵐ⁾, the first m solutions are powers, with exact zeros."""
        equation = self.planner.equation
        lowest = next(k for k, p in enumerate(equation.polynomials) if not p.is_zero())
        if not lowest or equation.components > 1:
            return matrix
        offset, powers = (x.mid - self.base).ball(), [arb(1)]
        if x.radius:
            offset = widened(offset if x.mid.is_real else acb(offset), x.radius)
        rows = matrix.tolist()
        for j in range(lowest):
            for k, row in enumerate(rows):
                row[j] = powers[j - k] if k <= j else arb(0)
            powers.append(powers[-1] * offset / (j + 1))
        return to_matrix(rows) if isinstance(offset, acb) else type(matrix)(rows)

    def real_pieces(self, low: fmpq, high: fmpq) -> Iterator[tuple[Step, fmpq, fmpq]]:
        """Steps, and the parts of [low, high] that they cover. The base must be real."""
        base, pieces = self.base.re, []
        for sign, near, far in ((-1, base - high, base - low), (1, low - base, high - base)):
            near = max(near, fmpq(0))
            if far <= near:
                continue
            ray = self._ray(None, self.base, _RIGHT * sign)
            ray.plan([far])
            while near < far:
                step, end = ray.piece_at(near, beyond=True)
                pieces.append((step, *sorted([base + sign * near, base + sign * min(end, far)])))
                near = end
        for step, left, right in tracked(pieces, _SEARCH_COST):
            yield step, left, right
            self.keep(step)

    def keep(self, step: Step) -> None:
        """Keep this step's series for later points, dropping the oldest to bound memory."""
        if (memory := step.series.memory) and step not in self._expanded:
            self._expanded[step] = memory
            self._memory += memory
            while self._memory > _CACHED_SERIES_BYTES and len(self._expanded) > 1:
                oldest = next(iter(self._expanded))
                self._memory -= self._expanded.pop(oldest)
                oldest.series.forget()

    def _follow(self, path: Polygon) -> tuple[Point, Ray | None, list[Step]]:
        """Plan a path. Returns its end, its last ray, and the step that reaches each vertex."""
        origin, ray, arrivals = self.base, None, []
        for vertex in path:
            if vertex != origin:
                direction = _direction(vertex - origin)
                ray = self._ray(ray, origin, direction)
                distance = progress(vertex - origin, direction)
                ray.plan([distance])
                arrivals.append(ray.piece_at(distance)[0])
                origin = vertex
        return origin, ray, arrivals

    def _ray(self, before: Ray | None, origin: Point, direction: Point) -> Ray:
        """The ray that leaves `before` at `origin`, or leaves the base."""
        rays = before.onward if before else self._first_rays
        if (ray := rays.get((origin, direction))) is None:
            arrival = None
            if before:
                arrival = before.piece_at(progress(origin - before.origin, before.direction))[0]
            ray = rays[origin, direction] = Ray(self._settings, origin, direction, arrival)
            self._rays.append(ray)
        self._in_use[ray] = None
        return ray


def _direction(displacement: Point) -> Point:
    """The displacement scaled so that its larger coordinate is ±1."""
    if displacement.is_real:
        return _RIGHT * (-1 if displacement.re < 0 else 1)
    return displacement / max(abs(displacement.re), abs(displacement.im))
