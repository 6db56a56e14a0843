"""Delimited text as rows of cells, with the delimiter found from the numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from extrap import _limits
from extrap._errors import InputError, LimitError
from extrap._files.tables.cells import is_entry

SPACES = " "
# Commas come late, because beside another delimiter they are decimal marks.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 3 * _limits.NUMBER_LENGTH
_PADDING = " \t\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\f\v"
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
# Spreadsheet errors such as #N/A and #DIV/0! are bad cells, not comments.
_COMMENT = re.compile(r"[ \t]*+(?:#(?!N/A|[A-Z/0]+[!?])|%(?!pi\b)|//)[#% \t]*+")
NUMBERED = re.compile(r" *#[0-9]")
_END_COMMENT = re.compile(r"[ \t]#(?: .*|[a-z].*)?$")
_RULE = re.compile(r"[-=_+|: \t]*+|```\w*")
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?: [0-9]{3})++(?:[.,][0-9]+)?")
_RUN_TOGETHER = re.compile(r"[-+0-9.,;| \teE]++")
# The csv module forgets which cells were quoted, which marks R's row names, and it refuses
# numbers past 131,072 digits unless a limit for the whole process is changed.
_QUOTED = r'=?"((?:[^"]++|"")*+)"'
_CELLS = {
    mark: re.compile(rf"[ ]*+{_QUOTED}[ ]*+(?=[{mark}\n]|\Z)|([^{mark}\n]*+)")
    for mark in _DELIMITERS[:-1]
} | {SPACES: re.compile(rf"[^\S\n]*+(?:{_QUOTED}(?!\S)|(\S*+))")}


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without blank ones at the end
    quoted: frozenset[int] = frozenset()
    is_comment: bool = False


@dataclass(frozen=True)
class Table:
    """Rows that are not blank.

    Attributes:
        delimiter: None for a sheet of a workbook.
        merged: the column, from 0, and the first and last line of each merged cell.
    """

    name: str
    rows: list[Row]
    delimiter: str | None = None
    merged: Sequence[tuple[int, int, int]] = ()

    def place(self, row: Row) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {row.line}"

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.place(row)}: {message}")


def split_table(
    text: str, name: str, delimiter: str | None = None, has_labels: bool = False
) -> Table:
    """With `has_labels`, a line that begins like #1 is a row, and not a comment."""
    _limits.require_at_most(text.count("\n"), _limits.TABLE_LINES, f"the number of lines in {name}")
    cells = max(map(text.count, _DELIMITERS[:-1]))
    _limits.require_at_most(cells, _limits.TABLE_CELLS, f"the number of cells in {name}")
    declared = _DECLARATION.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    given, delimiter = delimiter, delimiter or _find_delimiter(text)
    if delimiter == SPACES and text.count(" ") > _limits.TABLE_CELLS:
        words = len(text.split(maxsplit=_limits.TABLE_CELLS))
        _limits.require_at_most(words, _limits.TABLE_CELLS, f"the number of cells in {name}")
    rows = list(_rows(text, delimiter, has_labels=has_labels))
    if rows and all(len(row.cells) == 1 and row.quoted for row in rows):
        # A spreadsheet that did not know the delimiter has saved each line as one cell.
        lines = "\n".join(row.cells[0].replace('"', "") for row in rows)
        return split_table(lines, name, None if declared else given, has_labels)
    return Table(name, _without_alignment(rows) if delimiter == "\t" else rows, delimiter)


