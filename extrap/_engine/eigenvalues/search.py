"""The eigenvalues between two bounds, or the one near a guess."""

from contextlib import suppress
from dataclasses import dataclass

from flint import arb, fmpq

from extrap import _limits
from extrap._engine.eigenvalues.brackets import Bracket, brackets
from extrap._engine.eigenvalues.completeness import has_no_others, unproven_parts
from extrap._engine.eigenvalues.determinant import Determinant, UnresolvedError
from extrap._engine.eigenvalues.discs import Disc, Iteration, LostError
from extrap._engine.eigenvalues.interpolation import off_grid, power_below
from extrap._engine.eigenvalues.oscillation import Count, count_at
from extrap._engine.eigenvalues.scan import Scan
from extrap._engine.eigenvalues.sturm import Kind, SturmLiouville
from extrap._errors import ExtrapError, InputError, LimitError
from extrap._numbers.point import Point, simplest_between
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import to_digits

Enclosure = Bracket | Disc
Interval = tuple[fmpq, fmpq]

# Tests of the Sturm–Liouville conditions, on ever shorter parts of the interval.
_MOST_TESTS = 160
_TESTS_NEAR_GUESS = 7
# What they leave is a pole or a threshold if it is shorter than this share of the interval.
_TINY = fmpq(1, 2**12)
# Eigenvalues may accumulate there, so it is approached in a few steps, and for a few of them.
_APPROACH_STEPS = 6
_APPROACH_EIGENVALUES = 10
_ROUGH_BITS = 16
# Around a guess, the interval grows by a factor 4 at most so often.
_MOST_WIDENINGS = 12
# Muller's method may go this many times the size of the guess, or of 1, from it.
_REACH = 64


@dataclass(frozen=True)
class Findings:
    """The eigenvalues in an interval.

    Attributes:
        sampled: the parts that were searched without a proof that nothing was missed.
        skipped: those that could not be searched.
    """

    found: list[Enclosure]
    sampled: list[Interval]
    skipped: list[Interval]


def between(determinant: Determinant, low: fmpq, high: fmpq, bits: int) -> Findings:
    problem, scan = determinant.problem, Scan(determinant, bits)
    parts = _classified(SturmLiouville(problem), low, high)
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
    return Findings(
        sorted([*counted, *scan.found], key=lambda enclosure: enclosure.ball.mid.re),
        _joined([rest for part in searched for rest in unproven_parts(problem, *part, scan.found)]),
        [part for part in skipped if not has_no_others(problem, *part, scan.found)],
    )


def near(determinant: Determinant, guess: Point, bits: int) -> Enclosure:
    size = power_below(max(abs(guess.re), abs(guess.im)) or fmpq(1))
    with suppress(UnresolvedError, LimitError):
        if guess.is_real and (bracket := _nearest(determinant, guess.re, size)):
            return bracket.refined(determinant, bits)
    iteration = Iteration(determinant, guess, size / 64, max(size, fmpq(1)) * _REACH)
    try:
        return iteration.prove(bits)
    except LostError:
        points = [x for x, _ in iteration.samples]
    with working_precision(64):
        farthest = max(abs((x - guess).ball()).mid() for x in points)
        raise InputError(
            f"no eigenvalue was found near {determinant.problem.named(guess)}. The search tried "
            f"{len(points)} values, up to {to_digits(farthest, 2)} away from it, and ended at "
            f"{to_digits(points[-1].ball(), 6)}. Give another guess, or an interval to search."
        )


def _nearest(determinant: Determinant, guess: fmpq, size: fmpq) -> Bracket | None:
    """That of a Sturm–Liouville problem, as far as the problem is one on both sides."""
    tests, width = SturmLiouville(determinant.problem), size / 16
    for _ in range(_MOST_WIDENINGS):
        ends = [off_grid(guess + side * width, width / 2**12) for side in (-1, 1)]
        (_, _, kind), *more = _classified(tests, ends[0], ends[1], _TESTS_NEAR_GUESS)
        if more or not kind or not kind.direction:
            return None
        first, last = (count_at(determinant, kind, x, _ROUGH_BITS) for x in ends)
        if first.index < last.index:
            indices, counts = [first.index], [first, last]
            if last.index > first.index + 1:
                x = off_grid(guess, width / 2**20)
                counts.insert(1, count_at(determinant, kind, x, _ROUGH_BITS))
                indices = [counts[1].index - 1, counts[1].index]
            rough = [b for k in indices for b in brackets(determinant, kind, counts, 24, k)]
            return min(rough, key=lambda bracket: abs(bracket.ball.mid.re - guess))
        width *= 4
    return None


def _classified(
    tests: SturmLiouville, low: fmpq, high: fmpq, most: int = _MOST_TESTS
) -> list[tuple[fmpq, fmpq, Kind | None]]:
    """The longest parts of the interval that are of one kind, in order."""
    pending, done = [(low, high)], []
    while pending:
        left, right = pending.pop(0)
        kind, most = tests.kind(left, right), most - 1
        if kind or not tests.has_the_form or most < len(pending) + 2:
            done.append((left, right, kind))
            continue
        # Directions change at simple numbers as a rule, like the 0 of k².
        cut = simplest_between((3 * left + right) / 4, (left + 3 * right) / 4)
        pending += [(left, cut), (cut, right)]
    parts: list[tuple[fmpq, fmpq, Kind | None]] = []
    for left, right, kind in sorted(done, key=lambda part: part[0]):
        is_continued = bool(parts) and parts[-1][2] == kind
        parts.append((parts.pop()[0] if is_continued else left, right, kind))
    return parts


def _count_near(scan: Scan, kind: Kind, end: fmpq, other: fmpq, is_critical: bool) -> Count:
    """The count at an end of a part, or else further in. What lies between goes to the scan."""
    determinant, inward = scan.determinant, 1 if end < other else -1
    if is_critical:
        count = _approach(determinant, kind, end, other)
        scan.skipped.append((min(end, count.at), max(end, count.at)))
        return count
    with suppress(UnresolvedError):
        return count_at(determinant, kind, end, _ROUGH_BITS)
    # The end seems to be an eigenvalue. A disc around it takes the place of the count.
    step = power_below(abs(other - end)) / 2**40
    x, is_covered = end + inward * step, False
    with suppress(ExtrapError):
        known = (d for d in scan.found if abs(d.centre.re - end) < d.radius)
        disc = next(known, None)
        disc = disc or Iteration(determinant, Point(end), step, 16 * step).prove(scan.bits)
        if is_covered := disc.centre.is_real and abs(disc.centre.re - end) < disc.radius:
            scan.found += [disc] * (disc not in scan.found)
            x = disc.centre.re + inward * disc.radius
    scan.skipped += [] if is_covered else [(min(end, x), max(end, x))]
    return count_at(determinant, kind, x, log2(arb((other - end) / (x - end))))


def _approach(determinant: Determinant, kind: Kind, end: fmpq, other: fmpq) -> Count:
    """A count that is near the end, but still cheap."""
    distances = [(other - end) / 4**k for k in range(1, _APPROACH_STEPS + 1)]
    points = (off_grid(end + d, power_below(abs(d)) / 64) for d in distances)
    counts = (count_at(determinant, kind, x, _ROUGH_BITS) for x in points)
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
