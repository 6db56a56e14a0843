"""What each solution of a basis gives for the data of a fit."""

from collections.abc import Sequence
from typing import Any

from extrap._engine.conditions.arrangement import Location
from extrap._engine.matrices import MorePrecision
from extrap._engine.paths.fundamental import Atlas
from extrap._engine.paths.limits import limit_rows
from extrap._engine.paths.refine import Refiner, require_accuracy
from extrap._numbers.place import height
from extrap._numbers.precision import log2, target_bits
from extrap._numbers.value import Value

Rows = list[list[Any]]


def design_rows(atlas: Atlas, wanted: Sequence[tuple[Location, int]]) -> Rows:
    """A row for each place and derivative. At a singular place it takes the limit to exist."""
    if (key := tuple(wanted)) not in atlas.memo:
        sites = {x: atlas.singular_site(x) for x, _ in wanted}
        ordinary: list[Any] = [x for x, site in sites.items() if site is None]
        count = max((k for x, k in wanted if sites[x] is None), default=0) + 1
        matrices = dict(zip(ordinary, atlas.derivatives(ordinary, count), strict=True))
        atlas.memo[key] = [
            limit_rows(atlas, site, x, k).value.entries()
            if (site := sites[x])
            else matrices[x].tolist()[k]
            for x, k in wanted
        ]
    return list(atlas.memo[key])


def vanishing_rows(atlas: Atlas, vanishing: dict[Location, list[tuple[int, str]]]) -> Rows:
    """Rows that are 0 just on the solutions without these monomials; real ones if that can be."""
    rows: Rows = []
    for x, conditions in vanishing.items():
        site = atlas.singular_site(x)
        assert site is not None
        limits = {k: limit_rows(atlas, site, x, k) for k in {k for k, _ in conditions}}
        own = [limits[k].obstacles[name].entries() for k, name in conditions]
        is_real = all(limit.is_real for limit in limits.values())
        rows += _real_echelon(own, atlas.columns - atlas.forced) if is_real else own
    return rows


def design_values(
    refiner: Refiner, wanted: Sequence[tuple[Location, int]], digits: int
) -> list[list[Value]]:
    def attempt(atlas: Atlas, last_try: bool) -> list[list[Value]]:
        rows = design_rows(atlas, wanted)
        require_accuracy([entry for row in rows for entry in row], target_bits(digits), last_try)
        return [[Value(entry, digits) for entry in row] for row in rows]

    return refiner.run(digits, max(height(x) for x, _ in wanted), attempt)


def _real_echelon(rows: Rows, width: int) -> Rows:
    """The reduced echelon form, which is real if the rows' kernel is its own conjugate."""
    for i in range(len(rows)):
        pivot = max(range(width), key=lambda k: log2(rows[i][k].abs_lower()))
        if rows[i][pivot].contains(0):
            raise MorePrecision
        unit = [entry / rows[i][pivot] for entry in rows[i]]
        rows = [[a - row[pivot] * b for a, b in zip(row, unit, strict=True)] for row in rows]
        rows[i] = unit
    return [[entry.real for entry in row] for row in rows]
