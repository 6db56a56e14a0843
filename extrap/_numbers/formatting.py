"""Python's format specifications for balls: as for floats, but stopping at the last known digit."""

import locale
import math
import re
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq, fmpz

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import leading_place

_SPEC = re.compile(
    r"(?:(.)?([<>=^]))?([-+ ])?(z)?(#)?(0)?([0-9]{1,7})?([,_])?(?:\.([0-9]{1,7}))?([eEfFgGn%s])?",
    re.DOTALL,
)


class _Spec(NamedTuple):
    fill: str
    align: str
    sign: str
    no_negative_zero: str
    alternate: str
    zero: str
    width: str
    grouping: str
    precision: str
    kind: str


def sets_digits(spec: str) -> bool:
    """Whether a specification chooses the digits or the notation, and not only the layout."""
    parsed = _parse(spec)
    return parsed.kind != "s" and bool(parsed.kind or parsed.precision)


def format_text(text: str, spec: str) -> str:
    """Give a result's own text the sign, grouping and width of a specification."""
    parsed = _parse(spec)
    return format(text, spec) if parsed.kind == "s" else _laid_out(text, parsed)


def format_parts(parts: list[tuple[arb, int]], spec: str) -> str | None:
    """A real or complex number from its parts and their digits; None if no digit can be shown."""
    parsed = _parse(spec)
    if len(parts) == 1:
        text = _number(*parts[0], parsed)
        return text and _laid_out(text, parsed)
    if parsed.kind == "%" or parsed.align == "=" or (parsed.fill or parsed.zero) == "0":
        raise InputError(f"the format {spec!r} does not apply to a complex number.")
    each = parsed._replace(kind=parsed.kind or "g", width="")
    if each.kind not in "fF" and not all(ball.contains(0) for ball, _ in parts):
        # Beside the other part, one that cannot be told from zero is 0, as it is in str().
        parts = [(arb(0) if ball.contains(0) else ball, digits) for ball, digits in parts]
    real, imag = (_number(*part, each) for part in parts)
    if real is None or imag is None:
        return None
    if not parsed.kind and parts[0][0].is_zero():
        return _laid_out(f"{imag}j", parsed)
    text = f"{_laid_out(real, each)}{_laid_out(imag, each._replace(sign='+'))}j"
    return _laid_out(text if parsed.kind else f"({text})", parsed._replace(sign="", grouping=""))


def nearest_multiple(number: arb, place: int) -> fmpz:
    """The number in units of 10^place. A tie within the ball goes the way that its float goes."""
    length = max(log2(number) - place * math.log2(10), 0)
    _limits.require_at_most(length * 0.3, _limits.NUMBER_LENGTH, "the number of digits to show")
    with working_precision(int(length) + number.bits() + 128):
        scaled = number * arb(10) ** -place
        below = scaled.mid().floor().unique_fmpz()
        tie = arb(below + fmpq(1, 2))
        if scaled.overlaps(tie) and abs(place) < 300 and math.isfinite(float(number)):
            as_float = round(Fraction(float(number)) / Fraction(10) ** place)
            if as_float in (below, below + 1):
                return fmpz(as_float)
        return below + 1 if scaled.mid() > tie else below


def _parse(spec: str) -> _Spec:
    match = _SPEC.fullmatch(spec)
    if not match or (match[8] and match[10] == "n"):
        raise InputError(f"{spec!r:.40} is no format for a float. Write it like .3f or >12.4e.")
    return _Spec(*match.groups(""))


def _number(ball: arb, digits: int, spec: _Spec) -> str | None:
    precision = int(spec.precision or 6)
    known = 0 if ball.contains(0) else digits
    if ball.is_exact():
        known = _limits.NUMBER_LENGTH
    if spec.kind in ("f", "F", "%"):
        text = _fixed(ball, known, precision, spec)
    elif not known:
        return None
    elif spec.kind in ("e", "E"):
        text = _scientific(*_figures(ball, min(precision + 1, known)), spec)
    else:
        text = _general(*_figures(ball, min(max(precision, 1), known)), spec)
    if text is None:
        return None
    shows_zero = not text.partition("e")[0].strip("0.%")
    is_negative = ball.mid() < 0 and not (shows_zero and (spec.no_negative_zero or not ball < 0))
    text = text.upper() if spec.kind.isupper() else text
    return f"-{text}" if is_negative else text


def _figures(ball: arb, count: int) -> tuple[str, int]:
    """The leading figures, rounded, and the place of the first."""
    if ball.is_zero():
        return "0" * count, 0
    first = leading_place(ball)
    figures = str(abs(nearest_multiple(ball, first - count + 1)))
    return figures[:count], first + len(figures) - count


def _fixed(ball: arb, known: int, places: int, spec: _Spec) -> str | None:
    shift, unit = (2, "%") if spec.kind == "%" else (0, "")
    if not known:  # The places shown must still lie above the radius.
        if log2(ball.rad()) * math.log10(2) + shift + places > -1:
            return None
    elif not ball.is_exact():
        figures, first = _figures(ball, known)
        if first + shift >= known:
            return _scientific(figures, first + shift, spec) + unit
        places = min(places, known - 1 - first - shift)
    figures = str(abs(nearest_multiple(ball, -places - shift))).rjust(places + 1, "0")
    return _with_point(figures, len(figures) - places, spec) + unit


def _scientific(figures: str, first: int, spec: _Spec) -> str:
    return f"{_with_point(figures, 1, spec)}e{first:+03d}"


def _general(figures: str, first: int, spec: _Spec) -> str:
    # Without a type, fixed notation always shows a place after the point.
    least_places = 0 if spec.kind else 1
    is_fixed = -4 <= first < len(figures) - least_places
    figures = figures if spec.alternate else figures.rstrip("0") or "0"
    if not is_fixed:
        return _scientific(figures, first, spec)
    figures = "0" * -first + figures.ljust(first + 1 + least_places, "0")
    return _with_point(figures, max(first, 0) + 1, spec)


def _with_point(figures: str, whole: int, spec: _Spec) -> str:
    point = "." if figures[whole:] or spec.alternate else ""
    return figures[:whole] + point + figures[whole:]


def _laid_out(text: str, spec: _Spec) -> str:
    sign = "-" if text.startswith("-") else spec.sign.strip("-")
    body = text.removeprefix("-")
    rest = body.lstrip("0123456789")
    whole = body[: len(body) - len(rest)]
    fill, align = spec.fill or spec.zero or " ", spec.align or ("=" if spec.zero else ">")
    width = int(spec.width or 0)
    if spec.kind == "n" and 0 < len(whole) < 400:
        point = str(locale.localeconv()["decimal_point"])
        whole, rest = format(int(whole), "n"), rest.replace(".", point)
    if spec.grouping:
        room = width - len(sign + rest) if fill + align == "0=" else 0
        whole = whole.rjust(room - (room - 1) // 4, "0")[::-1]
        whole = spec.grouping.join(whole[k : k + 3] for k in range(0, len(whole), 3))[::-1]
    if align == "=":
        return sign + (whole + rest).rjust(width - len(sign), fill)
    return format(sign + whole + rest, f"{fill}{align}{spec.width}")
