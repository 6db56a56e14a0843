"""Monodromy: choosing a loop around a singular point, and going round it."""

from flint import acb, arb, fmpq

from extrap._engine.local.point import Site
from extrap._engine.local.singularities import Sites
from extrap._engine.matrices import Matrix, solve
from extrap._engine.paths.ends import coordinates
from extrap._engine.paths.fundamental import Atlas, Way
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import anchor_beyond
from extrap._numbers.place import Infinity, Number, Place, approximation, height, mid_ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_QUARTER_TURN = Point(fmpq(0), fmpq(1))


def monodromy(atlas: Atlas, around: Place, path: Way | None) -> Matrix:
    """Column j holds solution j, in the atlas's basis, after one anticlockwise turn."""
    site = atlas.sites.anywhere(around)
    path = approach(atlas.sites, atlas.start.place, around) if path is None else path
    if site.is_regular:
        there = coordinates(atlas, around, path)
        return solve(there, atlas.end_gateway(site, around).chart.monodromy() * there)
    ring = _ring(atlas.sites, site, around, path[-1] if path else atlas.start.place)
    before, after = (
        atlas.with_forced_row(atlas.derivatives(ring[-1:], atlas.order, way)[0])
        for way in ((*path, *ring[:-5]), (*path, *ring[:-1]))
    )
    return solve(before, after)


def approach(sites: Sites, start: Place, end: Place) -> Way:
    """No point if the straight way is clear, and else one that leads above what lies on it.

    A vertical way is left to the right. Other singular points keep their sides.
    """
    own = [site.point for site in map(sites.find, (start, end)) if site]
    with working_precision(256 + 2 * max(height(start), height(end))):
        first, last = (acb(_finite(sites, a, b).ball()) for a, b in ((start, end), (end, start)))
        span = last - first
        if span.contains(0):
            return ()
        side = 1 if span.real > 0 or (span.real.contains(0) and span.imag < 0) else -1
        rise, is_blocked = arb(0.5), False
        for root in sites.roots:
            z = (root.ball() - first) / span
            if root in own or z.real < 0 or z.real > 1:
                continue
            if z.imag.contains(0):
                is_blocked = is_blocked or not sites.is_apparent(root)
            elif z.imag * side > 0:
                rise = min(
                    rise,
                    (abs(z.imag) / (4 * z.real.abs_upper().min((1 - z.real).abs_upper()))).lower(),
                )
        if not is_blocked:
            return ()
        vertex = rounded(first + span * acb(0.5, side * rise), (abs(span) * rise / 8).lower())
    # Ways at infinity are horizontal, so such an end gets a corner of its own.
    ends = [
        [_finite(sites, a, b)] * isinstance(a, Infinity) for a, b in ((start, end), (end, start))
    ]
    return (*ends[0], vertex, *ends[1])


def _finite(sites: Sites, place: Place, other: Place) -> Number:
    """The place itself, or a far point on the horizontal way between the other and infinity."""
    if not isinstance(place, Infinity):
        return place
    level = Point(fmpq(0)) if isinstance(other, Infinity) else approximation(other)
    return Point(place.sign * anchor_beyond(sites, arb(2 * abs(level.re) + 1)), level.im)


def _ring(sites: Sites, site: Site, around: Place, before: Place) -> list[Number]:
    """The way on from `before` to a square around a site, and the square's five corners."""
    if isinstance(around, Infinity):
        corner = Point(around.sign * anchor_beyond(sites, arb(0)))
        # Anticlockwise as seen from infinity is clockwise in x.
        return [
            _finite(sites, around, before),
            *_square(Point(fmpq(0)), corner, _QUARTER_TURN * -1),
        ]
    with working_precision(256 + 2 * max(height(around), height(before))):
        centre = acb(mid_ball(around))
        span = mid_ball(_finite(sites, before, around)) - centre
        size = (sites.separation(site) / 2).min(abs(span)).lower()
        middle = rounded(centre, size / 64)
        entry = centre + span * size / abs(span)
        # The long point keeps the way straight, and the short one keeps the square cheap.
        straight = rounded(entry, size / 2**120)
        return [straight, *_square(middle, rounded(entry, size / 64) - middle, _QUARTER_TURN)]


def _square(centre: Point, arm: Point, turn: Point) -> list[Point]:
    arms = [arm]
    for _ in range(4):
        arms.append(arms[-1] * turn)
    return [centre + arm for arm in arms]
