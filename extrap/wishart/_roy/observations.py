"""Named columns of observations, from a file, a frame, a mapping or an array."""

import math
import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError, LimitError, warn
from extrap._files.tables.cells import is_number
from extrap._files.tables.data import DataFile
from extrap._numbers.arrays import is_scalar, to_list, to_rows
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import Labels, align, axis_labels

CELLS = 50_000_000
_LARGEST = 1e150


@dataclass(frozen=True)
class Block:
    """Numeric columns, a row for each observation."""

    names: list[Any]
    values: np.ndarray


class Observations:
    """One table.

    Attributes:
        index: the labels of the rows, if there are any.
        ignored: the columns that `block` passed over because they are not numbers.
    """

    def __init__(self, data: Any, wanted: list[Any], reading: dict[str, Any]) -> None:
        self.index: Labels = None
        self.ignored: list[Any] = []
        self._source: DataFile | _InMemory
        if unknown := reading.keys() - {"decimal", "encoding", "sheet"}:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        if isinstance(data, str | os.PathLike):
            self._source = DataFile(data, [str(name) for name in wanted], **reading)
        elif any(option is not None for option in reading.values()):
            raise InputError("decimal, encoding and sheet are for files. Leave them out.")
        else:
            self._source, self.index = _InMemory(data), axis_labels(data)

    def has(self, name: Any) -> bool:
        return isinstance(name, str) and name in self._source.names

    def place(self, name: Any) -> int:
        names = self._source.names
        found = [i for i, own in enumerate(names) if own == name] or [
            i for i, own in enumerate(names) if str(own).casefold() == str(name).strip().casefold()
        ]
        if len(found) != 1:
            fault = "more than one column" if found else "no column"
            raise InputError(
                f"{self._source.name} has {fault} named {name!r:.40}. "
                f"Its columns are {', '.join(map(str, names)):.300}."
            )
        return found[0]

    def block(self, names: list[Any] | None, without: list[Any]) -> Block:
        """The named columns; by default all that are numeric, apart from those `without`."""
        source, taken = self._source, [self.place(name) for name in without]
        if names is not None:
            places = [self.place(name) for name in names]
            if len({*places, *taken}) < len(places) + len(taken):
                raise InputError("a column is named twice. Give each one role.")
        else:
            others = [i for i in range(len(source.names)) if i not in taken]
            places = [i for i in others if source.is_numeric(i)]
            self.ignored += [source.names[i] for i in others if i not in places]
        if not places:
            raise InputError(f"{source.name} has no column of numbers to test. Check its columns.")
        values = np.column_stack([source.numbers(i) for i in places])
        if not (np.abs(values) < _LARGEST).all():
            raise LimitError(f"{source.name} has a number past {_LARGEST:g}. Rescale its column.")
        for place, column in zip(places, values.T, strict=True):
            if names is None and len(column) > 5 and (np.diff(column) == 1).all():
                warn(
                    f"the column {source.names[place]!r:.40} only counts the rows, and is tested "
                    "as a variable. If it is none, name the columns to test."
                )
        return Block([source.names[i] for i in places], values)

    def groups(self, by: Any, count: int) -> dict[Any, list[int]]:
        """The rows of each group, in order of appearance. `by` is a column, or the labels."""
        if is_scalar(by):
            labels = self._source.labels(self.place(by))
        else:
            labels = _labels(to_list(by, "groups", CELLS), "by")
            labels = align(labels, axis_labels(by), self.index, "the groups", "the data")
        if len(labels) != count:
            raise InputError(
                f"there are {len(labels)} group labels and {count} rows. Give a row for each "
                "observation, and a label for each row."
            )
        groups: dict[Any, list[int]] = {}
        for row, label in enumerate(labels):
            plain = (
                unicodedata.normalize("NFKC", label).strip() if isinstance(label, str) else label
            )
            groups.setdefault(plain, []).append(row)
        spellings: dict[str, Any] = {}
        for label in groups:
            key = str(label).casefold().rstrip(".")
            if spellings.setdefault(key, label) is not label:
                warn(
                    f"{spellings[key]!r:.40} and {label!r:.40} are taken as two groups. If they "
                    "are one, spell them alike."
                )
                break
        return groups


class _InMemory:
    """Columns with the interface of a `DataFile`."""

    name = "the data"

    def __init__(self, data: Any) -> None:
        if isinstance(data, Mapping):
            self.names, columns = list(data), list(data.values())
        elif hasattr(data, "columns") and hasattr(data, "shape"):
            self.names = list(data.columns)
            columns = [c for _, c in data.items()] if hasattr(data, "iloc") else data.get_columns()
        else:
            is_plain = type(data) is np.ndarray and data.ndim == 2 and data.dtype.kind in "fiu"
            columns = list(data.T if is_plain else zip(*to_rows(data, "data", CELLS), strict=True))
            self.names = axis_labels(data, 1) or list(range(len(columns)))
        self._columns = [_column(column) for column in columns]
        if len({len(column) for column in self._columns}) != 1 or not len(self._columns[0]):
            raise InputError("the data are empty, or their columns differ in length.")
        _limits.require_at_most(len(columns) * len(self._columns[0]), CELLS, "the number of cells")

    def is_numeric(self, column: int) -> bool:
        entries = self._columns[column]
        if isinstance(entries, np.ndarray):
            return True
        filled = [entry for entry in entries if not _is_missing(entry)]
        return 2 * sum(map(_is_number, filled)) >= len(filled)

    def numbers(self, column: int) -> np.ndarray:
        entries, name = self._columns[column], f"column {self.names[column]!r:.40}"
        if not isinstance(entries, np.ndarray):
            entries = np.array(
                [
                    math.nan if _is_missing(entry) else _float(entry, f"row {row} of {name}")
                    for row, entry in enumerate(entries)
                ]
            )
        if not (finite := np.isfinite(entries)).all():
            raise InputError(
                f"row {finite.argmin()} of {name} is missing or infinite. Fill it in, or remove "
                "the row, as dropna() does."
            )
        return entries.astype(float)

    def labels(self, column: int) -> list[Any]:
        return _labels(list(self._columns[column]), f"column {self.names[column]!r:.40}")


def _column(column: Any) -> Any:
    """An array if it is stored as numbers, and otherwise a list."""
    if isinstance(column, np.ma.MaskedArray):
        return column.tolist()
    if hasattr(column, "dtype") and np.ndim(column) == 1:
        if "categor" in str(column.dtype).lower():
            return [None if _is_missing(entry) else _Label(entry) for entry in column]
        array = np.asarray(column)
        return array if array.dtype.kind in "fiu" else list(column)
    return to_list(column, "rows", CELLS)


@dataclass(frozen=True)
class _Label:
    """An entry of a categorical column, which is no number even if it looks like one."""

    value: Any

    def __str__(self) -> str:
        return str(self.value)


def _labels(entries: list[Any], what: str) -> list[Any]:
    for row, entry in enumerate(entries):
        if _is_missing(entry) or not is_scalar(entry):
            raise InputError(
                f"row {row} of {what} has no group. Give one label, or remove the row."
            )
    return entries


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
    return float(number) if abs(number) < int(_LARGEST) else _LARGEST
