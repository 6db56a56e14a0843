"""Where an entry of a Curve belongs, if a point and a component do not say it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from extrap._errors import InputError
from extrap._numbers.any_point import Number, to_python
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import leading_place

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


def short_label(number: Number) -> Number:
    """For a ball with a long middle, such as that of a Value, one in decimals that holds it."""
    if not (isinstance(number, Ball) and number.radius):
        return number
    with working_precision(64):
        unit = fmpq(10) ** (leading_place(arb(number.radius)) - 1)
    mid = Point(*((part / unit).floor() * unit for part in (number.mid.re, number.mid.im)))
    # A ball with a real middle is an interval, so a complex one must keep off the axis.
    mid += Point(fmpq(0), unit * (mid.is_real and not number.mid.is_real))
    rounded = Ball(mid, ((number.radius / unit).ceil() + 2) * unit)
    return min(number, rounded, key=lambda ball: len(str(ball)))


def label_columns(row: Mapping[str, Any]) -> list[str]:
    return [name for name in row if name not in _RESULT_COLUMNS]


def read_labels(columns: Mapping[str, Sequence[str]]) -> list[Labels]:
    from extrap._api.inputs import to_label  # Wishart results are curves too, and need no engine.

    cells = [list(map(int if name in _WHOLE else to_label, c)) for name, c in columns.items()]
    return [Labels(tuple(columns), row) for row in zip(*cells, strict=True)]
