"""The eigenvalue near a guess."""

from contextlib import suppress

from flint import fmpq

from extrap._engine.eigenvalues.brackets import Bracket, brackets
from extrap._engine.eigenvalues.determinant import Determinant, UnresolvedError
from extrap._engine.eigenvalues.discs import Iteration, LostError
from extrap._engine.eigenvalues.interpolation import off_grid, power_below
from extrap._engine.eigenvalues.oscillation import ROUGH_BITS, count_at
from extrap._engine.eigenvalues.search import Enclosure, is_at_pole
from extrap._engine.eigenvalues.sturm import SturmLiouville
from extrap._errors import InputError, LimitError
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits

# Around the guess, the interval grows by a factor 4 at most so often, with so many tests on each.
_MOST_WIDENINGS = 12
_MOST_TESTS = 7
# The eigenvalues on either side are found to so many bits, to see which is nearer.
_RANKING_BITS = 24
# Muller's method may go this many times the size of the guess, or of 1, from it.
_REACH = 64


def near(determinant: Determinant, guess: Point, bits: int) -> Enclosure:
    zero = _zero_near(determinant, guess, bits)
    if is_at_pole(determinant, zero, bits):
        with working_precision(64):
            where = determinant.problem.named(to_digits(zero.ball.mid.ball(), 6))
        raise InputError(
            f"the search ended at {where}, which cannot be told from a pole of a weight in the "
            "conditions. Give another guess, or multiply that condition by its denominator."
        )
    return zero


def _zero_near(determinant: Determinant, guess: Point, bits: int) -> Enclosure:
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
        (_, _, kind), *more = tests.parts(ends[0], ends[1], _MOST_TESTS)
        if more or not kind or not kind.direction:
            return None
        first, last = (count_at(determinant, kind, x, ROUGH_BITS) for x in ends)
        if first.index < last.index:
            indices, counts = [first.index], [first, last]
            if last.index > first.index + 1:
                x = off_grid(guess, width / 2**20)
                counts.insert(1, count_at(determinant, kind, x, ROUGH_BITS))
                indices = [counts[1].index - 1, counts[1].index]
            rough = [
                b for k in indices for b in brackets(determinant, kind, counts, _RANKING_BITS, k)
            ]
            return min(rough, key=lambda bracket: abs(bracket.ball.mid.re - guess))
        width *= 4
    return None
