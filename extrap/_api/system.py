"""The public System."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from extrap import _limits
from extrap._api.operator import Operator, as_operator
from extrap._api.sweep import Sweep, is_list, substitutions
from extrap._engine.parametric.pfaffian import Pfaffian
from extrap._engine.symbolic import SymbolicSystem
from extrap._engine.systems import system as engine
from extrap._errors import InputError
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.arithmetic.normal_forms import identity
from extrap._files.notation.equations.given import Given, without_symbols
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.several import matrices_in, read_several, several_document
from extrap._files.notation.systems import read_system
from extrap._files.notation.writing.system_text import system_document, system_text
from extrap._files.saved import atomic
from extrap._pickling import by_call

# A repr describes a longer text instead of showing it.
_SHORT = 70


class System:
    """The first-order system Y′ = A·Y, for a square matrix A of rational functions.

    The entries may hold constants such as i and pi, balls, and parameters.
    It serves in place of an Operator in `solve`, `fit`, `transition_matrix` and `monodromy`.

    Args:
        matrix: text such as "0,1;x,0", nested lists, an array, a SymPy matrix, or a file.
            A mapping {"x": A, "y": B} is the system ∂Y/∂x = A·Y, ∂Y/∂y = B·Y, whose points are
            tuples in that order. It must be integrable.
        variable: the name of the variable, where the matrix leaves it open.
        parameters: names that are parameters although they may mean something else, such as "E".
        substitute: numbers for parameters, such as {"eps": "1/10"}.
        encoding: that of a file, if it is neither UTF-8 nor marked.
        decimal: the decimal mark of a table, "." or ",", if its numbers leave that open.

    >>> import extrap
    >>> airy = extrap.System("0,1;x,0")
    >>> print(extrap.solve(airy, at=0, initial=[1, 0], digits=10)(1))
    x  component  value
    1  0          1.172299970
    1  1          0.5340348343
    >>> airy.operator(component=1)
    Operator.parse('x*dx^2 - dx - x^2')
    """

    __slots__ = ("_numeric", "_symbolic")
    # What only an Operator can come with, so that callers need not tell the two apart.
    _initial = _conjecture = None
    _conditions = ()

    def __init__(
        self,
        matrix: Any,
        *,
        variable: str | None = None,
        parameters: str | Iterable[Any] | None = None,
        substitute: Mapping[Any, Any] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> None:
        self._numeric: engine.System | None = None
        if isinstance(matrix, System):
            self._symbolic: Any = matrix.substitute(
                Hints.of(substitute=substitute).values
            )._symbolic
        elif isinstance(matrix, engine.System):
            leading = matrix.denominator.leading_coefficient()
            rows = [[without_symbols(p / leading) for p in row] for row in matrix.rows]
            self._symbolic = SymbolicSystem((), without_symbols(matrix.denominator / leading), rows)
            self._numeric = matrix
        else:
            hints = Hints.of(variable, parameters, substitute)
            if (matrices := matrices_in(matrix)) is None:
                self._symbolic = read_system(matrix, hints, encoding, decimal)
            else:
                self._symbolic = read_several(matrices, hints, encoding, decimal)

    @staticmethod
    def _of(symbolic: SymbolicSystem) -> "System":
        system = System.__new__(System)
        system._symbolic, system._numeric = symbolic, None
        return system

    @property
    def _equation(self) -> engine.System:
        if self._numeric is None:
            self._numeric = self._symbolic.numeric()
        return self._numeric

    @property
    def order(self) -> int:
        """The number of components."""
        return len(self._symbolic.rows)

    @property
    def variables(self) -> tuple[str, ...]:
        """The keys of a system that was given as a mapping, in order. Any other has none."""
        return self._symbolic.variables if isinstance(self._symbolic, Pfaffian) else ()

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that still need a value, in alphabetical order."""
        return tuple(self._symbolic.parameters)

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
        """The system with numbers for some or all of its parameters.

        Args:
            values: a mapping from names to numbers, constants such as "sqrt(2)", or balls.
            named: the same as keywords.

        Returns:
            A new system, or a Sweep if a parameter is given a list of values.

        >>> System("0,1;eps*x,0").substitute(eps="1/10")
        System('0,1;1/10*x,0')
        """
        given = substitutions(values, named)
        if any(map(is_list, given.values())):
            return Sweep(self, given)
        return System(self._saved_text(), substitute=given) if given else self

    def operator(self, component: int = 0) -> Operator:
        """The scalar equation of least order that this component of every solution satisfies."""
        index = to_component(component, self.order)
        if self._symbolic.symbols and not self.variables:
            return Operator._of(Given(self._symbolic.scalar_equation(index))).normalized()
        scalar: Any = self._equation.reduction(index).equation
        return Operator._from_equation(scalar)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a text file that `System` reads back. It appears whole or not at all."""
        text = self._saved_text()
        with atomic.writing(path) as file:
            file.write(text)

    def _saved_text(self) -> str:
        return (several_document if self.variables else system_document)(self._symbolic)

    def _identity(self) -> Hashable:
        system = self._symbolic
        if self.variables:
            return self.variables, tuple(self._of(matrix)._identity() for matrix in system.matrices)
        return identity(system.symbols, [system.denominator, *(p for r in system.rows for p in r)])

    def __str__(self) -> str:
        if self.variables:
            return self._saved_text().rstrip()
        return system_text(self._symbolic)

    def __repr__(self) -> str:
        if self.variables:
            return f"<System of size {self.order} in {', '.join(self.variables)}>"
        text = str(self) if self.order < _SHORT // 8 else ""
        return f"System({text!r})" if 0 < len(text) <= _SHORT else f"<System of size {self.order}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, System):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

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
