"""Users' means, covariances and non-centrality matrices, checked and kept as exact rationals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from extrap import _limits
from extrap._errors import InputError, LimitError
from extrap._numbers.convert import is_scalar, to_list, to_rational
from extrap.wishart._arguments import unmasked

Matrix = list[list[fmpq]]

ROWS = 500
COLUMNS = 1_000_000
ENTRIES = 250_000
_LARGEST = fmpq(10) ** 100
# Products of floats, such as Q @ D @ Q.T, miss symmetry by about this much of their scale.
_ROUNDING = 1e-13
_EXACT_TEST_ROWS = 40


@dataclass(frozen=True)
class Parameters:
    """A checked model. `mean` may leave out trailing columns of zeros.

    `rounded` says that the entries stand for irrational numbers and hold only float accuracy.
    """

    mean: Matrix
    cov: Matrix
    columns: int
    rounded: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.cov), self.columns

    @property
    def is_diagonal(self) -> bool:
        return not any(any(row[:i]) for i, row in enumerate(self.cov))

    @property
    def is_scalar(self) -> bool:
        """Whether the covariance is a multiple of the identity."""
        return self.is_diagonal and all(row[i] == self.cov[0][0] for i, row in enumerate(self.cov))

    @property
    def is_central_scalar(self) -> bool:
        return not any(any(row) for row in self.mean) and self.is_scalar

    def full_mean(self) -> Matrix:
        return [row + [fmpq(0)] * (self.columns - len(row)) for row in self.mean]


def from_mean(mean: Any, cov: Any) -> Parameters:
    exact_mean, exact_cov = _matrix(mean, "mean"), _covariance(cov)
    rows, columns = len(exact_mean), len(exact_mean[0])
    if rows != len(exact_cov):
        raise InputError(
            f"mean is {rows}×{columns} and cov is {len(exact_cov)}×{len(exact_cov)}. "
            "cov is the covariance of one column, so it needs as many rows as mean has"
            + ("; transpose mean if its rows are the observations." if columns > 1 else ".")
        )
    return Parameters(exact_mean, exact_cov, columns)


def from_noncentrality(df: Any, cov: Any, noncentrality: Any) -> Parameters:
    """The model whose mean M satisfies Σ⁻¹MMᵀ = `noncentrality`."""
    columns = _limits.count(df, "df", COLUMNS)
    exact_cov = _covariance(cov)
    rows = len(exact_cov)
    central = Parameters([[fmpq(0)] for _ in range(rows)], exact_cov, columns)
    if noncentrality is None:
        return central
    omega = _matrix(noncentrality, "noncentrality")
    if (len(omega), len(omega[0])) != (rows, rows):
        raise InputError(
            f"noncentrality is {len(omega)}×{len(omega[0])} and cov is {rows}×{rows}. "
            "Give them the same shape."
        )
    if not any(any(row) for row in omega):
        return central
    deviations = np.sqrt(np.diag(to_floats(exact_cov)))
    product = to_floats((fmpq_mat(exact_cov) * fmpq_mat(omega)).tolist())
    product /= np.outer(deviations, deviations)
    # Wider than rounding, because callers often get this matrix from a float inverse.
    slack = 1e-9 * np.abs(product).max()
    squares, axes = np.linalg.eigh((product + product.T) / 2)
    if np.abs(product - product.T).max() > slack or squares[0] < -slack:
        raise InputError(
            "cov @ noncentrality is not symmetric positive semidefinite. noncentrality means "
            "Σ⁻¹MMᵀ; if you have MMᵀ, pass numpy.linalg.solve(cov, MMᵀ)."
        )
    rank = int((squares > slack).sum())
    if rank > columns:
        raise InputError(
            f"noncentrality has rank {rank}, and a mean with df = {columns} columns cannot. "
            "Raise df or lower the rank."
        )
    kept = min(columns, int((squares > 1e-15 * squares[-1]).sum()))
    mean = deviations[:, None] * axes[:, -kept:] * np.sqrt(squares[-kept:])
    return Parameters(_matrix(mean[:, ::-1], "mean"), exact_cov, columns, rounded=True)


def normal_form(parameters: Parameters) -> Parameters:
    """The rotated model with a diagonal covariance and a lower-triangular mean."""
    mean = parameters.mean
    triangular = all(not any(row[i + 1 :]) and min(row[i:], default=0) >= 0
                     for i, row in enumerate(mean))  # fmt: skip
    if parameters.is_diagonal and triangular:
        return parameters
    variances, rotated = diagonalise(parameters)
    triangle = np.linalg.qr(rotated.T).R.T
    triangle = np.tril(triangle * np.where(np.diag(triangle) < 0, -1, 1))
    cov = parameters.cov if parameters.is_diagonal else _matrix(np.diag(variances), "cov")
    return Parameters(_matrix(triangle, "mean"), cov, parameters.columns, rounded=True)


def diagonalise(parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """The principal variances, and the mean on the principal axes, as floats."""
    cov, mean = to_floats(parameters.cov), to_floats(parameters.mean)
    if parameters.is_diagonal:
        return np.diag(cov).copy(), mean
    variances, axes = np.linalg.eigh(cov)
    if len(cov) == 2:
        variances[0] = float(fmpq_mat(parameters.cov).det() / to_rational(variances[1]))
    elif variances[0] < 1e-14 * variances[-1]:
        raise LimitError(
            "the eigenvalues of cov span more than 14 orders of magnitude, so floats cannot find "
            "its axes. Rotate the model so that cov is diagonal, or drop the constant direction."
        )
    return variances, axes.T @ mean


def to_floats(matrix: Matrix) -> np.ndarray:
    return np.array([[float(entry) for entry in row] for row in matrix])


def _matrix(matrix: Any, what: str) -> Matrix:
    """Nested rows. One number is a 1×1 matrix and a flat list is a column."""
    if hasattr(matrix, "to_numpy"):
        matrix = matrix.to_numpy()
    if isinstance(matrix, np.ndarray) and matrix.ndim:
        _limits.require_at_most(matrix.size, ENTRIES, f"the number of entries of {what}")
        matrix = list(unmasked(matrix))
    elif hasattr(matrix, "tolist"):
        matrix = matrix.tolist()
    rows = [
        to_list(row, f"columns of {what}", ENTRIES)
        for row in to_list(matrix, f"rows of {what}", ROWS)
    ]
    if not rows or not rows[0]:
        raise InputError(f"{what} is empty. Give it as a list of rows, like [[1, 0], [2, 3]].")
    if any(len(row) != len(rows[0]) for row in rows):
        raise InputError(f"the rows of {what} differ in length. Give every row the same length.")
    _limits.require_at_most(len(rows) * len(rows[0]), ENTRIES, f"the number of entries of {what}")
    return [
        [_entry(entry, f"{what}[{i}][{j}]") for j, entry in enumerate(row)]
        for i, row in enumerate(rows)
    ]


def _entry(entry: Any, what: str) -> fmpq:
    if not is_scalar(entry):
        raise InputError(f"{what} is a list, not a number. Give a matrix as a list of rows.")
    number = to_rational(entry, what)
    if abs(number) > _LARGEST:
        raise LimitError(f"{what} is past the limit of 1e100. Rescale the model.")
    return number


def _covariance(cov: Any) -> Matrix:
    exact = _matrix(cov, "cov")
    size = len(exact)
    if len(exact[0]) != size:
        raise InputError(
            f"cov is {size}×{len(exact[0])}. It must be square; for variances, use numpy.diag."
        )
    for i, row in enumerate(exact):
        if row[i] <= 0:
            raise InputError(
                f"cov is not positive definite: cov[{i}][{i}] is {float(row[i]):g}. "
                "Every variance must be above 0."
            )
        if row[i] * _LARGEST < 1:
            raise LimitError(f"cov[{i}][{i}] is below the limit of 1e-100. Rescale the model.")
    floats = to_floats(exact)
    deviations = np.sqrt(np.diag(floats))
    correlation = floats / np.outer(deviations, deviations)
    asymmetry = np.abs(correlation - correlation.T)
    if asymmetry.max() > _ROUNDING * size:
        i, j = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise InputError(
            f"cov is not symmetric: cov[{i}][{j}] is {floats[i, j]} and cov[{j}][{i}] is "
            f"{floats[j, i]}. If that is only rounding, pass (cov + cov.T) / 2."
        )
    exact = [[(exact[i][j] + exact[j][i]) / 2 for j in range(size)] for i in range(size)]
    if not _is_positive_definite(exact, np.linalg.eigvalsh(correlation)[0]):
        raise InputError(
            "cov is not positive definite: some direction has no positive variance. "
            "Check its entries, or drop the variables that depend on the others."
        )
    return exact


def _is_positive_definite(cov: Matrix, least_correlation_eigenvalue: float) -> bool:
    if abs(least_correlation_eigenvalue) > 1e-10 or len(cov) > _EXACT_TEST_ROWS:
        return least_correlation_eigenvalue > 1e-14 * len(cov)
    return all(fmpq_mat([row[:k] for row in cov[:k]]).det() > 0 for k in range(1, len(cov) + 1))
