"""A way through balls, constants and singular points, as a polygon of short rational points.

The polygon passes every singular point on the same side as the way does, or the way is refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, arb, ctx, fmpq

from extrap._engine.local.algebraic import Root
from extrap._engine.local.point import Site
from extrap._engine.local.singular import blocked_message
from extrap._engine.local.singularities import Sites
from extrap._errors import SingularPointError
from extrap._numbers.constant import MOST_CANCELLATION
from extrap._numbers.convert import Ball
from extrap._numbers.place import (
    Number,
    Place,
    height,
    is_real,
    mid_ball,
    middle,
    minimal_polynomial,
    radius,
)
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision


@dataclass(frozen=True)
class Corner:
    """A place on a way. At a singular end, the polygon stops at a gate within `reach` of it.

    `stands_for` is what errors call a place that the user did not give.
    """

    place: Number
    site: Site | None = None
    reach: arb | None = None
    stands_for: Place | None = None


class _Blocked(Exception):
    def __init__(self, leg: int, root: Root) -> None:
        self.leg, self.root = leg, root


def polygon(sites: Sites, corners: list[Corner]) -> list[Point]:
    """A point for each corner, of which neighbours differ. An ordinary end is left as it is."""
    least = 128 + 2 * max(min(height(corner.place), 200) for corner in corners)
    for bits in (least, ctx.prec + 2 * max(height(corner.place) for corner in corners) + 1000):
        try:
            with working_precision(bits):
                return _polygon(sites, corners)
        except _Blocked as error:
            blocked = error
    leg = corners[blocked.leg : blocked.leg + 2]
    (start, end), (first, last) = (c.place for c in leg), (c.stands_for or c.place for c in leg)
    if radius(start) or radius(end):
        raise SingularPointError(
            f"the ways from {first!s:.40} to {last!s:.40} may touch the singular point "
            f"x = {sites.label(blocked.root)} or pass it on both sides, where solutions of the "
            "equation branch or are unbounded. Give a smaller ball, or a path around that point."
        )
    with working_precision(128):
        span = mid_ball(end) - mid_ball(start)
        raise SingularPointError(blocked_message(first, last, span, blocked.root.ball()))


def offset(place: Number, site: Root) -> arb | acb:
    """The place's middle less the singular point, with the working precision as its accuracy."""
    centre, wanted = middle(place), ctx.prec
    if isinstance(centre, Point) and site.rational is not None:
        return (centre - Point(site.rational)).ball()
    extra = 32
    while True:
        with working_precision(wanted + extra):
            difference = mid_ball(place) - site.ball()
        if difference.rel_accuracy_bits() > wanted or extra > MOST_CANCELLATION + height(place):
            return +difference
        extra *= 4


def angle(place: Number, site: Root) -> arb | None:
    """The principal argument of place − site, or None if the place may be on both sides of π."""
    for extra in (0, 2 * height(place) + 1000):
        with working_precision(ctx.prec + extra):
            difference = offset(place, site)
        if isinstance(difference, arb):
            return arb(0) if difference > 0 else arb.pi()
        if difference.real > 0 or abs(difference.imag) > radius(place):
            return difference.arg()
    return arb.pi() if _is_level(place, site) else None


def _is_level(place: Number, site: Root) -> bool:
    if isinstance(place, Ball):
        return False
    minimal = minimal_polynomial(place)
    return minimal is not None and (Root.identify(minimal, place.ball) - site).is_real


def _polygon(sites: Sites, corners: list[Corner]) -> list[Point]:
    roots = [(root, acb(root.ball())) for root in sites.roots]
    discs = [(acb(mid_ball(corner.place)), arb(radius(corner.place))) for corner in corners]
    trimmed, ends = list(discs), ((0, 1), (-1, -2))
    for end, neighbour in ends:
        if (reach := corners[end].reach) is not None:
            span = discs[neighbour][0] - discs[end][0]
            share = (reach / abs(span)).min(arb(0.5))
            trimmed[end] = discs[end][0] + share * span, share * discs[neighbour][1]
    gaps = [_clearance(sites, roots, leg, *pair) for leg, pair in enumerate(pairwise(trimmed))]
    is_on_axis = all(is_real(corner.place) for corner in corners)
    points = []
    for index, (corner, (centre, _)) in enumerate(zip(corners, trimmed, strict=True)):
        exact = middle(corner.place)
        if corner.site is None and isinstance(exact, Point):
            points.append(exact)
            continue
        # Along the axis the sides are safe, and a rounding that ignores the far end is shared.
        room = [] if is_on_axis else gaps[max(index - 1, 0) : index + 1]
        room += [abs(centre - ball) for _, ball in roots if not centre.overlaps(ball)]
        room += [arb(1)] * (corner.site is None)
        tolerance = min(size.lower() for size in room) / 16
        if roots and not centre.rad() < tolerance / 4:
            raise _Blocked(min(index, len(gaps) - 1), min(roots, key=_nearness(centre))[0])
        anchor = exact if isinstance(exact, Point) else Point(fmpq(0))
        points.append(anchor + rounded(centre - anchor.ball(), tolerance))
    return points


def _nearness(point: acb) -> Callable[[tuple[Root, acb]], arb]:
    return lambda pair: abs(pair[1] - point).mid()


def _clearance(
    sites: Sites,
    roots: list[tuple[Root, acb]],
    leg: int,
    start: tuple[acb, arb],
    end: tuple[acb, arb],
) -> arb:
    """A lower bound on the distance from the true singular points to the hull of two discs."""
    least = arb.pos_inf()
    for root, ball in roots:
        distance = _distance_to_hull(ball, start, end)
        if distance > 0:
            least = min(least, distance.lower())
        elif not sites.is_apparent(root):
            raise _Blocked(leg, root)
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
    unit = fmpq(2) ** math.floor(log2(tolerance) - 0.01)
    parts = (value.real.mid().fmpq(), value.imag.mid().fmpq())
    return Point(*((part / unit + fmpq(1, 2)).floor() * unit for part in parts))
