"""The public Operator."""

import os
import re
from fractions import Fraction
from typing import Any

from flint import fmpq_poly

from extrap._engine.equation import Equation
from extrap._errors import FileError, InputError
from extrap._files import builtin, decoding
from extrap._files.notation import reader, writer
from extrap._files.notation.equations.given import Given, Initial
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.writing.latex import latex
from extrap._files.saved import atomic
from extrap._numbers.convert import to_rational
from extrap._numbers.point import to_fraction
from extrap._pickling import by_call

_SHORT = 70
# Such text is never an operator: "wishart-large", "data/ode.txt", "C:\ode".
_FILE_LIKE = re.compile(
    r"(?i)wishart[\w -]*|(large|small)[-_]s|[^\n=#]*\.[a-z][a-z0-9]{0,4}"
    r"|(~|\.{0,2})/[^*/\n][^\n]*|[a-z]:\\.*"
)


class Operator:
    """A linear differential operator with coefficients in ℚ(x), and a right-hand side.

    `coefficients[k]` multiplies the k-th derivative. It is a number, a list of numbers in
    ascending powers of x, or text such as "1/(1-x)", and so is `rhs`. Denominators that contain
    x are cleared by multiplying the whole equation, which changes no solution.

    >>> Operator([[0, -1], 0, 1])
    Operator.parse('dx^2 - x')
    >>> print(Operator(["1/(1-x)", 1], rhs=2))
    ((x - 1)*dx - 1)*y = 2*x - 2
    """

    __slots__ = ("_conjecture", "_equation", "_factor", "_initial")

    def __init__(self, coefficients: Any, rhs: Any = None) -> None:
        given = reader.read_lists(coefficients, rhs)
        self._equation, self._factor, self._initial, self._conjecture = given

    @classmethod
    def _from_equation(
        cls, equation: Equation, factor: Any = 1, initial: Any = None, conjecture: str | None = None
    ) -> "Operator":
        """The arguments are the fields of `Given`."""
        operator = cls.__new__(cls)
        operator._equation, operator._factor = equation, fmpq_poly(factor)
        operator._initial, operator._conjecture = initial and Initial(*initial), conjecture
        return operator

    @property
    def _given(self) -> Given:
        return Given(self._equation, self._factor, self._initial, self._conjecture)

    @classmethod
    def parse(
        cls, expression: Any, *, variable: str | None = None, products: str | None = None
    ) -> "Operator":
        """Read an operator or an equation from text or from a SymPy expression.

        Args:
            expression: as typed by hand or in LaTeX, or in the syntax of Risa/Asir, Maple,
                Maxima, Sage or Mathematica. Initial values may follow, as in "y' = y, y(0) = 1".
            variable: the name of the variable, where the text leaves it open.
            products: what `dx*x` means, where the text leaves it open: "commute" for x*dx,
                as in Risa/Asir and Maple, or "compose" for x*dx + 1, as in Sage.

        >>> Operator.parse("u'' = t*u")
        Operator.parse('dx^2 - x')
        >>> Operator.parse("Dx*x", products="compose")
        Operator.parse('x*dx + 1')
        """
        if is_sympy(variable):
            variable = str(variable)
        if isinstance(expression, str):
            return cls._from_equation(*reader.read_text(expression, variable, products))
        if is_sympy(expression):
            return cls._from_equation(*reader.read_sympy(expression, variable, products))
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
    ) -> "Operator":
        """Read a built-in operator, a file in any syntax of `parse`, or "-" for standard input.

        The built-in names are "wishart-large-s" and "wishart-small-s".
        """
        if isinstance(source, str) and source in builtin.OPERATORS:
            source = builtin.data_path(source)
        elif source != decoding.STANDARD_INPUT and not os.path.exists(atomic.as_path(source)):
            raise _not_found(str(source))
        return cls._from_equation(*reader.read_file(source, variable, products, encoding))

    @property
    def order(self) -> int:
        """The order of the highest derivative."""
        return self._equation.order

    @property
    def degree(self) -> int:
        """The highest power of x in a coefficient."""
        return self._equation.degree

    @property
    def coefficients(self) -> list[list[Fraction]]:
        """`coefficients[k][j]` multiplies xʲ times the k-th derivative. Zero is the empty list."""
        return [_fractions(polynomial) for polynomial in self._equation.coefficients]

    @property
    def rhs(self) -> list[Fraction]:
        """The right-hand side that goes with `coefficients`, in ascending powers of x."""
        return _fractions(self._equation.rhs)

    def antiderivative(self) -> "Operator":
        """This operator times dx, whose solutions are the antiderivatives of this one's.

        Initial values become those of the integral from their point.
        """
        equation = Equation([fmpq_poly(), *self._equation.coefficients], self._equation.rhs)
        initial = self._initial and (self._initial[0], ("0", *self._initial[1]))
        return self._from_equation(equation, self._factor, initial, self._conjecture)

    def normalized(self) -> "Operator":
        """The same equation over ℤ, with no common factor and a positive leading coefficient."""
        return self._from_equation(self._equation.primitive(), 1, self._initial, self._conjecture)

    def with_rhs(self, rhs: Any) -> "Operator":
        """The equation L y = rhs, for L as it was given, before denominators were cleared.

        >>> print(Operator.parse("dx + 1/x").with_rhs(1))
        (x*dx + 1)*y = x
        """
        return self._from_equation(*reader.replace_rhs(self._given, rhs))

    def to_text(self, syntax: str = "extrap") -> str:
        """The equation alone, on one line.

        `syntax` is "extrap", "asir", "maple", "sage", "mathematica" or "equation".
        """
        return writer.expression(self._equation, syntax)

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
        rhs = "" if self._equation.is_homogeneous else ", with a right-hand side"
        initial = ", with initial values" if self._initial else ""
        return f"<Operator of order {self.order} and degree {self.degree}{rhs}{initial}{note}>"

    def _repr_latex_(self) -> str:
        return latex(self._equation) + ("" if self._conjecture is None else " (conjecture)")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Operator):
            return NotImplemented
        return self._equation == other._equation

    def __hash__(self) -> int:
        return hash(self._equation)

    def _saved_text(self) -> str:
        return writer.document(self._given, "extrap", None)

    def __reduce__(self) -> tuple[Any, ...]:
        # The text has no record of the denominators that were cleared, which `with_rhs` needs.
        state = {"factor": _fractions(self._factor)}
        return *by_call("extrap:Operator.parse", self._saved_text()), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._factor = fmpq_poly(list(map(to_rational, state["factor"])))


def as_operator(
    thing: Any,
    *,
    variable: str | None = None,
    products: str | None = None,
    encoding: str | None = None,
) -> Operator:
    """An Operator from a built-in name, a path, an expression or coefficient lists."""
    if isinstance(thing, Operator):
        return thing
    if isinstance(thing, os.PathLike) or (isinstance(thing, str) and _names_a_source(thing)):
        return Operator.load(thing, variable=variable, products=products, encoding=encoding)
    if hasattr(thing, "_equation"):
        raise InputError("this takes an operator, not a system. Use its .operator(component).")
    if not isinstance(thing, str) and not is_sympy(thing):
        return Operator(thing)
    try:
        return Operator.parse(thing, variable=variable, products=products)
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


def _fractions(polynomial: fmpq_poly) -> list[Fraction]:
    return [to_fraction(c) for c in polynomial.coeffs()]
