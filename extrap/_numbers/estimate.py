"""The result type for noisy data: a value with a statistical standard error."""

import math
import numbers
from typing import Any

from flint import arb

from extrap._errors import InputError
from extrap._numbers.arithmetic import FloatArithmetic
from extrap._numbers.formatting import format_text, sets_digits
from extrap._numbers.numpy_scalar import NumpyScalar
from extrap._numbers.printing import complex_to_place, leading_place, to_digits
from extrap._numbers.value import Value
from extrap._pickling import by_call


class Estimate(FloatArithmetic, NumpyScalar):
    """A value from noisy data, with its standard error.

    `str()` gives only the digits that the standard error leaves meaningful. Arithmetic and `<` act
    on the value alone, as a float.

    Attributes:
        value: a `Value` that encloses the exact least-squares estimate, not the true function.
    """

    # It is no dataclass, because pandas would spread the fields of one over columns.
    def __init__(self, value: Value, _stderr: Value) -> None:
        self.value = value
        self._stderr = _stderr

    @property
    def stderr(self) -> float:
        """The statistical standard error."""
        return float(self._stderr)

    @property
    def radius(self) -> Any:
        """The numerical error of the estimate, which is far below `stderr`."""
        return self.value.radius

    @property
    def assumption(self) -> str | None:
        """What the estimate rests on that could not be proven, if anything."""
        return self.value.assumption

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The ends of a normal confidence interval at this level."""
        half = normal_quantile(confidence) * self.stderr
        return float(self) - half, float(self) + half

    def texts(self) -> tuple[str, str]:
        """The value, to the last place of its two-digit standard error, and that error."""
        if self._stderr.near_zero:
            return str(self.value), "0"
        stderr = to_digits(self._stderr.ball, 2)
        place = leading_place(self._stderr.ball) - 1
        ball = self.value.ball
        if not self.value.near_zero and leading_place(abs(ball)) - place >= self.value.digits:
            return str(self.value), stderr
        return complex_to_place(ball, place), stderr

    def _bare(self) -> float | complex:
        return self.value._bare()

    def _mpmath_(self, prec: int, rounding: str) -> Any:
        return self.value.to_mpmath()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Estimate):
            return NotImplemented
        return (self.value, self._stderr) == (other.value, other._stderr)

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:Estimate", self.value, self._stderr)

    def __hash__(self) -> int:
        return hash(self.value)

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)

    def __str__(self) -> str:
        return " ± ".join(self.texts())

    def __repr__(self) -> str:
        return f"Estimate('{self}')"

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if sets_digits(spec) else format_text(str(self), spec)


numbers.Complex.register(Estimate)


def make_estimate(value: Value, stderr: arb | None) -> Value | Estimate:
    return value if stderr is None else Estimate(value, Value(stderr, 6))


def normal_quantile(confidence: float) -> float:
    """How many standard errors a two-sided interval reaches."""
    from statistics import NormalDist

    if not isinstance(confidence, float) or math.isnan(confidence) or not 0 < confidence < 1:
        raise InputError("confidence must lie between 0 and 1, such as 0.95.")
    return -NormalDist().inv_cdf((1 - confidence) / 2)
