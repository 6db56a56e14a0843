"""The public System."""

import os
from collections.abc import Mapping
from typing import Any

from flint import fmpq_poly

from extrap import _limits
from extrap._api.operator import Operator, as_operator
from extrap._engine.systems import system as engine
from extrap._engine.systems.reduction import reduce_component
from extrap._errors import InputError
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.systems import read_system
from extrap._files.notation.writing.system_text import system_document, system_text
from extrap._files.saved import atomic
from extrap._pickling import by_call

_SHORT = 70


class System:
    """The first-order system Y′ = A·Y, for a square matrix A with entries in ℚ(x).

    It serves in place of an Operator in `solve`, `fit`, `transition_matrix` and `monodromy`.

    Args:
        matrix: text such as "0,1;x,0", nested lists, an array, a SymPy matrix, or a file.
        variable: the name of the variable, where the matrix leaves it open.
        substitute: numbers for its other symbols, such as {"eps": "1/10"}.

    >>> import extrap
    >>> airy = extrap.System("0,1;x,0")
    >>> print(extrap.solve(airy, at=0, initial=[1, 0], digits=10)(1))
    x  component  value
    1  0          1.172299970
    1  1          0.5340348343
    >>> airy.operator(component=1)
    Operator.parse('x*dx^2 - dx - x^2')
    """

    __slots__ = ("_equation",)
    _equation: engine.System
    _initial = _conjecture = None

    def __init__(
        self,
        matrix: Any,
        *,
        variable: str | None = None,
        substitute: Mapping[Any, Any] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> None:
        matrix = matrix._equation if isinstance(matrix, System) else matrix
        if isinstance(matrix, engine.System):
            self._equation = matrix
        else:
            entries = read_system(matrix, variable, encoding, substitute, decimal)
            self._equation = engine.System.of_fractions(entries)

    @property
    def order(self) -> int:
        """The number of components."""
        return self._equation.size

    def operator(self, component: int = 0) -> Operator:
        """The scalar equation of least order that this component of every solution satisfies."""
        index = to_component(component, self.order)
        return Operator._from_equation(reduce_component(self._equation, index).equation)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a text file that `System` reads back. It appears whole or not at all."""
        text = self._saved_text()
        with atomic.writing(path) as file:
            file.write(text)

    def _saved_text(self) -> str:
        return system_document(self._entries())

    def _entries(self) -> list[list[tuple[fmpq_poly, fmpq_poly]]]:
        return [[(p, self._equation.denominator) for p in row] for row in self._equation.rows]

    def __str__(self) -> str:
        return system_text(self._entries())

    def __repr__(self) -> str:
        text = str(self) if self.order < _SHORT // 8 else ""
        return f"System({text!r})" if 0 < len(text) <= _SHORT else f"<System of size {self.order}>"

    def __eq__(self, other: object) -> bool:
        return self._equation == other._equation if isinstance(other, System) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._equation)

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:System", self._saved_text())


def as_problem(thing: Any, rhs: Any = None) -> Any:
    """A System as it is, a SymPy matrix as one, and anything else as an Operator."""
    if is_sympy(thing) and getattr(thing, "is_square", False) and hasattr(thing, "rows"):
        thing = System(thing)
    if not isinstance(thing, System):
        try:
            operator = as_operator(thing)
        except InputError as error:
            raise with_hint(error, thing) from None
        return operator if rhs is None else operator.with_rhs(rhs)
    if rhs is not None:
        raise InputError("a system takes no right-hand side. Add a component that stays 1.")
    return thing


def with_hint(error: InputError, thing: Any) -> InputError:
    """The error for what is no operator, with advice if it looks like the matrix of a system."""
    rows = [row.split(",") for row in thing.split(";", 100)] if isinstance(thing, str) else thing
    is_square = isinstance(rows, list) and all(
        isinstance(row, list) and len(row) == len(rows) > 1 for row in rows
    )
    advice = " For a system, pass extrap.System(matrix) (--system MATRIX)."
    return type(error)(f"{error}{advice}") if is_square and rows else error


def to_component(component: Any, size: int) -> int:
    index = _limits.count(component, "the component", 10**9, least=0)
    if index >= size:
        raise InputError(f"there is no component {index}: they are counted from 0 to {size - 1}.")
    return index
