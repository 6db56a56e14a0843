"""Matrices over any field. Over ℚ they are FLINT's own, whose interface the others share."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from flint import acb, acb_mat, arb_mat, fmpq, fmpq_mat

from extrap._engine.field.numbers import Irrational, Scalar, embed, is_formal_zero
from extrap._engine.matrices import Matrix


class IrrationalMatrix:
    def __init__(self, rows: int, columns: int, entries: list[Scalar]) -> None:
        self._shape, self._entries = (rows, columns), entries

    def nrows(self) -> int:
        return self._shape[0]

    def ncols(self) -> int:
        return self._shape[1]

    def entries(self) -> list[Scalar]:
        return list(self._entries)

    def tolist(self) -> list[list[Scalar]]:
        width = self.ncols()
        return [self._entries[i * width : (i + 1) * width] for i in range(self.nrows())]

    def transpose(self) -> "ExactMatrix":
        return matrix(list(zip(*self.tolist(), strict=True)))

    def __add__(self, other: "ExactMatrix") -> "ExactMatrix":
        pairs = zip(self._entries, other.entries(), strict=True)
        return shaped(*self._shape, [a + b for a, b in pairs])

    __radd__ = __add__

    def __neg__(self) -> "ExactMatrix":
        return scaled(self, fmpq(-1))

    def __sub__(self, other: "ExactMatrix") -> "ExactMatrix":
        return self + -other

    def __rsub__(self, other: "ExactMatrix") -> "ExactMatrix":
        return -self + other

    def __mul__(self, other: "ExactMatrix") -> "ExactMatrix":
        return _product(self, other)

    def __rmul__(self, other: "ExactMatrix") -> "ExactMatrix":
        return _product(other, self)

    def rref(self) -> tuple["ExactMatrix", int]:
        rows, rank = self.tolist(), 0
        for j in range(self.ncols()):
            # Rational pivots come first, since they are decided and inverted at no cost.
            below = sorted(range(rank, len(rows)), key=lambda i: isinstance(rows[i][j], Irrational))
            chosen = next((i for i in below if rows[i][j] != 0), None)
            if chosen is None:
                for i in below:
                    rows[i][j] = fmpq(0)
                continue
            pivot = rows.pop(chosen)
            pivot = [entry / pivot[j] for entry in pivot]
            rows = [
                [a - row[j] * b for a, b in zip(row, pivot, strict=True)] if row[j] else row
                for row in rows
            ]
            rows.insert(rank, pivot)
            rank += 1
        return matrix(rows), rank


ExactMatrix: TypeAlias = fmpq_mat | IrrationalMatrix


def shaped(rows: int, columns: int, entries: list[Any]) -> ExactMatrix:
    if any(isinstance(entry, Irrational) for entry in entries):
        numbers = [e if isinstance(e, Irrational) else fmpq(e) for e in entries]
        return IrrationalMatrix(rows, columns, numbers)
    return fmpq_mat(rows, columns, entries)


def matrix(rows: Sequence[Sequence[Any]]) -> ExactMatrix:
    return shaped(len(rows), len(rows[0]), [entry for row in rows for entry in row])


def unit_matrix(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def scaled(source: ExactMatrix, factor: Scalar) -> ExactMatrix:
    if isinstance(source, fmpq_mat) and isinstance(factor, fmpq):
        return source * factor
    return shaped(source.nrows(), source.ncols(), [entry * factor for entry in source.entries()])


def rows_of(source: ExactMatrix, start: int, stop: int) -> ExactMatrix:
    width = source.ncols()
    return shaped(stop - start, width, source.entries()[start * width : stop * width])


def side_by_side(left: ExactMatrix, right: ExactMatrix) -> ExactMatrix:
    return matrix([a + b for a, b in zip(left.tolist(), right.tolist(), strict=True)])


def pivot_columns(source: ExactMatrix) -> list[int]:
    return _pivots(*source.rref())


def kernel(source: ExactMatrix) -> ExactMatrix:
    """Its columns are a basis."""
    reduced, rank = source.rref()
    rows = dict(zip(_pivots(reduced, rank), reduced.tolist(), strict=False))
    free = [j for j in range(source.ncols()) if j not in rows]
    entries = [
        -rows[i][j] if i in rows else int(i == j) for i in range(source.ncols()) for j in free
    ]
    return shaped(source.ncols(), len(free), entries)


def solved(left: ExactMatrix, right: ExactMatrix) -> ExactMatrix:
    """left⁻¹·right, for a matrix that is known to be invertible."""
    if right.ncols() == 0:
        return right
    if isinstance(left, fmpq_mat) and isinstance(right, fmpq_mat):
        return left.solve(right)
    return matrix([row[left.ncols() :] for row in side_by_side(left, right).rref()[0].tolist()])


def characteristic_polynomial(source: ExactMatrix) -> list[Scalar]:
    """Its coefficients, by the method of Faddeev and LeVerrier unless FLINT has one."""
    if isinstance(source, fmpq_mat):
        return list(source.charpoly().coeffs())
    size, coefficients = source.nrows(), [fmpq(1)]
    power: ExactMatrix = fmpq_mat(size, size)
    for k in range(1, size + 1):
        power = source * (power + scaled(unit_matrix(size), coefficients[-1]))
        coefficients.append(-trace(power) / k)
    return coefficients[::-1]


def trace(source: ExactMatrix) -> Scalar:
    return sum(source.entries()[:: source.ncols() + 1], fmpq(0))


def ball_matrix(source: ExactMatrix) -> Matrix:
    if isinstance(source, fmpq_mat):
        return arb_mat(source)
    entries = [embed(entry) for entry in source.entries()]
    kind = acb_mat if any(isinstance(entry, acb) for entry in entries) else arb_mat
    return kind(source.nrows(), source.ncols(), entries)


def _pivots(reduced: ExactMatrix, rank: int) -> list[int]:
    """`rref` has decided every entry before a pivot, and left it a formal zero."""
    rows = reduced.tolist()[:rank]
    return [next(j for j, c in enumerate(row) if not is_formal_zero(c)) for row in rows]


def _product(left: ExactMatrix, right: ExactMatrix) -> ExactMatrix:
    columns = right.transpose().tolist()
    entries = [
        sum((a * b for a, b in zip(row, column, strict=True) if a and b), fmpq(0))
        for row in left.tolist()
        for column in columns
    ]
    return shaped(left.nrows(), right.ncols(), entries)
