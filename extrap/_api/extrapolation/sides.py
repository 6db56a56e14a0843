"""Passing a singular point on one side."""

from typing import Any

from flint import fmpq

from extrap._errors import InputError, LimitError, SingularPointError
from extrap._numbers.any_point import Number, approximation
from extrap._numbers.point import Point

SIDES = ("above", "below")
_FARTHEST = fmpq(10**300)


def to_side(side: Any) -> str | None:
    if side is not None and not (isinstance(side, str) and side in SIDES):
        raise InputError(f'the side must be "above" or "below", not {side!r:.40}.')
    return side


def rough_point(x: Number) -> complex:
    """As a float, in which paths are planned."""
    point = approximation(x)
    if (size := max(abs(point.re), abs(point.im))) and not 1 / _FARTHEST < size < _FARTHEST:
        raise LimitError(
            "the point must be between 1e-300 and 1e300 from the centre for this. Scale the series."
        )
    return complex(point.to_python())


def turn_for(side: str | None, direction: complex) -> int:
    """1 for anticlockwise. Above a vertical line is to its right."""
    if side is None:
        return 0
    rises = direction.real > 0 or (direction.real == 0 and direction.imag < 0)
    return 1 if rises == (side == "above") else -1


def point_text(x: Any, center: fmpq) -> str:
    """For a message: a point that is given relative to the centre."""
    text = f"{Point(center)} + {x}" if center else str(x)
    return text if len(text) <= 40 else f"{text[:40]}…"


def in_the_way(point: str, x: str, is_borel: bool, has_path: bool = False) -> SingularPointError:
    if has_path:
        return SingularPointError(f"the path meets the singular point {point}. Go around it.")
    if is_borel:
        return SingularPointError(
            f"the Borel transform has the singular point {point} on the ray through {x}, so "
            'the sum depends on the side. Choose one with side="above" or "below" (--side).'
        )
    return SingularPointError(
        f"the singular point {point} lies on the line to {x}, and the value depends on the "
        'side on which it is passed. Choose one with side="above" or "below" (--side).'
    )
