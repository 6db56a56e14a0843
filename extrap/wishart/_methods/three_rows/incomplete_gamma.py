"""The upper incomplete gamma function at many complex points, for one whole or half order."""

import math
from functools import cache

import numpy as np
from scipy import special

from extrap.wishart._methods.recursion.variables import Gamma

# From this order on, a uniform formula with so many nodes is exact to rounding.
_LARGE, _NODES = 30, 8


def log_upper_gamma(order: float, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log Γ(order, y) off the negative axis, and y^order·e^−y / Γ(order, y)."""
    return (_uniform if order >= _LARGE else _by_recurrence)(order, y)


def _by_recurrence(order: float, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Γ(a + 1, y) = a·Γ(a, y) + yᵃ·e^−y, in units of e^−y·sizeᵃ so that nothing overflows."""
    size = np.maximum(np.abs(y), 1)
    unit = y / size
    if order % 1:
        start, power = 0.5, np.sqrt(unit)
        scaled = np.sqrt(math.pi / size) * special.erfcx(power * np.sqrt(size))
    else:
        start, power, scaled = 1.0, unit, 1 / size + 0j
    for a in np.arange(start, order):
        scaled, power = (a * scaled + power) / size, power * unit
    return np.log(scaled) + order * np.log(size) - y, power / scaled


def _uniform(order: float, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Temme's split of the Laplace inversion: an error function for the pole, and a smooth rest.

    With λ = y/order and η²/2 = λ − 1 − log λ, the rest is a Gaussian mean along the path of
    steepest descent t(u), on which t − 1 − log t = −u²/2.
    """
    excess = y / order - 1
    excess[excess == 0] = 1e-17
    is_small = np.abs(excess) < 1e-4
    near = 1 - excess * (2 / 3 - excess * (1 / 2 - excess * 2 / 5))
    far = 2 * (excess - np.where(np.abs(excess) < 0.5, special.log1p(excess), np.log(y / order)))
    eta = excess * np.sqrt(np.where(is_small, near, far / excess**2))
    rest = sum(
        weight * (slope / (excess - step) - 1 / (eta - v))
        for v, step, slope, weight in _path(order)
    )
    is_below, exponent = eta.real < 0, -order * eta * eta / 2
    signs = np.where(is_below, -1, 1)
    factor = rest + signs * special.erfcx(signs * eta * math.sqrt(order / 2)) / 2
    # Below the order, the ratio to Γ(order) is 1 plus the same expression.
    shift = np.where(is_below, np.maximum(exponent.real, 0), exponent.real)
    wave = np.exp(exponent - shift)
    scaled = wave * factor + np.where(is_below, np.exp(-np.abs(shift)), 0)
    peak = math.exp(Gamma(order).log_peak)
    return np.log(scaled) + shift + math.lgamma(order), peak * wave / scaled


@cache
def _path(order: float) -> list[tuple[complex, complex, complex, float]]:
    """At each Gauss–Hermite node: v = iu, t − 1, dt/dv and the weight."""
    # (t − 1)·t′ = v·t gives the series of t − 1 in v.
    series = [0.0, 1.0]
    for k in range(2, 30):
        products = sum(series[j] * (k + 1 - j) * series[k + 1 - j] for j in range(2, k))
        series.append((series[k - 1] - products) / (k + 1))
    step = np.polynomial.Polynomial(series)
    nodes, weights = special.roots_hermitenorm(_NODES)
    v, weights = 1j * nodes / math.sqrt(order), weights / (2 * math.pi * math.sqrt(order))
    return list(zip(v, step(v), step.deriv()(v), weights, strict=True))
