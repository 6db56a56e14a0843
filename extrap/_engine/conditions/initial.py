"""A solution given at one point: by its derivatives, or by its coordinates in the local basis."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat, fmpq

from extrap._engine.conditions.singular_data import Datum, reconcile
from extrap._engine.conditions.weights import Weights
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Term
from extrap._engine.matrices import identity, to_matrix
from extrap._engine.ode import LinearODE
from extrap._engine.paths.ball_ends import shift_to_middle
from extrap._engine.paths.fundamental import FundamentalMatrix, Start, singularities_of, whole_basis
from extrap._engine.stepping.one_solution import LEAST_SIZE
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import (
    AnyPoint,
    Number,
    height,
    is_real,
    mid_ball,
    middle,
    plain,
    radius,
)
from extrap._numbers.convert import Ball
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
    assumption: str | None = None

    @property
    def is_real(self) -> bool:
        return all(map(is_real, (self.start.x, *self.values)))

    @property
    def height(self) -> int:
        return max(map(height, (self.start.x, *self.values)))

    def known(self, x: AnyPoint, derivative: int) -> Number | None:
        is_given = x == self.start.x and derivative < len(self.values)
        return self.values[derivative] if is_given and not (self.scales or self.slack) else None

    def excludes(self, point: Hashable, term: Term) -> bool:
        return False

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        if self.start.column:
            return Weights(identity(1), identity(1), None)
        count, scales = len(self.values), self.scales or (1,) * len(self.values)
        column = [[mid_ball(v) * scale] for v, scale in zip(self.values, scales, strict=True)]
        gain = arb_mat(fundamental.columns, count)
        for j, scale in enumerate(scales):
            gain[j, j] = scale
        radii = [
            radius(v) + s for v, s in zip(self.values, self.slack or (0,) * count, strict=True)
        ]
        frame = identity(fundamental.columns)
        return Weights(
            frame, to_matrix(column + [[1]] * fundamental.forced), gain if count else None, radii
        )


def from_derivatives(
    equation: LinearODE,
    x: AnyPoint,
    values: Sequence[Number],
    resolutions: Sequence[fmpq],
    other: str | None = None,
) -> InitialValues:
    """The solution with these y, y′, …. At a singular point it is a power series.

    `other` says what to do for other solutions, if coordinates cannot be given.
    """
    point = singularities_of(equation).find(x)
    if point is None:
        require_order_many(values, equation.order, equation.components > 1)
        is_large = equation.components >= LEAST_SIZE and all(equation.is_coupled)
        # How each value moves a result matters only if one of them is rounded, or is a ball.
        if is_large and isinstance(x, Point) and not any([*resolutions, *map(radius, values)]):
            return InitialValues(Start(x, column=tuple(values)), tuple(values))
        return _at_ordinary_point(equation, x, values, ())
    series = point.power_series()
    rows = {solution: point.row_of(solution) for solution in series if not solution.is_forced}
    needed = max(rows.values(), default=-1) + 1
    if not series or len(values) < needed:
        raise SingularPointError(_too_few(point, needed, len(values), other))
    data = [Datum(k, *pair) for k, pair in enumerate(zip(values, resolutions, strict=True))]
    assumption = reconcile(point, data, series, are_initial=True).assumption
    coordinates = {s: (row, fmpq(1, math.factorial(s.power or 0))) for s, row in rows.items()}
    return replace(_at_singular_point(point, x, values, coordinates, True), assumption=assumption)


def from_coordinates(equation: LinearODE, x: AnyPoint, values: Sequence[Number]) -> InitialValues:
    """The solution with these coordinates in the local basis."""
    point = singularities_of(equation).find(x)
    if point:
        point.require_regular("start there")
    if len(values) != equation.order:
        basis = f": {', '.join(map(point.name, point.basis))}" if point else ""
        raise InputError(
            f"the equation has order {equation.order}, so it needs that many coordinates, not "
            f"{len(values)}: one for each solution of the local basis{basis}."
        )
    if point is None:
        scales = tuple(fmpq(math.factorial(k // equation.components)) for k in range(len(values)))
        return _at_ordinary_point(equation, x, values, scales)
    coordinates = {solution: (j, fmpq(1)) for j, solution in enumerate(point.basis)}
    return _at_singular_point(point, x, values, coordinates, is_analytic=False)


def require_order_many(values: Sequence[object], order: int, is_system: bool = False) -> None:
    if is_system and len(values) != order:
        raise InputError(f"the system has {order} components, but {len(values)} initial values.")
    if len(values) != order:
        raise InputError(
            f"the equation has order {order}, so it needs {order} initial values "
            f"(y, y', y'', ...), not {len(values)}."
        )


def _at_ordinary_point(
    equation: LinearODE, x: AnyPoint, values: Sequence[Number], scales: tuple[fmpq, ...]
) -> InitialValues:
    conditions = InitialValues(
        whole_basis(equation, x), tuple(values), tuple(range(len(values))), scales
    )
    if not (isinstance(x, Ball) and x.radius):
        return conditions
    shift = shift_to_middle(equation, x)
    with working_precision(64):
        factors = scales or (1,) * len(values)
        state = [[v.ball() * scale] for v, scale in zip(values, factors, strict=True)]
        moves = shift * to_matrix(state + [[arb(1)]] * equation.forced)
        slack = tuple((abs(moves[k, 0]) / scale).upper().fmpq() for k, scale in enumerate(factors))
    return replace(conditions, slack=slack)


def _at_singular_point(
    point: SingularPoint,
    x: AnyPoint,
    values: Sequence[Number],
    coordinates: dict[Term, tuple[int, fmpq]],
    is_analytic: bool,
) -> InitialValues:
    """`coordinates` gives, for each basis solution, the index of its value and a factor on that."""
    # Those with no part in the solution are never summed, so their growth costs nothing.
    used = [s for s, (index, _) in coordinates.items() if plain(values[index]) != _ZERO]
    used = used if used or point.forced else list(coordinates)[-1:]
    sources = tuple(coordinates[solution][0] for solution in used)
    start = Start(middle(x), (*used, *point.forced), is_analytic)
    scales = tuple(coordinates[solution][1] for solution in used)
    return InitialValues(start, tuple(values[index] for index in sources), sources, scales)


def _too_few(point: SingularPoint, needed: int, given: int, other: str | None) -> str:
    basis = ", ".join(map(point.name, point.basis))
    other = other or f"give coordinates (--coordinates) in the local basis: {basis}."
    if not needed:
        return (
            f"x = {point.label} is a singular point of the equation, and no solution but 0 is a "
            f"power series there. In place of initial values, {other}"
        )
    return (
        f"x = {point.label} is a singular point of the equation, where it takes {needed} initial "
        f"values ({point.row_name(0)}, {point.row_name(1)}, ...) to fix a power series, "
        f"not {given}. Add the rest, or {other}"
    )
