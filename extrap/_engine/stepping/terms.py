"""The inner loop: a recurrence's solutions, term after term, in fixed point.

Python's overhead for a FLINT object is that of multiplying hundreds of digits, so each term is
made by a few matrix products whose entries stay inside FLINT.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count, product
from operator import setitem
from typing import Any

from flint import fmpq, fmpz, fmpz_mat, fmpz_poly

from extrap._engine.stepping.recurrence import Recurrence

# The memory for tables of the recurrence's coefficients, one for each position of the ring.
_ROTATED_TABLES_BYTES = 16 * 2**20
# From this many factors of 2 in the divisor, a shift before dividing repays its overhead.
_SHIFT_FROM = 192


def fixed_point_terms(
    recurrence: Recurrence, start: list[list[fmpq]], point_bits: int
) -> Iterator[list[fmpz]]:
    """Term after term, times 2^point_bits, of the series whose first terms are `start`'s columns.

    A term lists its columns for each component in turn: the real parts, then any imaginary parts.
    The last column takes the forcing.
    Each entry is the floor of what the recurrence gives from the entries before it.
    """
    order, length, parts = recurrence.order, recurrence.length, recurrence.parts
    one, size, width = fmpz(1) << point_bits, recurrence.components, len(start[0])
    columns = width // size
    forced_until = order + max(part.degree() for part in recurrence.forcing)
    turn, divisors, twos = _divisor(recurrence, columns)
    rows = _rows(recurrence) if size == 1 else _blocks_of_rows(recurrence)
    # A ring of the last terms, and below it the same times i: rotating the short coefficients
    # is cheaper than moving them.
    window = fmpz_mat(parts * length * size, parts * columns)
    cells = list(product(range(parts), range(size), range(columns)))
    slots = [
        [(slot * size + i, part * columns + j) for part, i, j in cells]
        for slot in range(parts * length)
    ]
    # It returns None, so `any(map(store, …))` is a loop that stays out of the interpreter.
    store = partial(setitem, window)
    for n in count():
        if n < order:
            term = [(value * one).floor() for value in start[n]] + [fmpz(0)] * (parts - 1) * width
        else:
            sums = next(rows) * window
            if n <= forced_until:
                for part, forcing in enumerate(recurrence.forcing, 1):
                    sums[0, part * columns - 1] -= forcing[n - order] * one
            if turn is not None:
                sums *= turn
            divisor = divisors(n)
            if twos:
                term = [(sums[cell] >> twos) // divisor for cell in slots[0]]
            else:
                term = [sums[cell] // divisor for cell in slots[0]]
        any(map(store, slots[n % length], term))
        if parts == 2:
            turned = [-entry for entry in term[width:]] + term[:width]
            any(map(store, slots[length + n % length], turned))
        yield term


def _divisor(recurrence: Recurrence, columns: int) -> tuple[Any, fmpz_poly, int]:
    """Dividing by −b₀(n), as a factor if one is needed, a real polynomial and a power of 2."""
    real, imag = [-part for part in (*recurrence.leading, fmpz(0))][:2]
    turn: Any = None
    if imag != 0:
        common = real.gcd(imag)
        turn = fmpz_mat(2 * columns, 2 * columns)
        for a in range(columns):
            b = columns + a
            turn[a, a] = turn[b, b] = real // common
            turn[b, a], turn[a, b] = imag // common, -imag // common
        real = (real * real + imag * imag) // common
    twos = (real & -real).bit_length() - 1
    if twos < _SHIFT_FROM:
        twos = 0
    elif real < 0:  # Two floors make one only if the second divisor is positive.
        turn, real = -1, -real
    falling = math.prod(fmpz_poly([-k, 1]) for k in range(recurrence.order))
    return turn, fmpz_poly([real >> twos]) * falling, twos


def _rows(recurrence: Recurrence) -> Iterator[fmpz_mat]:
    """For n = order, order + 1, …, the bⱼ(n) of each part, at the ring's slot for u[n−j]."""
    order, length = recurrence.order, recurrence.length
    by_part = [part[:0:-1] for part in recurrence.coefficients]
    bits = max(b.height_bits() for part in recurrence.polynomials for b in part)
    size = recurrence.parts * length**2 * (order + 1) * (bits // 8 + 32)

    def rotated(parts: list[list[Any]], n: int) -> list[Any]:
        return [b for part in parts for b in part[-n % length :] + part[: -n % length]]

    if size > _ROTATED_TABLES_BYTES:
        for n in count(order):
            values = recurrence.values(n)
            row = rotated([values[k : k + length] for k in range(0, len(values), length + 1)], n)
            yield fmpz_mat(1, len(row), row)
    powers = fmpz_mat(1, order + 1, [order**k for k in range(order + 1)])
    onward = fmpz_mat([[math.comb(k, i) for k in range(order + 1)] for i in range(order + 1)])
    # Moving every column one slot on is a product, which is cheaper than building a table.
    slots = range(recurrence.parts * length)
    rotation = fmpz_mat(len(slots), len(slots))
    for slot in slots:
        part, position = divmod(slot, length)
        rotation[slot, part * length + (position + 1) % length] = 1
    tables = [fmpz_mat(rotated(by_part, order)).transpose()]
    for index in count():
        if index == len(tables) < length:
            tables.append(tables[-1] * rotation)
        yield powers * tables[index % length]
        powers *= onward


def _blocks_of_rows(recurrence: Recurrence) -> Iterator[fmpz_mat]:
    """The same for a system, with a row for each component. Its bⱼ are linear in n."""
    by_part = [recurrence.by_rows(part) for part in recurrence.coefficients]
    span = recurrence.length * recurrence.components

    # As many are kept as fit, so that a longer ring builds each one anew.
    @lru_cache(_ROTATED_TABLES_BYTES // (64 * recurrence.parts * span * recurrence.components) + 1)
    def tables(cut: int) -> list[fmpz_mat]:
        rows = [
            [b for p in parts for b in p[cut:] + p[:cut]] for parts in zip(*by_part, strict=True)
        ]
        return [fmpz_mat([[b[k] for b in row] for row in rows]) for k in (0, 1)]

    for n in count(1):
        constant, slope = tables(-n * recurrence.components % span)
        yield constant + slope * n
