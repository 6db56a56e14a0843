"""Reference values from a table, however it was saved."""

import os
import re
from dataclasses import dataclass
from typing import Any

from extrap import _limits
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation.constants import read_constant
from extrap._files.tables import cells, columns, workbook
from extrap._files.tables.rows import Row, Table, split_table
from extrap._numbers.convert import to_ball
from extrap._pickling import by_call

_BALL_OR_COMPLEX = re.compile(r"\+/-|±|[0-9.* ][ijI]$")
_SINGULAR = re.compile(r"singular\s*[(\[](.+)[)\]]", re.IGNORECASE)
# A constant names something, so that a date like 2020-01-02 is not taken for arithmetic.
_NAMED = re.compile(r"[^\W\d_]{2}|[π√γ^]|(?<![0-9.])\b[eiI]\b")
# Nor is 1.5 e-3, 0.52(3) with its error in brackets, a ball, or a sentence.
_NO_CONSTANT = re.compile(r"[0-9.] *[eE]\b|[0-9.] *\([0-9]+\)|\+/-|±|[a-z] [a-z]+ ")
_MOST_CONSTANTS = 2_000


@dataclass(frozen=True)
class ReferenceValues:
    """The columns of a table. Numbers are text, so that every typed digit is kept.

    Attributes:
        x: the points, which may be constants like "pi/2", "inf", "-inf" or "singular(0.03)".
        value: the values there, which may be constants.
        stderr: their standard errors, "0" for an exact value, or None without that column.
        derivative: the order of the derivative that each value is of, or None without that column.
        component: which unknown of a system each value is of, from 0, or None without that column.
    """

    x: list[str]
    value: list[str]
    stderr: list[str] | None = None
    derivative: list[int] | None = None
    component: list[int] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:ReferenceValues", **vars(self))


def read_values(
    source: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> ReferenceValues:
    """Read a table with the columns x, value, and optionally stderr, derivative and component.

    Args:
        source: a text or .xlsx file, or "-" for standard input.
        decimal: the decimal mark, "." or ",", where the table leaves "1,234" open.
        encoding: the encoding of a text file, where the guess fails.
        sheet: the name of a sheet, or its number counted from 1, where several hold tables.

    Returns:
        The columns, to be passed to `fit`.
    """
    cells.check_decimal(decimal)
    data, name = decoding.read_bytes(source), decoding.label(source)
    if workbook.is_workbook(data):
        table = workbook.read_sheet(data, name, sheet, columns.has_header)
    else:
        workbook.refuse_sheet(sheet, name)
        table = _text_table(decoding.decode(data, name, encoding), name)
    index, rows = columns.find_columns(table)
    _limits.require_at_most(len(rows), _limits.POINTS, f"the number of values in {name}")
    numbers = cells.NumberReader((_cell(row, i) for row in rows for i in index.values()), decimal)
    constants = sum(
        _is_constant(_cell(row, index[role])) for row in rows for role in ("x", "value")
    )
    _limits.require_at_most(constants, _MOST_CONSTANTS, f"the number of constants in {name}")
    found: dict[str, list[str]] = {role: [] for role in index}
    for row in rows:
        for role, column in index.items():
            try:
                found[role].append(_READERS[role](_cell(row, column), numbers))
            except InputError as error:
                raise type(error)(f"{table.place(row)}, column {role}: {error}") from None
    orders, components = (
        list(map(int, found[role])) if role in found else None
        for role in ("derivative", "component")
    )
    return ReferenceValues(found["x"], found["value"], found.get("stderr"), orders, components)


def _text_table(text: str, name: str) -> Table:
    # Counting lines first refuses a huge table at once. Titles and comments get some room.
    filled = len(re.split(r"\n[ \t\"]*+[-+.0-9]", text, maxsplit=2 * _limits.POINTS)) - 1
    if filled == 2 * _limits.POINTS:
        _limits.require_at_most(text.count("\n"), _limits.POINTS, f"the number of rows in {name}")
    return split_table(text, name)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_constant(cell: str) -> bool:
    if not _NAMED.search(cell) or cells.is_number(cell) or cells.is_missing(cell):
        return False
    return not (_NO_CONSTANT.search(cell) or cells.INFINITY.fullmatch(cell))


def _point(cell: str, numbers: cells.NumberReader) -> str:
    if infinite := cells.INFINITY.fullmatch(cell):
        return "-inf" if infinite[1] else "inf"
    if near := _SINGULAR.fullmatch(cell):
        read_constant(near[1], "the point")
        return f"singular({near[1]})"
    return _number(cell, numbers)


def _number(cell: str, numbers: cells.NumberReader) -> str:
    if _is_constant(cell):
        read_constant(cell, "the cell")
        return cell
    if _BALL_OR_COMPLEX.search(cell):  # as extrap writes them
        for exponent in re.findall(r"[eEdD^]([+-]?[0-9]+)", cell):
            numbers.text(f"1e{exponent}")  # counts it against the limits
        to_ball(cell, "the cell")
        return cell
    return numbers.text(cell)


def _standard_error(cell: str, numbers: cells.NumberReader) -> str:
    if not cell:
        return "0"
    if cells.is_missing(cell):
        raise InputError(f"{cell} is no standard error. Give one, or write 0 for an exact value.")
    if cell.endswith("%"):
        raise InputError(f"{cell!r:.40} may be relative to the value. Give the absolute error.")
    text = numbers.text(cell.removeprefix("±").strip())
    if cells.is_zero(text):
        return "0"
    if len(re.findall("(?<!e)-", text)) == 1:
        raise InputError(f"the standard error {cell!r:.40} is negative. Correct its sign.")
    return text


def _derivative_order(cell: str, numbers: cells.NumberReader) -> str:
    order = to_ball(numbers.text(cell or "0")).mid.re
    if order.q != 1 or order < 0:
        raise InputError(
            f"{cell!r:.40} is not the order of a derivative. Write 0 for a value of the function, "
            "1 for one of its first derivative, and so on."
        )
    _limits.require_at_most(int(order), _limits.ORDER, "the order of a derivative")
    return str(order)


def _component(cell: str, numbers: cells.NumberReader) -> str:
    index = to_ball(numbers.text(cell)).mid.re
    if index.q != 1 or not 0 <= index < _limits.TABLE_COLUMNS:
        raise InputError(f"{cell!r:.40} is no component. Number the unknowns 0, 1, 2, and so on.")
    return str(index)


_READERS = {
    "x": _point,
    "value": _number,
    "stderr": _standard_error,
    "derivative": _derivative_order,
    "component": _component,
}
