"""Random values of the largest root from the chain, for models too large for their matrices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from extrap.wishart._methods.recursion.chain import Chain, chain_of
from extrap.wishart._methods.recursion.variables import Ratio, Variable
from extrap.wishart._spike import OneSpike

# Enough to narrow 600 decades to the rounding of a float.
_HALVINGS = 62


@dataclass(frozen=True)
class ChainDraws:
    model: OneSpike

    @cached_property
    def _chain(self) -> Chain:
        return chain_of(self.model)

    @cached_property
    def _variables(self) -> Variable:
        centre, spread = self.model.location()
        lowest = centre * np.exp(-10 * spread) * self.model.per_df
        return self._chain.variables[: self._chain.length(lowest, 40)]

    @property
    def scale(self) -> float:
        return float(np.sqrt(self.model.variance))

    @property
    def entries(self) -> int:
        return len(self._variables.alpha) // 8 + 8

    @property
    def cost(self) -> float:
        return 1 + 0.4 * len(self._variables.alpha)

    def squares(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """One column, of the roots."""
        return self._roots(self._draw(generator, count))[:, None]

    def roots_and_traces(
        self, generator: np.random.Generator, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """For a Wishart matrix, whose trace is the sum of all the variables."""
        draws, per_df = self._draw(generator, count), self.model.per_df
        left_out = self._chain.variables.alpha[len(draws) - 1 :].sum()
        return self._roots(draws), draws.sum(axis=0) + generator.gamma(left_out, 1 / per_df, count)

    def _draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """A row for each variable."""
        model, rest = self.model, self._variables
        parts = 2 * model.per_df  # The real numbers in an entry.
        pull: Any = parts * model.noncentrality / model.spike
        if model.correlation and model.error_df:
            odds = model.correlation**2 / (1 - model.correlation**2)
            pull = odds * generator.chisquare(parts * (model.df + model.error_df), count)
        first = model.spike * generator.noncentral_chisquare(parts * model.df, pull, count)
        draws = np.vstack([first, generator.chisquare(2 * rest.alpha, (count, len(rest.alpha))).T])
        if not (isinstance(rest, Ratio) and model.error_df):
            return draws / parts
        bottoms = np.append(parts * model.error_df, 2 * rest.beta)
        return draws / np.maximum(generator.chisquare(bottoms, draws.shape[::-1]).T, 1e-250)

    def _roots(self, draws: np.ndarray) -> np.ndarray:
        """By bisection on whether the chain fails."""
        count = draws.shape[1]
        low, high = np.full(count, 1e-300), np.full(count, 1e300)
        for _ in range(_HALVINGS):
            x = np.sqrt(low) * np.sqrt(high)
            states, bend = np.zeros(count), self._chain.bend(x)  # type: ignore[arg-type]
            with np.errstate(all="ignore"):
                for row in draws / x:
                    # A state that has reached 1 stays there.
                    states = np.fmin(row * (1 + bend * states) / (1 - states), 1)
            low, high = np.where(states < 1, low, x), np.where(states < 1, x, high)
        return high
