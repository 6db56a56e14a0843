"""Limits for equations and systems alike. A component has those of its scalar equation."""

from dataclasses import replace

from flint import arb, arb_mat, fmpq

from extrap._engine.field.polynomials import balls
from extrap._engine.local.line import Line
from extrap._engine.local.point import SingularPoint
from extrap._engine.matrices import Matrix, row_of, to_matrix
from extrap._engine.ode import Reduction
from extrap._engine.paths import ends
from extrap._engine.paths.ends import LimitRows
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, Start
from extrap._engine.paths.geometry import Vertex, rounded
from extrap._engine.paths.matching import beyond_all, far_vertices
from extrap._engine.stepping.planner import planner_for
from extrap._numbers.any_point import AnyPoint, Infinity, is_real, mid_ball, middle
from extrap._numbers.point import Point


def limit_rows(
    fundamental: FundamentalMatrix,
    end: AnyPoint,
    row: int | None,
    path: Path = (),
    is_rough: bool = False,
) -> LimitRows:
    """The limit of a row of derivatives at a singular point or at infinity.

    The arguments are those of `local_limit_rows`, which this calls for the equation itself, or for
    the scalar equation of a system's component from a point near the end on.
    """
    path, point = fundamental.trimmed(path, end), fundamental.singular.anywhere(end)
    before = fundamental.last_before_end(path)
    derivative, component = divmod(row or 0, fundamental.equation.components)
    is_series = ends.is_start(fundamental, point, path) and fundamental.start.is_analytic
    if is_series or (reduction := fundamental.equation.reduction(component)) is None:
        point = point if is_series else fundamental.singular.reached(end, before) or point
        return ends.local_limit_rows(fundamental, point, end, row, path, is_rough)
    if (key := ("handover", point, path, component)) not in fundamental.memo:
        fundamental.memo[key] = _handover(fundamental, reduction, point, end, path)
    scalar, onward, state = fundamental.memo[key]
    if (own := scalar.singular.reached(end, before)) and not own.is_like_ordinary:
        rows = ends.local_limit_rows(scalar, own, end, derivative, onward, is_rough)
    else:
        value = row_of(scalar.derivatives([end], derivative + 1)[0], derivative)
        rows = LimitRows(point, {}, value, is_real(end) and scalar.equation.field.is_real)
    fundamental.further_growth[key] = scalar.growth
    diverging = {replace(t, component=component): r * state for t, r in rows.diverging.items()}
    are_real = rows.is_real and isinstance(state, arb_mat)
    return LimitRows(rows.point, diverging, rows.value * state, are_real)


def _handover(
    fundamental: FundamentalMatrix,
    reduction: Reduction,
    point: SingularPoint,
    end: AnyPoint,
    path: Path,
) -> tuple[FundamentalMatrix, Path, Matrix]:
    """A component's own fundamental matrix near the end, its path on, and its first state."""
    planner, room = planner_for(reduction.equation), point.position.separation.min(arb(2)) / 2
    if ends.is_start(fundamental, point, path):
        if isinstance(end, Infinity):
            path = (end.direction * beyond_all(fundamental.singular, arb(1)),)
        else:
            path = (rounded(mid_ball(end) + room, (room / 4).lower()),)
    shrink, before, onward = fmpq(1), fundamental.last_before_end(path), Path()
    while True:
        if isinstance(end, Infinity):
            distance = beyond_all(fundamental.singular, arb(1)) / shrink
            last = far_vertices(end, distance, before)[::-1]
            onward = (Line.towards(end, middle(before)).at(distance),) if len(last) > 1 else ()
        else:
            last = [Vertex(end, (room * shrink * fmpq(1, 4)).lower())]
        matching, state = fundamental.state_before(path, last, end)
        # The scalar equation has apparent singular points of its own.
        if not planner.singular.contains(matching):
            break
        shrink *= fmpq(3, 4)
    scalar = FundamentalMatrix(planner, Start(matching), fundamental.bits, fundamental.budget)
    return scalar, onward, _derivatives_from_state(reduction, matching) * state


def _derivatives_from_state(reduction: Reduction, x: Point) -> Matrix:
    q = balls(reduction.denominator)(x.ball())
    rows = enumerate(reduction.rows)
    return to_matrix([[balls(p)(x.ball()) / q**k for p in row] for k, row in rows])
