"""The inner loop of a scalar equation's local series: its terms past the last resonance."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import count
from operator import mul, setitem
from typing import Any

from flint import acb_mat, arb_mat, fmpq_poly, fmpz_mat

from extrap._engine.field.polynomials import jet
from extrap._engine.local.family import Entries, Family
from extrap._engine.matrices import reshaped, to_matrix

# The recurrence's coefficients are evaluated for this many terms at once.
_BLOCK = 16
# Up to this many products a term, single numbers are faster than matrices.
_FEW_PRODUCTS = 6


def following_terms(
    leading: Any, others: list[Any], family: Family, exact_from: float
) -> Iterator[Entries]:
    """The uₙ with leading(n + N)·uₙ + Σⱼ others[j − 1](n + N)·u_(n−j) = 0, for the nilpotent N.

    From `exact_from` on, only midpoints enter later terms.
    """
    # Taylor coefficients in N: those for the oldest term first, and the divisor's last.
    *factors, divisor = (jet(q, family.logs) for q in (*others[::-1], -leading))
    is_exact = isinstance(leading, fmpq_poly)
    if is_exact:
        factors, divisor = _with_plain_divisor(factors, divisor)
    columns = [p for own in (*factors, divisor) for p in own]
    rows = [[p[k] for p in columns] for k in range(max(map(len, columns)))]
    table = fmpz_mat([[c.p for c in row] for row in rows]) if is_exact else to_matrix(rows)
    values = _values(table, len(family.head))
    if family.width == family.logs == 1 and len(others) <= _FEW_PRODUCTS:
        return _by_numbers(values, len(others), family, exact_from)
    kind = arb_mat if is_exact else type(table)
    return _by_matrices(values, len(others), family, exact_from, kind)


def _with_plain_divisor(
    factors: list[list[fmpq_poly]], divisor: list[fmpq_poly]
) -> tuple[list[list[fmpq_poly]], list[fmpq_poly]]:
    """All times a series in N that frees the divisor of N. It spares each term a linear system."""
    inverse = [divisor[0] ** (len(divisor) - 1)]
    for k in range(1, len(divisor)):
        inverse.append(-sum(map(mul, divisor[k:0:-1], inverse)) // divisor[0])
    products = [[sum(map(mul, own[k::-1], inverse)) for k in range(len(own))] for own in factors]
    return products, [divisor[0] * inverse[0]]


def _values(table: Any, start: int) -> Iterator[tuple[int, list[Any]]]:
    """For each n from `start` on, the values of the polynomials that are the table's columns."""
    powers = range(table.nrows())
    for first in count(start, _BLOCK):
        indices = fmpz_mat([[n**k for k in powers] for n in range(first, first + _BLOCK)])
        yield from enumerate((indices * table).tolist(), first)


def _by_numbers(
    values: Iterator[tuple[int, list[Any]]], length: int, family: Family, exact_from: float
) -> Iterator[Entries]:
    window = deque([0] * length + [term for (term,) in family.head], length)
    for n, row in values:
        term = sum(map(mul, window, row)) / row[-1]
        window.append(term if n < exact_from else term.mid())
        yield [term]


def _by_matrices(
    values: Iterator[tuple[int, list[Any]]],
    length: int,
    family: Family,
    exact_from: float,
    factors: Any,
) -> Iterator[Entries]:
    """`factors` is the type of a matrix of the values."""
    logs, width, span = family.logs, family.width, length * family.logs
    is_complex = acb_mat in (factors, type(family.nilpotent), type(to_matrix(family.head)))
    kind = acb_mat if is_complex else arb_mat
    # The last terms are the columns of a ring.
    window = kind(width, length)
    # It returns None, so `any(map(store, …))` is a loop that stays out of the interpreter.
    store = partial(setitem, window)
    slots = [[(i, s) for i in range(width)] for s in range(length)]
    for n, term in list(enumerate(family.head))[-length:]:
        any(map(store, slots[n % length], term))
    # Row (i, l) holds entry (l, i) of each power of the nilpotent matrix.
    powers = kind([power.transpose().entries() for power in family.powers]).transpose()
    gather = reshaped(powers, width * logs)
    for n, row in values:
        cut = -n % length * logs
        sums = window * factors(length, logs, row[cut:span] + row[:cut])
        if logs > 1:
            sums = gather * reshaped(sums, 1)
        if len(row) == span + 1:
            column = sums / row[span]
        else:
            divisor = reshaped(powers * factors(logs, 1, row[span:]), width)
            column = divisor.solve(sums, nonstop=True, algorithm="lu")
        term = column.entries()
        any(map(store, slots[n % length], term if n < exact_from else column.mid().entries()))
        yield term
