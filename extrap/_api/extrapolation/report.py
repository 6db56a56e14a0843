"""The tables of an extrapolation, and the sentences that say what they rest on."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from extrap._api.extrapolation.results import ESTIMATED, Extrapolated, Singularity
from extrap._api.guess import Guess
from extrap._engine.approximants.analysis import Analysis
from extrap._files.saved.table import Table

_APPROXIMANTS, _EQUATION = "differential approximants", "guessed equation"


def method_name(has_equation: bool, borel_order: Fraction) -> str:
    return "Borel sum by " * bool(borel_order) + (_EQUATION if has_equation else _APPROXIMANTS)


def basis_notes(guess: Guess | None, analysis: Analysis | None, order: Fraction) -> list[str]:
    notes = []
    if guess is not None:
        notes.append(f"These results rest on a conjecture: an equation {guess._conjecture}")
    if analysis is not None:
        family = analysis.family
        rounded = " The terms are taken to be rounded." * any(family.series.errors)
        source = f"{sum(map(len, family.levels))} differential approximants"
        notes.append(f"These are estimates from {source}. Their errors are not proven.{rounded}")
    if order:
        divisor = "n!" if order == 1 else f"gamma(1 + {order}*n)"
        notes.append(
            "The series diverges. Values are its Borel sums, and singular points are those of its "
            f"Borel transform, the sum of a(n)*t^n/{divisor}."
        )
    return notes


def point_notes(analysis: Analysis | None, points: Sequence[Singularity]) -> list[str]:
    notes = []
    if analysis is None and not points:
        notes.append("There is no finite singular point.")
    elif analysis is not None and analysis.is_erratic and not analysis.is_entire:
        notes.append(
            "The terms cannot tell the singular points: the approximants fail to predict terms "
            "that were held back. They may be random or too few, or have a natural boundary."
        )
    elif analysis is not None and analysis.is_entire:
        notes.append(
            "No singular point was found. The terms fall faster than geometrically, so the "
            "function seems to be entire."
        )
    elif analysis is not None:
        if not points:
            notes.append("The terms cannot tell the singular points: the approximants disagree.")
        if analysis.has_natural_boundary:
            notes.append(
                "The approximants have singular points all round the circle of convergence, which "
                "seems to be a natural boundary."
            )
    if any(point.exponent is None for point in points):
        notes.append("nan marks an exponent that cannot be told, as at an essential singularity.")
    return notes


def of_points(
    points: Sequence[Singularity], method: str, notes: Sequence[str]
) -> tuple[Table, Table]:
    rows = [
        (
            [*p.x.texts, *(("nan", "inf") if p.exponent is None else p.exponent.texts)],
            p.exponent or p.x,
        )
        for p in points
    ]
    return _tables(["x", "error_estimate", "exponent", "exponent_error"], rows, method, notes)


def of_numbers(
    name: str,
    labels: Iterable[object],
    numbers: Sequence[Extrapolated],
    method: str,
    notes: Sequence[str],
) -> tuple[Table, Table]:
    rows = [([str(label), *n.texts], n) for label, n in zip(labels, numbers, strict=True)]
    return _tables([name, "value", "error_estimate"], rows, method, notes)


def _tables(
    columns: Sequence[str],
    rows: Sequence[tuple[list[str], Extrapolated]],
    method: str,
    notes: Sequence[str],
) -> tuple[Table, Table]:
    """One to read, and one for programs, in which every row says what it rests on."""
    assumptions = dict.fromkeys(n.assumption for _, n in rows if n.assumption)
    notes = [*notes, *(f"Assumption: {a}." for a in assumptions if not a.startswith("conjecture"))]
    readable, data = [], []
    for cells, number in rows:
        own = method.replace(_EQUATION, _APPROXIMANTS) if number.status == ESTIMATED else method
        readable.append([*cells, number.status])
        data.append([*readable[-1], own, *[number.assumption or ""] * bool(assumptions)])
    more = ["status", "method", *["assumption"] * bool(assumptions)]
    return Table([*columns, "status"], readable, notes), Table([*columns, *more], data, notes)
