"""Operations on balls, as Python and numpy define them on numbers, at the working precision."""

from collections.abc import Callable
from operator import methodcaller
from typing import Any

from flint import acb, arb

from extrap import _limits
from extrap._errors import InputError, LimitError, PrecisionError
from extrap._numbers.precision import log2, working_precision

# The binary exponent of a result may have so many bits.
_EXPONENT_BITS = 48
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# By numpy's names.
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: methodcaller(name) for name in ("exp", "expm1", "log", "log1p", "sqrt")},
    **{name: methodcaller(name) for name in _TRIGONOMETRIC},
    **{f"arc{name}": methodcaller(f"a{name}") for name in _TRIGONOMETRIC},
    "log2": lambda ball: ball.log() / arb.const_log2(),
    "log10": lambda ball: ball.log() / arb.const_log10(),
}


class NotRealError(InputError, TypeError):
    """Also the error that Python raises for a complex number."""


class DivisionError(PrecisionError, ZeroDivisionError):
    """Also the error that Python raises for a zero."""


def real(ball: arb | acb) -> arb:
    if isinstance(ball, acb):
        raise NotRealError("the value is complex: use .real, abs(), complex() or to_mpmath().")
    return ball


def quotient(top: arb | acb, bottom: arb | acb) -> arb | acb:
    result = top / bottom
    if not result.is_finite():
        raise DivisionError("the divisor cannot be told from zero.")
    return result


def floor_quotient(top: arb | acb, bottom: arb | acb) -> int:
    return floor(quotient(top, bottom))


def remainder(top: arb | acb, bottom: arb | acb) -> arb:
    return top - bottom * floor_quotient(top, bottom)


def power(base: arb | acb, exponent: arb | acb) -> arb | acb:
    """The principal power, which is complex for a negative base and a fractional exponent."""
    if exponent.is_zero():
        return arb(1)
    is_real = isinstance(base, arb) and isinstance(exponent, arb)
    is_real = is_real and (base >= 0 or exponent.is_integer())
    if not base.contains(0):
        return base**exponent if is_real else acb(base) ** exponent
    if not exponent.real > 0:
        raise DivisionError("the base of this power cannot be told from zero.")
    if base.is_zero():
        return arb(0)
    # FLINT gives NaN here. The argument of the base is at most π in size.
    size = base.abs_upper() ** exponent.real * (arb.pi() * abs(exponent.imag)).exp()
    spread = arb(0, size.abs_upper())
    return spread if is_real else acb(spread, spread)


def floor(ball: arb | acb) -> int:
    """A whole number that the ball cannot be told from counts as its value, as zero does."""
    require_whole_part(real(ball))
    with working_precision(ball.bits() + int(max(log2(ball), 0)) + 64):
        whole = ball.mid().floor().unique_fmpz()
        return int(whole + 1 if ball.contains(whole + 1) else whole)


def require_whole_part(ball: arb) -> None:
    _limits.require_at_most(log2(ball) * 0.3, _limits.EXPONENT, "the length of the whole number")
    if not ball.rad() < 0.5:
        raise PrecisionError(
            "the value is not known to its last whole digit. Ask for more digits, or use float()."
        )


def require_printable(ball: arb | acb) -> None:
    ends = (end for part in (ball.real, ball.imag) for end in (part.mid(), part.rad()))
    if not ball.is_finite() or any(end.man_exp()[1].bit_length() > _EXPONENT_BITS for end in ends):
        raise LimitError("the result is too large or too small to hold. Work with its logarithm.")
