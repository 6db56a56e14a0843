"""A solution given at one point: by its derivatives, or by its coordinates in the local basis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat, fmpq

from extrap._engine.conditions.singular_data import Datum, reconcile
from extrap._engine.conditions.weights import Weights
from extrap._engine.equation import Equation
from extrap._engine.local.point import Site
from extrap._engine.local.theta import Member
from extrap._engine.matrices import identity, to_matrix
from extrap._engine.paths.fundamental import Atlas, Start, sites_for, whole_basis
from extrap._engine.solving.connection import shift_to_middle
from extrap._engine.systems.point import SystemSite
from extrap._errors import InputError, SingularPointError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Number, Place, height, is_real, mid_ball, middle, plain, radius
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_ZERO = Point(fmpq(0))


@dataclass(frozen=True)
class InitialValues:
    """Coordinate j in the basis at the start is scales[j]·values[j], or values[j] without scales.

    Attributes:
        sources: where each value stood among those given.
        slack: what a start that is a ball adds to the radius of each value.
    """

    start: Start
    values: tuple[Number, ...]
    sources: tuple[int, ...] = ()
    scales: tuple[fmpq, ...] = ()
    slack: tuple[fmpq, ...] = ()

    @property
    def is_real(self) -> bool:
        return all(map(is_real, (self.start.place, *self.values)))

    @property
    def height(self) -> int:
        return max(map(height, (self.start.place, *self.values)))

    def known(self, x: Place, derivative: int) -> Number | None:
        is_given = x == self.start.place and derivative < len(self.values)
        return self.values[derivative] if is_given and not (self.scales or self.slack) else None

    def excludes(self, site: Site, monomial: str) -> bool:
        return False

    def weights(self, atlas: Atlas, target: int, last_try: bool) -> Weights:
        count, scales = len(self.values), self.scales or (1,) * len(self.values)
        column = [[mid_ball(v) * scale] for v, scale in zip(self.values, scales, strict=True)]
        gain = arb_mat(atlas.columns, count)
        for j, scale in enumerate(scales):
            gain[j, j] = scale
        radii = [
            radius(v) + s for v, s in zip(self.values, self.slack or (0,) * count, strict=True)
        ]
        frame = identity(atlas.columns, atlas.columns)
        return Weights(
            frame, to_matrix(column + [[1]] * atlas.forced), gain if count else None, radii
        )


def from_derivatives(
    equation: Equation,
    place: Place,
    values: Sequence[Number],
    resolutions: Sequence[fmpq],
    other: str | None = None,
) -> InitialValues:
    """The solution with these y, y′, …. At a singular point it is a power series.

    `other` says what to do for other solutions, if coordinates are not the way.
    """
    site = sites_for(equation).find(place)
    if site is None:
        require_order_many(values, equation.order, equation.stride > 1)
        return _at_ordinary_point(equation, place, values, ())
    if not isinstance(site, SystemSite):
        site.require_regular("start there")
    members = site.power_series_members()
    orders = {member: site.row_of(member) for member in members if not member.is_forced}
    needed = max(orders.values(), default=-1) + 1
    if not members or len(values) < needed:
        raise SingularPointError(_too_few(site, needed, len(values), other))
    data = [Datum(k, *pair) for k, pair in enumerate(zip(values, resolutions, strict=True))]
    reconcile(site, data, members, is_power_series=True)
    coordinates = {m: (k, site.unit_of(m)) for m, k in orders.items()}
    return _at_site(site, place, values, coordinates, is_analytic=True)


def from_coordinates(equation: Equation, place: Place, values: Sequence[Number]) -> InitialValues:
    """The solution with these coordinates in the local basis."""
    site = sites_for(equation).find(place)
    if site:
        site.require_regular("start there")
    if len(values) != equation.order:
        basis = f": {', '.join(map(site.name, site.form.members))}" if site else ""
        raise InputError(
            f"the equation has order {equation.order}, so it needs that many coordinates, not "
            f"{len(values)}: one for each member of the local basis{basis}."
        )
    if site is None:
        scales = tuple(fmpq(math.factorial(k // equation.stride)) for k in range(len(values)))
        return _at_ordinary_point(equation, place, values, scales)
    coordinates = {member: (j, fmpq(1)) for j, member in enumerate(site.form.members)}
    return _at_site(site, place, values, coordinates, is_analytic=False)


def require_order_many(values: Sequence[object], order: int, is_system: bool = False) -> None:
    if is_system and len(values) != order:
        raise InputError(f"the system has {order} components, but {len(values)} initial values.")
    if len(values) != order:
        raise InputError(
            f"the equation has order {order}, so it needs {order} initial values "
            f"(y, y', y'', ...), not {len(values)}."
        )


def _at_ordinary_point(
    equation: Equation, place: Place, values: Sequence[Number], scales: tuple[fmpq, ...]
) -> InitialValues:
    conditions = InitialValues(
        whole_basis(equation, place), tuple(values), tuple(range(len(values))), scales
    )
    if not (isinstance(place, Ball) and place.radius):
        return conditions
    shift = shift_to_middle(equation, place)
    with working_precision(64):
        factors = scales or (1,) * len(values)
        state = [[v.ball() * scale] for v, scale in zip(values, factors, strict=True)]
        moves = shift * to_matrix(state + [[arb(1)]] * (not equation.is_homogeneous))
        slack = tuple((abs(moves[k, 0]) / scale).upper().fmpq() for k, scale in enumerate(factors))
    return replace(conditions, slack=slack)


def _at_site(
    site: Site,
    place: Place,
    values: Sequence[Number],
    coordinates: dict[Member, tuple[int, fmpq]],
    is_analytic: bool,
) -> InitialValues:
    """`coordinates` gives, for each member, the index of its value and the factor on that."""
    # Members with no part in the solution are never summed, so their growth costs nothing.
    used = [m for m, (index, _) in coordinates.items() if plain(values[index]) != _ZERO]
    used = used if used or site.form.forced else list(coordinates)[-1:]
    sources = tuple(coordinates[member][0] for member in used)
    start = Start(middle(place), (*used, *site.form.forced), is_analytic)
    scales = tuple(coordinates[member][1] for member in used)
    return InitialValues(start, tuple(values[index] for index in sources), sources, scales)


def _too_few(site: Site, needed: int, given: int, other: str | None) -> str:
    basis = ", ".join(map(site.name, site.form.members))
    other = other or f"give coordinates (--coordinates) in the local basis: {basis}."
    if isinstance(site, SystemSite):
        other = "give coordinates (--coordinates) in its local basis, or start beside it."
        if needed:
            return (
                f"x = {site.label} is a pole of the system, where it takes {needed} initial values "
                f"(those of Y, then of Y', ...) to fix a power series, not {given}. Add the rest."
            )
    if not needed:
        return (
            f"x = {site.label} is a singular point of the equation, and no solution but 0 is a "
            f"power series there. In place of initial values, {other}"
        )
    return (
        f"x = {site.label} is a singular point of the equation, where it takes {needed} initial "
        f"values (y, y', ...) to fix a power series, not {given}. Add the rest, or {other}"
    )
