"""What the radius of a start or an end that is a ball adds to a matrix."""

from contextlib import suppress

from flint import acb, arb

from extrap._engine.matrices import Matrix, MorePrecision, identity, solve, to_matrix, widened
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, Start
from extrap._engine.paths.refine import Refiner
from extrap._errors import PrecisionError
from extrap._numbers.any_point import height
from extrap._numbers.convert import Ball
from extrap._numbers.precision import DEFAULT_DIGITS


def shift_to_middle(equation: LinearODE, start: Ball) -> Matrix:
    """A matrix that encloses the change of y, y′, … from anywhere in a ball to its middle."""

    def attempt(fundamental: FundamentalMatrix, last_try: bool) -> Matrix:
        size, away = fundamental.columns, drift(fundamental, start, ())
        away = to_matrix([*away.tolist(), *[[0] * size] * fundamental.forced])
        with suppress(MorePrecision):
            shift = -solve(identity(size) + away, away)
            if all(entry.is_finite() for entry in shift.entries()):
                return shift
        raise PrecisionError(
            f"the starting point {start!s:.60} is not known well enough for one digit. "
            "Give a ball with a smaller radius."
        )

    return Refiner(equation, Start(start.mid)).run(DEFAULT_DIGITS, height(start), attempt)


def drift(fundamental: FundamentalMatrix, x: Ball, path: Path) -> Matrix:
    """Encloses how far y, y′, … move within a ball, by the mean value theorem."""
    equation = fundamental.equation
    (matrix,) = fundamental.derivatives([x], equation.highest + 1, path)
    slopes = matrix.tolist()[equation.components :]
    zero = acb(0) if isinstance(slopes[0][0], acb) or not x.mid.is_real else arb(0)
    return to_matrix([[widened(zero, abs(slope) * x.radius) for slope in row] for row in slopes])
