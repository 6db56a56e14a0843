"""Models that differ from the null along one direction only."""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from extrap._errors import InputError, LimitError

# Limits on the dimension, and on the spike and its reciprocal.
DIMENSION = 1_000_000
SPIKE = 10**30
# The mean's squared length over the variance along it.
SIGNAL = 10**16
# The most that a model may differ from one spike, as a relative change of the eigenvalue.
_SLACK = 1e-5


@dataclass(frozen=True)
class OneSpike:
    """Σ = variance·(I + (spike − 1)·vvᵀ), and a mean along v with |M|² = variance·noncentrality.

    With `error_df`, the root is that of E⁻¹H for an independent central E of covariance variance·I,
    and the alternative may be one canonical correlation instead.

    Attributes:
        slack: how far the model that was given is from this one, as a relative change of the root.
    """

    dim: int
    df: float
    spike: float = 1.0
    noncentrality: float = 0.0
    error_df: float | None = None
    correlation: float = 0.0
    variance: float = 1.0
    slack: float = 0.0
    is_complex: bool = False

    @property
    def per_df(self) -> float:
        return shape_per_df(self.is_complex)

    @property
    def lower_power(self) -> float:
        """Near 0 the lower tail is this power of the threshold."""
        return self.dim * self.df * self.per_df

    @property
    def upper_power(self) -> float:
        """Far out, the upper tail of Roy's root is the threshold to minus this power."""
        return ((self.error_df or 0) - self.dim + 1) * self.per_df

    @property
    def is_within_limits(self) -> bool:
        return 1 / SPIKE <= self.spike <= SPIKE and self.noncentrality <= SIGNAL * self.spike

    def location(self) -> tuple[float, float]:
        """Roughly the median of the root in units of `variance`, and the spread of its log."""
        m, n, e = self.dim, self.df, self.error_df
        pull = self.noncentrality + (n + (e or 0)) * self.correlation**2 / (1 - self.correlation**2)
        first = self.spike * n + pull
        centre, spread = first, math.sqrt(2 * self.spike * (first + pull)) / first
        if m > 1 and first > n + math.sqrt(n * (m - 1)):
            centre += (m - 1) * first / (first - n)
        elif m > 1:
            rows, columns = math.sqrt(m - 0.5), math.sqrt(n - 0.5)
            spread = (1 / rows + 1 / columns) ** (1 / 3) / (rows + columns)
            centre = (rows + columns) ** 2 / (1 + 1.3 * spread)
        if e is None:
            return centre, min(spread, 2)
        free = e - m + 1
        # The upper end of Wachter's law.
        edge = (math.sqrt(n * e) + math.sqrt((m - 1) * max(n + free - 1, 0))) ** 2 / free**2
        spread = min(math.hypot(spread, math.sqrt(2 / free) / min(m, n) ** (1 / 6)), 2)
        return max(centre / free, edge / (1 + 1.3 * spread) if m > 1 else 0), spread


def shape_per_df(is_complex: bool) -> float:
    """The squared size of a standard normal entry is a gamma variable of this shape, over it."""
    return 1.0 if is_complex else 0.5


def checked_strengths(spike: fmpq, noncentrality: fmpq) -> tuple[float, float]:
    if spike <= 0:
        raise InputError("spike is a variance, so it must be above 0. The null model has 1.")
    if noncentrality < 0:
        raise InputError("noncentrality is a squared length, so it must be at least 0.")
    if not fmpq(1, SPIKE) <= spike <= SPIKE or noncentrality > SIGNAL * spike:
        raise LimitError(
            f"spike may be from {1 / SPIKE:g} to {SPIKE:g}, and noncentrality up to {SIGNAL:g} "
            "times the spike. Give a model within these limits."
        )
    return float(spike), float(noncentrality)


def recognise(variances: np.ndarray, mean: np.ndarray, df: float, noise: float) -> OneSpike | None:
    """The nearest one-spike model, if it is near, to one that is given on its principal axes.

    `noise` is the error of those variances, relative to the largest.
    """
    lengths = np.linalg.norm(mean, axis=1)
    typical = math.sqrt(max(df * variances.max(), variances.sum(), lengths.max() ** 2))
    blur = noise * variances.max() / variances.min()

    def model(others: np.ndarray, along: float | None, length: float, stray: float) -> OneSpike:
        base = float(np.median(others))
        slack = float(np.abs(others / base - 1).max()) + blur + 2 * stray / typical
        spike = 1.0 if along is None else along / base
        return OneSpike(len(variances), df, spike, length**2 / base, variance=base, slack=slack)

    candidates = []
    if np.ptp(variances) <= 2 * _SLACK * variances.max():
        strongest = mean[lengths.argmax()] / max(lengths.max(), 1e-300)
        stray = np.linalg.norm(mean - np.outer(mean @ strongest, strongest))
        candidates.append(model(variances, None, float(np.linalg.norm(lengths)), float(stray)))
    for axis in (variances.argmax(), variances.argmin()) if len(variances) > 1 else ():
        stray = np.linalg.norm(np.delete(lengths, axis))
        along, length = float(variances[axis]), float(lengths[axis])
        candidates.append(model(np.delete(variances, axis), along, length, float(stray)))
    nearest = min(candidates, key=lambda candidate: candidate.slack)
    return nearest if nearest.slack <= _SLACK else None
