"""The outcome of Roy's test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap._pickling import by_call
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._roy.model import Roy


@dataclass(frozen=True, eq=False)
class RoyTest:
    """Roy's test of some data.

    Attributes:
        statistic: the largest eigenvalue of E⁻¹H.
        dim: the number of variables.
        df: the degrees of freedom of H and of E.
        p_value: the exact probability of so large a statistic, for normal data under the null.
        description: what was tested.
    """

    statistic: float
    dim: int
    df: tuple[Any, Any]
    p_value: Estimate
    description: str

    @property
    def correlation(self) -> float:
        """√(statistic / (1 + statistic)): the largest canonical correlation of the sample."""
        return math.sqrt(self.statistic / (1 + self.statistic))

    @property
    def null(self) -> Distribution:
        """The statistic's distribution under the null; `null.isf(0.05)` is a critical value."""
        return Roy(self.dim, self.df).largest_eigenvalue()

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap.wishart:RoyTest", **vars(self))

    def __repr__(self) -> str:
        return (
            f"{self.description}\nRoy's root {self.statistic:.10g} in dimension {self.dim}, "
            f"df {self.df[0]} and {self.df[1]}: p = {self.p_value}"
        )


def outcome(statistic: float, rounding: float, null: Roy, description: str) -> RoyTest:
    """`rounding` is the statistic's own error, which is passed on to the p-value."""
    tail, density = (null.largest_eigenvalue().estimate(k, statistic) for k in ("sf", "pdf"))
    p_value = tail._times(0, rounding * np.exp(density.log_value - tail.log_value))
    return RoyTest(statistic, null.dim, null.df, p_value, description)
