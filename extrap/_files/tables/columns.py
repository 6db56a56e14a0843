"""Which rows of a table hold reference values, and which column holds what."""

import re
from typing import NamedTuple

from extrap._errors import InputError, warn
from extrap._files.tables.cells import is_entry, is_missing
from extrap._files.tables.column_names import MAYBE_STDERR, find_roles, name_key
from extrap._files.tables.rows import SPACES, Row, Table, counts_rows, without_margin

# What extrap itself writes beside x and value.
_OWN_COLUMNS = ("radius", "amplification")
_AUTOMATIC_NAME = re.compile(r"(v|x|var|col|column)?[0-9]+")
_UNIT = re.compile(r"(?:\[(?:[^\W\d].*|[-1%]?)\]|\((?:[^\W\d].*|[-%]?)\)|-)?")
_HEADER_ROWS = 1_000
_ADD_HEADER = "Put a header above the numbers that names the columns x, value and maybe stderr."


class Columns(NamedTuple):
    by_role: dict[str, int]
    rows: list[Row]


def has_header(table: Table) -> bool:
    return _find_header(table) is not None


def find_columns(table: Table) -> Columns:
    found = _find_header(table)
    if found is None:
        return _without_known_header(table)
    start, header = found
    for row in table.rows[:start]:
        if not row.is_comment and len(row.cells) == len(header.cells) and _is_numeric(row):
            raise table.error(row, "these numbers are above the header. Move the header up.")
    rows = _body(table, table.rows[start + 1 :], header)
    if rows and all(_UNIT.fullmatch(cell) for cell in rows[0].cells):
        del rows[0]
    return _under_header(table, header, find_roles(header.cells), rows)


