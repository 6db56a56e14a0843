"""Where the states lie, and Gauss–Legendre panels over them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit

from extrap.wishart._floats import NEGLIGIBLE, gauss_rule
from extrap.wishart._methods.recursion.chain import Chain
from extrap.wishart._methods.recursion.variables import Ratio, Variable

# A panel is this many standard deviations of the narrowest peak that it may hold.
SPAN = 9.0
# The least reciprocal of that deviation, set by the poles of the integrand.
_LEAST_SHARPNESS = 1.8
# Where the search for a window looks first, and how it subdivides.
_SCAN = np.sinh(np.linspace(-7.5, 7.5, 65))
_FRACTIONS = np.linspace(0, 1, 33)


@dataclass(frozen=True)
class Grid:
    """Nodes in z, from `start` to `end`, with log t and the log weights for dt / t."""

    z: np.ndarray
    log_states: np.ndarray
    log_weights: np.ndarray
    start: float
    end: float

    @classmethod
    def on(cls, edges: np.ndarray, order: int) -> "Grid":
        z, log_weights = composite_rule(edges, order)
        return cls(z, log_expit(z), log_weights + log_expit(-z), *edges[[0, -1]].tolist())


def composite_rule(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of a Gauss–Legendre rule on each panel, and the logarithms of their weights."""
    nodes, weights = gauss_rule(order)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), np.log(widths * weights).ravel()


def panel_edges(
    chain: Chain, x: float, own: Variable, following: Variable, safe: float
) -> np.ndarray:
    """Panels that serve the states of all the variables `own`, each before one of `following`.

    Given its neighbours, a state rises with both of them. So it lies between its laws for
    neighbours at 0 and at 1, whatever the spike and whichever the tail. Above that range it
    counts as failing. Below `safe` it counts as surviving.
    """
    most, most_following = own.alpha[0], following.alpha[0]
    lowest = replace(own[0], alpha=own.alpha[-1])
    highest = replace(following[0], alpha=following.alpha[-1])

    def from_below(z: np.ndarray) -> np.ndarray:
        pushed = lowest.fall(math.log(x / lowest.mode) + log_expit(z))
        return pushed + most_following * chain.log_room(x, z) + log_expit(-z)

    def from_above(z: np.ndarray) -> np.ndarray:
        held = highest.fall(math.log(x / highest.mode) + chain.log_room(x, z))
        return held + most * log_expit(z) + log_expit(-z)

    low, high = _start(from_below), -_start(lambda z: from_above(-z))
    z = np.linspace(max(low, min(safe, high - 1e-9)), high, 400)
    t, rest, bend = expit(z), expit(-z), chain.bend(x)
    # Near an end, only a variable of a small shape can have a peak.
    left = 1 + most_following + own[0].rate * x
    right = 1 + most + following[0].rate * x / (1 + bend)
    outside = np.maximum(-math.log(left) - z, z - math.log(right)).clip(0)
    if isinstance(own, Ratio) and isinstance(following, Ratio):
        # A ratio is no sharper than its denominator.
        most, most_following = (
            min(most, 5 * (own.beta[0] + most_following)),
            min(most_following, 5 * (following.beta[0] + most)),
        )
    curvature = (
        np.minimum(most * rest, 2 * left * t) * rest
        + np.minimum(most_following * t, 2 * right * rest) * t
        + (most + most_following) * (rest * bend * t / (1 + bend * t)) ** 2
        + (_LEAST_SHARPNESS / (1 + outside / 2.5)) ** 2
    )
    sharpness = np.sqrt(curvature)
    length = np.append(0, np.cumsum((sharpness[1:] + sharpness[:-1]) / 2 * np.diff(z)))
    return np.interp(np.linspace(0, length[-1], math.ceil(length[-1] / SPAN) + 1), length, z)


def _start(log_density: Callable[[np.ndarray], np.ndarray]) -> float:
    """Where a function with one peak first comes within `NEGLIGIBLE` of it, erring to the left."""
    z = _SCAN
    for _ in range(12):
        logs = log_density(z)
        inside = np.flatnonzero(logs >= logs.max() - NEGLIGIBLE)
        before, after = max(inside[0] - 1, 0), min(inside[-1] + 1, len(z) - 1)
        if len(inside) > 4:
            break
        z = z[before] + (z[after] - z[before]) * _FRACTIONS
    floor, z = logs.max() - NEGLIGIBLE, z[before] + (z[inside[0]] - z[before]) * _FRACTIONS
    return float(z[max(np.argmax(log_density(z) >= floor) - 1, 0)])
