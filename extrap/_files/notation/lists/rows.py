"""A matrix as computer algebra systems write it, taken apart into the tokens of its entries."""

import re
from itertools import pairwise

from extrap import _limits
from extrap._files.notation.grammar.tokens import CLOSERS, ENDS_A_VALUE, MistakeError, Token

MOST_ROWS = 100
Tokens = list[Token]
Grid = list[list[Tokens]]

_ZERO = [Token("number", "0", 0)]
_HEADS = re.compile(
    r"(?:Immutable|Mutable)?(?:Dense|Sparse)?[mM]atrix|MatrixForm"
    r"|(?:Sparse)?Array|array|newmat|matrix_list_to_matrix|rtable"
)
# These say how the entries are stored, and not which they are.
_STORAGE = re.compile(
    r"(?:datatype|dtype|order|subtype|sparse)=[\w.]+|storage=(?:rectangular|sparse)|shape=\[\]"
)


def require_size(rows: int) -> None:
    _limits.require_at_most(rows, MOST_ROWS, "the number of rows of the matrix")


def is_matrix(tokens: Tokens) -> bool:
    tokens = _unqualified(tokens)
    if tokens[0].kind == "name":
        return bool(_HEADS.fullmatch(tokens[0].text) and tokens[1:])
    return tokens[0].kind in "[{" or (_is_group(tokens) and len(_items(tokens)) > 1)


def grid(tokens: Tokens) -> Grid:
    """The rows of a matrix, which need not be square."""
    tokens = _unqualified(tokens)
    if tokens[0].kind == "name" and _is_group(tokens[1:]):
        return _constructed(tokens[0], _items(tokens[1:]))
    groups = _groups(tokens)
    if len(groups) > 1:  # as Risa/Asir and Sage print it
        return [_row(group) for group in groups]
    inside = tokens[1:-1]
    if len(rows := split(inside, ";")) > 1:
        return [_row(row) for row in rows if row]
    if len(columns := split(inside, "|")) > 1 and tokens[0].text == "<":
        return _transposed([_row(column) for column in columns], tokens[0])
    items = _items(tokens)
    if not all(item and item[0].kind in CLOSERS for item in items) or (
        len(items) == 1 and inside[0].kind == "("
    ):
        return [_row(tokens)]
    if any(item[0].text == "<" != tokens[0].text for item in items):
        raise MistakeError(tokens[0].position, "give the rows as lists, like [[0, 1], [x, 0]].")
    return [_row(group) for item in items for group in _groups(item)]


def _transposed(rows: Grid, opener: Token) -> Grid:
    if len(set(map(len, rows))) > 1:
        raise MistakeError(opener.position, "the columns differ in length. Fill them up.")
    return [list(column) for column in zip(*rows, strict=True)]


def split(tokens: Tokens, *separators: str) -> list[Tokens]:
    """At the separators that are outside all brackets."""
    parts: list[Tokens] = [[]]
    for token, depth in zip(tokens, _depths(tokens), strict=True):
        if not depth and token.kind in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def split_at_blanks(tokens: Tokens) -> list[Tokens]:
    """The entries of a printed row such as `x + 1  -x  2`."""
    parts = [tokens[:1]]
    following = [*tokens[2:], None]
    steps = zip(pairwise(tokens), following, _depths(tokens)[1:], strict=False)
    for (before, token), after, depth in steps:
        signed = token.kind in "+-" and after and not after.gap
        starts = token.kind in ("number", "name", "(") or signed
        if not depth and token.gap and before.kind in ENDS_A_VALUE and starts:
            parts.append([])
        parts[-1].append(token)
    return parts


def _depths(tokens: Tokens) -> list[int]:
    """How many brackets are open before each token."""
    depths, depth = [], 0
    for token in tokens:
        depths.append(depth)
        depth += (token.kind in CLOSERS) - (token.kind in ")]}")
    return depths


def _is_group(tokens: Tokens) -> bool:
    return bool(tokens) and tokens[0].kind in CLOSERS and 0 not in _depths(tokens)[1:]


def _groups(tokens: Tokens) -> list[Tokens]:
    starts = [index for index, depth in enumerate(_depths(tokens)) if not depth]
    for token in (tokens[index] for index in starts):
        if token.kind not in CLOSERS:
            raise MistakeError(token.position, "expected the matrix alone. Multiply it out.")
    return [tokens[start:end] for start, end in pairwise([*starts, len(tokens)])]


def _items(group: Tokens) -> list[Tokens]:
    items = split(group[1:-1], ",")
    return items[:-1] if len(items) > 1 and not items[-1] else items


def _row(tokens: Tokens) -> list[Tokens]:
    bracketed = _is_group(tokens) and (tokens[0].kind != "(" or len(_items(tokens)) > 1)
    inside = tokens[1:-1] if bracketed else tokens
    entries = split(inside, ",", "|")
    return entries if len(entries) > 1 else split_at_blanks(inside)


