"""Summing series at t = 1 and t = −1 as their terms stream by, keeping none of them."""

import math
from functools import lru_cache

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpz_mat, fmpz_poly

from extrap._engine.matrices import Matrix
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.summation import Summation


class Sums(Summation):
    """Gathers Σ C(m − M, k)·u[2m] and Σ C(m − M, k)·u[2m + 1], over the M pairs so far.

    Counting from the last pair makes the weights of a block short, and the same for every block.
    """

    def __init__(
        self,
        recurrence: Recurrence,
        columns: int,
        drop: int,
        point_bits: int,
        count: int,
        pairs: int,
        initial: list[fmpq] | None = None,
    ) -> None:
        super().__init__(recurrence, columns, drop, point_bits, initial)
        self.count = count
        self._pairs = pairs
        self._moments = fmpz_mat(count, 2 * recurrence.parts * self.width)

    def advance(self) -> None:
        inside, onward = _weights(self.count, self._pairs)
        entries = [entry for row in self._take(2 * self._pairs) for entry in row]
        block = fmpz_mat(self._pairs, self._moments.ncols(), entries)
        self._moments = onward * self._moments + inside * block

    def jets(self, sign: int) -> Matrix:
        """Row k holds the k-th Taylor coefficients of u(sign·t) at t = 1."""
        count, width = self.count, self._moments.ncols() // 2
        # With t = 1 + ε, moment k stands for t^2M·(t² − 1)ᵏ, times t for the odd terms.
        factor, rows = fmpz_poly([math.comb(self._divided, k) for k in range(count)]), []
        for _ in range(count):
            rows.append([factor[k] for k in range(count)])
            factor = factor.mul_low(fmpz_poly([0, 2, 1]), count)
        table = (fmpz_mat(rows).transpose() * self._moments).tolist()
        total = [
            [row[c] + sign * (row[width + c] + before[width + c]) for c in range(width)]
            for row, before in zip(table, [[0] * 2 * width, *table], strict=False)
        ]
        return self._as_balls(total) * arb((1, -self.point_bits))

    def _as_balls(self, rows: list[list[object]]) -> Matrix:
        if self.recurrence.parts == 1:
            return arb_mat(rows)
        return acb_mat([list(map(acb, row[: self.width], row[self.width :])) for row in rows])


@lru_cache(64)
def _weights(count: int, pairs: int) -> tuple[fmpz_mat, fmpz_mat]:
    """The moments of a block, and the move of earlier moments to the block's end."""

    def binomial(back: int, k: int) -> int:
        return (-1) ** k * math.comb(back + k - 1, k) if k >= 0 else 0

    inside = [[binomial(pairs - m, k) for m in range(pairs)] for k in range(count)]
    onward = [[binomial(pairs, k - j) for j in range(count)] for k in range(count)]
    return fmpz_mat(inside), fmpz_mat(onward)
