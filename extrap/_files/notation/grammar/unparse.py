"""An expression tree as text again, with its numbers as they were typed."""

import re
from collections.abc import Callable
from itertools import pairwise

from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_TIGHTNESS = {"sum": _SUM, "ball": _SUM, "negative": _PRODUCT, "product": _PRODUCT, "power": _POWER}

# From a number, a name or a call, and the texts of its arguments, to its own text.
Spelling = Callable[[Node, list[str]], str]


def own_spelling(node: Node, arguments: list[str]) -> str:
    if node.kind == "call":
        return f"{node.value}({','.join(arguments)})"
    return str(node.value).removesuffix(".")


def entry_text(node: Node) -> str:
    """An entry of a list, as it was typed unless it is wrapped in a call such as Decimal('0.5')."""
    if node.kind in ("text", "empty"):
        return str(node.value or "")
    return node.typed if node.typed and not re.search(r"\w\(", node.typed) else unparse(node)


def unparse(
    node: Node,
    spelling: Spelling = own_spelling,
    tightness: int = _SUM,
) -> str:
    own = _TIGHTNESS.get(node.kind, _ATOM)
    inner = _PRODUCT if node.kind == "negative" else (own + 1) % (_ATOM + 1)
    parts = [unparse(child, spelling, inner) for child in node.children]
    match node.kind:
        case "number" | "name" | "call" | "ball":
            text = spelling(node, parts)
            is_compound = node.kind != "call" and (text[:1] == "-" or "/" in text)
            own = min(own, _PRODUCT) if is_compound else own
        case "sum":
            text = "+".join(parts).replace("+-", "-")
        case "negative":
            text = f"-({parts[0]})" if parts[0][0] == "-" else f"-{parts[0]}"
        case "product":
            joins = [join if join in ("*", "/") else "*" for join in node.value]
            if any(a == "/" and b not in ("*", "/") for a, b in pairwise(node.value)):
                raise MistakeError(node.position, "one is like 1/2pi, which needs brackets")
            text = "".join(join + part for join, part in zip(joins, parts, strict=True))[1:]
            text = re.sub(r"^\((-[\w.]+)\)(?=[*/])", r"\1", text)
            text = re.sub(r"(?<=[0-9])\*(?=[jJ]\b)", "", text) if "" in node.value else text
        case "power":
            text = "^".join(parts)
        case _:
            raise MistakeError(node.position, "one of them is not a number")
    return f"({text})" if own < tightness else text
