"""The result type: a ball, with the number of digits that may be printed."""

import math
import numbers
import operator
from collections.abc import Callable
from typing import Any

from flint import acb, arb

from extrap._errors import InputError
from extrap._numbers import export, functions
from extrap._numbers.convert import to_ball
from extrap._numbers.formatting import format_parts, format_text, nearest_multiple, sets_digits
from extrap._numbers.numpy_scalar import NumpyScalar
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.printing import bound_text, leading_place, to_digits
from extrap._pickling import by_state

_FLOAT_DIGITS = 15
_BETWEEN_ASSUMPTIONS = " Also, "


def accuracy_bits(ball: arb | acb) -> float:
    """log2(|midpoint| / radius), rounded down a little; inf for an exact ball."""
    if not ball.is_finite():
        return -math.inf
    if ball.is_exact():
        return math.inf
    if isinstance(ball, arb):
        return log2(ball) - log2(ball.rad())
    real, imag = ball.real, ball.imag
    return max(log2(real), log2(imag)) - max(log2(real.rad()), log2(imag.rad())) - 0.5


def in_digits(bits: float) -> float:
    """The digits that an accuracy supports, with one to spare for rounding them."""
    return bits * math.log10(2) - 1


def supported_digits(ball: arb | acb, wanted: int) -> int:
    return int(max(min(in_digits(accuracy_bits(ball)), wanted), 0))


def joined(*assumptions: str | None) -> str | None:
    """All that a result of several others rests on, each sentence once."""
    lines = (line for text in assumptions if text for line in text.split(_BETWEEN_ASSUMPTIONS))
    return _BETWEEN_ASSUMPTIONS.join(dict.fromkeys(lines)) or None


def assumed_by(*inputs: object) -> str | None:
    """What the Values among them rest on."""
    return joined(*(getattr(thing, "assumption", None) for thing in inputs))


def supported(ball: arb | acb, digits: int, assumption: str | None = None) -> "Value":
    """A value with as many of `digits` as the ball supports."""
    functions.require_printable(ball)
    return Value(ball, supported_digits(ball, digits), assumption)


def _binary(operation: Callable[..., Any], reflected: bool = False, on_balls: Any = None) -> Any:
    def method(self: "Value", other: Any) -> Any:
        order = -1 if reflected else 1
        if isinstance(other, float) and not math.isfinite(other):
            return operation(*(self._bare(), other)[::order])
        digits = max(self.digits, other.digits if isinstance(other, Value) else 0)
        with working_precision(2 * target_bits(digits)):
            operand = _operand(other)
            if operand is None:
                return NotImplemented
            result = (on_balls or operation)(*(self.ball, operand)[::order])
        assumption = joined(self.assumption, getattr(other, "assumption", None))
        return supported(result, digits, assumption) if isinstance(result, arb | acb) else result

    return method


def _arithmetic(operation: Callable[..., Any], on_balls: Any = None) -> tuple[Any, Any]:
    return _binary(operation, False, on_balls), _binary(operation, True, on_balls)


def _comparison(operation: Callable[[Any, Any], bool]) -> Any:
    return _binary(operation, False, lambda *pair: operation(*map(functions.real, pair)))


def _operand(number: Any) -> arb | acb | None:
    """A ball at the working precision, or None for what is not a single number."""
    if isinstance(number, Value | arb | acb):
        return getattr(number, "ball", number)
    try:
        return to_ball(int(number) if isinstance(number, bool) else number).ball()
    except InputError as error:
        if isinstance(number, str) or type(error) is not InputError:
            raise
        return None


