"""₁F₁(a; c; xβ) for a = (m + 1)/2 and a diagonal β, as a series in x of positive terms.

Let U have the matrix beta law with the parameters a and c − a. For each set J of j rows, let
v_J = E[det(U_J)·exp(x·tr βU)], so that v_∅ is ₁F₁. Integration by parts gives, for the coefficients
of xᵏ,

    (k + j(c − (j − 1)/2))·v_J[k] = Σ_{i∈J} βᵢ·v_J[k−1] + Σ_{i∉J} βᵢ·v_{J+i}[k−1]
                                    + (a − (j − 1)/2)·Σ_{i∈J} v_{J−i}[k].

No difference of two βs occurs. Rows with the same β are alike, so a set is known by how many of
each kind it holds.
"""

import math
from itertools import product

from flint import arb, arb_mat, arb_poly, fmpq

from extrap.wishart._counting import counted


class Hypergeometric:
    """Use it at one working precision throughout. It keeps the coefficients found so far."""

    def __init__(self, rates: list[arb], counts: list[int], c: fmpq) -> None:
        rows = sum(counts)
        a = fmpq(rows + 1, 2)
        self.trace = sum(rate * count for rate, count in zip(rates, counts, strict=True))
        by_size: list[list[tuple[int, ...]]] = [[] for _ in range(rows + 2)]
        for held in product(*(range(count + 1) for count in counts)):
            by_size[sum(held)].append(held)
        self._steps, self._values, start = [], [], arb(1)
        for j, sets in enumerate(by_size[:-1]):
            same, larger, smaller = (
                arb_mat(len(sets), len(by_size[size])) for size in (j, j + 1, j - 1)
            )
            positions = {held: i for size in (j - 1, j + 1) for i, held in enumerate(by_size[size])}
            for i, held in enumerate(sets):
                same[i, i] = sum(rate * taken for rate, taken in zip(rates, held, strict=True))
                for kind, taken in enumerate(held):
                    more, fewer = ((*held[:kind], taken + d, *held[kind + 1 :]) for d in (1, -1))
                    if more in positions:
                        larger[i, positions[more]] = rates[kind] * (counts[kind] - taken)
                    if fewer in positions:
                        smaller[i, positions[fewer]] = (a - fmpq(j - 1, 2)) * taken
            self._steps.append((same, larger, smaller, arb(j * (c - fmpq(j - 1, 2)))))
            self._values.append(arb_mat(len(sets), 1, [start] * len(sets)))
            start *= (a - fmpq(j, 2)) / (c - fmpq(j, 2))
        self._values.append(arb_mat(0, 1))
        self._coefficients = [arb(1)]

    def at(self, x: arb, terms: int) -> tuple[arb, arb]:
        """The function and its derivative, from more than x·Σβ terms and a bound on the rest.

        U lies between 0 and I, so a term is at most x·Σβ/k times the one before it.
        """
        self._extend(terms + 1)
        series = arb_poly(self._coefficients[:terms])
        first = self._coefficients[terms] * x**terms
        rest = first / (1 - x * self.trace / terms)
        value = series(x) + arb(0, rest.upper())
        return value, series.derivative()(x) + arb(0, (rest * terms / x).upper())

    def _extend(self, count: int) -> None:
        for k in counted(range(len(self._coefficients), count), "series", "terms"):
            # Nothing is stored until the term is whole, so an interrupt leaves a sound state.
            values = self._values.copy()
            for j, (same, larger, smaller, shift) in enumerate(self._steps):
                total = same * values[j] + larger * values[j + 1] + smaller * values[j - 1]
                values[j] = total / (shift + k)
            self._values, self._coefficients[k:] = values, [values[0][0, 0]]


def terms_needed(reach: float, bits: int) -> int:
    """Past `reach` = x·Σβ, the terms fall at least as those of the exponential series do."""
    start, extra, slope = math.floor(reach) + 1, 8, math.log(max(reach, 1e-300))
    while extra * slope - math.lgamma(start + extra + 1) + math.lgamma(start + 1) > -0.7 * bits:
        extra += extra // 8
    return start + extra
