"""A matrix of exact numbers, from text such as "1,0;2,3" or from a file."""

import os
import re
from contextlib import suppress

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation.constants import is_formula, read_constant
from extrap._files.notation.grammar.margins import Setting, without_comments
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.statements import plain_text, read_statements
from extrap._files.notation.grammar.unparse import entry_text
from extrap._files.notation.lists import sparse
from extrap._files.notation.lists.rows import matrix_of
from extrap._files.tables import cells, workbook
from extrap._files.tables.rows import Row, Table, counts_rows, make_row, split_table, without_margin
from extrap._numbers.convert import parse_real
from extrap._numbers.labels import DefaultLabels, LabelledRows, Labels

_PATH_LIKE = re.compile(r"(?!.*\\begin|.*[(\[]{2})[^,;\[{\n]*[^\W\deEdD][^,;\n]*")
# No table of numbers starts or ends so.
_BRACKETED = re.compile(r"\A\s*[\[{(][\s\[{(]*[-+−.0-9]|\\begin\{|[\]})>][ ;:$]*+\s*+\Z")
_MOST_ROWS = 2_000  # of a sparse matrix, whose zeros are filled in
_R_INDEX = re.compile(r"\[(?:,([0-9]+)|([0-9]+),)\]")
_TOTAL = re.compile(r"(?i)(?:grand |column )?(?:totals?|sums?):?")
_COLUMN_NAME = re.compile(r"\D+[0-9]+")


def read_matrix(
    source: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[list[fmpq]]:
    """The rows of a matrix. The options are those of `read_values`, and apply to a file.

    Names of rows and columns go with it, for `labels.axis_labels` to find.
    Each matrix of a command may be on its own sheet, so that is part of the name: `book.xlsx#cov`.
    """
    cells.check_decimal(decimal)
    sheet = None
    if isinstance(source, str) and not decoding.is_file(source):
        path, _, title = source.rpartition("#")
        if path and decoding.is_file(path):
            source, sheet = path, title
    if isinstance(source, str) and not _names_a_file(source):
        return _entries(_typed_table(decoding.clean(source), "the matrix"), None)
    data, name = decoding.read_bytes(source), decoding.label(source)
    if workbook.is_workbook(data):
        table = workbook.read_sheet(data, name, sheet, spelling=lambda title: f"{name}#{title}")
    else:
        workbook.refuse_sheet(sheet, name)
        table = _saved_table(decoding.decode(data, name, encoding), name, decimal)
        if table.delimiter is None:  # typed text has no labels
            return _entries(table, None)
    rows, row_names, column_names = _without_labels(table)
    if row_names[1:] and _TOTAL.fullmatch(row_names[-1]) and row_names[-1] not in column_names:
        warn(
            f"{table.place(rows.pop())}: the row {row_names.pop()!r} is left out. If it belongs "
            "to the matrix, rename it."
        )
    matrix = LabelledRows(_entries(Table(table.name, rows, table.delimiter), decimal))
    # R changes the names of columns, as "my x" to "my.x", and leaves those of rows.
    if [re.sub(r"\W", ".", name) for name in row_names] == column_names:
        column_names = row_names
    matrix.labels = _labels(row_names, len(matrix)), _labels(column_names, len(matrix[0]))
    return matrix


def _labels(names: list[str], count: int) -> Labels:
    if len(names) != count:
        return None
    labels = [int(name) if re.fullmatch("[0-9]{1,18}", name) else name for name in names]
    numbers = [re.sub("^[VX]", "", name) for name in names]
    is_default = any(numbers == [str(first + k) for k in range(count)] for first in (0, 1))
    return DefaultLabels(labels) if is_default else labels


def _names_a_file(text: str) -> bool:
    if cells.is_number(text):
        return False
    if text == decoding.STANDARD_INPUT or decoding.is_file(text):
        return True
    return len(text) < 1000 and bool(_PATH_LIKE.fullmatch(text))


def _typed_table(text: str, name: str) -> Table:
    """A matrix in any syntax of the grammar, with its entries as texts."""
    setting, text = Setting("numbers"), text.strip()
    text = text[1:-1] if re.fullmatch(r"""(["'])[^"']*\1""", text) else text
    with plain_text(text, name, setting) as plain:
        if sparse.is_matrix_market(plain):
            texts = sparse.from_matrix_market(plain, _MOST_ROWS)
            texts = [[re.sub(r"-\((.*)\)", _negated, cell) for cell in row] for row in texts]
        else:
            statements = read_statements(plain, setting)
            rows = matrix_of(statements, _MOST_ROWS) if statements else []
            texts = [list(map(_number_text, row)) for row in rows]
    return Table(name, [make_row(number, row) for number, row in enumerate(texts, 1)])


def _negated(match: re.Match[str]) -> str:
    return match[1][1:] if match[1][0] == "-" else f"-{match[1].lstrip('+')}"


def _number_text(node: Node) -> str:
    """An entry such as Rational(1, 2) or 2^10 is worked out."""
    text = entry_text(node)
    if is_formula(text) and not cells.is_number(text) and not re.fullmatch(r"\([^-()]*\)", text):
        with suppress(InputError):
            return str(read_constant(text))
    return text


def _saved_table(text: str, name: str, decimal: str | None) -> Table:
    content = re.sub(r"(?m)(?:^[ \t]*+|[ \t])#(?!N/A|[A-Z/0]+[!?]).*", "", text)
    if "[,1]" in content:  # as R prints a matrix
        text = _R_INDEX.sub(lambda match: f"V{match[1] or match[2]}", content)
    elif sparse.is_matrix_market(content) or ("\n" not in content.strip() and decimal != ","):
        return _typed_table(content, name)
    elif _BRACKETED.search(uncommented := without_comments(content)):
        return _typed_table(uncommented, name)
    elif not re.search(r";[ \t]*+[^\s;]", content):  # semicolons only end the rows
        text = content.replace(";", "")
    return split_table(text, name)


def _without_labels(table: Table) -> tuple[list[Row], list[str], list[str]]:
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


def _entries(table: Table, decimal: str | None) -> list[list[fmpq]]:
    if not any(row.cells for row in table.rows):
        raise InputError(f'{table.name} is empty. Write a matrix like "1,0;2,3", row by row.')
    width = len(table.rows[0].cells)
    _limits.require_at_most(width, _limits.TABLE_COLUMNS, f"the width of {table.name}")
    numbers = cells.NumberReader((cell for row in table.rows for cell in row.cells), decimal)
    texts: list[list[str]] = []
    for row in table.rows:
        if len(row.cells) != width:
            raise table.error(
                row,
                f"the row has {len(row.cells)} entries, and the first has {width}. Give rows of "
                'one length, as in "1,0;2,3".',
            )
        texts.append([])
        for column, cell in enumerate(row.cells, 1):
            try:
                texts[-1].append(numbers.text(cell))
            except InputError as error:
                raise type(error)(f"{table.place(row)}, column {column}: {error}") from None
    # A covariance matrix holds each number at least twice.
    values = {text: parse_real(text) for text in {text for row in texts for text in row}}
    return [[values[text] for text in row] for row in texts]
