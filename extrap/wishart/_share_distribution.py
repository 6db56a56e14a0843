"""The distribution of λ₁/tr W, read off that of its odds."""

import numpy as np

from extrap._numbers.convert import to_rational
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._share import Share


class ShareDistribution(Distribution):
    _parameters: Share

    def support(self) -> tuple[float, float]:
        return 1 / self._parameters.rank, 1.0

    def _probabilities(self, points: np.ndarray, kind: str) -> Estimate:
        rank, odds = self._parameters.rank, np.where(points < 1, 0, np.inf)
        inside = (points > 1 / rank) & (points < 1)
        # Both differences cancel near an end, so they are taken exactly.
        shares = map(to_rational, points[inside].tolist())
        odds[inside] = [float((rank * share - 1) / (1 - share)) for share in shares]
        result = super()._probabilities(odds, kind)
        if kind != "pdf":
            return result
        logs = 2 * np.log(rank + np.where(inside, odds, 0)) - np.log(rank - 1)
        return result._times(logs, EPS * (2 + np.abs(logs)))

    def _thresholds(self, levels: np.ndarray, kind: str) -> Estimate:
        odds, rank = super()._thresholds(levels, kind), self._parameters.rank
        shares = self._shares(odds.value)
        errors = odds.error / (rank + odds.value) * (1 - shares)
        return odds._with(shares, errors + np.where(odds.error > 0, 2 * EPS * shares, 0))

    def _from_draws(self, roots: np.ndarray) -> np.ndarray:
        return self._shares(roots**2)

    def _shares(self, odds: np.ndarray) -> np.ndarray:
        finite = np.minimum(odds, 1e300)
        return (1 + finite) / (self._parameters.rank + finite)

    def _moment(self, order: int) -> Estimate:
        """Under the null the share is independent of the trace, so E[λ₁ᵏ] = E[Uᵏ]·E[(tr W)ᵏ]."""
        share = self._parameters
        if share.null is None or share.model.variance is None or self._method == "simulation":
            return self._simulated_moment(order)
        root = Distribution(share.model, True, "recursion", self._sampling)
        entries = share.rows * share.columns
        trace, shape = entries * float(share.model.variance), entries * share.null.per_df
        mean = root._moment(1)
        value, error = mean.value / trace, mean.error / trace
        if order == 2:
            variance = root._moment(2)
            error = variance.error / trace**2 + 2 * value * error / shape
            value = (variance.value / trace**2 - value**2 / shape) * shape / (shape + 1)
        return mean._with(value, error + 4 * EPS * value)
