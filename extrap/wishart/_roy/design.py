"""Residuals of the linear models that type II sums of squares compare."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from extrap import _limits
from extrap.wishart._roy.statistic import centred

# A column adds nothing to a model if the others leave less than this share of its length.
_DEPENDENT = 1e-9
_MOST_ENTRIES = 20_000_000

# The indices of the predictors that are crossed: the factors come first, and then the covariates.
Term = frozenset[int]


@dataclass(frozen=True)
class Residuals:
    """What a model leaves of the responses.

    Attributes:
        rank: the number of its independent parameters.
        condition: how much its columns magnify rounding.
    """

    values: np.ndarray
    rank: int
    condition: float


def factorial_terms(crossed: int, predictors: int) -> list[Term]:
    """Every main effect, and then the interactions of the first `crossed` predictors."""
    interactions = (c for size in range(2, crossed + 1) for c in combinations(range(crossed), size))
    return [Term([k]) for k in range(predictors)] + list(map(Term, interactions))


class Design:
    """The data, rotated into a row for each cell of the factors and a few for the scatter within.

    Rotations keep all sums of squares and products, and after them no work grows with the rows.
    """

    def __init__(self, factors: list[np.ndarray], covariates: np.ndarray, responses: np.ndarray):
        data = centred(np.hstack([covariates, responses]))
        cells = _crossed(factors, len(data))
        first_rows, self._counts = np.unique(cells, return_index=True)[1], np.bincount(cells)
        self._factors = [codes[first_rows] for codes in factors]
        means = np.zeros((len(first_rows), data.shape[1]))
        for _ in range(2):  # The second pass removes the rounding of the first.
            means += (shift := _sums(cells, data) / self._counts[:, None])
            data -= shift[cells]
        rows = np.vstack([means * np.sqrt(self._counts)[:, None], np.linalg.qr(data, mode="r")])
        self._covariates, self._responses = np.hsplit(rows, [covariates.shape[1]])
        # A covariate far from zero has lost digits before it is centred.
        self._offsets = np.linalg.norm(covariates, axis=0) / _lengths(self._covariates)

    def residuals(self, terms: Iterable[Term]) -> Residuals:
        """Those of the model with a constant and these terms."""
        from scipy.linalg import qr

        model, count = set(terms), len(self._factors)
        slopes = [min(term) - count for term in model if min(term) >= count]
        widest = [t for t in model if min(t) < count and not any(t < other for other in model)]
        groupings = [_crossed([self._factors[k] for k in t], len(self._counts)) for t in widest]
        # Subtracting means fits the term with the most groups, which may be thousands of blocks.
        *others, finest = sorted(groupings, key=np.max) or [np.zeros_like(self._counts)]
        size = len(self._responses) * sum(int(groups.max()) + 1 for groups in others)
        _limits.require_at_most(size, _MOST_ENTRIES, "the number of entries of the design")
        columns = np.hstack([*map(self._indicators, others), self._covariates[:, slopes]])
        columns = self._within(finest, columns / _lengths(columns))
        left, rank = self._within(finest, self._responses), int(finest.max()) + 1
        if not columns.size:
            return Residuals(left, rank, 1.0)
        basis, triangle, _ = qr(columns, mode="economic", pivoting=True)
        pivots = np.abs(triangle.diagonal())
        pivots = pivots[pivots > _DEPENDENT]
        basis = basis[:, : len(pivots)]
        condition = self._offsets[slopes].max(initial=1) / pivots.min(initial=1)
        return Residuals(left - basis @ (basis.T @ left), rank + len(pivots), float(condition))

    def _indicators(self, groups: np.ndarray) -> np.ndarray:
        columns = np.zeros((len(self._responses), groups.max() + 1))
        columns[np.arange(len(groups)), groups] = np.sqrt(self._counts)
        return columns

    def _within(self, groups: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The columns less their mean in each group of cells."""
        weights, result = np.sqrt(self._counts)[:, None], columns.copy()
        totals = _sums(groups, columns[: len(groups)] * weights)
        result[: len(groups)] -= (
            weights * (totals / np.bincount(groups, self._counts)[:, None])[groups]
        )
        return result


def _crossed(factors: list[np.ndarray], count: int) -> np.ndarray:
    """A code from 0 on for each combination that occurs."""
    codes = np.zeros(count, np.intp)
    for factor in factors:
        codes = np.unique(codes * (factor.max() + 1) + factor, return_inverse=True)[1]
    return codes


def _sums(groups: np.ndarray, columns: np.ndarray) -> np.ndarray:
    sums = np.empty((groups.max() + 1, columns.shape[1]))
    for k, column in enumerate(columns.T):
        sums[:, k] = np.bincount(groups, column)
    return sums


def _lengths(columns: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(columns, axis=0)
    return np.where(lengths > 0, lengths, 1)
