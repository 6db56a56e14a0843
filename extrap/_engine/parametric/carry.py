"""An expansion of a large system, carried between ordinary points without its block matrix.

The coefficients are the columns of one matrix Y, and ε shifts them. A step sums the Taylor series
of q·Y′ = P·Y in midpoints. What that leaves unsatisfied is its residual, and Grönwall's inequality
turns it into a bound on the Euclidean norm of each column's error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq

from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import Polynomial, ball_polynomial, balls, compose
from extrap._engine.matrices import Matrix, to_matrix, widened
from extrap._engine.stepping.grid import distance, short_rational
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import accuracy_bits
from extrap._progress import metered, tracked

# Past these, the engine's own steps do better, or say what is in the way.
_MOST_STEPS = 200
MOST_LOSS = 4000
# A step takes this share of the distance to a singular point, and is bounded in so many pieces.
_REACH = 0.4
_PIECES = 4
_BOUND_BITS = 64
# The rest of a segment is cut into equal parts. They may stretch to save this share of one.
_STRETCH = 0.3
_MOST_PARTS = 10**9
# A step's end is rounded once it is this many bits longer than those of the segment.
_MOST_EXTRA_HEIGHT = 24


@dataclass(frozen=True)
class _Step:
    """An error grows by `growth` at most, and a residual adds `spread` times its size to it."""

    start: Point
    end: Point
    growth: arb
    spread: arb


class Carrier:
    """For denominator·Y′ = Σ εᵏ·series[k]·Y, where series[k] lists its entries row by row."""

    def __init__(
        self, denominator: Polynomial, series: list[list[Polynomial]], roots: Sequence[Any]
    ) -> None:
        self._denominator, self._roots = denominator, roots
        self.count, self.size = len(series), math.isqrt(len(series[0]))
        self._series = {
            k: entries for k, entries in enumerate(series) if not all(p.is_zero() for p in entries)
        }
        with working_precision(2 * _BOUND_BITS):
            self._rough = self.matrices()

    def states(
        self, vertices: list[Point], start: Callable[[], list[acb]], digits: int, zeros: set[int]
    ) -> list[list[arb | acb]] | None:
        """The stacked coefficients at each later vertex, or None if the polygon is too hard.

        `start` encloses them at the first one, and `zeros` lists those that need no digits.
        """
        with working_precision(2 * _BOUND_BITS):
            segments = [self._steps(*ends) for ends in pairwise(vertices)]
        if None in segments:
            return None
        loss = math.ceil(sum(log2(step.growth) for steps in segments for step in steps or ()))
        if not loss < MOST_LOSS:
            return None
        target = target_bits(digits)
        bits, enough = target + 24, 2 * target + loss
        while True:
            found = self._follow(segments, start, bits, loss)
            entries = [e for state in found for k, e in enumerate(state) if k not in zeros]
            short = [e for e in entries if accuracy_bits(e) < target]
            if all(e.contains(0) for e in short) and (bits >= enough or not short):
                return found
            if bits > 4 * enough:
                return None
            lacking = [target - accuracy_bits(e) for e in short if not e.contains(0)]
            bits += int(max(lacking, default=0)) + 16
            if len(lacking) < len(short):  # Some are balls around zero.
                bits = max(bits, enough)

    def _follow(
        self, segments: Any, start: Callable[[], list[acb]], bits: int, loss: float
    ) -> list[list[arb | acb]]:
        size, found = self.size, []
        with metered("solving"), working_precision(bits + math.ceil(loss) + 32):
            values = [value.real if value.imag.is_zero() else value for value in start()]
            state = to_matrix([values[i::size] for i in range(size)])
            matrices, error = self.matrices(), column_norm(state - state.mid())
            for steps in tracked(segments, 1):
                for step in tracked(steps, 1000):
                    state, residual = self._sum(matrices, step, state.mid(), bits + loss)
                    error = (error + residual * step.spread) * step.growth
                    error += column_norm(state - state.mid())
                    loss -= log2(step.growth)
                found.append([widened(e, error) for e in state.mid().transpose().entries()])
        return found

    def matrices(self) -> dict[int, list[Matrix]]:
        """For each power of ε, the coefficient of each power of x."""
        size, found = self.size, {}
        for k, entries in self._series.items():
            rows = [entries[i * size : (i + 1) * size] for i in range(size)]
            powers = range(max(p.degree() for p in entries) + 1)
            found[k] = [to_matrix([[embed(p[j]) for p in row] for row in rows]) for j in powers]
        return found

    def local(
        self, matrices: dict[int, list[Matrix]], start: Point, end: Point, pole: int = 0
    ) -> tuple[Any, dict[int, list[Matrix]]]:
        """q and P in the variable that runs from 0 to 1 on a segment, with q(0) = 1.

        At a pole of this order, q is the denominator without that power of the variable.
        """
        origin, span = start.ball(), (end - start).ball()
        q = compose(balls(self._denominator), ball_polynomial([origin, span])).right_shift(pole)
        shifted = {k: list(terms) for k, terms in matrices.items()}
        for terms in shifted.values():
            for low in range(len(terms) - 1):
                for j in reversed(range(low, len(terms) - 1)):
                    terms[j] = terms[j] + terms[j + 1] * origin
            terms[:] = [term * (span ** (j + 1) / q[0]) for j, term in enumerate(terms)]
        return q * (1 / q[0]), shifted

    def _steps(self, start: Point, end: Point) -> list[_Step] | None:
        steps, here, roots = list[_Step](), start, [*map(embed, self._roots)]
        while here != end:
            room = min(((r - here.ball()).abs_lower() for r in roots), default=arb.pos_inf())
            share = (room * _REACH / distance(here, end)).min(arb(2))
            if not share > 0 or len(steps) == _MOST_STEPS:
                return None
            # Equal steps cost less than long ones and a short rest.
            remaining = math.ceil(min(1 / float(share) - _STRETCH, _MOST_PARTS)) or 1
            there = here + (end - here) * fmpq(1, remaining)
            if there.height() > start.height() + end.height() + _MOST_EXTRA_HEIGHT:
                gone = distance(start, there) / distance(start, end)
                there = start + (end - start) * min(short_rational(gone, 20), fmpq(1))
            steps.append(self._bounded(here, there))
            if there == here or not steps[-1].growth.is_finite():
                return None
            here = there
        return steps

    def _bounded(self, start: Point, end: Point) -> _Step:
        q, local = self.local(self._rough, start, end)
        norms = {k: ball_polynomial([*map(spectral_norm, terms)]) for k, terms in local.items()}
        # The rate of the part of the matrix without ε, and that of the rest.
        rates, spread, half = [arb(0), arb(0)], arb(0), fmpq(1, 2 * _PIECES)
        for t in (half * (2 * piece + 1) for piece in range(_PIECES)):
            # On this piece, |q| is at least its middle value less all its other Taylor terms.
            own, *others = compose(q, ball_polynomial([arb(t), arb(half)])).coeffs()
            least = (abs(own) - sum(map(abs, others), arb(0))).lower()
            weight = 2 * half / least if least > 0 else arb.pos_inf()
            spread += weight
            for k, terms in local.items():
                middle = sum((term * t**j for j, term in enumerate(terms[1:], 1)), terms[0])
                norm = spectral_norm(middle) + norms[k](t + half) - norms[k](t)
                rates[min(k, 1)] += norm * weight
        # ε is nilpotent, so its part of the matrix makes errors grow only as a polynomial.
        chain = ball_polynomial([1 / arb.fac_ui(k) for k in range(self.count)])(rates[1])
        return _Step(start, end, (rates[0].exp() * chain).upper(), spread.upper())

    def _sum(
        self, matrices: dict[int, list[Matrix]], step: _Step, state: Matrix, bits: float
    ) -> tuple[Matrix, arb]:
        """The sum of a series that starts at an exact state, and a bound on its residual."""
        q, local = self.local(matrices, step.start, step.end)
        # The ball [−1, 1] stands for any power of the variable on the step.
        width, anything = self.count, arb(0, 1)
        shifts = {
            k: arb_mat([[int(j == i + k) for j in range(width)] for i in range(width)])
            for k in local
        }
        lag = max(q.degree(), *map(len, local.values()), 1)
        # Products with the matrix are complex if the step is, and the state must be so too.
        zero = state * (q[0] * (step.end - step.start).ball() * 0)
        terms, total, residual = [state + zero], state + zero, zero
        small, last = column_norm(state) * arb(2) ** -math.ceil(bits), math.inf
        for n in count(1):
            right = zero
            for k, factors in local.items():
                first, *rest = (a * b for a, b in zip(factors, reversed(terms), strict=False))
                right = right + (sum(rest, first) * shifts[k] if k else sum(rest, first))
            for j in range(1, min(q.degree(), n - 1) + 1):
                right = right - terms[-j] * (q[j] * (n - j))
            term = (right / n).mid() if n <= last else zero
            residual = residual + (right - term * n) * anything
            terms, total = [*terms[-lag:], term], total + term
            if n >= last + lag:
                break
            if (
                n < last
                and n % 8 == 0
                and not any(column_norm(t) > small for t in terms[-lag:][::-1])
            ):
                last = n
        return total, column_norm(residual)


def column_norm(matrix: Matrix) -> arb:
    """Bounds the Euclidean norm of every column."""
    return (
        max(entry.abs_upper() for entry in matrix.entries()) * arb(matrix.nrows()).sqrt()
    ).upper()


def spectral_norm(matrix: Matrix) -> arb:
    """Bounds the largest singular value, by the sum of the eighth powers of them all."""
    adjoint = matrix.transpose().conjugate() if isinstance(matrix, acb_mat) else matrix.transpose()
    with working_precision(_BOUND_BITS):
        square = adjoint * matrix
        fourth = square * square
        total = (fourth * fourth).trace().abs_upper()
        return total.root(8).upper() if total > 0 else total
