"""A matrix of exact numbers, from text such as "1,0;2,3" or from a file."""

import os
import re
from contextlib import suppress

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation.constants import is_formula, read_constant
from extrap._files.notation.grammar.margins import without_comments
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.statements import plain_text, read_statements
from extrap._files.notation.grammar.unparse import entry_text
from extrap._files.notation.lists import sparse
from extrap._files.notation.lists.rows import matrix_of
from extrap._files.tables import cells, workbook
from extrap._files.tables.matrix_labels import as_labels, without_labels
from extrap._files.tables.rows import Table, make_row, split_table
from extrap._numbers.convert import parse_real
from extrap._numbers.labels import LabelledRows

# Text with a letter that no number has, and without commas or brackets before it.
_PATH_LIKE = re.compile(r"(?!.*\\begin|.*[(\[]{2})[^,;\[{\n]*[^\W\deEdD][^,;\n]*")
# No table of numbers starts or ends so.
_BRACKETED = re.compile(r"\A\s*[\[{(][\s\[{(]*[-+−.0-9]|\\begin\{|[\]})>][ ;:$]*+\s*+\Z")
_MOST_ROWS = 2_000  # of a sparse matrix, whose zeros are filled in
_R_INDEX = re.compile(r"\[(?:,([0-9]+)|([0-9]+),)\]")
_TOTAL = re.compile(r"(?i)(?:grand |column )?(?:totals?|sums?):?")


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
    rows, row_names, column_names = without_labels(table)
    if row_names[1:] and _TOTAL.fullmatch(row_names[-1]) and row_names[-1] not in column_names:
        warn(
            f"{table.place(rows.pop())}: the row {row_names.pop()!r} is left out. If it belongs "
            "to the matrix, rename it."
        )
    matrix = LabelledRows(_entries(Table(table.name, rows, table.delimiter), decimal))
    # R changes the names of columns, as "my x" to "my.x", and leaves those of rows.
    if [re.sub(r"\W", ".", name) for name in row_names] == column_names:
        column_names = row_names
    matrix.labels = as_labels(row_names, len(matrix)), as_labels(column_names, len(matrix[0]))
    return matrix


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
