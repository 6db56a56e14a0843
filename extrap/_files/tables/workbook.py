"""The sheets of an .xlsx workbook as tables of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from extrap import _limits
from extrap._errors import ExtrapError, InputError, warn
from extrap._files.decoding import option
from extrap._files.tables import formulas
from extrap._files.tables.cells import is_entry, not_a_number
from extrap._files.tables.rows import Row, Table, make_row

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DATE = "the date "  # before a date, so that no reader takes it for a number
_MOST_PARTS = 2_000
_MOST_STYLE_ELEMENTS = 200_000
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]+([0-9]{1,7})"')
_FIXED_PLACES = re.compile(r"[#,]*0\.(0{1,30})")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheet(
    data: bytes,
    name: str,
    sheet: Any,
    is_wanted: Callable[[Table], bool] = lambda table: False,
    spelling: Callable[[str], str] = lambda title: option("sheet", title),
) -> Table:
    """The sheet with a given name or number, else the only one that is wanted or has numbers."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            archive, may_be_stale = _prepared(data, name)
            tables = _tables(archive, name, sheet)
    except ExtrapError:
        raise
    except Exception as error:  # openpyxl lets every kind of error out of a damaged file.
        raise InputError(
            f"{name} is damaged, locked or not an .xlsx workbook. Save it as .xlsx or CSV."
        ) from error
    if may_be_stale:
        warn(
            f"{name} asks to be recalculated, so the results stored for its formulas may be out of "
            "date. To be sure, open it in a spreadsheet program, recalculate it, and save it."
        )
    found = [title for title, table in tables.items() if is_wanted(table)]
    found = found or [title for title, table in tables.items() if _has_numbers(table)]
    if len(found) > 1:
        raise InputError(
            f"{name} has tables in the sheets {', '.join(found):.200}. "
            f"Choose one with {spelling(found[0])}."
        )
    return tables[found[0]] if found else next(iter(tables.values()), Table(name, []))


def require_values(table: Table) -> Table:
    """For readers of formulas, which would take the words of such cells for parameters."""
    for row in table.rows:
        for cell in row.cells:
            if cell == formulas.UNCOMPUTED:
                raise table.error(row, str(not_a_number(cell)))
            if cell.startswith(_DATE) and not row.is_comment:
                raise table.error(
                    row, f"a cell holds {cell:.40}. Format it as text, and retype it."
                )
    return table


def refuse_sheet(sheet: Any, name: str) -> None:
    if sheet is not None:
        raise InputError(f"{name} is not an .xlsx workbook. Leave out the sheet option.")


def _has_numbers(table: Table) -> bool:
    return any(sum(map(is_entry, row.cells)) > 1 for row in table.rows)


def _prepared(data: bytes, name: str) -> tuple[io.BytesIO, bool]:
    """A copy of the archive, checked against the limits before any XML is parsed.

    With it comes whether any stored result of a formula may be out of date.
    """
    copy, elements = io.BytesIO(), 0
    contents = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as target:
        parts = archive.infolist()
        _limits.require_at_most(len(parts), _MOST_PARTS, f"the number of parts in {name}")
        size = sum(part.file_size for part in parts)
        _limits.require_at_most(size, _limits.FILE_BYTES, f"the unpacked size of {name} in bytes")
        for part in parts:
            with archive.open(part) as file:
                content = file.read(part.file_size)
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise ValueError("no spreadsheet writes XML entities, which can expand without end")
            count = content.count(b"<") - content.count(b"</")
            elements += count
            _limits.require_at_most(elements, _limits.TABLE_CELLS, f"the XML size of {name}")
            rows, cells = content.count(b"<row"), content.count(b"<c")
            _limits.require_at_most(rows, _limits.TABLE_LINES, f"the number of rows in {name}")
            if rows:
                _limits.require_at_most(
                    cells // rows, _limits.TABLE_COLUMNS, f"the width of {name}"
                )
            if "styles" in part.filename:
                _limits.require_at_most(count, _MOST_STYLE_ELEMENTS, f"the style count of {name}")
            contents[part.filename] = content
        is_stale = any(formulas.asks_for_recalculation(xml) for xml in contents.values())
        for filename, content in contents.items():
            target.writestr(filename, formulas.marked(content, is_stale))
    return copy, is_stale and any(map(formulas.has_results, contents.values()))


def _tables(archive: io.BytesIO, name: str, sheet: Any) -> dict[str, Table]:
    import openpyxl

    book = openpyxl.load_workbook(archive, read_only=True, data_only=True, keep_links=False)
    sheets = book.worksheets
    chosen = [s for s in sheets if s.sheet_state == "visible"]
    if sheet is not None:
        chosen = [s for s in sheets if s.title.casefold() == str(sheet).casefold()]
        chosen = chosen or [s for number, s in enumerate(sheets, 1) if str(number) == str(sheet)]
        if not chosen:
            titles = ", ".join(s.title for s in sheets)
            raise InputError(f"{name} has no sheet {sheet!r:.40}. Choose one of {titles:.200}.")
    tables, size = {}, 0
    for worksheet in chosen:
        worksheet.reset_dimensions()  # The declared ones are often wrong.
        rows: list[Row] = []
        for number, cells in enumerate(worksheet.iter_rows(), 1):
            size += max(len(cells), _limits.TABLE_CELLS // _limits.TABLE_LINES)
            if size > _limits.TABLE_CELLS:
                _limits.require_at_most(size, _limits.TABLE_CELLS, f"the cell count of {name}")
            texts = ["" if cell.value is None else _cell_text(cell) for cell in cells]
            if texts and (row := make_row(number, texts)).cells:
                rows.append(row._replace(is_comment=row.cells[0].startswith("# ")))
        tables[worksheet.title] = Table(
            f"{name}, sheet {worksheet.title}", rows, None, _merged(worksheet)
        )
    return tables


def _merged(worksheet: Any) -> list[tuple[int, int, int]]:
    """openpyxl lists merged cells only if it may hold the whole workbook as objects."""
    from openpyxl.utils import column_index_from_string

    with worksheet._get_source() as file:
        spans = _MERGED.findall(file.read())
    return [(column_index_from_string(c.decode()) - 1, int(a), int(b)) for c, a, b in spans]


def _cell_text(cell: Any) -> str:
    if cell.is_date:
        return f"{_DATE}{cell.value}"
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    text = repr(cell.value).removesuffix(".0")
    # The format is the only record of zeros typed at the end, as in 0.067160.
    places = _FIXED_PLACES.fullmatch(cell.number_format or "")
    if places and len(padded := f"{Decimal(text):.{len(places[1])}f}") < 40:
        text = padded if Decimal(padded) == Decimal(text) else text
    return text
