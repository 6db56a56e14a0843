"""Raising the precision of a ball formula until it is accurate, and reading floats off it."""

import math
from collections.abc import Callable

import numpy as np
from flint import arb, fmpq

from extrap._errors import LimitError, PrecisionError
from extrap._numbers.precision import working_precision
from extrap.wishart._estimate import Estimate

# Enough that rounding the ball to a float is its only visible error.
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
        missing = bits - ball.rel_accuracy_bits()
        if missing <= 0 and ball.is_finite():
            return ball
        if guard >= most_guard:
            if may_vanish and ball.is_finite() and ball.contains(0):
                return ball
            raise PrecisionError(
                f"the closed form cancels by more than {most_guard:,} bits here. "
                "Choose a threshold nearer to the body of the distribution."
            )
        guard = min(guard + int(missing) + 32 if 0 < missing < bits else 2 * guard, most_guard)


def require_printable(squares: list[fmpq], variance: fmpq) -> None:
    """Refuse thresholds at which the exponent of the result would itself have over 15 digits."""
    if any(square > 10**15 * variance for square in squares):
        raise LimitError(
            "with digits, the eigenvalue threshold may be at most 1e15 times the variance. "
            "Leave digits out to get the logarithm as a float."
        )


def to_estimate(balls: list[arb], method: str) -> Estimate:
    values = np.array([float(ball) for ball in balls])
    logs = np.array([_log_size(ball) for ball in balls])
    radii = np.array([_log_size(ball.rad()) for ball in balls])
    # Below the range of floats, the value is known only through its rounded logarithm.
    underflows = (np.abs(values) < np.finfo(float).tiny) & np.isfinite(logs)
    rounding = np.finfo(float).eps * np.where(underflows, np.abs(logs) / 2, 1)
    log_errors = np.logaddexp(radii, logs + np.log(rounding))
    errors = Estimate._from_logs(logs, log_errors, method, False).error
    return Estimate(values, errors, method, False, logs, log_errors)


def _log_size(ball: arb) -> float:
    if ball.mid().is_zero():
        return -math.inf
    with working_precision(2 * FLOAT_BITS):
        return float(abs(ball.mid()).log())
