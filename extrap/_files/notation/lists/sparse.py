"""Matrices that list only some entries, each with its row and column."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import TypeVar

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import ZERO, Node

Grid = list[list[Node]]
T = TypeVar("T")

_MATRIX_MARKET = re.compile(
    r"(?i)\s*%%MatrixMarket +matrix +(array|coordinate) +(\S+) +(general|(?:skew-)?symmetric)\b"
)


def require_size(rows: int, most_rows: int) -> None:
    _limits.require_at_most(rows, most_rows, "the number of rows of the matrix")


def is_table_of_rules(node: Node) -> bool:
    return node.kind == "list" and all(item.kind in ("rule", "equation") for item in node.children)


def from_rules(table: Node, sizes: list[int], most_rows: int) -> Grid:
    """From {(1, 2) = x}, {{1, 2} -> x} or, counted from 0, {(0, 1): x}."""
    entries = []
    for rule in table.children:
        index, first = _numbers(rule.children[0]), 0 if rule.value == ":" else 1
        if len(index) != 2 or len(rule.children) != 2:
            raise MistakeError(rule.position, "expected a row, a column and an entry.")
        entries.append((index[0] - first, index[1] - first, rule.children[1]))
    spanned = [max((entry[:2][k] for entry in entries), default=0) + 1 for k in range(2)]
    return _filled(entries, (sizes * 2)[:2] or spanned, ZERO, most_rows)


def from_sparse_array(call: Node, most_rows: int) -> Grid | None:
    """None if Mathematica's SparseArray holds an ordinary list of rows."""
    match call.children:
        case (table,):
            return from_rules(table, [], most_rows) if is_table_of_rules(table) else None
        case (table, sizes) | (table, sizes, Node(typed="0")) if is_table_of_rules(table):
            return from_rules(table, _numbers(sizes), most_rows)
        # Put writes {1, {where each row starts, the columns}, the entries}.
        case (Node(typed="Automatic"), sizes, Node(typed="0"), Node(children=(_, places, values))):
            starts, columns = map(_numbers, [*places.children, ZERO, ZERO][:2])
            shape, spans = _numbers(sizes), list(pairwise(starts))
            fits = len(shape) == 2 and starts[:1] == [0] and len(spans) == shape[0]
            count = len(values.children)
            if fits and starts == sorted(starts) and starts[-1] == len(columns) == count:
                entries = [
                    (i, columns[k] - 1, values.children[k])
                    for i, span in enumerate(spans)
                    for k in range(*span)
                ]
                return _filled(entries, shape, ZERO, most_rows)
    raise MistakeError(call.position, "this SparseArray cannot be read. Save Normal[...] of it.")


def is_matrix_market(text: str) -> bool:
    return text.lstrip()[:14].lower() == "%%matrixmarket"


def from_matrix_market(text: str, most_rows: int) -> list[list[str]]:
    """The texts of the entries. An array lists them column by column."""
    header = _MATRIX_MARKET.match(text)
    lines = [line.strip() for line in re.sub(r"(?m)^[ \t]*+[%#].*", "", text).split("\n")]
    first, *lines = [line for line in lines if line] or [""]
    layout, field, symmetry = (part.lower() for part in header.groups()) if header else [""] * 3
    sizes = [int(size) for size in first.split() if re.fullmatch("[0-9]{1,9}", size)]
    if not header or not len(sizes) == len(first.split()) == (2 if layout == "array" else 3):
        raise InputError(
            "a Matrix Market file must hold a general or symmetric matrix, after a line with its "
            "sizes. Save it so."
        )
    require_size(max(sizes[:2]), most_rows)
    if layout == "array":
        below = {"general": -most_rows, "symmetric": 0, "skew-symmetric": 1}[symmetry]
        places = [(i, j) for j in range(sizes[1]) for i in range(max(j + below, 0), sizes[0])]
        sizes.append(len(places))
    if len(lines) != sizes[2]:
        raise InputError(f"there are {len(lines)} entries, not {sizes[2]}. Is it cut off?")
    if layout == "coordinate":
        found = [re.fullmatch(r"([0-9]{1,9})\s+([0-9]{1,9})(?:\s+(.+))?", line) for line in lines]
        if not all(match and bool(match[3]) != (field == "pattern") for match in found):
            raise InputError("each entry needs a row, a column and a value. Correct the file.")
        places = [(int(match[1]) - 1, int(match[2]) - 1) for match in found if match]
        lines = [match[3] or "1" for match in found if match]
    if field == "complex":
        lines = ["+".join(line.split()).replace("+-", "-") + "i" for line in lines]
    entries = [(i, j, line) for (i, j), line in zip(places, lines, strict=True)]
    if symmetry != "general":
        mirror = "{}" if symmetry == "symmetric" else "-({})"
        entries += [(j, i, mirror.format(line)) for i, j, line in entries if i != j]
    return _filled(entries, sizes[:2], "0", most_rows)


def _filled(
    entries: Iterable[tuple[int, int, T]], shape: list[int], zero: T, most_rows: int
) -> list[list[T]]:
    require_size(max(shape), most_rows)
    rows, seen = [[zero] * shape[1] for _ in range(shape[0])], set()
    for i, j, entry in entries:
        if not (0 <= i < shape[0] and 0 <= j < shape[1]) or (i, j) in seen:
            raise InputError(
                f"entry ({i + 1}, {j + 1}) is given twice, or is not within the matrix. Correct it."
            )
        seen.add((i, j))
        rows[i][j] = entry
    return rows


def _numbers(node: Node) -> list[int]:
    """The whole numbers in a size such as {2, 2}, or in a list of indices."""
    parts = [part for part in node.walk() if part.kind != "list"]
    if not all(p.kind == "number" and re.fullmatch("[0-9]{1,6}", p.value) for p in parts):
        raise MistakeError(node.position, "expected whole numbers here. Write them out.")
    return [int(part.value) for part in parts]
