"""What the methods for the share have in common, and the two that are a formula."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._law import BOUND, OPPOSITE, Law, complemented, from_relative
from extrap.wishart._methods.recursion.bound import UNDERFLOW, log_tail_bounds
from extrap.wishart._methods.recursion.point import TAIL_ULPS, Point
from extrap.wishart._methods.recursion.variables import Ratio
from extrap.wishart._share import Share
from extrap.wishart._spike import OneSpike

# Past these odds, and below their reciprocal, the share rounds to an end of its range.
END = 1e30


def edge_power(model: OneSpike, count: int) -> float:
    """The power of the distance with which the distribution function is singular at U = 1/count.

    There `count` eigenvalues are equal and the others are 0. The upper tail is such a power for
    the count 1, and the lower tail for all the eigenvalues.
    """
    pairs = count * (count - 1) + (model.dim - count) * (model.df - count)
    return count + model.per_df * pairs - 1


class ShareLaw(Law):
    parameters: Share
    tolerance = 1e-7

    @cached_property
    def model(self) -> OneSpike:
        assert self.parameters.null
        return self.parameters.null

    @abstractmethod
    def _points(self, odds: np.ndarray) -> Point:
        """A tail that is not close to 1, and the density of the log odds. NaN is out of reach."""

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        return self.at_squares(thresholds**2, kind)

    def at_squares(self, squares: np.ndarray, kind: str) -> Estimate:
        upper, bounds = squares >= self._centre, self._log_bounds(squares)
        # Where the other tail is 1 to every digit, the small one need not be found.
        needed = (bounds >= UNDERFLOW) | (np.where(upper, "sf", "cdf") != OPPOSITE.get(kind))
        logs, errors = np.array([bounds, bounds]), np.ones((2, len(squares)))
        if needed.any():
            upper[needed], logs[:, needed], errors[:, needed] = self._points(squares[needed])
        # The odds are rounded, and so are the logarithms.
        errors += 2 * EPS * (1 + np.exp(logs[1] - logs[0]) + np.abs(logs))
        if kind == "pdf":
            densities = logs[1] + math.log(2) - np.log(squares) / 2
            return from_relative(densities, errors[1], self.name, False)
        tails = from_relative(logs[0], errors[0], self.name, False)
        return complemented(tails, np.where(upper, "sf", "cdf") != kind)

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        # The log odds are about normal, with a width that the nearer end of the range sets.
        rank = self.model.dim
        spread = min(rank ** (-2 / 3), 1 / math.sqrt(edge_power(self.model, rank)) + 2 / rank)
        scores = ndtri(np.maximum(levels, 1e-12)) * (1 if kind == "cdf" else -1)
        return math.sqrt(self._centre) * np.exp(spread * scores / 2), spread

    @cached_property
    def _centre(self) -> float:
        """Roughly the median of the odds, from the Tracy–Widom law."""
        rank, df = self.model.dim, self.model.df
        shift, median = (0, -1.8) if self.model.is_complex else (0.5, -1.27)
        rows, columns = math.sqrt(rank - shift), math.sqrt(df - shift)
        root = (rows + columns) * (rows + columns + median * (1 / rows + 1 / columns) ** (1 / 3))
        share = root / (rank * df)
        # For the smallest models, that is outside the range.
        return max(rank * share - 1, 0.5 / math.sqrt(df)) / max(1 - share, 0.1)

    def _log_bounds(self, odds: np.ndarray) -> np.ndarray:
        """On the tail away from the body.

        The trace is independent of the share. With a chance of ½ it is below its mean, and with
        the same chance above its mean less 1.
        """
        rank, df = self.model.dim, self.model.df
        roots = (1 + odds) / (rank + odds) * (rank * df - (odds >= self._centre))
        return log_tail_bounds(self.model, np.sqrt(roots)) + math.log(2)


class BetaLaw(ShareLaw):
    """With two eigenvalues, (2U − 1)² is a beta variable."""

    name = "beta"

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        return 0 if parameters.null and parameters.rank == 2 else None

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        """The upper tail can be so heavy that the odds of a small level are no float."""
        least = self.at_squares(np.array([END]), "sf").value[0]
        if kind == "sf":
            return super().quantiles(np.maximum(levels, least), kind)
        return super().quantiles(np.minimum(levels, 1 - least), kind)

    def _points(self, odds: np.ndarray) -> Point:
        ratio = Ratio(self.model.per_df + 0.5, self.model.per_df * (self.model.df - 1))
        # log((2U − 1)² / (1 − (2U − 1)²))
        at = 2 * np.log(odds / 2) - np.log1p(odds)
        upper = at >= math.log(ratio.mode)
        tails = np.empty(len(odds))
        for side in (True, False):
            tails[upper == side] = ratio.log_tail(1.0, at[upper == side], side)
        densities = ratio.log_density(1.0, at)
        rounding = np.exp(densities - tails) * (np.abs(at) + abs(math.log(ratio.mode)) + 2)
        logs = np.array([tails, densities + np.log((2 + odds) / (1 + odds))])
        return Point(upper, logs, EPS * (TAIL_ULPS + 2 * rounding + 2 * np.abs(logs)))


class ShareBoundLaw(ShareLaw):
    """Far below every float, the value is a bound, with an error as large as itself."""

    name = BOUND

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        return 0 if parameters.null else None

    def _points(self, odds: np.ndarray) -> Point:
        # A monotone density is below its mean over a step towards the body.
        steps = np.log(self._centre / odds) / 1000
        densities = self._log_bounds(odds * np.exp(steps)) - np.log(np.abs(steps) + EPS)
        logs = np.where(densities < UNDERFLOW, [self._log_bounds(odds), densities], np.nan)
        return Point(odds >= self._centre, logs, np.ones(logs.shape))
