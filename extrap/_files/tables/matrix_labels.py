"""Which cells of a saved matrix are titles, or the names of its rows and columns."""

import re

from extrap._errors import warn
from extrap._files.tables import cells
from extrap._files.tables.rows import Row, Table, counts_rows, without_margin
from extrap._numbers.labels import DefaultLabels, Labels

_COLUMN_NAME = re.compile(r"\D+[0-9]+")


def as_labels(names: list[str], count: int) -> Labels:
    if len(names) != count:
        return None
    labels = [int(name) if re.fullmatch("[0-9]{1,18}", name) else name for name in names]
    numbers = [re.sub("^[VX]", "", name) for name in names]
    is_default = any(numbers == [str(first + k) for k in range(count)] for first in (0, 1))
    return DefaultLabels(labels) if is_default else labels


def without_labels(table: Table) -> tuple[list[Row], list[str], list[str]]:
    """The rows without titles and names, then the names of the rows and those of the columns."""
    rows = [row for row in table.rows if not row.is_comment]
    start = 0
    while start + 1 < len(rows) and _is_heading(rows[start], rows[start + 1]):
        start += 1
    header, body = rows[start - 1] if start else None, rows[start:]
    corner, names = False, []
    if header:
        _check_corner(table, header, body)
    if header and (sum(map(bool, header.cells)) > 1 or _names_one_column(header, body)):
        header, *body = without_margin([header, *body])
        corner, names = not header.cells[0], header.cells
        _check_header(table, header, body[0])
        if len(header.cells) == len(body[0].cells) - 1 and _names_columns(header):
            corner = counts_rows(body) or all(0 in row.quoted for row in body)
            if not corner and not _is_word(body[0].cells[0]):
                raise table.error(header, "one column has no name. Name all, or none.")
    else:
        body = without_margin(body)
    named = all(_is_word(row.cells[0]) for row in body)
    numbered = counts_rows(body) and all(row.quoted == {0} for row in body)
    if (corner or named or numbered) and all(len(row.cells) > 1 for row in body):
        entries = [row._replace(cells=row.cells[1:]) for row in body]
        return entries, [row.cells[0] for row in body], names[-len(entries[0].cells) :]
    return body, [], names


def _check_corner(table: Table, header: Row, body: list[Row]) -> None:
    """A matrix that lacks its first entry looks like a smaller one with numbers for labels."""
    header, *body = without_margin([header, *body])
    labels = [*header.cells[1:], *(row.cells[0] for row in body)]
    if header.cells[0] or header.quoted or not all(map(cells.is_number, labels)):
        return
    across = [Row(0, [cell]) for cell in header.cells[1:]]
    if len(body) > 1 and counts_rows(body) and counts_rows(across):
        return
    doubt = "the first cell is empty"
    if len(body) > 1 and len(across) > 1 and (counts_rows(across) or _stand_out(labels, body)):
        warn(f"{table.place(header)}: {doubt}, so the first row and column are read as labels.")
        return
    raise table.error(
        header,
        f"{doubt}. Fill in the missing number or, if the first row and column are labels, "
        "remove them.",
    )


def _stand_out(labels: list[str], body: list[Row]) -> bool:
    """Whether the labels are too large to pass for entries, as points beside small variances."""
    try:
        largest = max(abs(float(cell.replace(",", "."))) for r in body for cell in r.cells[1:])
        return max(abs(float(label.replace(",", "."))) for label in labels) > 10 * largest
    except ValueError:
        return False


def _check_header(table: Table, header: Row, first: Row) -> None:
    if "" in header.cells[1:] or (not header.cells[0] and len(header.cells) != len(first.cells)):
        raise table.error(header, "the names do not match the columns. Name all, or none.")
    if len(header.cells) > len(first.cells) and _names_columns(header):
        raise table.error(first, "the row has fewer entries than the header. Fill them in.")


def _names_one_column(header: Row, body: list[Row]) -> bool:
    return header.cells in (["", "V1"], ["", "x"], ["", "0"]) and counts_rows(body)


def _names_columns(header: Row) -> bool:
    return bool(header.quoted) or all(map(_COLUMN_NAME.fullmatch, header.cells))


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and not cells.is_missing(cell) and cell.lower() != "inf"


def _is_heading(row: Row, below: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if len(row.quoted) == len(row.cells) and len(below.quoted) <= 1 < len(below.cells):
        return not any("," in cell and cells.is_number(cell) for cell in filled)
    if not row.cells[0] and below.cells[0]:  # a blank corner, above the names of the rows
        names = filled == [str(number) for number in range(len(filled))]
        if names or len(row.quoted) > len(below.quoted) or below.cells[0] == filled[0]:
            return True
    if len(row.cells) == len(below.cells) and any(map(cells.is_number, filled)):
        return False
    # A title may hold numbers, but a row with its name is followed by nothing else.
    return _is_word(filled[0].lstrip("([*")) and not (
        filled[1:] and all(map(cells.is_number, filled[1:]))
    )
