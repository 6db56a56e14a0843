"""A matrix without brackets, as CSV or as "0,1;x,0", taken apart into the texts of its entries."""

import re
from itertools import takewhile

from extrap._errors import InputError
from extrap._files.notation.grammar import from_latex, layout
from extrap._files.notation.grammar.margins import PROMPT, without_comments
from extrap._files.notation.grammar.tokens import tokenize
from extrap._files.notation.lists.sparse import require_size
from extrap._files.tables.cells import NumberReader

# A list, a call such as matrix(a, b), or a block comment: text for the grammar.
_BRACKETS = re.compile(r"[\[{<]|(?:[^\W\d]{2}|\A\s*+\()\([^()\n,]*+,|\(\*|/\*")
_LABEL = re.compile(rf"\A\s*+(?:{PROMPT.pattern})?[ ]*+(?:\w++[ ]*+:?=(?=[ ]*+\n|[^\n]*[,;]))?")
_DIGITS = re.compile(r"(?<![\w.,])[0-9]++(?:[.,][0-9]++)++")
_COLUMN_NAME = re.compile(r"[^\W\d][\w .]*")
_TITLE = re.compile(r"[^\W\d]{3}[^*/^+]*")


def is_table(text: str) -> bool:
    text = re.sub(r"\\\[\w+\]", "", without_comments(text))
    return not (_BRACKETS.search(text) or from_latex.is_latex(text))


def table_cells(text: str, decimal: str | None, most_rows: int) -> list[list[str]]:
    text = _LABEL.sub("", without_comments(text)).replace('"', "")
    lines = [line for line in text.split("\n", 10 * most_rows) if line.strip(" \t,;")]
    body = lines[len(list(takewhile(_is_title, lines[:-1]))) :]
    if body and all("\t" in line for line in body):
        return without_labels([line.split("\t") for line in _with_points(body, decimal)])
    if len(body) > 1 and all(";" in line.rstrip("; ") for line in body):
        return without_labels([line.split(";") for line in _with_points(body, decimal)])
    rows = [row for line in body for row in line.split(";", most_rows + 2) if row.strip()]
    require_size(len(rows) - 1, most_rows)
    rows = _with_points(rows, decimal) if decimal == "," and body[1:] else rows
    if len(rows) == 1 or any("," in row for row in rows):
        return without_labels([row.split(",") for row in rows])
    return [_at_blanks(row) for row in rows]


def without_labels(rows: list[list[str]]) -> list[list[str]]:
    """Without blank margins, and without the names that pandas and R give to rows and columns."""
    rows = [[cell.strip() for cell in row] for row in rows]
    if any(cell.lower() == "n/a" for row in rows for cell in row):
        raise InputError("n/a may mark a missing entry. Fill it in, or write (n)/a.")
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


def _with_points(lines: list[str], decimal: str | None) -> list[str]:
    """With decimal points, where the table may have either mark."""
    numbers = NumberReader((digits for line in lines for digits in _DIGITS.findall(line)), decimal)
    return [_DIGITS.sub(lambda match: numbers.text(match[0]), line) for line in lines]


def _at_blanks(row: str) -> list[str]:
    tokens = layout.with_separators(layout.as_row(tokenize(row)))
    starts = [0, *(token.position for token in tokens if token.kind == ",")]
    return [row[start:end] for start, end in zip(starts, [*starts[1:], len(row)], strict=True)]
