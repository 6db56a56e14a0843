"""The integral along a ray that turns a normal density into the density of its direction."""

import math
from functools import lru_cache

import numpy as np


def log_sphere_area(dimension: int) -> float:
    """Of the unit sphere in a space of this dimension."""
    return math.log(2) + dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2)


def log_ray_integral(dimension: int, centres: np.ndarray) -> np.ndarray:
    """log ∫₀^∞ r^(dimension − 1) exp(−(r − centre)²/2) dr, to about 1e-7."""
    log_modes = np.arcsinh(centres / (2 * math.sqrt(dimension)))
    modes = math.sqrt(dimension) * np.exp(log_modes)
    laplace = dimension * np.log(modes) - (dimension / modes) ** 2 / 2
    return (
        laplace - np.log(modes**2 + dimension) / 2 + np.interp(log_modes, *_correction(dimension))
    )


@lru_cache(maxsize=16)
def _correction(dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """What Laplace's method in log r leaves over, on a grid of log(mode/√dimension)."""
    log_modes, step = np.linspace(-8, 8, 3201), 0.25
    modes = math.sqrt(dimension) * np.exp(log_modes)[:, None]
    offsets = np.arange(-30, 8, step) / np.sqrt(modes**2 + dimension)
    moves = modes * np.expm1(offsets)
    exponents = dimension * offsets - moves * (moves / 2 + dimension / modes)
    return log_modes, np.log(step * np.exp(exponents).sum(axis=1))
