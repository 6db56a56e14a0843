"""A long text table in pieces of whole rows, and the quick way to split a regular piece."""

import re
from collections.abc import Iterable, Iterator

from extrap import _limits
from extrap._files.tables.rows import SPACES

# A quoted cell with more line breaks than this is taken for a stray quotation mark.
_LINES_IN_A_CELL = 100
_COMMENT = re.compile(r"(?m)^[ \t]*+(?:#(?![0-9])|%|//)|[ \t]#")
_RULE = re.compile(r"\n[-=_+|: \t,;]*+\n")


def whole_rows(texts: Iterable[str], name: str) -> Iterator[str]:
    """The same text, cut only between rows."""
    rest = ""
    for text in texts:
        if end := _end_of_rows(rest) if text else 0:
            yield rest[:end]
        rest = rest[end:] + text
        _limits.require_at_most(len(rest), _limits.FILE_BYTES, f"the length of a line of {name}")
    yield rest


def regular_columns(piece: str, delimiter: str, width: int) -> list[list[str]] | None:
    """The cells column by column, if every line is a plain row of this width; otherwise None."""
    piece = piece.removesuffix("\n")
    if any(mark in piece for mark in ("#", "%", "//")) and _COMMENT.search(piece):
        return None
    if _RULE.search(f"\n{piece}\n") or (delimiter in "\t;|" and re.search("[0-9] [0-9]", piece)):
        return None
    if '"' in piece:
        stops = r"\s" if delimiter == SPACES else rf"{delimiter}\n"
        quoted = re.findall(rf'"(?<![^{stops}]")[^"{stops}]++"(?![^{stops}])', piece)
        if 2 * len(quoted) != piece.count('"'):
            return None
        piece = piece.replace('"', "")
    lines = piece.split("\n")
    if delimiter == SPACES:
        widths, cells = {len(line.split()) for line in lines}, piece.split()
    else:
        widths = {line.count(delimiter) + 1 for line in lines}
        cells = piece.replace("\n", delimiter).split(delimiter)
    return [cells[k::width] for k in range(width)] if widths == {width} else None


def _end_of_rows(text: str) -> int:
    last = end = text.rfind("\n") + 1
    quotes = text.count('"', 0, end)
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        start = text.rfind("\n", 0, end - 1) + 1
        quotes, end = quotes - text.count('"', start, end), start
    return last
