"""The entries of a matrix that the structure of its equation makes exactly zero."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

from flint import fmpq

from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import UndecidedError
from extrap._engine.local.point import ScalarPoint
from extrap._engine.local.singularities import Singularities
from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix
from extrap._engine.solving.first_order import FirstOrder, first_order
from extrap._errors import LimitError
from extrap._numbers.any_point import AnyPoint, Infinity, middle, radius


class Zeros:
    """For the matrices from one start. Only balls around zero are looked into.

    A component that does not depend on another has zeros. So does a solution of an equation of
    first order: it has one exponent and no logarithm at each point, and a loop only multiplies it.
    """

    def __init__(self, singular: Singularities, start: AnyPoint) -> None:
        self._singular, self._start = singular, start
        self._first_order = cache(self._find_first_order)

    def on_loop(self, matrix: Matrix) -> Matrix:
        return self._applied(matrix, lambda i, j: i != j and self._first_order(j) is not None)

    def on_path(self, matrix: Matrix, end: AnyPoint, basis: list[Term] | None) -> Matrix:
        """Its rows are coordinates in a basis at the end, or else derivatives."""

        @cache
        def column(j: int) -> list[bool]:
            x, rows = middle(end), range(matrix.nrows())
            if not isinstance(x, Infinity) and not radius(end) and (own := self._first_order(j)):
                with suppress(UndecidedError):
                    return own.lacks(to_scalar(x), basis or [Term(fmpq(k)) for k in rows])
            return [False for _ in rows]

        return self._applied(matrix, lambda i, j: column(j)[i])

    def _applied(self, matrix: Matrix, is_zero: Callable[[int, int], bool]) -> Matrix:
        equation, rows = self._singular.equation, matrix.tolist()
        size = equation.components
        for i, row in enumerate(rows):
            for j, entry in enumerate(row):
                if entry.contains(0) and not entry.is_zero():
                    is_proven = (
                        is_zero(i, j) if size == 1 else not equation.is_coupled[i * size + j]
                    )
                    row[j] = 0 if is_proven else entry
        return type(matrix)(rows)

    def _find_first_order(self, column: int) -> FirstOrder | None:
        equation = self._singular.equation
        if isinstance(self._start, Infinity) or radius(self._start) or column >= equation.order:
            return None
        with suppress(UndecidedError, LimitError):
            point = self._singular.anywhere(middle(self._start))
            if isinstance(point, ScalarPoint):
                return first_order(equation, point, point.basis[column])
        return None
