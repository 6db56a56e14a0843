"""The terms of a series from the statements of a text: a list, pairs, assignments or a sum."""

import re
from itertools import pairwise

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.statements import Statement
from extrap._files.notation.grammar.unparse import entry_text
from extrap._files.notation.lists import power_series
from extrap._files.notation.lists.given_terms import GivenTerms, indexed
from extrap._files.notation.lists.rows import holds_matrix, is_bare, rows_of

# a(0), a[0], a_0 and a0
_INDEXED = re.compile(r"([^\W\d]+?)(?:_?([0-9]+)|[(\[](-?[0-9]+)[)\]])")


def terms_of(statements: list[Statement], has_commas: bool) -> GivenTerms:
    """In a text with commas, a line break alone may as well be within a long number."""
    if not statements:
        return GivenTerms([])
    if statements[1:] and all(statement.label for statement in statements):
        return _from_assignments(
            [(label, _single(s.node)) for s in statements for label in (*s.earlier, s.label)]
        )
    first = statements[0].node
    for label, node, _ in statements[1:]:
        if label or not (is_bare(node) and is_bare(first)):
            raise MistakeError(node.position, "a second list starts here. Keep only one.")
    if first.kind == "call" and first.value in ("c", "series"):  # R's list, and Maple's series
        first = Node("list", 0, "(", first.children) if first.value == "c" else first.children[0]
    if first.kind == "call" and first.value == "SeriesData":
        return power_series.from_series_data(first)
    if first.children and not holds_matrix(first) and power_series.variables(first):
        return power_series.from_sum(first)
    if first.kind != "call" and not first.children:
        return GivenTerms([entry_text(first)] if first.kind != "list" else [])
    nodes = [first, *(statement.node for statement in statements[1:])]
    rows = [row for node in nodes for row in rows_of(node, _limits.LISTED_TERMS)]
    return _from_rows(rows, is_wrapped=not has_commas and (is_bare(first) or first.value == "\n"))


def _from_rows(rows: list[list[Node]], is_wrapped: bool) -> GivenTerms:
    """`is_wrapped` allows the rows to be the lines of one list."""
    rows = [row for row in [*rows[:-1], _without_dots(rows[-1])] if row]
    items = [item for row in rows for item in row]
    if items and all(item.kind in ("equation", "rule") for item in items):
        return _from_assignments([(_index(item), item.children[-1]) for item in items])
    if len(rows) > 1 and {len(row) for row in rows} == {2}:
        places = [f"row {n}" for n in range(1, len(rows) + 1)]
        indices, entries = zip(*(map(entry_text, row) for row in rows), strict=True)
        rises = all(n.isdigit() for n in indices[:3]) and _in_equal_steps(indices[:3])
        if rises or not is_wrapped:
            return indexed(indices, entries, places)
    if len(rows) > 1 and len(items) > len(rows) and not is_wrapped:
        raise InputError(
            "the terms must be one flat list, or pairs of an index and a term. Check for a "
            "missing comma."
        )
    return GivenTerms(list(map(entry_text, items)))


def _in_equal_steps(indices: tuple[str, ...]) -> bool:
    steps = {int(b[:20]) - int(a[:20]) for a, b in pairwise(indices)}
    return len(indices) > 2 and len(steps) == 1 and min(steps) > 0


def _from_assignments(pairs: list[tuple[str, Node]]) -> GivenTerms:
    names, indices = set(), []
    for label, node in pairs:
        match = _INDEXED.fullmatch(label)
        names.add(match and match[1])
        if len(names) > 1 or not (match or label.isdigit()):
            raise MistakeError(node.position, "expected the next term, as in a(1) = 2. Correct it.")
        indices.append(match[2] or match[3] if match else label)
    entries = [entry_text(node) for _, node in pairs]
    return indexed(indices, entries, [f"{label:.40}" for label, _ in pairs])


def _index(item: Node) -> str:
    if len(item.children) != 2:
        raise MistakeError(item.position, "there are several equals signs. Keep one of them.")
    return entry_text(item.children[0])


def _single(node: Node) -> Node:
    """The value of an assignment, which the grammar gives as a bare list."""
    items = _without_dots(list(node.children)) if is_bare(node) else [node]
    if len(items) != 1 or holds_matrix(items[0]):
        raise MistakeError(node.position, "expected one term here. Give one list, or a(0) = 1.")
    return items[0]


def _without_dots(items: list[Node]) -> list[Node]:
    return items[:-1] if items and items[-1].kind == "ellipsis" else items
