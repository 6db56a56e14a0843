"""Observations in a table with named columns, some of them numbers and some labels."""

import os
from collections import Counter
from collections.abc import Sequence

from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.tables import cells, workbook
from extrap._files.tables.formulas import UNCOMPUTED
from extrap._files.tables.rows import Row, Table, split_table, without_margin

# Unlike the other words for a missing number, "none" and "-" may well name a group.
_NO_LABEL = ("", "na", "n/a", "#n/a", "nan", "null")


class DataFile:
    """The columns of a text or .xlsx file. The options are those of `read_values`.

    Args:
        wanted: names of columns, by which the header is told from titles.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        wanted: Sequence[str] = (),
        *,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | int | None = None,
    ) -> None:
        cells.check_decimal(decimal)
        data, self.name = decoding.read_bytes(source), decoding.label(source)
        keys = {name.strip().casefold() for name in wanted}
        if workbook.is_workbook(data):
            table = workbook.read_sheet(data, self.name, sheet, lambda t: bool(_naming(t, keys)))
        else:
            workbook.refuse_sheet(sheet, self.name)
            table = split_table(decoding.decode(data, self.name, encoding), self.name)
        self._table, (header, self._rows) = table, _header_and_body(table, keys)
        # A first column without a name holds the names of the rows, as R and pandas write them.
        self._places = [i for i, name in enumerate(header) if name or (i and any(self._cells(i)))]
        self.names = [header[i] for i in self._places]
        if "" in self.names:
            raise InputError(f"a column of {self.name} has no name. Name every column.")
        everything = (cell for row in self._rows for cell in row.cells)
        self._numbers = cells.NumberReader(everything, decimal)

    def is_numeric(self, column: int) -> bool:
        """Whether the column has numbers, and not mostly words."""
        filled = [cell for cell in self._cells(self._places[column]) if not cells.is_missing(cell)]
        return 2 * sum(cells.is_number(c) or c == UNCOMPUTED for c in filled) >= len(filled)

    def numbers(self, column: int) -> list[float]:
        found = []
        for row, cell in zip(self._rows, self._cells(self._places[column]), strict=True):
            try:
                top, _, bottom = self._numbers.text(cell).partition("/")
                found.append(float(top) / float(bottom or 1))
            except (InputError, ZeroDivisionError) as error:
                raise self._error(row, column, str(error)) from None
        return found

    def labels(self, column: int) -> list[str]:
        """1 and 1.0 are the same label."""
        labels = self._cells(self._places[column])
        for row, cell in zip(self._rows, labels, strict=True):
            if cell.lower() in _NO_LABEL:
                raise self._error(
                    row, column, "the group is missing. Fill it in, or remove the row."
                )
            if cell == self.names[column]:
                raise self._error(row, column, "this is the column's name. Give one line of names.")
        return [cell.removesuffix(".0") if cells.is_number(cell) else cell for cell in labels]

    def _cells(self, place: int) -> list[str]:
        return [row.cells[place] if place < len(row.cells) else "" for row in self._rows]

    def _error(self, row: Row, column: int, message: str) -> InputError:
        return InputError(f"{self._table.place(row)}, column {self.names[column]!r:.40}: {message}")


def _naming(table: Table, keys: set[str]) -> list[int]:
    """Which of the first rows hold all the wanted names."""
    return [
        i
        for i, row in enumerate(table.rows[:200])
        if keys and len(row.cells) > 1 and keys <= {cell.casefold() for cell in row.cells}
    ]


def _header_and_body(table: Table, keys: set[str]) -> tuple[list[str], list[Row]]:
    widths = Counter(len(row.cells) for row in table.rows if not row.is_comment)
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    starts = [i for i in _naming(table, keys) if len(table.rows[i].cells) >= width - 1]
    starts = starts or [
        i
        for i, row in enumerate(table.rows)
        if not row.is_comment and len(row.cells) >= max(width - 1, min(width, 2))
    ]
    # A comment may be the header, as numpy writes it, but only if no plain row is.
    start = min(starts, key=lambda i: (table.rows[i].is_comment, i), default=len(table.rows))
    body = [row for row in table.rows[start + 1 :] if not row.is_comment]
    if not body:
        raise InputError(
            f"{table.name} has no data. Give a line of names, then a row for each case."
        )
    for row in table.rows[start + 1 :]:
        if row.is_comment and len(row.cells) == width and any(map(cells.is_number, row.cells)):
            warn(f"{table.place(row)} starts as a comment does, and is left out.")
    header, *body = without_margin([table.rows[start], *body])
    names = header.cells
    if all(map(cells.is_number, names)):
        raise table.error(header, "the columns have no names. Add a first line that names them.")
    if all(len(row.cells) == len(names) + 1 for row in body) and _names_rows(body):
        names = ["", *names]
    for row in body:
        if len(row.cells) > len(names):
            raise table.error(
                row,
                f"the row has {len(row.cells)} cells, and there are {len(names)} names. Name every "
                "column, and quote cells that hold the delimiter.",
            )
    return names, body


def _names_rows(body: list[Row]) -> bool:
    firsts = [row.cells[0] for row in body]
    return len(set(firsts)) == len(firsts) and not any("." in cell for cell in firsts)
