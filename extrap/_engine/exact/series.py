"""Power series with exact rational coefficients, streamed and built in parallel."""

import copy
import math
import operator
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpz

from extrap._engine.equation import Equation
from extrap._engine.stepping.recurrence import Recurrence
from extrap._numbers.point import Point
from extrap._parallel import running
from extrap._progress import progress_bar

# Workers are started from this much of terms²·(degree + order), summed over the series.
_PARALLEL_FROM_WORK = 3e8
# Terms between two rescalings of a long recurrence's window.
_BLOCK = 16


@dataclass(frozen=True)
class Coefficient:
    """The coefficient numerator/denominator of (x − center)ⁿ, not yet in lowest terms.

    Every prime factor of the denominator divides `primes`, which is much shorter.
    """

    n: int
    numerator: fmpz
    denominator: fmpz
    primes: fmpz

    def lowest_terms(self) -> tuple[fmpz, fmpz]:
        """Cancels through `primes`, which avoids the gcd of two very long numbers."""
        top, bottom, probe = self.numerator, self.denominator, self.primes
        if top == 0:
            return top, fmpz(1)
        while (common := probe.gcd(top).gcd(bottom)) != 1:
            top, bottom, probe = top // common, bottom // common, common * common
        return top, bottom


class ExactSeries:
    """An endless iterator over the terms of one solution. It pickles at any point.

    Term n is uₙ/(g₀⋯gₙ) with short integers g. Keeping that form, and cancelling only against
    the recurrence's short leading coefficient, avoids every long gcd and all but the last terms.

    Nearly all the time goes into products of the recurrence's values with long numerators. For a
    centre p/q, the recurrence in q·(x − centre) has the shorter values, so that one is used.
    """

    def __init__(self, equation: Equation, center: fmpq, initial: tuple[fmpq, ...]) -> None:
        self.equation = equation
        self.center = center
        self.initial = initial
        self.n = self._lag = 0
        self._stretch = center.q
        # The last terms of the scaled series: the numerators of those before this block, over
        # one denominator, and each later one with the factor by which it enlarged that.
        self._settled: list[fmpz] = []
        self._recent: list[tuple[fmpz, fmpz]] = []
        self._denominator = self._primes = fmpz(1)
        self._recurrence: Recurrence | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_recurrence": None}

    def __iter__(self) -> "ExactSeries":
        return self

    def __next__(self) -> Coefficient:
        if self._recurrence is None:
            self._recurrence = Recurrence(self.equation, Point(self.center), fmpq(1, self._stretch))
            self._lag = next(j for j, b in enumerate(self._recurrence.polynomials[0]) if b != 0)
        recurrence, n = self._recurrence, self.n
        if len(self._recent) == _BLOCK:
            self._settle(recurrence.length)
        if n < len(self.initial):
            total, divisor = self._denominator * self.initial[n].p, self.initial[n].q
            divisor *= math.factorial(n)
        else:
            total, divisor = self._by_recurrence(recurrence)
        # One long division serves both the gcd and the quotient.
        quotient, remainder = divmod(total, divisor)
        common = divisor.gcd(remainder) * (1 if divisor > 0 else -1)
        factor = divisor // common
        numerator = quotient * factor + remainder // common
        self._recent = [*self._recent, (numerator, factor * self._stretch)][-recurrence.length :]
        self._denominator *= factor
        self._primes = self._primes.lcm(factor)
        self.n += 1
        return Coefficient(n, numerator, self._denominator, self._primes)

    def _by_recurrence(self, recurrence: Recurrence) -> tuple[fmpz, fmpz]:
        """The next term times the last denominator, as a long integer over a short one."""
        n, stretch = self.n, self._stretch
        # At a singular centre the newest terms drop out, and a later relation fixes this one.
        lag = self._lag
        *values, leading = ([fmpz(0)] * lag + recurrence.values(n + lag))[: recurrence.length + 1]
        older = recurrence.length - len(self._recent)
        total = sum(map(operator.mul, reversed(self._settled), reversed(values[:older])), fmpz(0))
        for (numerator, factor), value in zip(self._recent, values[older:], strict=True):
            total = total * factor + numerator * value
        if forcing := recurrence.forcing[0][n + lag - recurrence.order]:
            total -= forcing * stretch ** (n - 1) * self._denominator
        return (total * stretch, -leading) if leading % stretch else (total, -leading // stretch)

    def _settle(self, length: int) -> None:
        """Bring the last `length` terms to the denominator of the last."""
        newest_first, scale = [], fmpz(1)
        for numerator, factor in reversed(self._recent):
            newest_first.append(numerator * scale)
            scale *= factor
        kept = self._settled[::-1][: length - len(newest_first)]
        newest_first += [numerator * scale for numerator in kept]
        self._settled, self._recent = newest_first[::-1], []


Converter = Callable[[Coefficient], Any]


def build(
    jobs: Mapping[int, tuple[ExactSeries, Converter]],
    terms: int,
    executor: Executor | None,
    progress: bool | None,
    task_seconds: float = 1.0,
) -> Generator[tuple[int, list[Any], bool], None, None]:
    """Yield (key, the next converted terms, whether that series is finished) as they arrive.

    Few series are under way at once, so that an interrupted run has some finished ones. The last
    ones advance together, so that no core is left idle at the end. Short tasks keep the bar moving
    and the batches small, but each must carry its series' last terms there and back.
    """
    waiting = [(key, series) for key, (series, _) in jobs.items()]
    paused: list[tuple[int, ExactSeries]] = []
    work = sum(terms**2 * (s.equation.degree + s.equation.order) for s, _ in jobs.values())
    parallel = len(jobs) > 1 and work > _PARALLEL_FROM_WORK
    with (
        running(executor, parallel) as tasks,
        progress_bar(terms * len(jobs), "exact series", "terms", progress) as advance,
    ):
        width = tasks.width or len(jobs)

        def start_next() -> None:
            if waiting and (not paused or len(waiting) < width - 1):
                key, series = waiting.pop(0)
            elif paused:
                paused.sort(key=lambda job: job[1].n)
                key, series = paused.pop(0)
            else:
                return
            tasks.submit(key, _continue, series, jobs[key][1], terms, task_seconds)

        for _ in range(width):
            start_next()
        for key, (series, converted) in tasks.results():
            advance(len(converted))
            yield key, converted, series.n == terms
            if series.n < terms:
                paused.append((key, series))
            start_next()


def _continue(
    series: ExactSeries, convert: Converter, terms: int, seconds: float
) -> tuple[ExactSeries, list[Any]]:
    # A copy, so that an executor may safely run a task twice.
    series = copy.copy(series)
    deadline = time.monotonic() + seconds
    converted = [convert(next(series))]
    while series.n < terms and time.monotonic() < deadline:
        converted.append(convert(next(series)))
    return series, converted
