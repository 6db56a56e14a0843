"""Text, a file, a SymPy expression or coefficient lists, read into an equation."""

from pathlib import Path
from typing import Any

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation import headers, writer
from extrap._files.notation.arithmetic.algebra import Algebra, Ratio
from extrap._files.notation.arithmetic.coefficients import function_tree
from extrap._files.notation.arithmetic.evaluate import Evaluator
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.arithmetic.leaves import Linear
from extrap._files.notation.arithmetic.names import Roles, coefficient_roles
from extrap._files.notation.arithmetic.usage import Usage
from extrap._files.notation.equations.clearing import as_factor, cleared
from extrap._files.notation.equations.given import FORMAT_VERSION, Factor, Given
from extrap._files.notation.equations.meaning import interpret
from extrap._files.notation.equations.outline import Outline
from extrap._files.notation.equations.surplus import without_surplus
from extrap._files.notation.from_sympy import Converter
from extrap._files.notation.grammar.errors import reporting
from extrap._files.notation.grammar.script import scan
from extrap._files.notation.grammar.statements import plain_text
from extrap._numbers.arrays import is_numpy_polynomial, is_scalar, to_list, to_rows

_SUFFIXES = {".rr": "asir", ".mpl": "maple", ".sage": "sage"}


def read_file(source: Any, hints: Hints, products: str | None, encoding: str | None) -> Given:
    text, name = decoding.read_text(source, encoding), decoding.label(source)
    return read_text(text, hints, products, name)


def read_text(text: str, hints: Hints, products: str | None = None, name: str = "") -> Given:
    _check_products(products)
    hints, text = hints.with_declarations(decoding.clean(text))
    setting = hints.setting()
    with plain_text(text, name, setting) as plain:
        headers.require_known_format(text, "operator", FORMAT_VERSION)
        statements = scan(plain, setting)
        if name and (system := _SUFFIXES.get(Path(name).suffix.lower())):
            setting.systems.add(system)
        setting.variable = hints.variable or setting.variable
        outline = Outline.of(statements, setting.parameters)
        given, doubts = interpret(outline, statements, setting, hints, products)
    given = without_surplus(given)._replace(conjecture=headers.conjecture_in(text))
    return _reported(given, doubts, name)


def read_sympy(expression: Any, hints: Hints, products: str | None) -> Given:
    _check_products(products)
    with reporting("", "the SymPy expression"):
        converter, outline, setting = Converter(), Outline(hints.parameters), hints.setting()
        outline.add(converter.tree(expression))
        setting.symbols = converter.symbols
        # SymPy orders commuting symbols as it likes, so it prints x*dx as dx*x.
        if converter.commutative and products == "compose":
            raise InputError(
                "its symbols commute, so the order of factors is lost. Make them with "
                "commutative=False, or leave out the products option."
            )
        products = products or ("commute" if converter.commutative else "compose")
        given, doubts = interpret(outline, [], setting, hints, products)
    return _reported(without_surplus(given), doubts)


def read_lists(coefficients: Any, rhs: Any, hints: Hints) -> Given:
    if is_scalar(coefficients) or is_numpy_polynomial(coefficients):
        raise InputError(
            "the coefficients must be a list, one for each derivative, like [[0, -1], 0, 1]. "
            "For text or a SymPy expression use Operator.parse, and for a file Operator.load."
        )
    named = {f"coefficient {k}": c for k, c in enumerate(_rows(coefficients))}
    evaluator, (*ratios, right) = _functions(
        named | {"the right-hand side": 0 if rhs is None else rhs}, hints
    )
    operator = _operator(ratios, evaluator.algebra)
    return _reported(cleared(Linear(operator, -right), evaluator), evaluator.doubts)


