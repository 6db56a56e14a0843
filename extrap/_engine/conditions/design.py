"""What each solution of a basis gives for the data of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from extrap._engine.conditions.arrangement import Location, Vanishing
from extrap._engine.matrices import MorePrecision
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._engine.paths.limits import limit_rows
from extrap._engine.paths.refine import Refiner, require_accuracy
from extrap._numbers.any_point import Number, height
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.precision import log2, target_bits
from extrap._numbers.value import Value, supported

Rows = list[list[Any]]


@dataclass(frozen=True)
class Observation:
    """A reference value of a derivative at a point. A variance of zero means exact.

    For a system, `derivative` counts the rows of Y, Y′, ….

    Attributes:
        lower: the multiples of lower derivatives that are added to it, by their rows.
    """

    x: Location
    derivative: int
    value: Ball | Constant
    variance: fmpq = field(default_factory=fmpq)
    lower: tuple[tuple[int, Number], ...] = ()


def observed_rows(fundamental: FundamentalMatrix, data: list[Observation]) -> Rows:
    """What each basis solution gives for each of the data."""
    wanted = [(d.x, k) for d in data for k in (d.derivative, *(k for k, _ in d.lower))]
    found, rows = iter(_plain_rows(fundamental, wanted)), []
    for datum in data:
        rows.append(next(found))
        for _, factor in datum.lower:
            rows[-1] = [a + b * factor.ball() for a, b in zip(rows[-1], next(found), strict=True)]
    return rows


def _plain_rows(fundamental: FundamentalMatrix, wanted: Sequence[tuple[Location, int]]) -> Rows:
    """A row for each point and derivative. At a singular point it takes the limit to exist."""
    if (key := ("rows", *wanted)) not in fundamental.memo:
        is_limit = {x: fundamental.singular_end(x) is not None for x, _ in wanted}
        ordinary: list[Any] = [x for x in is_limit if not is_limit[x]]
        last = max((k for x, k in wanted if not is_limit[x]), default=0)
        count = last // fundamental.equation.components + 1
        matrices = dict(zip(ordinary, fundamental.derivatives(ordinary, count), strict=True))
        fundamental.memo[key] = [
            limit_rows(fundamental, x, k).value.entries()
            if is_limit[x]
            else matrices[x].tolist()[k]
            for x, k in wanted
        ]
    return list(fundamental.memo[key])


def vanishing_rows(fundamental: FundamentalMatrix, vanishing: Vanishing) -> Rows:
    """Rows that are 0 just on the solutions without these terms; real ones if that can be."""
    rows: Rows = []
    for x, conditions in vanishing.items():
        limits = {k: limit_rows(fundamental, x, k) for k in {k for k, _ in conditions}}
        own = [limits[k].diverging[term].entries() for k, term in conditions]
        is_real = all(limit.is_real for limit in limits.values())
        rows += _real_echelon(own, fundamental.columns - fundamental.forced) if is_real else own
    return rows


def design_values(
    refiner: Refiner, data: list[Observation], digits: int
) -> list[list[Value | None]]:
    """`observed_rows` to some digits, with None where a solution's limit is not proven to exist."""

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> list[list[Value | None]]:
        rows = [list(row) for row in observed_rows(fundamental, data)]
        for row, datum in zip(rows, data, strict=True):
            if not fundamental.singular_end(datum.x):
                continue
            for k in (datum.derivative, *dict(datum.lower)):
                for form in limit_rows(fundamental, datum.x, k).diverging.values():
                    for j, coefficient in enumerate(form.entries()):
                        if not coefficient.is_zero():
                            row[j] = None
        entries = [entry for row in rows for entry in row if entry is not None]
        if not (last_try and fundamental.equation.field.radius):
            require_accuracy(entries, target_bits(digits), last_try)
        return [[None if e is None else supported(e, digits) for e in row] for row in rows]

    return refiner.run(digits, max(height(datum.x) for datum in data), attempt)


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
