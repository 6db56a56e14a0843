"""Matrices between two points, and around one, to the digits asked for."""

from collections.abc import Callable

from extrap._engine.matrices import Matrix, top_rows
from extrap._engine.monodromy.group import Generators
from extrap._engine.monodromy.tree import Tree
from extrap._engine.ode import LinearODE
from extrap._engine.paths import ends, loops
from extrap._engine.paths.ball_ends import drift, shift_to_middle
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, singularities_of, whole_basis
from extrap._engine.paths.refine import Refiner
from extrap._engine.solving.accuracy import Accuracy
from extrap._errors import InputError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Infinity, Place, approximation, height, middle, radius
from extrap._numbers.value import Value

_MOST_SPARE_BITS = 128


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

    accuracy = Accuracy(equation, digits, normwise, is_from_singular or point is not None)
    return _refined(equation, start, end, accuracy, compute, widen)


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

    return _refined(equation, start, around, Accuracy(equation, digits, normwise, True), compute)


def monodromy_group(
    equation: LinearODE, start: Place, digits: int, normwise: bool
) -> dict[str, list[list[Value]]]:
    """By the labels of the points, in the order in which the product is the loop around all."""
    singular, accuracy = singularities_of(equation), Accuracy(equation, digits, normwise, True)
    # A generator holds its path twice, and is the more sensitive the higher the order.
    spare = min(2 * equation.order**2, _MOST_SPARE_BITS)
    refiner = Refiner(equation, whole_basis(equation, start), spare)
    tree = Tree(singular, start)

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> dict[str, list[list[Value]]]:
        found = Generators(fundamental, tree).matrices
        matrices = {k: top_rows(found[k], equation.order) for k in reversed(tree.anticlockwise)}
        accuracy.require([*matrices.values()], last_try)
        return {tree.labels[k]: accuracy.values(matrix) for k, matrix in matrices.items()}

    return refiner.run(digits, height(start), attempt)


def _refined(
    equation: LinearODE,
    start: Place,
    end: Place,
    accuracy: Accuracy,
    compute: Callable[[FundamentalMatrix], Matrix],
    widen: Callable[[FundamentalMatrix, Matrix], Matrix] | None = None,
) -> list[list[Value]]:
    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> list[list[Value]]:
        matrix = top_rows(compute(fundamental), equation.order)
        accuracy.require([matrix], last_try)
        if widen and (radius(start) or radius(end)):
            matrix = widen(fundamental, matrix)
            accuracy.require_narrow(matrix)
        return accuracy.values(matrix)

    refiner = Refiner(equation, whole_basis(equation, start))
    return refiner.run(accuracy.digits, max(height(start), height(end)), attempt)
