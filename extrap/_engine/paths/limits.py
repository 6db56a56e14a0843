"""Limits for equations and systems alike. A component has those of its scalar equation."""

from flint import acb_poly, arb, arb_mat, arb_poly, fmpq

from extrap._engine.local.point import Site
from extrap._engine.matrices import Matrix, row_of, to_matrix
from extrap._engine.paths import ends
from extrap._engine.paths.ends import LimitRows
from extrap._engine.paths.fundamental import Atlas, Start, Way
from extrap._engine.paths.geometry import Corner, rounded
from extrap._engine.paths.matching import anchor_beyond, far_corners
from extrap._engine.systems.point import SystemSite
from extrap._engine.systems.reduction import Reduction, reduce_component
from extrap._engine.systems.step import planner_of
from extrap._numbers.place import Infinity, Place, is_real, mid_ball
from extrap._numbers.point import Point


def limit_rows(atlas: Atlas, site: Site, place: Place, row: int, path: Way = ()) -> LimitRows:
    """The limit of a row of y, y′, …, or of Y, Y′, …, at a singular point or at infinity."""
    if not isinstance(site, SystemSite):
        return ends.limit_rows(atlas, site, place, row, path)
    path, members = atlas.trimmed(path, place), list(atlas.start.members or [])
    if ends.is_start(atlas, site, path) and atlas.start.is_analytic:
        value = site.limit(row, members).value
        return LimitRows({}, arb_mat([[value.get(member, 0) for member in members]]), True)
    derivative, component = divmod(row, site.system.size)
    if (key := (site, path, component)) not in atlas.memo:
        atlas.memo[key] = _handover(atlas, site, place, path, component)
    scalar, state = atlas.memo[key]
    if own := scalar.singular_site(place):
        rows = ends.limit_rows(scalar, own, place, derivative)
    else:
        value = row_of(scalar.derivatives([place], derivative + 1)[0], derivative)
        rows = LimitRows({}, value, is_real(place))
    obstacles = {name: obstacle * state for name, obstacle in rows.obstacles.items()}
    return LimitRows(obstacles, rows.value * state, rows.is_real and isinstance(state, arb_mat))


def _handover(
    atlas: Atlas, site: SystemSite, place: Place, path: Way, component: int
) -> tuple[Atlas, Matrix]:
    """An atlas of the component's equation near the end, and the component's derivatives there."""
    reduction = reduce_component(site.system, component)
    planner, room = planner_of(reduction.equation), atlas.sites.separation(site).min(arb(2)) / 2
    if ends.is_start(atlas, site, path):
        assert not isinstance(place, Infinity)
        path = (rounded(mid_ball(place) + room, (room / 4).lower()),)
    shrink = fmpq(1)
    while True:
        if isinstance(place, Infinity):
            anchor = place.sign * anchor_beyond(atlas.sites, arb(1)) / shrink
            last = far_corners(anchor, (atlas.start.place, *path)[-1])[::-1]
        else:
            last = [Corner(place, site, (room * shrink * fmpq(1, 4)).lower())]
        gate, state = atlas.state(path, last, place)
        # The scalar equation has apparent singular points of its own.
        if not planner.singular.contains(gate):
            break
        shrink *= fmpq(3, 4)
    scalar = Atlas(planner, Start(gate), atlas.bits, atlas.budget)
    return scalar, _derivatives_from_state(site, reduction, gate) * state


def _derivatives_from_state(site: SystemSite, reduction: Reduction, x: Point) -> Matrix:
    kind, at = arb_poly if x.is_real else acb_poly, x.ball()
    q = kind(site.system.denominator.numer())(at)
    return to_matrix([[kind(p)(at) / q**k for p in row] for k, row in enumerate(reduction.rows)])
