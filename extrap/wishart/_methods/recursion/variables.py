"""Gamma variables and their ratios: log densities and log tails that hold at any size.

A point is y = x·exp(offset), and the density is that of log y. Both are measured from the mode,
because the usual formulas cancel by a factor of the shape. Shapes may be arrays.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

# Where the log density has fallen by this much, a tail is nearly exponential in log y.
_FAR = 12
_LAGUERRE = special.roots_laguerre(20)
# Leaves room below the overflow of exp for a factor of the shape.
_LARGEST_EXPONENT = 600
# Stirling's series, from its second last term back.
_STIRLING = [-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]


@dataclass(frozen=True)
class Variable(ABC):
    alpha: Any

    @property
    @abstractmethod
    def mode(self) -> Any: ...

    @property
    @abstractmethod
    def log_peak(self) -> Any: ...

    @property
    @abstractmethod
    def rate(self) -> Any:
        """The slope of the log density is alpha − rate·load."""

    @abstractmethod
    def load(self, y: Any) -> Any: ...

    @abstractmethod
    def fall(self, distance: Any) -> Any:
        """The log density less its peak, at y = mode·exp(distance)."""

    @abstractmethod
    def mapped(self, function: Any) -> "Variable":
        """The variables whose parameters are `function` of these ones'."""

    @abstractmethod
    def raised(self, by: Any) -> "Variable":
        """With a larger alpha."""

    @abstractmethod
    def _slope(self, distance: Any) -> Any: ...

    @abstractmethod
    def _tail(self, y: np.ndarray, upper: bool) -> np.ndarray: ...

    def __getitem__(self, index: Any) -> "Variable":
        return self.mapped(lambda parameter: parameter[index])

    @property
    def rise(self) -> float:
        """For an array in which alpha rises evenly, by how much: ½, or 1 for complex entries."""
        return (
            round(2 * (self.alpha.flat[1] - self.alpha.flat[0])) / 2 if len(self.alpha) > 1 else 1
        )

    def log_density(self, x: float, offset: Any = 0.0) -> Any:
        return self.log_peak + self.fall(np.log(x / self.mode) + offset)

    def log_tail(self, x: float, offset: np.ndarray, upper: bool) -> np.ndarray:
        """scipy's functions serve near the mode. Further out they underflow or lose digits."""
        distance = np.log(x / self.mode) + offset
        fall, logs = self.fall(distance), np.empty(distance.shape)
        far = (fall < -_FAR) | (np.abs(distance) > _LARGEST_EXPONENT)
        near = self._where(~far)
        logs[~far] = np.log(near._tail(near.mode * np.exp(distance[~far]), upper))
        if far.any():
            outer = (self.log_peak + fall)[far]
            outer += self._where(far)._log_mills_ratio(distance[far], fall[far])
            is_wanted = (distance[far] > 0) == upper
            logs[far] = np.where(is_wanted, outer, np.log(-np.expm1(outer)))
        return logs

    def log_tails_and_densities(
        self, x: float, offsets: np.ndarray, upper: bool
    ) -> tuple[Any, Any]:
        """For an array of variables, in which alpha rises evenly, there is a row each."""
        column = self[:, None] if np.ndim(self.alpha) else self
        densities = column.log_density(x, offsets)
        return column._log_tails(x, offsets, upper, densities), densities

    def _log_tails(self, x: float, offsets: np.ndarray, upper: bool, densities: Any) -> Any:
        return self.log_tail(x, offsets, upper)

    def log_ceiling(self, depth: float) -> Any:
        """The logarithm of a point that is passed with a chance of less than exp(−depth)."""
        # On a concave function, Newton's steps stay above the root from the first on.
        distance = np.log1p(np.sqrt(2 * depth / self.alpha) + depth / self.alpha)
        for _ in range(4):
            distance = distance - (self.fall(distance) + depth) / self._slope(distance)
        return np.log(self.mode) + distance

    def _where(self, chosen: np.ndarray) -> "Variable":
        if not np.ndim(self.alpha):
            return self
        return self.mapped(lambda parameter: np.broadcast_to(parameter, chosen.shape)[chosen])

    def _log_mills_ratio(self, distance: np.ndarray, fall: np.ndarray) -> np.ndarray:
        """The tail away from the mode over the density."""
        nodes, weights = _LAGUERRE
        slope = self._slope(distance)
        bends = self.fall(distance - nodes[:, None] / slope) - fall + nodes[:, None]
        # The log density is concave, so anything outside this range is rounding.
        sums = weights @ np.exp(np.clip(bends, -_LARGEST_EXPONENT, 0))
        return np.log(sums / np.abs(slope))


