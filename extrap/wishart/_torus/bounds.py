"""Upper bounds on the integrand of the torus rule, on the torus and in complex strips around it.

They are evaluated in floats. `Landscape.margin` and slack in the tolerance cover the rounding.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap.wishart._torus.landscape import Landscape, Wave, curvature
from extrap.wishart._torus.normal_form import cell_at

# The complex strips to try, four to an octave.
_HALF_WIDTHS = 2.0 ** (np.arange(-200, 25) / 4)
_COSH_MINUS_ONE = {f: 2 * np.sinh(f * _HALF_WIDTHS / 2) ** 2 for f in (1, 2)}


@dataclass(frozen=True)
class Integral:
    """An integral of (σ²−b²)·exp(w), or one of its derivatives in x, as a function on the torus.

    Attributes:
        derivative: 0 integrates over σ ≥ x. Above 0 it counts derivatives of that, so σ = x.
        inner: whether b runs over |b| ≤ x only. It then needs derivative ≤ 1.
    """

    landscape: Landscape
    x: float
    derivative: int
    inner: bool

    @property
    def _confined_to(self) -> float | None:
        return self.x if self.inner and self.derivative else None

    def height(self, theta: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """The largest w over σ and b."""
        shear = self.landscape.shear
        phi = eta + shear * theta if shear else eta
        cell = cell_at(
            self.landscape.form, (np.sin(theta), np.cos(theta)), (np.sin(phi), np.cos(phi))
        )
        gap = self.x - cell.sigma_centre
        total = cell.misfit + cell.sigma_precision * (gap if self.derivative else gap.clip(0)) ** 2
        if self.inner:
            total += cell.b_precision * (abs(cell.b_centre) - self.x).clip(0) ** 2
        return np.asarray(total / -2)

    def curvatures(self, level: float) -> list[float]:
        """Bounds on −w″ along θ and η, for every σ and b at which w reaches `level`."""
        distance = math.sqrt(2 * max(self.landscape.margin(level) - level, 0))
        return [curvature(axis, distance, self._confined_to) for axis in self.landscape.amplitudes]

    def log_bound(self, level: float) -> float:
        """The log of a bound on the function wherever the height is at most `level`."""
        return float((1 - _share(level)) * level + self._log_mass(_share(level), 0.0))

    def level_for(self, log_bound: float) -> float:
        """A height at or below which the function is at most exp(log_bound)."""
        level = min(log_bound, 0.0)
        while (excess := self.log_bound(level) - log_bound) > 0:
            level -= excess + 0.5
        return level

    def log_guess(self, top: float) -> float:
        """A low guess at the log of the function's mean, to choose a first tolerance."""
        sharpness = sum(math.log1p(c) for c in self.curvatures(top - 1)) / 2
        return top + float(self._log_mass(1.0, 0.0)) - sharpness - 8 - self._looseness(top)

    def points_needed(self, axis: int, top: float, log_error: float) -> float:
        """Points around one circle of the torus, for a trapezoid error below exp(log_error).

        With N points, the error of the mean is at most 2M/(exp(Nt) − 1), where M bounds the
        function at the distance t from the real axis. Every t gives a valid N; take the least.
        """
        log_bounds = self._log_strip_bounds(self.landscape.waves[axis], top)
        return float((np.maximum(log_bounds - log_error + math.log(4), 1) / _HALF_WIDTHS).min())

    def _log_strip_bounds(self, waves: list[Wave], top: float) -> np.ndarray:
        share = _share(top)
        rises = np.array([_COSH_MINUS_ONE[wave.frequency] for wave in waves]).T
        constant, linear, square = (rises @ np.array([wave.by_distance for wave in waves])).T
        # The maximum over the distance d of (1 − share)·min(top, −d²/2) + the waves' growth.
        decay = 1 - share - 2 * square
        distance = np.maximum(linear / decay.clip(0.01), math.sqrt(-2 * top))
        peak = np.where(decay > 0.01, constant + (linear - decay * distance / 2) * distance, np.inf)
        if (x := self._confined_to) is not None:
            growth = rises @ np.array([wave.by_threshold for wave in waves]) @ [x, x * x]
            peak = np.minimum(peak, (1 - share) * top + growth)
        return np.asarray(peak + self._log_mass(share, rises.max(axis=1)))

    def _log_mass(self, share: float, rise: Any) -> Any:
        """The log of a bound on the integral over σ and b of the weight times exp(−share·d²/2).

        The distance d is at least that from (σ, b) to the nearest of four points, the mean's
        singular values up to order and sign. Half of the Gaussian absorbs the weight σ² + b².
        """
        stiffness, size, x = self.landscape.form.stiffness, self.landscape.size, self.x
        length = math.sqrt(4 * math.pi / share)
        weight = 2 * size**2 + 3 / share
        log_weight = math.log(weight) if self._confined_to is None else 2 * math.log(x)
        log_mass = log_weight + math.log(
            2 * stiffness * (min(2 * x, length) if self.inner else length)
        )
        order = self.derivative - 1
        if order < 0:
            return log_mass + math.log(length)
        if order == 0:
            return log_mass
        # Cauchy's estimate on a disc around x, in which w moves by at most 1.5·order.
        bend = 2 * stiffness * (1 + rise)
        radius = order / (bend * (x + size) + np.sqrt(order * bend))
        cauchy = math.lgamma(order + 1) + order * (1.5 - np.log(radius))
        return log_mass + np.log(2 + 2 * radius**2 / weight) + cauchy

    def _looseness(self, top: float) -> float:
        """Roughly the log of the factor by which the bound on the mass is too high."""
        stiffness = self.landscape.form.stiffness
        slope = math.sqrt(stiffness) * (self.x + self.landscape.size + 1)
        steepness = (1 + 2 * self.inner) * math.log1p(-top) / 2
        return (
            math.log(stiffness) / 2 + steepness + max(self.derivative - 1, 0) * math.log(9 * slope)
        )


def _share(level: float) -> float:
    """The part of the exponent that is set aside to make the integral over σ and b converge."""
    return 1 / (8 - level)
