"""A fundamental matrix, carried along a path from any start to any end, at one precision."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from flint import fmpq

from extrap._engine.local.basis import LocalBasis
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.singularities import Singularities
from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix, identity, inverse, to_matrix
from extrap._engine.ode import LinearODE
from extrap._engine.paths.constant_points import at_constant
from extrap._engine.paths.geometry import Vertex, polygon
from extrap._engine.paths.matching import Neighbourhood
from extrap._engine.stepping.continuation import Continuation, Polygon
from extrap._engine.stepping.one_solution import carry, plan_alone, working_bits
from extrap._engine.stepping.planner import Planner, planner_for
from extrap._errors import SingularPointError
from extrap._numbers.any_point import (
    AnyPoint,
    Infinity,
    Number,
    approximation,
    middle,
    plain,
    radius,
)
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# The vertices between a start and an end.
Path = tuple[Number, ...]

# From a start, one series is cheaper than steps for this many terms beyond the precision.
_START_PATIENCE = 2000


@dataclass(frozen=True)
class Start:
    """Where a basis is given. At an ordinary point it is that of unit derivatives.

    Attributes:
        solutions: at a singular point, those of the local basis that are used, a forced one last.
        is_analytic: whether only their combinations that are power series will be taken.
        radius: that of the ball, if x is the middle of one. Paths are checked for all of it.
        column: at an ordinary point of a system, the one solution that is used, if not all are.
    """

    x: Point | Constant | Infinity
    solutions: tuple[Term, ...] | None = None
    is_analytic: bool = False
    radius: fmpq = field(default_factory=fmpq)
    column: tuple[Number, ...] = ()

    @property
    def whole(self) -> Any:
        """The start as it was given: x, or the ball around it."""
        return Ball(approximation(self.x), self.radius) if self.radius else self.x


def singularities_of(equation: LinearODE) -> Singularities:
    return planner_for(equation).singular


def whole_basis(equation: LinearODE, x: AnyPoint) -> Start:
    """The start at x with all of its basis solutions."""
    point = singularities_of(equation).find(x)
    if point is None:
        return Start(middle(x), radius=radius(x))
    point.require_regular("start there")
    return Start(middle(x), tuple(point.solutions))


class FundamentalMatrix:
    """Joins the local bases at singular ends to the steps between them.

    Call it at the working precision `precision`.

    Attributes:
        columns: the number of its solutions, of which the last `forced`, 0 or 1, are forced.
        home: the neighbourhood of the start, if that is singular.
        memo: results that other modules have already found with it. A key starts with a name.
        further_growth: the growth, in bits, on stretches that they have added to its paths.
    """

    def __init__(self, planner: Planner, start: Start, bits: int, budget: int) -> None:
        self.planner, self.equation, self.singular = planner, planner.equation, planner.singular
        self.start = start
        self.bits = bits
        self.budget = budget
        self.precision = bits + 64
        self.forced = self.equation.forced
        if start.column:
            self.columns = 1
        else:
            self.columns = len(start.solutions or ()) or self.equation.order + self.forced
        self.memo: dict[Hashable, Any] = {}
        self.further_growth: dict[Hashable, float] = {}
        self._continuations: dict[Point, Continuation] = {}
        self._entries: dict[Point, Matrix] = {}
        self._ends: dict[SingularPoint, Neighbourhood] = {}
        self.home: Neighbourhood | None = None
        if start.solutions is not None and (point := self.singular.find(start.x)):
            basis = LocalBasis(point, start.solutions, bits, start.is_analytic)
            # The terms of a long series cancel, which would magnify the radius of a coefficient.
            patience = budget if self.equation.field.radius else max(bits, _START_PATIENCE)
            self.home = Neighbourhood(self.singular, basis, start.x, patience)

    @property
    def growth(self) -> float:
        """The bits by which solutions can have drifted apart on the paths taken so far."""
        ends = [*self._ends.values(), *([self.home] if self.home else [])]
        parts: list[Any] = [*self._continuations.values(), *(end.basis for end in ends)]
        return sum(part.growth for part in parts) + sum(self.further_growth.values())

    def singular_end(self, x: AnyPoint) -> SingularPoint | None:
        """The singular point at x, if values there are limits."""
        point = self.singular.find(x)
        return None if point is None or point.is_like_ordinary else point

    def derivatives(self, points: Sequence[Number], count: int, path: Path = ()) -> list[Matrix]:
        """For each point, the first `count` derivatives of the basis, a row for each component."""
        results = self.home.near(points, count) if self.home and not path else {}
        batches: dict[Polygon, dict[int, Ball]] = defaultdict(dict)
        is_rational = not self.home and all(isinstance(x, Point) for x in (self.start.whole, *path))
        for index, x in enumerate(points):
            if index in results:
                continue
            if is_rational and isinstance(plain(x), Point):
                route: Any = (self.start.x, *path)
            elif x == self.start.x and not path and count <= self.equation.highest:
                results[index] = identity(count * self.equation.components, self.columns)
                continue
            else:
                route = self.polygon(path, [Vertex(plain(x))])
                # A complex constant is reached through its vertex, which is on its proven side.
                route = route if isinstance(x, Constant) and not x.is_real else route[:-1]
            if isinstance(x, Constant):
                is_ordinary = self.singular.find(x) is None
                matrix = at_constant(self._continuation(route[0]), x, count, route[1:], is_ordinary)
                results[index] = self._in_basis(matrix, route[0], path, x)
            else:
                batches[route][index] = x if isinstance(x, Ball) else Ball(x)
        for route, batch in batches.items():
            results |= self._along(route, batch, count, path)
        return [results[index] for index in range(len(points))]

    def _along(
        self, route: Polygon, points: dict[int, Ball], count: int, path: Path
    ) -> dict[int, Matrix]:
        """The derivatives, by index, at points that share the polygon that stands for a path."""
        results = {}
        if self.start.column:
            for index, x in points.items():
                if (column := self._alone(list(route), x, count, len(points))) is None:
                    break
                results[index] = column
        if rest := {index: x for index, x in points.items() if index not in results}:
            matrices = self._continuation(route[0]).derivatives([*rest.values()], count, route[1:])
            for (index, x), matrix in zip(rest.items(), matrices, strict=True):
                results[index] = self._in_basis(matrix, route[0], path, x)
        return results

    def state(self, x: Number, path: Path = ()) -> Matrix:
        """The derivatives that fix a solution at x, and a row for the share of the forcing."""
        return self._with_forced_row(self.derivatives([x], self.equation.highest, path)[0])

    def state_before(
        self,
        path: Path,
        last: list[Vertex],
        end: AnyPoint,
        after_steps: Callable[[], None] | None = None,
    ) -> tuple[Point, Matrix]:
        """The matching point before a singular end, and the state there."""
        base, *vertices, matching = self.polygon(path, last)
        steps, count = self._continuation(base), self.equation.highest
        (matrix,) = steps.derivatives([Ball(matching)], count, tuple(vertices))
        if after_steps:
            after_steps()
        return matching, self._with_forced_row(self._in_basis(matrix, base, path, end))

    def neighbourhood(self, point: SingularPoint, x: AnyPoint) -> Neighbourhood:
        """That of a singular end, with its whole local basis."""
        if point not in self._ends:
            basis = LocalBasis(point, point.solutions, self.bits)
            self._ends[point] = Neighbourhood(self.singular, basis, x, self.bits)
        return self._ends[point]

    def trimmed(self, path: Path, end: AnyPoint | None = None) -> Path:
        """The path without repeated points, or its ends again."""

        def identity_of(x: AnyPoint) -> Hashable:
            return self.singular.find(x) or plain(x)

        vertices = [next(group) for _, group in groupby(path, identity_of)]
        if vertices and identity_of(vertices[0]) == identity_of(self.start.x):
            del vertices[0]
        if vertices and end is not None and identity_of(vertices[-1]) == identity_of(end):
            del vertices[-1]
        return tuple(vertices)

    def last_before_end(self, path: Path) -> AnyPoint:
        """Where the last segment of a path begins."""
        return path[-1] if path else self.start.whole

    def polygon(self, path: Path, last: list[Vertex]) -> Polygon:
        """Rational points for the start, the path and the last vertices."""
        inner = [Vertex(plain(vertex)) for vertex in self.trimmed(path)]
        for vertex in inner:
            if (point := self.singular.find(vertex.x)) and not point.is_apparent:
                raise SingularPointError(
                    f"the path goes through the singular point x = {point.label}, where solutions "
                    "branch or are unbounded. Choose a point beside it."
                )
        following = [*inner, *last][0].x
        first = self.home.vertices(following) if self.home else [Vertex(self.start.whole)]
        return tuple(polygon(self.singular, [*first, *inner, *last]))

    def _alone(self, route: list[Point], x: Ball, count: int, copies: int) -> Matrix | None:
        """The one solution at x, if that is cheaper than the matrix that so many points share."""
        if x.radius or not (plans := plan_alone(self.planner, [*route, x.mid], self.bits, copies)):
            return None
        self.further_growth[x] = 3 * sum(plan.growth for plan in plans)
        with working_precision(working_bits(plans, self.bits)):
            return carry(self.planner, plans, self._column(), self.bits, count)

    def _column(self) -> Matrix:
        return to_matrix([[value.ball()] for value in self.start.column])

    def _with_forced_row(self, derivatives: Matrix) -> Matrix:
        if not self.forced:
            return derivatives
        return to_matrix([*derivatives.tolist(), [0] * (derivatives.ncols() - 1) + [1]])

    def _continuation(self, base: Point) -> Continuation:
        if base not in self._continuations:
            self._continuations[base] = Continuation(self.planner, base, self.bits, self.budget)
        return self._continuations[base]

    def _in_basis(self, matrix: Matrix, base: Point, path: Path, end: AnyPoint) -> Matrix:
        """From the basis of unit derivatives at the first point of a polygon to this one."""
        if base == self.start.x:
            return matrix * self._column() if self.start.column else matrix
        if self.home:
            towards = (*self.trimmed(path), end)[0]
            return matrix * self._with_forced_row(self.home.state(base, towards))
        if base not in self._entries:
            assert isinstance(self.start.x, Constant)
            steps = self._continuation(base)
            state = at_constant(steps, self.start.x, self.equation.highest, (), True)
            self._entries[base] = inverse(self._with_forced_row(state))
        return matrix * self._entries[base]
