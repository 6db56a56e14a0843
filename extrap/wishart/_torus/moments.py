"""Moments of a Gaussian on a half-line and on an interval, without cancellation or underflow.

Each is divided by the largest value that the Gaussian takes on its domain.
"""

import math

import numpy as np
from scipy.special import erfcx

# From this z on, moments come from a continued fraction.
_FRACTION_FROM = 2.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(18)


def half_line_moments(z: np.ndarray) -> np.ndarray:
    """The integrals of tᵏ·exp(−(t+z)²/2) over t ≥ 0, stacked for k = 0, 1, 2."""
    size = abs(z)
    zeroth = math.sqrt(math.pi / 2) * erfcx(size / math.sqrt(2))
    first = 1 - size * zeroth
    second = zeroth - size * first
    # That recurrence cancels for large z, where the ratios have a quick continued fraction.
    far = z > _FRACTION_FROM
    if far.any():
        start = z[far]
        depth = int(12 + 330 / start.min() ** 2)
        ratio = 2 * depth / (start + np.sqrt(start * start + 4 * depth))
        for k in range(depth - 1, 1, -1):
            ratio = k / (start + ratio)
        first[far] = zeroth[far] / (start + ratio)
        second[far] = first[far] * ratio
    # For negative z, take the whole line less the other half.
    fall, whole = np.exp(size * size / -2), math.sqrt(2 * math.pi)
    return np.where(
        z >= 0,
        [zeroth, first, second],
        [whole - fall * zeroth, whole * size + fall * first, whole * (1 + z * z) - fall * second],
    )


def interval_means(half_width: np.ndarray, overshoot: np.ndarray) -> np.ndarray:
    """The integrals of 1 and 1 − u² times exp(−(half_width·u − centre)²/2) over |u| ≤ 1.

    The centre is half_width + overshoot ≥ 0; the caller knows the overshoot more accurately.
    """
    centre = half_width + overshoot
    means = np.empty((2, len(centre)))
    short = half_width * (centre + half_width) < 3
    if short.any():
        width, outside = half_width[short, None], overshoot[short, None]
        nearest = outside.clip(0)
        step = width * (1 - _NODES) + (outside - nearest)
        values = np.exp(step * (step / -2 - nearest))
        means[:, short] = [values @ _WEIGHTS, values @ (_WEIGHTS * (1 - _NODES**2))]
    if not short.all():
        width, outside = half_width[~short], overshoot[~short]
        inside = outside.clip(max=0)
        moments = half_line_moments(np.array([outside, outside + 2 * width]))
        near, far = moments[:, 0], moments[:, 1]
        far *= np.exp(-2 * width * (width + outside) - inside * inside / 2)
        means[:, ~short] = [
            (near[0] - far[0]) / width,
            (2 * width * (near[1] + far[1]) - near[2] + far[2]) / width**3,
        ]
    return means
