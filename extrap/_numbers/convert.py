"""Users' numbers, of any usual type, as exact rationals, complex points or balls."""

import math
import numbers
import re
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import acb, arb, arf, fmpq, fmpz

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._numbers.arithmetic import FloatArithmetic
from extrap._numbers.point import Point

_DECIMAL = re.compile(
    r"([+-]?)(?=\.?[0-9])([0-9]*+)(?:\.([0-9]*+))?(?:(?:[eEdD]|\*\^)([+-]?[0-9]++))?"
)
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2012\u2013\ufe63\uff0d", "-"))
_PART_START = re.compile(r"(?<=[^eEdD^])[+-]")
_PLUS_MINUS = re.compile(r"\+/-|±")
_IMAGINARY_UNITS = ("i", "j", "I")
_SPELLINGS = "Write it like 3, -0.25, 1e-3 or 2/3."


@dataclass(frozen=True, slots=True)
class Ball:
    """An input within `radius` of `mid`: an interval if `mid` is real, and otherwise a disc."""

    mid: Point
    radius: fmpq = field(default_factory=fmpq)

    def ball(self) -> arb | acb:
        """An enclosure at the working precision, real if the midpoint is."""
        if not self.radius:
            return self.mid.ball()
        spread = arb(0, self.radius)
        return self.mid.ball() + (spread if self.mid.is_real else acb(spread, spread))

    def to_python(self) -> Fraction | complex:
        return self.mid.to_python()

    def __str__(self) -> str:
        return f"{self.mid} +/- {Point(self.radius)}" if self.radius else str(self.mid)


def to_rational(number: Any, what: str = "the number") -> fmpq:
    """An exact real number. A float means its shortest decimal: 3.8 is 19/5."""
    point = to_point(number, what)
    if not point.is_real:
        raise InputError(f"{what} must be real, not {point!s:.40}.")
    return point.re


def to_point(number: Any, what: str = "the point") -> Point:
    """An exact complex number."""
    ball = to_ball(number, what)
    if ball.radius:
        raise InputError(f"{what} must be exact, not a ball. Pass its midpoint or its decimals.")
    return ball.mid


def to_ball(number: Any, what: str = "the number") -> Ball:
    """A number that may have a radius: a FLINT ball, a Value, or text like "1.5 +/- 1e-9"."""
    number = unboxed(number)
    if isinstance(number, Ball):
        return number
    if isinstance(number, Point):
        return Ball(number)
    if isinstance(getattr(number, "ball", None), arb | acb):  # a Value
        if assumption := getattr(number, "assumption", None):
            warn(f"{what} rests on what is not proven: {assumption}")
        number = number.ball
    if isinstance(number, arb | acb):
        real, imag = number.real, number.imag
        mid = Point(_binary(real.mid(), what), _binary(imag.mid(), what))
        sideways = _binary(imag.rad(), what)
        if sideways and mid.is_real:
            # A Ball with a real midpoint is an interval, so move this one off the axis.
            mid, sideways = Point(mid.re, sideways), 2 * sideways
        return Ball(mid, _binary(real.rad(), what) + sideways)
    if isinstance(number, str):
        return _parse_ball(number, what)
    if isinstance(number, FloatArithmetic):
        raise InputError(f"{what} is an estimate. Pass its .value to leave its error aside.")
    return Ball(Point(*(_real(part, what) for part in number_parts(number))))


def number_parts(number: Any) -> tuple[Any, ...]:
    """The real and imaginary parts of a complex number of any library; one part for a real one."""
    if isinstance(number, numbers.Real):
        return (number,)
    if hasattr(number, "as_real_imag"):  # SymPy
        parts = number.as_real_imag() if getattr(number, "is_number", False) else (number,)
        return tuple(parts) if all(getattr(x, "is_Number", False) for x in parts) else (number,)
    if hasattr(number, "_mpc_") or isinstance(number, numbers.Complex):
        return number.real, number.imag
    return (number,)


def unboxed(number: Any) -> Any:
    """The number in an array of no dimensions; anything else as it is."""
    if getattr(number, "ndim", None) != 0 or isinstance(number, numbers.Number):
        return number
    import numpy as np

    return np.asanyarray(number)[()]


def float_text(number: Any) -> str | None:
    """The shortest decimal of a Python or numpy float, whatever the print options; else None."""
    if isinstance(number, float):
        return float.__repr__(number)
    if getattr(getattr(number, "dtype", None), "kind", None) != "f" or hasattr(number, "__len__"):
        return None
    import numpy as np

    return np.format_float_scientific(number, unique=True, trim="-")


