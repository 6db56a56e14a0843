"""The variables after the first, which know nothing of the spike."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import expit, log_expit

from extrap.wishart._methods.recursion.variables import Gamma, Ratio, Variable
from extrap.wishart._spike import OneSpike


@dataclass(frozen=True)
class Chain:
    """The states t₀ = 0, tₖ = Yₖ / r(tₖ₋₁) all stay below 1 exactly if the root is below x.

    Here r(t) = x(1 − t) / (1 + bend·t). For Roy's root, bend is x. For a Wishart matrix it is 0,
    and x is `per_df` times the eigenvalue. A state is held as z = log(t / (1 − t)).

    Attributes:
        per_df: the shape that a degree of freedom adds: ½ for real entries, and 1 for complex ones.
    """

    dim: int
    df: float
    error_df: float | None
    per_df: float

    @cached_property
    def variables(self) -> Variable:
        steps = np.arange(1.0, min(self.dim, math.ceil(self.df)) + 1)
        tops = np.column_stack([self.dim - steps, self.df - steps]).ravel()
        tops = tops[: np.argmax(tops <= 0)]
        if self.error_df is None:
            return Gamma(tops * self.per_df)
        across = self.df + (self.error_df - self.dim) - steps + 1
        bottoms = np.column_stack([across, self.error_df - steps]).ravel()
        return Ratio(tops * self.per_df, bottoms[: len(tops)] * self.per_df)

    def __len__(self) -> int:
        return len(self.variables.alpha)

    def bend(self, x: float) -> float:
        return 0.0 if self.error_df is None else x

    def log_room(self, x: float, z: np.ndarray) -> np.ndarray:
        """log(r(t) / x)."""
        return log_expit(-z) - np.log1p(self.bend(x) * expit(z))

    def safe_states(self, x: float, length: int, depth: float) -> np.ndarray:
        """For the state before each variable, a z below which the chain fails with a chance of
        about exp(−depth) at most: it survives with every variable at its ceiling."""
        log_ceilings = (self.variables[:length].log_ceiling(depth) - math.log(x)).tolist()
        safe, state, bend = np.full(length, -np.inf), 1.0, self.bend(x)
        for index in reversed(range(length)):
            if not log_ceilings[index] < math.log(state):
                break
            room = math.exp(log_ceilings[index]) / state
            state = (1 - room) / (1 + bend * room)
            safe[index] = math.log((1 - room) / room / (1 + bend))
        return safe

    def length(self, x: float, depth: float) -> int:
        """How many variables it takes for the effect of the rest to fall to about exp(−depth).

        An eigenvector decays along the rows whose own spectrum ends below x. The last variables of
        Roy's chain have the heaviest tails, so none of those is left out.
        """
        pairs = len(self) // 2
        if self.error_df is not None or pairs < 4:
            return len(self)
        first, second = self.variables.alpha[: 2 * pairs].reshape(pairs, 2).T + 0.5
        decay = np.arccosh(np.maximum((x - first - second) / (2 * np.sqrt(first * second)), 1))
        # A narrower distribution feels a smaller shift.
        depth += 1.5 * math.log1p(pairs / 50)
        return min(2 * int(np.searchsorted(np.cumsum(decay), depth)) + 4, len(self))


_kept_chain = lru_cache(maxsize=8)(Chain)


def chain_of(model: OneSpike) -> Chain:
    """Models that differ only in their spike get the same object, and so share its work."""
    return _kept_chain(model.dim, model.df, model.error_df, model.per_df)
