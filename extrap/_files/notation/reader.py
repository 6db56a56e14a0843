"""Text, a file or coefficient lists, read into an equation."""

import re
from pathlib import Path
from typing import Any

from flint import fmpq_poly, fmpz_poly

from extrap import _limits
from extrap._engine.equation import Equation
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation import writer
from extrap._files.notation.arithmetic.algebra import DX, ZERO, Algebra, Ratio, polynomial, size
from extrap._files.notation.arithmetic.evaluate import Evaluator, Linear
from extrap._files.notation.arithmetic.names import Usage, assign_roles
from extrap._files.notation.equations.given import FORMAT_VERSION, Given
from extrap._files.notation.equations.meaning import cleared, interpret
from extrap._files.notation.equations.outline import Outline
from extrap._files.notation.equations.surplus import without_surplus
from extrap._files.notation.from_sympy import Converter, is_sympy
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.errors import reporting
from extrap._files.notation.grammar.margins import Setting
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.script import scan
from extrap._files.notation.grammar.statements import plain_text
from extrap._files.notation.grammar.tokens import tokenize
from extrap._files.notation.grammar.words import EULER, USUAL_VARIABLES
from extrap._numbers.arrays import is_numpy_polynomial, is_scalar, to_list, to_rows
from extrap._numbers.convert import to_rational
from extrap._numbers.polynomials import from_numpy_polynomial

_VERSION_LINE = re.compile(r"\s*#[ \t]*extrap operator ([0-9]+)[ \t]*$", re.MULTILINE)
_CONJECTURE = re.compile(r"(?im)^[ \t]*+(#|//|%|/\*|\(\*)[ \t]*+conjecture:(.*)")
_SUFFIXES = {".rr": "asir", ".mpl": "maple", ".sage": "sage"}


def read_file(
    source: Any, variable: str | None, products: str | None, encoding: str | None
) -> Given:
    text, name = decoding.read_text(source, encoding), decoding.label(source)
    return read_text(text, variable, products, name)


def read_text(text: str, variable: str | None, products: str | None, name: str = "") -> Given:
    _check_options(variable, products)
    text, setting = decoding.clean(text), Setting()
    with plain_text(text, name, setting) as plain:
        _check_version(text)
        statements = scan(plain, setting)
        if system := _SUFFIXES.get(Path(name).suffix.lower()):
            setting.systems.add(system)
        setting.variable = variable or setting.variable
        given, doubts = interpret(Outline.of(statements), statements, setting, products)
    return _reported(without_surplus(given)._replace(conjecture=_conjecture(text)), doubts, name)


def read_sympy(expression: Any, variable: str | None, products: str | None) -> Given:
    _check_options(variable, products)
    with reporting("", "the SymPy expression"):
        converter, outline = Converter(), Outline()
        outline.add(converter.tree(expression))
        # SymPy orders commuting symbols as it likes, so it prints x*dx as dx*x.
        if converter.commutative and products == "compose":
            raise InputError(
                "its symbols commute, so the order of factors is lost. Make them with "
                "commutative=False, or leave out the products option."
            )
        products = products or ("commute" if converter.commutative else "compose")
        given, doubts = interpret(outline, [], Setting(variable=variable), products)
    return _reported(without_surplus(given), doubts)


def read_lists(coefficients: Any, rhs: Any) -> Given:
    if is_scalar(coefficients) or is_numpy_polynomial(coefficients):
        raise InputError(
            "the coefficients must be a list, one for each derivative, like [[0, -1], 0, 1]. "
            "For text or a SymPy expression use Operator.parse, and for a file Operator.load."
        )
    items = _rows(coefficients)
    variables: set[str] = set()
    ratios = [_function(c, f"coefficient {k}", variables) for k, c in enumerate(items)]
    right = ZERO if rhs is None else _function(rhs, "the right-hand side", variables)
    if len(variables) > 1:
        raise InputError(
            f"the coefficients use the names {' and '.join(sorted(variables)):.80}. Use one "
            "variable, and write numbers in place of parameters."
        )
    algebra = _algebra_for(*ratios, right)
    operator = algebra.sum(algebra.times(c, algebra.power(DX, k)) for k, c in enumerate(ratios))
    return _reported(cleared(Linear(operator, -right), algebra), _unusual(variables))


