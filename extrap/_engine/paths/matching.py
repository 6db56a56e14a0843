"""The passage between a chart and the ordinary points around it, with its branch of log(t)."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, arb, fmpq

from extrap._engine.local.basis import Chart
from extrap._engine.local.singularities import Sites
from extrap._engine.matrices import Matrix, as_state, solve, widened
from extrap._engine.paths import geometry
from extrap._engine.paths.geometry import Corner
from extrap._errors import SingularPointError
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.place import (
    Infinity,
    Number,
    Place,
    approximation,
    enclosed,
    is_real,
    mid_ball,
    plain,
    radius,
)
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._progress import tracked

_POINT_COST = 300


class Gateway:
    """A chart at a place. Its variable is t = x − place, or 1/x at infinity."""

    def __init__(self, sites: Sites, chart: Chart, place: Place, patience: int) -> None:
        self.chart = chart
        self.place = plain(place)
        self._sites = sites
        self._patience = patience
        self._states: dict[tuple[Point, int], Matrix] = {}

    @cached_property
    def reach(self) -> arb:
        return self.chart.reach(self._patience, self._sites.separation(self.chart.site))

    def corners(self, neighbour: Place) -> list[Corner]:
        """The start of a way from here to the neighbour."""
        if not isinstance(self.place, Infinity):
            return [Corner(self.place, self.chart.site, self.reach)]
        return far_corners(anchor_beyond(self._sites, 1 / self.reach) * self.place.sign, neighbour)

    def near(self, points: Sequence[Number], count: int) -> dict[int, Matrix]:
        """The derivatives at those of the points that the chart reaches, by index."""
        with working_precision(64):
            sizes = {index: self._size(x) for index, x in enumerate(points)}
            sizes = {index: size for index, size in sizes.items() if size <= self.reach}
        # The farthest first, since its series serve the others.
        order = sorted(sizes, key=sizes.__getitem__, reverse=True)
        return {
            index: self.derivatives(points[index], points[index], count)
            for index in tracked(order, _POINT_COST + self.chart.bits)
        }

    def state(self, gate: Point, towards: Place) -> Matrix:
        """y, y′, … of the members at a gate, on the principal branch of the way to `towards`."""
        with working_precision(64):
            key = gate, round(float(self._log(gate, towards).imag))
        if key not in self._states:
            self._states[key] = self.derivatives(gate, towards, self.chart.site.form.order)
        return self._states[key]

    def coordinates(self, state: Matrix, gate: Point, towards: Place | None) -> Matrix:
        """The solutions with this state at a gate, in the members. None takes log|t| for log(t)."""
        order = self.chart.site.form.order
        members = as_state(self.derivatives(gate, towards, order))
        with working_precision(self.chart.precision):
            return solve(members, state)

    def derivatives(self, x: Number, towards: Place | None, count: int) -> Matrix:
        """Those of the members at a point within reach."""
        with working_precision(64):
            size = self._size(x)
            size = size if size > 0 else (self.reach.min(arb(1)) / 2**20).lower()
        expansions = self.chart.expansions(size, count)
        with working_precision(self.chart.precision):
            log_t = None if self.chart.is_single_valued else self._log(x, towards)
            return self.chart.derivatives(expansions, self._variable(x), log_t, count)

    def _size(self, x: Number) -> arb:
        """An upper bound on |t|; infinite on the far side of infinity."""
        if isinstance(self.place, Infinity) and not mid_ball(x).real * self.place.sign > radius(x):
            return arb.pos_inf()
        return self._variable(x).abs_upper()

    def _variable(self, x: Number) -> arb | acb:
        if self.chart.site.point is None:
            return 1 / x.ball()
        if self._sites.find(x) is self.chart.site:
            return arb(0)
        middle = geometry.offset(x, self.chart.site.point)
        return widened(middle, radius(x)) if radius(x) else middle

    def _log(self, x: Number, towards: Place | None) -> arb | acb:
        """log(t) at x, which lies about in the direction of `towards`."""
        if self.chart.is_single_valued:
            return arb(0)
        t = self._variable(x)
        if towards is None:
            return abs(t).log()
        if (point := self.chart.site.point) is None:
            angle = arb(0) if self.place == Infinity() else arb.pi()
        elif isinstance(towards, Infinity):
            angle = arb(0) if towards.sign > 0 else arb.pi()
        elif (angle := geometry.angle(plain(towards), point)) is None:
            raise SingularPointError(
                f"x = {towards!s:.40} may lie on either side of the branch cut that leaves the "
                f"singular point {self.chart.site.label}. Give a path that says which."
            )
        if isinstance(t, arb) and angle.is_zero():
            return t.log()
        return (t * acb(0, -angle).exp()).log() + acb(0, angle)


def anchor_beyond(sites: Sites, least: arb) -> fmpq:
    """A power of 2 that is at least `least`, and well past every singular point."""
    with working_precision(64):
        size = max(log2(size) for size in [least, *(2 * abs(root.ball()) for root in sites.roots)])
    return fmpq(2) ** math.ceil(size if size > -(2**20) else 0)


def far_corners(anchor: fmpq, neighbour: Place) -> list[Corner]:
    """From an anchor on the real axis to the horizontal line through the neighbour."""
    end = Infinity(1 if anchor > 0 else -1)
    corners = [Corner(Point(anchor), stands_for=end)]
    if not isinstance(neighbour, Infinity) and not is_real(neighbour):
        near = enclosed(neighbour.ball()) if isinstance(neighbour, Constant) else neighbour
        level = Ball(Point(anchor, approximation(near).im), radius(near))
        corners.append(Corner(level, stands_for=end))
    return corners
