"""What the solutions of a fundamental matrix do at a singular end: their coordinates and limits."""

from dataclasses import dataclass
from typing import Any

from flint import acb_mat, arb, arb_mat

from extrap._engine.field.numbers import embed
from extrap._engine.local.irregular_infinity import IrregularInfinity
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Row, Term
from extrap._engine.matrices import Matrix, to_matrix
from extrap._engine.paths import far
from extrap._engine.paths.ahead import sum_ends_ahead
from extrap._engine.paths.fundamental import FundamentalMatrix, Path
from extrap._engine.paths.geometry import Vertex
from extrap._engine.paths.matching import as_wide_as
from extrap._numbers.any_point import AnyPoint, Infinity, is_real


@dataclass(frozen=True)
class LimitRows:
    """A `Limit` in the basis of a fundamental matrix. Each row is a matrix of one row.

    Attributes:
        point: the one whose terms diverge. For a system it is that of a component's equation.
        is_real: whether the equation, the solutions, the path and its end are real.
    """

    point: SingularPoint
    diverging: dict[Term, Matrix]
    value: Matrix
    is_real: bool


def coordinates(fundamental: FundamentalMatrix, end: AnyPoint, path: Path) -> Matrix:
    """Column j holds solution j in the local basis at a regular point, on the principal branch."""
    point = fundamental.singular.anywhere(end)
    point.require_regular("give coordinates there")
    return _regular(fundamental, point, end, fundamental.trimmed(path, end), is_principal=True)[0]


def local_limit_rows(
    fundamental: FundamentalMatrix,
    point: SingularPoint,
    end: AnyPoint,
    row: int | None,
    path: Path,
    is_rough: bool,
) -> LimitRows:
    """The limit of a derivative, or for None what keeps a solution from being a power series.

    If `is_rough`, there is only the worst diverging term, to few digits, where that is cheaper.
    """
    start, is_own = fundamental.start, is_start(fundamental, point, path)
    is_series = is_own and start.is_analytic
    if not (isinstance(point, IrregularInfinity) or is_series):
        point.require_regular("take a limit there")
    limit = point.limit(row, list(start.solutions or []) if is_own else None)
    diverging = {} if is_series else limit.diverging
    value = {} if is_rough else limit.value
    if is_rough:
        worst = dict([*diverging.items()][:1])
        diverging = worst if isinstance(point, IrregularInfinity) else {}
    rows: dict[Term, list[Any]]
    if isinstance(point, IrregularInfinity):
        assert isinstance(end, Infinity)
        used = (s for form in (*diverging.values(), value) for s in form if not s.is_forced)
        rows, are_real = _irregular(fundamental, point, end, [*dict.fromkeys(used)], path, is_rough)
    elif is_own:
        own = start.solutions or ()
        rows, are_real = {a: [int(a == b) for b in own] for a in own}, is_real(end)
    else:
        matrix, are_real = _regular(fundamental, point, end, path, is_principal=False)
        rows = dict(zip(point.solutions, matrix.tolist(), strict=True))
    rows |= {solution: [0] * (fundamental.columns - 1) + [1] for solution in point.forced}
    are_real = are_real and fundamental.equation.field.is_real

    def combined(form: Row) -> list[Any]:
        terms = [[embed(c) * entry for entry in rows[solution]] for solution, c in form.items()]
        return [sum((term[j] for term in terms), arb(0)) for j in range(fundamental.columns)]

    # Then the solutions that have a limit are spanned by real ones, and those have real limits.
    values = [entry.real if are_real else entry for entry in combined(value)]
    vanishing = {term: to_matrix([combined(form)]) for term, form in diverging.items()}
    return LimitRows(point, vanishing, to_matrix([values]), are_real)


def is_start(fundamental: FundamentalMatrix, point: SingularPoint, path: Path) -> bool:
    """Whether the path never leaves the singular point at which the basis is given."""
    return not path and fundamental.home is not None and fundamental.home.basis.point is point


def _regular(
    fundamental: FundamentalMatrix,
    point: SingularPoint,
    end: AnyPoint,
    path: Path,
    is_principal: bool,
) -> tuple[Matrix, bool]:
    """The coordinates, and whether the solutions arrive real."""
    if is_start(fundamental, point, path):
        chosen = fundamental.start.solutions or ()
        return arb_mat([[int(a == b) for b in chosen] for a in point.solutions]), is_real(end)
    if (key := ("coordinates", point, path, is_principal)) not in fundamental.memo:
        around, before = fundamental.neighbourhood(point, end), fundamental.last_before_end(path)
        collect = sum_ends_ahead(fundamental, around, path, before if is_principal else None)
        matching, state = fundamental.state_before(
            path, around.vertices(before)[::-1], end, collect
        )
        matrix = around.coordinates(state, matching, before if is_principal else None)
        fundamental.memo[key] = matrix, isinstance(state, arb_mat) and is_real(end)
    return fundamental.memo[key]


def _irregular(
    fundamental: FundamentalMatrix,
    point: IrregularInfinity,
    end: Infinity,
    needed: list[Term],
    path: Path,
    is_rough: bool,
) -> tuple[dict[Term, list[Any]], bool]:
    """The coordinates of the needed formal solutions, and whether the solutions arrive real."""
    before = fundamental.last_before_end(path)
    anchor = far.anchor(point, before)
    x = point.line.at(anchor)
    reached = x if end.is_real and is_real(before) else as_wide_as(before, x)
    polygon = fundamental.polygon(path, [Vertex(reached, stands_for=end)])
    if not needed:
        return {}, end.is_real and all(vertex.is_real for vertex in polygon)
    fundamental.further_growth[point] = far.growth_beyond(point, anchor)
    bits = far.ROUGH_BITS if is_rough else fundamental.bits
    if (key := ("forms", point, anchor, tuple(needed), bits)) not in fundamental.memo:
        fundamental.memo[key] = far.coordinate_rows(point, needed, anchor, bits)
    state, forms = fundamental.state(x, path), fundamental.memo[key]
    rows = {solution: (acb_mat([form]) * state).entries() for solution, form in forms.items()}
    return rows, end.is_real and is_real(x) and isinstance(state, arb_mat)
