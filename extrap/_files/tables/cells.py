"""Numbers as tables spell them, turned into plain text with every typed digit kept."""

import re
from collections.abc import Iterable
from typing import Any

from extrap import _limits
from extrap._errors import InputError
from extrap._files.decoding import option
from extrap._files.tables.formulas import UNCOMPUTED

_SPELLINGS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2019", "'")
    | {"\u2044": "/"}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII
)
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[0-9]++(?:[.,'][0-9]++)*+\.?|[.,][0-9]++)(?:``?[0-9.]*+)?"
    r"(?:(?:[eEdD]|\*\^| ?[*×·] ?10\^)(?P<exponent>[+-]?[0-9]++))?(?P<percent> ?%|'%)?"
)
_GROUPED = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}'][0-9]{{3}})++") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "."}
# As spreadsheets write an error, a number too wide for its column, and a formula in CSV.
_FAILED_FORMULA = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|Err:[0-9]+|#{3,}|=\$?[A-Z]+[$(0-9!.].*")
INFINITY = re.compile(r"(?:\+|([-−–]))?(?:inf|infinity|∞|oo)", re.IGNORECASE)
_FORMULA = re.compile(
    r"(?=.*?(?:(?<![a-z])(?:pi|euler_?gamma|catalan|golden_?ratio)\b|[π√]|[a-z]{2}[(\[][-0-9.]"
    r"|[-+*/][ei]\b|\b[ei][*/^]|[0-9]\^))[-+*/^.%√()\[\]\w]{1,200}",
    re.IGNORECASE,
)


def check_decimal(decimal: Any) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r:.40}.')


def is_number(cell: str) -> bool:
    """Whether a cell has the shape of a real number, with either decimal mark."""
    return all(_NUMBER.fullmatch(part) for part in _parts(cell))


def is_entry(cell: str) -> bool:
    """Whether a cell has the shape of a number, of infinity or of a constant such as pi/2."""
    if cell == UNCOMPUTED:  # It must be refused, and not passed over as a title or a note.
        return True
    return is_number(cell) or bool(INFINITY.fullmatch(cell) or _FORMULA.fullmatch(cell[:201]))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_failed_formula(cell: str) -> bool:
    return cell == UNCOMPUTED or bool(_FAILED_FORMULA.fullmatch(cell))