def _unqualified(tokens: Tokens) -> Tokens:
    """Without the np. of np.array."""
    return tokens[2:] if [token.kind for token in tokens[:3]] == ["name", ".", "name"] else tokens


def _text(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens[:20])


def _numbers(tokens: Tokens) -> list[int]:
    """The whole numbers in a size such as 2, 1..2 or {2, 2}, or in a list of indices."""
    numbers = [token.text for token in tokens if token.kind not in "()[]{},"]
    if not all(number.isdigit() and len(number) < 7 for number in numbers):
        raise MistakeError(tokens[0].position, "expected whole numbers here. Write them out.")
    return list(map(int, numbers))


def _constructed(head: Token, arguments: list[Tokens]) -> Grid:
    if not all(arguments):
        raise MistakeError(head.position, "an argument is empty. Fill it in.")
    if head.text == "SparseArray":
        return _sparse_array(head, arguments)
    sizes, bodies = [], list[Tokens]()
    for argument in arguments:
        size = re.fullmatch(r"(?:1\.\.)?([0-9]{1,6})", _text(argument))
        if is_matrix(argument):
            bodies.append(argument)
        elif size and not bodies:
            sizes.append(int(size[1]))
        elif not (_STORAGE.fullmatch(_text(argument)) or _is_ring(argument, arguments)):
            raise MistakeError(
                argument[0].position, "this argument cannot be used. Give the entries in full."
            )
    require_size(max(sizes, default=0))
    if len(bodies) != 1:  # Maxima has an argument for each row
        rows = [_row(body) for body in bodies]
    elif sizes and (not bodies[0][2:] or _is_rule(_items(bodies[0])[0])):
        rows = _from_rules(bodies[0], sizes)
    else:
        rows = grid(bodies[0])
    if sizes and sizes[0] > 1 and len(rows) == 1:
        rows = [rows[0][start : start + sizes[0]] for start in range(0, len(rows[0]), sizes[0])]
    if any(size != len(rows) for size in sizes):
        raise MistakeError(head.position, "the sizes must be equal, and match the entries.")
    return rows


def _is_ring(argument: Tokens, arguments: list[Tokens]) -> bool:
    """Sage's first argument may be QQ or R.fraction_field()."""
    return argument is arguments[0] and bool(re.fullmatch(r"[A-Z][\w.()\[\]']*", _text(argument)))


def _is_rule(tokens: Tokens) -> bool:
    return len(split(tokens, "=", "->", ":")) == 2


def _from_rules(table: Tokens, sizes: list[int]) -> Grid:
    """From {(1, 2) = x}, {{1, 2} -> x} or, counted from 0, {(0, 1): x}."""
    entries: dict[tuple[int, ...], Tokens] = {}
    for rule in filter(None, _items(table)):
        place, *value = split(rule, "=", "->", ":")
        first = 0 if value and rule[len(place)].kind == ":" else 1
        index = tuple(number - first for number in _numbers(place)) if len(value) == 1 else ()
        inside = len(index) == 2 and min(index) >= 0 and max(index) < min(sizes, default=10**7)
        if not inside or index in entries:
            raise MistakeError(rule[0].position, "expected a new row and column within the matrix.")
        entries[index] = value[0]
    height, width = (sizes * 2)[:2] or [max((i[k] for i in entries), default=0) + 1 for k in (0, 1)]
    require_size(max(height, width))
    return [[entries.get((i, j), _ZERO) for j in range(width)] for i in range(height)]


def _sparse_array(head: Token, arguments: list[Tokens]) -> Grid:
    match arguments:
        case [table] if _is_group(table):
            return _from_rules(table, []) if _is_rule(_items(table)[0]) else grid(table)
        case [table, sizes, *fill] if _is_group(table) and list(map(_text, fill)) in ([], ["0"]):
            return _from_rules(table, _numbers(sizes))
        case [[Token(text="Automatic")], sizes, [Token(text="0")], stored]:
            return _compressed_rows(head, _numbers(sizes), stored)
    raise MistakeError(head.position, "this SparseArray cannot be read. Save Normal[...] of it.")


def _compressed_rows(head: Token, sizes: list[int], stored: Tokens) -> Grid:
    """From {1, {where each row starts, the columns}, the entries}, as Put writes a SparseArray."""
    require_size(max(sizes, default=0))
    parts = _items(stored)
    if len(sizes) == 2 and len(parts) == 3 and len(places := _items(parts[1])) == 2:
        starts, columns = map(_numbers, places)
        values = list(filter(None, _items(parts[2])))
        fits = starts[:1] == [0] and starts == sorted(starts) and len(starts) == sizes[0] + 1
        if fits and starts[-1] == len(columns) == len(values):
            rows = [dict(zip(columns[a:b], values[a:b], strict=True)) for a, b in pairwise(starts)]
            if all(1 <= column <= sizes[1] for column in columns):
                return [[row.get(j + 1, _ZERO) for j in range(sizes[1])] for row in rows]
    raise MistakeError(head.position, "this SparseArray is damaged. Save Normal[...] of it.")
