"""Summing series by binary splitting, whose time is almost linear in the digits.

A run of terms acts on the last ones as a matrix, which a tree of products finds. Runs are only
as long as keeps its entries shorter than the terms, which are rounded after each.
"""

import math
from itertools import product
from operator import mul
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpz, fmpz_poly

from extrap._engine.matrices import Matrix, reshaped, spread_of
from extrap._engine.stepping.costs import Shape
from extrap._engine.stepping.gaussian import Gaussian
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.summation import tail_residual
from extrap._engine.stepping.sums import Sums
from extrap._numbers.precision import log2, working_precision

_GUARD_BITS = 32

# The next last terms and the sums' increase, both from the last terms; and their divisor.
Run = tuple[Matrix, Matrix, arb | acb]


class Splitting(Sums):
    """Takes the first terms one by one, until the forcing has ended, and the rest in runs."""

    def __init__(
        self,
        recurrence: Recurrence,
        drop: int,
        point_bits: int,
        count: int,
        signs: tuple[int, ...],
        shape: Shape,
        initial: list[fmpq] | None = None,
    ) -> None:
        super().__init__(recurrence, shape.columns, drop, point_bits, count, 1, initial)
        self._signs = signs
        self._shape = shape
        self._leaf = _leaf_polynomials(recurrence, shape.leaf(), count, signs)
        self._kind = arb_mat if recurrence.parts == 1 else acb_mat
        self._total = self._kind(count * len(signs) * recurrence.components, self.columns)
        self._window: Matrix | None = None
        self._size = 0
        self._largest = 0
        self._rounded = arb(0)

    def advance(self) -> None:
        if self.terms < self.least:
            super().advance()
            self._size = math.ceil(super().last_size(0))
            return
        window = self._window
        if window is None:
            window = reshaped(self._as_balls(self._recent), self.columns)
        step, leaves = self._shape.leaf(), self._shape.chunk(self._size)
        with working_precision(int(3 * self._size + 4 * step * self._shape.gain) + 256):
            ahead, sums, divisor = self._run(self.terms, leaves, step)
        gain = max(map(_bits, [*ahead.entries(), *sums.entries()])) - _bits(divisor)
        bits = self._size + max(gain, 0) + _GUARD_BITS
        self._largest = max(self._largest, bits)
        with working_precision(bits):
            # Either order is right. Dividing first takes fewer long products in a short run.
            window = window / divisor if leaves == 1 else window * (1 / divisor)
            increase, window = sums * window, ahead * window
        with working_precision(self._largest):
            self._total += increase
        entries = window.entries()
        self._rounded += max(map(spread_of, entries)).upper()
        self._size = max(0, *map(_bits, entries))
        self._window = window.mid()
        self.terms += step * leaves

    def _run(self, start: int, leaves: int, step: int) -> Run:
        if leaves == 1:
            n, length = fmpz(start), self.recurrence.length * self.recurrence.components
            divisor, *values = [p(n) for p in self._leaf]
            ahead = self._kind(length, length, values[: length**2])
            sums = self._kind(self._total.nrows(), length, values[length**2 :])
            return ahead, sums, arb(divisor) if isinstance(divisor, fmpz) else divisor
        half = leaves // 2
        ahead, sums, divisor = self._run(start, half, step)
        later_ahead, later_sums, later_divisor = self._run(start + half * step, leaves - half, step)
        return (
            later_ahead * ahead,
            later_sums * ahead + sums * later_divisor,
            later_divisor * divisor,
        )

    def last_size(self, stretch: float) -> float:
        return self._size + self.terms * stretch + 1

    def rounding_residual(self, widening: arb) -> arb:
        """Changing the last terms disturbs the same equations as cutting the series there."""
        change = self._rounded * widening**self.terms * arb((1, -self.point_bits))
        disturbed = tail_residual(self.recurrence, self.terms, change, widening)
        return super().rounding_residual(widening) + disturbed

    def jets(self, sign: int) -> Matrix:
        first = self._signs.index(sign) * self.count
        rest = self._kind(reshaped(self._total, self.width).tolist()[first : first + self.count])
        return super().jets(sign) + rest * arb((1, -self.point_bits))


def _bits(ball: arb | acb) -> int:
    """An e with |ball| < 2^e, that is nearly the least."""
    with working_precision(30):
        return math.floor(max(log2(ball.abs_upper()), -(2**40))) + 1


def _leaf_polynomials(
    recurrence: Recurrence, step: int, count: int, signs: tuple[int, ...]
) -> list[Any]:
    """The divisor and the entries of the run of `step` terms from an even n, as polynomials."""
    parts, size = recurrence.reduced, recurrence.components
    zero, length = fmpz_poly(), recurrence.length * size

    def joined(real: fmpz_poly, imag: fmpz_poly = zero) -> Any:
        return real if recurrence.parts == 1 else Gaussian(real, imag)

    # The sums hold k!·C(n, k), and so does the divisor at the end, to stay with integers.
    divisor, whole = joined(zero + 1), math.factorial(count - 1)
    window = [[joined(zero + int(i == j)) for j in range(length)] for i in range(length)]
    sums = [[joined(zero)] * length for _ in range(count * len(signs) * size)]
    for i in range(step):
        n = fmpz_poly([i, 1])
        moved = [joined(*(b(n) for b in pair)) for pair in zip(*parts, strict=True)]
        leading = moved[0] * -1
        term = [
            [sum(map(mul, column, factors), joined(zero)) for column in zip(*window, strict=True)]
            for factors in recurrence.by_rows(moved)
        ]
        falling = [zero + whole]
        for k in range(1, count):
            falling.append(falling[-1] * (n - (k - 1)) // k)
        weights = [weight * sign**i for sign in signs for weight in falling]
        sums = [
            [total * leading + entry * weight for total, entry in zip(row, own, strict=True)]
            for row, (weight, own) in zip(sums, product(weights, term), strict=True)
        ]
        window = [[entry * leading for entry in row] for row in window[size:]] + term
        divisor *= leading
    scaled = [entry * whole for row in [[divisor], *window] for entry in row]
    return scaled + [entry for row in sums for entry in row]
