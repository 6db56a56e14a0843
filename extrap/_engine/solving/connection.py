"""Matrices between two points, and around one, to the digits asked for."""

from collections.abc import Callable
from dataclasses import replace

from extrap._engine.matrices import Matrix, to_matrix, top_rows
from extrap._engine.monodromy.group import Generators
from extrap._engine.monodromy.tree import Tree
from extrap._engine.ode import LinearODE
from extrap._engine.paths import ends, loops
from extrap._engine.paths.ball_ends import drift, shift_to_middle
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, singularities_of, whole_basis
from extrap._engine.paths.refine import Refiner
from extrap._engine.solving.accuracy import Accuracy
from extrap._engine.solving.zeros import Zeros
from extrap._errors import InputError
from extrap._numbers.any_point import AnyPoint, Infinity, approximation, height, middle, radius
from extrap._numbers.convert import Ball
from extrap._numbers.value import Value

_MOST_SPARE_BITS = 128


def transition_matrix(
    equation: LinearODE, start: AnyPoint, end: AnyPoint, path: Path, digits: int, normwise: bool
) -> list[list[Value]]:
    singular = singularities_of(equation)
    point, is_from_singular = singular.find(end), singular.find(start) is not None
    # Derivatives exist at an apparent singular point, and go with those of an ordinary start.
    point = None if point and point.is_like_ordinary and not is_from_singular else point
    accuracy = Accuracy(equation, digits, normwise, is_from_singular or point is not None)
    zeros, whole = Zeros(singular, start), whole_basis(equation, start)
    known: Matrix | None = None

    def compute(fundamental: FundamentalMatrix) -> Matrix:
        if point:
            return top_rows(ends.coordinates(fundamental, end, path), equation.order)
        centre = middle(end)
        assert not isinstance(centre, Infinity)
        return fundamental.derivatives([centre], equation.highest, path)[0]

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> list[list[Value]]:
        nonlocal known
        if known is None or whole.solutions is None or normwise:
            known = compute(fundamental)
        else:
            known = _with_columns(known, accuracy.open_columns(known), fundamental, compute)
        if not normwise:
            known = zeros.on_path(known, end, point.basis if point else None)
        accuracy.require([matrix := known], last_try)
        if isinstance(end, Ball) and end.radius:
            matrix = matrix + drift(fundamental, end, path)
        if isinstance(start, Ball) and start.radius:
            matrix = matrix + matrix * shift_to_middle(equation, start)
        if radius(start) or radius(end):
            accuracy.require_narrow(matrix)
        return accuracy.values(matrix)

    return Refiner(equation, whole).run(digits, max(height(start), height(end)), attempt)


def _with_columns(
    matrix: Matrix,
    columns: set[int],
    fundamental: FundamentalMatrix,
    compute: Callable[[FundamentalMatrix], Matrix],
) -> Matrix:
    """The matrix with these columns found again, from only their part of the local basis."""
    solutions = fundamental.start.solutions or ()
    chosen = [j for j, solution in enumerate(solutions) if j in columns or solution.is_forced]
    if not 0 < len(chosen) < len(solutions):
        return compute(fundamental)
    start = replace(fundamental.start, solutions=tuple(solutions[j] for j in chosen))
    part = FundamentalMatrix(fundamental.planner, start, fundamental.bits, fundamental.budget)
    try:
        found = dict(zip(chosen, compute(part).transpose().tolist(), strict=True))
    finally:
        fundamental.further_growth[start] = part.growth
    merged = [found.get(j, column) for j, column in enumerate(matrix.transpose().tolist())]
    return to_matrix(merged).transpose()


def monodromy(
    equation: LinearODE,
    start: AnyPoint,
    around: AnyPoint,
    path: Path | None,
    digits: int,
    normwise: bool,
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

    accuracy, zeros = Accuracy(equation, digits, normwise, True), Zeros(singular, start)

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> list[list[Value]]:
        matrix = top_rows(loops.monodromy(fundamental, around, path), equation.order)
        matrix = matrix if normwise else zeros.on_loop(matrix)
        accuracy.require([matrix], last_try)
        return accuracy.values(matrix)

    refiner = Refiner(equation, whole_basis(equation, start))
    return refiner.run(digits, max(height(start), height(around)), attempt)


def monodromy_group(
    equation: LinearODE, start: AnyPoint, digits: int, normwise: bool
) -> dict[str, list[list[Value]]]:
    """By the labels of the points, in the order in which the product is the loop around all."""
    singular, accuracy = singularities_of(equation), Accuracy(equation, digits, normwise, True)
    # A generator holds its path twice, and is the more sensitive the higher the order.
    spare = min(2 * equation.order**2, _MOST_SPARE_BITS) + digits // 50
    refiner = Refiner(equation, whole_basis(equation, start), spare)
    tree, zeros = Tree(singular, start), Zeros(singular, start)

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> dict[str, list[list[Value]]]:
        found = Generators(fundamental, tree).matrices
        matrices = {k: top_rows(found[k], equation.order) for k in reversed(tree.anticlockwise)}
        if not normwise:
            matrices = {k: zeros.on_loop(matrix) for k, matrix in matrices.items()}
        accuracy.require([*matrices.values()], last_try)
        return {tree.labels[k]: accuracy.values(matrix) for k, matrix in matrices.items()}

    return refiner.run(digits, height(start), attempt)
