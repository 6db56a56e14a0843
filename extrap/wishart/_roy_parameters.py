"""A checked model for Roy's root, and draws of its matrices."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import fmpq

from extrap._errors import InputError
from extrap._numbers.arrays import to_flat, to_list
from extrap._numbers.convert import to_rational
from extrap.wishart._arguments import to_freedom, to_whole
from extrap.wishart._entries import ROWS, Entries
from extrap.wishart._noncentrality import printed_resolution
from extrap.wishart._reduced import squared_singular_values, white_noise
from extrap.wishart._spike import OneSpike, checked_strengths

# The spike, non-centrality and correlation of a direction with no effect.
_NULL = (1.0, 0.0, 0.0)


@dataclass(frozen=True)
class RoyParameters:
    """H has `columns` degrees of freedom in `rows` dimensions, and E has `error_df`.

    Attributes:
        axes: (spike, noncentrality, correlation) along each direction that is not null.
    """

    rows: int
    columns: Any
    error_df: Any
    axes: tuple[tuple[float, float, float], ...] = ()
    is_complex: bool = False

    scale = 1.0

    @property
    def spike(self) -> OneSpike | None:
        if len(self.axes) > 1:
            return None
        spike, noncentrality, correlation = self.axes[0] if self.axes else _NULL
        real = OneSpike(self.rows, self.columns, spike, noncentrality, self.error_df, correlation)
        return replace(real, is_complex=self.is_complex)

    @property
    def rank(self) -> int:
        """How many columns the mean takes."""
        return sum(any(axis[1:]) for axis in self.axes)

    @property
    def upper_power(self) -> float:
        """As for one spike, whatever the alternative."""
        return OneSpike(
            self.rows, self.columns, error_df=self.error_df, is_complex=self.is_complex
        ).upper_power

    @property
    def entries(self) -> int:
        return self.rows * (self.rows + min(math.ceil(self.columns), self.rank + self.rows))

    @property
    def cost(self) -> float:
        return (1 + 0.1 * self.entries + 6e-4 * self.rows * self.entries) * (1 + self.is_complex)

    def weakened(self, share: float) -> "RoyParameters":
        """The model this far along the way from the null."""
        axes = [(1 + share * (s - 1), share * w, share * r) for s, w, r in self.axes if share]
        return replace(self, axes=tuple(axes))

    def squares(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """The eigenvalues of E⁻¹H for `count` draws, a row for each, in ascending order."""
        rank, noise = self.rank, partial(white_noise, generator, count, is_complex=self.is_complex)
        axes = sorted(self.axes, key=lambda axis: not any(axis[1:]))
        spikes, noncentralities, correlations = np.reshape(axes, (-1, 3)).T
        factor = noise(self.rows, self.columns, rank)
        factor[:, : len(axes)] *= np.sqrt(spikes)[:, None]
        factor[:, :rank, :rank] += np.diag(np.sqrt(noncentralities[:rank]))
        if correlations.any():
            # Given the other set of variables, the mean is a regression on them.
            others = noise(rank, self.columns + self.error_df, 0)
            factor[:, :rank, :rank] += (correlations / np.sqrt(1 - correlations**2))[
                :, None
            ] * others
        error = noise(self.rows, self.error_df, 0)
        steps = np.arange(self.rows)
        # A χ² with almost no degree of freedom may underflow.
        error[:, steps, steps] += 1e-70
        return squared_singular_values(np.linalg.solve(error, factor))


def checked(
    dim: Any, df: Any, spike: Any, noncentrality: Any, correlation: Any, is_complex: bool
) -> RoyParameters:
    rows = to_whole(dim, "dim", ROWS)
    pair = to_list(df, "degrees of freedom")
    if len(pair) != 2:
        raise InputError(
            "df is a pair: the degrees of freedom of the hypothesis, then the error's."
        )
    columns, error_df = to_freedom(pair[0], "the hypothesis df", rows), pair[1]
    if to_rational(error_df, "the error df") <= rows - 1:
        raise InputError(
            f"the error df is {error_df}, so E is singular in {rows} dimensions. It must be at "
            f"least {rows}: take more observations or fewer variables."
        )
    spikes = _numbers(spike, "spike")
    is_matrix = len(shape := to_flat(noncentrality, "non-centralities", ROWS**2)[1]) == 2
    if is_matrix and min(shape) > 1:
        if any(value != 1 for value in spikes):
            raise InputError("with a spike, give noncentrality as numbers along the same axes.")
        noncentrality = _eigenvalues(Entries.read(noncentrality, "noncentrality", True), rows)
    means, correlations = (
        _numbers(noncentrality, "noncentrality"),
        _numbers(correlation, "correlation"),
    )
    if any(not abs(float(value)) < 1 for value in correlations):
        raise InputError("a correlation must lie strictly between -1 and 1.")
    if any(correlations) and (any(means) or any(value != 1 for value in spikes)):
        raise InputError("give correlation alone, without a spike or a noncentrality.")
    if max(map(len, (spikes, means, correlations))) > rows:
        raise InputError(f"there are only {rows} directions. Give at most one number for each.")
    axes = [
        (*checked_strengths(fmpq(1) if s is None else s, w or fmpq(0)), abs(float(r or 0)))
        for s, w, r in zip_longest(spikes, means, correlations)
    ]
    kept = tuple(axis for axis in axes if axis != _NULL)
    model = RoyParameters(
        rows, columns, to_freedom(error_df, "the error df", rows), kept, is_complex
    )
    if model.rank > max(columns, 1):
        raise InputError(
            f"the alternative has rank {model.rank}, and a hypothesis with df = {columns} cannot. "
            "Raise that df or give fewer numbers."
        )
    return model


def _numbers(numbers: Any, what: str) -> list[fmpq]:
    return [to_rational(number, what) for number in to_list(numbers, f"values of {what}", ROWS)]


def _eigenvalues(omega: Entries, rows: int) -> list[float]:
    """Those of Σ⁻¹MMᵀ that are not rounding."""
    if omega.shape != (rows, rows):
        raise InputError(f"noncentrality as a matrix must be {rows}×{rows}, as dim says.")
    values = np.linalg.eigvals(omega.floats)
    noise = max(64 * omega.rounding, 1e-12) * np.abs(values).max()
    noise += rows * printed_resolution(omega.floats)
    if max(np.abs(values.imag).max(), -values.real.min()) > noise:
        raise InputError(
            "noncentrality has a negative or complex eigenvalue, which Σ⁻¹MMᵀ cannot. Check it, or "
            "give its eigenvalues."
        )
    kept = sorted(values.real.tolist(), reverse=True)
    return kept[:1] + [value for value in kept[1:] if value > noise]
