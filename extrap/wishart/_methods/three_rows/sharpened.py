"""The upper tail for three rows: E[χ] by quadrature, and a small sampled correction."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from extrap.wishart._arguments import DEFAULT_RTOL, Sampling
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._law import MatrixLaw, complement
from extrap.wishart._methods.sampling.law import SampledLaw
from extrap.wishart._methods.three_rows.law import FEW_POINTS, ThreeRowLaw
from extrap.wishart._methods.three_rows.second_root import SecondRoot

# Tails are sharpened from this quantile on, in cells this many standard deviations wide.
_START, _CELL = 0.62, 0.25
# The first step of the search for a critical value, in standard deviations, and the most steps.
_NUDGE, _SECANT_STEPS = 0.02, 14
# It ends this near the level, which is about the error of the quadrature.
_TOLERANCE = 1e-11


class SharpenedLaw(MatrixLaw):
    """Pr(σ₁ ≥ x) = E[χ] + Pr(σ₃ < x ≤ σ₂), of which only the small last part is sampled.

    It serves a few points in the upper tail. The panels of `SampledLaw` serve many at once.
    """

    name = SampledLaw.name
    statistical = True

    def __init__(self, parameters: Any, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        self._cells: dict[int, SecondRoot] = {}

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        has_three_rows = parameters.rows == 3 or parameters.variance is not None
        return ThreeRowLaw.cost(parameters) if has_three_rows else None

    @property
    def reaches_body(self) -> bool:
        return False

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        points = thresholds / self.model.scale
        served = np.flatnonzero((points >= self._start) & (kind in ("sf", "cdf")))
        parts: list[tuple[Any, Estimate]] = [(..., Estimate(np.nan, np.nan, self.name, True))]
        if 0 < len(served) <= self._most_points:
            eulers = ThreeRowLaw(self.parameters, self.sampling).at(thresholds[served], "euler")
            for index, euler in zip(served, eulers, strict=True):
                tail = self._tail(points[index], euler)
                parts.append((index, tail if kind == "sf" else complement(tail)))
        return Estimate._gathered(len(points), parts)

    @property
    def _most_points(self) -> float:
        """The panels' work grows as `rtol` shrinks, and this method's hardly does."""
        if not self.may_decline:
            return 0  # Importance sampling was asked for by name.
        return FEW_POINTS * max(1, DEFAULT_RTOL / 3 / self.sampling.rtol) ** 2

    @cached_property
    def _start(self) -> float:
        return float(np.quantile(self.pilot, _START))

    def _tail(self, point: float, euler: Estimate) -> Estimate:
        # A second value passes the threshold about as rarely again as the first, or more so.
        if not euler.value > euler.relative_error:
            return euler._times(0, euler.value)
        width = _CELL * self.spread
        cell = int((point - self._start) / width)
        if cell not in self._cells:
            low = self._start + cell * width
            self._cells[cell] = SecondRoot(self.model, low, low + width, self.sampling)
        extra, error = self._cells[cell].chance(point, euler.value)
        return Estimate(euler.value + extra, math.hypot(error, euler.error), self.name, True)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        """By the secant method in the eigenvalue, in which the log tail is nearly linear."""
        if kind != "sf" or len(levels) > self._most_points:
            return Estimate(np.full(len(levels), np.nan), np.nan, self.name, True)
        found = (self._critical_value(level) for level in levels.tolist())
        return Estimate._gathered(len(levels), enumerate(found))

    def _critical_value(self, level: float) -> Estimate:
        (start,), spread = self.first_guess(np.array([level]), "sf")
        square, slope, before = start**2, math.nan, (math.nan, math.nan)
        for _ in range(_SECANT_STEPS):
            tail = self.at(np.sqrt([square]), "sf")[0]
            miss = tail.log_value - math.log(level)
            # Over a very short step, the slope would be mostly rounding.
            if abs(miss - before[1]) > 1e-8:
                slope = (miss - before[1]) / (square - before[0])
            if math.isnan(miss) or (abs(miss) <= _TOLERANCE and slope < 0):
                break
            before = square, miss
            square = square - miss / slope if slope < 0 else square * (1 + _NUDGE * spread)
            square = max(square, 0)
        root = math.sqrt(square) if abs(miss) < tail.relative_error + _TOLERANCE else math.nan
        return tail._with(
            root, (tail.relative_error + abs(miss)) / abs(2 * root * slope) + EPS * root
        )
