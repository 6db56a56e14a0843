"""What values at a singular point say about a solution, decided exactly.

A finite limit is itself a condition, or several; and some values there follow from the others.
"""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import Scalar, UndecidedError, deciding, embed
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Limit, Row, Term
from extrap._errors import LimitError, SingularPointError
from extrap._numbers.any_point import Number, height, radius
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits
from extrap._numbers.value import joined


@dataclass(frozen=True)
class Datum:
    """A derivative's limit, typed to within `resolution`. The value is None if it is noisy.

    Attributes:
        lower: the multiples of lower derivatives that are added to it, by their rows.
    """

    derivative: int
    value: Number | None
    resolution: fmpq
    lower: tuple[tuple[int, Number], ...] = ()


@dataclass(frozen=True)
class Meaning:
    """What the data at one singular point come to.

    Attributes:
        excluded: the terms that the solution cannot have.
        conditions: an independent set of those, each with a derivative whose limit it hinders,
            or with None if it only keeps the solution from being a power series.
        redundant: the indices of the data that the others fix.
        absent: the basis solutions that the solution has no part of.
        assumption: what the data must satisfy for there to be a solution, if that is not proven.
    """

    excluded: set[Term]
    conditions: list[tuple[int | None, Term]]
    redundant: set[int]
    absent: set[Term]
    assumption: str | None


def reconcile(
    point: SingularPoint,
    data: Sequence[Datum],
    among: list[Term] | None = None,
    are_initial: bool = False,
    is_analytic: bool = False,
) -> Meaning:
    """Raises an error if no solution made of those `among` takes the data.

    If `is_analytic`, the solution is a power series. So it is if the data `are_initial` values:
    then they are its derivatives in the local variable, and give its coordinates.
    """
    rows = sorted({k for datum in data for k in (datum.derivative, *dict(datum.lower))})
    limit = point.taylor_term if are_initial else point.limit
    limits: dict[int | None, Limit] = {k: limit(k, among) for k in reversed(rows)}
    if is_analytic or are_initial:
        limits = {None: point.limit(None, among)} | limits
    diverging = {term: (k, form) for k in limits for term, form in limits[k].diverging.items()}
    echelon, conditions, redundant, assumption = _Echelon(), [], set(), None
    for term, (k, form) in diverging.items():
        if (rest := echelon.add(dict(form))) is None:
            conditions.append((k, term))
        elif rest:
            kind = "is a power series" if None in limits else "has a finite limit"
            raise SingularPointError(
                f"no solution {kind} at x = {point.label}: the right-hand side forces a term in "
                f"{point.name(term)}. Give coordinates in the local basis, or values elsewhere."
            )
    coordinates = {point.row_of(s) for s in among or [] if are_initial and not s.is_forced}
    for index, datum in enumerate(data):
        if datum.value is not None:
            rest = echelon.add({**_value(limits, datum), index: fmpq(-1)})
            if rest is not None:
                # A coordinate must be exact, since the logarithms that it cancels are dropped.
                doubt = _disagreement(
                    point, data, index, rest, None in limits, index in coordinates
                )
                assumption = joined(assumption, doubt)
                redundant.add(index)
    shares = ([s for s, c in form.items() if c != 0] for _, form in diverging.values())
    absent = {solutions[0] for solutions in shares if len(solutions) == 1}
    return Meaning(set(diverging), conditions, redundant, absent, assumption)


def _value(limits: dict[int | None, Limit], datum: Datum) -> Row:
    form = dict(limits[datum.derivative].value)
    for row, factor in datum.lower:
        for solution, c in limits[row].value.items():
            form[solution] = form.get(solution, fmpq(0)) + c * to_scalar(factor)
    return form


class _Echelon:
    """Linear forms in the coordinates, the forced 1, and data that are named by their index."""

    def __init__(self) -> None:
        self._rows: dict[Term, dict[Any, Scalar]] = {}

    def add(self, row: dict[Any, Scalar]) -> dict[Hashable, Scalar] | None:
        """None if the row says something new, and otherwise what remains of it."""
        for pivot, known in self._rows.items():
            if factor := row.get(pivot, 0):
                row = {key: row.get(key, 0) - factor * known.get(key, 0) for key in row | known}
        with deciding("which conditions at a singular point follow from the others"):
            row = {key: c for key, c in row.items() if c != 0}
        free = [key for key in row if isinstance(key, Term) and not key.is_forced]
        if not free:
            return row
        self._rows[free[0]] = {key: c / row[free[0]] for key, c in row.items()}
        return None


def _disagreement(
    point: SingularPoint,
    data: Sequence[Datum],
    index: int,
    rest: dict[Any, Scalar],
    is_power_series: bool,
    is_strict: bool,
) -> str | None:
    """Refuse data that miss the relation `rest`. If it must be exact and may not be, say so."""
    used: dict[Any, Any] = {key: data[key] for key in rest if isinstance(key, int)}
    is_exact = None
    if not any(radius(datum.value) for datum in used.values()):
        with suppress(UndecidedError, LimitError):
            exact = (c * to_scalar(used[k].value) if k in used else c for k, c in rest.items())
            is_exact = bool(sum(exact, fmpq(0)) == 0)
    if is_exact:
        return None
    with working_precision(1024 + 2 * sum(height(datum.value) for datum in used.values())):
        terms = {k: embed(c) * (used[k].value.ball() if k in used else 1) for k, c in rest.items()}
        slack = sum((abs(embed(rest[k])) * datum.resolution for k, datum in used.items()), arb(0))
        slack = arb(0) if is_strict else slack
        is_off = abs(sum(terms.values(), arb(0))) > slack or (is_exact is False and slack.is_zero())
        expected = sum((term for key, term in terms.items() if key != index), arb(0))
    if not (is_off or is_strict):
        return None
    solution = "a power series" if is_power_series else "a solution with a finite limit"
    others = " and these other values" if len(used) > 1 else ""
    digits = min(15, max(expected.rel_accuracy_bits() // 4, 1))
    shown = "0" if expected.contains(0) else to_digits(expected, digits)
    if shown.replace(".", "", 1).strip("-").isdigit() and "." in shown:
        shown = shown.rstrip("0").removesuffix(".")
    demand = f"{solution}{others} must have {point.row_name(data[index].derivative)} = {shown}"
    if not is_off:
        return (
            f"at x = {point.label}, {demand}. The given {data[index].value!s:.40} cannot be told "
            "from that, and was taken to be equal."
        )
    raise SingularPointError(
        f"x = {point.label} is a singular point of the equation, where {demand}, not "
        f"{data[index].value!s:.40}. Correct it; " + point.advice()
    )
