"""Statements that are conditions: y(0) = 1, y'(1) + 2*y(1) = 0, y(inf) = 0 and analytic(1)."""

import re
from itertools import pairwise
from typing import NamedTuple

from extrap._files.notation import constant_names, infinity
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.nodes import ONE, ZERO, Node

# Names that make y(name) a value at a point, and not the function of its variable.
_NAMED_POINT = re.compile(r"%?(?:[pP]i|π|[eEiI])|euler_gamma|catalan|golden_ratio|[xtz]_?[0₀]")


class Term(NamedTuple):
    """weight·function⁽ᵒʳᵈᵉʳ⁾(point)"""

    function: str | None
    order: int
    point: Node
    weight: Node = ONE


class Stated(NamedTuple):
    """The sum of the terms is the value. Without terms, the function is analytic at `value`."""

    terms: tuple[Term, ...]
    value: Node

    def nodes(self) -> list[Node]:
        return [self.value, *(node for term in self.terms for node in (term.point, term.weight))]


class _NotLinearError(Exception):
    pass


def recognise(node: Node, defined: set[str]) -> list[Stated]:
    """The conditions in a statement, such as 0 == y'[0] or y(0) = y'(0) = 1; none for any other."""
    if node.kind == "call" and node.value.lower() == "analytic" and len(node.children) == 1:
        return [Stated((), node.children[0])]
    if node.kind not in ("equation", "rule"):
        return []
    found = []
    for part in node.walk():
        term = _term(part, defined) if part.children else None
        if not term and part.kind == "derivative":
            return []
        found += [term.function] if term else []
    if not found:
        return []
    # In y(0) = zeta(3), both sides look like values of a function.
    function = next(
        (name for name in found if not constant_names.is_known_function(name or "")), found[0]
    )
    try:
        sides = [_linear(side, function, defined) for side in node.children]
    except _NotLinearError:
        return []
    values = [side for side in sides if not side[0]]
    others = [side for side in sides if side[0]]
    if len(values) > 1:
        return []
    pairs = [(side, values[0]) for side in others] if values else pairwise(others)
    stated = [_difference(left, right) for left, right in pairs]
    # In x(1+2)*y = Dy, the x(1+2) is a product.
    weights = [term.weight for condition in stated for term in condition.terms]
    beside = {
        name for n in (*weights, *(c for _, rest in others for c in rest)) for name in n.names()
    }
    return [] if (beside - defined) & {"y", function, *words.USUAL_VARIABLES} else stated


_Side = tuple[list[Term], list[Node]]  # the terms in the function, and the others


def _linear(node: Node, function: str | None, defined: set[str]) -> _Side:
    def holds(part: Node) -> bool:
        terms = (_term(inner, defined) for inner in part.walk())
        return any(term and term.function == function for term in terms)

    if (term := _term(node, defined)) and term.function == function:
        return [term], []
    inside = [k for k, part in enumerate(node.children) if holds(part)]
    if not inside:
        return [], [node]
    if node.kind == "sum":
        sides = [_linear(part, function, defined) for part in node.children]
        return [t for terms, _ in sides for t in terms], [c for _, rest in sides for c in rest]
    if (
        node.kind == "call"
        and len(node.children) == 1
        and not constant_names.is_known_function(node.value)
    ):
        factors = (Node("name", node.position, node.value), *node.children)  # h(y(0) - 1)
        return _linear(Node("product", node.position, ["*", "*"], factors), function, defined)
    index, *more = inside
    if more or not (
        node.kind == "negative" or (node.kind == "product" and node.value[index] != "/")
    ):
        raise _NotLinearError
    terms, rest = _linear(node.children[index], function, defined)
    scaled = [term._replace(weight=_with_factor(node, index, term.weight)) for term in terms]
    return scaled, [_with_factor(node, index, part) for part in rest]


def _with_factor(node: Node, index: int, factor: Node) -> Node:
    """A product or a negative, with another factor in one position."""
    children = [*node.children[:index], factor, *node.children[index + 1 :]]
    if node.kind == "negative":
        return _negative(factor)
    joins = [*node.value[:index], "*", *node.value[index + 1 :]]
    if factor is ONE and (index or joins[1] != "/"):
        del children[index], joins[index]
    product = Node("product", node.position, ["*", *joins[1:]], tuple(children))
    return product if children[1:] else children[0]


def _difference(left: _Side, right: _Side) -> Stated:
    terms = [*left[0], *(term._replace(weight=_negative(term.weight)) for term in right[0])]
    return Stated(tuple(terms), total([*right[1], *map(_negative, left[1])]))


def total(parts: list[Node]) -> Node:
    if len(parts) > 1:
        return Node("sum", parts[0].position, None, tuple(parts))
    return parts[0] if parts else ZERO


def _negative(node: Node) -> Node:
    if node.kind == "negative":
        return node.children[0]
    return Node("negative", node.position, None, (node,))


def _term(node: Node, defined: set[str]) -> Term | None:
    """If the node is like y'(0), at a point that does not vary."""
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
    fixed = is_root or all(
        name in defined or _NAMED_POINT.fullmatch(name) or infinity.INFINITY.fullmatch(name)
        for name in names
    )
    return (
        Term(function, order, point)
        if fixed and not constant_names.is_reserved_function(function)
        else None
    )
