"""The terms of a series from text, a table, an entry of the OEIS, or extrap's exported series."""

import re
from dataclasses import replace
from typing import Any

from extrap import _limits
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation import headers
from extrap._files.notation.grammar.margins import PROMPT, without_comments
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.statements import plain_text, read_statements
from extrap._files.notation.lists import oeis
from extrap._files.notation.lists.given_terms import (
    GivenTerms,
    choose_series,
    indexed,
    require_powers,
)
from extrap._files.notation.lists.term_lists import terms_of
from extrap._files.notation.lists.term_table import from_table
from extrap._files.saved import document as documents
from extrap._files.saved.series import read_checked, read_starts
from extrap._files.tables import cells, workbook
from extrap._files.tables.rows import split_table

# The last line of a table has none of these, and that of a list, a sum or a(9) = 1 has one.
_NO_TABLE = re.compile(
    rf"^(?:{PROMPT.pattern}|\[)|(?:[\]}}]|^[^(]*\)|^[\w.]*\(.*,.*\))[ ;:$)]*$"
    r"|=|[a-zA-Z)](?:\^|\*\*)|[+,] *(?:\.\.|…)"
)
# A comment, or a cell with words in it. Either may hold any of those signs.
_REMARK = re.compile(r'#.*|(?<=[,;\t])[ ]?(?:"[^"]*[^\W\d]{2}[ :][^"]*"|[^\W\d]{2,}[ :][^,;\t]*)')
_GENERATING_FUNCTION = re.compile(r"\A\s*+(?:O\.g|G)\.f\.:?(?: A\(x\))? ?=")  # in the OEIS
_OTHER_LINES = 1_000  # for titles and comments, beside a line for each term
_TITLE = re.compile(r"[^\W\d](?:[^,=\[{]|,[ ]?(?![-0-9 ]))*")
# The [1] with which R starts each printed line.
_R_POSITION = re.compile(r"(?m)^[ ]*+\[[0-9]+\][ ]++(?=[-0-9\"])")


def is_terms_file(text: str) -> bool:
    """Whether text is meant as the name of a file, and not as a list of terms."""
    is_word = not re.search(r"[,;\s^²\[{]|\*\*|O\(", text) and not cells.is_number(text)
    is_file_like = "\n" not in text and re.search(r"\.[a-z]\w{1,4}$", text)
    return decoding.is_file(text) or is_word or bool(is_file_like)


def read_terms(source: Any, series: int | None, encoding: str | None) -> GivenTerms:
    data, name = decoding.read_bytes(source), decoding.label(source)
    if workbook.is_workbook(data):
        return from_table(workbook.read_sheet(data, name, None), series, [])
    text = decoding.decode(data, name, encoding)
    if re.match(r'\s*\{\s*"\D\w*"\s*:', text) and not oeis.entry(text, name):
        return _from_export(source, series)
    return parse_terms(text, series, name, is_file=True)


def parse_terms(
    text: str, series: int | None, name: str = "the terms", is_file: bool = False
) -> GivenTerms:
    text = decoding.clean(text)
    given, conjecture = _parse(text, series, name, is_file), headers.conjecture_in(text)
    return given if conjecture is None else replace(given, conjecture=conjecture)


def _parse(text: str, series: int | None, name: str, is_file: bool) -> GivenTerms:
    offset = 0
    _limits.require_at_most(
        text.count("\n") - _OTHER_LINES, _limits.LISTED_TERMS, f"the number of terms in {name}"
    )
    if entry := oeis.entry(text, name):
        text, offset = entry
    body = _R_POSITION.sub("", oeis.without_numbers(without_comments(text)))
    body = _GENERATING_FUNCTION.sub("", body)
    lines = [line.strip() for line in body.split("\n") if line.strip()]
    # Typed lines of numbers alone may be one list. In a file they are a table.
    may_be_table = (is_file or (lines and lines[0][0].isalpha())) and not _R_POSITION.search(text)
    if may_be_table and not entry and _is_table(lines):
        return from_table(split_table(text, name), series, text.split("\n"))
    choose_series(series, 1, name)
    count = body.count(",") + len(re.findall(r"[0-9][\s;]++(?=-?[0-9])", body))
    least = count // 2 + 1  # they may be pairs
    _limits.require_at_most(least, _limits.LISTED_TERMS, "the number of terms")
    _check_commas(body, name)
    setting = Setting("numbers")
    with plain_text(body, name, setting) as plain:
        given = terms_of(read_statements(plain, setting), "," in plain)
    require_powers(offset, offset + len(given.entries) - 1, name)
    return replace(given, offset=given.offset + offset)


def _is_table(lines: list[str]) -> bool:
    if len(lines) < 2 or _NO_TABLE.search(_REMARK.sub("", lines[-1])):
        return False
    start = next((k for k, line in enumerate(lines) if not _TITLE.fullmatch(line)), len(lines))
    *wrapped, last = lines[start:] or [""]
    if not wrapped or not all(line.endswith((",", "\\")) for line in wrapped):
        return True
    # A spreadsheet too may end each line with a comma.
    rows = [line.removesuffix(",").split(",") for line in lines[start:]]
    counts = len(rows) > 2 and all(
        row[0] == str(n) for n, row in enumerate(rows, rows[0][0] == "1")
    )
    is_narrow = len(rows[0]) <= 2 and last.endswith(",")
    is_ragged = len(set(map(len, rows))) > 1
    return not is_ragged and (counts or is_narrow)


def _check_commas(text: str, name: str) -> None:
    """Refuse a comma within a number, which would split it into two terms."""
    tight = re.findall(r"[0-9],([0-9]+)", text)
    is_spaced = bool(re.search(r"[0-9][,;] +-?[0-9]", text))
    thousands = is_spaced and tight and all(len(digits) == 3 for digits in tight)
    decimal = tight and re.search(r"[0-9];\s*-?[0-9]", text) and not re.search(r"[\[{=]", text)
    if thousands or decimal or any(digits[0] == "0" and len(digits) == 3 for digits in tight):
        raise InputError(
            f"{name}: a comma may stand within a number. Write decimals with a point, and "
            "leave out marks for thousands."
        )


def _from_export(path: Any, series: int | None) -> GivenTerms:
    if path == decoding.STANDARD_INPUT:
        raise InputError("a JSON file cannot come from standard input. Give its name.")
    texts: list[str] = []
    content = read_checked(path, texts.append)
    if content["format"] == "extrap-series":
        with documents.interpreting(path):
            centers, count = read_starts(content)[0], int(content["terms"])
        index = choose_series(series, len(centers), str(path))
        entries = texts[index * count : (index + 1) * count]
        given = GivenTerms(entries, center=centers[index], is_rounded=content["digits"] is not None)
    else:
        choose_series(series, 1, str(path))
        given = _from_rows(content.get("rows"), path)
    evidence = content.get("conjecture")
    return (
        given if evidence is None else replace(given, conjecture=headers.printable(str(evidence)))
    )


def _from_rows(rows: Any, path: Any) -> GivenTerms:
    """The JSON of `extrap sequence --at` and of `extrap guess --terms`."""
    rows = rows if isinstance(rows, list) else []
    if not rows or not all(isinstance(row, dict) and {"n", "term"} <= row.keys() for row in rows):
        raise InputError(
            f"{path} holds no series. Give a file that extrap series or extrap sequence wrote."
        )
    indices, entries = ([str(row[key]) for row in rows] for key in ("n", "term"))
    return indexed(indices, entries, [f"{path}, row {k}" for k in range(1, len(rows) + 1)])
