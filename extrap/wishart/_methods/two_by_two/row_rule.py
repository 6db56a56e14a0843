"""The density of σ₁ by rows, for models in which the row of smaller variance is nearly fixed.

There the torus rule's mass lies along a long, thin curve. But given that row, of length x·cos θ,
σ₁ = x puts the other row on an ellipse: (x·sin θ·cos η, x·sin η), along and across the first.
The integral over the common direction of the two rows is a Bessel function I₀. What is left is
periodic in θ and η, with a compact peak, and smooth except where the fixed row has length zero.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i0e

from extrap.wishart._torus.float_rule import LogValue, rounding_error, sin_cos
from extrap.wishart._torus.grid import cells_above, highest_level, too_many_cells
from extrap.wishart._torus.landscape import Landscape
from extrap.wishart._torus.normal_form import NormalForm

# Cells and Fourier modes below exp(−depth) of the largest are left out.
_DEPTH = 48


@dataclass(frozen=True)
class _Rows:
    landscape: Landscape
    x: float

    def height(self, theta: np.ndarray, eta: np.ndarray) -> np.ndarray:
        angles = (np.sin(theta), np.cos(theta)), (np.sin(eta), np.cos(eta))
        return _exponent(self.landscape.form, self.x, *angles)[0]

    def curvatures(self, level: float) -> list[float]:
        """Bounds on −w″ that hold all the way round each circle."""
        landscape, x = self.landscape, self.x
        stiffness = landscape.form.stiffness
        distance = math.sqrt(2 * max(landscape.margin(level) - level, 0))
        longest = min(x, landscape.stiff_row + distance / math.sqrt(stiffness))
        pull = x * landscape.soft_row
        return [stiffness * x * (x + landscape.stiff_row) + x * x + pull, longest**2 + pull]

    def points_needed(self, level: float) -> list[float]:
        """Estimates, from the largest curvatures at the points where w reaches `level`."""
        landscape, x = self.landscape, self.x
        _, stiffness, m11, m12, m21, m22 = landscape.form
        distance = math.sqrt(-2 * level)
        reach = distance / math.sqrt(stiffness)
        shortest = max(landscape.stiff_row - reach, 0)
        across = abs(m11 * m22 - m12 * m21) - 2 * reach * landscape.soft_row
        across = max(across / landscape.stiff_row - distance, 0)
        local = stiffness * (max(x * x - shortest**2, 0) + reach * x)
        local += max(x * x - across**2, 0) + distance * x
        along_theta, along_eta = self.curvatures(level)
        return [math.sqrt(2 * _DEPTH * c) + _DEPTH for c in (min(local, along_theta), along_eta)]


def density_by_rows(landscape: Landscape, x: np.longdouble, cell_limit: int) -> LogValue:
    """The density in the model's units. LimitError if the model does not suit this rule."""
    if landscape.stiff_row * math.sqrt(landscape.form.stiffness) < 1:
        raise too_many_cells()
    surface = _Rows(landscape, float(x))
    top = highest_level(surface)
    grid = cells_above(surface, surface.points_needed(top - _DEPTH), top - _DEPTH, cell_limit)
    if abs(grid.row).max() >= grid.rows // 2 - 1:
        raise too_many_cells()  # The mass reaches the kink at cos θ = 0.
    theta, eta = sin_cos(grid.row, 2 * grid.rows), sin_cos(grid.column, grid.columns)
    exponent, argument = _exponent(landscape.long_form, x, theta, eta)
    jacobian = theta[1] * (eta[1] ** 2 + (theta[0] * eta[0]) ** 2)
    total = (jacobian * i0e(argument.astype(float)) * np.exp((exponent - top).astype(float))).sum()
    total *= landscape.long_form.stiffness * math.pi / 2 / grid.rows / grid.columns
    return LogValue(1.0, np.log(total) + 3 * np.log(x) + top, rounding_error(landscape, top))


def _exponent(
    form: NormalForm,
    x: float | np.longdouble,
    theta: tuple[np.ndarray, np.ndarray],
    eta: tuple[np.ndarray, np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """w at the best common direction, and the argument of I₀. Rows are complex numbers."""
    soft_mean, stiff_mean = form.m11 + 1j * form.m12, form.m21 + 1j * form.m22
    soft, stiff = x * (theta[0] * eta[1] + 1j * eta[0]), x * theta[1]
    pull = form.stiffness * stiff * stiff_mean + soft.conj() * soft_mean
    argument = abs(pull)
    direction = np.where(argument > 0, pull / argument, 1)
    soft_miss, stiff_miss = abs(soft * direction - soft_mean), abs(stiff * direction - stiff_mean)
    return (soft_miss**2 + form.stiffness * stiff_miss**2) / -2, argument
