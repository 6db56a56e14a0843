"""Long fixed-point polynomials, several side by side, evaluated with their derivatives."""

import math
from itertools import accumulate, repeat
from operator import mul

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly, fmpz, fmpz_mat

from extrap._engine.matrices import widened
from extrap._numbers.convert import Ball
from extrap._numbers.precision import log2, working_precision

# The terms in one matrix.
BLOCK = 40


class Polynomials:
    """Σ uₙ·tⁿ / 2^point_bits for each column, with integer or Gaussian integer uₙ.

    Terms are kept in blocks, so that evaluation is a few matrix products whose left factors are
    short numbers, instead of one Python call per term.
    """

    def __init__(self, columns: int, point_bits: int, block: int = BLOCK) -> None:
        self.columns = columns
        self.point_bits = point_bits
        self.block = block
        self.memory = 0
        self.sizes: list[int] = []
        self._blocks: list[arb_mat | acb_mat] = []

    @property
    def terms(self) -> int:
        return self.block * len(self._blocks)

    def append(self, real: list[fmpz], imag: list[fmpz] | None, size: int) -> None:
        """Add a block of terms, each given as `columns` consecutive entries and below 2^size."""
        block = arb_mat(fmpz_mat(self.block, self.columns, real))
        if imag is not None:
            other = acb_mat(fmpz_mat(self.block, self.columns, imag))
            with working_precision(size + 8):
                block = acb_mat(block) + other * acb(0, 1)
        self._blocks.append(block)
        self.sizes.append(size)
        self.memory += len(real + (imag or [])) * (size // 8 + 64)

    def jets(self, t: Ball, count: int, is_disc: bool = False) -> arb_mat | acb_mat:
        """Row k holds each column's k-th Taylor coefficient at t, for k < count.

        `is_disc` says that t's radius is a complex one, even if its midpoint is real.
        """
        with working_precision(64):
            log_size = log2((t.mid.ball().abs_upper() + t.radius).upper())
        kept, largest = self._significant_blocks(log_size, count)
        bits = max(largest, self.point_bits) + 64
        with working_precision(bits):
            # Powers of a short fraction are kept exact, since short factors are cheap.
            is_short = self.block * t.mid.height() < bits
            denominator = t.mid.re.q.lcm(t.mid.im.q) if is_short else fmpz(1)
            numerator = (t.mid * denominator).ball()
            if t.radius:
                numerator = widened(
                    acb(numerator) if is_disc else numerator, t.radius * denominator
                )
            inside, onward, divisor = _horner_matrices(
                numerator, arb(denominator), count, self.block
            )
            total = inside * self._blocks[kept - 1]
            for block in reversed(self._blocks[: kept - 1]):
                total = onward * total / divisor + inside * block
            total = total / divisor
            if kept < len(self._blocks):
                unit = arb(0, 1) if isinstance(total, arb_mat) else acb(arb(0, 1), arb(0, 1))
                total += type(total)(count, self.columns, [unit] * (count * self.columns))
            return total * arb((1, -self.point_bits))

    def _significant_blocks(self, log_size: float, count: int) -> tuple[int, int]:
        """How many blocks matter, the rest summing to less than 1; and the bits of the largest."""
        log_size = max(log_size, -1e9)
        spare = count * math.log2(self.terms) + 8
        lowest = [max(self.block * b - count, 0) for b in range(len(self.sizes))]
        highest = [self.block * (b + 1) for b in range(len(self.sizes))]
        powers = lowest if log_size < 0 else highest
        bits = [size + n * log_size for size, n in zip(self.sizes, powers, strict=True)]
        kept = len(bits)
        while kept > 1 and bits[kept - 1] + spare < 0:
            kept -= 1
        return kept, int(max(bits) + spare)

    def combined(self, weights: arb_mat) -> arb_poly | acb_poly:
        """The sum of the real columns with these weights, at the working precision."""
        scaled = weights * arb((1, -self.point_bits))
        return arb_poly([c for block in self._blocks for c in (block * scaled).entries()])


def _horner_matrices(
    numerator: arb | acb, denominator: arb, count: int, block: int
) -> tuple[arb_mat | acb_mat, arb_mat | acb_mat, arb]:
    """Jets of 1, t, … t^(block−1), and multiplication of a jet by t^block, times a divisor."""
    tops = list(accumulate(repeat(numerator, block), mul, initial=numerator * 0 + 1))
    bottoms = list(accumulate(repeat(denominator, block), mul, initial=arb(1)))
    powers = list(map(mul, tops, reversed(bottoms)))

    def jet(n: int, k: int) -> arb | acb | int:
        return powers[n - k] * math.comb(n, k) if 0 <= k <= n else 0

    kind = arb_mat if isinstance(numerator, arb) else acb_mat
    inside = kind([powers[:-1], *([jet(n, k) for n in range(block)] for k in range(1, count))])
    onward = kind([[jet(block, k - j) for j in range(count)] for k in range(count)])
    return inside, onward, bottoms[-1]