class Value(NumpyScalar):
    """A real or complex ball that contains the true value.

    `str()` gives `digits` significant digits, all correct. A format acts as on a float or a complex
    number, but stops at the last digit that is known.

    Arithmetic is ball arithmetic, and so are numpy's `exp`, `log`, `sqrt` and trigonometric
    functions. Its other functions give floats. `<` is true only if it holds for the whole ball.
    `==` is true if two values print the same and overlap, or if an exact value equals a number.

    `float`, `complex`, `mpmath.mpf` and `gmpy2.mpfr` convert it. `int`, `round` and `math.floor`
    act as on a float, but raise a `PrecisionError` if the units digit is unknown.
    `numpy.array([value])` holds floats up to 15 digits, and Values beyond, so that none is lost.

    Attributes:
        ball: the enclosure, a `flint.arb` or `flint.acb`.
        digits: how many significant digits may be printed.
        assumption: None if the ball is proven. Otherwise it says what the ball rests on that could
            not be proven, such as that a coefficient is zero. Results of arithmetic inherit it.

    >>> import extrap
    >>> e = extrap.solve("y' = y", at=0, initial=[1], digits=20)(1)
    >>> print(e, f"{e:.3f}", float(e), e > 2)
    2.7182818284590452354 2.718 2.718281828459045 True
    """

    __slots__ = ("assumption", "ball", "digits")
    _keeps_digits = True

    def __init__(self, ball: arb | acb, digits: int, assumption: str | None = None) -> None:
        self.ball = ball
        self.digits = digits
        self.assumption = assumption

    @property
    def near_zero(self) -> bool:
        """Whether it cannot be told from zero. It then prints as `0 +/- bound`; its float is 0."""
        return bool(self.ball.contains(0))

    @property
    def radius(self) -> Any:
        """A bound on the distance from the midpoint to the true value, as an mpmath number."""
        with working_precision(64):
            return export.to_mpmath((self.ball.real.rad() + self.ball.imag.rad()).upper())

    @property
    def real(self) -> "Value":
        """The real part."""
        return self._part(self.ball.real)

    @property
    def imag(self) -> "Value":
        """The imaginary part."""
        return self._part(self.ball.imag)

    def conjugate(self) -> "Value":
        """The complex conjugate."""
        if isinstance(self.ball, arb):
            return self
        return self._with(acb(self.ball.real, self.ball.imag.neg(exact=True)))

    def contains(self, number: Any) -> bool:
        """Whether the ball certainly contains `number`."""
        with working_precision(4 * (self.ball.bits() + target_bits(self.digits))):
            other = _operand(number)
            other = to_ball(number).ball() if other is None else other
            return bool(acb(self.ball).contains(acb(other)))

    def to_mpmath(self) -> Any:
        """The midpoint as an mpf or mpc, with every bit, whatever mpmath's precision is."""
        return export.to_mpmath(self.ball)

    def to_gmpy2(self) -> Any:
        """The midpoint as an mpfr or mpc, with every bit, whatever gmpy2's precision is."""
        return export.to_gmpy2(self.ball)

    def _part(self, part: arb) -> "Value":
        """The smaller part of a complex value may have fewer digits."""
        is_larger = log2(part) >= max(log2(self.ball.real), log2(self.ball.imag))
        return self._with(part) if is_larger else supported(part, self.digits, self.assumption)

    def _with(self, ball: arb | acb) -> "Value":
        return Value(ball, self.digits, self.assumption)

    def _bare(self) -> float | complex:
        return float(self) if isinstance(self.ball, arb) else complex(self)

    def _fits_float(self) -> bool:
        in_range = self.near_zero or abs(max(log2(self.ball.real), log2(self.ball.imag))) < 1022
        return self.digits <= _FLOAT_DIGITS and in_range

    def _numpy_function(self, name: str) -> Any:
        with working_precision(2 * target_bits(self.digits)):
            ball = functions.FUNCTIONS[name](self.ball)
        if not ball.is_finite():
            return super()._numpy_function(name)
        return supported(ball, self.digits, self.assumption)

    def _sympy_(self) -> Any:
        import sympy

        real, imag = (
            0 if part.near_zero else sympy.Float(part.to_mpmath(), max(part.digits, 1))
            for part in (self.real, self.imag)
        )
        return real + sympy.I * imag

    def _mpmath_(self, prec: int, rounding: str) -> Any:
        return self.to_mpmath()

    @property
    def _mpc_(self) -> Any:
        return self.to_mpmath()._mpc_

    def __mpfr__(self) -> Any:
        functions.real(self.ball)
        return self.to_gmpy2()

    def __float__(self) -> float:
        ball = functions.real(self.ball)
        return 0.0 if self.near_zero else float(ball)

    def __complex__(self) -> complex:
        parts = self.ball.real, self.ball.imag
        return complex(*(0.0 if part.contains(0) else float(part) for part in parts))

    def __floor__(self) -> int:
        return functions.floor(self.ball)

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __trunc__(self) -> int:
        return math.ceil(self) if functions.real(self.ball) < 0 else math.floor(self)

    __int__ = __trunc__

    def __round__(self, places: int | None = None) -> Any:
        """An int, or a float. It stays a Value if it has more digits than a float holds."""
        ball = functions.real(self.ball)
        if places is None:
            functions.require_whole_part(ball)
            return int(nearest_multiple(ball, 0))
        places = operator.index(places)
        length = 0 if self.near_zero else leading_place(ball) + 1 + places
        if length > self.digits:
            return float(self) if self._fits_float() else self
        if self.near_zero or length < 0:
            return 0.0
        with working_precision(2 * target_bits(self.digits)):
            rounded = nearest_multiple(ball, -places) * arb(10) ** -places
        result = Value(rounded, max(length, 1), self.assumption)
        return float(result) if result._fits_float() else result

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
        if self.assumption:
            return f"<Value {self}, assuming what is not proven: {self.assumption}>"
        return f"Value('{self}')"

    def __format__(self, spec: str) -> str:
        """Format as a float or a complex number does, but stop at the last digit that is known."""
        parts = [self] if isinstance(self.ball, arb) else [self.real, self.imag]
        text = sets_digits(spec) and format_parts([(p.ball, p.digits) for p in parts], spec)
        return text or format_text(str(self), spec)

    def __reduce__(self) -> tuple[Any, ...]:
        ball, marks = export.pack_ball(self.ball), {"assumption": self.assumption}
        return by_state("extrap:Value", ball=ball, digits=self.digits, **marks)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.ball, self.digits = export.unpack_ball(state["ball"]), state["digits"]
        self.assumption = state.get("assumption")

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Value):
            return str(self) == str(other) and bool(acb(self.ball).overlaps(acb(other.ball)))
        try:
            return self.contains(other) and bool(self.ball.is_exact())
        except (TypeError, ValueError):
            return NotImplemented

    def __hash__(self) -> int:
        """That of the number as printed, which equal values share."""
        return hash(complex(str(self).partition(" ")[0].replace("i", "j")))

    def __bool__(self) -> bool:
        return not self.near_zero

    def __neg__(self) -> "Value":
        return self._with(self.ball.neg(exact=True))

    def __pos__(self) -> "Value":
        return self

    def __abs__(self) -> "Value":
        with working_precision(2 * target_bits(self.digits)):
            return self._with(abs(self.ball))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, functions.quotient)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv, functions.floor_quotient)
    __mod__, __rmod__ = _arithmetic(operator.mod, functions.remainder)
    __pow__, __rpow__ = _arithmetic(operator.pow, functions.power)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)


numbers.Complex.register(Value)


def _restore(packed: export.PackedBall, digits: int) -> Value:
    """The pickles of release 0.1.0 call this."""
    return Value(export.unpack_ball(packed), digits)
