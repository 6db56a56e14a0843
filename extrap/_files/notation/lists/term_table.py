"""The terms of a series from a table: one column, perhaps beside indices and text."""

import re
from dataclasses import replace
from itertools import pairwise

from extrap._errors import InputError, warn
from extrap._files.notation import headers
from extrap._files.notation.lists.given_terms import GivenTerms, choose_series, indexed
from extrap._files.tables import cells
from extrap._files.tables.rows import Row, Table, without_margin

_INDEX_NAMES = {"n", "k", "i", "index"}
_TERM_NAMES = {"value", "term", "terms", "coefficient", "a(n)", "a_n", "numerator", "re", "real"}
_TEXT = re.compile(r"[^\w]*+[^\W\d]")
_CONJECTURE = re.compile(r"(?i)conjecture(?::|$)(.*)")
_SHIFTS = "which would shift the later terms"


def from_table(table: Table, series: int | None, lines: list[str]) -> GivenTerms:
    """`lines` are those of the text, and show the rows that are blank. A workbook has none."""
    return replace(_terms(table, series, lines), conjecture=_conjecture(table))


def _conjecture(table: Table) -> str | None:
    """extrap writes it in a column `assumption`, in the header, or in a comment."""
    texts = (cell for row in table.rows for cell in row.cells if cell[:1] in ("c", "C"))
    return next((headers.printable(m[1]) for m in map(_CONJECTURE.match, texts) if m), None)


def _terms(table: Table, series: int | None, lines: list[str]) -> GivenTerms:
    rows = without_margin([row for row in table.rows if not row.is_comment])
    rows = rows[:-1] if rows and rows[-1].cells in (["..."], ["…"]) else rows
    start = _first_column(rows)
    first = next((i for i, row in enumerate(rows) if _is_data(row, start)), None)
    if first is None:
        raise InputError(f"{table.name} holds no terms. Give one on each line.")
    above, rows = rows[:first], rows[first:]
    header, rows = above[-1].cells if above else [], _without_remarks(rows, start)
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise table.error(
                row,
                f"the number of cells is {len(row.cells)}, and {width} in the first row. Give one "
                "term on each line, after its index if you wish, without marks for thousands.",
            )
    if len(rows) == 1 and not (header and header[0].lower() in _INDEX_NAMES and width > 1):
        return GivenTerms(rows[0].cells[start:])
    # R writes no name for its column of row names.
    names = ([""] * (width - len(header)) + [name.lower() for name in header])[:width]
    labels = [row.cells[names.index("series")] if "series" in names else "" for row in rows]
    distinct = list(dict.fromkeys(labels))
    chosen = distinct[choose_series(series, len(distinct), table.name)]
    rows = [row for row, label in zip(rows, labels, strict=True) if label == chosen]

    has_row_names = bool(header) and not names[0] and 0 in rows[0].quoted
    texts = {k for k in range(width) if all(_is_text(row.cells[k]) for row in rows)}
    indices, parts = _columns(names, texts | ({0} if has_row_names else set()), table.name)
    pattern = "{}" if len(parts) == 1 else "{}/{}" if names[parts[0]] == "numerator" else "{}+{}i"
    numbers = _with_points([[row.cells[k] for k in parts] for row in rows])
    entries = [pattern.format(*entry).replace("+-", "-") for entry in numbers]
    given = GivenTerms(entries, places=[table.place(row) for row in rows])
    for k in indices:
        given = indexed([row.cells[k] for row in rows], entries, given.places)
    if given.offset and len(header) == width and cells.is_number(header[-1]):
        raise InputError(f"{table.name}: the row before index {given.offset} lacks its own index.")
    if not indices and len(distinct) == 1:
        _check_gaps(table, above, rows, lines)
    return given