def replace_rhs(given: Given, rhs: Any, hints: Hints) -> Given:
    """Set the right side of the equation as it was before `given.factor` multiplied it."""
    named = [s for s in (*given.parameters, *given.factor.symbols) if isinstance(s, str)]
    evaluator, (right,) = _functions({"the right-hand side": rhs}, hints.with_parameters(named))
    algebra, factor = evaluator.algebra, _factor(given, evaluator)
    symbols, polynomials = given.equation.symbols, given.equation.coefficients
    left = _operator(
        [evaluator.symbols.polynomial(p, symbols, algebra) for p in polynomials], algebra
    )
    result = cleared(Linear(left, -algebra.times(factor, right)), evaluator, factor)
    return _reported(given.with_equation(result.equation, result.factor), evaluator.doubts)


def substitute(given: Given, values: Any) -> Given:
    """The equation and its conditions are read again, as if they had come with these values."""
    hints = Hints.of(substitute=values)
    hints.require_used(given.parameters)
    evaluator = Evaluator(Roles(None), "commute", numbers=hints.values)
    factor = _factor(given, evaluator)
    if evaluator.symbols.may_be_zero(factor):
        raise InputError("with these values, the equation divides by zero. Give other values.")
    text = writer.problem(given, "extrap")[1]
    result = read_text(text, hints.with_parameters(given.parameters), name="with these values")
    factor = evaluator.algebra.times(factor, _factor(result, evaluator))
    return result._replace(factor=as_factor(factor, evaluator), conjecture=given.conjecture)


def read_factor(source: Any, parameters: Any) -> Factor:
    """From its text, or from its coefficients."""
    evaluator, (factor,) = _functions({"the factor": source}, Hints.of(parameters=parameters))
    return as_factor(factor, evaluator)


def _factor(given: Given, evaluator: Evaluator) -> Ratio:
    names, *parts = given.factor
    symbols = [evaluator.numbers.get(s, s) if isinstance(s, str) else s for s in names]
    top, bottom = (evaluator.symbols.polynomial(p, symbols, evaluator.algebra) for p in parts)
    return evaluator.algebra.times(top, bottom.inverse())


def _operator(coefficients: list[Ratio], algebra: Algebra) -> Ratio:
    return algebra.sum(algebra.times(c, algebra.derivation(k)) for k, c in enumerate(coefficients))


def _functions(things: dict[str, Any], hints: Hints) -> tuple[Evaluator, list[Ratio]]:
    """Rational functions in one variable, from what each is called in messages to what it is."""
    converter, trees, ratios = Converter(), [], []
    texts = [decoding.clean(thing) if isinstance(thing, str) else "" for thing in things.values()]
    for (what, thing), text in zip(things.items(), texts, strict=True):
        with reporting(text, what):
            trees.append(function_tree(thing, converter, what))
    setting = hints.setting()
    setting.symbols = converter.symbols
    with reporting("", "the coefficients" if things.keys() - {"the right-hand side"} else what):
        roles = coefficient_roles(Usage(trees, hints.parameters), setting)
    evaluator = Evaluator(roles, "commute", numbers=hints.values)
    for what, text, node in zip(things, texts, trees, strict=True):
        with reporting(text, what):
            ratios.append(evaluator.coefficient(node))
    hints.require_used(evaluator.used)
    return evaluator, ratios


def _reported(given: Given, doubts: list[str], name: str = "") -> Given:
    if doubts:
        reasons = ". Also, ".join(doubts[:3])
        warn(f"{name or 'the equation'} is read as {writer.summary(given)}; {reasons}.")
    return given


def _check_products(products: Any) -> None:
    if products not in (None, "commute", "compose"):
        raise InputError(f'products must be "commute" or "compose", not {products!r:.40}.')


def _rows(coefficients: Any) -> list[Any]:
    """A matrix has a row for each derivative, also if it has only one row."""
    what, shape = "coefficients of the operator", list(getattr(coefficients, "shape", ()))
    if len(shape) != 2:
        return to_list(coefficients, what, _limits.ORDER + 1)
    _limits.require_at_most(shape[0], _limits.ORDER + 1, f"the number of {what}")
    rows = to_rows(coefficients, "the operator", (_limits.ORDER + 1) * (_limits.DEGREE + 1))
    return [row[0] if len(row) == 1 else row for row in rows]
