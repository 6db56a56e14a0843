"""The thresholds at which a tail takes given levels."""

from collections.abc import Callable

import numpy as np

from extrap._errors import InputError, PrecisionError
from extrap.wishart._floats import EPS

_ITERATIONS = 300
# Thresholds on σ stay within these bounds, so that their squares are floats.
_LEAST, _MOST = 1e-153, 1e153

# From thresholds to the logarithms of the tail and of the density.
LogTail = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def solve(
    log_tail: LogTail,
    levels: np.ndarray,
    kind: str,
    start: np.ndarray,
    step: float,
    tolerance: float = 1e-14,
    is_normal: bool = True,
) -> np.ndarray:
    """Newton's method in logarithms, to a relative `tolerance` in the level.

    A move is at most a reach that starts at twice `step` and grows. Once a root is bracketed, a
    move that leaves the bracket or gains too little gives way to bisection. If the upper tail
    `is_normal`, moves along it are made in x², in which its logarithm is nearly linear.
    """
    sign, targets = 1 if kind == "cdf" else -1, np.log(levels)
    roots, pending = np.clip(start, _LEAST, _MOST), np.arange(len(levels))
    lows, highs = np.zeros(len(levels)), np.full(len(levels), np.inf)
    step *= 2
    moves = np.full((2, len(levels)), np.inf)
    for _ in range(_ITERATIONS):
        x = roots[pending]
        tails, densities = log_tail(x)
        if np.isnan(tails).any():
            break
        excess = sign * (tails - targets[pending])
        if np.where(excess > 0, x <= _LEAST, x >= _MOST).any():
            raise InputError(
                "a quantile lies outside the range of floats. Choose a less extreme level."
            )
        low = lows[pending] = np.where(excess < 0, x, lows[pending])
        high = highs[pending] = np.where(excess > 0, x, highs[pending])
        with np.errstate(all="ignore"):
            newton = -excess * np.exp(tails - densities) / x
            if is_normal and kind == "sf":
                newton = np.where(newton > -0.4, np.log1p(2 * newton) / 2, newton)
            move = np.where(np.isfinite(newton) & (newton != 0), newton, -np.sign(excess) * step)
            move = np.clip(move, -min(step, 30), min(step, 30))
            following = np.clip(x + x * np.expm1(move), _LEAST, _MOST)
            is_sound = (low < following) & (following < high) & (abs(move) < moves[0, pending] / 2)
            is_open = (low == 0) | (high == np.inf)
            following = np.where(is_sound | is_open, following, np.sqrt(low) * np.sqrt(high))
        going = (abs(excess) > tolerance) & (abs(following - x) > 2 * EPS * x)
        moves[:, pending] = moves[1, pending], abs(np.log(following / x))
        pending, step = pending[going], 2 * step
        roots[pending] = following[going]
        if not pending.size:
            return roots
    raise out_of_reach(levels)


def out_of_reach(levels: np.ndarray) -> PrecisionError:
    return PrecisionError(
        f"this method cannot resolve a tail of {levels.min():g} for this model. "
        "Choose a less extreme level, a smaller rtol or another method."
    )
