"""A column of observations, gathered piece by piece as floats or as labels."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from extrap._errors import InputError
from extrap._files.tables import cells
from extrap._files.tables.rows import trim

# Only the first is ever shown, but those before it may be in rows that are left out.
MOST_FAULTS = 1_000
_LONGEST_SUMMARY = 80  # characters of a label that is searched for a word such as Total
_USUAL_GAPS = dict.fromkeys(["", "NA", "NaN", "nan", "N/A", "#N/A"], "nan")
_PLAIN = {mark: re.compile(rf"[-+0-9eE {mark}]*+") for mark in ".,"}
_TOTAL = r"(?:grand |sub-? ?)?totals?|sums?|summe|gesamt|totale|totaal|итого|合計|合计"
_SUMMARY = re.compile(
    rf"(?:(?:.* )?(?:{_TOTAL})|(?:{_TOTAL}) .*|overall|(?:grand |overall )?(?:means?|average)|avg"
    r"|mittelwert|moyenne|median|sd|std\.? ?(?:dev)?)[.:]?",
    re.IGNORECASE,
)


# These may also name a case or a group, so they count only in a closing block with one of those.
_STATISTIC = re.compile(
    r"(?i)(?:min(?:imum)?|max(?:imum)?|range|count|n|var(?:iance)?|sem?|cv|mode|iqr|q[1-3]"
    r"|st\.? ?dev|standard (?:deviation|error)|std\.? ?err(?:or)?)[.:]?"
)


@dataclass
class Column:
    """One entry for each row.

    Attributes:
        values: NaN where there is no number.
        is_missing: which of those entries say that they are missing.
        faults: for the first of the other rows, why they hold no number.
        summaries: the rows in which each word such as "Total" stands.
    """

    values: np.ndarray
    is_missing: np.ndarray
    is_numeric: bool = True
    faults: dict[int, str] = field(default_factory=dict)
    summaries: dict[str, list[int]] = field(default_factory=dict)


def names_summary(label: Any) -> bool:
    """Whether it is a word such as "Total" or "Max"."""
    is_short = isinstance(label, str) and len(label) < _LONGEST_SUMMARY
    return is_short and (names_statistic(label) or bool(_SUMMARY.fullmatch(label.strip())))


def names_statistic(label: str) -> bool:
    return bool(_STATISTIC.fullmatch(label.strip()))


class ColumnReader:
    """Keeps eight bytes for a cell, and as many again if the cells are wanted as labels."""

    def __init__(self, keeps_labels: bool) -> None:
        self.is_blank = True
        self._codes: list[np.ndarray] | None = [] if keeps_labels else None
        self._labels: dict[str, int] = {}
        self._values: list[np.ndarray] = []
        self._is_missing: list[np.ndarray] = []
        self._faults: dict[int, str] = {}
        self._summaries: dict[str, list[int]] = {}
        self._count = self._words = 0

    def add(self, texts: Sequence[str], numbers: cells.NumberReader) -> None:
        self.is_blank = self.is_blank and not any(map(trim, texts))
        if self._codes is not None:
            known = self._labels
            codes = {t: known.setdefault(trim(t), len(known)) for t in dict.fromkeys(texts)}
            self._codes.append(np.fromiter(map(codes.__getitem__, texts), np.intp, len(texts)))
        values = _plain_floats(texts, numbers.only_mark)
        if values is None:
            values, is_missing = self._read_each(texts, numbers)
        else:
            is_missing = np.isnan(values)
        self._values.append(values)
        self._is_missing.append(is_missing)
        self._count += len(texts)

    def column(self) -> Column:
        self._values = [np.concatenate(self._values)]
        is_missing = np.concatenate(self._is_missing)
        filled = self._count - is_missing.sum()
        is_numeric = filled > 0 and 2 * self._words <= filled
        return Column(self._values[0], is_missing, is_numeric, self._faults, self._summaries)

    def labels(self) -> tuple[np.ndarray, list[str]]:
        """For each row the index of its label, and the labels in order of appearance."""
        assert self._codes is not None
        return np.concatenate(self._codes), list(self._labels)

    def _read_each(
        self, texts: Sequence[str], numbers: cells.NumberReader
    ) -> tuple[np.ndarray, np.ndarray]:
        values, is_missing = np.full(len(texts), math.nan), np.zeros(len(texts), bool)
        rows: dict[str, list[int]] = {}
        for row, text in enumerate(texts):
            rows.setdefault(text, []).append(row)
        for text, where in rows.items():
            if cells.is_missing(cell := trim(text)):
                is_missing[where] = True
                continue
            if not (cells.is_number(cell) or cells.is_failed_formula(cell)):
                self._words += len(where)
                if names_summary(cell):
                    self._summaries.setdefault(cell, []).extend(self._count + k for k in where)
                if len(self._faults) >= MOST_FAULTS:
                    continue
            try:
                top, _, bottom = numbers.text(cell).partition("/")
                values[where] = float(top) / float(bottom or 1)
            except (InputError, ZeroDivisionError) as error:
                room = max(MOST_FAULTS - len(self._faults), 0)
                self._faults |= {self._count + k: str(error) for k in where[:room]}
        return values, is_missing


def _plain_floats(texts: Sequence[str], mark: str | None) -> np.ndarray | None:
    """All at once, if each is missing or is a number that Python and `NumberReader` read alike."""
    if mark is None:
        return None
    if "" in texts or not _PLAIN[mark].fullmatch("".join(texts)):
        if not _PLAIN[mark].fullmatch("".join([t for t in texts if t not in _USUAL_GAPS])):
            return None
        texts = [_USUAL_GAPS.get(text, text) for text in texts]
    if mark == ",":
        texts = "\n".join(texts).replace(",", ".").split("\n")
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return None
