"""Looking for the real eigenvalues of any problem. Those found are proven, but not that all are."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from flint import arb, fmpq

from extrap._engine.eigenvalues.determinant import Determinant
from extrap._engine.eigenvalues.discs import Disc, Iteration, LostError
from extrap._engine.eigenvalues.interpolation import off_grid, power_below
from extrap._errors import ExtrapError
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# Samples of the determinant on each panel.
_NODES = 16
_MOST_PANELS = 100
# Panels are halved until the last terms of their series are this far below the values.
_TOLERANCE = 1e-3
# Around a pole or a branch point they never are, so there is a limit.
_MOST_HALVINGS = 7
# A zero of a series is followed if it is this near to the panel, in half its width.
_MARGIN = 0.05
# A zero is found to so many bits before it is judged real, and worth a proof.
_ROUGH_BITS = 30


@dataclass
class Scan:
    """What a search has found.

    Attributes:
        skipped: the parts of the interval on which the determinant could not be followed.
        error: the first that an evaluation raised.
    """

    determinant: Determinant
    bits: int
    found: list[Disc] = field(default_factory=list)
    skipped: list[tuple[fmpq, fmpq]] = field(default_factory=list)
    error: ExtrapError | None = None

    def search(self, low: fmpq, high: fmpq) -> None:
        for left, right, zeros in self._panels(low, high):
            centre, half = (left + right) / 2, (right - left) / 2
            for z in zeros:
                start = Point(centre + half * fmpq(round(z.real * 2**24), 2**24))
                try:
                    self._follow(start, half, low, high)
                except LostError:
                    continue
                except ExtrapError as error:
                    self.error = self.error or error
                    self.skipped.append((start.re - half / 64, start.re + half / 64))

    def _follow(self, start: Point, half: fmpq, low: fmpq, high: fmpq) -> None:
        with working_precision(64):
            if any(
                d.multiplicity > 1 and abs(d.centre.re - start.re) < half / 16 for d in self.found
            ):
                return
        iteration = Iteration(self.determinant, start, half / 512, half / 4, self.found)
        rough, slack = iteration.converge(_ROUGH_BITS), half / 2**16
        if abs(rough.im) > slack or not low - slack < rough.re < high + slack:
            return
        disc = iteration.prove(self.bits)
        is_inside = low - disc.radius <= disc.centre.re <= high + disc.radius
        if is_inside and disc.centre.is_real and not any(map(disc.meets, self.found)):
            self.found.append(disc)

    def _panels(self, low: fmpq, high: fmpq) -> Iterator[tuple[fmpq, fmpq, list[complex]]]:
        """Parts of the interval, each with the zeros of a Chebyshev series near [−1, 1]."""
        pending, budget = [(low, high, 0)], _MOST_PANELS
        while pending:
            left, right, depth = pending.pop(0)
            budget -= 1
            nodes, values = self._sample(left, right) if budget >= 0 else ([], [])
            if len(nodes) == _NODES and (zeros := _zeros(nodes, values)) is not None:
                yield left, right, zeros
            elif nodes and depth < _MOST_HALVINGS:
                cut = (left + right) / 2
                pending += [(left, cut, depth + 1), (cut, right, depth + 1)]
            else:
                self.skipped.append((left, right))

    def _sample(self, low: fmpq, high: fmpq) -> tuple[list[float], list[complex]]:
        """The nodes in [−1, 1] that can be evaluated, and the values over the largest."""
        centre, half, balls = (low + high) / 2, (high - low) / 2, {}
        for k in range(_NODES):
            node = fmpq(round(math.cos(math.pi * (k + 0.5) / _NODES) * 2**20), 2**20)
            x = off_grid(centre + half * node, power_below(half) / 2**12)
            try:
                balls[float((x - centre) / half)] = self.determinant.at(Point(x), 16, on_axis=True)
            except ExtrapError as error:
                self.error = self.error or error
        with working_precision(64):
            largest = max((abs(ball).mid() for ball in balls.values()), default=arb(1))
            return [*balls], [complex(ball / largest) for ball in balls.values()]


def _zeros(nodes: list[float], values: list[complex]) -> list[complex] | None:
    """None if the values do not follow a polynomial closely enough."""
    import numpy as np
    from numpy.polynomial import chebyshev

    if min(map(abs, values)) == 0:
        return None
    # Taking out the exponential trend leaves the zeros, and a far shorter series.
    trend = chebyshev.chebfit(nodes, np.log(np.abs(values)), 1)
    level = np.array(values) / np.exp(chebyshev.chebval(nodes, trend))
    series, sizes = chebyshev.chebfit(nodes, level, _NODES - 1), np.abs(level)
    # Of three neighbours, not all are near a zero.
    least = min(max(sizes[k : k + 3]) for k in range(_NODES - 2))
    with suppress(np.linalg.LinAlgError):
        if max(abs(series[-2:])) < _TOLERANCE * least:
            zeros = chebyshev.chebroots(chebyshev.chebtrim(series, 1e-12))
            near = [z for z in zeros if abs(z.imag) < 2 * _MARGIN and abs(z.real) < 1 + _MARGIN]
            return sorted(map(complex, near), key=lambda z: z.real)
    return None
