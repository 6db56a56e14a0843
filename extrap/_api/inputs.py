"""Points and values as users give them: numbers, constants, inf, and singular(...)."""

import math
import re
from contextlib import suppress
from typing import Any

from flint import fmpq

from extrap._engine.field.constants import KnownRoot, to_scalar
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import Path, singularities_of
from extrap._errors import InputError
from extrap._files.notation.constants import read_number
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.infinity import read_direction
from extrap._files.notation.ranges import is_tuple, split_list
from extrap._numbers.any_point import AnyPoint, Infinity, Number, enclosed, plain
from extrap._numbers.arrays import to_flat, to_list
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball, to_point, unboxed
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_SINGULAR = re.compile(r"(?is)\s*singular\s*\((.*)\)\s*")
_MPMATH_CONSTANTS = {"pi": "pi", "e = exp(1)": "e", "Euler's constant": "euler_gamma"}


def to_value(thing: Any, what: str) -> Ball | Constant:
    """A number, a ball or a constant."""
    number = read_number(thing, what)
    return Ball(number) if isinstance(number, Point) else number


def to_any_point(thing: Any, what: str, equation: LinearODE | None) -> AnyPoint:
    """Without an equation, singular(...) is not a point."""
    thing = unboxed(thing)
    if isinstance(thing, Infinity | Point):
        return thing
    if infinity := _infinity(thing):
        return infinity
    if isinstance(thing, str) and equation and (match := _SINGULAR.fullmatch(thing)):
        singular = singularities_of(equation)
        return singular.number(singular.nearest(to_value(match[1], what)))
    if type(thing).__name__ == "constant" and hasattr(thing, "_mpf_"):
        thing = _MPMATH_CONSTANTS.get(thing.name, thing)
    return plain(to_value(thing, what))


def to_label(text: str) -> AnyPoint:
    """A saved point, apart from its equation. Of singular(x), only the text and x are then left."""
    if match := _SINGULAR.fullmatch(text):
        near = to_point(match[1])
        return KnownRoot("singular", (near,), to_scalar(near))
    return to_any_point(text, "the point", None)


def to_exact_point(
    thing: Any, what: str, equation: LinearODE | None
) -> Point | Constant | Infinity:
    point = to_any_point(thing, what, equation)
    if isinstance(point, Ball):
        raise InputError(f"{what} must be exact, not a ball. Pass its midpoint or its decimals.")
    return point


def to_any_points(x: Any, equation: LinearODE) -> tuple[list[AnyPoint], tuple[int, ...] | None]:
    """The points of a number, list or array, and the shape of an array."""
    points, shape = to_flat(x, "points")
    return [to_any_point(point, "the point", equation) for point in points], shape or None


def to_coordinates(x: Any, variables: tuple[str, ...]) -> list[Any]:
    """Those of a point in several variables, as they were given."""
    items = split_list(x.strip()[1:-1], "the point") if is_tuple(x) else to_list(x, "coordinates")
    if len(items) != len(variables):
        raise InputError(
            f"a point of this system is a tuple ({', '.join(variables)}), not {x!s:.40}."
        )
    return items


def to_path(path: Any, equation: LinearODE | None) -> Path:
    vertices: list[Number] = []
    for vertex in [] if path is None else to_list(path, "path points", 1000):
        point = to_any_point(vertex, "a point of the path", equation)
        if isinstance(point, Infinity):
            raise InputError("a path cannot pass through infinity. Give finite points.")
        vertices.append(point)
    return tuple(vertices)


def to_real(thing: Any, what: str, equation: LinearODE | None = None) -> Point | Constant:
    point = to_exact_point(thing, what, equation)
    if isinstance(point, Infinity):
        raise InputError(f"{what} must be finite.")
    if not point.is_real:
        raise InputError(f"{what} must be real, not {point!s:.40}.")
    return point


def to_interval(
    pair: Any, what: str, equation: LinearODE | None = None, bits: int = 128
) -> tuple[fmpq, fmpq]:
    """An end that is a constant is moved outwards, by about 2^−bits of itself."""
    ends = [to_real(x, f"an end of {what}", equation) for x in to_list(pair, f"ends of {what}")]
    with working_precision(bits):
        balls = [Ball(x) if isinstance(x, Point) else enclosed(x.ball()) for x in ends]
    if len(ends) != 2 or not balls[0].mid.re < balls[1].mid.re:
        raise InputError(f"{what} must be two numbers, the smaller first.")
    return balls[0].mid.re - balls[0].radius, balls[1].mid.re + balls[1].radius


def _infinity(thing: Any) -> Infinity | None:
    if isinstance(thing, Point | Ball | Constant | int | fmpq) or hasattr(thing, "ball"):
        return None
    if isinstance(thing, str) or (is_sympy(thing) and getattr(thing, "is_infinite", False)):
        direction = read_direction(str(thing).replace("−", "-"))
        return None if direction is None else Infinity(direction)
    with suppress(TypeError, ValueError, ArithmeticError):
        if abs(thing) == math.inf:
            parts = (
                0 if not math.isinf(x) else 1 if x > 0 else -1 for x in (thing.real, thing.imag)
            )
            return Infinity(Point(*map(fmpq, parts)))
    return None
