"""A table of results, as aligned text, CSV, JSON or HTML."""

import csv
import html
import io
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from extrap._files.saved.atomic import format_suffix, writing
from extrap._files.saved.document import document, to_json

Cell = str | bool


@dataclass(frozen=True)
class Table:
    """Numbers are text in every format, so that no reader rounds them through a float.

    Attributes:
        texts: the columns with users' own words, which a spreadsheet must not take for formulas.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    texts: Sequence[str] = ()

    def to_text(self) -> str:
        lines = [list(self.columns), *([_text(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([*body, *([""] if self.notes else []), *self.notes]) + "\n"

    def to_csv(self, conjecture: str | None = None) -> str:
        text = io.StringIO()
        writers = [_inert if name in self.texts else _text for name in self.columns]
        header = self._csv_header(conjecture)
        lines = [header, *(map(operator.call, writers, row) for row in self.rows)]
        csv.writer(text, lineterminator="\n").writerows(lines)
        return text.getvalue()

    def _csv_header(self, conjecture: str | None) -> list[str]:
        """A conjecture is one more cell of the header, unless the rows' assumptions name it.

        A further column or a comment would break the programs that unpack the rows.
        """
        own = [k for k, name in enumerate(self.columns) if name == "assumption"]
        if conjecture is None or any("conjectur" in str(row[k]) for row in self.rows for k in own):
            return list(self.columns)
        return [*self.columns, f"conjecture: {conjecture}"]

    def to_json(self, kind: str = "extrap-table", **summary: Any) -> str:
        rows = [dict(zip(self.columns, row, strict=True)) for row in self.rows]
        return to_json(document(kind, **summary, rows=rows))

    def to_html(self) -> str:
        def line(tag: str, cells: Sequence[Cell]) -> str:
            style = "text-align:left;overflow-wrap:anywhere"
            inner = "".join(
                f'<{tag} style="{style}">{html.escape(_text(c))}</{tag}>' for c in cells
            )
            return f"<tr>{inner}</tr>"

        body = "".join(line("td", row) for row in self.rows)
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<table>{line('th', self.columns)}{body}</table>{notes}"

    def save(self, path: Any, kind: str = "extrap-table", **summary: Any) -> None:
        is_csv = format_suffix(path, (".csv", ".json")) == ".csv"
        with writing(path) as file:
            conjecture = summary.get("conjecture")
            file.write(self.to_csv(conjecture) if is_csv else self.to_json(kind, **summary))

    def __str__(self) -> str:
        return self.to_text().rstrip()

    def _repr_html_(self) -> str:
        return self.to_html()


def _inert(cell: Cell) -> str:
    """With a quote before what a spreadsheet would take for a formula."""
    text = str(cell)
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _text(cell: Cell) -> str:
    return str(cell).lower() if isinstance(cell, bool) else cell
