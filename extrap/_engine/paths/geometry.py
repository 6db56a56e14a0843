"""A path through balls, constants and singular points, as a polygon of short rational points.

The polygon passes every singular point on the same side as the path does, or the path is refused.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, arb, ctx, fmpq

from extrap._engine.field import compare
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.local.singularities import Singularities, blocked_message
from extrap._engine.stepping.grid import snapped
from extrap._errors import SingularPointError
from extrap._numbers.any_point import (
    AnyPoint,
    Number,
    height,
    is_real,
    mid_ball,
    middle,
    radius,
)
from extrap._numbers.constant import MOST_CANCELLATION
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision


@dataclass(frozen=True)
class Vertex:
    """A point of a path. At a singular end, the polygon stops within `reach` of it.

    `stands_for` is what errors call a point that the user did not give.
    """

    x: Number
    reach: arb | None = None
    stands_for: AnyPoint | None = None


class _Blocked(Exception):
    """The segment with this index may meet the root with that one."""

    def __init__(self, segment: int, root: int) -> None:
        self.segment, self.root = segment, root


def polygon(singular: Singularities, vertices: list[Vertex]) -> list[Point]:
    """A point for each vertex, of which neighbours differ. An ordinary end is left as it is."""
    heights = [height(vertex.x) for vertex in vertices]
    for bits in (128 + 2 * min(max(heights), 200), ctx.prec + 2 * max(heights) + 1000):
        try:
            with working_precision(bits):
                return _polygon(singular, vertices)
        except _Blocked as error:
            blocked = error
    ends = vertices[blocked.segment : blocked.segment + 2]
    position = singular.positions[blocked.root]
    (start, end), (first, last) = (v.x for v in ends), (v.stands_for or v.x for v in ends)
    if radius(start) or radius(end):
        raise SingularPointError(
            f"the paths from {first!s:.40} to {last!s:.40} may touch the singular point "
            f"x = {position.label} or pass it on both sides, where solutions of the "
            "equation branch or are unbounded. Give a smaller ball, or a path around that point."
        )
    with working_precision(128):
        span, where = mid_ball(end) - mid_ball(start), embed(singular.roots[blocked.root])
        raise SingularPointError(blocked_message(first, last, span, where))


def offset(x: Number, centre: Scalar) -> arb | acb:
    """The middle of x less a singular point, with the working precision as its accuracy."""
    if isinstance(exact := middle(x), Point) and isinstance(centre, fmpq):
        return (exact - Point(centre)).ball()
    wanted, extra = ctx.prec, 32
    while True:
        with working_precision(wanted + extra):
            difference = mid_ball(x) - embed(centre)
        is_limited = not isinstance(centre, fmpq) and centre.radius
        if (
            is_limited
            or difference.rel_accuracy_bits() > wanted
            or extra > MOST_CANCELLATION + height(x)
        ):
            return +difference
        extra *= 4


def side(x: Number, centre: Scalar) -> int | None:
    """The sign of the imaginary part of x − centre, or None if it may have both."""
    for extra in (0, 2 * height(x) + 1000):
        with working_precision(ctx.prec + extra):
            difference = offset(x, centre)
        if isinstance(difference, arb):
            return 0
        if abs(difference.imag) > radius(x):
            return 1 if difference.imag > 0 else -1
    # A real ball is an interval, which stays level. Any other is a disc.
    if isinstance(x, Ball) and not x.mid.is_real:
        return None
    exact = x.mid if isinstance(x, Ball) else x
    return 0 if compare.is_real(to_scalar(exact) - centre) else None


def angle(x: Number, centre: Scalar) -> arb | None:
    """The principal argument of x − centre, or None if x may be on both sides of π."""
    difference = offset(x, centre)
    if difference.real > 0:
        return arb(0) if isinstance(difference, arb) else difference.arg()
    if (sign := side(x, centre)) is None:
        return None
    # Turned by a quarter, it is clear of the cut.
    return sign * arb.pi() / 2 + (difference * acb(0, -sign)).arg() if sign else arb.pi()


def _polygon(singular: Singularities, vertices: list[Vertex]) -> list[Point]:
    roots = [acb(embed(root)) for root in singular.roots]
    discs = [(acb(mid_ball(vertex.x)), arb(radius(vertex.x))) for vertex in vertices]
    trimmed = list(discs)
    for end, neighbour in ((0, 1), (-1, -2)):
        if (reach := vertices[end].reach) is not None:
            span = discs[neighbour][0] - discs[end][0]
            share = (reach / abs(span)).min(arb(0.5))
            trimmed[end] = discs[end][0] + share * span, share * discs[neighbour][1]
    gaps = [_clearance(singular, roots, k, *pair) for k, pair in enumerate(pairwise(trimmed))]
    is_on_axis = all(is_real(vertex.x) for vertex in vertices)
    points = []
    for index, (vertex, (centre, _)) in enumerate(zip(vertices, trimmed, strict=True)):
        exact = middle(vertex.x)
        if vertex.reach is None and isinstance(exact, Point):
            points.append(exact)
            continue
        # Along the axis the sides are safe, and a rounding that ignores the far end is shared.
        room = [] if is_on_axis else gaps[max(index - 1, 0) : index + 1]
        room += [abs(centre - ball) for ball in roots if not centre.overlaps(ball)]
        if vertex.reach is None:
            room.append(arb(1))
        tolerance = min(size.lower() for size in room) / 16
        if roots and not centre.rad() < tolerance / 4:
            distances = [abs(z - centre).mid() for z in roots]
            raise _Blocked(min(index, len(gaps) - 1), distances.index(min(distances)))
        anchor = exact if isinstance(exact, Point) else Point(fmpq(0))
        points.append(anchor + rounded(centre - anchor.ball(), tolerance))
    return points


def _clearance(
    singular: Singularities,
    roots: list[acb],
    segment: int,
    start: tuple[acb, arb],
    end: tuple[acb, arb],
) -> arb:
    """A lower bound on the distance from the true singular points to the hull of two discs."""
    least = arb.pos_inf()
    for index, ball in enumerate(roots):
        distance = _distance_to_hull(ball, start, end)
        if distance > 0:
            least = min(least, distance.lower())
        elif not singular.is_apparent(index):
            raise _Blocked(segment, index)
    return least


def _distance_to_hull(point: acb, start: tuple[acb, arb], end: tuple[acb, arb]) -> arb:
    (first, near), (last, far) = start, end
    length = abs(last - first)
    to_discs = (abs(point - first) - near).min(abs(point - last) - far)
    if not length > abs(far - near):
        return to_discs - (length - abs(far - near)).max(arb(0))
    turned, slope = (point - first) * length / (last - first), (far - near) / length
    across, cosine = abs(turned.imag), (1 - slope * slope).sqrt()
    foot = turned.real + slope * across / cosine
    if foot < 0 or foot > length:
        return to_discs
    return across * cosine - near - slope * turned.real


def rounded(value: acb, tolerance: arb) -> Point:
    """A short point within the tolerance of a ball's midpoint."""
    mesh = fmpq(2) ** math.floor(log2(tolerance) - 0.01)
    return snapped(Point(value.real.mid().fmpq(), value.imag.mid().fmpq()), mesh)
