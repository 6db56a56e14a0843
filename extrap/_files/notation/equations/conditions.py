"""Initial values that come with an equation."""

import math
import re
from typing import NamedTuple

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation import constants
from extrap._files.notation.equations.given import Initial
from extrap._files.notation.grammar.nodes import Node, number_value
from extrap._files.notation.grammar.tokens import MistakeError
from extrap._files.notation.grammar.unparse import unparse
from extrap._numbers.constant import Constant
from extrap._numbers.point import Point

_MOST_VALUES = 1_000
_NAMED_POINT = re.compile(
    r"%?(?:[pP]i|π|[eEiI])|euler_gamma|catalan|golden_ratio|[iI]nf(?:inity)?|oo|[xtz]_?[0₀]"
)


class UnusableError(Exception):
    """Why the conditions give no start. The equation can be used without them."""


class Condition(NamedTuple):
    function: str | None
    order: int
    point: Node
    value: Node


def recognise(node: Node, defined: set[str]) -> list[Condition]:
    """The conditions in y(0) = 1, 0 == y'[0] or y(0) = y'(0) = 1; none for any other node."""
    if node.kind != "equation":
        return []
    places = [_place(side, defined) for side in node.children]
    values = [side for side, place in zip(node.children, places, strict=True) if not place]
    if not values:  # y(0) = sqrt(2) has the shape of a place on both sides
        values, places = [node.children[-1]], places[:-1]
    if len(values) > 1 or any(part.kind == "derivative" for part in values[0].walk()):
        return []
    return [Condition(*place, values[0]) for place in places if place]


def of_holonomic_function(arguments: list[Node]) -> list[Condition]:
    """From SymPy's x0 and y0, a list of derivatives or a table from exponents to coefficients."""
    given = {"x0": Node("number", 0, "0"), "y0": Node("list", 0)}
    for key, argument in zip(given.copy(), arguments, strict=False):
        match argument:
            case Node("equation", _, _, (Node("name", _, "x0" | "y0" as name), value)):
                given[name] = value
            case _:
                given[key] = argument
    values = list(given["y0"].children)
    if given["y0"].kind != "list" or arguments[2:]:
        raise UnusableError("they are not a point and a list of values")
    if values and values[0].kind == "rule":
        values = _derivatives(values)
    return [Condition(None, k, given["x0"], value) for k, value in enumerate(values)]


def resolve(conditions: list[Condition], function: str | None, known: dict[str, Node]) -> Initial:
    """The start that the conditions give. `known` has the names that were given a value."""
    _limits.require_at_most(len(conditions), _MOST_VALUES, "the number of initial values")
    for part in (part for c in conditions for part in (c.point, c.value)):
        for node in (part, *(known[name] for name in part.names() & known.keys())):
            constants.require_small(node)
    function = function or conditions[0].function
    points, texts = set(), dict[int, str]()
    for condition in conditions:
        if condition.function not in (None, function):
            raise MistakeError(
                condition.point.position,
                f"this is a value of {condition.function:.40}, but the function is "
                f"{function:.40}. Use one name.",
            )
        points.add(_exact(_text(condition.point, known)))
        if len(points) > 1:
            raise UnusableError("they are at several points. Give those as reference values to fit")
        text = _text(condition.value, known)
        if _exact(texts.setdefault(condition.order, text)) != _exact(text):
            raise MistakeError(
                condition.value.position, "this contradicts another value. Keep one."
            )
    if missing := set(range(len(texts))) - texts.keys():
        raise UnusableError(f"{function or 'y'}{chr(39) * min(missing)} has no value")
    return Initial(points.pop(), tuple(texts[order] for order in range(len(texts))))


def _place(node: Node, defined: set[str]) -> tuple[str, int, Node] | None:
    """The function, the order and the point of y'(0)."""
    match node:
        case Node("at" | "derivative", _, order, (Node("name", _, function), point)):
            pass
        case Node("call", _, function, (point,)) if function not in defined:
            matlab = re.fullmatch(r"D([0-9]?)(\w)", function)
            function, order = (matlab[2], int(matlab[1] or 1)) if matlab else (function, 0)
        case _:
            return None
    names = (part.value for part in point.walk() if part.kind == "name")
    is_root = "RootOf" in point.names()  # whose polynomial has a variable of its own
    fixed = is_root or all(name in defined or _NAMED_POINT.fullmatch(name) for name in names)
    return (function, order, point) if fixed and not constants.is_function(function) else None


def _derivatives(rules: list[Node]) -> list[Node]:
    """The derivatives of x^s·(c₀ + c₁x + …), from {s: [c₀, c₁, …]}."""
    exponent, series = rules[0].children
    start = number_value(exponent) if exponent.kind == "number" else fmpq(-1)
    if rules[1:] or start not in range(_limits.ORDER) or series.kind != "list":
        raise UnusableError("they do not start one plain power series. Give coordinates instead")
    _limits.require_at_most(len(series.children), _MOST_VALUES, "the number of initial values")
    values = [Node("number", 0, "0")] * int(start)
    for order, coefficient in enumerate(series.children, int(start)):
        scale = Node("number", 0, fmpq(math.factorial(order)))
        scaled = Node("product", 0, ["*", "*"], (scale, coefficient))
        values.append(scaled if order > 1 else coefficient)
    return values


def _exact(text: str) -> Point | Constant:
    try:
        return constants.read_constant(text, "the value")
    except InputError as error:
        if type(error) is not InputError:
            raise
        raise UnusableError(f"{text:.40} is not a finite number") from None


def _text(node: Node, known: dict[str, Node]) -> str:
    """The expression as it was typed, so that it shows which decimals are rounded."""
    try:
        return unparse(node, known)
    except MistakeError as mistake:
        raise UnusableError(mistake.message) from None