def _is_numeric(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and all(map(is_entry, filled))


def _find_header(table: Table) -> tuple[int, Row] | None:
    """The row that names both x and value, and its index."""
    found = None
    for index, row in enumerate(table.rows[:_HEADER_ROWS]):
        if found and _is_numeric(row):
            break
        if len(row.cells) == 1:  # perhaps with another delimiter than the numbers have
            row = row._replace(cells=re.split(r"[,;\s]+", row.cells[0][:1000]))
        if len(row.cells) > _HEADER_ROWS or not {"x", "value"} <= find_roles(row.cells).keys():
            continue
        below = table.rows[index + 1 : index + 2]
        numbers_follow = bool(below) and any(map(is_entry, below[0].cells))
        if row.is_comment:  # as numpy.savetxt writes it
            fits = numbers_follow and len(below[0].cells) == len(row.cells)
            if fits and not below[0].is_comment and found is None:
                return index, row
        elif numbers_follow and not below[0].is_comment:
            return index, row
        else:  # a title that mentions x and value, unless nothing better comes
            found = index, row
    return found


def _body(table: Table, rows: list[Row], header: Row | None = None) -> list[Row]:
    """The rows without comments, repeats of the header, and notes at the end."""
    body = [r for r in rows if not r.is_comment and not (header and r.cells == header.cells)]
    while len(body) > 1 and _is_note(body[-1], table.delimiter):
        body.pop()
    return body


def _is_note(row: Row, delimiter: str | None) -> bool:
    words = [cell for cell in row.cells if cell]
    if not re.match(r"[(*]* ?[^\W\d]", words[0]) or words[0] in ("e", "i"):
        return False
    # Spaces cut a sentence into cells, and one of them may be a year.
    sentence = delimiter == SPACES and not any(is_entry(w) or is_missing(w) for w in words[:2])
    return sentence or not any(map(is_entry, words))


def _under_header(
    table: Table, header: Row, roles: dict[str, list[int]], rows: list[Row]
) -> Columns:
    if not rows:
        raise table.error(header, "no values follow the header. Add a row for each point.")
    for role, columns in roles.items():
        if len(columns) > 1:
            first, second = (header.cells[i] for i in columns[:2])
            raise table.error(
                header, f"both {first!r:.40} and {second!r:.40} could be {role}. Rename one."
            )
    index = {role: columns[0] for role, columns in roles.items()}
    for column, name in enumerate(header.cells if "stderr" not in roles else ()):
        if column not in index.values() and MAYBE_STDERR.fullmatch(name_key(name)):
            raise table.error(
                header,
                f"the column {name!r:.40} may or may not be the standard error of the value. "
                "If it is, name it stderr. If not, remove it.",
            )
    names = header.cells
    if names[0] and _has_row_names(table, rows, len(names)):
        index, names = {role: column + 1 for role, column in index.items()}, ["", *names]
    width = len(names)
    # Spaces leave no trace of a blank cell, so only a lone optional last column may be left out.
    lone_option = width == 3 and max(index["x"], index["value"]) == 1
    least = width - lone_option if table.delimiter == SPACES else 0
    for row in rows:
        if not least <= len(row.cells) <= width and table.delimiter:
            raise _wrong_width(table, row, width)
    return Columns(_with_spare_columns(table.place(header), names, index, rows), rows)


def _with_spare_columns(
    place: str, names: list[str], index: dict[str, int], rows: list[Row]
) -> dict[str, int]:
    """Name every other column of numbers in a warning, and read one of orders of derivatives."""
    ignored = []
    names = names + [""] * (max(len(row.cells) for row in rows) - len(names))
    for column, name in enumerate(names):
        if column in index.values() or name in _OWN_COLUMNS:
            continue
        cells = [row.cells[column] for row in rows if column < len(row.cells)]
        # As R and pandas name the column of row names, also after reading a file back.
        is_first = column < min(index.values())
        if name in ("", "X", "Unnamed: 0") and is_first and all(map(str.isdigit, cells)):
            continue
        are_orders = "0" in cells and all(cell.isdigit() for cell in cells if cell)
        if name_key(name) == "order" and are_orders and "derivative" not in index:
            index = index | {"derivative": column}
            warn(f"{place}: reading the column {name!r} as derivative. Name it so to be sure.")
        elif any(map(is_entry, cells)):
            ignored.append(f"{name!r:.40}" if name else f"number {column + 1}")
    if ignored:
        warn(
            f"{place}: ignoring the column{'s' * (len(ignored) > 1)} {', '.join(ignored):.2000}. "
            "Only x, value, stderr, derivative and component are read: rename or remove the others."
        )
    return index


def _has_row_names(table: Table, rows: list[Row], width: int) -> bool:
    """Whether each row begins with a name that has no cell in the header, as R writes it."""
    if table.delimiter is None or any(len(row.cells) != width + 1 for row in rows):
        return False
    if all(row.cells[0].isdigit() and 0 in row.quoted and 1 not in row.quoted for row in rows):
        return True
    if not any(is_entry(row.cells[0]) for row in rows):
        return True
    # Without a point in it, 1,0,5 may be x = 1 and a value with a decimal comma.
    clear = table.delimiter != "," or any("." in cell for row in rows for cell in row.cells)
    return clear and counts_rows(rows)


def _wrong_width(table: Table, row: Row, width: int) -> InputError:
    remedy = (
        "If its numbers have decimal commas, quote them or separate the cells with semicolons."
        if table.delimiter == "," and len(row.cells) > width
        else "Give every row one cell for each column."
    )
    return table.error(row, f"the row has {len(row.cells)} cells, not {width}. {remedy}")


def _without_known_header(table: Table) -> Columns:
    rows = [row for row in table.rows if not row.is_comment]
    start = next((i for i, row in enumerate(rows) if _is_numeric(row)), None)
    if start is None:
        if not rows:
            raise InputError(f"{table.name} is empty. Give a table with the columns x and value.")
        raise table.error(rows[0], f"no columns of numbers are found. {_ADD_HEADER}")
    if start + 1 < len(rows) and _is_pandas_header(rows[start], rows[start + 1]):
        start += 1
    width = len(rows[start].cells)
    above = rows[start - 1] if start else None
    for row in rows[:start]:
        if _is_damaged_data(row, width):
            raise table.error(row, f"this is neither a header nor a row of numbers. {_ADD_HEADER}")
    if above and _is_header(above, width, table.delimiter):
        return _under_other_names(table, above, _body(table, rows[start:], above))
    return _by_position(table, without_margin(_body(table, rows[start:])))


def _is_pandas_header(row: Row, below: Row) -> bool:
    """Whether a row is the ",0,1" that pandas writes above columns without names."""
    numbered = row.cells == ["", *map(str, range(len(row.cells) - 1))]
    return numbered and bool(below.cells[0]) and _is_numeric(below)


def _is_header(row: Row, width: int, delimiter: str | None) -> bool:
    """Whether the row above the numbers names them, rather than being a title."""
    if sum(map(bool, row.cells)) < 2:
        return False
    if len(row.cells) == width or (delimiter != SPACES and find_roles(row.cells)):
        return True
    return len(row.cells) == width - 1


def _is_damaged_data(row: Row, width: int) -> bool:
    if not row.cells[0] and all(cell.isdigit() for cell in row.cells[1:]):
        return False
    numbers = sum(map(is_entry, row.cells))
    starts_like_one = re.fullmatch(r"[-+.\d]\S*", row.cells[0]) or is_missing(row.cells[0] or "?")
    return bool(starts_like_one or (numbers and len(row.cells) == width))


def _under_other_names(table: Table, header: Row, rows: list[Row]) -> Columns:
    """A header that lacks x or value serves if only one column can be each."""
    roles = find_roles(header.cells)
    named = [i for i, name in enumerate(header.cells) if name]
    spare = [i for i in named if not any(i in columns for columns in roles.values())]
    lacking = [role for role in ("x", "value") if role not in roles]
    automatic = all(_AUTOMATIC_NAME.fullmatch(name_key(header.cells[i])) for i in named)
    if automatic and len(spare) == 3:
        lacking.append("stderr")
    if len(spare) != len(lacking):
        raise table.error(
            header,
            f"no column is named {' or '.join(lacking[:2])}: the names are "
            f"{', '.join(header.cells):.200}. Name the columns x, value and maybe stderr.",
        )
    roles |= {role: [column] for role, column in zip(lacking, spare, strict=True)}
    columns = _under_header(table, header, roles, rows)
    if not automatic:
        guesses = (f"{header.cells[roles[role][0]]!r:.40} as {role}" for role in lacking)
        message = f"reading the column {' and '.join(guesses)}. Name them x and value to be sure."
        warn(f"{table.place(header)}: {message}")
    return columns


def _by_position(table: Table, rows: list[Row]) -> Columns:
    width = max(len(row.cells) for row in rows)
    row_names = counts_rows(rows) and all(row.quoted == {0} for row in rows) and width > 2
    if width - row_names > 3:
        row = next(row for row in rows if len(row.cells) == width)
        raise table.error(row, f"it is unclear what {width} columns hold. {_ADD_HEADER}")
    if width == 3 and not row_names:
        numbered = counts_rows(rows) and all(len(row.cells) == 3 for row in rows)
        split = table.delimiter == "," and all(
            len(row.cells) < 3 or "".join(row.cells).lstrip("-").isdigit() for row in rows
        )
        if numbered or split:
            doubt = "column 1 may be x or row numbers" if numbered else "commas may mark decimals"
            raise table.error(rows[0], f"{doubt}. {_ADD_HEADER}")
    roles = ("x", "value", "stderr")[: width - row_names]
    return Columns({role: column + row_names for column, role in enumerate(roles)}, rows)
