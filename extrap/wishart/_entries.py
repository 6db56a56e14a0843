"""Matrices as users give them: checked, in floats at once, and exact when that is asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from extrap import _limits
from extrap._errors import InputError, LimitError
from extrap._numbers.arrays import is_scalar, rounding, to_rows
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import Labels, align, axis_labels, square_rows

Matrix = list[list[fmpq]]

ROWS = 4_000
# Entries that are converted one by one, and entries of a float64 or integer numpy array.
ENTRIES, ARRAY_ENTRIES = 1_000_000, ROWS**2
_LARGEST = 1e100
# Up to this size, a nearly singular covariance is tested in exact arithmetic.
_EXACT_TEST_ROWS = 40


@dataclass(frozen=True, eq=False)
class Entries:
    """`array` holds rationals, or floats that stand for their shortest decimals.

    Attributes:
        rounding: the relative rounding of the floats that were given; at least float64's.
    """

    array: np.ndarray
    floats: np.ndarray
    labels: Labels = None
    rounding: float = float(np.finfo(float).eps)

    @classmethod
    def read(
        cls, matrix: Any, what: str, square: bool = False, like: Labels = None, other: str = "cov"
    ) -> "Entries":
        """With its rows, and for a `square` one its columns, in the order of the labels `like`."""
        if _is_plain(matrix):
            _limits.require_at_most(matrix.size, ARRAY_ENTRIES, f"the number of entries of {what}")
            floats = matrix.astype(float)
            return cls(floats, floats)
        if square:
            labels, rows = square_rows(matrix, what, like, other, ENTRIES)
        else:
            labels = like
            rows = align(to_rows(matrix, what, ENTRIES), axis_labels(matrix), like, what, other)
        array = _exact(rows, what)
        return cls(array, array.astype(float), labels, max(rounding(rows), cls.rounding))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    def exact(self) -> Matrix:
        _limits.require_at_most(self.array.size, ENTRIES, "the number of exact entries")
        rows = self.array.tolist()
        return rows if self.array.dtype == object else _exact(rows, "the matrix").tolist()


def read_symmetric(
    matrix: Any,
    what: str,
    like: Labels = None,
    other: str = "",
    definite: bool = True,
    slack: float = 1e-13,
) -> Entries:
    """A covariance or a matrix of sums of squares, whose two triangles agree up to rounding."""
    entries = Entries.read(matrix, what, True, like, other)
    (size, columns), floats = entries.shape, entries.floats
    if columns != size:
        raise InputError(
            f"{what} is {size}×{columns}. It must be square; for variances, use numpy.diag."
        )
    _limits.require_at_most(size, ROWS, f"the number of rows of {what}")
    for i, variance in enumerate(entries.array.diagonal() if definite else ()):
        if variance <= 0:
            raise InputError(
                f"{what} is not positive definite: {what}[{i}][{i}] is {float(variance):g}. "
                "Every variance must be above 0."
            )
        if floats[i, i] < 1 / _LARGEST:
            raise LimitError(f"{what}[{i}][{i}] is below the limit of 1e-100. Rescale the model.")
    if np.count_nonzero(entries.array != 0) == np.count_nonzero(entries.array.diagonal() != 0):
        return entries
    sizes = np.abs(floats.diagonal())
    deviations = np.sqrt(sizes if definite else np.maximum(sizes, 1e-8 * np.abs(floats).max()))
    correlation = floats / np.outer(deviations, deviations)
    asymmetry = np.abs(correlation - correlation.T)
    # Products of floats, such as Q @ D @ Q.T, miss symmetry by about this much of their scale.
    if asymmetry.max() > max(slack, 4 * entries.rounding) * size:
        i, j = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
        raise InputError(
            f"{what} is not symmetric: {what}[{i}][{j}] is {floats[i, j]} and {what}[{j}][{i}] is "
            f"{floats[j, i]}. If that is only rounding, pass ({what} + {what}.T) / 2."
        )
    if definite and not _is_positive_definite(entries, (correlation + correlation.T) / 2):
        raise InputError(
            f"{what} is not positive definite: some direction has no positive variance. "
            "Check its entries, or drop the variables that depend on the others."
        )
    return Entries(entries.array, (floats + floats.T) / 2, entries.labels, entries.rounding)


def symmetrised(matrix: Matrix) -> Matrix:
    exact = fmpq_mat(matrix)
    return ((exact + exact.transpose()) / 2).tolist()


def _is_plain(matrix: Any) -> bool:
    if type(matrix) is not np.ndarray or matrix.ndim != 2 or not matrix.size:
        return False
    limit = _LARGEST if matrix.dtype == float else 2.0**53 if matrix.dtype.kind in "iu" else 0
    return bool(limit and -limit < matrix.min() and matrix.max() < limit)


def _exact(rows: list[list[Any]], what: str) -> np.ndarray:
    array, known = np.empty((len(rows), len(rows[0])), dtype=object), {}
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            # Large matrices are mostly a few numbers, over and over.
            key = (type(entry), entry) if isinstance(entry, int | float | np.number) else (i, j)
            if key not in known:
                known[key] = _entry(entry, f"{what}[{i}][{j}]")
            array[i, j] = known[key]
    return array


def _entry(entry: Any, what: str) -> fmpq:
    if not isinstance(entry, fmpq):
        if not is_scalar(entry):
            raise InputError(f"{what} is a list, not a number. Give a matrix as a list of rows.")
        entry = to_rational(entry, what)
    if abs(entry) > 10**100:
        raise LimitError(f"{what} is past the limit of 1e100. Rescale the model.")
    return entry


def _is_positive_definite(cov: Entries, correlation: np.ndarray) -> bool:
    least, size = np.linalg.eigvalsh(correlation)[0], len(correlation)
    if abs(least) > 1e-10 or size > _EXACT_TEST_ROWS:
        return bool(least > 1e-14 * size)
    exact = symmetrised(cov.exact())
    return all(fmpq_mat([row[:k] for row in exact[:k]]).det() > 0 for k in range(1, size + 1))
