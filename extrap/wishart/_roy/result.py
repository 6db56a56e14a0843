"""The outcome of Roy's test."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap._files.saved.table import Table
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


@dataclass(frozen=True, eq=False)
class RoyTests(Mapping[str, RoyTest]):
    """Roy's test for each term of a design, such as "A" or "A:B". It acts as a dictionary.

    Attributes:
        tests: the same as a plain dictionary.
        description: what was tested.
    """

    tests: dict[str, RoyTest]
    description: str

    def __getitem__(self, term: str) -> RoyTest:
        return self.tests[term]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tests)

    def __len__(self) -> int:
        return len(self.tests)

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap.wishart:RoyTests", **vars(self))

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def _table(self) -> Table:
        rows = [
            [term, f"{test.statistic:.10g}", *map(str, (*test.df, test.p_value))]
            for term, test in self.items()
        ]
        return Table(["term", "root", "df", "error_df", "p_value"], rows, [f"{self.description}."])


def outcome(statistic: float, rounding: float, null: Roy, description: str) -> RoyTest:
    """`rounding` is the statistic's own error, which is passed on to the p-value."""
    tail, density = (null.largest_eigenvalue().estimate(k, statistic) for k in ("sf", "pdf"))
    p_value = tail._times(0, rounding * np.exp(density.log_value - tail.log_value))
    return RoyTest(statistic, null.dim, null.df, p_value, description)
