"""Columns of whole numbers that measure nothing: identifiers, row numbers, codes and years."""

import re
from typing import Any

import numpy as np

from extrap._errors import warn

_UNIT = "subject|subj|participant|patient|respondent|person|student|specimen|animal|record|user"
_MAYBE_UNIT = (
    "sample|case|obs|observation|row|line|run|trial|item|unit|plot|plant|serial|seq|s|sl|sr"
)
_NUMBER = "no|nr|num|number|index|idx|key|code|#"
# Names are matched as words in lower case, with one space between them.
_IDENTIFIER = re.compile(
    rf"(.* )?(id|ids|uid|identifier)( ([0-9]+|{_NUMBER}))?|id .*|({_UNIT})( ?(id|{_NUMBER}))?"
    rf"|({_MAYBE_UNIT}) ?(id|{_NUMBER}|names?)|unnamed 0|#|pid|seqn"
)
# These may also name a count, so the values must look the part too.
_MAYBE_IDENTIFIER = re.compile(f"{_MAYBE_UNIT}|{_NUMBER}|n o|order")
_CODE = re.compile(
    r"(.* )?(code|group|grp|sex|gender|block|batch|site|rep|replicate|treatment|trt|condition"
    r"|class|type|category|label|species|region|zip|postcode|cohort|month|date)"
)
_LABELLING = re.compile(r"(.* )?(id|tag|barcode|accession|phone|time ?stamp)")
_YEAR = re.compile(r"(.* )?(year|yr|jahr|année|año)")
# From this many rows on, real measurements hardly ever look like a count by chance.
_EXACT_COUNT, _BROKEN_COUNT, _SHUFFLED_COUNT = 6, 8, 12
_MOST_CODES = 5
_NAME_THEM = "name the variables with columns (--columns)"


def without_identifiers(columns: dict[int, np.ndarray], names: list[Any]) -> list[int]:
    """The columns to test. It warns of those that it leaves out, and of doubtful ones."""
    whole = {i: v for i, values in columns.items() if (v := _whole_numbers(values)) is not None}
    words = {i: _words(names[i]) for i in whole}
    named = [i for i in whole if _is_named_identifier(words[i], whole[i])]
    counting = [i for i in whole if i not in named and _counts_rows(whole[i])]
    # With nothing else to test, a count is what was meant, such as a time.
    left_out = named + counting * (len(named + counting) < len(columns))
    if left_out:
        warn(
            f"left out as an identifier or a row number: {_listed(sorted(left_out), names)}. To "
            f"test such a column, {_NAME_THEM}."
        )
    doubts: dict[str, list[int]] = {}
    for i in columns:
        doubt = _doubt(words[i], whole[i]) if i in whole else _doubt_by_name(_words(names[i]))
        if doubt and i not in left_out:
            doubts.setdefault(doubt, []).append(i)
    for doubt, places in doubts.items():
        warn(
            f"tested as a variable, though it may hold {doubt}: {_listed(places, names)}. To "
            f"leave it out, or to confirm it, {_NAME_THEM}."
        )
    return [i for i in columns if i not in left_out]


def _whole_numbers(values: np.ndarray) -> np.ndarray | None:
    values = values[np.isfinite(values)]
    return values if len(values) and (values == np.round(values)).all() else None


def _words(name: Any) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", str(name)[:100])
    return " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))


def _is_named_identifier(words: str, values: np.ndarray) -> bool:
    if _IDENTIFIER.fullmatch(words):
        return True
    if not _MAYBE_IDENTIFIER.fullmatch(words) or len(np.unique(values)) < len(values):
        return False
    return _is_monotonic(values) or bool(np.ptp(values) < 2 * len(values))


def _counts_rows(values: np.ndarray) -> bool:
    """Also with rows removed, with a new start in each group, or in another order."""
    count, steps = len(values), np.diff(values)
    if count < _EXACT_COUNT or _are_years(values):
        return False
    by_one = max((steps == 1).mean(), (steps == -1).mean())
    if by_one == 1 or (count >= _BROKEN_COUNT and by_one >= 0.6 and np.ptp(values) > 1):
        return True
    if count < _SHUFFLED_COUNT or len(np.unique(values)) < count:
        return False
    # Measurements this close together would repeat a value.
    width = np.ptp(values)
    return bool(
        width < max(1.25 * count, count**2 / 20) or (_is_monotonic(values) and width < 3 * count)
    )


def _doubt(words: str, values: np.ndarray) -> str | None:
    if _YEAR.fullmatch(words) or _are_years(values):
        return "years"
    levels = len(np.unique(values))
    if _CODE.fullmatch(words) or (1 < levels <= _MOST_CODES and len(values) >= 3 * levels):
        return "codes for categories"
    if _counts_rows(values) or (len(values) >= _BROKEN_COUNT and _is_monotonic(values)):
        return "identifiers or row numbers"
    return _doubt_by_name(words)


def _doubt_by_name(words: str) -> str | None:
    """An ID with decimals may be a litter and a pup, but also an inner diameter."""
    return "identifiers or row numbers" if _LABELLING.fullmatch(words) else None


def _are_years(values: np.ndarray) -> bool:
    return bool(values.min() >= 1900 and values.max() <= 2100)


def _is_monotonic(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def _listed(places: list[int], names: list[Any]) -> str:
    shown = (
        f"{names[i]!r:.40}" if isinstance(names[i], str) else f"column {names[i]}" for i in places
    )
    return f"{', '.join(shown):.300}"
