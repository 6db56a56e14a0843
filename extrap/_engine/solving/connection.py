"""Matrices between two places, and around one, to the digits asked for."""

import math
from collections.abc import Callable
from contextlib import suppress

from flint import acb, arb

from extrap._engine.equation import Equation
from extrap._engine.matrices import Matrix, MorePrecision, identity, solve, to_matrix, widened
from extrap._engine.paths import ends, loops
from extrap._engine.paths.fundamental import Atlas, Start, Way, sites_for, whole_basis
from extrap._engine.paths.refine import Refiner, require_accuracy
from extrap._errors import InputError, PrecisionError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Infinity, Place, approximation, height, middle, radius
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits

# Exact zeros are common at singular points. This far below its neighbours, an entry counts as one.
_ZERO_BITS = 1000


def transition_matrix(
    equation: Equation, start: Place, end: Place, path: Way, digits: int
) -> list[list[Value]]:
    sites = sites_for(equation)
    site, is_from_singular = sites.find(end), sites.find(start) is not None
    # Derivatives exist at an apparent singular point, and go with those of an ordinary start.
    site = None if site and site.is_apparent and not is_from_singular else site

    def compute(atlas: Atlas) -> Matrix:
        if site:
            return ends.coordinates(atlas, end, path)
        centre = middle(end)
        assert not isinstance(centre, Infinity)
        return atlas.derivatives([centre], equation.order, path)[0]

    def widen(atlas: Atlas, matrix: Matrix) -> Matrix:
        if isinstance(end, Ball) and end.radius:
            matrix = matrix + _drift(atlas, end, path)
        if isinstance(start, Ball) and start.radius:
            matrix = matrix + matrix * shift_to_middle(equation, start)
        return matrix

    is_singular = is_from_singular or site is not None
    return _refined(equation, start, end, digits, compute, widen, is_singular)


def monodromy(
    equation: Equation, start: Place, around: Place, path: Way | None, digits: int
) -> list[list[Value]]:
    sites = sites_for(equation)
    site = sites.find(around)
    if site is None:
        nearest = ""
        if sites.roots:
            root = sites.nearest(approximation(around), any_of_ties=True)
            nearest = f"The nearest is {sites.label(root)}; "
        raise InputError(
            f"x = {around!s:.40} is not a singular point of the equation, so a loop around it "
            f"changes nothing. {nearest}'extrap basis' lists them all, with inf."
        )

    def compute(atlas: Atlas) -> Matrix:
        return loops.monodromy(atlas, around, path)

    return _refined(equation, start, around, digits, compute, None, is_singular=True)


def shift_to_middle(equation: Equation, start: Ball) -> Matrix:
    """A matrix that encloses the change of y, y′, … from anywhere in a ball to its middle."""

    def attempt(atlas: Atlas, last_try: bool) -> Matrix:
        away = _drift(atlas, start, ())
        away = to_matrix([*away.tolist(), *[[0] * atlas.columns] * atlas.forced])
        with suppress(MorePrecision):
            shift = -solve(identity(atlas.columns, atlas.columns) + away, away)
            if all(entry.is_finite() for entry in shift.entries()):
                return shift
        raise PrecisionError(
            f"the starting point {start!s:.60} is not known well enough for one digit. "
            "Give a ball with a smaller radius."
        )

    return Refiner(equation, Start(start.mid)).run(15, height(start), attempt)


def _drift(atlas: Atlas, x: Ball, path: Way) -> Matrix:
    """Encloses how far y, y′, … move within a ball, by the mean value theorem."""
    slopes = atlas.derivatives([x], atlas.order + atlas.stride, path)[0].tolist()[atlas.stride :]
    zero = acb(0) if isinstance(slopes[0][0], acb) or not x.mid.is_real else arb(0)
    return to_matrix([[widened(zero, abs(slope) * x.radius) for slope in row] for row in slopes])


def _refined(
    equation: Equation,
    start: Place,
    end: Place,
    digits: int,
    compute: Callable[[Atlas], Matrix],
    widen: Callable[[Atlas, Matrix], Matrix] | None,
    is_singular: bool,
) -> list[list[Value]]:
    target = target_bits(digits)

    def attempt(atlas: Atlas, last_try: bool) -> list[list[Value]]:
        matrix = to_matrix(compute(atlas).tolist()[: equation.order])
        zeros = _negligible(matrix, max(target, _ZERO_BITS)) if is_singular else set()
        entries = [entry for index, entry in enumerate(matrix.entries()) if index not in zeros]
        require_accuracy(entries, target, last_try)
        if widen and (radius(start) or radius(end)):
            matrix = widen(atlas, matrix)
            _require_narrow(matrix, digits)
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


def _require_narrow(matrix: Matrix, digits: int) -> None:
    zeros = _negligible(matrix, digits * math.log2(10))
    bits = min(accuracy_bits(entry) for k, entry in enumerate(matrix.entries()) if k not in zeros)
    have = bits * math.log10(2) - 1
    if have < digits:
        enough = (
            f"only well enough for {int(have)} digits" if have >= 1 else "too roughly for one digit"
        )
        raise PrecisionError(
            f"the ends are known {enough} of the matrix. Ask for fewer, or give smaller balls."
        )
