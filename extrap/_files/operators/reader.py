"""Text, a file or coefficient lists, read into an equation."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from flint import fmpq_poly, fmpz_poly

from extrap import _limits
from extrap._engine.equation import Equation
from extrap._errors import InputError, LimitError
from extrap._files import decoding
from extrap._files.operators import tree
from extrap._files.operators.algebra import DX, ZERO, Algebra, Ratio, polynomial, size
from extrap._files.operators.evaluate import Evaluator, Form, Linear, is_coefficient
from extrap._files.operators.from_sympy import Converter, is_sympy
from extrap._files.operators.names import assign_roles
from extrap._files.operators.tokens import MistakeError, Script, Token, scan
from extrap._files.operators.tree import Node
from extrap._numbers.convert import is_scalar, to_list, to_rational

FORMAT_VERSION = 1

_VERSION_LINE = re.compile(r"\s*#[ \t]*extrap operator ([0-9]+)[ \t]*$", re.MULTILINE)
_PRODUCTS = {"asir": "commute", "maple": "commute", "sage": "compose"}
_SUFFIXES = {".rr": "asir", ".mpl": "maple", ".sage": "sage"}


class Cleared(NamedTuple):
    """An equation, and the polynomial by which the user's one was multiplied to give it."""

    equation: Equation
    factor: fmpq_poly


def read_file(
    source: Any, variable: str | None, products: str | None, encoding: str | None
) -> Cleared:
    text, name = decoding.read_text(source, encoding), decoding.label(source)
    return read_text(text, variable, products, name)


def read_text(text: str, variable: str | None, products: str | None, name: str = "") -> Cleared:
    _check_options(variable, products)
    _limits.require_at_most(len(text), _limits.FILE_BYTES, "the length of the operator")
    text = decoding.clean(text)
    with _reporting(text, name):
        _check_version(text)
        script = scan(text)
        if system := _SUFFIXES.get(Path(name).suffix.lower()):
            script.systems.add(system)
        algebra = Algebra()
        return _equation(_run(script, variable, products, algebra), algebra)


def read_sympy(expression: Any, variable: str | None, products: str | None) -> Cleared:
    _check_options(variable, products)
    with _reporting("", "the SymPy expression"):
        form, algebra = _sympy_value(expression, variable, products, set())
        return _equation(form, algebra)


def read_lists(coefficients: Any, rhs: Any) -> Cleared:
    if is_scalar(coefficients):
        raise InputError(
            "the coefficients must be a list, one for each derivative, like [[0, -1], 0, 1]. "
            "For text or a SymPy expression use Operator.parse, and for a file Operator.load."
        )
    items = to_list(coefficients, "coefficients of the operator", _limits.ORDER + 1)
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
    return _equation(Linear(operator, -right), algebra)


def replace_rhs(given: Cleared, rhs: Any) -> Cleared:
    """Set the right side of the equation as it was before `given.factor` multiplied it."""
    right, factor = _function(rhs, "the right-hand side", set()), polynomial(given.factor.coeffs())
    algebra = _algebra_for(right, factor)
    _, cleared, extra = algebra.clear(ZERO, algebra.times(factor, right))
    equation = Equation([extra * p for p in given.equation.coefficients], cleared)
    return Cleared(equation, given.factor * extra)


@contextmanager
def _reporting(text: str, name: str) -> Iterator[None]:
    """Add the place to the errors of a block."""
    try:
        yield
    except MistakeError as mistake:
        place = ", ".join(filter(None, [name, _place(text, mistake.position)]))
        raise InputError(f"{place}: {mistake.message}") from None
    except InputError as error:
        raise type(error)(f"{name}: {error}" if name else str(error)) from None
    except RecursionError:
        raise LimitError("the expression is nested too deeply. Multiply it out.") from None


def _place(text: str, position: int) -> str:
    if not text:
        return ""
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    excerpt = text[position : position + 20].partition("\n")[0]
    shown = "".join(filter(str.isprintable, excerpt))
    return f'line {line}, column {column}, at "{shown}"'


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


