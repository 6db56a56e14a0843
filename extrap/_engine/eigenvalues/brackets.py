"""Separating and narrowing the eigenvalues between two counts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import arb, fmpq

from extrap._engine.eigenvalues import interpolation
from extrap._engine.eigenvalues.determinant import Determinant
from extrap._engine.eigenvalues.interpolation import ZERO_SCALE, off_grid, power_below
from extrap._engine.eigenvalues.oscillation import Count, count_at
from extrap._engine.eigenvalues.sturm import Kind
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# Between up to so many close eigenvalues, a zero of a derivative parts them faster than halving.
_LARGEST_CLUSTER = 3


@dataclass(frozen=True)
class Bracket:
    """It holds the real, simple eigenvalue at which the count passes `index`, and maybe others."""

    low: fmpq
    high: fmpq
    kind: Kind
    index: int

    multiplicity = 1
    is_real = True

    @property
    def ball(self) -> Ball:
        return Ball(Point((self.low + self.high) / 2), (self.high - self.low) / 2)

    def refined(self, determinant: Determinant, bits: int) -> "Bracket":
        if _is_narrow(self.low, self.high, bits):
            return self
        ends = [
            count_at(determinant, self.kind, x, 2 * _fineness(self.low, self.high))
            for x in (self.low, self.high)
        ]
        return next(brackets(determinant, self.kind, ends, bits, self.index))


def brackets(
    determinant: Determinant, kind: Kind, counts: list[Count], bits: int, only: int | None = None
) -> Iterator[Bracket]:
    """Those between the first and the last count, rising; or `only` the one with that index."""
    counts, pending = list(counts), [(counts[0], counts[-1])]
    while pending:
        low, high = pending.pop()
        if low.index == high.index or not (only is None or low.index <= only < high.index):
            continue
        cut = _narrow(determinant, kind, counts, low, high, bits)
        if isinstance(cut, Bracket):
            indices = range(low.index, high.index) if only is None else [only]
            yield from (replace(cut, index=index) for index in indices)
        else:
            pending += [(cut[1], cut[2]), (cut[0], cut[1])]


def _narrow(
    determinant: Determinant, kind: Kind, counts: list[Count], low: Count, high: Count, bits: int
) -> Bracket | tuple[Count, Count, Count]:
    """Brent's method, until the bracket is narrow or a count falls between its eigenvalues."""
    scale, number = high.at - low.at, high.index - low.index
    last, steps = min(low, high, key=lambda c: log2(abs(c.value))), [scale * 2, scale * 2]
    while not _is_narrow(low.at, high.at, bits):
        width, goal = high.at - low.at, _goal(low.at, high.at, last.at, bits)
        with working_precision(4 * (bits - ZERO_SCALE)):
            nearest = sorted(counts, key=lambda c: abs(c.at - last.at))[: interpolation.POINTS]
            samples = [(Point(c.at), c.value) for c in nearest]
            step = arb.nan()
            if number <= min(_LARGEST_CLUSTER, len(samples) - 1):
                step = interpolation.step_to_zero(samples, number - 1).real
            spacing = power_below(width) / 64
            x = off_grid((low.at + high.at) / 2, spacing)
            if abs(step) < goal / 2 and steps[-2] > goal:
                # The estimate is good, so one more step should pass the eigenvalue.
                x, spacing = last.at + (goal if last is low else -goal), goal
            elif abs(step) < steps[-2] / 2:
                finer = min(interpolation.spacing_after(abs(step), scale, goal), spacing)
                estimate = off_grid(last.at + step, finer)
                x, spacing = (estimate, finer) if low.at < estimate < high.at else (x, spacing)
            fineness = _fineness(x, x + spacing, scale)
        steps.append(abs(x - last.at))
        last = count_at(determinant, kind, x, min(2 * fineness, max(fineness, bits + 4)))
        counts.append(last)
        assert low.index <= last.index <= high.index
        if low.index < last.index < high.index:
            return low, last, high
        low, high = (last, high) if last.index == low.index else (low, last)
    return Bracket(low.at, high.at, kind, low.index)


def _goal(low: fmpq, high: fmpq, near: fmpq, bits: int) -> fmpq:
    """The width that gives so many bits of a number near this one."""
    least = fmpq(2) ** ZERO_SCALE if low <= 0 <= high else min(abs(low), abs(high))
    return power_below(max(abs(near), least)) / 2**bits


def _is_narrow(low: fmpq, high: fmpq, bits: int) -> bool:
    return bool(high - low <= 2 * _goal(low, high, fmpq(0), bits))


def _fineness(low: fmpq, high: fmpq, scale: fmpq | int = 0) -> float:
    """The bits that it takes to tell the two apart."""
    return log2(arb(max(abs(low), abs(high), scale) / (high - low)))
