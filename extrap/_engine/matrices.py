"""Matrices of balls, real where they can be and complex where they must."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import acb, acb_mat, arb, arb_mat, fmpq

Matrix: TypeAlias = arb_mat | acb_mat


class MorePrecision(Exception):
    """The balls are too wide to go on. `bits` more should do, or None if that is unknown."""

    def __init__(self, bits: float | None = None) -> None:
        self.bits = bits


def solve(matrix: Matrix, right: Matrix, is_dominant: bool = False) -> Matrix:
    """If the diagonal dominates, plain elimination keeps the balls narrow, and is faster."""
    if isinstance(matrix, acb_mat) or isinstance(right, acb_mat):
        matrix, right = acb_mat(matrix), acb_mat(right)
    try:
        return matrix.solve(right, algorithm="lu" if is_dominant else None)
    except ZeroDivisionError:
        raise MorePrecision from None


def inverse(matrix: Matrix) -> Matrix:
    return solve(matrix, identity(matrix.nrows()))


def identity(rows: int, columns: int | None = None) -> arb_mat:
    columns = rows if columns is None else columns
    return arb_mat([[int(i == j) for j in range(columns)] for i in range(rows)])


def as_state(derivatives: Matrix) -> Matrix:
    """The first derivatives of a basis, made square by a row 0 … 0 1 if one solution is forced."""
    order = derivatives.nrows()
    if derivatives.ncols() == order:
        return derivatives
    return type(derivatives)([*derivatives.tolist(), [0] * order + [1]])


def to_matrix(rows: Sequence[Sequence[Any]]) -> Matrix:
    is_complex = any(isinstance(entry, acb) for row in rows for entry in row)
    return (acb_mat if is_complex else arb_mat)(list(rows))


def widened(ball: arb | acb, radius: arb | fmpq) -> arb | acb:
    spread = arb(0, radius)
    return ball + (acb(spread, spread) if isinstance(ball, acb) else spread)


def spread_of(ball: arb | acb) -> arb:
    """Bounds the distance from its midpoint to any of its points."""
    return ball.real.rad() + ball.imag.rad()


def row_of(matrix: Matrix, index: int) -> Matrix:
    return type(matrix)([matrix.tolist()[index]])


def top_rows(matrix: Matrix, count: int) -> Matrix:
    if count == matrix.nrows():
        return matrix
    return type(matrix)(count, matrix.ncols(), matrix.entries()[: count * matrix.ncols()])


def reshaped(matrix: Matrix, columns: int) -> Matrix:
    """The same entries, row by row, in rows of another length."""
    if columns == matrix.ncols():
        return matrix
    return type(matrix)(matrix.nrows() * matrix.ncols() // columns, columns, matrix.entries())


def row_norm(matrix: Matrix) -> arb:
    """Bounds the largest sum of sizes in a row."""
    return max(sum(map(abs, row), arb(0)).upper() for row in matrix.tolist())


def inverse_square_root(gram: arb_mat) -> arb_mat:
    """An exact T with Tᵀ·gram·T near the identity, by Gram–Schmidt on the unit vectors."""
    size = gram.nrows()
    columns: list[tuple[arb_mat, arb_mat]] = []
    for j in range(size):
        column = arb_mat(size, 1, [int(i == j) for i in range(size)])
        for earlier, image in columns:
            column = (column - earlier * (image * column)[0, 0]).mid()
        image = column.transpose() * gram
        square = (image * column)[0, 0]
        if not square > 0:
            raise MorePrecision
        columns.append(((column * square.rsqrt()).mid(), image * square.rsqrt()))
    return arb_mat([column.entries() for column, _ in columns]).transpose()
