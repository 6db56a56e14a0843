"""Upper bounds on both tails of a one-spike model, for points far below every float."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from extrap._errors import LimitError
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import BOUND, OPPOSITE, Law, complemented, from_relative
from extrap.wishart._methods.recursion.chain import chain_of
from extrap.wishart._methods.recursion.first import First
from extrap.wishart._spike import OneSpike

# A logarithm below that of every float, and a depth that stays below it when chances add up.
UNDERFLOW = -760
_DEPTH = 800
# The most rows of the bidiagonal model that a bound on the lower tail uses.
_MOST_TERMS = 200_000


class BoundLaw(Law):
    """The value is the bound, with an error as large as itself."""

    name = BOUND

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        return 0 if parameters.spike else None

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        model = self.parameters.spike
        scale = math.sqrt(model.variance)
        points = np.minimum(thresholds / scale, 1e300)
        upper = points > math.sqrt(model.location()[0])
        if kind == "pdf":
            # A monotone density is below its mean over a step towards the body.
            steps = np.minimum(points, math.sqrt(min(model.spike, 1)))
            logs = log_tail_bounds(model, points + np.where(upper, -steps, steps))
            logs -= np.log(steps * scale)
        else:
            logs = log_tail_bounds(model, points)
        logs[logs > UNDERFLOW] = np.nan
        found = from_relative(np.maximum(logs, -1e308), np.ones(len(logs)), self.name, False)
        return complemented(found, np.where(upper, "sf", "cdf") == OPPOSITE.get(kind))


def log_tail_bounds(model: OneSpike, points: np.ndarray) -> np.ndarray:
    """For the tail away from the body, at thresholds on σ₁ in units of √`model.variance`."""
    if model.error_df is None:
        return _by_concentration(model, points)
    is_near = points.max(initial=0) < 2 * math.sqrt(model.location()[0])
    return np.where(points < (math.inf if is_near else _end_of_floats(model)), 0.0, 20.0 - _DEPTH)


@lru_cache(maxsize=8)
def _end_of_floats(model: OneSpike) -> float:
    """A σ₁ that Roy's chain survives unless one of its variables passes a remote ceiling."""
    chain, first = chain_of(model), First(model)
    for x in np.geomspace(4 * model.location()[0], 1e40, 40).tolist():
        state = expit(chain.safe_states(x, len(chain), _DEPTH)[:1]).min(initial=1)
        with suppress(LimitError):
            if state and first.log_tail(x * state, True)[0] < -_DEPTH:
                return math.sqrt(x)
    return math.inf


def _by_concentration(model: OneSpike, points: np.ndarray) -> np.ndarray:
    """σ₁ and the entries of the bidiagonal model are Lipschitz functions of the noise.

    Complex noise is the more concentrated, so the bounds for real noise hold for it too.
    """
    m, n, length = model.dim, model.df, math.sqrt(model.noncentrality)
    largest = max(model.spike, 1) if m > 1 else model.spike
    ceiling = length + math.sqrt(n * largest) + math.sqrt(m - 1 + model.spike)
    floor = math.sqrt(model.noncentrality + model.spike * max(n - 1, 0))
    with np.errstate(over="ignore"):
        logs = np.minimum(
            np.maximum(points - ceiling, 0) ** 2 / (-2 * largest),
            np.maximum(floor - points, 0) ** 2 / (-2 * model.spike),
        )
    counts, means = _sums_of_entries(m, n)
    shortfalls = np.maximum(means - np.minimum(points, 1e140)[:, None] * (counts + 1) / 2, 0)
    return np.minimum(logs, (shortfalls**2 / (-2 * counts)).min(axis=1, initial=0))


@lru_cache(maxsize=8)
def _sums_of_entries(m: int, n: float) -> tuple[np.ndarray, np.ndarray]:
    """σ₁ is at least 2/(L + 1) times the sum of L successive entries of the bidiagonal model.
    These are some such L, and lower bounds on the means of their sums."""
    steps = np.arange(1, min(m, math.floor(n), _MOST_TERMS))
    means = np.sqrt(np.column_stack([m - steps, n - steps]).ravel() - 1).cumsum()
    counts = np.unique(np.geomspace(1, max(len(means), 1), 40).astype(int))[: len(means)]
    return counts, means[counts - 1]
