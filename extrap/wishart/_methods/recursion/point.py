"""One tail and the density at one point, with their errors."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_expit

from extrap._errors import LimitError
from extrap.wishart._floats import EPS
from extrap.wishart._methods.recursion import integral
from extrap.wishart._methods.recursion.backward import LEVELS, Rest, depth_for, rest
from extrap.wishart._methods.recursion.chain import chain_of
from extrap.wishart._methods.recursion.first import First
from extrap.wishart._spike import OneSpike

# The change between two levels that ends the search, and the largest that is still a result.
_TOLERANCE = 1e-11
_USABLE = 1e-4
# Two levels may agree better than either is right.
_MARGIN = 3
# scipy's incomplete gamma function misses by about half as many units in the last place.
TAIL_ULPS = 1000


class Point(NamedTuple):
    """The logarithms of one tail and of the density of log x, and their relative errors."""

    upper: Any
    logs: np.ndarray
    errors: np.ndarray


def evaluate(model: OneSpike, root: float, upper: bool, roughly: bool = False) -> Point:
    """Levels rise until two agree. Their difference, and rounding, are the error.

    `roughly` gives about seven digits and no error, for a fraction of the work.
    """
    chain, first = chain_of(model), First(model)
    x = root * model.per_df if model.error_df is None else root
    at_once, error = first.log_tail(x, upper) if upper or not len(chain) else (-math.inf, 0.0)
    if not len(chain):
        logs = np.array([at_once, first.log_density(x, np.zeros(1))[0]])
        return Point(upper, logs, np.array([error, 0]) + _rounding(first, x, logs, None))
    # The upper tail is at least the first variable's.
    depth = depth_for(chain, x, at_once if upper else 0)
    if roughly:
        lowest = rest(chain, x, upper, 0, depth)
        logs = np.logaddexp(_integrals(first, x, lowest, lowest)[1], [at_once, -math.inf])
        return Point(upper, logs, np.full(2, np.nan))
    point = None
    for level in range(2, len(LEVELS)):
        try:
            fine = rest(chain, x, upper, level, depth)
        except LimitError:
            if point is None:
                raise
            break
        found, coarse = _integrals(first, x, fine, rest(chain, x, upper, level - 1, depth))
        logs, coarse = (np.logaddexp(part, [at_once, -math.inf]) for part in (found.logs, coarse))
        rounding, apart = _rounding(first, x, logs, fine), np.abs(logs - coarse)
        errors = _MARGIN * apart + found.errors + rounding + error * np.exp(at_once - logs[0])
        point = Point(upper, logs, errors)
        if (apart <= _TOLERANCE + rounding).all():
            return point
    assert point is not None
    if not apart.max() < _USABLE:
        raise integral.not_converged()
    return point


def _integrals(
    first: First, x: float, fine: Rest, coarse: Rest
) -> tuple[integral.Integrals, np.ndarray]:
    """Over the first state: for the fine level, and on the same panels for the coarse one."""

    def integrands(lows: np.ndarray, highs: np.ndarray, level: Rest = fine) -> np.ndarray:
        z = integral.nodes(lows, highs)
        return level.on_panels(lows, highs) + first.log_density(x, log_expit(z)) + log_expit(-z)

    second = fine.variables[0]
    low = min(math.log(first.typical / x), -math.log1p(second.alpha * (1 + x)), 0) - 100
    edges = integral.edges_over(low, math.log1p(first.shape + second.rate * x) + 90)
    noise = 32 * EPS * math.sqrt(fine.variables.alpha[:2].max())
    found = integral.integrate(integrands, edges, lambda size: first.noise(size) + noise)
    rough = integral.log_sums(integrands(found.lows, found.highs, coarse), found.highs - found.lows)
    return found._replace(logs=found.logs + fine.offset), rough + coarse.offset


def _rounding(first: First, x: float, logs: np.ndarray, rest: Rest | None) -> np.ndarray:
    """Of the logarithms at each step, and of the threshold as the steps see it."""
    size = float(np.abs(logs).max())
    hazard = math.exp(min(logs[1] - logs[0], 600))
    steps = rest.length if rest else 0
    both = EPS * (
        TAIL_ULPS + 16 * steps + 4 * size + hazard * (8 + abs(math.log(x / first.typical)))
    )
    # The density sums slopes of both signs.
    slopes = EPS * float(rest.variables.alpha.sum()) / hazard if rest else 0
    return np.array([both, both + slopes])
