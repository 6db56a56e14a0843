"""How well the approximants of a family predict the terms that they were not given."""

import math
from collections.abc import Sequence
from statistics import mean, median, median_low
from typing import NamedTuple

from flint import arb

from extrap._engine.approximants import growth
from extrap._engine.approximants.approximant import Approximant
from extrap._engine.approximants.family import Family
from extrap._numbers.precision import log2

# A miss of up to so many times the rounding of a term is due to that rounding.
_ROUNDING = 300
# A miss so many times larger than all before it means that the terms have changed their pattern.
_JUMP = 1e7
# The misses of so many next terms are averaged.
_NEXT = 3


class Backtest(NamedTuple):
    """What the second and third levels show.

    Attributes:
        log_miss: the logarithm of a typical miss, over the size of the terms.
        is_at_rounding: whether the better approximants miss only by the terms' rounding.
        departure: the first term that breaks a pattern which those before it keep exactly.
    """

    log_miss: float
    is_at_rounding: bool
    departure: int | None


def backtest(family: Family) -> Backtest:
    sizes = growth.envelope(family.logs)
    noise = [_log(bound) - size for bound, size in zip(family.noise, sizes, strict=True)]
    typical, excesses, departure = [], [], None
    for level in family.levels[1:3]:
        departures = []
        for approximant in level:
            first = len(approximant.head) + len(approximant.known)
            misses = _log_misses(approximant, family, sizes)
            typical.append(mean(misses[:_NEXT]))
            excesses.append(misses[0] - max(noise[max(first - _NEXT, 0) : first + 1]))
            if excesses[-1] < math.log(_ROUNDING) and family.logs[first] > -math.inf:
                jumps = (k for k in range(1, len(misses)) if _is_jump(misses, noise[first:], k))
                departures += [first + k for k in jumps][:1]
        if 2 * len(departures) > len(level):
            departure = median_low(departures)
    if not typical:
        return Backtest(math.inf, False, None)
    is_at_rounding = sorted(excesses)[len(excesses) // 4] < math.log(_ROUNDING)
    return Backtest(median(typical), is_at_rounding, departure)


def _log_misses(approximant: Approximant, family: Family, sizes: Sequence[float]) -> list[float]:
    skipped, known = len(approximant.head), len(approximant.known)
    predicted = approximant.terms(len(sizes) - skipped)[known:]
    return [
        _log(abs(term - family.terms[n]) + family.noise[n]) - sizes[n]
        for n, term in enumerate(predicted, skipped + known)
    ]


def _is_jump(misses: Sequence[float], noise: Sequence[float], k: int) -> bool:
    return misses[k] > max(*misses[:k], noise[k]) + math.log(_JUMP)


def _log(size: arb) -> float:
    return log2(size) * math.log(2)
