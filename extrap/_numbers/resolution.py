"""How finely a user's number was given, and whether it was plainly rounded to that."""

from decimal import Decimal
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from extrap._numbers.convert import float_text, number_parts, to_rational, typed_decimals, unboxed

# Nobody types this many significant digits unless they are the start of more.
_LONG = 8
# A binary number with no more significant bits, such as 0.375, is meant exactly.
_SHORT_BITS = 32


class _Rounding(NamedTuple):
    half_unit: fmpq
    is_plain: bool


class RoundedText(str):
    """The exact text of a saved number, which remembers how finely it was first given."""

    half_unit: fmpq
    is_plain: bool
    assumption: str | None = None


def typed_resolution(number: Any) -> fmpq:
    """How far a number may be from one that was rounded to it: half a unit in its last place.

    It is 0 for integers, fractions, formulas, floats such as 2.0 and 0.5 that hold a short binary
    number, and balls, which state their own error.
    """
    return sum((part.half_unit for part in _roundings(number)), fmpq(0))


def is_plainly_rounded(number: Any) -> bool:
    """Whether a number is too long to be meant exactly: 0.35502805 is, and 0.1 or 3.8 is not."""
    return any(part.is_plain for part in _roundings(number))


def evident_resolution(number: Any) -> fmpq:
    """The typed resolution of a number that is plainly rounded, and 0 for any other."""
    return typed_resolution(number) if is_plainly_rounded(number) else fmpq(0)


def _roundings(number: Any) -> list[_Rounding]:
    number = unboxed(number)
    if isinstance(getattr(number, "ball", number), arb | acb):
        return []
    if isinstance(number, RoundedText):
        return [_Rounding(number.half_unit, number.is_plain)]
    if isinstance(number, str | Decimal):
        return _of_text(str(number), _LONG)
    return [
        rounding
        for part in number_parts(number)
        for rounding in (_of_mpf(part) if hasattr(part, "_mpf_") else _of_float(part))
    ]


def _of_text(text: str, long: int) -> list[_Rounding]:
    roundings = []
    for whole, fraction, exponent in typed_decimals(text):
        figures = (whole + fraction).lstrip("0")
        # 1.00000000 is only padded.
        is_long = len(figures) >= long and 2 * len(figures.rstrip("0")) > min(len(figures), _LONG)
        if fraction or (is_long and exponent < 0):
            roundings.append(_Rounding(fmpq(10) ** (exponent - len(fraction)) / 2, is_long))
    return roundings


def _of_float(number: Any) -> list[_Rounding]:
    text = float_text(number)
    if text is None or not abs(number) < float("inf"):
        return []
    precision = 53 if isinstance(number, float) else _numpy_precision(number)
    binary = fmpq(*number.as_integer_ratio())
    if binary == to_rational(text) and _is_exact(binary, precision):
        return []
    half_ulp = fmpq(2) ** (_bits_before_point(binary) - precision - 1)
    typed = _of_text(text, min(_LONG, max(precision * 3 // 10 - 1, 3)))
    return [part._replace(half_unit=max(part.half_unit, half_ulp)) for part in typed]


def _numpy_precision(number: Any) -> int:
    import numpy as np

    return int(np.finfo(number.dtype).nmant) + 1


def _of_mpf(number: Any) -> list[_Rounding]:
    """mpmath, gmpy2 and SymPy numbers, which are read as the binary numbers that they are."""
    if not number._mpf_[1]:
        return []
    binary = to_rational(number)
    length = _significant_bits(binary)
    precision = getattr(number, "precision", None) or getattr(number, "_prec", None)
    precision = max(precision or getattr(getattr(number, "context", None), "prec", 0), length)
    if _is_exact(binary, precision):
        return []
    # A number that falls far short of the precision was rounded at a lower one.
    used = precision if precision - length < 16 else length
    return [_Rounding(fmpq(2) ** (_bits_before_point(binary) - used - 1), True)]


def _is_exact(binary: fmpq, precision: int) -> bool:
    """Whether a binary number is a whole one that fits, or has a short mantissa, as 0.5 has."""
    if binary.q == 1 and binary.p.bit_length() < precision:
        return True
    return _significant_bits(binary) <= min(_SHORT_BITS, precision * 0.6)


def _significant_bits(binary: fmpq) -> int:
    top = abs(int(binary.p))
    return top.bit_length() - (top & -top).bit_length() + 1


def _bits_before_point(binary: fmpq) -> int:
    return int(binary.p.bit_length() - binary.q.bit_length() + 1)
