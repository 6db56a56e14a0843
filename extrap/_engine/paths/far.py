"""Coordinates at an irregular infinity, as linear forms in a solution's derivatives at an anchor.

A solution there is defined only up to smaller ones. So each form is promised only on the solutions
for which the forms before it vanish, which is all that a limit needs.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import combinations

from flint import acb, acb_mat, arb, fmpq, fmpz

from extrap._engine.field.numbers import embed
from extrap._engine.local.asymptotic import TooFewTerms, Truncated, deviation, wronskian
from extrap._engine.local.irregular_infinity import IrregularInfinity
from extrap._engine.local.terms import Term
from extrap._engine.matrices import MorePrecision, identity, inverse, row_norm, solve, widened
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import budget_for, planner_for
from extrap._errors import LimitError
from extrap._numbers.any_point import AnyPoint, Infinity, approximation, radius
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# Enough to see that a term diverges, and to print its size.
ROUGH_BITS = 40
# The e-folds by which solutions may vary between the anchor and the matching point.
_MOST_VARIATION = 500_000
_VARIATION_PER_BIT = 40
_MOST_TERMS = 200_000


def least_anchor(point: IrregularInfinity) -> fmpq:
    """About the u at which the fastest exponential factor starts to matter."""
    with working_precision(64):
        sizes = [(power, embed(c).abs_upper()) for power, c in point.coefficients]
        return fmpq(2) ** math.ceil(min(-log2(size) / float(power) for power, size in sizes))


def anchor(point: IrregularInfinity, before: AnyPoint) -> fmpq:
    """A u past the singular points on the lines from a ball. A path far out does not turn back."""
    line, least = point.line, least_anchor(point)
    with working_precision(128):
        reached = fmpq(0) if isinstance(before, Infinity) else line.parameter(approximation(before))
        coordinates = [line.coordinate(embed(root)) for root in point.position.roots]
        width = radius(before)
        ahead = [
            u.real for u in coordinates if not (abs(u.imag) > width or u.real < reached - width)
        ]
        return max(least, reached, *(_short(log2(u.upper() + least)) for u in ahead if u > -least))


def growth_beyond(point: IrregularInfinity, anchor: fmpq) -> float:
    """The bits by which solutions can drift apart before their formal series take over."""
    far = _matching_point(point, anchor, ROUGH_BITS)[1]
    return 3 * float(_variation(point, anchor, far))


def coordinate_rows(
    point: IrregularInfinity, needed: list[Term], anchor: fmpq, bits: int
) -> dict[Term, list[acb]]:
    """For each needed solution, its coordinate in y, y′, … at u = anchor and the forced one."""
    depth, far, error = _matching_point(point, anchor, bits)
    with working_precision(64 + far.height_bits()):
        columns = [Truncated(point, solution, 2) for solution in needed]
        rises = [float((c.exponential(far) - c.exponential(anchor)).real) for c in columns]
    order = [*needed, *(solution for solution in point.basis if solution not in needed)]
    # The steps from the anchor to the matching point get more bits until the rows are tight.
    inner, lacked = bits + 64 + int(1.5 * (max(rises) - min(rises))), math.inf
    for _ in range(4):
        with working_precision(inner + 64):
            with working_precision(inner + 64 + depth):
                columns = [
                    Truncated(point, solution, depth) for solution in [*order, *point.forced]
                ]
            rows = _truncated_coordinates(point, columns, anchor, far, inner)
            distortion = _eliminate(rows, len(needed), len(order))
            widths = (_largest(row, acb.rad) - _largest(row, abs) for row in rows[: len(needed)])
            lacking = max(widths) + bits
        if lacking < 0 or math.inf > lacking > lacked - 16:
            break
        inner, lacked = inner + int(min(lacking, inner)) + 64, lacking
    with working_precision(bits + 64):
        # The true solutions differ from the truncated ones, which mixes later rows into each.
        spread = distortion * len(columns) * error
        if not spread < 0.25:
            raise MorePrecision
        rows += [[acb(0)] * len(order) + [forced.unit(far)] for forced in columns[len(order) :]]
        # A derivative in u is one in x times the direction.
        turns = [point.line.direction.ball() ** k for k in range(len(order))] + [arb(1)]
        return {
            solution: [
                widened(entry, 2 * spread * sum(abs(row[k]) for row in rows[i:]))
                * turns[k]
                / columns[i].unit(far)
                for k, entry in enumerate(rows[i])
            ]
            for i, solution in enumerate(needed)
        }


@lru_cache(32)
def _matching_point(point: IrregularInfinity, anchor: fmpq, bits: int) -> tuple[int, fmpq, arb]:
    """A depth of truncation and a u at which its error, also returned, is about 2^−bits."""
    degrees = (next(p for p, c in a.minus(b) if c != 0) for a, b in combinations(point.parts, 2))
    # Terms fall until the smallest difference of two exponents says so.
    depth = int(float(min(degrees)) * bits / 2.5) + point.equation.rhs.degree() + 12
    ramification = max(part.ramification for part in point.parts)
    columns, far = _truncated(point, depth, anchor, bits)
    while depth * ramification <= _MOST_TERMS:
        # Where singular points limit the series instead, more terms bring the matching point in.
        if (variation := _variation(point, anchor, far)) > 4 * bits:
            longer, nearer = _truncated(point, 2 * depth, anchor, bits)
            if _variation(point, anchor, nearer) < 0.8 * variation:
                depth, columns, far = 2 * depth, longer, nearer
                continue
        try:
            while True:
                _require_near(point, anchor, far, bits)
                with working_precision(bits + 64):
                    if (error := deviation(point, columns, far)) < arb((1, -bits)):
                        return depth, far, error
                far = _short(log2(arb(far)) + 0.125)
        except TooFewTerms:
            depth *= 2
            columns, far = _truncated(point, depth, anchor, bits)
    raise LimitError("the exponents at infinity are too far apart. Use a large finite point.")


def _truncated(
    point: IrregularInfinity, depth: int, anchor: fmpq, bits: int
) -> tuple[list[Truncated], fmpq]:
    """The formal solutions, and the u from which their last terms are below 2^−bits."""
    with working_precision(bits + 64 + depth):
        columns = [Truncated(point, solution, depth) for solution in point.solutions]
    with working_precision(64):
        distance = max(column.distance_for(bits + 16) for column in columns)
        return columns, _short(distance) if distance > log2(arb(anchor)) else anchor


def _variation(point: IrregularInfinity, near: fmpq, far: fmpq) -> arb:
    """About the e-folds or radians by which the exponential factors vary between these u."""
    with working_precision(64 + far.height_bits()):
        pairs = ((arb(power), abs(embed(c))) for power, c in point.coefficients)
        return max((size * (arb(far) ** p - arb(near) ** p)).mid() for p, size in pairs)


def _require_near(point: IrregularInfinity, near: fmpq, far: fmpq, bits: int) -> None:
    if (variation := _variation(point, near, far)) > _MOST_VARIATION + _VARIATION_PER_BIT * bits:
        raise LimitError(
            f"the exponential parts of the solutions at infinity cannot be told apart within a "
            f"distance of {arb(far).str(3, radius=False)}, and on the way there solutions vary by "
            f"exp({variation.str(2, radius=False)}), which is too much. Use a large finite point."
        )


def _short(log_size: float) -> fmpq:
    """A number of 6 bits just above 2^log_size."""
    exponent = math.floor(log_size) - 5
    return math.ceil(2 ** (log_size - exponent)) * fmpq(2) ** exponent


def _truncated_coordinates(
    point: IrregularInfinity, columns: list[Truncated], anchor: fmpq, far: fmpq, bits: int
) -> list[list[acb]]:
    """Row i takes y, y′, … at the anchor to the coordinate of the truncated solution i."""
    order, equation = point.form.order, point.equation
    steps = Continuation(planner_for(equation), Point(anchor), bits, budget_for(equation, bits))
    (state,) = steps.derivatives([Ball(Point(far))], order)
    # θ = −u·d/du
    to_theta = [
        [(-1) ** k * fmpz.stirling_s2(k, m) * far**m for m in range(order)] for k in range(order)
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
    change = acb_mat(identity(len(rows))).tolist()
    for i in range(steps):
        pivot = max(range(width), key=lambda k: log2(abs(rows[i][k])))
        for j in range(i + 1, len(rows)):
            factor = (rows[j][pivot].mid() / rows[i][pivot].mid()).mid()
            if not factor.is_finite():
                raise MorePrecision
            for matrix in (rows, change):
                matrix[j] = [a - factor * b for a, b in zip(matrix[j], matrix[i], strict=True)]
    return row_norm(acb_mat(change)) * row_norm(inverse(acb_mat(change)))


def _largest(row: list[acb], measure: Callable[[acb], arb]) -> float:
    return max(log2(measure(entry)) for entry in row)
