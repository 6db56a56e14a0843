"""Groups from labels: which labels are one, which are missing, and which are no labels at all."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from extrap._errors import InputError, warn
from extrap._files.tables import cells
from extrap._numbers.convert import parse_real, to_rational

_MISSING, _FAULTY = -1, -2
# Unlike the other words for a missing number, "none" and "-" may well name a group.
_NO_LABEL = ("", "n/a", "#n/a", "nan", "<na>")
# R and databases write these for a missing label, but they also name North America or a genotype.
_DOUBTFUL = ("NA", "na", "NULL", "null", "Null")
_ABBREVIATION = re.compile(r"[A-Z]{2,5}")
_LONGEST_NUMBER = 40


@dataclass(frozen=True)
class Factor:
    """A group for each row.

    Attributes:
        codes: each row's index in `labels`. It is −1 if the label is missing, and −2 − k if it is
            unusable for the reason `faults[k]`.
    """

    name: str
    codes: np.ndarray
    labels: list[Any]
    faults: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    decimal: str | None = None

    def first_fault(self, among: np.ndarray) -> tuple[int, str] | None:
        rows = np.flatnonzero(among & (self.codes <= _FAULTY))
        return (int(rows[0]), self.faults[_FAULTY - self.codes[rows[0]]]) if len(rows) else None

    def at(self, rows: np.ndarray) -> "Factor":
        """The factor in these rows, with only the groups that occur there."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, codes=codes, labels=[self.labels[k] for k in used])

    def find(self, label: Any) -> int:
        *keys, wanted = _keys([*self.labels, label], self.decimal)
        folded = [str(key).casefold() for key in keys]
        if wanted in keys:
            return keys.index(wanted)
        if folded.count(str(wanted).casefold()) == 1:
            return folded.index(str(wanted).casefold())
        listed = ", ".join(map(str, self.labels))
        raise InputError(f"there is no group {label!r:.40}. The groups are {listed:.200}.")


def read_factor(
    name: Any,
    codes: np.ndarray,
    labels: list[Any],
    is_text: bool,
    decimal: str | None,
    drop_missing: bool,
) -> Factor:
    """`codes` index `labels`. Only in a text file can a word mean that the label is missing."""
    keys, groups, faults = _keys(labels, decimal), dict[Any, int](), list[str]()
    missing = _missing_words(labels, keys, np.bincount(codes), drop_missing) if is_text else set()
    new_codes, kept, remarks = [], list[Any](), list[str]()
    for label, key in zip(labels, keys, strict=True):
        if label is None or label in missing:
            new_codes.append(_MISSING)
        elif fault := _fault(label, name if is_text else None):
            new_codes.append(_FAULTY - len(faults))
            faults.append(fault)
        else:
            new_codes.append(code := groups.setdefault(key, len(groups)))
            if code == len(kept):
                kept.append(label)
            elif not isinstance(key, str) and not remarks:
                remarks.append(f"{kept[code]} and {label} are one group")
    _warn_about_spellings([key for key in groups if isinstance(key, str)])
    title = "group" if name is None else str(name)
    return Factor(title, np.array(new_codes)[codes], kept, faults, remarks, decimal)


def _keys(labels: list[Any], decimal: str | None) -> list[Any]:
    """What must be equal for labels to be one: the number, or else the plain text."""
    keys = [unicodedata.normalize("NFKC", x).strip() if isinstance(x, str) else x for x in labels]
    numbers = cells.NumberReader((key for key in keys if isinstance(key, str)), decimal)
    for k, key in enumerate(keys):
        with suppress(InputError):
            if isinstance(key, int | float | np.number) and not isinstance(key, bool):
                keys[k] = to_rational(key)
            elif isinstance(key, str) and len(key) < _LONGEST_NUMBER and cells.is_number(key):
                keys[k] = parse_real(numbers.text(key))
    return keys


def _missing_words(
    labels: list[str], keys: list[Any], counts: np.ndarray, drop_missing: bool
) -> set[str]:
    missing = {label for label in labels if label.lower() in _NO_LABEL}
    pairs = zip(labels, keys, strict=True)
    words = [k for x, k in pairs if isinstance(k, str) and x not in missing and x not in _DOUBTFUL]
    for label, count in zip(labels, counts, strict=True):
        if label not in _DOUBTFUL:
            continue
        is_like_others = label == "NA" and all(map(_ABBREVIATION.fullmatch, words))
        if not words or count < 2 or (drop_missing and not is_like_others):
            missing.add(label)
        else:
            warn(
                f"the label {label} is taken as a group, of {count:,} rows. If it marks a missing "
                "group, empty those cells."
            )
    return missing


def _fault(label: Any, name: Any) -> str | None:
    if isinstance(label, str) and cells.is_failed_formula(label.strip()):
        return (
            f"{label:.40} is no label. Correct or recalculate the cell in a spreadsheet program, "
            "and save the file again."
        )
    return "this is the column's name. Give one line of names." if label == name else None


def _warn_about_spellings(labels: list[str]) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        if (other := spellings.setdefault(label.casefold().rstrip("."), label)) != label:
            warn(
                f"{other!r:.40} and {label!r:.40} are taken as two groups. If they are one, spell "
                "them alike."
            )
            return
