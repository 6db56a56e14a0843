"""The columns of a frame, a mapping or an array, with the interface of a `DataFile`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError
from extrap._files.tables.cells import is_number
from extrap._files.tables.data import CELLS
from extrap._files.tables.data_column import MOST_FAULTS, Column, names_summary
from extrap._numbers.arrays import is_scalar, to_list, to_rows
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import axis_labels

LARGEST = 1e150


class InMemory:
    name = "the data"
    decimal = None

    def __init__(self, data: Any) -> None:
        if isinstance(data, Mapping):
            self.names, columns = list(data), list(data.values())
        elif hasattr(data, "columns") and hasattr(data, "shape"):
            self.names = list(data.columns)
            columns = [c for _, c in data.items()] if hasattr(data, "iloc") else data.get_columns()
        else:
            is_array = type(data) in (np.ndarray, np.ma.MaskedArray)
            is_plain = is_array and data.ndim == 2 and data.dtype.kind in "fiu"
            columns = list(data.T if is_plain else zip(*to_rows(data, "data", CELLS), strict=True))
            self.names = axis_labels(data, 1) or list(range(len(columns)))
        self._columns = [_entries(column) for column in columns]
        self._is_categorical = ["categor" in str(getattr(c, "dtype", "")).lower() for c in columns]
        if len({len(column) for column in self._columns}) != 1 or not len(self._columns[0]):
            raise InputError("the data are empty, or their columns differ in length.")
        self.count, self.index = len(self._columns[0]), axis_labels(data)
        _limits.require_at_most(len(columns) * self.count, CELLS, "the number of cells")

    def column(self, index: int) -> Column:
        entries = self._columns[index]
        if isinstance(entries, np.ndarray):
            values = entries.astype(float, copy=False)
            gaps = np.isnan(values)
            return Column(values, gaps, not (self._is_categorical[index] or gaps.all()))
        column = Column(np.full(self.count, math.nan), np.array(list(map(_is_missing, entries))))
        filled, numbers = np.flatnonzero(~column.is_missing).tolist(), 0
        for row in filled:
            numbers += (is_numeric := _is_number(entries[row]))
            if is_numeric or len(column.faults) < MOST_FAULTS:
                try:
                    column.values[row] = _float(entries[row], "the entry")
                except InputError as error:
                    column.faults[row] = str(error)
        column.is_numeric = 2 * numbers >= len(filled) > 0 and not self._is_categorical[index]
        return column

    def labels(self, index: int) -> tuple[np.ndarray, list[Any]]:
        entries = self._columns[index]
        return coded(entries.tolist() if isinstance(entries, np.ndarray) else entries)

    def row_summaries(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for labels in (self.index, self._columns[0]):
            for row, label in enumerate(labels if isinstance(labels, list) else ()):
                if names_summary(label):
                    found.setdefault(label, []).append(row)
        return {word: sorted(set(rows)) for word, rows in found.items()}

    def where(self, row: int, index: int | None = None) -> str:
        return f"row {row}" + ("" if index is None else f" of column {self.names[index]!r:.40}")


def coded(entries: list[Any]) -> tuple[np.ndarray, list[Any]]:
    """For each entry the index of its label, and the labels, with None for a missing one."""
    known: dict[Any, int] = {}
    labels = (e if is_scalar(e) and not _is_missing(e) else None for e in entries)
    return np.array([known.setdefault(label, len(known)) for label in labels]), list(known)


def _entries(column: Any) -> Any:
    """An array if it is stored as numbers, and otherwise a list."""
    if isinstance(column, np.ma.MaskedArray):
        return column.tolist()
    if hasattr(column, "dtype") and np.ndim(column) == 1:
        array = np.asarray(column)
        return array if array.dtype.kind in "fiu" else list(column)
    return to_list(column, "rows", CELLS)


def _is_missing(entry: Any) -> bool:
    if entry is None or type(entry).__name__ in ("NAType", "NaTType"):
        return True
    return not entry.strip() if isinstance(entry, str) else is_scalar(entry) and entry != entry


def _is_number(entry: Any) -> bool:
    if isinstance(entry, str):
        return is_number(entry.strip())
    return hasattr(entry, "__float__") and not isinstance(
        entry, bool | np.bool_ | np.datetime64 | np.timedelta64
    )


def _float(entry: Any, what: str) -> float:
    if isinstance(entry, float):
        return entry
    number = to_rational(entry, what)
    return float(number) if abs(number) < int(LARGEST) else LARGEST
