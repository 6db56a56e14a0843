"""The outcome of testing principal components in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap._files.saved.table import Table
from extrap._pickling import by_call
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model

_PLOTTED = 30
# benchmarks/components.py measures these sizes.
_RAW_SIZE = (
    "Only the first test is exact. In simulations, later tests at the level 0.05 had a true size "
    "of about 5% after strong components, and less after weak ones."
)
_STANDARDISED_SIZE = (
    "The columns are standardised, so the null is simulated. Later tests simulate a fitted factor "
    "model, and at the level 0.05 had a true size of 0 to 4%."
)


@dataclass(frozen=True, eq=False)
class Components:
    """The tests of a table's principal components, from the largest down.

    Attributes:
        eigenvalues: the variance of every component.
        p_values: one for each component that was tested. Each is for the hypothesis that this
            component is noise, given that those before it are real.
        level: that of each test.
        dim, df: the number of variables, and that of the rows less one.
        description: what was tested.
        simulated_shares: for standardised columns, the critical value of each statistic.
    """

    eigenvalues: list[float]
    p_values: Estimate
    level: float
    dim: int
    df: int
    description: str
    simulated_shares: list[float] | None = None

    @property
    def count(self) -> int:
        """How many components are real: those before the first that is not significant."""
        return int(np.argmin([*(self.p_values.value <= self.level), False]))

    @property
    def statistics(self) -> list[float]:
        """Each tested component's share of the variance that those before it leave."""
        return shares_of_rest(np.array(self.eigenvalues))[: len(self.p_values)].tolist()

    def thresholds(self, count: int | None = None) -> list[float]:
        """The variance past which each component would be significant, given the smaller ones.

        Args:
            count: how many; by default for all that were tested but the very last component.
        """
        tested = range(min(len(self.p_values), len(self.eigenvalues) - 1))[:count]
        shares = self.simulated_shares or [
            share_null(self.dim, self.df, k).isf(self.level) for k in tested
        ]
        return [
            sum(self.eigenvalues[k + 1 :]) * shares[k] / (1 - shares[k])
            if shares[k] < 1
            else np.inf
            for k in tested
        ]

    def plot(self, path: Any = None, *, ax: Any = None) -> Any:
        """Draw the scree plot, with the thresholds up to the first component that is not real.

        Args:
            path: a .png, .pdf or .svg file to write.
            ax: Matplotlib axes to draw in.

        Returns:
            The figure.
        """
        from extrap import _plots

        if path is not None:
            _plots.picture_format(path)
        axes = ax or _plots.new_figure(6.4, 4.2).subplots()
        label = f"threshold at level {self.level:g}" + ", simulated" * self.p_values.statistical
        shown = self.eigenvalues[: max(_PLOTTED, self.count + 10)]
        _plots.draw_scree(axes, shown, self.thresholds(self.count + 1), self.count, label)
        axes.set_title(self._verdict())
        if path is not None:
            _plots.save_figure(axes.figure, path)
        return axes.figure

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap.wishart:Components", **vars(self))

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().to_html()

    def _verdict(self) -> str:
        least = "At least " * (self.count == len(self.p_values))
        verb = "is" if self.count == 1 else "are"
        share = f"{least}{self.count} of {len(self.eigenvalues)} components"
        return f"{share} {verb} real at level {self.level:g}"

    def _notes(self) -> list[str]:
        accuracy = _STANDARDISED_SIZE if self.simulated_shares else _RAW_SIZE
        untested = len(self.eigenvalues) - len(self.p_values)
        more = [f"Testing stopped after component {len(self.p_values):,}."] * (untested > 0)
        return [f"{self.description}.", f"{self._verdict()}.", accuracy, *more]

    def _table(self) -> Table:
        tests = zip(self.eigenvalues, self.statistics, self.p_values, strict=False)
        rows = [[str(k), f"{v:.6g}", f"{u:.6g}", str(p)] for k, (v, u, p) in enumerate(tests, 1)]
        return Table(["component", "eigenvalue", "share_of_rest", "p_value"], rows, self._notes())


def shares_of_rest(eigenvalues: np.ndarray) -> np.ndarray:
    return eigenvalues / np.cumsum(eigenvalues[::-1])[::-1]


def share_null(dim: int, df: int, real: int) -> Distribution:
    """Each strong component takes one dimension and one degree of freedom from the noise."""
    return Model.spiked(dim - real, df - real).largest_over_trace()