def _run(script: Script, variable: str | None, products: str | None, algebra: Algebra) -> Form:
    """The value of the last statement. Earlier ones may define names for it."""
    if not script.statements:
        raise InputError('there is no operator in it. Write one like "dx^2 - x" or "y\'\' = x*y".')
    statements = [_statement(tokens) for tokens in script.statements]
    defined = {name for name, _ in statements if name}
    trees = [node for _, node in statements]
    roles = assign_roles(trees, defined, variable or script.variable, script.derivation)
    # Magma also assigns with :=, and composes, but only there can the derivative be named D.
    if roles.derivation != "D" and any(t[1].kind == ":=" for t in script.statements if t[1:]):
        script.systems.add("maple")
    readings = {_PRODUCTS[system] for system in script.systems}
    evaluator = Evaluator(
        roles, products or (readings.pop() if len(readings) == 1 else None), algebra
    )
    unused: dict[str | None, Node] = {}
    for name, node in statements:
        for used in node.walk() if unused else ():
            if used.kind in ("name", "call"):
                unused.pop(used.value, None)
        if None in unused or name in unused:
            raise _second_statement(node)
        form = evaluator.statement(node)
        if name in (roles.variable, roles.function) and name:
            raise MistakeError(node.position, f"{name:.40} cannot be given a value. Rename it.")
        evaluator.values[name] = form
        unused[name] = node
    # Beside a named operator, a named constant is harmless. Anything else may be a broken line.
    for other in unused.keys() - {name}:
        if name is None or not is_coefficient(evaluator.values[other]):
            raise _second_statement(node)
    return form


def _statement(tokens: list[Token]) -> tuple[str | None, Node]:
    """The name that a statement assigns to, if any, and its expression."""
    if len(tokens) > 2 and tokens[0].kind == "name" and tokens[1].kind in ("=", ":="):
        name, node = tokens[0].text, tree.parse(tokens[2:])
        # y = x*y' and dx = x are equations.
        recurs = any(part.kind in ("name", "call") and part.value == name for part in node.walk())
        if tokens[1].kind == ":=" or not (recurs or re.fullmatch("[dD][xtz]", name)):
            return name, node
    return None, tree.parse(tokens)


def _second_statement(node: Node) -> MistakeError:
    return MistakeError(
        node.position,
        "a second expression starts here. Give one operator or equation. If it goes on from the "
        "line above, put +, - or * between the lines; if the line above is a title, put # first.",
    )


def _equation(form: Form, algebra: Algebra) -> Cleared:
    operator, free = form if isinstance(form, Linear) else (form, ZERO)
    coefficients, rhs, factor = algebra.clear(operator, -free)
    return Cleared(Equation(coefficients, rhs), factor)


def _sympy_value(
    expression: Any, variable: str | None, products: str | None, variables: set[str]
) -> tuple[Form, Algebra]:
    converter = Converter()
    node = converter.tree(expression)
    # SymPy orders commuting symbols as it likes, so it prints x*dx as dx*x.
    if converter.commutative and products == "compose":
        raise InputError(
            "its symbols commute, so the order of factors is lost. Make them with "
            "commutative=False, or leave out the products option."
        )
    products = products or ("commute" if converter.commutative else "compose")
    algebra = Algebra()
    roles = assign_roles([node], (), variable, None)
    variables.update(filter(None, [roles.variable]))
    return Evaluator(roles, products, algebra).statement(node), algebra


def _function(thing: Any, what: str, variables: set[str]) -> Ratio:
    """A rational function from text, SymPy, a number or a list of numbers. Notes its variable."""
    if isinstance(thing, fmpq_poly | fmpz_poly):
        thing = thing.coeffs()
    if not isinstance(thing, str) and not (is_sympy(thing) and is_scalar(thing)):
        numbers = to_list(thing, f"terms in {what}", _limits.DEGREE + 1)
        return polynomial(to_rational(number, what) for number in numbers)
    text = decoding.clean(thing) if isinstance(thing, str) else ""
    with _reporting(text, what):
        if isinstance(thing, str):
            form = _text_value(text, variables)
        else:
            form, _ = _sympy_value(thing, None, None, variables)
        if isinstance(form, Linear) or form.order:
            raise InputError("it must be a function of x alone. Remove the derivative.")
    return form


def _text_value(text: str, variables: set[str]) -> Form:
    statements = scan(text).statements
    if len(statements) != 1:
        raise InputError('expected one expression, such as "1/(1-x)".')
    node = tree.parse(statements[0])
    roles = assign_roles([node], (), None, None)
    variables.update(filter(None, [roles.variable]))
    return Evaluator(roles, "commute", Algebra()).value(node)


def _algebra_for(*ratios: Ratio) -> Algebra:
    algebra = Algebra()
    algebra.earn(len(ratios), sum(map(size, ratios)))
    return algebra