class NumberReader:
    """Reads the cells of one table, whose plain cases settle what "1,234" means."""

    def __init__(self, cells: Iterable[str], decimal: str | None) -> None:
        self._decimal = decimal
        self._marks = {decimal} if decimal else _evident_marks(cells)
        self._expanded_digits = 0

    @property
    def only_mark(self) -> str | None:
        """The decimal mark, unless the table has both."""
        return None if len(self._marks) > 1 else next(iter(self._marks), ".")

    def for_more(self, cells: Iterable[str]) -> "NumberReader":
        """A reader for a later piece of the table. It knows the marks of both."""
        reader = NumberReader((), self._decimal)
        reader._marks = self._marks | (set() if self._decimal else _shown_marks(cells))
        return reader

    def text(self, cell: str) -> str:
        """The number as `parse_real` reads it."""
        if len(cell) > _limits.NUMBER_LENGTH:
            _limits.require_at_most(len(cell), _limits.NUMBER_LENGTH, "the length of a number")
        if "," not in self._marks and _PLAIN.fullmatch(cell):
            return cell
        if not is_number(cell):
            raise not_a_number(cell)
        parts = [self._decimal_text(part) for part in _parts(cell)]
        if len(parts) == 2 and is_zero(parts[1]):
            raise InputError(f"{cell!r:.40} divides by zero. Correct it.")
        return "/".join(parts)

    def _decimal_text(self, part: str) -> str:
        match = _NUMBER.fullmatch(part)
        assert match
        digits = match["digits"]
        mark = self._mark(digits)
        whole, _, fraction = digits.partition(mark)
        text = "-" if match["sign"] == "-" else ""
        text += (re.sub("[.,']", "", whole).lstrip("0") or "0") + f".{fraction}".removesuffix(".")
        if match["exponent"] is None and not match["percent"]:
            return text
        exponent = float(match["exponent"] or 0) - (2 if match["percent"] else 0)
        _limits.require_at_most(abs(exponent), _limits.EXPONENT, "the exponent of a number")
        self._expanded_digits += int(abs(exponent))
        what = "the sum of the exponents in the table"
        _limits.require_at_most(self._expanded_digits, _limits.TABLE_EXPONENTS, what)
        return f"{text}e{int(exponent)}"

    def _mark(self, digits: str) -> str:
        possible = _possible_marks(digits)
        if self._decimal and possible and self._decimal not in possible:
            raise InputError(
                f'{digits!r:.40} does not have "{self._decimal}" as its decimal mark. Correct it, '
                "or leave out the decimal option."
            )
        if not possible:
            raise not_a_number(digits)
        if digits.count(".") > 1 and self._marks != {","} and "," not in digits:
            raise InputError(
                f"{digits!r:.40} may be a decimal that a spreadsheet has regrouped. Correct it or, "
                f"if the points mark thousands, use {option('decimal', ',')}."
            )
        if self._decimal or len(possible) == 1 or not {".", ","} & set(digits):
            return self._decimal or possible[0]
        # A mark is taken to group thousands only on request: columns may differ in their marks.
        mark = "," if "," in digits else "."
        if (self._marks or {"."}) == {mark}:
            return mark
        raise InputError(
            f"{digits} could be {digits.replace(',', '.')} or {digits.replace(mark, '')}. Name the "
            f"decimal mark with {option('decimal', ',')} or {option('decimal', '.')}."
        )


def is_zero(text: str) -> bool:
    """Whether the result of `NumberReader.text` is zero."""
    return not re.split("[e/]", text)[0].strip("-0.")


def _parts(cell: str) -> list[str]:
    """The number, or the two sides of a fraction."""
    plain = cell if cell.isascii() else cell.translate(_SPELLINGS)
    return [part.strip() for part in plain.split("/", 1)]


def _possible_marks(digits: str) -> list[str]:
    marks = []
    for mark, grouping in _OTHER_MARK.items():
        whole, _, fraction = digits.partition(mark)
        sound_whole = not whole or whole.isdigit() or _GROUPED[grouping].fullmatch(whole)
        if sound_whole and (not fraction or fraction.isdigit()):
            marks.append(mark)
    return marks


def _evident_marks(cells: Iterable[str]) -> set[str]:
    listed = list(cells)
    if not any("," in cell or not cell.isascii() for cell in listed):
        return {"."}
    return _shown_marks(listed)


def _shown_marks(cells: Iterable[str]) -> set[str]:
    marks = set()
    for part in (part for cell in cells for part in _parts(cell)):
        match = _NUMBER.fullmatch(part)
        if match and len(possible := _possible_marks(match["digits"])) == 1:
            marks.update(set(possible) & set(match["digits"]))
        elif match and match["exponent"]:  # Nobody groups the thousands of 1,234e-5.
            marks.update({".", ","} & set(match["digits"]))
    return marks


def not_a_number(cell: str) -> InputError:
    if is_missing(cell):
        cause = "the number is missing" if cell else "the cell is empty, so the number is missing"
        return InputError(f"{cause}. Fill it in, or remove the row.")
    if cell == UNCOMPUTED:
        return InputError(
            f"the cell holds {UNCOMPUTED}. Open the workbook in a spreadsheet program, "
            "recalculate it, and save it."
        )
    if "\ufffd" in cell:
        return InputError(
            f"{cell!r:.40} is not a number in UTF-8. Save the file as UTF-8, or name its encoding "
            f"with {option('encoding', 'shift_jis')}."
        )
    shown = repr(cell) if len(cell) < 80 else f"{cell!r:.40}..."
    return InputError(f"{shown} is not a number. Write it like 3, -0.25, 1e-3 or 2/3.")