def parse_real(text: str, what: str = "the number") -> fmpq:
    """A decimal or a fraction, with no digit lost."""
    _limits.require_at_most(len(text), _limits.NUMBER_LENGTH, f"the length of {what}")
    top, slash, bottom = text.translate(_MINUS_SIGNS).partition("/")
    numerator = _parse_decimal(top, text, what)
    if not slash:
        return numerator
    denominator = _parse_decimal(bottom, text, what)
    if denominator == 0:
        raise InputError(f"{what} {text!r:.40} divides by zero.")
    return numerator / denominator


def typed_decimals(text: str) -> list[tuple[str, str, int]]:
    """The figures before and after the point, and the exponent, of each part of a plain number.

    A fraction, a ball and a formula have none.
    """
    plain = text.strip().translate(_MINUS_SIGNS).removeprefix("(").removesuffix(")")
    try:
        _parse_point(plain, "the number")
    except InputError:
        return []
    parts = [] if "/" in plain else [match.groups("") for match in _DECIMAL.finditer(plain)]
    return [(whole, part, int(fmpz(power.lstrip("+") or 0))) for _, whole, part, power in parts]


def _parse_decimal(part: str, text: str, what: str) -> fmpq:
    match = _DECIMAL.fullmatch(part.strip())
    if not match:
        raise InputError(f"{what} {text!r:.40} is not a number. {_SPELLINGS}")
    sign, whole, fraction, exponent = match.groups("")
    power = int(fmpz(exponent.removeprefix("+") or "0"))
    _limits.require_at_most(abs(power), _limits.EXPONENT, f"the exponent of {what}")
    size = fmpz(whole + fraction) * fmpq(10) ** (power - len(fraction))
    return -size if sign == "-" else size


def _parse_ball(text: str, what: str) -> Ball:
    _limits.require_at_most(len(text), _limits.NUMBER_LENGTH, f"the length of {what}")
    plain = text.strip().translate(_MINUS_SIGNS)
    if plain[:1] + plain[-1:] in ("[]", "()"):
        plain = plain[1:-1]
    mid, *radius = _PLUS_MINUS.split(plain, maxsplit=1)
    if not radius:
        return Ball(_parse_point(mid.strip(), what))
    written = mid.strip().removeprefix("(").removesuffix(")")
    centre, spread = _parse_point(written or "0", what), abs(parse_real(radius[0], what))
    if centre.is_real and written.endswith(_IMAGINARY_UNITS):
        # "1+0i +/- r" is a disc, and to stay one it must leave the axis.
        centre, spread = Point(centre.re, spread / 1000), spread + spread / 1000
    return Ball(centre, spread)


def _parse_point(text: str, what: str) -> Point:
    if not text.endswith(_IMAGINARY_UNITS):
        return Point(parse_real(text, what))
    body = text[:-1].rstrip().removesuffix("*")
    split = _PART_START.search(body)
    real, imag = (body[: split.start()], body[split.start() :]) if split else ("0", body)
    imag = imag[:1] + imag[1:].strip()
    try:
        unit = "1" if imag in ("", "+", "-") else ""
        return Point(parse_real(real, what), parse_real(imag + unit, what))
    except InputError as error:
        if type(error) is not InputError:
            raise
        raise InputError(
            f"{what} {text!r:.40} is not a number. Write a complex one like 1+2i."
        ) from None


def _real(number: Any, what: str) -> fmpq:
    if isinstance(number, fmpq | fmpz):
        return fmpq(number)
    if isinstance(number, bool):
        raise InputError(f"{what} must be a number, not {number}.")
    if isinstance(number, numbers.Rational):
        return fmpq(int(number.numerator), int(number.denominator))
    if isinstance(number, arf):
        return _binary(arb(number), what)
    if hasattr(number, "_mpf_"):
        if number != number or abs(number) == math.inf:
            raise InputError(f"{what} must be finite, not {number}.")
        negative, mantissa, exponent, _ = number._mpf_
        if not mantissa:
            return fmpq(0)
        return _binary(arb((int(-mantissa if negative else mantissa), int(exponent))), what)
    if text := str(number) if isinstance(number, Decimal) else float_text(number):
        if text.lstrip("+-")[:1].isalpha():
            raise InputError(f"{what} must be finite, not {text}.")
        return parse_real(text, what)
    if isinstance(number, numbers.Real):
        if float(number) == number or not hasattr(number, "as_integer_ratio"):
            return _real(float(number), what)
        return fmpq(*map(int, number.as_integer_ratio()))
    raise InputError(f"{what} must be a number, not {type(number).__name__}. {_SPELLINGS}")


def _binary(exact: arb, what: str) -> fmpq:
    if not exact.is_finite():
        raise InputError(f"{what} must be finite.")
    mantissa, exponent = exact.man_exp()
    decimal_exponent = abs(int(exponent) + mantissa.bit_length()) * 3 // 10
    _limits.require_at_most(decimal_exponent, _limits.EXPONENT, f"the exponent of {what}")
    return mantissa * fmpq(2) ** int(exponent)
