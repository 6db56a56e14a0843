"""Matrices between two points, and around one, to the digits asked for."""

import math
from collections.abc import Callable

from flint import acb, arb

from extrap._engine.matrices import Matrix, MorePrecision, top_rows
from extrap._engine.ode import LinearODE
from extrap._engine.paths import ends, loops
from extrap._engine.paths.ball_ends import drift, shift_to_middle
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, singularities_of, whole_basis
from extrap._engine.paths.refine import Refiner, require_accuracy, too_rough
from extrap._errors import InputError, PrecisionError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Infinity, Place, approximation, height, middle, radius
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits

# Exact zeros are common at singular points. This far below its neighbours, an entry counts as one.
_ZERO_BITS = 1000


def transition_matrix(
    equation: LinearODE, start: Place, end: Place, path: Path, digits: int, normwise: bool
) -> list[list[Value]]:
    singular = singularities_of(equation)
    point, is_from_singular = singular.find(end), singular.find(start) is not None
    # Derivatives exist at an apparent singular point, and go with those of an ordinary start.
    point = None if point and point.is_like_ordinary and not is_from_singular else point

    def compute(fundamental: FundamentalMatrix) -> Matrix:
        if point:
            return ends.coordinates(fundamental, end, path)
        centre = middle(end)
        assert not isinstance(centre, Infinity)
        return fundamental.derivatives([centre], equation.highest, path)[0]

    def widen(fundamental: FundamentalMatrix, matrix: Matrix) -> Matrix:
        if isinstance(end, Ball) and end.radius:
            matrix = matrix + drift(fundamental, end, path)
        if isinstance(start, Ball) and start.radius:
            matrix = matrix + matrix * shift_to_middle(equation, start)
        return matrix

    is_singular = is_from_singular or point is not None
    return _refined(equation, start, end, digits, compute, widen, is_singular, normwise)


def monodromy(
    equation: LinearODE, start: Place, around: Place, path: Path | None, digits: int, normwise: bool
) -> list[list[Value]]:
    singular = singularities_of(equation)
    if singular.find(around) is None:
        nearest = ""
        if singular.roots:
            index = singular.nearest(approximation(around), any_of_ties=True)
            nearest = f"The nearest is {singular.positions[index].label}; "
        raise InputError(
            f"x = {around!s:.40} is not a singular point of the equation, so a loop around it "
            f"changes nothing. {nearest}'extrap basis' lists them all, with inf."
        )

    def compute(fundamental: FundamentalMatrix) -> Matrix:
        return loops.monodromy(fundamental, around, path)

    return _refined(equation, start, around, digits, compute, None, True, normwise)


def _refined(
    equation: LinearODE,
    start: Place,
    end: Place,
    digits: int,
    compute: Callable[[FundamentalMatrix], Matrix],
    widen: Callable[[FundamentalMatrix, Matrix], Matrix] | None,
    is_singular: bool,
    normwise: bool,
) -> list[list[Value]]:
    target = target_bits(digits)

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> list[list[Value]]:
        matrix = top_rows(compute(fundamental), equation.order)
        is_ball = widen and (radius(start) or radius(end))
        if normwise:
            require_normwise(matrix, digits, last_try and bool(equation.field.radius))
            if widen and is_ball:
                matrix = widen(fundamental, matrix)
                _require_narrow(_in_digits(normwise_bits(matrix)), digits)
            return normwise_values(matrix, digits)
        zeros = _negligible(matrix, max(target, _ZERO_BITS)) if is_singular else set()
        entries = [entry for index, entry in enumerate(matrix.entries()) if index not in zeros]
        if last_try and equation.field.radius:
            if (have := _digits_of(matrix, digits)) < digits:
                raise too_rough(have)
        else:
            require_accuracy(entries, target, last_try)
        if widen and is_ball:
            matrix = widen(fundamental, matrix)
            _require_narrow(_digits_of(matrix, digits), digits)
        return [[Value(entry, digits) for entry in row] for row in matrix.tolist()]

    refiner = Refiner(equation, whole_basis(equation, start))
    return refiner.run(digits, max(height(start), height(end)), attempt)


def _negligible(matrix: Matrix, bits: float) -> set[int]:
    """The entries around zero that are 2^−bits of the largest in their row and in their column."""
    rows = matrix.tolist()
    with working_precision(64):
        sizes = [[log2(entry.abs_lower()) for entry in row] for row in rows]
        largest = [max(column) for column in zip(*sizes, strict=True)]
        return {
            i * len(row) + j
            for i, row in enumerate(rows)
            for j, entry in enumerate(row)
            if entry.contains(0) and log2(entry.abs_upper()) < min(max(sizes[i]), largest[j]) - bits
        }


def _digits_of(matrix: Matrix, digits: int) -> float:
    """Those of its worst entry, leaving out the entries that are zero to so many digits."""
    zeros = _negligible(matrix, digits * math.log2(10))
    bits = min(accuracy_bits(entry) for k, entry in enumerate(matrix.entries()) if k not in zeros)
    return _in_digits(bits)


def _in_digits(bits: float) -> float:
    return bits * math.log10(2) - 1


def normwise_bits(matrix: Matrix) -> float:
    """By how many bits the widest radius lies below the largest entry."""
    entries = matrix.entries()
    if not all(entry.is_finite() for entry in entries):
        return -math.inf
    with working_precision(64):
        widest = max(entry.rad() for entry in entries)
        if widest.is_zero():
            return math.inf
        return log2(max(entry.abs_lower() for entry in entries)) - log2(widest)


def require_normwise(matrix: Matrix, digits: int, is_limited: bool) -> None:
    """Ask for the precision that is lacking, unless the radii of the coefficients limit it."""
    have, target = normwise_bits(matrix), target_bits(digits)
    if is_limited:
        if _in_digits(have) < digits:
            raise too_rough(_in_digits(have))
    elif have < target:
        raise MorePrecision(target - have if have > 0 else None)


def normwise_values(matrix: Matrix, digits: int) -> list[list[Value]]:
    """Each entry prints only its correct digits. One without any becomes a ball around zero."""

    def to_value(entry: arb | acb) -> Value:
        if (have := _in_digits(accuracy_bits(entry))) >= 1:
            return Value(entry, int(min(have, digits)))
        return Value(entry.union(type(entry)(0)), digits)

    return [[to_value(entry) for entry in row] for row in matrix.tolist()]


def _require_narrow(have: float, digits: int) -> None:
    if have < digits:
        enough = (
            f"only well enough for {int(have)} digits" if have >= 1 else "too roughly for one digit"
        )
        raise PrecisionError(
            f"the ends are known {enough} of the matrix. Ask for fewer, or give smaller balls."
        )
