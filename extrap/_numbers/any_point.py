"""Where a path may start, turn or end: a rational point, a ball, a constant, or infinity."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias, TypeVar

from flint import acb, arb, fmpq

from extrap._numbers.constant import Constant, number_text
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision


@dataclass(frozen=True)
class Infinity:
    """The end of a ray. The larger part of its direction is ±1."""

    direction: Point = field(default_factory=lambda: Point(fmpq(1)))

    @property
    def is_real(self) -> bool:
        return self.direction.is_real

    def __str__(self) -> str:
        text = number_text(self.direction)
        plain = {"1": "inf", "-1": "-inf", "i": "inf*i", "-i": "-inf*i"}
        return plain.get(text, f"inf*({text})")


Number: TypeAlias = Point | Ball | Constant
AnyPoint: TypeAlias = Number | Infinity
P = TypeVar("P", bound=AnyPoint)


def middle(point: AnyPoint) -> Point | Constant | Infinity:
    return point.mid if isinstance(point, Ball) else point


def plain(point: P) -> P | Point:
    """The same point, with a ball of no radius as its point, so that equal points compare equal."""
    return point.mid if isinstance(point, Ball) and not point.radius else point


def radius(point: AnyPoint) -> fmpq:
    return point.radius if isinstance(point, Ball) else fmpq(0)


def mid_ball(number: Number) -> arb | acb:
    """The middle at the working precision."""
    return (number.mid if isinstance(number, Ball) else number).ball()


def is_real(point: AnyPoint) -> bool:
    return middle(point).is_real


def height(point: AnyPoint) -> int:
    """The bits of the longest number that it is written with, or that its size takes."""
    centre = middle(point)
    if not isinstance(centre, Constant):
        return centre.height() if isinstance(centre, Point) else 0
    with working_precision(64):
        size = abs(log2(abs(centre.ball())))
    return max([int(size) if size < math.inf else 0, *map(height, centre.arguments)])


def enclosed(value: arb | acb) -> Ball:
    """A finite FLINT ball with a rational middle and radius."""
    mid = Point(value.real.mid().fmpq(), value.imag.mid().fmpq())
    spread = value.real.rad().fmpq() + value.imag.rad().fmpq()
    if mid.is_real and not value.imag.is_zero():
        return Ball(Point(mid.re, spread), 2 * spread)  # with a real middle it would be an interval
    return Ball(mid, spread)


def approximation(number: AnyPoint) -> Point:
    """The middle if it is rational, and otherwise a rational point with 128 of its bits."""
    assert not isinstance(number, Infinity)
    if not isinstance(number, Constant):
        return number.mid if isinstance(number, Ball) else number
    with working_precision(128):
        return enclosed(number.ball()).mid


def to_python(point: AnyPoint) -> Fraction | float | complex:
    """A fraction if it is real and rational, and otherwise the nearest float."""
    if isinstance(point, Infinity):
        real, imag = (
            float(x) * math.inf if x else 0.0 for x in (point.direction.re, point.direction.im)
        )
        return real if point.is_real else complex(real, imag)
    near = approximation(point).to_python()
    return float(near.real) if isinstance(point, Constant) and point.is_real else near