def _columns(names: list[str], skipped: set[int], source: str) -> tuple[list[int], list[int]]:
    """The columns that must count the rows, n being the last, and those that make up a term."""
    named = [i for i, name in enumerate(names) if name in _TERM_NAMES]
    used = [i for i in range(len(names)) if i not in skipped] or [len(names) - 1]
    index_is_last = len(used) == 2 and bool(names[used[0]]) and names[used[1]] in _INDEX_NAMES
    parts = [named[0] if len(named) == 1 else used[-1 - index_is_last]]
    if names[parts[0]] in _INDEX_NAMES:
        raise InputError(f"{source} has indices but no terms. Put the terms in the last column.")
    second = {"numerator": "denominator", "re": "im", "real": "imag"}.get(names[parts[0]])
    parts += [names.index(second)] if second and second in names else []
    others = [i for i in used if i not in parts and names[i] != "series"]
    indices = [i for i in others if names[i] in _INDEX_NAMES]
    if len(named) != 1 or not indices:
        return others, parts
    if ignored := [names[i] for i in others if names[i] and i not in indices]:
        warn(f"{source}: these columns are ignored: {', '.join(ignored):.200}.")
    return indices, parts


def _check_gaps(table: Table, above: list[Row], rows: list[Row], lines: list[str]) -> None:
    """Without indices, a term that is blank or text must not pass for a gap or for a title."""
    headers = [row for row in above if _is_header(row, len(rows[0].cells))]
    if above[1:] and not _TERM_NAMES & {cell.lower() for cell in above[-1].cells}:
        message = f"this may be a first term that is no number, {_SHIFTS}."
        if headers and headers[0] is not above[-1]:
            raise table.error(above[-1], f"{message} Correct it, or put # before a title.")
        if not headers:
            warn(f"{table.place(above[-1])}: {message} It is read as a title; put # before one.")
    used = {row.line for row in table.rows}
    body = [*above[-1:], *rows]
    gaps = [(a, b) for a, b in pairwise(body) if b.line - a.line > 1]
    if lines and all(b.line - a.line > 1 for a, b in pairwise(rows)):  # double-spaced
        return
    for before, after in gaps:
        for line in sorted(set(range(before.line + 1, after.line)) - used):
            content = lines[line - 1].strip() if lines else '""'
            place = table.place(Row(line, []))
            if content == '""' or (not content and before in headers):
                raise InputError(f"{place} is empty, {_SHIFTS}. Fill it in, or remove it.")
            if not content.strip(",;"):
                warn(f"{place} is empty, and is skipped. If a term is missing there, fill it in.")
                return


def _is_header(row: Row, width: int) -> bool:
    """One word for each column, where a title has several words."""
    return len(row.cells) == width and not any(" " in cell for cell in row.cells)


def _first_column(rows: list[Row]) -> int:
    """How many columns of text stand before the numbers, in the last two rows."""
    last = [[_is_text(cell) and cell for cell in row.cells] for row in rows[-2:]]
    counts = {next((k for k, text in enumerate(row) if text is False), 0) for row in last}
    return counts.pop() if len(counts) == 1 and len(last) == 2 else 0


def _without_remarks(rows: list[Row], start: int) -> list[Row]:
    """Without the text that follows the numbers of a row, unless it stands in place of one."""
    numbers = [
        next((k for k in range(start + 1, len(row.cells)) if _is_text(row.cells[k])), None)
        or len(row.cells)
        for row in rows
    ]
    if len(set(numbers)) > 1 or len({len(row.cells) for row in rows}) == 1:
        return rows
    return [row._replace(cells=row.cells[: numbers[0]]) for row in rows]


def _with_points(entries: list[list[str]]) -> list[list[str]]:
    """Decimal commas become points, unless one of them may mark thousands."""
    texts = [cell for entry in entries for cell in entry]
    if not any(re.fullmatch(r"-?[0-9]+,(?![0-9]{3}\b)[0-9]+.*", text) for text in texts):
        return entries
    numbers = cells.NumberReader(texts, None)
    return [list(map(numbers.text, entry)) for entry in entries]


def _is_text(cell: str) -> bool:
    is_blank_or_words = not cell or bool(_TEXT.match(cell))
    return is_blank_or_words and not (cell and (cells.is_entry(cell) or cells.is_missing(cell)))


def _is_data(row: Row, start: int) -> bool:
    """A mistyped first term must not pass for a title, which would shift all the others."""
    cell = row.cells[start] if row.cells[start:] else ""
    is_constant = cells.is_entry(cell) and cell.lower() != "catalan"
    return bool(cell) and (cells.is_missing(cell) or is_constant or not cell[0].isalpha())
