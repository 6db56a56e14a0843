"""Checks on thresholds, probabilities and the options that several methods share."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, LimitError
from extrap._numbers.convert import is_scalar, to_list, to_rational
from extrap._numbers.value import Value
from extrap.wishart._estimate import Estimate

DEFAULT_RTOL = 1e-3
DRAWS = 10**10


@dataclass(frozen=True)
class Sampling:
    """How random methods run. The executor never changes a result."""

    seed: int = 0
    rtol: float = DEFAULT_RTOL
    draws: int | None = None
    executor: Executor | None = None

    @classmethod
    def checked(cls, seed: Any, rtol: Any, draws: Any, executor: Any, method: str) -> "Sampling":
        tolerance = float(to_floats(to_rational(rtol, "rtol"), "rtol"))
        if not 1e-5 <= tolerance < 1:
            raise InputError(
                f"rtol is {tolerance:g}, and must be at least 1e-5 and below 1. It is the relative "
                "standard error that sampling aims for; exact methods do not use it."
            )
        if draws is not None:
            if method != "simulation":
                raise InputError('draws goes with method="simulation". Add that, or set rtol.')
            whole = isinstance(draws, float) and draws.is_integer()
            draws = _limits.count(int(draws) if whole else draws, "draws", DRAWS)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError("executor must be a concurrent.futures.Executor.")
        return cls(to_seed(seed), tolerance, draws, executor)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampling, (self.seed, self.rtol, self.draws)


def to_seed(seed: Any) -> int:
    """A whole number as it is, a number drawn from a numpy generator, or a fresh one for None."""
    if seed is None:
        seed = np.random.default_rng()
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return int.from_bytes(seed.bytes(16))
    return _limits.count(seed, "seed", 2**256, least=0)


def generator(seed: int, *stream: int) -> np.random.Generator:
    """The independent random stream with this label."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream))


def check_method(method: Any, usable: Collection[str], known: Collection[str]) -> None:
    if not isinstance(method, str) or (method != "auto" and method not in usable):
        choices = ", ".join(repr(name) for name in ["auto", *usable])
        fault = "does not apply to this model" if str(method) in known else "is unknown"
        raise InputError(f"the method {method!r:.40} {fault}. Choose from {choices}.")


def to_floats(numbers: Any, what: str) -> np.ndarray:
    """One number, or an array of any shape. Infinities pass and NaN does not."""
    if isinstance(numbers, Estimate) or hasattr(numbers, "to_numpy"):
        numbers = np.asarray(numbers)
    if isinstance(numbers, np.ndarray):
        _limits.require_at_most(numbers.size, _limits.POINTS, "the number of points")
        numbers = unmasked(numbers)
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind + str(numbers.itemsize) == "f8":
        array = np.array(numbers)
    elif is_scalar(numbers):
        array = np.array(_to_float(numbers, what))
    else:
        parts = [to_floats(part, what) for part in to_list(numbers, "points")]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{what} must be a number or an array with rows of one length.")
        array = np.array(parts, dtype=float)
    _limits.require_at_most(array.size, _limits.POINTS, "the number of points")
    if np.isnan(array).any():
        raise InputError(f"{what} must be a number, not NaN. Drop or fill the missing values.")
    return array


def unmasked(array: np.ndarray) -> np.ndarray:
    """A plain array, with NaN for masked entries so that they are refused."""
    return np.asarray(
        np.ma.filled(array.astype(float), np.nan) if np.ma.is_masked(array) else array
    )


def to_rationals(numbers: Any, what: str) -> list[fmpq]:
    return [to_rational(number, what) for number in to_list(numbers, "points")]


def to_probabilities(numbers: Any, what: str) -> np.ndarray:
    array = to_floats(numbers, what)
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise InputError(f"{what} must lie between 0 and 1, not {outside[0]:g}. Write 5% as 0.05.")
    return array


def _to_float(number: Any, what: str) -> float:
    if isinstance(number, float | Value) or (
        isinstance(number, np.floating) and not np.isfinite(number)
    ):
        return float(number)
    exact = to_rational(number, what)
    if exact and not fmpq(2) ** -1022 <= abs(exact) < fmpq(2) ** 1023:
        raise LimitError(f"{what} is outside the range of floats, 1e-307 to 1e307. Rescale it.")
    return float(exact)
