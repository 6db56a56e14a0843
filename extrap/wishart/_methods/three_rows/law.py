"""Quadrature as a method for E[χ]."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from extrap.wishart._chebyshev import Nodes
from extrap.wishart._counting import counted
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import MatrixLaw
from extrap.wishart._methods.three_rows import columns, integrand, sphere
from extrap.wishart._reduced import Key, Reduced

# The relative errors to aim for: with three rows, and with three columns of unequal variances.
_TOLERANCE, _COLUMNS_TOLERANCE = 1e-11, 1e-8
# A result is kept if its relative error is below the first, or in the body its error the second.
_USABLE, _USABLE_IN_BODY = 1e-4, 1e-7
# Rounding grows with the square of the threshold and of the mean, in standard deviations.
_REACH = 3e5
# Past this many points in one call, sampling is far cheaper where it serves them all at once.
FEW_POINTS = 12
# Many points are interpolated, from Chebyshev nodes of these degrees in turn.
_DEGREES = (12, 24, 48, 96, 192)


class ThreeRowLaw(MatrixLaw):
    """E[χ] alone, for three rows or three columns."""

    name = "quadrature"
    gives_euler = True

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        rows, columns = parameters.shape
        applies = (rows == 3 and columns >= 2) or (columns == 3 and rows > 3)
        return 2.0 if applies and parameters.is_whole else None

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        points, where = np.unique(thresholds / self.model.scale, return_inverse=True)
        if (
            self.may_decline
            and self.model.rows > 3
            and self.model.rank
            and len(points) > FEW_POINTS
        ):
            return Estimate(np.full(len(thresholds), np.nan), np.nan, self.name, False)
        body, tail = np.split(points, [np.searchsorted(points, self.centre + 3 * self.spread)])
        found = self._interpolated(body, in_logs=False), self._interpolated(tail, in_logs=True)
        logs, log_errors = np.hstack(found)[:, where]
        return Estimate._from_logs(np.minimum(logs, 0), log_errors, self.name, False)

    def _each(self, points: np.ndarray) -> np.ndarray:
        """The logarithms of the values and of their errors; NaN where they are of no use."""
        key, each = self.model.key, counted(points.tolist(), self.name, "points")
        found = np.transpose([_one(key, point) for point in each]).reshape(2, -1)
        is_usable = found[1] < found[0] + math.log(_USABLE)
        is_usable |= (points < self.pilot[-1]) & (found[1] < math.log(_USABLE_IN_BODY))
        return np.where(is_usable, found, np.nan)

    def _interpolated(self, points: np.ndarray, in_logs: bool) -> np.ndarray:
        """As `_each`, from Chebyshev nodes if that takes fewer than there are points."""
        for degree in (degree for degree in _DEGREES if 1.5 * degree < len(points)):
            # The nodes of one degree are among those of the next, and their values are kept.
            nodes = Nodes(points[0], points[-1], degree + 1, with_ends=True)
            logs, log_errors = self._each(nodes.points())
            if np.isnan(logs).any():
                break
            noise = np.exp(log_errors - logs if in_logs else log_errors).max()
            series = nodes.interpolant(logs if in_logs else np.exp(logs))
            # Interpolation magnifies the errors at the nodes.
            error = 3 * noise + 2 * series.tail(3)
            if error <= max(6 * noise, _TOLERANCE):
                values = series(points)
                with np.errstate(divide="ignore"):
                    logs = values if in_logs else np.log(np.clip(values, 0, 1))
                return np.array([logs, math.log(error) + (logs if in_logs else 0 * points)])
        return self._each(points)


@lru_cache(maxsize=1024)
def _one(key: Key, point: float) -> tuple[float, float]:
    """The logarithms of E[χ] and of its error. Below 1e-30, E[χ] is at its limit."""
    model, square = Reduced.from_key(key), max(point, 1e-30) ** 2
    if max(point, model.signal) > _REACH:
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        if model.rows == 3:
            # With a long mean, the critical points lie near these axes.
            axes = np.linalg.eigh(model.second_moment())[1]
            found = sphere.integrate(lambda g: integrand.terms(model, g, square), axes, _TOLERANCE)
        else:
            found = columns.integrate(model, square, _COLUMNS_TOLERANCE)
        unit, value, error = found
        return unit + np.log(np.maximum(value, 0)), unit + np.log(error)
