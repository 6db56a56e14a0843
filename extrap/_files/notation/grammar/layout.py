"""Blanks and line breaks that separate entries and rows, written out as commas and semicolons.

In [0 1; x -1] a blank separates, and in {0, 2 x - 1} it multiplies: a row is split at its blanks
only if it has no comma.
"""

from itertools import pairwise

from extrap._files.notation.grammar.tokens import CLOSERS, ENDS_A_VALUE, Token

_STARTS_AN_ENTRY = {"number", "name", "text", "…", *CLOSERS}
_BEFORE_A_ROW = {",", ";", "|", "]", "}", *CLOSERS}
_NOT_IN_A_PRINTED_ROW = {",", "|", "=", "->", ":"}

# A token, or a bracket as the list of its opener, its contents and its closer.
Piece = Token | list["Piece"]


def with_separators(tokens: list[Token], round_rows: bool = False) -> list[Token]:
    """With `round_rows`, (1 2) is a row as well, and not a product."""
    stack: list[list[Piece]] = [[]]
    for token in tokens:
        if token.kind in CLOSERS:
            stack.append([])
        stack[-1].append(token)
        if token.kind in ")]}":
            bracket = stack.pop()
            stack[-1].append(bracket)
    result: list[Token] = []
    # Lines are rows only in a matrix that stands alone, since programs wrap long rows.
    lists = [piece for piece in stack[0] if _first(piece).kind in "[{"]
    for piece in stack[0]:
        _write(piece, result, round_rows, has_lines=len(lists) <= 1, in_list=False)
    return result


def as_row(tokens: list[Token]) -> list[Token]:
    """In square brackets, so that a bare 1, 1, 2 or 1 1 2 is a list."""
    return [Token("[", "", tokens[0].position), *tokens, Token("]", "", tokens[-1].position)]


def _write(
    piece: Piece, result: list[Token], round_rows: bool, has_lines: bool, in_list: bool
) -> None:
    if isinstance(piece, Token):
        result.append(piece)
        return
    opener, before = _first(piece), result[-1].kind if result else ","
    # Neither the arguments of Sqrt[2 x] nor a factor within an entry are rows.
    is_list = before in _BEFORE_A_ROW or not (in_list or (before == "name" and not opener.gap))
    is_list &= opener.kind != "(" or round_rows
    # Between semicolons, a line break before -1 may be within the formula x - 1.
    has_lines &= round_rows or not any(_first(part).kind == ";" for part in piece[1:-2])
    inside = _separated(piece[1:-1], has_lines and opener.kind != "{") if is_list else piece[1:-1]
    for part in (opener, *inside, piece[-1]):
        _write(part, result, round_rows, False, in_list or is_list)


def _separated(pieces: list[Piece], has_lines: bool) -> list[Piece]:
    rows: list[list[Piece]] = [[]]
    starts = _entry_starts(pieces)
    for index, piece in enumerate(pieces):
        token = _first(piece)
        if has_lines and index in starts and token.gap == "\n":
            rows += [[Token(";", "\n", token.position)], []]
        if token.kind == ";":
            rows += [[token], []]
        else:
            rows[-1].append(piece)
    return [piece for row in rows for piece in _with_commas(row)]


def _with_commas(row: list[Piece]) -> list[Piece]:
    if any(_first(piece).kind in _NOT_IN_A_PRINTED_ROW for piece in row):
        return row
    result: list[Piece] = []
    starts = _entry_starts(row)
    for index, piece in enumerate(row):
        result += [Token(",", "", _first(piece).position), piece] if index in starts else [piece]
    return result


def _entry_starts(pieces: list[Piece]) -> set[int]:
    """Where a blank stands between two values. A sign starts one in `x -1`, but not in `x - 1`."""
    starts = set()
    for index, (before, piece) in enumerate(pairwise(pieces), 1):
        token = _first(piece)
        if token.gap and _last(before).kind in ENDS_A_VALUE:
            after = pieces[index + 1 : index + 2]
            is_signed = token.kind in ("+", "-") and after and not _first(after[0]).gap
            if token.kind in _STARTS_AN_ENTRY or is_signed:
                starts.add(index)
    return starts


def _first(piece: Piece) -> Token:
    return piece if isinstance(piece, Token) else _first(piece[0])


def _last(piece: Piece) -> Token:
    return piece if isinstance(piece, Token) else _last(piece[-1])
