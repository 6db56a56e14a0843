"""Infinite points such as "-inf" and "inf*(1+i)", read into their direction."""

import re

from extrap._errors import InputError
from extrap._files.notation.constants import parse, value
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._numbers.constant import MINUS_ONE, ONE
from extrap._numbers.point import Point

INFINITY = re.compile(r"(?i)inf|infty|infinity|oo|∞|minf|\\\[Infinity\]")


def read_direction(text: str) -> Point | None:
    """That of an infinite point such as "-inf" or "inf*(1+i)". None for any other text."""
    try:
        return direction(parse(text)) if INFINITY.search(text) else None
    except MistakeError as mistake:
        raise InputError(f"{text!r:.60} is not a point: {mistake.message}") from None


def direction(node: Node) -> Point | None:
    """Scaled so that its larger part is 1 or −1."""
    infinities = {name for name in node.names() if INFINITY.fullmatch(name)}
    if node.kind == "call" and node.value == "DirectedInfinity":
        found = value(node.children[0])
    elif not infinities:
        return None
    else:
        found = value(node, {name: MINUS_ONE if name == "minf" else ONE for name in infinities})
    if not (isinstance(found, Point) and (found.re or found.im) and _is_multiple(node)):
        raise MistakeError(node.position, "write an infinite point like inf, -inf or inf*(1+i).")
    return found / max(abs(found.re), abs(found.im))


def _is_multiple(node: Node) -> bool:
    """Whether it is one infinity times finite factors."""
    inner = [
        k for k, part in enumerate(node.children) if any(map(INFINITY.fullmatch, part.names()))
    ]
    if node.kind == "negative" or (node.kind == "product" and node.value[inner[0]] != "/"):
        return len(inner) == 1 and _is_multiple(node.children[inner[0]])
    return not inner
