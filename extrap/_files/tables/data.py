"""Observations in a table with named columns, some of them numbers and some labels."""

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.tables import cells, workbook
from extrap._files.tables.data_column import Column, ColumnReader
from extrap._files.tables.data_header import header_and_body, no_data, rows_naming
from extrap._files.tables.pieces import regular_columns, whole_rows
from extrap._files.tables.rows import NUMBERED, Row, Table, split_table

CELLS = 50_000_000
_TEXT_BYTES = 2 * 2**30
_FIRST_LINES, _FIRST_CHARACTERS = 20, 4_000_000


class DataFile:
    """The columns of a text or .xlsx file. The options are those of `read_values`.

    Text is read as it streams. Its start shows the delimiter, the header and the decimal mark.

    Args:
        wanted: names of columns, by which the header is told from titles.
        labelled: those of them that hold labels.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        wanted: Sequence[str] = (),
        labelled: Sequence[str] = (),
        *,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | int | None = None,
    ) -> None:
        cells.check_decimal(decimal)
        self.name, self.decimal = decoding.label(source), decimal
        self._lines: list[np.ndarray] = []
        self._starts_with_numbers = False
        keys = {name.strip().casefold() for name in wanted}
        with closing(decoding.read_blocks(source)) as blocks:
            table, line, pieces = _first_piece(blocks, self.name, keys, encoding, sheet)
            self._table, (header, body) = table, header_and_body(table, keys)
            label_keys = {name.strip().casefold() for name in labelled}
            is_labelled = [name.casefold() in label_keys for name in header]
            self._readers = list(map(ColumnReader, is_labelled))
            spans = [s for s in table.merged if s[0] < len(header) and is_labelled[s[0]]]
            body = _unmerged(body, spans)
            self._numbers = cells.NumberReader((c for row in body for c in row.cells), decimal)
            self._add_rows(body)
            for piece in pieces:
                self._add_piece(piece, line)
                line += piece.count("\n")
        self.count = sum(map(len, self._lines))
        if not self.count:
            raise no_data(table)
        self._places = _named_places(header, self._readers, self.name)
        self.names = [header[i] for i in self._places]

    def column(self, index: int) -> Column:
        return self._readers[self._places[index]].column()

    def labels(self, index: int) -> tuple[np.ndarray, list[Any]]:
        """For each row the index of its label, and the labels."""
        return self._readers[self._places[index]].labels()

    def row_summaries(self) -> dict[str, list[int]]:
        """Where the names of the rows, or else the first column, have a word such as "Total"."""
        return next(r for r in self._readers if not r.is_blank).column().summaries

    def where(self, row: int, index: int | None = None) -> str:
        place = self._table.place(Row(int(np.concatenate(self._lines)[row]), []))
        return place if index is None else f"{place}, column {self.names[index]!r:.40}"

    def _add_piece(self, piece: str, line: int) -> None:
        width, delimiter = len(self._readers), str(self._table.delimiter)
        size = (line + piece.count("\n")) * width
        _limits.require_at_most(size - _limits.TABLE_LINES, CELLS, f"the cell count of {self.name}")
        is_doubtful = self._starts_with_numbers and "\n#" in f"\n{piece}"
        if not is_doubtful and (columns := regular_columns(piece, delimiter, width)):
            self._add(columns, np.arange(line, line + len(columns[0])))
        else:
            rows = split_table(piece, self.name, delimiter, has_labels=True).rows
            self._add_rows([row._replace(line=row.line + line - 1) for row in rows])

    def _add_rows(self, rows: list[Row]) -> None:
        width, kept = len(self._readers), []
        firsts = (row.cells[0] for row in rows if not row.is_comment)
        self._starts_with_numbers |= any(map(cells.is_number, firsts))
        for row in rows:
            if self._is_comment(row):
                if len(row.cells) == width and any(map(cells.is_number, row.cells)):
                    warn(f"{self._table.place(row)} starts as a comment does, and is left out.")
            elif len(row.cells) > width:
                raise self._table.error(
                    row,
                    f"the row has {len(row.cells)} cells, and there are {width} names. Name every "
                    "column, and quote cells that hold the delimiter.",
                )
            else:
                kept.append(row)
        if kept:
            size = (sum(map(len, self._lines)) + len(kept)) * width
            _limits.require_at_most(size, CELLS, f"the cell count of {self.name}")
            padded = (row.cells + [""] * (width - len(row.cells)) for row in kept)
            self._add(list(zip(*padded, strict=True)), np.array([row.line for row in kept]))

    def _is_comment(self, row: Row) -> bool:
        """#1 is a label, unless other rows begin with numbers, so that it may be one struck out."""
        if row.is_comment or not (self._table.delimiter and NUMBERED.match(row.cells[0])):
            return row.is_comment
        is_struck = self._starts_with_numbers and 0 not in row.quoted
        is_whole = len(row.cells) == len(self._readers)
        return is_struck or not (is_whole or any(map(cells.is_number, row.cells)))

    def _add(self, columns: Sequence[Sequence[str]], lines: np.ndarray) -> None:
        mark = self._numbers.only_mark
        other = {".": ",", ",": "."}.get(str(mark), "")
        doubtful = [texts for texts in columns if other and other in "".join(texts)]
        self._numbers = self._numbers.for_more(text for texts in doubtful for text in set(texts))
        if self._numbers.only_mark != mark:
            raise InputError(
                f"{self.name} has numbers with another decimal mark after line {lines[0] - 1} than "
                f"before it. Name the mark with {decoding.option('decimal', other)}."
            )
        for reader, texts in zip(self._readers, columns, strict=True):
            reader.add(texts, self._numbers)
        self._lines.append(lines)


