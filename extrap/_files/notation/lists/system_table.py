"""A matrix without brackets, as CSV or as "0,1;x,0", taken apart into the texts of its entries."""

import re
from itertools import takewhile

from extrap._errors import InputError
from extrap._files.notation.grammar.tokens import tokenize
from extrap._files.notation.lists.rows import MOST_ROWS, require_size, split_at_blanks

_COMMENT = re.compile(r"(?m)^[ \t]*+(?:[#%]|//|sep=|```).*")
_BRACKETS = re.compile(r"[\[{<]|\([^()\n]*+,|\(\*|/\*")
_COLUMN_NAME = re.compile(r"[^\W\d][\w .]*")
_TITLE = re.compile(r"[^\W\d]{3}[^*/^+]*")


def is_table(text: str) -> bool:
    return not _BRACKETS.search(re.sub(r"\\\[\w+\]", "", _COMMENT.sub("", text)))


def table_cells(text: str) -> list[list[str]]:
    if text.startswith("%%MatrixMarket"):
        return _matrix_market(text)
    text = _COMMENT.sub("", text).replace('"', "")
    lines = [line for line in text.split("\n", 10 * MOST_ROWS) if line.strip(" \t,;")]
    body = lines[len(list(takewhile(_is_title, lines[:-1]))) :]
    if body and all("\t" in line for line in body):
        return without_labels([_decimal_points(line).split("\t") for line in body])
    if len(body) > 1 and all(";" in line.rstrip("; ") for line in body):
        return without_labels([_decimal_points(line).split(";") for line in body])
    rows = [row for line in body for row in line.split(";", MOST_ROWS + 2) if row.strip()]
    require_size(len(rows) - 1)
    if len(rows) == 1 or any("," in row for row in rows):
        return without_labels([row.split(",") for row in rows])
    return [_at_blanks(row) for row in rows]


def without_labels(rows: list[list[str]]) -> list[list[str]]:
    """Without blank margins, and without the names that pandas and R give to rows and columns."""
    rows = [[cell.strip() for cell in row] for row in rows]
    while rows and all(row[1:] and not row[0] for row in rows):
        rows = [row[1:] for row in rows]
    while rows and all(row[1:] and not row[-1] for row in rows):
        rows = [row[:-1] for row in rows]
    if len(rows) < 2:
        return rows
    header, *body = rows
    if not header[0] and header[1:] == [row[0] for row in body]:
        return [row[1:] for row in body]
    counted = [str(number) for number in range(len(body) + 1)]
    if not header[0] and [row[0] for row in body] in (counted[1:], counted[:-1]):
        return [row[1:] for row in body] if _names_columns(header[1:]) else rows
    return body if len(header) == len(body) and _names_columns(header) else rows


def _names_columns(cells: list[str]) -> bool:
    words = len(set(cells)) == len(cells) > 1 and all(map(_COLUMN_NAME.fullmatch, cells))
    return words or cells == [str(number) for number in range(max(len(cells), 2))]


def _is_title(line: str) -> bool:
    title = line.strip(" \t,;")
    return bool(_TITLE.fullmatch(title)) and not re.search("[\t;]|,[^ ]|, [^a-zA-Z]", title)


def _decimal_points(line: str) -> str:
    if re.search(r"(?<![0-9,.])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])", line):
        raise InputError("a comma before three digits may group them or not. Write decimal points.")
    return re.sub(r"(?<=[0-9]),(?=[0-9])", ".", line)


def _at_blanks(row: str) -> list[str]:
    starts = [entry[0].position for entry in split_at_blanks(tokenize(row))]
    return [row[start:end] for start, end in zip(starts, [*starts[1:], len(row)], strict=True)]


def _matrix_market(text: str) -> list[list[str]]:
    """As Maple's ExportMatrix and Fuchsia write it: column by column."""
    sizes, *entries = [*filter(str.strip, _COMMENT.sub("", text).split("\n"))] or [""]
    size = re.fullmatch(r"\s*([1-9][0-9]{0,5})\s+\1\s*", sizes)
    if not (size and re.match(r"%%MatrixMarket matrix array \S+ general", text)):
        raise InputError("a Matrix Market file must hold a square, general array. Save it so.")
    height = int(size[1])
    require_size(height)
    if len(entries) != height**2:
        raise InputError(f"there are {len(entries)} entries, not {height**2}. Is it cut off?")
    return [entries[row::height] for row in range(height)]
