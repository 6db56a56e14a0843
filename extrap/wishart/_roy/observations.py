"""Which columns and rows of a table of observations take part in a test."""

import os
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from extrap._errors import InputError, LimitError, warn
from extrap._files.tables.column_names import UnknownColumnError
from extrap._files.tables.data import CELLS, DataFile
from extrap._files.tables.data_column import names_summary
from extrap._numbers.arrays import is_scalar, to_list
from extrap._numbers.labels import align, axis_labels
from extrap.wishart._roy.factors import Factor, read_factor
from extrap.wishart._roy.identifiers import without_identifiers
from extrap.wishart._roy.in_memory import LARGEST, InMemory, coded
from extrap.wishart._roy.totals import ends_in_total, summary_rows

_DROP = "Fill it in, or leave out such rows with drop_missing=True (--drop-missing)."
_SHOWN_NAMES = 12


@dataclass(frozen=True)
class Block:
    """Numeric columns, a row for each observation."""

    names: list[Any]
    values: np.ndarray

    def __str__(self) -> str:
        count = len(self.names)
        if count <= _SHOWN_NAMES and self.names != list(range(count)):
            return ", ".join(map(str, self.names))
        return f"{count} variable{'s' * (count > 1)}"


class Observations:
    """One table. Add its factors, choose its variables, and then take its `blocks`.

    Args:
        wanted, labelled: the names of numeric columns and of factors that will be asked for.

    Attributes:
        factors: after `blocks`, for the rows that it kept.
        remarks: what was left out or taken as one, for the description of a test.
    """

    def __init__(
        self,
        data: Any,
        wanted: list[Any],
        labelled: list[Any],
        reading: dict[str, Any],
        drop_missing: bool,
    ) -> None:
        self._source: DataFile | InMemory
        if unknown := reading.keys() - {"decimal", "encoding", "sheet"}:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        if isinstance(data, str | os.PathLike):
            labels = list(map(str, labelled))
            self._source = DataFile(data, [*map(str, wanted), *labels], labels, **reading)
        elif any(option is not None for option in reading.values()):
            raise InputError("decimal, encoding and sheet are for files. Leave them out.")
        else:
            self._source = InMemory(data)
        self.factors: list[Factor] = []
        self.remarks: list[str] = []
        self._factor_places: list[int | None] = []
        self._index = getattr(self._source, "index", None)
        self._drop_missing = drop_missing
        self._column = cache(self._source.column)

    def add_factor(self, by: Any) -> None:
        """`by` is the name of a column, or a label for each row."""
        source = self._source
        if is_scalar(by):
            place: int | None = self._place(by)
            (codes, labels), name = source.labels(self._place(by)), source.names[self._place(by)]
        else:
            given = to_list(by, "groups", CELLS)
            if len(given) != source.count:
                raise InputError(
                    f"there are {len(given)} group labels and {source.count} rows. Give a row for "
                    "each observation, and a label for each row."
                )
            given = align(given, axis_labels(by), self._index, "the groups", "the data")
            (codes, labels), name = coded(given), getattr(by, "name", None)
            # A column that was taken out of its frame to serve as the labels is not a variable.
            place = self._place(name) if isinstance(name, str) and name in source.names else None
        if place is not None and place in self._factor_places:
            raise InputError("a column is named twice. Give each one role.")
        is_text = isinstance(source, DataFile) and is_scalar(by)
        factor = read_factor(name, codes, labels, is_text, source.decimal, self._drop_missing)
        self._factor_places.append(place)
        self.factors.append(factor)

    def variables(self, names: list[Any] | None, without: list[Any] | None = None) -> list[int]:
        """The named columns; by default all that are numeric, have no role and identify nothing."""
        source = self._source
        taken = [
            *map(self._place, without or []),
            *(p for p in self._factor_places if p is not None),
        ]
        places = [self._place(name) for name in names or []]
        if len({*places, *taken}) < len(places) + len(taken):
            raise InputError("a column is named twice. Give each one role.")
        if names is None:
            others = [i for i in range(len(source.names)) if i not in taken]
            numeric = {i: self._column(i).values for i in others if self._column(i).is_numeric}
            places = without_identifiers(numeric, source.names)
            self._remark("not numeric", [source.names[i] for i in others if i not in numeric])
            self._remark("identifiers", [source.names[i] for i in sorted(numeric.keys() - places)])
        if not places:
            raise InputError(f"{source.name} has no column of numbers to test. Check its columns.")
        return places

    def blocks(self, *chosen: list[int]) -> list[Block]:
        """The values of each list of columns, in the rows that are complete observations."""
        rows = np.flatnonzero(self._usable([place for places in chosen for place in places]))
        self.factors = [factor.at(rows) for factor in self.factors]
        return [self._block(places, rows) for places in chosen]

    def paired_blocks(self, other: "Observations") -> tuple[Block, Block]:
        """All the variables of two tables with the same rows."""
        counts = self._source.count, other._source.count
        if counts[0] != counts[1]:
            raise InputError(
                f"the two sets have {counts[0]} and {counts[1]} rows. Give both a row for each "
                "observation."
            )
        order = np.array(
            align(list(range(counts[1])), other._index, self._index, "second", "first")
        )
        first, second = self.variables(None), other.variables(None)
        rows = np.flatnonzero(self._usable(first) & other._usable(second)[order])
        if len(rows) < counts[0]:
            self.remarks.append(f"{counts[0] - len(rows):,} left out of the pairs in all")
        return self._block(first, rows), other._block(second, order[rows])

    def _place(self, name: Any) -> int:
        names = self._source.names
        found = [i for i, own in enumerate(names) if own == name] or [
            i for i, own in enumerate(names) if str(own).casefold() == str(name).strip().casefold()
        ]
        if len(found) != 1:
            fault = "more than one column" if found else "no column"
            error = UnknownColumnError(
                f"{self._source.name} has {fault} named {name!r:.40}. "
                f"Its columns are {', '.join(map(str, names)):.300}."
            )
            error.names = names
            raise error
        return found[0]

    def _remark(self, kind: str, names: list[Any]) -> None:
        if names:
            self.remarks.append(f"{kind}, so left out: {', '.join(map(str, names)):.200}")

    def _usable(self, places: list[int]) -> np.ndarray:
        """Which rows are observations with no missing cell. Any other fault is refused."""
        source, kept = self._source, self._without_summaries(places)
        gaps: list[tuple[int | None, np.ndarray, str]] = []
        for place, factor in zip(self._factor_places, self.factors, strict=True):
            if fault := factor.first_fault(kept):
                raise InputError(f"{source.where(fault[0], place)}: {fault[1]}")
            gaps.append((place, factor.codes < 0, "it has no group, as the label is missing"))
            self.remarks += factor.remarks
        for place in places:
            column = self._column(place)
            if (faulty := kept & ~np.isfinite(column.values) & ~column.is_missing).any():
                row = int(faulty.argmax())
                cause = "it is infinite, or too large. Rescale its column, or remove the row."
                cause = cause if np.isinf(column.values[row]) else "it is not a number."
                raise InputError(f"{source.where(row, place)}: {column.faults.get(row, cause)}")
            gaps.append((place, column.is_missing, "the number is missing"))
        count = kept.sum()
        for where, is_missing, cause in gaps:
            if not self._drop_missing and (found := kept & is_missing).any():
                raise InputError(f"{source.where(int(found.argmax()), where)}: {cause}. {_DROP}")
            kept &= ~is_missing
        if not kept.any():
            raise InputError(f"every row of {source.name} has a missing cell. Name fewer columns.")
        if self._drop_missing:
            self.remarks.append(
                f"{count - kept.sum():,} of {count:,} rows dropped for missing cells"
            )
        return kept

    def _without_summaries(self, places: list[int]) -> np.ndarray:
        in_factors = {
            label: np.flatnonzero(factor.codes == code).tolist()
            for factor in self.factors
            for code, label in enumerate(factor.labels)
            if names_summary(label)
        }
        columns = [self._column(place).values for place in places]
        found = summary_rows(in_factors, self._source.row_summaries(), columns)
        if found:
            first, words = min(found), ", ".join(dict.fromkeys(found.values()))
            more = f", with {len(found) - 1:,} more," * (len(found) > 1)
            warn(
                f"{self._source.where(first)}{more} is a summary ({words:.100}), and is left out. "
                "If it is an observation, give it another label."
            )
            self._remark("summaries", [words])
        elif ends_in_total(columns):
            last = self._source.where(self._source.count - 1)
            warn(f"{last} holds the sums of the rows above it. If it is a total, remove it.")
        kept = np.ones(self._source.count, bool)
        kept[list(found)] = False
        return kept

    def _block(self, places: list[int], rows: np.ndarray) -> Block:
        values = np.empty((len(rows), len(places)), order="F")
        for k, place in enumerate(places):
            values[:, k] = self._column(place).values[rows]
        if not (np.abs(values) < LARGEST).all():
            name = self._source.name
            raise LimitError(f"{name} has a number past {LARGEST:g}. Rescale its column.")
        return Block([self._source.names[i] for i in places], values)


def to_names(columns: Any) -> list[Any] | None:
    return None if columns is None else to_list(columns, "columns")


def remarks(*tables: Observations) -> str:
    """For the end of a description."""
    texts = dict.fromkeys(remark for table in tables for remark in table.remarks)
    return f" ({'; '.join(texts)})" if texts else ""
