"""A basis of solutions carried from any start to any end, at one precision."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from flint import fmpq

from extrap._engine.equation import Equation
from extrap._engine.local.basis import Chart
from extrap._engine.local.point import Site
from extrap._engine.local.singularities import Sites
from extrap._engine.local.theta import Member
from extrap._engine.matrices import Matrix, identity, solve, to_matrix
from extrap._engine.paths.geometry import Corner, polygon
from extrap._engine.paths.long_points import at_constant
from extrap._engine.paths.matching import Gateway
from extrap._engine.stepping.continuation import Continuation, Path
from extrap._engine.stepping.planner import Planner
from extrap._engine.systems.chart import SystemChart
from extrap._engine.systems.point import SystemSite, SystemSites
from extrap._engine.systems.step import planner_of
from extrap._engine.systems.system import System
from extrap._errors import SingularPointError
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.place import Infinity, Number, Place, approximation, middle, plain, radius
from extrap._numbers.point import Point

Way = tuple[Number, ...]

# From a start, one series is cheaper than steps for this many terms beyond the precision.
_START_PATIENCE = 2000


@dataclass(frozen=True)
class Start:
    """Where a basis is given. At an ordinary point it is that of unit derivatives.

    Attributes:
        members: at a singular point, those of the local basis that are used, a forced one last.
        is_analytic: whether only their combinations that are power series will be taken.
        radius: that of the ball, if the place is the middle of one. Ways are checked for all of it.
    """

    place: Point | Constant | Infinity
    members: tuple[Member, ...] | None = None
    is_analytic: bool = False
    radius: fmpq = field(default_factory=fmpq)

    @property
    def whole(self) -> Any:
        return Ball(approximation(self.place), self.radius) if self.radius else self.place


def sites_for(equation: Equation) -> Sites:
    return _sites_of(planner_of(equation))


@lru_cache(8)
def _sites_of(planner: Planner) -> Sites:
    kind = SystemSites if isinstance(planner.equation, System) else Sites
    return kind(planner.equation, planner.singular)


def whole_basis(equation: Equation, place: Place) -> Start:
    site = sites_for(equation).find(place)
    if site is None:
        return Start(middle(place), radius=radius(place))
    site.require_regular("start there")
    return Start(middle(place), tuple(site.members))


def _chart(site: Site, members: Sequence[Member], bits: int, is_analytic: bool) -> Chart:
    if isinstance(site, SystemSite):
        return SystemChart(site, members, bits, is_analytic)
    return Chart(site, members, bits, is_analytic)


class Atlas:
    """Joins the charts at singular ends to the steps between them.

    Call it at the working precision `precision`.

    Attributes:
        gateway: the chart of the start, if that is singular.
        memo: results that other modules have already found with it.
    """

    def __init__(self, planner: Planner, start: Start, bits: int, budget: int) -> None:
        self.planner = planner
        self.start = start
        self.bits = bits
        self.budget = budget
        self.precision = bits + 64
        self.order = planner.equation.order
        self.stride = planner.equation.stride
        self.forced = int(not planner.equation.is_homogeneous)
        self.columns = self.order + self.forced if start.members is None else len(start.members)
        self.memo: dict[Hashable, Any] = {}
        self._continuations: dict[Point, Continuation] = {}
        self._entries: dict[Point, Matrix] = {}
        self._ends: dict[Site, Gateway] = {}
        self.gateway: Gateway | None = None
        if start.members is not None and (site := self.sites.find(start.place)):
            chart = _chart(site, start.members, bits, start.is_analytic)
            self.gateway = Gateway(self.sites, chart, start.place, max(bits, _START_PATIENCE))

    @cached_property
    def sites(self) -> Sites:
        return _sites_of(self.planner)

    @property
    def swing(self) -> float:
        """The bits by which solutions can have drifted apart on the ways taken so far."""
        gateways = [*self._ends.values(), *([self.gateway] if self.gateway else [])]
        steps = sum(continuation.swing for continuation in self._continuations.values())
        return steps + sum(gateway.chart.swing for gateway in gateways)

    def singular_site(self, place: Place) -> Site | None:
        """The site at a place where not all solutions are analytic."""
        site = self.sites.find(place)
        return None if site is None or site.is_apparent else site

    def derivatives(self, points: Sequence[Number], count: int, path: Way = ()) -> list[Matrix]:
        """For each point, the matrix whose row k holds the basis's k-th derivatives there.

        For a system the rows are those of Y, Y′, ….
        """
        results = self.gateway.near(points, count) if self.gateway and not path else {}
        batches: dict[Path, dict[int, Ball]] = defaultdict(dict)
        is_rational = not self.gateway and all(
            isinstance(x, Point) for x in (self.start.whole, *path)
        )
        for index, x in enumerate(points):
            if index in results:
                continue
            if is_rational and isinstance(plain(x), Point):
                way: Any = (self.start.place, *path)
            elif x == self.start.place and not path and count <= self.order:
                results[index] = identity(count, self.columns)
                continue
            else:
                way = self.polygon(path, [Corner(plain(x))])
                # A complex constant is reached through its corner, which is on its proven side.
                way = way if isinstance(x, Constant) and not x.is_real else way[:-1]
            if isinstance(x, Constant):
                continuation = self._continuation(way[0])
                matrix = at_constant(continuation, x, count, way[1:], self.sites.find(x) is None)
                results[index] = self._in_basis(matrix, way[0], path, x)
            else:
                batches[way][index] = x if isinstance(x, Ball) else Ball(x)
        for way, batch in batches.items():
            matrices = self._continuation(way[0]).derivatives(list(batch.values()), count, way[1:])
            for (index, x), matrix in zip(batch.items(), matrices, strict=True):
                results[index] = self._in_basis(matrix, way[0], path, x)
        return [results[index] for index in range(len(points))]

    def with_forced_row(self, derivatives: Matrix) -> Matrix:
        """A matrix of y, y′, … with a row for the share of the right-hand side."""
        if not self.forced:
            return derivatives
        return to_matrix([*derivatives.tolist(), [0] * (derivatives.ncols() - 1) + [1]])

    def state(self, path: Way, last: list[Corner], end: Place) -> tuple[Point, Matrix]:
        """The gate before a singular end, and the derivatives there with the forced row."""
        base, *vertices, gate = self.polygon(path, last)
        (matrix,) = self._continuation(base).derivatives([Ball(gate)], self.order, tuple(vertices))
        return gate, self.with_forced_row(self._in_basis(matrix, base, path, end))

    def end_gateway(self, site: Site, place: Place) -> Gateway:
        if site not in self._ends:
            chart = _chart(site, site.members, self.bits, False)
            self._ends[site] = Gateway(self.sites, chart, place, self.bits)
        return self._ends[site]

    def trimmed(self, path: Way, end: Place | None = None) -> Way:
        """The path without repeated points, or its ends again."""

        def identity_of(place: Place) -> Hashable:
            return self.sites.find(place) or plain(place)

        vertices = [next(group) for _, group in groupby(path, identity_of)]
        if vertices and identity_of(vertices[0]) == identity_of(self.start.place):
            del vertices[0]
        if vertices and end is not None and identity_of(vertices[-1]) == identity_of(end):
            del vertices[-1]
        return tuple(vertices)

    def polygon(self, path: Way, last: list[Corner]) -> Path:
        """Rational points for the start, the path and the last corners."""
        inner = [Corner(plain(vertex)) for vertex in self.trimmed(path)]
        for corner in inner:
            if site := self.singular_site(corner.place):
                raise SingularPointError(
                    f"the path goes through the singular point x = {site.label}, where solutions "
                    "branch or are unbounded. Choose a point beside it."
                )
        following = [*inner, *last][0].place
        first = self.gateway.corners(following) if self.gateway else [Corner(self.start.whole)]
        return tuple(polygon(self.sites, [*first, *inner, *last]))

    def _continuation(self, base: Point) -> Continuation:
        if base not in self._continuations:
            self._continuations[base] = Continuation(self.planner, base, self.bits, self.budget)
        return self._continuations[base]

    def _in_basis(self, matrix: Matrix, base: Point, path: Way, end: Place) -> Matrix:
        """From the basis of unit derivatives at the first point of a polygon to this one."""
        if base == self.start.place:
            return matrix
        if self.gateway:
            towards = (*self.trimmed(path), end)[0]
            return matrix * self.with_forced_row(self.gateway.state(base, towards))
        if base not in self._entries:
            assert isinstance(self.start.place, Constant)
            state = at_constant(self._continuation(base), self.start.place, self.order, (), True)
            size = self.columns
            self._entries[base] = solve(self.with_forced_row(state), identity(size, size))
        return matrix * self._entries[base]
