"""The terms of a series from a list, a column, an OEIS b-file, or extrap's exported series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._engine.guessing.sequence import TERMS
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.saved import document as documents
from extrap._files.saved.series import read_checked, read_starts
from extrap._files.tables import cells, workbook
from extrap._files.tables.rows import Row, Table, split_table, without_margin
from extrap._numbers.convert import to_rational

_COMMENT = re.compile(r"^[ \t]*+(?:#|//|%(?![STU] A\d)).*", re.MULTILINE)
# The marks of the OEIS's own formats: "%S A000108 1,1,2," and "A000108 ,1,1,2,".
_OEIS_LABEL = re.compile(r"^[ \t]*+(?:%[STU] )?A\d{6}\b:?[ \t]*+,?", re.MULTILINE)
_OEIS_OFFSET = re.compile(r"^%O A\d{6} +(-?[0-9]{1,9})", re.MULTILINE)
# How Mathematica, Maple, PARI and Python show or name a list.
_LIST_NAME = re.compile(r"\A\s*+(?:Out\[[0-9]+\]|%?\w+)[ ]*+(?::?=|:)\s*+(?=[\[{])")
_BRACKETED = re.compile(r"\[(.*)\][;:]?|\{(.*)\};?|\((.*)\);?", re.DOTALL)
_INDEX_NAMES = {"n", "k", "i", "index"}
_TERM_NAMES = {"value", "term", "terms", "coefficient", "a(n)", "a_n", "numerator"}


@dataclass(frozen=True)
class GivenTerms:
    """Numbers as they were given. The first multiplies (x − center) to the power `offset`."""

    entries: Sequence[Any]
    offset: int = 0
    center: fmpq | None = None
    places: Sequence[str] = ()


def is_terms_file(text: str) -> bool:
    """Whether text is meant as the name of a file, and not as a list of terms."""
    is_word = not re.search(r"[,;\s]", text) and not cells.is_number(text)
    return decoding.is_file(text) or is_word or bool(re.search(r"\.[a-z]\w{1,4}$", text))


def read_terms(source: Any, series: int | None, encoding: str | None) -> GivenTerms:
    data, name = decoding.read_bytes(source), decoding.label(source)
    if workbook.is_workbook(data):
        return _from_table(workbook.read_sheet(data, name, None), series)
    text = decoding.decode(data, name, encoding)
    if re.match(r'\s*\{\s*"\w+"\s*:', text):
        return _from_export(source, series)
    _limits.require_at_most(text.count("\n") - 1000, TERMS, f"the number of terms in {name}")
    body = _OEIS_LABEL.sub("", _COMMENT.sub("", _LIST_NAME.sub("", text))).strip()
    *lines, last = [line.rstrip() for line in body.split("\n") if line.strip()] or [""]
    is_wrapped = all(line.endswith(",") for line in lines) and not last.endswith(",")
    if not lines or is_wrapped or _BRACKETED.fullmatch(body):
        choose_series(series, 1, name)
        first = _OEIS_OFFSET.search(text)
        offset = offset_of([first[1]], [f"{name}, at %O"]) if first else 0
        return GivenTerms(parse_list(body).entries, offset)
    return _from_table(split_table(text, name), series)


def parse_list(text: str) -> GivenTerms:
    """Terms between commas, semicolons or spaces, perhaps in brackets or followed by dots."""
    text = _OEIS_LABEL.sub("", _LIST_NAME.sub("", text)).strip().replace("\\\n", "")
    if bracketed := _BRACKETED.fullmatch(text):
        text = bracketed[bracketed.lastindex or 0].strip()
    text = text.removesuffix("...").removesuffix("…").rstrip(",; \t\n")
    mark = next((mark for mark in "\t;," if mark in text.replace(",\t", ",")), None)
    entries = text.split(mark, TERMS)
    _limits.require_at_most(len(entries), TERMS, "the number of terms")
    return GivenTerms([entry.strip().strip("\"'") for entry in entries])


def choose_series(series: int | None, count: int, name: str) -> int:
    if series is not None and series >= count:
        raise InputError(f"{name} holds {count} series, numbered from 0, so none is {series}.")
    if series is None and count > 1:
        warn(
            f"{name} holds {count} series, and the first is used. Choose one with "
            "series=K (--series K), counted from 0."
        )
    return series or 0


def offset_of(indices: Sequence[Any], places: Sequence[str]) -> int:
    """The first of indices that must count up by one."""
    offset = None
    for position, (index, place) in enumerate(zip(indices, places, strict=True)):
        number = to_rational(index, f"{place}: the index")
        offset = int(number.floor()) if offset is None else offset
        if number != offset + position:
            raise InputError(
                f"{place}: {index!s:.40} is not the next index. Give one column of terms, or the "
                "indices n, n+1, n+2, … and then the terms, with none missing."
            )
    assert offset is not None
    if offset < 0:
        raise InputError(
            f"{places[0]}: the index {offset} is negative, and only power series are guessed. "
            "Number the terms from 0, which multiplies the series by a power of x."
        )
    _limits.require_at_most(offset + len(indices), TERMS, "the index of the last term")
    return offset


def _from_export(path: Any, series: int | None) -> GivenTerms:
    if path == decoding.STANDARD_INPUT:
        raise InputError("a JSON file cannot come from standard input. Give its name.")
    texts: list[str] = []
    content = read_checked(path, texts.append)
    if content["format"] != "extrap-series":
        raise InputError(f"{path} holds no series. Give a file that extrap series wrote.")
    if content["digits"] is not None:
        raise InputError(f"the terms in {path} are rounded. Export them again without digits.")
    with documents.interpreting(path):
        centers, count = read_starts(content)[0], int(content["terms"])
    index = choose_series(series, len(centers), str(path))
    return GivenTerms(texts[index * count : (index + 1) * count], center=centers[index])


def _from_table(table: Table, series: int | None) -> GivenTerms:
    rows = without_margin([row for row in table.rows if not row.is_comment])
    first = next((i for i, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise InputError(f"{table.name} holds no terms. Give one on each line.")
    header, rows = rows[first - 1].cells if first else [], rows[first:]
    width = len(rows[0].cells)
    for row in rows:
        if len(row.cells) != width:
            raise table.error(
                row,
                f"the number of cells is {len(row.cells)}, and {width} in the first row. Give one "
                "term on each line, after its index if you wish, without marks for thousands.",
            )
    if len(rows) == 1:
        return GivenTerms(rows[0].cells)
    # R writes no name for its column of row names.
    names = ([""] * (width - len(header)) + [name.lower() for name in header])[:width]
    labels = [row.cells[names.index("series")] if "series" in names else "" for row in rows]
    distinct = list(dict.fromkeys(labels))
    chosen = distinct[choose_series(series, len(distinct), table.name)]
    rows = [row for row, label in zip(rows, labels, strict=True) if label == chosen]
    places = [table.place(row) for row in rows]

    has_row_names = bool(header) and not names[0] and 0 in rows[0].quoted
    indices, parts = _columns(names, has_row_names, table.name)
    offsets = [0, *(offset_of([row.cells[i] for row in rows], places) for i in indices)]
    if offsets[-1] and len(header) == width and cells.is_number(header[-1]):
        raise InputError(f"{table.name}: the row before index {offsets[-1]} lacks its own index.")
    entries = ["/".join(row.cells[i] for i in parts) for row in rows]
    return GivenTerms(entries, offsets[-1], places=places)


def _columns(names: list[str], has_row_names: bool, source: str) -> tuple[list[int], list[int]]:
    """The columns that must count the rows, n being the last, and those that make up a term."""
    named = [i for i, name in enumerate(names) if name in _TERM_NAMES]
    last = len(names) - 1 - (len(names) == 2 and bool(names[0]) and names[1] in _INDEX_NAMES)
    parts = [named[0] if len(named) == 1 else last]
    if names[parts[0]] in _INDEX_NAMES:
        raise InputError(f"{source} has indices but no terms. Put the terms in the last column.")
    if "denominator" in names and names[parts[0]] == "numerator":
        parts.append(names.index("denominator"))
    others = [
        i for i in range(has_row_names, len(names)) if i not in parts and names[i] != "series"
    ]
    indices = [i for i in others if names[i] in _INDEX_NAMES]
    if len(named) != 1 or not indices:
        return others, parts
    if ignored := [names[i] for i in others if names[i] and i not in indices]:
        warn(f"{source}: these columns are ignored: {', '.join(ignored):.200}.")
    return indices, parts


def _is_data(row: Row) -> bool:
    """A mistyped first term must not pass for a title, which would shift all the others."""
    start = row.cells[0]
    return bool(start) and (cells.is_missing(start) or not start[0].isalpha())