@dataclass(frozen=True)
class Gamma(Variable):
    """Half of a χ² with 2·alpha degrees of freedom."""

    @property
    def mode(self) -> Any:
        return self.alpha

    @cached_property
    def log_peak(self) -> Any:
        return _log_peak(self.alpha)

    @property
    def rate(self) -> Any:
        return 1.0

    def load(self, y: Any) -> Any:
        return y

    def fall(self, distance: Any) -> Any:
        return self.alpha * (distance - np.expm1(np.minimum(distance, _LARGEST_EXPONENT)))

    def mapped(self, function: Any) -> "Gamma":
        return Gamma(function(self.alpha))

    def raised(self, by: Any) -> "Gamma":
        return Gamma(self.alpha + by)

    def _log_tails(self, x: float, offsets: np.ndarray, upper: bool, densities: Any) -> Any:
        """Raising alpha by 1 adds density / alpha to the upper tail."""
        if not upper or not np.ndim(self.alpha):
            return self.log_tail(x, offsets, upper)
        stride = round(1 / self.rise)
        first = self[:stride].log_tail(x, offsets, True)
        logs = np.vstack([first, densities[:-stride] - np.log(self.alpha[:-stride])])
        for rows in (logs[start::stride] for start in range(stride)):
            np.logaddexp.accumulate(rows, out=rows)
        return logs

    def _slope(self, distance: Any) -> Any:
        return -self.alpha * np.expm1(np.minimum(distance, _LARGEST_EXPONENT))

    def _tail(self, y: np.ndarray, upper: bool) -> np.ndarray:
        tails = (special.gammaincc if upper else special.gammainc)(self.alpha, y)
        # Past 4.5 standard deviations below the mode, scipy cuts its series short.
        cut = (self.alpha - y > 4.4 * np.sqrt(self.alpha)) & (self.alpha > 1000)
        if cut.any():
            short = self._where(cut)
            distance = np.log(y[cut] / short.mode)
            fall = short.fall(distance)
            lower = np.exp(short.log_peak + fall + short._log_mills_ratio(distance, fall))
            tails[cut] = 1 - lower if upper else lower
        return tails


class Growing(Gamma):
    """The weight y^α·e^y / Γ(α): a gamma density at −y, but for its sign. It has no tails."""

    @cached_property
    def log_peak(self) -> Any:
        return _log_peak(self.alpha) + 2 * self.alpha

    @property
    def rate(self) -> Any:
        return -1.0

    def fall(self, distance: Any) -> Any:
        return self.alpha * (distance + np.expm1(distance))

    def mapped(self, function: Any) -> "Growing":
        return Growing(function(self.alpha))


@dataclass(frozen=True)
class Ratio(Variable):
    """A χ² with 2·alpha degrees of freedom over one with 2·beta."""

    beta: Any

    @property
    def mode(self) -> Any:
        return self.alpha / self.beta

    @cached_property
    def log_peak(self) -> Any:
        return _log_peak(self.alpha) + _log_peak(self.beta) - _log_peak(self.rate)

    @property
    def rate(self) -> Any:
        return self.alpha + self.beta

    def load(self, y: Any) -> Any:
        return y / (1 + y)

    def fall(self, distance: Any) -> Any:
        # The reciprocal has the shapes swapped. With the smaller one on top, little cancels.
        top = np.minimum(self.alpha, self.beta)
        distance = np.where(self.alpha <= self.beta, 1, -1) * distance
        held = np.minimum(distance, _LARGEST_EXPONENT)
        growth = np.log1p(top / self.rate * np.expm1(held)) + (distance - held)
        return top * distance - self.rate * growth

    def mapped(self, function: Any) -> "Ratio":
        return Ratio(function(self.alpha), function(self.beta))

    def raised(self, by: Any) -> "Ratio":
        return Ratio(self.alpha + by, self.beta + 0 * by)

    def _slope(self, distance: Any) -> Any:
        held = np.minimum(distance, _LARGEST_EXPONENT)
        return -self.alpha * np.expm1(held) / (1 + self.mode * np.exp(held))

    def _tail(self, y: np.ndarray, upper: bool) -> np.ndarray:
        is_small = y <= 1
        first = np.where(is_small, self.alpha, self.beta)
        second = np.where(is_small, self.beta, self.alpha)
        share, tails, above = np.minimum(y, 1) / (1 + y), np.empty(y.shape), is_small == upper
        for chosen, function in ((above, special.betaincc), (~above, special.betainc)):
            tails[chosen] = function(first[chosen], second[chosen], share[chosen])
        return tails


def _log_peak(alpha: Any) -> Any:
    """α·log α − α − log Γ(α)."""
    return _log_peaks(alpha) if isinstance(alpha, np.ndarray) else _one_log_peak(alpha)


@lru_cache(maxsize=256)
def _one_log_peak(alpha: float) -> float:
    return float(_log_peaks(alpha))


def _log_peaks(alpha: Any) -> Any:
    large, small = np.maximum(alpha, 10), np.minimum(alpha, 10)
    inverse, series = 1 / (large * large), 1 / 156
    for coefficient in _STIRLING:
        series = series * inverse + coefficient
    direct = small * np.log(small) - small - special.gammaln(small)
    return np.where(alpha < 10, direct, np.log(large / (2 * np.pi)) / 2 - series / large)
