"""What an atlas's solutions do at a singular end: their coordinates there, and their limits."""

from dataclasses import dataclass
from typing import Any

from flint import acb_mat, arb, arb_mat, fmpq

from extrap._engine.local.algebraic import embed
from extrap._engine.local.exponential import IrregularInfinity
from extrap._engine.local.point import Row, Site
from extrap._engine.local.theta import Member
from extrap._engine.matrices import Matrix, to_matrix
from extrap._engine.paths import far
from extrap._engine.paths.fundamental import Atlas, Way
from extrap._engine.paths.matching import anchor_beyond, far_corners
from extrap._numbers.place import Infinity, Place, approximation, is_real


@dataclass(frozen=True)
class LimitRows:
    """A `Limit` in the basis of an Atlas. Each row is a matrix of one row.

    Attributes:
        is_real: whether the solutions, the way and its end are real.
    """

    obstacles: dict[str, Matrix]
    value: Matrix
    is_real: bool


def coordinates(atlas: Atlas, place: Place, path: Way) -> Matrix:
    """Column j holds solution j in the local basis of a regular site, on the principal branch."""
    site = atlas.sites.anywhere(place)
    site.require_regular("give coordinates there")
    return _regular(atlas, site, place, atlas.trimmed(path, place), is_principal=True)[0]


def limit_rows(
    atlas: Atlas, site: Site, place: Place, derivative: int, path: Way = ()
) -> LimitRows:
    """The limit of a derivative at a singular point or at infinity."""
    path = atlas.trimmed(path, place)
    is_own = is_start(atlas, site, path)
    if not isinstance(site, IrregularInfinity):
        site.require_regular("take a limit there")
    limit = site.limit(derivative, list(atlas.start.members or []) if is_own else None)
    obstacles = {} if is_own and atlas.start.is_analytic else limit.obstacles
    if isinstance(site, IrregularInfinity):
        needed = [m for row in (*obstacles.values(), limit.value) for m in row if not m.is_forced]
        rows, are_real = _irregular(atlas, site, needed, path)
    else:
        matrix, are_real = _regular(atlas, site, place, path, is_principal=False)
        rows = dict(zip(site.members, matrix.tolist(), strict=True))
    rows |= {member: [0] * (atlas.columns - 1) + [1] for member in site.form.forced}

    def combined(row: Row) -> list[Any]:
        terms = [[embed(c) * entry for entry in rows[member]] for member, c in row.items()]
        return [sum((term[j] for term in terms), arb(0)) for j in range(atlas.columns)]

    # The solutions that have a limit are spanned by real ones, and those have real limits.
    value = [entry.real if are_real else entry for entry in combined(limit.value)]
    vanishing = {name: to_matrix([combined(row)]) for name, row in obstacles.items()}
    return LimitRows(vanishing, to_matrix([value]), are_real)


def is_start(atlas: Atlas, site: Site, path: Way) -> bool:
    return not path and atlas.gateway is not None and atlas.gateway.chart.site is site


def _regular(
    atlas: Atlas, site: Site, place: Place, path: Way, is_principal: bool
) -> tuple[Matrix, bool]:
    """The coordinates, and whether the solutions arrive real."""
    if is_start(atlas, site, path):
        chosen = atlas.start.members or ()
        return arb_mat([[int(a == b) for b in chosen] for a in site.members]), is_real(place)
    if (key := (site, path, is_principal)) not in atlas.memo:
        gateway, before = atlas.end_gateway(site, place), (atlas.start.place, *path)[-1]
        gate, state = atlas.state(path, gateway.corners(before)[::-1], place)
        matrix = gateway.coordinates(state, gate, before if is_principal else None)
        atlas.memo[key] = matrix, isinstance(state, arb_mat) and is_real(place)
    return atlas.memo[key]


def _irregular(
    atlas: Atlas, site: IrregularInfinity, needed: list[Member], path: Way
) -> tuple[dict[Member, list[Any]], bool]:
    before = (atlas.start.place, *path)[-1]
    # A way that is already far out does not turn back.
    reached = 0 if isinstance(before, Infinity) else max(approximation(before).re * site.sign, 0)
    anchor = max(anchor_beyond(atlas.sites, far.least_anchor(site)), fmpq(reached))
    last = far_corners(anchor * site.sign, before)[::-1]
    way = atlas.polygon(path, last)
    if not needed:
        return {}, all(point.is_real for point in way)
    far.require_near(site, fmpq(reached), anchor, atlas.bits)
    if (key := (site, anchor, tuple(needed))) not in atlas.memo:
        atlas.memo[key] = far.coordinate_rows(atlas.planner, site, needed, anchor, atlas.bits)
    _, state = atlas.state(path, last, Infinity(site.sign))
    rows = {member: (acb_mat([row]) * state).entries() for member, row in atlas.memo[key].items()}
    return rows, isinstance(state, arb_mat)
