"""The eigenvalues between two bounds: counted where that is possible, and else sampled."""

from contextlib import suppress
from dataclasses import dataclass

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.eigenvalues.brackets import Bracket, brackets
from extrap._engine.eigenvalues.completeness import has_no_others, unproven_parts
from extrap._engine.eigenvalues.determinant import Determinant, UnresolvedError
from extrap._engine.eigenvalues.discs import Disc, Iteration
from extrap._engine.eigenvalues.interpolation import off_grid, power_below
from extrap._engine.eigenvalues.oscillation import ROUGH_BITS, Count, count_at
from extrap._engine.eigenvalues.scan import Scan
from extrap._engine.eigenvalues.sturm import Kind, SturmLiouville
from extrap._errors import ExtrapError
from extrap._numbers.point import Point
from extrap._numbers.precision import log2

Enclosure = Bracket | Disc
Interval = tuple[fmpq, fmpq]

# A part that is not of Sturm–Liouville type is a pole or a threshold if it is below this share.
_TINY = fmpq(1, 2**12)
# Eigenvalues may accumulate there, so it is approached in a few steps, and for a few of them.
_APPROACH_STEPS = 6
_APPROACH_EIGENVALUES = 10
# A zero beside a pole of a weight is refined by so many bits, to tell the two apart.
_POLE_BITS = 128


@dataclass(frozen=True)
class Findings:
    """The eigenvalues in an interval.

    Attributes:
        sampled: the parts that were searched without a proof that nothing was missed.
        skipped: those that could not be searched.
        obstacle: the first error that was met on those, if any.
        at_poles: the zeros that are left out, since they cannot be told from a pole of a weight.
    """

    found: list[Enclosure]
    sampled: list[Interval]
    skipped: list[Interval]
    obstacle: ExtrapError | None
    at_poles: list[Enclosure]

    @property
    def is_complete(self) -> bool:
        return not (self.sampled or self.skipped or self.at_poles)


def between(determinant: Determinant, low: fmpq, high: fmpq, bits: int) -> Findings:
    problem, scan = determinant.problem, Scan(determinant, bits)
    parts = SturmLiouville(problem).parts(low, high)
    gaps = [(left, right) for left, right, kind in parts if kind is None]
    counted: list[Enclosure] = []
    for left, right, kind in parts:
        if kind and kind.direction:
            first, last = (
                _count_near(scan, kind, end, other, any(end in gap for gap in gaps))
                for end, other in ((left, right), (right, left))
            )
            number = last.index - first.index
            _limits.require_at_most(number, _limits.EIGENVALUES, "the number of eigenvalues")
            counted += brackets(determinant, kind, [first, last], bits)
    # What the counts leave is sampled, unless it is only the margin of a pole or a threshold.
    wide = [(left, right) for left, right in gaps if right - left > (high - low) * _TINY]
    left_over, scan.skipped = _joined(gaps + scan.skipped), []
    sampled = [(a, b) for a, b in left_over if any(a <= x <= b for x, _ in wide)]
    for part in sampled:
        scan.search(*part)
    skipped = _joined([part for part in left_over if part not in sampled] + scan.skipped)
    if scan.error and skipped == [(low, high)]:
        raise scan.error
    searched = [part for whole in sampled for part in _without(whole, skipped)]
    zeros = sorted([*counted, *scan.found], key=lambda enclosure: enclosure.ball.mid.re)
    at_poles = [zero for zero in zeros if is_at_pole(determinant, zero, bits)]
    return Findings(
        [zero for zero in zeros if zero not in at_poles],
        _joined([rest for part in searched for rest in unproven_parts(problem, *part, scan.found)]),
        [part for part in skipped if not has_no_others(problem, *part, scan.found)],
        scan.error,
        at_poles,
    )


def is_at_pole(determinant: Determinant, zero: Enclosure, bits: int) -> bool:
    """Whether a zero of the determinant cannot be told from a value where a condition is void."""
    may_have_pole = determinant.problem.may_have_pole
    with suppress(ExtrapError):
        if may_have_pole(zero.ball):
            zero = zero.refined(determinant, bits + _POLE_BITS)
    return may_have_pole(zero.ball)


def _count_near(scan: Scan, kind: Kind, end: fmpq, other: fmpq, is_critical: bool) -> Count:
    """The count at an end of a part, or else further in. What lies between goes to the scan."""
    determinant, inward = scan.determinant, 1 if end < other else -1
    if is_critical:
        count = _approach(determinant, kind, end, other)
        scan.skipped.append((min(end, count.at), max(end, count.at)))
        return count
    with suppress(UnresolvedError):
        return count_at(determinant, kind, end, ROUGH_BITS)
    # The end seems to be an eigenvalue. A disc around it takes the place of the count.
    step = power_below(abs(other - end)) / 2**40
    x, is_covered = end + inward * step, False
    with suppress(ExtrapError):
        known = (d for d in scan.found if abs(d.centre.re - end) < d.radius)
        disc = next(known, None)
        disc = disc or Iteration(determinant, Point(end), step, 16 * step).prove(scan.bits)
        if is_covered := disc.centre.is_real and abs(disc.centre.re - end) < disc.radius:
            if disc not in scan.found:
                scan.found.append(disc)
            x = disc.centre.re + inward * disc.radius
    if not is_covered:
        scan.skipped.append((min(end, x), max(end, x)))
    return count_at(determinant, kind, x, log2(arb((other - end) / (x - end))))


def _approach(determinant: Determinant, kind: Kind, end: fmpq, other: fmpq) -> Count:
    """A count that is near the end, but still cheap."""
    distances = [(other - end) / 4**k for k in range(1, _APPROACH_STEPS + 1)]
    points = (off_grid(end + d, power_below(abs(d)) / 64) for d in distances)
    counts = (count_at(determinant, kind, x, ROUGH_BITS) for x in points)
    first = last = next(counts)
    with suppress(ExtrapError):
        for count in counts:
            if abs(count.index - first.index) > _APPROACH_EIGENVALUES:
                break
            last = count
    return last


def _without(whole: Interval, holes: list[Interval]) -> list[Interval]:
    """The holes are disjoint and in order."""
    low, high = whole
    ends = [low, *(min(max(x, low), high) for hole in holes for x in hole), high]
    return [(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]


def _joined(intervals: list[Interval]) -> list[Interval]:
    result: list[Interval] = []
    for low, high in sorted(intervals):
        if result and low <= result[-1][1]:
            low, high = result[-1][0], max(high, result.pop()[1])
        result.append((low, high))
    return result
