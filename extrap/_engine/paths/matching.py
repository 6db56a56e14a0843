"""Matching a local basis to the ordinary points around it, on a branch of log(t)."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, arb, fmpq

from extrap._engine.field.numbers import embed
from extrap._engine.local.basis import LocalBasis
from extrap._engine.local.line import Line
from extrap._engine.local.singularities import Singularities
from extrap._engine.matrices import Matrix, as_state, solve, widened
from extrap._engine.paths import geometry
from extrap._engine.paths.geometry import Vertex
from extrap._errors import SingularPointError
from extrap._numbers.any_point import AnyPoint, Infinity, Number, mid_ball, middle, plain, radius
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._progress import tracked

# Of evaluating the series at one point, in microseconds, besides one for each bit.
_POINT_COST = 300
# Within about this distance of a singular point, series for its own derivatives serve.
_TINY = 2.0**-20


class Neighbourhood:
    """A local basis at the point x. Its variable is t = x − point, or 1/x at infinity.

    Ordinary steps begin or end at a matching point, which is a short rational one within its reach.
    """

    def __init__(
        self, singular: Singularities, basis: LocalBasis, x: AnyPoint, patience: int
    ) -> None:
        self.basis = basis
        self.x = plain(x)
        self._singular = singular
        self._patience = patience
        self._states: dict[tuple[Point, int], Matrix] = {}
        # Results of `derivatives` that were found ahead, by a worker.
        self.known: dict[tuple[Number, AnyPoint | None, int], Matrix] = {}

    @cached_property
    def reach(self) -> arb:
        return self.basis.reach(self._patience)

    def vertices(self, neighbour: AnyPoint) -> list[Vertex]:
        """The start of a path from here to the neighbour."""
        if not isinstance(self.x, Infinity):
            return [Vertex(self.x, self.reach)]
        return far_vertices(self.x, beyond_all(self._singular, 1 / self.reach), neighbour)

    def near(self, points: Sequence[Number], count: int) -> dict[int, Matrix]:
        """The derivatives at those of the points that it reaches, by index."""
        with working_precision(64):
            sizes = {index: self._size(x) for index, x in enumerate(points)}
            sizes = {index: size for index, size in sizes.items() if size <= self.reach}
        # The farthest first, since its series serve the others.
        order = sorted(sizes, key=sizes.__getitem__, reverse=True)
        return {
            index: self.derivatives(points[index], points[index], count)
            for index in tracked(order, _POINT_COST + self.basis.bits)
        }

    def state(self, matching: Point, towards: AnyPoint) -> Matrix:
        """That of the basis, on the principal branch of the segment to `towards`."""
        with working_precision(64):
            key = matching, round(float(self._log(matching, towards).imag))
        if key not in self._states:
            self._states[key] = self.derivatives(matching, towards, self._singular.equation.highest)
        return self._states[key]

    def coordinates(self, state: Matrix, matching: Point, towards: AnyPoint | None) -> Matrix:
        """The solutions with this state, in the local basis. None takes log|t| for log(t)."""
        own = as_state(self.derivatives(matching, towards, self._singular.equation.highest))
        with working_precision(self.basis.precision):
            return solve(own, state)

    def derivatives(self, x: Number, towards: AnyPoint | None, count: int) -> Matrix:
        """Those of the basis at a point within reach."""
        if self.known and (x, towards, count) in self.known:
            return self.known[x, towards, count]
        with working_precision(64):
            size = self._size(x)
            size = size if size > 0 else (self.reach.min(arb(1)) * _TINY).lower()
        expansions = self.basis.expansions(size, count)
        with working_precision(self.basis.precision):
            log_t = None if self.basis.is_single_valued else self._log(x, towards)
            return self.basis.derivatives(expansions, self._variable(x), log_t, count)

    def _size(self, x: Number) -> arb:
        """An upper bound on |t|; infinite if the path from infinity would pass nearer to 0."""
        end = self.x
        if isinstance(end, Infinity) and not (mid_ball(x) / end.direction.ball()).real > radius(x):
            return arb.pos_inf()
        return self._variable(x).abs_upper()

    def _variable(self, x: Number) -> arb | acb:
        if (centre := self.basis.point.position.x) is None:
            return 1 / x.ball()
        if self._singular.find(x) is self.basis.point:
            return arb(0)
        offset = geometry.offset(x, centre)
        return widened(offset, radius(x)) if radius(x) else offset

    def _log(self, x: Number, towards: AnyPoint | None) -> arb | acb:
        """log(t) at x, which lies about in the direction of `towards`."""
        if self.basis.is_single_valued:
            return arb(0)
        t = self._variable(x)
        if towards is None:
            return abs(t).log()
        if (angle := self._angle(towards)) is None:
            raise SingularPointError(
                f"x = {towards!s:.40} may lie on either side of the branch cut that leaves the "
                f"singular point {self.basis.point.label}. Give a path that says which."
            )
        if isinstance(t, arb) and angle.is_zero():
            return t.log()
        return (t * acb(0, -angle).exp()).log() + acb(0, angle)

    def _angle(self, towards: AnyPoint) -> arb | None:
        """The principal argument of t as it leaves 0, or None if that is on both sides of π."""
        if isinstance(self.x, Infinity):
            if self.x.direction != Point(fmpq(-1)):
                return -acb(self.x.direction.ball()).arg()
            # Far to the left, 1/x is on the other side of the axis from the line.
            side = 0 if isinstance(towards, Infinity) else geometry.side(plain(towards), fmpq(0))
            return None if side is None else arb.pi() * (-1 if side > 0 else 1)
        if isinstance(towards, Infinity):
            return acb(towards.direction.ball()).arg()
        return geometry.angle(plain(towards), self.basis.point.position.x)


def beyond_all(singular: Singularities, least: arb) -> fmpq:
    """A power of 2 that is at least `least`, and well past every singular point."""
    with working_precision(64):
        size = max(map(log2, [least, *(2 * embed(root).abs_upper() for root in singular.roots)]))
    return fmpq(2) ** math.ceil(size if size > -(2**20) else 0)


def as_wide_as(source: AnyPoint, x: Number) -> Number:
    """A disc around x that all the lines from a ball reach, parallel to that from its middle."""
    if not (isinstance(x, Point) and radius(source)):
        return x
    # A ball with a real middle is an interval, and this one must be a disc.
    lift = Point(fmpq(0), radius(source) if x.is_real else fmpq(0))
    return Ball(x + lift, radius(source) + lift.im)


def far_vertices(end: Infinity, distance: fmpq, neighbour: AnyPoint) -> list[Vertex]:
    """From a far point on the ray from 0, across to the parallel line through the neighbour."""
    points: list[Number] = [end.direction * distance]
    if not isinstance(neighbour, Infinity) and not (end.is_real and middle(neighbour).is_real):
        level = as_wide_as(neighbour, Line.towards(end, middle(neighbour)).at(distance))
        if level != points[0]:
            points.append(level)
    return [Vertex(x, stands_for=end) for x in points]
