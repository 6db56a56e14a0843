"""The numbers that `extrapolate` gives, each with its error and with what it rests on."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from extrap._numbers import export
from extrap._numbers.arithmetic import FloatArithmetic
from extrap._numbers.convert import Ball, to_ball
from extrap._numbers.formatting import format_text, sets_digits
from extrap._numbers.point import to_fraction
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.printing import bound_text, complex_to_place, leading_place
from extrap._pickling import by_call

GIVEN, CONJECTURED, ESTIMATED = "given", "conjectured", "estimated"


class Extrapolated(FloatArithmetic):
    """A number from `extrapolate`. It prints with its error, and calculates as a float.

    Attributes:
        status: "estimated" if the error is an estimate; "conjectured" if it is proven for an
            equation that is guessed; "given" for a term or a point that was given.
        assumption: what else it rests on, or None.
        texts: the number and its error as they are printed.
    """

    def __init__(
        self, texts: Sequence[str], status: str, assumption: str | None = None, exact: Any = None
    ) -> None:
        self.texts = tuple(texts)
        self.status = status
        self.assumption = assumption
        self._exact = exact

    @property
    def value(self) -> Any:
        """An int or a Fraction if it is exact, and otherwise an mpmath number with all digits."""
        return _to_mpmath(self.texts[0]) if self._exact is None else self._exact

    @property
    def error(self) -> Any:
        """How far `value` may be from the truth, as an mpmath number. It covers the rounding."""
        return _to_mpmath(self.texts[1] if self._exact is None else "0")

    def _bare(self) -> float | complex:
        text = self.texts[0]
        if isinstance(self._exact, Fraction) and abs(self._exact) < 1e300:
            return float(self._exact)
        return complex(text.replace("i", "j")) if text.endswith("i") else float(text)

    def _mpmath_(self, prec: int, rounding: str) -> Any:
        if self._exact is None:
            return _to_mpmath(self.texts[0])
        with working_precision(prec + 8):
            return export.to_mpmath(to_ball(self._exact).ball())

    def __float__(self) -> float:
        return float(self._bare())  # type: ignore[arg-type]

    def __int__(self) -> int:
        return int(self._whole_digits())

    __trunc__ = __int__

    def __round__(self, places: int | None = None) -> Any:
        return round(self._whole_digits()) if places is None else round(float(self), places)

    def __floor__(self) -> int:
        return math.floor(self._whole_digits())

    def __ceil__(self) -> int:
        return math.ceil(self._whole_digits())

    def _whole_digits(self) -> Fraction:
        """What whole numbers are taken from, since a float would change digits past the 16th."""
        if self._exact is not None:
            return Fraction(self._exact)
        point = to_ball(self.texts[0]).mid
        if not point.is_real:
            raise TypeError("a complex number cannot be rounded to a whole one.")
        return to_fraction(point.re)

    def __complex__(self) -> complex:
        return complex(self._bare())

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Extrapolated):
            return (self.texts, self.status) == (other.texts, other.status)
        return NotImplemented if self._exact is None else bool(self._exact == other)

    def __hash__(self) -> int:
        return hash(self.texts if self._exact is None else self._exact)

    def __str__(self) -> str:
        value, error = self.texts
        return f"{value}{f' ± {error}' * (error != '0')} ({self.status})"

    def __repr__(self) -> str:
        return f"<{self}>"

    def __format__(self, spec: str) -> str:
        return format(self._bare(), spec) if sets_digits(spec) else format_text(str(self), spec)

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:Extrapolated", self.texts, self.status, self.assumption, self._exact)


numbers.Complex.register(Extrapolated)


@dataclass(frozen=True)
class Singularity:
    """A point `x` near which the function has a part like (1 − t/x)^exponent, perhaps times logs.

    `exponent` is None if it cannot be told or there is none, as at an essential singularity.
    """

    x: Extrapolated
    exponent: Extrapolated | None

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:Singularity", self.x, self.exponent)


def rounded(
    ball: arb | acb, error: arb | int, digits: int, status: str, assumption: str | None = None
) -> Extrapolated:
    """To `digits`, or to the second digit of the error. The ball's radius adds to that error."""
    with working_precision(target_bits(digits) + 64):
        ball = ball.real if ball.imag.is_zero() else ball
        error = (error + ball.real.rad() + ball.imag.rad()).upper()
        size = abs(ball.real.mid()).max(abs(ball.imag.mid()))
        places = [leading_place(error) - 1] if error > 0 else []
        places += [leading_place(size) - digits + 1] if size > 0 else []
        if not places:
            return Extrapolated(("0", "0"), status, assumption)
        text = complex_to_place(ball, max(places))
        if not (error == 0 and _to_ball(text) == ball):
            # Half a unit in the last place; in both parts, √2 times that.
            error += arb(10) ** max(places) * (0.5 if isinstance(ball, arb) else 0.71)
        return Extrapolated((text, bound_text(error)), status, assumption)


def exact(number: fmpq, digits: int, status: str, assumption: str | None = None) -> Extrapolated:
    """A whole number is written out, and another as a decimal."""
    if number.q == 1:
        return Extrapolated((str(number), "0"), status, assumption, int(number.p))
    with working_precision(target_bits(digits) + 64):
        texts = rounded(arb(number), 0, digits, status).texts
    return Extrapolated(texts, status, assumption, to_fraction(number))


def given(term: Ball, digits: int) -> Extrapolated:
    if term.mid.is_real and not term.radius:
        return exact(term.mid.re, digits, GIVEN)
    with working_precision(target_bits(digits) + 64):
        return rounded(term.mid.ball(), arb(term.radius), digits, GIVEN)


def _to_ball(text: str) -> arb | acb:
    return to_ball(text).ball()


def _to_mpmath(text: str) -> Any:
    with working_precision(4 * len(text) + 64):
        return export.to_mpmath(_to_ball(text))
