"""The public Operator."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_poly

from extrap._api.sweep import Sweep, is_list, substitutions
from extrap._engine.equation import Equation
from extrap._engine.symbolic import SymbolicEquation, no_value
from extrap._errors import FileError, InputError
from extrap._files import builtin, decoding
from extrap._files.notation import reader, writer
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.arithmetic.normal_forms import identity, primitive
from extrap._files.notation.equations.given import (
    Condition,
    Factor,
    Given,
    Initial,
    symbolic,
    without_symbols,
)
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.writing.latex import latex
from extrap._files.notation.writing.polynomials import Names
from extrap._files.saved import atomic
from extrap._numbers.point import to_fraction
from extrap._pickling import by_call

Parameters = str | Iterable[Any] | None

# A repr describes a longer text instead of showing it.
_SHORT = 70
# Such text is never an operator: "wishart-large", "data/ode.txt", "C:\ode".
_FILE_LIKE = re.compile(
    r"(?i)wishart[\w -]*|(large|small)[-_]s|[^\n=#]*\.[a-z][a-z0-9]{0,4}"
    r"|(~|\.{0,2})/[^*/\n][^\n]*|[a-z]:\\.*"
)


class Operator:
    """A linear differential operator with rational functions as coefficients, and a right side.

    The coefficients may hold constants such as i and pi, balls, and parameters. Denominators are
    cleared by multiplying the whole equation, which changes no solution.

    Args:
        coefficients: `coefficients[k]` multiplies the k-th derivative. It is a number, a list of
            numbers in ascending powers of x, or text such as "a/(1-x)".
        rhs: the right-hand side, in the same forms.
        parameters: names that are parameters although they may mean something else, such as "E".

    >>> Operator([[0, -1], 0, 1])
    Operator.parse('dx^2 - x')
    >>> print(Operator(["1/(1-x)", 1], rhs=2))
    ((x - 1)*dx - 1)*y = 2*x - 2
    >>> Operator([[0, 2j], "pi"])
    Operator.parse('pi*dx + 2*i*x')
    """

    __slots__ = ("_given", "_numeric")

    def __init__(
        self, coefficients: Any, rhs: Any = None, *, parameters: Parameters = None
    ) -> None:
        self._given = reader.read_lists(coefficients, rhs, Hints.of(parameters=parameters))
        self._numeric: Equation | None = None

    @staticmethod
    def _of(given: Given, numeric: Equation | None = None) -> "Operator":
        operator = Operator.__new__(Operator)
        operator._given, operator._numeric = given, numeric
        return operator

    @classmethod
    def _from_equation(
        cls, equation: Equation, factor: Any = 1, initial: Any = None, conjecture: str | None = None
    ) -> "Operator":
        """From an equation over ℚ. The pickles of release 0.1.0 call this too."""
        conditions = Initial(*initial).conditions() if initial else ()
        cleared = Factor(top=without_symbols(fmpq_poly(factor)))
        return cls._of(Given(symbolic(equation), cleared, conditions, conjecture), equation)

    @property
    def _symbolic(self) -> SymbolicEquation:
        return self._given.equation

    @property
    def _equation(self) -> Equation:
        if self._numeric is None:
            self._numeric = self._symbolic.numeric()
        return self._numeric

    @property
    def _conditions(self) -> tuple[Condition, ...]:
        return self._given.conditions

    @property
    def _initial(self) -> Initial | None:
        return self._given.initial

    @property
    def _conjecture(self) -> str | None:
        return self._given.conjecture

    def _require_values(self) -> None:
        """Also for the parameters that only the conditions hold."""
        if self.parameters:
            raise no_value(self.parameters[0])

    @classmethod
    def parse(
        cls,
        expression: Any,
        *,
        variable: str | None = None,
        products: str | None = None,
        parameters: Parameters = None,
        substitute: Mapping[Any, Any] | None = None,
    ) -> "Operator":
        """Read an operator or an equation from text or from a SymPy expression.

        Args:
            expression: as typed by hand or in LaTeX, or in the syntax of Risa/Asir, Maple,
                Maxima, Sage or Mathematica. Conditions may follow, as in "y' = y, y(0) = 1".
            variable: the name of the variable, where the text leaves it open.
            products: what `dx*x` means, where the text leaves it open: "commute" for x*dx,
                as in Risa/Asir and Maple, or "compose" for x*dx + 1, as in Sage.
            parameters: names that are parameters although they may mean something else, such as
                "E" or "gamma". Others are found without it.
            substitute: numbers for parameters, such as {"a": "1/3"}.

        Returns:
            The operator, with its conditions and the parameters that have no value yet.

        >>> Operator.parse("u'' = t*u")
        Operator.parse('dx^2 - x')
        >>> Operator.parse("Dx*x", products="compose")
        Operator.parse('x*dx + 1')
        >>> Operator.parse("y'' = (x^4 - E)*y", substitute={"E": 2})
        Operator.parse('dx^2 - x^4 + 2')
        """
        hints = Hints.of(variable, parameters, substitute)
        if isinstance(expression, str):
            return cls._of(reader.read_text(expression, hints, products))
        if is_sympy(expression):
            return cls._of(reader.read_sympy(expression, hints, products))
        raise InputError(
            f"expected text or a SymPy expression, not {type(expression).__name__}. "
            "For a file use Operator.load, and for coefficient lists Operator(...)."
        )

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str],
        *,
        variable: str | None = None,
        products: str | None = None,
        encoding: str | None = None,
        parameters: Parameters = None,
        substitute: Mapping[Any, Any] | None = None,
    ) -> "Operator":
        """Read a built-in operator, a file in any syntax of `parse`, or "-" for standard input.

        The built-in names are "wishart-large-s" and "wishart-small-s". `encoding` is that of the
        file, if it is neither UTF-8 nor marked. The other arguments are those of `parse`.
        """
        hints = Hints.of(variable, parameters, substitute)
        if isinstance(source, str) and source in builtin.OPERATORS:
            source = builtin.data_path(source)
        elif source != decoding.STANDARD_INPUT and not os.path.exists(atomic.as_path(source)):
            raise _not_found(str(source))
        return cls._of(reader.read_file(source, hints, products, encoding))

    @property
    def order(self) -> int:
        """The order of the highest derivative."""
        return len(self._symbolic.coefficients) - 1

    @property
    def degree(self) -> int:
        """The highest power of x in a coefficient."""
        return max(int(p.degrees()[0]) for p in self._symbolic.coefficients)

    @property
    def coefficients(self) -> list[list[Any]]:
        """`coefficients[k][j]` multiplies xʲ times the k-th derivative. Zero is the empty list.

        Each is a Fraction if it is rational, and otherwise text such as "2*a + pi".
        """
        return [_by_power(p, self._symbolic.symbols) for p in self._symbolic.coefficients]

    @property
    def rhs(self) -> list[Any]:
        """The right-hand side that goes with `coefficients`, in ascending powers of x."""
        return _by_power(self._symbolic.rhs, self._symbolic.symbols)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names in the equation and its conditions that need a value, in alphabetical order."""
        return self._given.parameters

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
        """The equation and its conditions, with numbers for some or all of the parameters.

        Args:
            values: a mapping from names to numbers, constants such as "sqrt(2)", or balls.
            named: the same as keywords.

        Returns:
            A new operator, or a Sweep if a parameter is given a list of values.

        >>> Operator.parse("y'' + k^2*y = 0, y(0) = 0, y'(0) = k").substitute(k="pi")
        Operator.parse("dx^2 + pi^2, y(0) = 0, y'(0) = pi")
        """
        given = substitutions(values, named)
        if any(map(is_list, given.values())):
            return Sweep(self, given)
        return self._of(reader.substitute(self._given, given)) if given else self

    def antiderivative(self) -> "Operator":
        """This operator times dx, whose solutions are the antiderivatives of this one's.

        Conditions become those of the integral from the first of their finite points.
        """
        return self._of(self._given.antiderivative())

    def normalized(self) -> "Operator":
        """The same equation over ℤ, with no common factor and a positive leading coefficient."""
        return self._of(self._given.with_equation(primitive(self._symbolic), Factor()))

    def with_rhs(self, rhs: Any, *, parameters: Parameters = None) -> "Operator":
        """The equation L y = rhs, for L as it was given, before denominators were cleared.

        >>> print(Operator.parse("dx + 1/x").with_rhs(1))
        (x*dx + 1)*y = x
        """
        return self._of(reader.replace_rhs(self._given, rhs, Hints.of(parameters=parameters)))

    def to_text(self, syntax: str = "extrap") -> str:
        """The equation alone, on one line.

        `syntax` is "extrap", "asir", "maple", "sage", "mathematica", "maxima" or "equation".
        """
        return writer.expression(self._given, syntax)

    def save(
        self, path: str | os.PathLike[str], syntax: str = "extrap", comment: str | None = None
    ) -> None:
        """Write a file that `load` reads back. It appears whole or not at all."""
        text = writer.document(self._given, syntax, comment)
        with atomic.writing(path) as file:
            file.write(text)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        _, text = writer.problem(self._given, "extrap")
        note = writer.conjecture_note(self._given)
        if len(text) <= _SHORT:
            return f"<Operator {text}{note}>" if note else f"Operator.parse({text!r})"
        parts = [f"Operator of order {self.order} and degree {self.degree}"]
        if not self._symbolic.rhs.is_zero():
            parts.append("with a right-hand side")
        if self._conditions:
            parts.append("with initial values" if self._initial else "with conditions")
        if self.parameters:
            parts.append(f"in {', '.join(self.parameters):.40}")
        return f"<{', '.join(parts)}{note}>"

    def _repr_latex_(self) -> str:
        return latex(self._symbolic) + ("" if self._conjecture is None else " (conjecture)")

    def _identity(self) -> Hashable:
        return identity(self._symbolic.symbols, [*self._symbolic.coefficients, self._symbolic.rhs])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _saved_text(self) -> str:
        return writer.document(self._given, "extrap", None)

    def __reduce__(self) -> tuple[Any, ...]:
        # The text has no record of the denominators that were cleared, which `with_rhs` needs.
        symbols, top, bottom = self._given.factor
        state: dict[str, Any] = {"factor": _by_power(top, symbols)}
        if symbols:
            names = Names(symbols, ())
            state["factor"] = f"({names.text(top)})/({names.text(bottom)})"
            state["parameters"] = [symbol for symbol in symbols if isinstance(symbol, str)]
        return *by_call("extrap:Operator.parse", self._saved_text()), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        factor = reader.read_factor(state["factor"], state.get("parameters"))
        self._given = self._given._replace(factor=factor)