def make_row(line: int, cells: list[str], quoted: frozenset[int] = frozenset()) -> Row:
    trimmed = [trim(cell) for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return Row(line, trimmed, quoted)


def without_margin(rows: list[Row]) -> list[Row]:
    """Drop the columns on the left that are blank in every row."""
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    if not margin:
        return rows
    return [
        row._replace(cells=row.cells[margin:], quoted=frozenset(i - margin for i in row.quoted))
        for row in rows
    ]


def counts_rows(rows: list[Row]) -> bool:
    """Whether the first column runs 1, 2, 3, as R numbers rows, or 0, 1, 2, as pandas does."""
    return any(
        all(row.cells[0] == str(number) for number, row in enumerate(rows, first))
        for first in (0, 1)
    )


def trim(cell: str) -> str:
    cell = cell.strip(_PADDING)
    # A leading apostrophe is how spreadsheets keep all the digits of a long number.
    return cell.strip("'“”").strip(_PADDING) if cell[:1] in ("'", "“") else cell


def _find_delimiter(text: str) -> str:
    sample = text[:_SAMPLE_CHARACTERS]
    scores = {
        mark: sum(map(_has_numbers, islice(_rows(sample, mark, 8), _SAMPLE_ROWS)))
        for mark in _DELIMITERS
        if mark in sample or mark == SPACES
    }
    # A title may hold two numbers, so the best score need not be the right one.
    return next(mark for mark, score in scores.items() if 2 * score >= max(scores.values()))


def _has_numbers(row: Row) -> bool:
    others = [cell for cell in row.cells if not is_entry(cell)]
    if row.is_comment or len(row.cells) - len(others) < 2:
        return False
    # A cell like "8 0" shows that the line was cut at its decimal commas.
    return not any(_RUN_TOGETHER.fullmatch(cell) and re.search("[ \t;|]", cell) for cell in others)


def _rows(
    text: str, delimiter: str, first_cells: int | None = None, has_labels: bool = False
) -> Iterator[Row]:
    """The rows, or only their `first_cells`. A row of comment comes without its mark."""
    most_cells = first_cells or _limits.TABLE_COLUMNS + 1
    position, line = 0, 1
    while position < len(text):
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        content, comment = text[position:end], _COMMENT.match(text, position, end)
        comment = None if has_labels and comment and NUMBERED.match(content) else comment
        quoted: frozenset[int] = frozenset()
        cells: list[str]
        if not content or _RULE.fullmatch(content):
            cells = []
        elif '"' in content and not comment:
            cells, quoted, end = _quoted_cells(text, position, delimiter, most_cells)
        else:
            content = text[comment.end() : end] if comment else content
            content = _END_COMMENT.sub("", content) if "#" in content else content
            cells = content.split(None if delimiter == SPACES else delimiter, most_cells)
        if len(cells) > _limits.TABLE_COLUMNS and not comment:
            raise LimitError(
                f"line {line} has more cells than the limit of {_limits.TABLE_COLUMNS:,}. "
                "Check that it is the right file, and that its rows are on separate lines."
            )
        if delimiter in "\t;|" and " " in content:
            cells = [_join_thousands(cell.strip()) for cell in cells]
        if cells and (row := make_row(line, cells[:most_cells], quoted)).cells:
            yield row._replace(is_comment=True) if comment else row
        line += text.count("\n", position, end) + 1
        position = end + 1


def _quoted_cells(
    text: str, position: int, delimiter: str, most_cells: int
) -> tuple[list[str], frozenset[int], int]:
    """The cells of a row that may span lines, which of them are quoted, and where it ends."""
    cells: list[str] = []
    quoted = set()
    while len(cells) < most_cells:
        match = _CELLS[delimiter].match(text, position)
        assert match
        if match[1] is not None:
            quoted.add(len(cells))
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        position = match.end()
        if text[position : position + 1] in ("", "\n"):
            break
        position += 1
    end = text.find("\n", position)
    return cells, frozenset(quoted), len(text) if end < 0 else end


def _join_thousands(cell: str) -> str:
    return cell.replace(" ", "'") if _SPACED_THOUSANDS.fullmatch(cell) else cell


def _without_alignment(rows: list[Row]) -> list[Row]:
    """Drop blank cells if they are only repeated tabs that line the columns up."""
    wide = [row.cells for row in rows if len(row.cells) > 1 and not row.is_comment]
    ragged = len({len(cells) for cells in wide}) > 1
    if ragged and len({len(cells) - cells.count("") for cells in wide}) == 1:
        return [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    return rows
