"""Where an entry of a Curve belongs, if a point and a component do not say it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from extrap._errors import InputError
from extrap._numbers.place import to_python

_WHOLE = ("power", "component")
_RESULT_COLUMNS = ("value", "stderr", "radius", "amplification", "near_zero", "assumption")


class Labels(NamedTuple):
    """The cells of a row before its value: parameters, variables, a power and a component."""

    names: tuple[str, ...]
    cells: tuple[Any, ...]

    def in_python(self, name: str) -> Any:
        if name not in self.names:
            raise InputError(f"there is no column {name!r:.40}, only {', '.join(self.names)}.")
        cell = self.cells[self.names.index(name)]
        return cell if isinstance(cell, int) else to_python(cell)


def column_name(symbol: str, taken: Iterable[str] = ()) -> str:
    """That of a user's symbol, which must not hide one of ours."""
    return f"{symbol}_" if symbol in (*_WHOLE, *_RESULT_COLUMNS, *taken) else symbol


def label_columns(row: Mapping[str, Any]) -> list[str]:
    return [name for name in row if name not in _RESULT_COLUMNS]


def read_labels(columns: Mapping[str, Sequence[str]]) -> list[Labels]:
    from extrap._api.places import to_label  # Wishart results are curves too, and need no engine.

    cells = [list(map(int if name in _WHOLE else to_label, c)) for name, c in columns.items()]
    return [Labels(tuple(columns), row) for row in zip(*cells, strict=True)]
