"""Balls as decimal text."""

import math
import re

from flint import acb, arb, fmpz

from extrap._numbers.precision import log2, working_precision

_PRINTED = r"[0-9]++(?:\.[0-9]++)?(?:e[+-]?[0-9]{1,30})?"
_PRINTED_PARTS = re.compile(rf"(-?{_PRINTED})(?:([+-]{_PRINTED})i)?")


def leading_place(size: arb) -> int:
    """The e with 10^e <= |midpoint| < 10^(e+1). The midpoint must not be zero."""
    with working_precision(max(size.bits(), 64) + 64):
        mid = abs(size.mid())
        place = int((mid.log() / arb.const_log10()).mid().floor().unique_fmpz())
        if mid < arb(10) ** place:
            return place - 1
        return place if mid < arb(10) ** (place + 1) else place + 1


def to_place(number: arb, place: int) -> str:
    """The midpoint, rounded to the nearest multiple of 10^place."""
    return _layout(_rounded(number, place), place)


def to_digits(number: arb | acb, digits: int) -> str:
    """The midpoint to `digits` significant digits. Complex parts end at the same place."""
    larger = max(number.real, number.imag, key=log2)
    if larger.mid().is_zero():
        return "0"
    place = leading_place(larger) - digits + 1
    if abs(_rounded(larger, place)) == fmpz(10) ** digits:
        place += 1
    return complex_to_place(number, place)


def complex_to_place(number: arb | acb, place: int) -> str:
    if isinstance(number, arb):
        return to_place(number, place)
    imag = to_place(number.imag, place)
    return f"{to_place(number.real, place)}{'' if imag.startswith('-') else '+'}{imag}i"


def bound_text(size: arb) -> str:
    """An upper bound for |size| with two digits."""
    with working_precision(64):
        upper = size.abs_upper()
        if upper.is_zero():
            return "0"
        place = leading_place(upper) - 1
        figures = (upper / arb(10) ** place).upper().ceil().unique_fmpz()
    if figures == 100:
        figures, place = 10, place + 1
    return f"{figures // 10}.{figures % 10}e{place + 1:+d}"


def from_printed(text: str) -> arb | acb:
    """An enclosure of a number that was printed here. Unlike input, it may have any exponent."""
    if not (match := _PRINTED_PARTS.fullmatch(text)):
        raise ValueError(text)
    real, imag = match.groups()
    return arb(real) if imag is None else acb(arb(real), arb(imag))


def _rounded(number: arb, place: int) -> fmpz:
    length = log2(number) - place * math.log2(10)
    with working_precision(int(max(length, 0)) + 128):
        scaled = number.mid() * arb(10) ** -place
        return (scaled + 0.5).mid().floor().unique_fmpz()


def _layout(multiple: fmpz, place: int) -> str:
    """multiple·10^place, with no zero that looks like a digit and is not one."""
    if multiple == 0:
        return "0"
    sign, figures = "-" if multiple < 0 else "", str(abs(multiple))
    leading = place + len(figures) - 1
    if place > 0 or leading < -4:
        mantissa = f"{figures[0]}.{figures[1:]}".removesuffix(".")
        return f"{sign}{mantissa}e{leading:+d}"
    if place == 0:
        return sign + figures
    figures = figures.rjust(1 - place, "0")
    return f"{sign}{figures[:place]}.{figures[place:]}"
