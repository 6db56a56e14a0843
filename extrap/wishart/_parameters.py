"""A checked Wishart model: what the methods ask of one, and one made from matrices."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from extrap import _limits
from extrap._errors import InputError, LimitError
from extrap._numbers.convert import to_rational
from extrap.wishart._arguments import to_freedom
from extrap.wishart._entries import ENTRIES, Entries, Matrix, read_symmetric, symmetrised
from extrap.wishart._floats import EPS
from extrap.wishart._noncentrality import mean_of
from extrap.wishart._spike import OneSpike, recognise


class Parameters(ABC):
    """What the methods ask of a model.

    Attributes:
        columns: n, which is an int unless it is fractional.
        rounded: whether the entries stand for irrational numbers and hold only float accuracy.
        is_complex: whether the noise is complex. The mean and the covariance are real either way.
    """

    columns: Any
    rounded: bool
    is_complex: bool

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @property
    @abstractmethod
    def variances(self) -> dict[fmpq, int] | None:
        """How often each variance occurs in a diagonal covariance; None for any other."""

    @property
    @abstractmethod
    def is_central(self) -> bool: ...

    @property
    @abstractmethod
    def cov(self) -> Matrix: ...

    @property
    @abstractmethod
    def mean(self) -> Matrix:
        """It may leave out trailing columns of zeros."""

    @property
    @abstractmethod
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        """The principal variances, and the mean on the principal axes, as floats."""

    @property
    @abstractmethod
    def spike(self) -> OneSpike | None:
        """The model as one spike, if it is one."""

    @property
    def shape(self) -> tuple[int, Any]:
        return self.rows, self.columns

    @property
    def is_whole(self) -> bool:
        return isinstance(self.columns, int)

    @cached_property
    def variance(self) -> fmpq | None:
        """The v of a covariance v·I; None for any other."""
        variances = self.variances or {}
        return next(iter(variances)) if len(variances) == 1 else None

    @property
    def is_central_scalar(self) -> bool:
        return self.is_central and self.variance is not None

    def require_whole(self, what: str) -> None:
        if not self.is_whole:
            raise InputError(f"{what} needs a whole number of columns, and df is {self.columns}.")

    def full_mean(self) -> Matrix:
        self.require_whole("the mean as a matrix")
        _limits.require_at_most(self.rows * self.columns, 10 * ENTRIES, "the size of the mean")
        return [row + [fmpq(0)] * (self.columns - len(row)) for row in self.mean]


@dataclass(frozen=True, eq=False)
class Matrices(Parameters):
    means: Entries
    covariances: Entries
    columns: Any
    rounded: bool = False
    is_complex: bool = False

    @property
    def rows(self) -> int:
        return self.means.shape[0]

    @cached_property
    def variances(self) -> dict[fmpq, int] | None:
        array = self.covariances.array
        if np.triu(array != -array.T, 1).any():
            return None
        return {to_rational(v): count for v, count in Counter(array.diagonal().tolist()).items()}

    @cached_property
    def is_central(self) -> bool:
        return not (self.means.array != 0).any()

    @cached_property
    def cov(self) -> Matrix:
        return symmetrised(self.covariances.exact())

    @cached_property
    def mean(self) -> Matrix:
        return self.means.exact()

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        cov, mean = self.covariances.floats, self.means.floats[:, : 1 if self.is_central else None]
        if self.variances:
            return np.diag(cov).copy(), mean
        variances, axes = np.linalg.eigh(cov)
        if len(cov) == 2:
            variances[0] = float(fmpq_mat(self.cov).det() / to_rational(variances[1]))
        elif variances[0] < 1e-14 * variances[-1]:
            raise LimitError(
                "the eigenvalues of cov span more than 14 orders of magnitude, so floats cannot "
                "find its axes. Rotate the model so that cov is diagonal, or drop the constant "
                "direction."
            )
        return variances, axes.T @ mean

    @cached_property
    def spike(self) -> OneSpike | None:
        try:
            variances, mean = self.principal
        except LimitError:
            return None
        found = recognise(variances, mean, self.columns, 0 if self.variances else 4 * EPS)
        return found and replace(found, is_complex=self.is_complex)


def from_mean(mean: Any, cov: Any, is_complex: bool) -> Parameters:
    covariances = read_symmetric(cov, "cov")
    means = Entries.read(mean, "mean", like=covariances.labels)
    (rows, columns), size = means.shape, covariances.shape[0]
    if rows != size:
        raise InputError(
            f"mean is {rows}×{columns} and cov is {size}×{size}. "
            "cov is the covariance of one column, so it needs as many rows as mean has"
            + ("; transpose mean if its rows are the observations." if columns > 1 else ".")
        )
    return Matrices(means, covariances, columns, is_complex=is_complex)


def from_noncentrality(df: Any, cov: Any, noncentrality: Any, is_complex: bool) -> Parameters:
    """The model whose mean M satisfies Σ⁻¹MMᵀ = `noncentrality`."""
    covariances = read_symmetric(cov, "cov")
    rows = covariances.shape[0]
    columns = to_freedom(df, "df", rows)
    mean = np.zeros((rows, 1))
    if noncentrality is not None:
        omega = Entries.read(noncentrality, "noncentrality", True, covariances.labels)
        mean = mean_of(omega, covariances, columns)
    return Matrices(Entries.read(mean, "mean"), covariances, columns, bool(mean.any()), is_complex)


def normal_form(parameters: Parameters) -> Parameters:
    """The rotated model with a diagonal covariance and a lower-triangular mean."""
    triangular = all(not any(row[i + 1 :]) and min(row[i:], default=0) >= 0
                     for i, row in enumerate(parameters.mean))  # fmt: skip
    if parameters.variances and triangular:
        return parameters
    variances, rotated = parameters.principal
    triangle = np.linalg.qr(rotated.T).R.T
    triangle = np.tril(triangle * np.where(np.diag(triangle) < 0, -1, 1))
    cov = Entries.read(parameters.cov if parameters.variances else np.diag(variances), "cov")
    means = Entries.read(triangle, "mean")
    return Matrices(means, cov, parameters.columns, rounded=True, is_complex=parameters.is_complex)
