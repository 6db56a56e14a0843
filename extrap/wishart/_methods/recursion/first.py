"""The first variable, which carries the spike, the mean or the correlation."""

import math

import numpy as np

from extrap._errors import LimitError
from extrap.wishart._floats import EPS
from extrap.wishart._methods.recursion import integral
from extrap.wishart._methods.recursion.variables import Gamma, Ratio, Variable
from extrap.wishart._spike import OneSpike

# The limit on the terms of the mixture at one point.
_TERMS = 20_000
_ENTRIES_AT_ONCE = 200_000


class First:
    """The spike times a variable whose alpha is raised by a random count.

    The count is Poisson for a mean, and negative binomial for a correlation.
    """

    def __init__(self, model: OneSpike) -> None:
        self._spike, alpha = model.spike, model.df * model.per_df
        self._base: Variable = (
            Gamma(alpha) if model.error_df is None else Ratio(alpha, model.error_df * model.per_df)
        )
        self._mean_count = model.noncentrality / model.spike * model.per_df
        self._squared = model.correlation**2
        self._unexplained = (1 - model.correlation) * (1 + model.correlation)
        self._is_mixed = max(self._mean_count, self._squared) > 1e-200
        self.shape = alpha + self._mean_count + self._base.rate * self._squared / self._unexplained
        self.typical = model.spike * self._base.mode * self.shape / alpha

    def log_density(self, x: float, offsets: np.ndarray) -> np.ndarray:
        if not self._is_mixed:
            return self._base.log_density(x / self._spike, offsets)
        flat = offsets.ravel()
        starts, strides, count = self._counts(x / self._spike * np.exp(np.minimum(flat, 200)))
        batch = max(_ENTRIES_AT_ONCE // count, 1)
        parts = []
        for part in (slice(i, i + batch) for i in range(0, len(flat), batch)):
            counts = starts[part, None] + strides[part, None] * np.arange(count)
            logs = self._log_terms(counts, x / self._spike, flat[part, None])
            tops = logs.max(axis=1)
            parts.append(tops + np.log(strides[part] * np.exp(logs - tops[:, None]).sum(axis=1)))
        return np.concatenate(parts).reshape(offsets.shape)

    def log_tail(self, x: float, upper: bool) -> tuple[float, float]:
        """With its relative error, apart from rounding."""
        if not self._is_mixed:
            return float(self._base.log_tail(x / self._spike, np.zeros(1), upper)[0]), 0.0

        def integrand(lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
            z = integral.nodes(lows, highs)
            return (self.log_density(x, np.exp(z) if upper else -np.exp(z)) + z)[None]

        found = integral.integrate(integrand, np.array([-80.0, -16, 0, 32]), self.noise)
        return float(found.logs[0]), float(found.errors[0])

    def noise(self, size: float) -> float:
        """The rounding error of a log density of this size."""
        return 8 * EPS * (size + math.sqrt(self.shape * (1 + size)))

    def _log_terms(self, counts: np.ndarray, x: float, offsets: np.ndarray) -> np.ndarray:
        # What depends on the count alone is tabulated, if that is shorter.
        most = int(counts.max())
        listed, where = (
            (np.arange(most + 1.0), counts.astype(int)) if most < counts.size else (counts, ...)
        )
        if self._squared:
            rate, odds = self._base.rate, self._squared / self._unexplained
            weights = Ratio(listed + 1, rate).log_density(odds)
            weights -= np.log((rate + listed) * self._squared)
        else:
            weights = Gamma(listed + 1).log_density(self._mean_count) - math.log(self._mean_count)
        raised = self._base.raised(listed)
        distances = np.log(x / raised.mode)[where] + offsets
        return (weights + raised.log_peak)[where] + raised[where].fall(distances)

    def _counts(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """For each point the first count and the stride, and how many terms cover every peak.

        The ratio of successive terms is (a + bK)(c + dK) / ((K + 1)(K + alpha)). A wide peak is so
        smooth that every few terms give the same sum.
        """
        alpha, rate, load = self._base.alpha, self._base.rate, self._base.load(y)
        a, b = (self._squared * rate, self._squared) if self._squared else (self._mean_count, 0.0)
        c, d = rate * load, load if isinstance(self._base, Ratio) else 0.0
        square, linear, constant = (
            1 - b * d,
            alpha + 1 - a * d - b * c,
            np.maximum(a * c - alpha, 0),
        )
        peak = (np.hypot(linear, 2 * np.sqrt(square * constant)) - linear) / (2 * square)
        peak = np.minimum(peak, 1e28)
        flattening = b / (a + b * peak) + (
            1 / (rate + peak) if isinstance(self._base, Ratio) else 0
        )
        bending = 1 / (peak + 1) + 1 / (peak + alpha) - flattening
        variance = 1 / np.maximum(bending, square / (peak + 1) / 2)
        # The frequency past which the spectrum of a Poisson law, and of a gamma law, is negligible.
        poisson = 2 * np.arcsin(np.sqrt(np.minimum(20 / variance, 1)))
        scale = variance / (peak + 1)
        gamma = np.sqrt(np.expm1(np.minimum(80 * scale / (peak + 1), 100))) / scale
        strides = np.where(variance > 20, np.floor(2 * np.pi / np.maximum(poisson, gamma)), 1).clip(
            1
        )
        starts = np.floor(np.maximum(peak - 9 * np.sqrt(variance), 0))
        ends = peak + 9 * np.sqrt(variance) + 16 + 40 * b * d / square
        count = math.ceil(((ends - starts) / strides).max())
        if count > _TERMS:
            raise LimitError(
                "the correlation is too near 1 for so few degrees of freedom. "
                'Use method="simulation".'
            )
        return starts, strides, count
