"""The labels of pandas, polars and xarray containers, by which their entries are paired.

To pair a mean with a covariance:

    names, cov_rows = square_rows(cov, "cov")
    mean_rows = align(to_rows(mean, "mean"), axis_labels(mean), names, "mean", "cov")
"""

from typing import Any

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.arrays import to_rows

Labels = list[Any] | None


class DefaultLabels(list[Any]):
    """Labels such as V1, V2, …, which a program gave to data that had none."""


class LabelledRows(list[list[Any]]):
    """A matrix from a file, with the labels of its rows and of its columns."""

    labels: tuple[Labels, Labels] = (None, None)


def axis_labels(thing: Any, axis: int = 0) -> Labels:
    """The labels of the rows (axis 0) or of the columns (axis 1); None if there are none."""
    if isinstance(thing, LabelledRows):
        return thing.labels[axis]
    if hasattr(type(thing), "coords"):
        names = thing.dims[axis : axis + 1]
        return (
            thing.coords[names[0]].values.tolist() if names and names[0] in thing.coords else None
        )
    labels = getattr(thing, "columns" if axis else "index", None)
    if labels is None or callable(labels) or not hasattr(thing, "shape"):
        return None
    labels = list(labels) if len(thing.shape) > axis else None
    unnamed = labels and labels == [f"column_{k}" for k in range(len(labels))]  # by polars
    return None if unnamed else labels


def vector_labels(thing: Any) -> Labels:
    """The labels of the entries that `to_list` gives, also for a frame of one row."""
    shape: Any = getattr(thing, "shape", ())
    is_row = len(shape) == 2 and shape[0] == 1 and shape[1] > 1
    return axis_labels(thing, 1 if is_row else 0)


def are_positions(labels: Labels) -> bool:
    """Whether the labels are absent, or only default ones, like the 0, 1, 2, … of pandas."""
    if labels is None or isinstance(labels, DefaultLabels):
        return True
    return all(type(x) is int and x == k for k, x in enumerate(labels))


def align(items: list[Any], labels: Labels, wanted: Labels, what: str, other: str) -> list[Any]:
    """`items`, which bear `labels`, in the order of the labels `wanted`, which `other` bears.

    They stay as they are if either side has no labels, or default ones that the other does not
    share, and if the lengths differ, which the caller reports. Other mismatches are refused.
    """
    if labels is None or wanted is None or not len(items) == len(labels) == len(wanted):
        return items
    keys, wanted_keys = list(map(_key, labels)), list(map(_key, wanted))
    if keys == wanted_keys:
        return items
    by_key = dict(zip(keys, items, strict=True))
    if len(by_key) == len(items) and by_key.keys() == set(wanted_keys):
        return [by_key[key] for key in wanted_keys]
    if are_positions(labels) or are_positions(wanted):
        return items
    stray = [label for label, key in zip(wanted, wanted_keys, strict=True) if key not in by_key]
    cause = f"{stray[0]!r:.40} is only among the latter" if stray else "some occur twice"
    raise InputError(
        f"the labels of {what} cannot be paired with those of {other}: {cause}. Give both the same "
        "labels, each once, or drop them (.to_numpy()) to pair by position."
    )


def square_rows(
    matrix: Any, what: str, wanted: Labels = None, other: str = "", limit: int = _limits.POINTS
) -> tuple[Labels, list[list[Any]]]:
    """The labels and rows of a matrix such as a covariance, with its columns in its rows' order.

    With `wanted`, the labels of `other`, both are put in that order. A matrix that is not square
    comes back as it is, for the caller to refuse.
    """
    rows = to_rows(matrix, what, limit)
    names, columns = axis_labels(matrix), axis_labels(matrix, 1)
    if len(rows) != len(rows[0]):
        return names, rows
    order = list(range(len(rows)))
    if names and columns and set(map(_key, names)) & set(map(_key, columns)):
        across = align(order, columns, names, f"the columns of {what}", "its rows")
        rows = [[row[j] for j in across] for row in rows]
        names = names if set(map(_key, names)) == set(map(_key, columns)) else columns
    elif are_positions(names):
        names = columns or names
    order = align(order, names, wanted, what, other)
    if names and order != sorted(order):
        names = [names[i] for i in order]
    return names, [[rows[i][j] for j in order] for i in order]


def _key(label: Any) -> Any:
    """A CSV file gives a frame the row label 1 and the column label "1", which are the same."""
    for kind in (int, float) if isinstance(label, str) else ():
        try:
            label = kind(label)
            break
        except ValueError:
            continue
    return "nan" if isinstance(label, float) and label != label else label
