"""The torus rule in hardware floats, with logarithms that neither overflow nor underflow.

Exponents are formed in the platform's long double, since an exponent of 1000 would otherwise cost
three digits. The estimate of the rounding error follows the precision that the platform has.
"""

import math
from typing import NamedTuple

import numpy as np

from extrap.wishart._floats import LONG_PI
from extrap.wishart._torus.bounds import Integral
from extrap.wishart._torus.grid import CHUNK, Grid, choose_grid, highest_level
from extrap.wishart._torus.landscape import Landscape
from extrap.wishart._torus.moments import half_line_moments, interval_means
from extrap.wishart._torus.normal_form import Cell, cell_at, derivative_terms, sheared

LONG_EPSILON = float(np.finfo(np.longdouble).eps)
_TOLERANCE = 5e-16
# The relative error of the functions in moments.py.
_MOMENT_ERROR = 3e-15
_ATTEMPTS = 4


class LogValue(NamedTuple):
    sign: float
    log: np.longdouble
    relative_error: float  # an estimate


def integrate(
    landscape: Landscape, x: np.longdouble, derivative: int, inner: bool, cell_limit: int
) -> LogValue:
    """The mean over the torus of the `Integral` with these attributes, in the model's units."""
    integral = Integral(landscape, float(x), derivative, inner)
    top = highest_level(integral)
    log_tolerance = integral.log_guess(top) + math.log(_TOLERANCE)
    for _ in range(_ATTEMPTS):
        grid = choose_grid(integral, top, log_tolerance, cell_limit)
        total, size = _sums(integral, grid, x, top)
        log_size = float(np.log(size)) + top
        truncation = float(np.exp(log_tolerance - log_size))
        if truncation <= _TOLERANCE:
            break
        log_tolerance = max(log_size, log_tolerance - 50) + math.log(_TOLERANCE / 4)
    rounding = rounding_error(landscape, top) * max(derivative, 1)
    error = float((truncation + rounding) * size / abs(total)) if total else math.inf
    return LogValue(float(np.sign(total)), np.log(abs(total)) + top, error)


def rounding_error(landscape: Landscape, top: float) -> float:
    """An estimate of the relative error of a term whose exponent is near `top`."""
    return _MOMENT_ERROR + LONG_EPSILON * landscape.sensitivity(top)


def _sums(
    integral: Integral, grid: Grid, x: np.longdouble, top: float
) -> tuple[np.longdouble, np.longdouble]:
    """The rule's mean, and the same without cancellation, both divided by exp(top)."""
    landscape = integral.landscape
    total = size = np.longdouble(0)
    for start in range(0, len(grid.row), CHUNK):
        theta = sin_cos(grid.row[start : start + CHUNK], 2 * grid.rows)
        eta = sin_cos(grid.column[start : start + CHUNK], grid.columns)
        cell = cell_at(landscape.long_form, theta, sheared(theta, eta, landscape.shear))
        if integral.inner:
            squared_distance, terms = _inner_terms(cell, x, integral.derivative)
        else:
            squared_distance, terms = _derivative_terms(cell, x, integral.derivative)
        terms = terms * np.exp((squared_distance / -2 - top).astype(float))
        total += terms.sum()
        size += abs(terms).sum()
    factor = landscape.long_form.stiffness / 2 / grid.rows / grid.columns
    return total * factor, size * factor


def _inner_terms(cell: Cell, x: np.longdouble, derivative: int) -> tuple[np.ndarray, np.ndarray]:
    """The integral over |b| ≤ x, at σ = x or over σ ≥ x. All its terms are positive."""
    b_scale, sigma_scale = np.sqrt(cell.b_precision), np.sqrt(cell.sigma_precision)
    overshoot = (abs(cell.b_centre) - x) * b_scale
    plain, weighted = interval_means((x * b_scale).astype(float), overshoot.astype(float))
    gap = (x - cell.sigma_centre) * sigma_scale
    squared_distance = cell.misfit + overshoot.clip(0) ** 2
    if derivative:
        return squared_distance + gap * gap, -(x**3) * weighted
    # σ² − b² = (σ − x)² + 2x(σ − x) + (x² − b²)
    zeroth, first, second = half_line_moments(gap.astype(float))
    beyond = (second / sigma_scale + 2 * x * first) / sigma_scale
    terms = x * (beyond * plain + x * x * zeroth * weighted) / sigma_scale
    return squared_distance + gap.clip(0) ** 2, terms


def _derivative_terms(
    cell: Cell, x: np.longdouble, derivative: int
) -> tuple[np.ndarray, np.ndarray]:
    gap = x - cell.sigma_centre
    terms = np.broadcast_arrays(*derivative_terms(cell, x, derivative - 1))
    squared_distance = cell.misfit + cell.sigma_precision * gap * gap
    return squared_distance, -np.sqrt(2 * LONG_PI / cell.b_precision) * np.array(terms)


def sin_cos(index: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    distinct, where = np.unique(index, return_inverse=True)
    angles = distinct * (2 * LONG_PI / count)
    return np.sin(angles)[where], np.cos(angles)[where]