def as_operator(
    thing: Any,
    *,
    variable: str | None = None,
    products: str | None = None,
    encoding: str | None = None,
    parameters: Parameters = None,
    substitute: Mapping[Any, Any] | None = None,
) -> Operator:
    """An Operator from a built-in name, a path, an expression or coefficient lists."""
    if isinstance(thing, Operator):
        return thing.substitute(substitute)
    reading: dict[str, Any] = {"variable": variable, "products": products}
    reading |= {"parameters": parameters, "substitute": substitute}
    if isinstance(thing, os.PathLike) or (isinstance(thing, str) and _names_a_source(thing)):
        return Operator.load(thing, encoding=encoding, **reading)
    if isinstance(thing, Sweep):
        raise InputError("only solve takes a sweep. For anything else, loop over it.")
    if hasattr(thing, "_symbolic"):
        raise InputError("this takes an operator, not a system. Use its .operator(component).")
    if not isinstance(thing, str) and not is_sympy(thing):
        names = Hints.of(None, parameters, substitute).parameters
        return Operator(thing, parameters=names).substitute(substitute)
    try:
        return Operator.parse(thing, **reading)
    except InputError as error:
        if isinstance(thing, str) and len(thing) < 1000 and type(error) is InputError:
            if _FILE_LIKE.fullmatch(thing):
                raise _not_found(thing) from None
            if re.fullmatch(r"[\w/-]+", thing):
                raise InputError(f"{_not_found(thing)} Read as an expression: {error}") from None
        raise


def _names_a_source(text: str) -> bool:
    return text in (*builtin.OPERATORS, decoding.STANDARD_INPUT) or decoding.is_file(text)


def _not_found(name: str) -> FileError:
    import difflib

    close = difflib.get_close_matches(name[:100].lower(), builtin.OPERATORS, 1, 0.55)
    remedy = (
        f"Did you mean the built-in {close[0]}?"
        if close
        else f"Check the path, or use a built-in name: {', '.join(builtin.OPERATORS)}."
    )
    return FileError(f"there is no file or built-in operator named {name:.200}. {remedy}")


def _by_power(polynomial: fmpq_mpoly, symbols: Any) -> list[Any]:
    groups: list[dict[Any, Any]] = [{} for _ in range(int(polynomial.degrees()[0]) + 1)]
    for (power, *others), coefficient in polynomial.terms():
        groups[int(power)][0, *others] = coefficient
    names, parts = Names(symbols, ()), map(polynomial.context().from_dict, groups)
    return [
        to_fraction(sum(p.coeffs(), fmpq())) if p.is_constant() else names.text(p) for p in parts
    ]
