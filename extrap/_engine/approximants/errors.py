"""The rule that turns the answers of a family into one estimate with an error.

The spread of the approximants is not enough, because they share a bias. That shows in how their
median drifts as terms are added. The factors below were chosen on the tuning series of
benchmarks/calibration.py. Whoever changes one should keep to those series too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb

# The spread is this quantile of the distances from the median. It is low, since the approximants
# of the higher order are often far better than the rest, and then the median is one of theirs.
_SPREAD, _SPREAD_FACTOR = 0.4, 5
# A drift that does not slow down is taken to go on for so many more levels.
_LONGEST_DRIFT = 8
# At a singular point, estimates may converge only like a power of the number of terms. There a
# wider spread and a longer drift count too, unless the lowest level is over _FAST times worse.
_SCATTER, _SCATTER_FACTOR, _DRIFT_FACTOR, _FAST = 0.75, 3, 4, 10


class Level(NamedTuple):
    """What the approximants from about so many terms say."""

    length: int
    median: acb
    spread: arb
    scatter: arb


@dataclass(frozen=True)
class Estimated:
    """A value and its estimated error, which is infinite if the terms cannot tell."""

    value: acb
    error: arb
    levels: Sequence[Level] = ()

    def scaled(self, factor: acb | arb, offset: acb | int = 0) -> "Estimated":
        size = abs(factor)
        levels = [Level(n, m * factor + offset, s * size, w * size) for n, m, s, w in self.levels]
        error = self.error * size if self.error.is_finite() else self.error
        return Estimated((self.value * factor + offset).mid(), error, levels)

    def conjugate(self) -> "Estimated":
        levels = [level._replace(median=level.median.conjugate()) for level in self.levels]
        return Estimated(self.value.conjugate(), self.error, levels)

    def widened(self, more: arb) -> "Estimated":
        return Estimated(self.value, (self.error + more).mid(), self.levels)


def quantile(numbers: Sequence[arb], share: float) -> arb:
    ordered = sorted(number.mid() for number in numbers)
    index = share * (len(ordered) - 1)
    low, high = ordered[math.floor(index)], ordered[math.ceil(index)]
    return (low + (high - low) * (index % 1)).mid()


def summary(length: int, answers: Sequence[acb], is_real: bool) -> Level:
    """Of a real quantity, any imaginary part is an error."""
    imag = 0 if is_real else quantile([answer.imag for answer in answers], 0.5)
    median = acb(quantile([answer.real for answer in answers], 0.5), imag)
    distances = [abs(answer - median) for answer in answers]
    return Level(length, median, quantile(distances, _SPREAD), quantile(distances, _SCATTER))


def estimate(
    lengths: Sequence[int],
    answers: Sequence[Sequence[acb | None]],
    is_real: bool,
    is_singular: bool = False,
) -> Estimated | None:
    """From each level's answers. None if too few approximants gave one.

    `is_singular` says that the quantity is a singular point, its exponent or the value there.
    """
    levels = []
    for length, level in zip(lengths, answers, strict=True):
        given = [answer for answer in level if answer is not None and answer.is_finite()]
        if len(given) < max(3, len(level) // 3):
            break
        levels.append(summary(length, given, is_real))
    if len(levels) < 3:
        return None
    return Estimated(levels[0].median, _error(levels, is_singular), levels)


def _error(levels: Sequence[Level], is_singular: bool) -> arb:
    top, lowest = levels[0], levels[-1]
    _, last, last_two, *_ = drifts = [abs(level.median - top.median).mid() for level in levels]
    # Aitken's sum of the drift that is still to come, if it keeps slowing as it has.
    slowing = last_two - 2 * last
    rest = last * (last / slowing if slowing * _LONGEST_DRIFT > last else _LONGEST_DRIFT)
    error = _SPREAD_FACTOR * top.spread + rest
    if is_singular:
        now, before = _FAST * (top.scatter + last), lowest.scatter + drifts[-1]
        slowness = now / before if before > now else 1
        error += slowness * (_SCATTER_FACTOR * top.scatter + _DRIFT_FACTOR * last_two)
    return error.mid()
