"""Where a fit starts from, and what its data at singular points add to it or take away."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from flint import acb, arb, fmpq

from extrap._engine.conditions.singular_data import Datum, Meaning, reconcile
from extrap._engine.local.irregular_infinity import IrregularInfinity
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Term
from extrap._engine.ode import LinearODE
from extrap._engine.paths import far
from extrap._engine.paths.fundamental import Start, singularities_of, whole_basis
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import beyond_all
from extrap._engine.stepping.grid import short_rational
from extrap._errors import InputError, SingularPointError
from extrap._numbers import formulas
from extrap._numbers.any_point import Infinity, approximation, height, is_real
from extrap._numbers.constant import Constant
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

Location = Point | Constant | Infinity
# At each singular point, terms whose coefficients must be 0, each with the row that it hinders.
Vanishing = dict[Location, list[tuple[int | None, Term]]]


@dataclass
class Arrangement:
    """How the data become linear conditions.

    Attributes:
        unknowns: the size of the basis at the start, without the forced solution.
        vanishing: independent conditions for the limits to exist, and the power series to be such.
        excluded: all the terms that those rule out, with the key of their point.
        redundant: the indices of the exact data that the equation and the others fix.
        unchecked: those of them that can only be compared with the fit, once it is made.
    """

    start: Start
    unknowns: int
    vanishing: Vanishing = field(default_factory=dict)
    excluded: set[tuple[Hashable, Term]] = field(default_factory=set)
    redundant: set[int] = field(default_factory=set)
    unchecked: list[int] = field(default_factory=list)

    @property
    def freedom(self) -> int:
        """What is left open once the limits exist."""
        return self.unknowns - sum(map(len, self.vanishing.values()))

    @property
    def surplus(self) -> int:
        """How many more conditions there are than data."""
        return sum(map(len, self.vanishing.values())) - len(self.redundant)


def arrange(
    equation: LinearODE,
    points: Sequence[Location],
    data: Sequence[Datum],
    others: Sequence[Point] = (),
    analytic: Sequence[Location] = (),
) -> Arrangement:
    """The solution is a power series at the `analytic` points, and is needed at the `others`."""
    result = with_all_limits(equation, points, data, others, analytic)
    if result.freedom > 0 or (result.freedom == 0 and len(result.redundant) == len(data)):
        return result
    # The limits leave the values nothing to decide, as in an eigenvalue problem.
    limited = [x for x, conditions in result.vanishing.items() if conditions]
    find, is_exact = singularities_of(equation).find, all(d.value is not None for d in data)
    # So try without the data at one such point, which are then checked against the fit.
    for last in limited[::-1] if is_exact and len(result.vanishing) > 1 else []:
        kept = [k for k, x in enumerate(points) if find(x) is not find(last)]
        if len(kept) == len(points) or not (kept or analytic):
            continue
        rest = [points[k] for k in kept], [data[k] for k in kept]
        fewer = with_all_limits(equation, *rest, others, analytic)
        if fewer.freedom == len(kept) - len(fewer.redundant):
            fewer.unchecked = [k for k in range(len(data)) if k not in kept]
            fewer.redundant = {*(kept[k] for k in fewer.redundant), *fewer.unchecked}
            return fewer
    labels = [f"{x!s:.40}" for x in limited or result.vanishing]
    raise InputError(
        f"a finite limit at x = {' and '.join(labels)} takes all the freedom of a solution, so in "
        f"general none has these values. Leave out the value at {labels[-1]}, and evaluate the fit "
        "there to see whether it has that limit."
    )


def with_all_limits(
    equation: LinearODE,
    points: Sequence[Location],
    data: Sequence[Datum],
    others: Sequence[Point] = (),
    analytic: Sequence[Location] = (),
) -> Arrangement:
    """As `arrange`, however little freedom that leaves."""
    find = singularities_of(equation).find
    # For each singular point: as it was first written, and the indices of its data.
    groups: dict[SingularPoint, tuple[Location, list[int]]] = {}
    for index, x in enumerate([*points, *analytic]):
        if (point := find(x)) and not point.is_like_ordinary:
            _, indices = groups.setdefault(point, (x, []))
            if index < len(points):
                indices.append(index)
    named = [point for point in map(find, analytic) if point in groups]
    series = [*dict.fromkeys(named + [point for point in groups if point.values_mean_power_series])]
    # From a point where the solution is a power series, no branch has to be chosen.
    if series:
        start = Start(groups[series[0]][0])
    else:
        start = _start(equation, [*points, *analytic, *others])
    result = Arrangement(start, equation.order)
    for point, (x, indices) in groups.items():
        own = [data[index] for index in indices]
        if point is find(start.x):
            meaning = _from_the_start(result, point, own, point in series, point in named)
        elif point in series and equation.components > 1:
            raise SingularPointError(
                f"a fit to a system can take values at one pole only, and x = {point.label} is a "
                "second. Give values beside it, or fit a component from 'extrap convert'."
            )
        else:
            meaning = _as_limits(result, equation, x, own, point in series)
        result.vanishing[x] = meaning.conditions
        result.redundant |= {indices[k] for k in meaning.redundant}
    return result


def _from_the_start(
    result: Arrangement, point: SingularPoint, data: list[Datum], is_series: bool, is_named: bool
) -> Meaning:
    """From the point itself, what must vanish can be left out, and so is exactly absent."""
    if is_series and not is_named:
        point.require_finite_means_analytic()
    among = point.power_series() if is_series else point.solutions
    meaning = reconcile(point, data, among, is_analytic=is_series)
    result.excluded |= {(point.key, term) for term in meaning.excluded}
    kept = [solution for solution in among if solution not in meaning.absent]
    if all(solution.is_forced for solution in kept):
        point.require_regular("take a reference value there")
        kept = point.solutions
    meaning = reconcile(point, data, kept, is_analytic=is_series)
    result.start = Start(result.start.x, tuple(kept), is_series and not meaning.conditions)
    result.unknowns = len(kept) - len(point.forced)
    return meaning


def _as_limits(
    result: Arrangement, equation: LinearODE, x: Location, data: list[Datum], is_series: bool
) -> Meaning:
    """For a system they are those of a component's scalar equation."""
    size = equation.components
    component, *more = {k % size for d in data for k in (d.derivative, *dict(d.lower))} or {0}
    if more:
        raise InputError(f"give reference values at {x} for one component only.")
    reduction = equation.reduction(component)
    singular = singularities_of(reduction.equation if reduction else equation)
    point = singular.reached(x, result.start.x) or singular.anywhere(x)
    if is_series or not isinstance(point, IrregularInfinity):
        point.require_regular("take a reference value there")
    own = [
        replace(d, derivative=d.derivative // size, lower=tuple((k // size, c) for k, c in d.lower))
        for d in data
    ]
    meaning = reconcile(point, own, is_analytic=is_series)
    result.excluded |= {(point.key, replace(t, component=component)) for t in meaning.excluded}
    conditions = [
        (None if k is None else k * size + component, replace(term, component=component))
        for k, term in meaning.conditions
    ]
    return replace(meaning, conditions=conditions)


def _start(equation: LinearODE, points: list[Location]) -> Start:
    """The leftmost ordinary rational point. Failing that, a lone point, or a point near one."""

    def position(x: Location) -> tuple[bool, bool, fmpq, fmpq]:
        near = x.direction if isinstance(x, Infinity) else approximation(x)
        return isinstance(x, Infinity), not is_real(x), near.re, near.im

    singular = singularities_of(equation)
    first, *rest = ordered = sorted(set(points), key=position)
    for x in ordered:
        if isinstance(x, Point) and not singular.contains(x):
            return Start(x)
    point = singular.find(first)
    rest = [x for x in rest if point is None or singular.find(x) is not point]
    if point is None or (equation.components == 1 and point.is_regular and not rest):
        return whole_basis(equation, first)
    with working_precision(256 + 2 * max(map(height, ordered))):
        if isinstance(first, Infinity):
            least = far.least_anchor(point) if isinstance(point, IrregularInfinity) else 1
            return Start(first.direction * beyond_all(singular, arb(least)))
        towards, room = rest[0] if rest else Infinity(), point.position.separation
        if not isinstance(towards, Infinity):
            span = towards.ball() - first.ball()
        elif first.is_real and towards.is_real:
            span = 2 * towards.direction.ball()
        else:
            # The limit is taken along the line through the start, so it must be this very line.
            length = short_rational(room.min(arb(2)) / 3, 2)
            return Start(formulas.add([first, towards.direction * length]))
        step = room.min(abs(span)) / 2
        near = acb(first.ball() + span * step / abs(span))
        return Start(rounded(near, (step / (16 if near.imag.is_zero() else 2**100)).lower()))
