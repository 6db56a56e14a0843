"""Interpolation at Chebyshev nodes. When a fit is good enough is for each method to say."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from extrap.wishart._floats import LONG_PI


class Interpolant(NamedTuple):
    """A Chebyshev series on an interval. Several functions take a column each."""

    low: float
    high: float
    coefficients: np.ndarray

    def __call__(self, points: Any) -> np.ndarray:
        """In the precision of the points, with a row for each function."""
        before, after = points - self.low, self.high - points
        return np.asarray(chebyshev.chebval((before - after) / (before + after), self.coefficients))

    def derivative(self) -> "Interpolant":
        scale = 2 / (self.high - self.low)
        return self._replace(coefficients=chebyshev.chebder(self.coefficients, scl=scale))

    def tail(self, count: int) -> Any:
        """The sum of the sizes of so many last coefficients, which shows what was cut off."""
        return np.abs(self.coefficients[-count:]).sum(axis=0)


class Nodes(NamedTuple):
    """So many Chebyshev nodes on an interval, from its high end down.

    With the ends among them, the nodes of one degree are among those of twice that degree.
    """

    low: float
    high: float
    size: int
    with_ends: bool = False

    def points(self, dtype: Any = float) -> np.ndarray:
        shares = (1 + np.cos(_angles(self.size, self.with_ends))) / 2
        return np.asarray(self.low + (self.high - np.longdouble(self.low)) * shares, dtype)

    def interpolant(self, values: np.ndarray) -> Interpolant:
        """Of the values at `points`, in their precision."""
        # Without their mean, large values do not spread their rounding over all coefficients.
        mean = values.mean(axis=0)
        coefficients = _to_coefficients(self.size, self.with_ends) @ (values - mean)
        coefficients[0] += mean
        return Interpolant(self.low, self.high, coefficients.astype(values.dtype))


def _angles(size: int, with_ends: bool) -> np.ndarray:
    steps = np.arange(size, dtype=np.longdouble)
    return np.asarray(LONG_PI * (steps / (size - 1) if with_ends else (steps + 0.5) / size))


@cache
def _to_coefficients(size: int, with_ends: bool) -> np.ndarray:
    """The discrete cosine transform, of type I with the ends and of type II without."""
    matrix = 2 * np.cos(np.outer(np.arange(size), _angles(size, with_ends))) / (size - with_ends)
    matrix[0] /= 2
    if with_ends:
        matrix[-1] /= 2
        matrix[:, [0, -1]] /= 2
    return np.asarray(matrix)
