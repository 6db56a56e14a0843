"""Raising the precision of a ball formula until it is accurate, and reading floats off it."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb

from extrap._errors import PrecisionError
from extrap._numbers.precision import working_precision
from extrap._numbers.value import accuracy_bits

FLOAT_BITS = 60


def refine(
    formula: Callable[[], arb], bits: int, guard: int, most_guard: int, may_vanish: bool = False
) -> arb:
    """A ball from `formula` with `bits` of relative accuracy.

    If `may_vanish`, a value that cannot be told from zero comes back as a ball around zero.
    """
    while True:
        with working_precision(bits + guard):
            ball = formula()
        missing = bits - accuracy_bits(ball)
        if missing <= 0:
            return ball
        if guard >= most_guard:
            if may_vanish and ball.is_finite() and ball.contains(0):
                return ball
            raise PrecisionError(
                f"the closed form cancels by more than {most_guard:,} bits here. "
                "Choose a threshold nearer to the body of the distribution."
            )
        guard = min(guard + int(missing) + 32 if missing < bits else 2 * guard, most_guard)


def log_size(ball: arb) -> float:
    """log |midpoint|, to the last bit of a float."""
    if ball.mid().is_zero():
        return -math.inf
    with working_precision(2 * FLOAT_BITS):
        return float(abs(ball.mid()).log())


def log_rounding(log_values: np.ndarray) -> np.ndarray:
    """The logarithm of the error of a number that is known through its rounded logarithm."""
    size = np.where(np.isfinite(log_values), np.abs(log_values), 0)
    return log_values + np.log(np.finfo(float).eps * (1 + size))
