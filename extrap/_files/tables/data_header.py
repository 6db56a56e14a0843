"""Which row of a table of observations names the columns."""

from collections import Counter
from itertools import pairwise

from extrap._errors import InputError, warn
from extrap._files.tables import cells
from extrap._files.tables.rows import Row, Table

_HEADER_ROWS = 200  # how far down titles may push the header


def no_data(table: Table) -> InputError:
    advice = " Lines that begin with #, % or // are comments: put such a label in quotes."
    return InputError(
        f"{table.name} has no data. Give a line of names, then a row for each case."
        + advice * any(row.is_comment for row in table.rows)
    )


def rows_naming(table: Table, keys: set[str]) -> list[int]:
    """Which of the first rows hold all the wanted names."""
    return [
        i
        for i, row in enumerate(table.rows[:_HEADER_ROWS])
        if keys and len(row.cells) > 1 and keys <= {cell.casefold() for cell in row.cells}
    ]


def header_and_body(table: Table, keys: set[str]) -> tuple[list[str], list[Row]]:
    widths = Counter(len(row.cells) for row in table.rows if not row.is_comment)
    width = max(widths, key=lambda size: (widths[size], size), default=0)
    starts = [i for i in rows_naming(table, keys) if len(table.rows[i].cells) >= width - 1]
    starts = starts or [
        i
        for i, row in enumerate(table.rows)
        if not row.is_comment and len(row.cells) >= max(width - 1, min(width, 2))
    ]
    # A comment may be the header, as numpy writes it, but only if no plain row is.
    start = min(starts, key=lambda i: (table.rows[i].is_comment, i), default=len(table.rows))
    rest = table.rows[start + 1 :]
    if not (body := [row for row in rest if not row.is_comment]):
        raise no_data(table)
    names = table.rows[start].cells
    margin = min(
        next(i for i, cell in enumerate(r.cells) if cell) for r in (table.rows[start], *body)
    )
    if all(map(cells.is_number, names[margin:])):
        raise table.error(
            table.rows[start], "the columns have no names. Add a first line that names them."
        )
    if all(len(row.cells) == len(names) + 1 for row in body) and _names_rows(body):
        names = ["", *names]
        if table.delimiter == "," and not body[0].quoted and all(map(_has_digits_twice, body)):
            warn(
                f"{table.name} has one more cell in each row than in its header, and the first is "
                "taken to name the row. If a number has a decimal comma, put it in quotes."
            )
    return names, rest


def _has_digits_twice(row: Row) -> bool:
    return any(a.lstrip("-").isdigit() and b.isdigit() for a, b in pairwise(row.cells))


def _names_rows(body: list[Row]) -> bool:
    firsts = [row.cells[0] for row in body]
    return len(set(firsts)) == len(firsts) and not any("." in cell for cell in firsts)
