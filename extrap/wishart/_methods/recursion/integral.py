"""Adaptive Clenshaw–Curtis integration of positive functions with one peak, in logarithms.

Panels include their ends, so halving those near the highest value finds a peak however narrow.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from extrap._errors import PrecisionError
from extrap.wishart._floats import NEGLIGIBLE

_DEGREE = 32
_POINTS = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _DEGREE))
_WEIGHTS = (1 / (1 - np.arange(0.0, _DEGREE + 1, 2) ** 2)) @ _TO_COEFFICIENTS[::2]
_TOLERANCE = 1e-13
_HALVINGS, _PANELS = 70, 400

# From the ends of some panels to the logarithms at their nodes, by function, panel and node.
Integrands = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Integrals(NamedTuple):
    """For each function its log integral and relative error; and the panels that matter."""

    logs: np.ndarray
    errors: np.ndarray
    lows: np.ndarray
    highs: np.ndarray


def not_converged() -> PrecisionError:
    return PrecisionError("the recursion does not converge here. Choose a nearer threshold.")


def nodes(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
    return lows[:, None] + (highs - lows)[:, None] * ((_POINTS + 1) / 2)


def log_sums(logs: np.ndarray, widths: np.ndarray) -> np.ndarray:
    tops = logs.max(axis=(1, 2))
    return tops + np.log(np.exp(logs - tops[:, None, None]) @ _WEIGHTS @ widths)


def edges_over(low: float, high: float) -> np.ndarray:
    """0, ±1, ±2 and the powers of 4 that it takes to cover the interval."""
    left, right = (
        np.append([1, 2], 4.0 ** np.arange(1, math.log(max(end, 4), 4) + 1)) for end in (-low, high)
    )
    return np.concatenate([-left[::-1], [0], right])


def integrate(
    integrands: Integrands, edges: np.ndarray, noise: Callable[[float], float]
) -> Integrals:
    """`noise` gives the rounding error of the logarithms from their size."""
    lows, highs = edges[:-1], edges[1:]
    logs = integrands(lows, highs)
    for _ in range(_HALVINGS):
        tops = logs.max(axis=(1, 2), keepdims=True)
        matters = (logs >= tops - NEGLIGIBLE).any(axis=(0, 2))
        lows, highs, logs = lows[matters], highs[matters], logs[:, matters]
        values, widths = np.exp(logs - tops), highs - lows
        totals = values @ _WEIGHTS @ widths
        errors = np.abs(values @ _TO_COEFFICIENTS[-3:].T).sum(axis=2) * widths / totals[:, None]
        floor = _TOLERANCE + noise(abs(float(tops[0, 0, 0])))
        rough = (errors > min(floor, 1e-3)).any(axis=0)
        if not rough.any() or len(lows) > _PANELS:
            break
        middles = (lows[rough] + highs[rough]) / 2
        halves = np.append(lows[rough], middles), np.append(middles, highs[rough])
        logs = np.concatenate([logs[:, ~rough], integrands(*halves)], axis=1)
        lows, highs = np.append(lows[~rough], halves[0]), np.append(highs[~rough], halves[1])
    else:
        raise not_converged()
    return Integrals(tops.ravel() + np.log(totals), errors.sum(axis=1), lows, highs)
