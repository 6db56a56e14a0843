"""Rows that sum up other rows, as spreadsheets have them under their data."""

import numpy as np

from extrap._files.tables.data_column import names_statistic

# A total may have been rounded for display.
_TOLERANCE = 5e-3
# With fewer rows, the last may well equal the sum of the others by chance.
_TELLING_ROWS = 6


def summary_rows(
    in_factors: dict[str, list[int]], in_row_names: dict[str, list[int]], columns: list[np.ndarray]
) -> dict[int, str]:
    """Those among the rows with a word such as "Total" that are no observations, with their word.

    The word may also name a real group or case. It is a summary if it is a group of one row, or
    names one of the last rows, or if its rows all hold sums or means of the rows above them.
    """
    count = len(columns[0])
    words = _without_lone_statistics(in_row_names | in_factors, count)
    is_marked = _marked(words, count)
    if is_marked.all() or not words:
        return {}
    last_plain, adds_up = np.flatnonzero(~is_marked)[-1], _adds_up(is_marked, columns)
    return {
        row: word
        for word, rows in words.items()
        if (len(rows) == 1 and (word in in_factors or rows[0] > last_plain)) or adds_up[rows].all()
        for row in rows
    }


def ends_in_total(columns: list[np.ndarray]) -> bool:
    """Whether the last row holds the sums of the others, though no word says so."""
    return len(columns[0]) >= _TELLING_ROWS and all(
        np.isclose(values[-1], np.nansum(values[:-1]), _TOLERANCE, 0) for values in columns
    )


def _marked(words: dict[str, list[int]], count: int) -> np.ndarray:
    is_marked = np.zeros(count, bool)
    for rows in words.values():
        is_marked[rows] = True
    return is_marked


def _without_lone_statistics(words: dict[str, list[int]], count: int) -> dict[str, list[int]]:
    """Max may be a person, unless the table ends in a block that has a word like Mean as well."""
    end = max(np.flatnonzero(~_marked(words, count)), default=count)
    closing = {word for word, rows in words.items() if len(rows) == 1 and rows[0] > end}
    closing = set() if all(map(names_statistic, closing)) else closing
    return {w: rows for w, rows in words.items() if w in closing or not names_statistic(w)}


def _adds_up(is_marked: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """Whether each marked row holds the sum or the mean of the rows since the last, or of all."""
    marked = np.flatnonzero(is_marked)
    fits = np.ones((4, len(marked)), bool)
    for values in columns:
        is_used = ~is_marked & np.isfinite(values)
        sums, counts = np.cumsum(np.where(is_used, values, 0))[marked], np.cumsum(is_used)[marked]
        parts, sizes = np.diff(sums, prepend=0), np.diff(counts, prepend=0)
        with np.errstate(all="ignore"):
            expected = np.array([sums, sums / counts, parts, parts / sizes])
        fits &= np.isclose(values[marked], expected, _TOLERANCE, 0) | np.isnan(values[marked])
    result = np.zeros_like(is_marked)
    result[marked] = fits.any(axis=0)
    return result
