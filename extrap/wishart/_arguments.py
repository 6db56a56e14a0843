"""Checks on thresholds, probabilities and the options that several methods share."""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, LimitError, warn
from extrap._numbers.arrays import to_flat, to_list
from extrap._numbers.convert import to_rational
from extrap._numbers.value import Value
from extrap._parallel import running
from extrap._progress import progress_bar
from extrap.wishart._estimate import Estimate

DEFAULT_RTOL = 1e-3
# Limits on the number of draws and on the degrees of freedom.
DRAWS = 10**10
FREEDOM = 10**9
_TASKS_IN_FLIGHT = 256
# Fractional degrees of freedom must exceed the dimension less one by this much.
_LEAST_FREEDOM = 1e-6
# An error is itself an estimate, so it may pass rtol by this factor unremarked.
_LEEWAY = 1.25


@dataclass(frozen=True)
class Sampling:
    """How random methods run. The executor never changes a result.

    Attributes:
        aims: whether `rtol` is meant for every point. Plain simulation, asked for by name, only
            takes its number of draws from it.
    """

    seed: int = 0
    rtol: float = DEFAULT_RTOL
    draws: int | None = None
    executor: Executor | None = None
    aims: bool = True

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
            draws = to_whole(draws, "draws", DRAWS)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError("executor must be a concurrent.futures.Executor.")
        return cls(to_seed(seed), tolerance, draws, executor, method not in ("simulation", "euler"))

    def run(
        self, task: Callable[[Any], Any], items: list[Any], sizes: list[int], unit: str = "draws"
    ) -> Iterator[Any]:
        """The results of `task` on the items, in order, under a progress bar of their sizes."""
        step = _TASKS_IN_FLIGHT if self.executor else 1
        with (
            running(self.executor, parallel=False) as tasks,
            progress_bar(sum(sizes), "computing", unit, None) as advance,
        ):
            for first in range(0, len(items), step):
                for index, item in enumerate(items[first : first + step], first):
                    tasks.submit(index, task, item)
                finished = {}
                for index, result in tasks.results():
                    finished[index] = result
                    advance(sizes[index])
                yield from (finished[index] for index in sorted(finished))

    def misses(self, result: Estimate) -> np.ndarray:
        """Which points were sampled, with a standard error above the one aimed for."""
        return result._is_random & (np.asarray(result.relative_error) > _LEEWAY * self.rtol)

    def warn_if_missed(self, result: Estimate) -> None:
        if self.aims and (missed := self.misses(result)).any():
            worst = np.asarray(result.relative_error)[missed].max()
            reached = f"is up to {worst:.2g}" if worst < 1 else "exceeds the value"
            warn(
                f"sampling missed rtol = {self.rtol:g} at {missed.sum()} of {missed.size} points, "
                f"where the relative standard error {reached}. Its work is limited in proportion "
                "to 1/rtol², so a smaller rtol gives more digits."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampling, (self.seed, self.rtol, self.draws, None, self.aims)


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
    if isinstance(numbers, Estimate):
        numbers = np.asarray(numbers)
    if type(numbers) is np.ndarray and numbers.dtype == float:
        _limits.require_at_most(numbers.size, _limits.POINTS, "the number of points")
        array = np.array(numbers)
    else:
        entries, shape = to_flat(numbers, "points")
        array = np.array([_to_float(entry, what) for entry in entries]).reshape(shape)
    if np.isnan(array).any():
        raise InputError(f"{what} must be a number, not NaN. Drop or fill the missing values.")
    return array


def to_whole(number: Any, what: str, limit: int, least: int = 1) -> int:
    """A count, which may come as a float such as 5.0."""
    exact = to_rational(number, what)
    return _limits.count(int(exact) if exact.q == 1 else number, what, limit, least)


def to_flag(flag: Any, what: str) -> bool:
    if not isinstance(flag, bool | np.bool_):
        raise InputError(f"{what} must be True or False, not {flag!r:.40}.")
    return bool(flag)


def to_freedom(number: Any, what: str, dim: int) -> Any:
    """Degrees of freedom: an int, or a float where a Wishart law of that dimension allows one."""
    exact = to_rational(number, what)
    if exact.q == 1 or exact > FREEDOM:
        return _limits.count(int(exact.ceil()), what, FREEDOM)
    if float(exact) - (dim - 1) < _LEAST_FREEDOM:
        raise InputError(
            f"{what} is {float(exact):g}. It must be a whole number from 1, or else exceed the "
            f"dimension less one, {dim - 1}, by at least {_LEAST_FREEDOM:g}."
        )
    return float(exact)


def to_rationals(numbers: Any, what: str) -> list[fmpq]:
    return [to_rational(number, what) for number in to_list(numbers, "points")]


def to_probabilities(numbers: Any, what: str) -> np.ndarray:
    array = to_floats(numbers, what)
    outside = array[(array < 0) | (array > 1)]
    if outside.size:
        raise InputError(f"{what} must lie between 0 and 1, not {outside[0]:g}. Write 5% as 0.05.")
    return array


def _to_float(number: Any, what: str) -> float:
    if isinstance(number, float | Value | Estimate) or (
        isinstance(number, np.floating) and not np.isfinite(number)
    ):
        return float(number)
    exact = to_rational(number, what)
    if exact and not fmpq(2) ** -1022 <= abs(exact) < fmpq(2) ** 1023:
        raise LimitError(f"{what} is outside the range of floats, 1e-307 to 1e307. Rescale it.")
    return float(exact)