def replace_rhs(given: Given, rhs: Any) -> Given:
    """Set the right side of the equation as it was before `given.factor` multiplied it."""
    variables: set[str] = set()
    right = _function(rhs, "the right-hand side", variables)
    factor = polynomial(given.factor.coeffs())
    algebra = _algebra_for(right, factor)
    _, whole, extra = algebra.clear(ZERO, algebra.times(factor, right))
    equation = Equation([extra * p for p in given.equation.coefficients], whole)
    given = given._replace(equation=equation, factor=given.factor * extra)
    return _reported(given, _unusual(variables))


def _reported(given: Given, doubts: list[str], name: str = "") -> Given:
    if doubts:
        reasons = ". Also, ".join(doubts[:3])
        warn(f"{name or 'the equation'} is read as {writer.summary(given)}; {reasons}.")
    return given


def _unusual(variables: set[str]) -> list[str]:
    return [
        f"{name:.40} is taken as the variable. If it is, write x for it; if not, write a number"
        for name in variables - {*USUAL_VARIABLES}
    ]


def _check_options(variable: Any, products: Any) -> None:
    if products not in (None, "commute", "compose"):
        raise InputError(f'products must be "commute" or "compose", not {products!r:.40}.')
    if variable is not None and not (isinstance(variable, str) and variable):
        raise InputError(f'variable must be a name such as "t", not {variable!r:.40}.')


def _check_version(text: str) -> None:
    match = _VERSION_LINE.match(text)
    if match and int(match[1].lstrip("0")[:9] or 0) > FORMAT_VERSION:
        raise InputError(
            f"the operator is in format {match[1]:.20}, and this extrap reads formats up to "
            f"{FORMAT_VERSION}. Upgrade extrap."
        )


def _conjecture(text: str) -> str | None:
    match = _CONJECTURE.search(text)
    if not match:
        return None
    closer = {"/*": "*/", "(*": "*)"}.get(match[1], "\n")
    return "".join(filter(str.isprintable, match[2].partition(closer)[0])).strip()


def _rows(coefficients: Any) -> list[Any]:
    """A matrix has a row for each derivative, also if it has only one row."""
    what, shape = "coefficients of the operator", list(getattr(coefficients, "shape", ()))
    if len(shape) != 2:
        return to_list(coefficients, what, _limits.ORDER + 1)
    _limits.require_at_most(shape[0], _limits.ORDER + 1, f"the number of {what}")
    rows = to_rows(coefficients, "the operator", (_limits.ORDER + 1) * (_limits.DEGREE + 1))
    return [row[0] if len(row) == 1 else row for row in rows]


def _function(thing: Any, what: str, variables: set[str]) -> Ratio:
    """A rational function from text, SymPy, a number or a list of numbers. Notes its variable."""
    if is_numpy_polynomial(thing):
        thing = from_numpy_polynomial(thing, what)
    if isinstance(thing, fmpq_poly | fmpz_poly):
        thing = thing.coeffs()
    if not isinstance(thing, str) and not (is_sympy(thing) and is_scalar(thing)):
        numbers = to_list(thing, f"terms in {what}", _limits.DEGREE + 1)
        return polynomial(to_rational(number, what) for number in numbers)
    text = decoding.clean(thing) if isinstance(thing, str) else ""
    with reporting(text, what):
        node = tree.parse(tokenize(text)) if isinstance(thing, str) else Converter().tree(thing)
        roles = assign_roles(Usage([node]), Setting(variable=_only_name(node)))
        variables.update(filter(None, [roles.variable]))
        form = Evaluator(roles, "commute").value(node)
        if isinstance(form, Linear) or form.order:
            raise InputError("it must be a function of x alone. Remove the derivative.")
    return form


def _only_name(node: Node) -> str | None:
    """The variable of a coefficient, where θ and d are no derivatives."""
    names = node.names()
    if len(names) == 1 and (EULER.fullmatch(name := names.pop()) or name == "d"):
        return name
    return None


def _algebra_for(*ratios: Ratio) -> Algebra:
    algebra = Algebra()
    algebra.earn(len(ratios), sum(map(size, ratios)))
    return algebra
