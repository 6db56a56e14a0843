"""The simulated null for a component of a correlation matrix.

Standardising leaves each variable its own variance of noise, so the components after the real ones
are not alike. They are therefore compared with those of a fitted model with so many common factors.
"""

from dataclasses import dataclass

import numpy as np

from extrap.wishart._reduced import squared_singular_values, white_noise

# With this many draws past the statistic, the p-value is known to a tenth of itself.
_ENOUGH = 100
_BATCH, _BATCH_ENTRIES = 200, 2_000_000
_ITERATIONS, _SETTLED = 200, 1e-4
# The least share of a variable's variance that is taken to be noise, as in R's factanal.
_LEAST_NOISE = 0.005


@dataclass(frozen=True)
class FactorModel:
    """Variables that are `loadings` times common factors, plus noise with these variances."""

    loadings: np.ndarray
    noise: np.ndarray

    @classmethod
    def fitted(cls, root: np.ndarray, factors: int) -> "FactorModel":
        """By maximum likelihood, to the correlation matrix root·rootᵀ."""
        noise = np.ones(len(root))
        for _ in range(_ITERATIONS):
            deviations = np.sqrt(noise)[:, None]
            axes, lengths, _ = np.linalg.svd(root / deviations, full_matrices=False)
            strengths = np.sqrt(np.maximum(lengths[:factors] ** 2 - 1, 0))
            loadings = deviations * axes[:, :factors] * strengths
            previous, noise = noise, np.maximum(1 - (loadings**2).sum(axis=1), _LEAST_NOISE)
            if np.abs(noise - previous).max() < _SETTLED:
                break
        return cls(loadings, noise)

    def shares(
        self, random: np.random.Generator, df: int, most: int, statistic: float
    ) -> np.ndarray:
        """Draws of the next component's share of the rest, until enough reach the statistic."""
        dim, factors = self.loadings.shape
        rows = dim + factors
        batch = min(max(_BATCH_ENTRIES // (rows * min(rows, df)), 1), _BATCH)
        found = np.empty(0)
        while len(found) < most and (len(found) < _BATCH or (found >= statistic).sum() < _ENOUGH):
            white = white_noise(random, min(batch, most - len(found)), rows, df, 0)
            data = self.loadings @ white[:, dim:] + np.sqrt(self.noise)[:, None] * white[:, :dim]
            data /= np.linalg.norm(data, axis=2, keepdims=True)
            rest = squared_singular_values(data)[:, ::-1][:, factors:]
            found = np.append(found, rest[:, 0] / rest.sum(axis=1))
        return found