def _first_piece(
    blocks: Iterator[bytes], name: str, keys: set[str], encoding: str | None, sheet: Any
) -> tuple[Table, int, Iterator[str]]:
    """The start of the table, the number of the next line, and the pieces from there on."""
    start = next(blocks, b"")
    blocks = chain([start], blocks)
    if workbook.is_workbook(start):
        data = b"".join(decoding.limited(blocks, name))
        return (
            workbook.read_sheet(data, name, sheet, lambda t: bool(rows_naming(t, keys))),
            0,
            iter(()),
        )
    workbook.refuse_sheet(sheet, name)
    texts = decoding.decode_blocks(decoding.limited(blocks, name, _TEXT_BYTES), name, encoding)
    pieces = whole_rows(texts, name)
    text = next(pieces)
    # Very long rows take several pieces to show what they are.
    while text.count("\n") < _FIRST_LINES and len(text) < _FIRST_CHARACTERS:
        if not (more := next(pieces, "")):
            break
        text += more
    return split_table(text, name, has_labels=True), text.count("\n") + 1, pieces


def _unmerged(rows: list[Row], spans: list[tuple[int, int, int]]) -> list[Row]:
    """Each row with the label of the merged cell that reaches it."""
    rows, lines = list(rows), [row.line for row in rows]
    filled: dict[int, int] = {}
    for column, first, last in sorted(spans):
        top, end = bisect_left(lines, first), bisect_right(lines, last)
        if top == end or lines[top] != first or top < filled.get(column, 0):
            continue
        filled[column], label = end, rows[top].cells[column : column + 1] or [""]
        for k in range(top + 1, end):
            padded = rows[k].cells + [""] * (column + 1 - len(rows[k].cells))
            rows[k] = rows[k]._replace(cells=[*padded[:column], *label, *padded[column + 1 :]])
    return rows


def _named_places(header: list[str], readers: list[ColumnReader], name: str) -> list[int]:
    """A first column without a name holds the names of the rows, as R and pandas write them."""
    used = [i for i, reader in enumerate(readers) if header[i] or not reader.is_blank]
    if not all(header[i] for i in used[1:]):
        raise InputError(f"a column of {name} has no name. Name every column.")
    return [i for i in used if header[i]]
