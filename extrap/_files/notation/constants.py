"""Text such as "2*(euler_gamma-log(2))/pi", or a SymPy number, read into an exact number."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flint import acb, arb, fmpq, fmpq_poly

from extrap import _limits
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation.constant_names import (
    ALIASES,
    is_root,
    named_value,
    spelling_key,
    unknown_name,
)
from extrap._files.notation.from_sympy import NumberConverter, is_sympy
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, number_value, whole_number
from extrap._files.notation.grammar.tokens import Lexer, tokenize
from extrap._files.notation.grammar.unparse import unparse
from extrap._numbers.any_point import Number, enclosed, plain
from extrap._numbers.constant import FUNCTIONS, HALF, MINUS_ONE, ONE, Constant, number_text
from extrap._numbers.convert import Ball, to_ball, to_point
from extrap._numbers.formulas import Exact, add, call, multiply, nearest_root, power
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

MOST_PARTS = 500
_OPERATIONS = ("negative", "sum", "product", "power", "call")


def read_constant(thing: Any, what: str = "the number") -> Point | Constant:
    """A Point if the value is plainly rational, in both parts. Nothing is run as code."""
    if isinstance(thing, Point | Constant):
        return thing
    if isinstance(thing, str):
        try:
            return to_point(thing, what)
        except InputError as error:
            if type(error) is not InputError:
                raise
            if re.search(r"\+/-|±", thing):
                raise InputError(f"{error} A ball cannot be part of a formula here.") from None
    elif not is_sympy(thing):
        return to_point(thing, what)
    elif not getattr(thing, "is_number", False):
        raise InputError(f"{what} must be a number. Put numbers in place of its symbols.")
    shown = f"{what} {thing!r:.60}" if isinstance(thing, str) else what
    try:
        node = parse(thing) if isinstance(thing, str) else NumberConverter().tree(thing)
        require_small(node)
        return value(node)
    except MistakeError as mistake:
        raise InputError(f"{shown} is not a number: {mistake.message}") from None
    except InputError as error:
        raise type(error)(f"{shown}: {error}") from None


def read_number(thing: Any, what: str = "the number") -> Number:
    """A constant or a ball."""
    try:
        return thing if isinstance(thing, Constant) else plain(to_ball(thing, what))
    except InputError as error:
        if type(error) is not InputError or not (isinstance(thing, str) or is_sympy(thing)):
            raise
    if isinstance(thing, str) and re.search(r"\+/-|±", thing):
        with suppress(MistakeError):
            node = parse(thing)
            if node.kind != "ball" and any(part.kind == "ball" for part in node.walk()):
                return _with_balls(node, f"{what} {thing!r:.60}")
    return read_constant(thing, what)


def _with_balls(node: Node, shown: str) -> Number:
    """A ball that holds the formula for all numbers in the balls that it has."""
    require_small(node)
    balls: dict[Exact, Ball] = {}

    def replaced(part: Node) -> Node:
        if part.kind != "ball":
            return part._replace(children=tuple(map(replaced, part.children)))
        # A tiny constant stands for the error, so that no simplification can lose it.
        ball, error = (
            to_ball(part.value, shown),
            Constant("erfc", (Point(fmpq(997 + len(balls), 7)),)),
        )
        balls[error] = ball
        return parse(f"({number_text(ball.mid)}) + {error}")

    def enclose(number: Exact) -> Any:
        if number in balls:
            error = arb(0, balls[number].radius)
            return acb(error) if balls[number].mid.is_real else acb(error, error)
        if isinstance(number, Point) or number.head == "RootOf":
            return acb(number.ball())
        return number.applied([*map(enclose, number.arguments)])

    exact = value(replaced(node))
    with working_precision(128 + max(ball.radius.q.bit_length() for ball in balls.values())):
        if not (result := enclose(exact)).is_finite():
            raise InputError(f"{shown} is not finite for every number in its balls.")
        return plain(enclosed(result))


def names_in(thing: Any) -> set[str]:
    """The names in the text or the SymPy expression of a number, which may be parameters."""
    if not (isinstance(thing, str) or is_sympy(thing)):
        return set()
    try:
        return {token.text for token in Lexer(decoding.clean(str(thing))) if token.kind == "name"}
    except MistakeError:
        return set()


def with_values(thing: Any, values: Mapping[str, Number]) -> Any:
    """A formula with numbers for these parameters. It may still hold others."""
    used = {name: values[name] for name in names_in(thing) & values.keys()}
    if not used:
        return thing
    if str(thing).strip() in used:
        return used[str(thing).strip()]

    def replaced(node: Node) -> Node:
        if node.kind == "name" and node.value in used:
            number = used[node.value]
            return parse(f"({number})" if isinstance(number, Ball) else number_text(number))
        return node._replace(children=tuple(map(replaced, node.children)))

    try:
        node = parse(str(thing))
        require_small(node)
        return unparse(replaced(node))
    except MistakeError as mistake:
        raise InputError(f"{thing!r:.60} is not a number: {mistake.message}") from None


def is_formula(text: str) -> bool:
    """Whether a cell is meant to be worked out. 2020-01-02 and 1/2/2024 are dates."""
    return bool(re.search(r"[^\W\d]|[√^!(]|\*\*", text))


def require_small(node: Node) -> None:
    _limits.require_at_most(sum(1 for _ in node.walk()), MOST_PARTS, "the length of a constant")


def parse(text: str) -> Node:
    if re.search(r"[#;:$]|//|\s--|\S\s*\n\s*\S|[0-9.][eE](?![\w+-])", text):
        raise MistakeError(0, "write one like 3, -0.25, 1e-3, 2/3, 1+2i or sqrt(2)*pi.")
    return tree.parse(tokenize(decoding.clean(text)))


def value(node: Node, known: Mapping[str, Exact] | None = None) -> Exact:
    """`known` has the values of further names."""
    if is_root(node) and len(node.children) == 2:
        return _root(node, by_index=spelling_key(node.value) == "crootof")
    parts = [value(child, known) for child in node.children if node.kind in _OPERATIONS]
    match node.kind:
        case "number":
            return Point(number_value(node))
        case "name":
            return known[node.value] if known and node.value in known else named_value(node)
        case "negative":
            return multiply([MINUS_ONE, *parts])
        case "sum":
            return add(parts)
        case "product":
            return _product(node, parts)
        case "power":
            return power(*parts)
        case "call":
            return _call(node, parts)
        case "text":
            return value(tree.unquoted(node), known)
        case "list" if len(node.children) == 1:
            return value(node.children[0], known)
    raise MistakeError(node.position, "give one exact number, and write decimals with a point.")


def _product(node: Node, parts: list[Exact]) -> Exact:
    factors, previous = [], "*"
    for join, child, part in zip(node.value, node.children, parts, strict=True):
        if previous == "/" and join not in ("*", "/"):
            raise MistakeError(
                child.position,
                "it is unclear whether a factor is above or below the line. Add brackets, as in "
                "1/(2*pi) or (1/2)*pi.",
            )
        factors.append(power(part, MINUS_ONE) if join == "/" else part)
        previous = join
    return multiply(factors)


def _call(node: Node, arguments: list[Exact]) -> Exact:
    key = spelling_key(node.value)
    match key, arguments:
        case "sqrt", [z]:
            return power(z, HALF)
        case (("cbrt" | "cuberoot"), [z]):
            with working_precision(64):
                if z.is_real and z.ball() < 0:
                    raise MistakeError(
                        node.position,
                        "systems differ on the cube root of a negative number. Write -cbrt(2) "
                        "for the real one, or (-2)^(1/3) for the principal one.",
                    )
            return power(z, Point(fmpq(1, 3)))
        case "factorial", [z]:
            return call("gamma", add([z, ONE]))
        case (("log2" | "log10"), [z]):
            base = Point(fmpq(int(key[3:])))
            return multiply([call("log", z), power(call("log", base), MINUS_ONE)])
    if key not in ALIASES:
        raise unknown_name(node)
    arity = FUNCTIONS[ALIASES[key]].arity
    if arity != len(arguments):
        wanted = ["no argument. For a product, write *", "one argument", "an order and an argument"]
        raise MistakeError(node.position, f"{node.value} takes {wanted[arity]}.")
    return call(ALIASES[key], *arguments)


def _root(node: Node, by_index: bool) -> Exact:
    """Maple's RootOf(polynomial, a point near it), or SymPy's CRootOf(polynomial, index)."""
    names = {part.value for part in node.children[0].walk() if part.kind == "name"}
    polynomial, which = _polynomial(node.children[0]), value(node.children[1])
    if len(names) == 1 and isinstance(which, Point):
        if not by_index:
            return nearest_root(polynomial, which)
        with working_precision(128):
            roots = [r for r, count in polynomial.complex_roots() for _ in range(count)]
            real = sorted(root.real.mid() for root in roots if root.imag.is_zero())
        if which.is_real and which.re in range(len(real)):
            return nearest_root(polynomial, to_point(real[int(which.re)]))
    raise MistakeError(node.position, "name a root by a point near it: RootOf(x^3-x-1, -0.7+0.6i).")


def _polynomial(node: Node) -> fmpq_poly:
    result = None
    match node:
        case Node("number"):
            result = fmpq_poly([number_value(node)])
        case Node("name"):
            result = fmpq_poly([0, 1])
        case Node("negative", _, _, (operand,)):
            result = -_polynomial(operand)
        case Node("sum"):
            result = sum(map(_polynomial, node.children), fmpq_poly())
        case Node("power", _, _, (Node("name"), exponent)):
            result = fmpq_poly([0, 1]) ** whole_number(exponent, "the degree")
        case Node("product"):
            result = fmpq_poly([1])
            for join, factor in zip(node.value, map(_polynomial, node.children), strict=True):
                if join == "/" and factor.degree() != 0:
                    raise MistakeError(node.position, "RootOf takes a polynomial.")
                result = result / factor[0] if join == "/" else result * factor
                _limits.require_at_most(result.degree(), _limits.ORDER, "the degree")
    if result is None:
        raise MistakeError(node.position, "multiply out the polynomial in RootOf.")
    return result
