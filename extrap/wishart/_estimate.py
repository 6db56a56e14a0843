"""The result of a float computation: values, their errors, and the method behind them."""

import math
from collections.abc import Iterable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from typing import Any

import numpy as np

from extrap._numbers.arithmetic import FloatArithmetic, bare
from extrap._pickling import by_call

_SHOWN_ROWS = 20
_TINY = float(np.finfo(float).tiny)
_WIDE = Context(prec=30, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])


class Estimate(FloatArithmetic):
    """One number or an array of them, each with an estimate of its error.

    `float()` and `numpy.asarray()` give the values. Indexing or iterating gives the estimate of
    each point, with its own method. `str()` shows only the digits that the error supports.
    Arithmetic, comparisons and formats act on the values alone, and give plain numbers.

    Attributes:
        value: a float, or an array shaped like the input.
        error: one standard error if `statistical`, and otherwise an estimated error bound.
        log_value: the logarithm of |value|, right even where `value` underflows to 0.
        relative_error: error / |value|, likewise.
        method: how the values were computed.
        statistical: whether any of them comes from random draws.
    """

    def __init__(
        self,
        value: Any,
        error: Any,
        method: Any,
        statistical: Any,
        log_value: Any = None,
        log_error: Any = None,
    ) -> None:
        value, error = np.asarray(value, dtype=float), np.asarray(error, dtype=float)
        if log_value is None or log_error is None:
            with np.errstate(divide="ignore"):
                log_value = np.log(np.abs(value)) if log_value is None else log_value
                log_error = np.log(error) if log_error is None else log_error
        fields = value, error, np.asarray(method, dtype=object), statistical, log_value, log_error
        shape = np.broadcast(*fields).shape
        self._fields = [np.full(shape, field) for field in fields]

    @classmethod
    def _from_logs(
        cls, log_value: Any, log_error: Any, method: Any, statistical: Any, sign: Any = 1.0
    ) -> "Estimate":
        with np.errstate(under="ignore", over="ignore"):
            value, error = sign * np.exp(log_value), np.exp(log_error)
        # A value that underflowed is not exact.
        error = np.where(np.asarray(log_error) > -np.inf, np.maximum(error, 5e-324), error)
        return cls(value, error, method, statistical, log_value, log_error)

    @classmethod
    def _gathered(cls, size: int, parts: Iterable[tuple[Any, "Estimate"]]) -> "Estimate":
        """A flat estimate from (positions, estimate) pairs that cover it."""
        whole = cls(np.zeros(size), 0, "", False)
        for positions, part in parts:
            for field, source in zip(whole._fields, part._fields, strict=True):
                field[positions] = source[()]  # An array of objects would keep a 0-d array whole.
        return whole

    def _with(self, value: Any, error: Any, log_value: Any = None) -> "Estimate":
        """Other numbers that come from the same methods."""
        return Estimate(value, error, self._fields[2], self._fields[3], log_value)

    def _times(self, log_factor: Any, relative_error: Any = 0.0) -> "Estimate":
        """The product with a positive factor, which may add a relative error."""
        value, _, method, statistical, log_value, log_error = self._fields
        with np.errstate(divide="ignore", invalid="ignore"):
            log_error = np.logaddexp(log_error, log_value + np.log(relative_error))
        if not np.any(log_factor):
            errors = self._from_logs(log_value, log_error, method, statistical).error
            return Estimate(value, errors, method, statistical, log_value, log_error)
        logs = log_value + log_factor, log_error + log_factor
        return self._from_logs(*logs, method, statistical, np.copysign(1, value))

    def _reshaped(self, shape: tuple[int, ...]) -> "Estimate":
        return Estimate(*(field.reshape(shape) for field in self._fields))

    @property
    def value(self) -> Any:
        return plain(self._fields[0])

    @property
    def error(self) -> Any:
        return plain(self._fields[1])

    @property
    def method(self) -> str:
        names = (name for label in self._fields[2].flat for name in label.split(" + "))
        return " + ".join(dict.fromkeys(names))

    @property
    def statistical(self) -> bool:
        return bool(self._fields[3].any())

    @property
    def _is_random(self) -> np.ndarray:
        return self._fields[3]

    @property
    def log_value(self) -> Any:
        return plain(self._fields[4])

    @property
    def relative_error(self) -> Any:
        log_value, log_error = self._fields[4:]
        with np.errstate(all="ignore"):
            return plain(np.where(log_error == -np.inf, 0.0, np.exp(log_error - log_value)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._fields[0].shape

    def text(self) -> tuple[str, str]:
        """The value and the error of one point as decimals, also below the range of floats.

        A statistical value ends at the second digit of its standard error. Any other ends at the
        last digit that its error cannot move by more than one unit.
        """
        value, error, _, statistical, log_value, log_error = (f.item() for f in self._one()._fields)
        if log_error == -math.inf or not math.isfinite(value):
            return f"{value:.17g}", f"{error:g}"
        number = _decimal(value, log_value)
        spread = _decimal(error, log_error)
        if not spread or not spread.is_finite():
            return f"{value:.1g}", f"{error:g}"
        last_digit = (
            spread.adjusted() - 1 if statistical else _WIDE.multiply(spread, 2).adjusted() + 1
        )
        if number and not statistical:
            last_digit = min(last_digit, max(number.adjusted(), spread.adjusted()))
        last_digit = max(last_digit, number.adjusted() - 15) if number else last_digit
        rounded = _WIDE.quantize(number, _WIDE.scaleb(1, last_digit))
        if spread >= abs(number) / 2 and not statistical:
            rounded = _WIDE.normalize(rounded)
        fixed = last_digit <= 0 and rounded.adjusted() >= -4
        return "0" if not rounded else format(rounded, "f" if fixed else "e"), f"{spread:.1e}"

    def _one(self) -> "Estimate":
        if self._fields[0].size != 1:
            raise TypeError("this estimate holds an array: index it, or use .value")
        return self

    def _bare(self) -> Any:
        return self.value

    def __float__(self) -> float:
        return self._one()._fields[0].item()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._fields[0], dtype=dtype)

    def __len__(self) -> int:
        return len(self._fields[0])

    def __bool__(self) -> bool:
        return bool(float(self))

    def __eq__(self, other: object) -> Any:
        return self.value == bare(other)

    def __ne__(self, other: object) -> Any:
        return self.value != bare(other)

    def __hash__(self) -> int:
        return id(self) if self.shape else hash(self.value)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = (field.ravel().tolist() for field in self._fields)
        return *by_call("extrap.wishart:Estimate", *fields), {"shape": self.shape}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 pickled the fields themselves.
        self._fields = state.get("_fields") or self._reshaped(state["shape"])._fields

    def tolist(self) -> Any:
        """The values as plain floats."""
        return self._fields[0].tolist()

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(*(field[index] for field in self._fields))

    def __iter__(self) -> Iterator["Estimate"]:
        return (self[index] for index in range(len(self)))

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __str__(self) -> str:
        if not self.shape:
            return " +/- ".join(self.text())
        if len(self) <= _SHOWN_ROWS:
            return f"[{', '.join(map(str, self))}]"
        return f"[{', '.join([*map(str, self[:3]), '...', *map(str, self[-3:])])}]"

    def __repr__(self) -> str:
        return f"Estimate({self}, method={self.method!r})"


def plain(array: np.ndarray) -> Any:
    """A float for one number, and otherwise the array."""
    return float(array) if array.ndim == 0 else array


def _decimal(number: float, logarithm: float) -> Decimal:
    if abs(number) >= _TINY or logarithm == -math.inf:
        return Decimal(repr(number))
    return _WIDE.exp(Decimal(repr(logarithm))).copy_sign(Decimal(repr(number)))
