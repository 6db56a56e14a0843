"""Coordinates at an irregular infinity, as linear forms in a solution's derivatives at an anchor.

A solution there is defined only up to smaller ones. So each form is promised only on the solutions
for which the forms before it vanish, which is all that a limit needs.
"""

import math
from collections.abc import Callable

from flint import acb, acb_mat, arb, fmpq, fmpz

from extrap._engine.local.algebraic import embed
from extrap._engine.local.asymptotic import TooFewTerms, Truncated, deviation, wronskian
from extrap._engine.local.exponential import IrregularInfinity
from extrap._engine.local.theta import Member
from extrap._engine.matrices import MorePrecision, identity, solve, widened
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import Planner, budget_for
from extrap._errors import LimitError
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

_MOST_SWING = 100_000
_SWING_PER_BIT = 40
_MOST_TERMS = 200_000


def least_anchor(site: IrregularInfinity) -> arb:
    """The |x| at which the fastest exponential factor starts to matter."""
    terms = [pair for part in site.parts for pair in part.exponential.items()]
    return min((abs(embed(c)) ** arb(-1 / power)).lower() for power, c in terms)


def coordinate_rows(
    planner: Planner, site: IrregularInfinity, needed: list[Member], anchor: fmpq, bits: int
) -> dict[Member, list[acb]]:
    """For each needed member, its coordinate in y, y′, … at |x| = anchor and the forced one."""
    with working_precision(bits + 64):
        depth, far, error = _matching_point(site, anchor, bits)
        growth = max(
            float((column.exponential(far) - column.exponential(anchor)).real)
            for column in (Truncated(site, member, 2) for member in needed)
        )
    order = [
        *needed,
        *(member for member in site.members if not (member in needed or member.is_forced)),
    ]
    inner = bits + 64 + int(1.5 * max(growth, 0))
    for _ in range(4):
        with working_precision(inner + 64):
            columns = [Truncated(site, member, depth) for member in [*order, *site.form.forced]]
            rows = _truncated_coordinates(planner, site, columns, anchor, far, inner)
            distortion = _eliminate(rows, len(needed), len(order))
            lacking = (
                max(_largest(r, acb.rad) - _largest(r, abs) for r in rows[: len(needed)]) + bits
            )
            if lacking < 0:
                break
        inner += int(min(lacking, inner)) + 64
    with working_precision(bits + 64):
        spread = distortion * len(columns) * error
        if not spread < 0.25:
            raise MorePrecision
        rows += [[acb(0)] * len(order) + [forced.unit(far)] for forced in columns[len(order) :]]
        return {
            member: [
                widened(entry, 2 * spread * sum(abs(row[k]) for row in rows[i:]))
                / columns[i].unit(far)
                for k, entry in enumerate(rows[i])
            ]
            for i, member in enumerate(needed)
        }


def _matching_point(site: IrregularInfinity, anchor: fmpq, bits: int) -> tuple[int, fmpq, arb]:
    """A depth of truncation and an |x| at which its error, also returned, is about 2^−bits."""
    degrees = (
        max(p for p in {*a.roots, *b.roots} if a.roots.get(p) != b.roots.get(p))
        for a in site.parts
        for b in site.parts
        if a is not b
    )
    # Terms fall until the smallest difference of two exponents says so.
    depth = int(float(min(degrees)) * bits / 2.5) + site.equation.rhs.degree() + 12
    while depth * max(part.ramification for part in site.parts) <= _MOST_TERMS:
        columns = [Truncated(site, member, depth) for member in site.members]
        distance = max(column.distance_for(bits + 16) for column in columns)
        far = _short(distance) if distance > log2(arb(anchor)) else anchor
        try:
            while True:
                require_near(site, anchor, far, bits)
                if (error := deviation(site, columns, far)) < arb((1, -bits)):
                    return depth, far, error
                far = _short(log2(arb(far)) + 0.25)
        except TooFewTerms:
            depth *= 2
    raise LimitError("the exponents at infinity are too far apart. Use a large finite point.")


def require_near(site: IrregularInfinity, near: fmpq, far: fmpq, bits: int) -> None:
    """Refuse a way between these |x| on which the exponential factors vary too much."""
    terms = [pair for part in site.parts for pair in part.exponential.items()]
    swing = max(
        (abs(embed(c)) * (arb(far) ** arb(p) - arb(near) ** arb(p))).lower() for p, c in terms
    )
    if swing > _MOST_SWING + _SWING_PER_BIT * bits:
        raise LimitError(
            f"the exponential parts of the solutions at infinity cannot be told apart before "
            f"|x| = {arb(far).str(3, radius=False)}, and on the way there solutions vary by "
            f"exp({swing.str(2, radius=False)}), which is too much. Use a large finite point."
        )


def _short(log_size: float) -> fmpq:
    exponent = math.floor(log_size) - 4
    return math.ceil(2 ** (log_size - exponent)) * fmpq(2) ** exponent


def _truncated_coordinates(
    planner: Planner,
    site: IrregularInfinity,
    columns: list[Truncated],
    anchor: fmpq,
    far: fmpq,
    bits: int,
) -> list[list[acb]]:
    order, x = site.form.order, site.sign * far
    continuation = Continuation(planner, Point(site.sign * anchor), bits, budget_for(bits))
    (state,) = continuation.derivatives([Ball(Point(x))], order)
    # θ = −x·d/dx
    to_theta = [
        [(-1) ** k * fmpz.stirling_s2(k, m) * x**m for m in range(order)] for k in range(order)
    ]
    state = acb_mat(to_theta) * state
    for column in columns[order:]:
        for k, value in enumerate(column.values(far)):
            state[k, order] -= value * column.unit(far)
    return list(solve(wronskian(columns[:order], far), state).tolist())


def _eliminate(rows: list[list[acb]], steps: int, width: int) -> arb:
    """Take from each row exact multiples of the first ones, and return the condition of that.

    Otherwise the error in one row would be in proportion to far larger rows.
    """
    change = acb_mat(identity(len(rows), len(rows))).tolist()
    for i in range(steps):
        pivot = max(range(width), key=lambda k: log2(abs(rows[i][k])))
        for j in range(i + 1, len(rows)):
            factor = (rows[j][pivot].mid() / rows[i][pivot].mid()).mid()
            if not factor.is_finite():
                raise MorePrecision
            for matrix in (rows, change):
                matrix[j] = [a - factor * b for a, b in zip(matrix[j], matrix[i], strict=True)]
    inverse = solve(acb_mat(change), identity(len(rows), len(rows))).tolist()
    return math.prod(
        max(sum(map(abs, row), arb(0)).upper() for row in m) for m in (change, inverse)
    )


def _largest(row: list[acb], measure: Callable[[acb], arb]) -> float:
    return max(log2(measure(entry)) for entry in row)
