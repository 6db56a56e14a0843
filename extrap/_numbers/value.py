"""The result type: a ball, with the number of digits that may be printed."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from flint import acb, arb

from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.printing import bound_text, to_digits

PackedBall = tuple[tuple[int, int, int, int], ...]


def pack_ball(ball: arb | acb) -> PackedBall:
    """A ball as plain integers, because FLINT's balls do not pickle."""
    parts = [ball] if isinstance(ball, arb) else [ball.real, ball.imag]
    packed = []
    for part in parts:
        (mid, mid_exponent), (rad, rad_exponent) = part.mid().man_exp(), part.rad().man_exp()
        packed.append((int(mid), int(mid_exponent), int(rad), int(rad_exponent)))
    return tuple(packed)


def unpack_ball(packed: PackedBall) -> arb | acb:
    parts = [arb(part[:2], part[2:]) if part[2] else arb(part[:2]) for part in packed]
    return parts[0] if len(parts) == 1 else acb(*parts)


def accuracy_bits(ball: arb | acb) -> float:
    """log2(|midpoint| / radius), rounded down a little; inf for an exact ball."""
    if not ball.is_finite():
        return -math.inf
    if ball.is_exact():
        return math.inf
    parts = (ball.real, ball.imag)
    spread = max(log2(part.rad()) for part in parts) + (0.5 if isinstance(ball, acb) else 0)
    return max(log2(part) for part in parts) - spread


def _arithmetic(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: "Value", other: Any) -> "Value":
        digits = max(self.digits, getattr(other, "digits", 0) if isinstance(other, Value) else 0)
        with working_precision(2 * target_bits(digits)):
            operand = _operand(other)
            if operand is None:
                return NotImplemented
            ball = operation(operand, self.ball) if reflected else operation(self.ball, operand)
        if not ball.is_finite():
            raise ZeroDivisionError("the divisor cannot be told from zero")
        supported = min(accuracy_bits(ball) * math.log10(2) - 1, digits)
        return Value(ball, int(max(supported, 0)))

    return method


def _comparison(operation: Callable[[Any, Any], Any]) -> Any:
    def method(self: "Value", other: Any) -> bool:
        with working_precision(2 * target_bits(self.digits)):
            operand = _operand(other)
            return NotImplemented if operand is None else bool(operation(self.ball, operand))

    return method


def _operand(number: Any) -> arb | acb | None:
    """A ball at the working precision, or None for what is not a single number."""
    from extrap._numbers.convert import is_scalar, to_ball

    if isinstance(number, Value | arb | acb):
        return getattr(number, "ball", number)
    if not is_scalar(number):
        return None
    ball = to_ball(number)
    return ball.mid.ball() + arb(0, ball.radius) if ball.radius else ball.mid.ball()


class Value:
    """A real or complex ball that contains the true value.

    `str()` gives `digits` significant digits, all correct. Arithmetic is ball arithmetic, and
    a comparison is true only if it holds for the whole ball.

    Attributes:
        ball: the enclosure, a `flint.arb` or `flint.acb`.
        digits: how many significant digits may be printed.
    """

    __slots__ = ("ball", "digits")

    def __init__(self, ball: arb | acb, digits: int) -> None:
        self.ball = ball
        self.digits = digits

    @property
    def near_zero(self) -> bool:
        """Whether the value cannot be told from zero. It then prints as `0 +/- bound`."""
        return bool(self.ball.contains(0))

    @property
    def radius(self) -> Any:
        """A bound on the distance from the midpoint to the true value, as an mpmath number."""
        with working_precision(64):
            return _to_mpf((self.ball.real.rad() + self.ball.imag.rad()).upper())

    def contains(self, number: Any) -> bool:
        """Whether the ball certainly contains `number`."""
        with working_precision(4 * (self.ball.bits() + target_bits(self.digits))):
            return bool(acb(self.ball).contains(acb(_operand(number))))

    def to_mpmath(self) -> Any:
        """The midpoint as an mpf or mpc, with every bit, whatever mpmath's precision is."""
        import mpmath

        real, imag = _to_mpf(self.ball.real), _to_mpf(self.ball.imag)
        if isinstance(self.ball, arb):
            return real
        return mpmath.mp.make_mpc((real._mpf_, imag._mpf_))

    def to_gmpy2(self) -> Any:
        """The midpoint as an mpfr or mpc, with every bit, whatever gmpy2's precision is."""
        import gmpy2

        with gmpy2.context(precision=max(self.ball.bits(), 53)):
            real, imag = (
                gmpy2.mpfr(int(mantissa)) * gmpy2.exp2(int(exponent))
                for mantissa, exponent in (
                    part.mid().man_exp() for part in (self.ball.real, self.ball.imag)
                )
            )
            return real if isinstance(self.ball, arb) else gmpy2.mpc(real, imag)

    def _real(self) -> arb:
        if isinstance(self.ball, acb):
            raise TypeError("the value is complex: use complex() or to_mpmath()")
        return self.ball

    def _mpmath_(self, prec: int, rounding: str) -> Any:
        return self.to_mpmath()

    def __mpfr__(self) -> Any:
        self._real()
        return self.to_gmpy2()

    def __float__(self) -> float:
        ball = self._real()
        return 0.0 if self.near_zero else float(ball)

    def __complex__(self) -> complex:
        return 0j if self.near_zero else complex(float(self.ball.real), float(self.ball.imag))

    def __str__(self) -> str:
        if self.ball.is_zero():
            return "0"
        if self.near_zero:
            return f"0 +/- {bound_text(self.ball)}"
        if self.digits:
            return to_digits(self.ball, self.digits)
        with working_precision(64):
            rough = to_digits(self.ball, 1)
            return f"{rough} +/- {bound_text(self.ball - _operand(rough))}"

    def __repr__(self) -> str:
        return f"Value('{self}')"

    def __format__(self, spec: str) -> str:
        """Format like a Decimal, but never with more digits than are known."""
        text = str(self)
        if not spec or not spec[-1].isalpha() or spec[-1] == "s":
            return format(text, spec)
        if self.near_zero or not self.digits or isinstance(self.ball, acb):
            return text
        formatted = format(Decimal(to_digits(self.ball, self.digits + 4)), spec)
        mantissa = formatted.lower().partition("e")[0]
        shown = "".join(filter(str.isdigit, mantissa)).lstrip("0")
        return formatted if len(shown) <= self.digits else text

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (pack_ball(self.ball), self.digits)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Value):
            return str(self) == str(other) and bool(acb(self.ball).overlaps(acb(other.ball)))
        try:
            return self.ball.is_exact() and self.contains(other)
        except (TypeError, ValueError):
            return NotImplemented

    __hash__ = None  # type: ignore[assignment]

    def __bool__(self) -> bool:
        return not self.near_zero

    def __neg__(self) -> "Value":
        return Value(self.ball.neg(exact=True), self.digits)

    def __abs__(self) -> "Value":
        with working_precision(2 * target_bits(self.digits)):
            return Value(abs(self.ball), self.digits)

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, reflected=True)
    __truediv__ = _arithmetic(operator.truediv)
    __rtruediv__ = _arithmetic(operator.truediv, reflected=True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)


def _restore(packed: PackedBall, digits: int) -> Value:
    return Value(unpack_ball(packed), digits)


def _to_mpf(ball: arb) -> Any:
    import mpmath

    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))
