"""Near 0, and for Roy's root near ∞, a tail is continued as a power of the threshold."""

import math
from functools import lru_cache

import numpy as np

from extrap.wishart._floats import EPS
from extrap.wishart._methods.recursion.backward import is_within_limits
from extrap.wishart._methods.recursion.chain import chain_of
from extrap.wishart._methods.recursion.point import Point
from extrap.wishart._spike import OneSpike

# Roy's root is computed as it is up to at least this power of 10 times its median, or times 1.
_LEAST_DECADES = 3


def clipped(model: OneSpike, x: np.ndarray) -> np.ndarray:
    """The nearest thresholds that are computed as they are."""
    most = 1e200
    if model.error_df is not None and x.max(initial=0) > 10**_LEAST_DECADES * _scale(model):
        most = _farthest(model)
    return np.clip(x, 1e-120 * min(model.spike, 1), most)


def continued(model: OneSpike, x: np.ndarray, point: Point, beyond: np.ndarray) -> Point:
    """From the values at the clipped thresholds `x`, to those at x·exp(`beyond`)."""
    upper, logs, errors = (field.copy() for field in point)
    # Only the tail on the side of the end is a power.
    turned = (beyond != 0) & (upper == (beyond < 0))
    small = np.exp(logs[0, turned])
    logs[0, turned], upper[turned] = np.log1p(-small), ~upper[turned]
    errors[0, turned] = errors[0, turned] * small / (1 - small) + EPS
    if model.error_df is not None and (far := beyond > 0).any():
        shifts, errors[:, far] = _second_term(
            model, x[far], logs[:, far], errors[:, far], beyond[far]
        )
        logs[:, far] += shifts
    logs += beyond * np.where(upper, -model.upper_power, model.lower_power)
    return Point(upper, logs, errors + 4 * EPS * np.abs(np.where(beyond, logs, 0)))


def _second_term(
    model: OneSpike, x: np.ndarray, logs: np.ndarray, errors: np.ndarray, beyond: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tail is C·x^−p·exp(−c/x + …), and its slope gives c. Returns what that adds to the
    logarithms, and their new errors."""
    power = model.upper_power
    # c is about p times the sum of the other roots. That limit matters where p is so large that
    # the slope is mostly rounding.
    most = 10 * (1 + power) * model.dim * _scale(model) / x
    drift = np.clip(power - np.exp(logs[1] - logs[0]), -most, most)
    noise = np.minimum(power * errors.sum(axis=0), 2 * most)
    # The next term is in 1/x², or in x^(−1−p) from a second large root.
    third = 4 * np.abs(drift) * np.minimum(np.abs(drift) / power, 1) ** min(power, 1)
    shift, share = -drift * np.expm1(-beyond), drift / power
    slope = np.log1p(-share * np.exp(-beyond)) - np.log1p(-share)
    return np.array([shift, shift + slope]), errors + (noise + third) * np.array(
        [[1], [1 + 1 / power]]
    )


def _scale(model: OneSpike) -> float:
    return 1 + model.location()[0]


@lru_cache(maxsize=16)
def _farthest(model: OneSpike) -> float:
    """Where the third term is below rounding, or as far as the limits allow. The grid grows with
    the logarithm of the threshold, so a nearer start is also faster."""
    enough = 10 + math.ceil(math.log10(model.dim) + 2 * math.log10(1 + model.upper_power))
    ends = (_scale(model) * 10.0**decades for decades in range(enough, _LEAST_DECADES, -1))
    nearest = _scale(model) * 10.0**_LEAST_DECADES
    return next((x for x in ends if is_within_limits(chain_of(model), x)), nearest)
