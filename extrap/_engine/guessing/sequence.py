"""The terms of a power series, and the recurrence that an equation imposes on them."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from flint import fmpq, fmpz, fmpz_poly

from extrap._engine.sequences.recurrence import Recurrence
from extrap._engine.sequences.terms import RecurrentSequence
from extrap._errors import InputError

# This many terms at a time are brought to one denominator.
_BLOCK = 64


@dataclass(frozen=True)
class Terms:
    """The series Σ values[n]·xⁿ, or Σ values[n]·xⁿ/n! if it is exponential."""

    values: list[fmpq]
    exponential: bool = False

    def derivative(self, n: int) -> fmpq:
        """The n-th derivative at 0."""
        value = self.values[n]
        return value if self.exponential or value == 0 else value * fmpz.fac_ui(n)

    def modulo(self, prime: int, count: int) -> list[int] | None:
        """The first coefficients, or None if the prime divides a denominator."""
        residues, factorial = [], 1
        for n, value in enumerate(self.values[:count]):
            factorial = factorial * n % prime if self.exponential and n else 1
            if not (denominator := int(value.q % prime) * factorial):
                return None
            residues.append(int(value.p % prime) * pow(denominator, -1, prime) % prime)
        return residues


class TermRecurrence:
    """Σⱼ qⱼ(n)·a[n−j] = 0 for all n, if Σ a[n]·xⁿ solves Σₖ coefficients[k]·y⁽ᵏ⁾ = 0.

    0 may be a singular point of any kind. Where q₀(n) is zero, a[n] is free.
    """

    def __init__(self, coefficients: Sequence[fmpz_poly], exponential: bool = False) -> None:
        monomials = [
            (i - k, k, c)
            for k, p in enumerate(coefficients)
            for i, c in enumerate(p.coeffs())
            if c != 0
        ]
        lowest, highest = min(monomials)[0], max(monomials)[0]
        falling = [fmpz_poly(1)]
        for k in range(len(coefficients)):
            falling.append(falling[-1] * fmpz_poly([-k, 1]))
        sums = [fmpz_poly() for _ in range(highest - lowest + 1)]
        for shift, k, c in monomials:
            sums[shift - lowest] += c * falling[k]
        self._polynomials = [p(fmpz_poly([-j, 1])) for j, p in enumerate(sums)]
        self._exponential = exponential

    def fixing_terms(self) -> int:
        """How many first terms fix a series that solves the equation."""
        return max([0, *(int(root) + 1 for root, _ in self._polynomials[0].roots())])

    def is_free(self, n: int, prime: int) -> bool:
        return bool(self._polynomials[0](n) % prime == 0)

    def first_failure(self, values: list[fmpq], prime: int | None = None) -> int:
        """The index of the first term that breaks the recurrence, or else their number."""
        length = len(self._polynomials) - 1
        for start in range(0, len(values), _BLOCK):
            first = max(start - length, 0)
            block = values[first : start + _BLOCK]
            common = reduce(fmpz.lcm, (value.q for value in block))
            scaled = [value.p * (common // value.q) for value in block]
            for n in range(start, first + len(block)):
                newest_first = scaled[max(n - first - length, 0) : n - first + 1][::-1]
                total = sum(map(operator.mul, self._row(n), newest_first))
                if (total % prime if prime else total) != 0:
                    return n
        return len(values)

    def predicted(self, values: list[fmpq], n: int) -> fmpq | None:
        """Term n from those before it, or None if it is free."""
        leading, *others = self._row(n)
        total = sum((q * values[n - j] for j, q in enumerate(others, 1) if q != 0), fmpq())
        return -total / leading if leading != 0 else None

    def sequence(self, values: list[fmpq]) -> RecurrentSequence:
        """The one that goes on from these terms, with as few of them as fix it."""
        full = Recurrence(self._polynomials).over_factorial(-1 if self._exponential else 0)
        # A common factor must stay where it marks a term that is free and not known.
        reduced = full.reduced()
        lost = set(full.free_indices) - set(reduced.free_indices)
        reduced = reduced.leaving_free(n for n in lost if n >= len(values))
        count = max([full.order, 1, *(n + 1 for n in full.free_indices if n < len(values))])
        known = dict(enumerate([fmpq()] * full.order + values[:count], -full.order))
        head = RecurrentSequence(full, known).terms(range(count))
        return RecurrentSequence(reduced, dict(enumerate(head))).with_fewest_given()

    def extended_modulo(self, residues: list[int], count: int, prime: int) -> list[int]:
        """The first `count` terms modulo the prime, or those before a free one."""
        residues = residues[:count]
        for n in range(len(residues), count):
            if self.is_free(n, prime):
                break
            leading, *others = self._row(n)
            total = sum(map(operator.mul, others, reversed(residues)))
            residues.append(int(-total * pow(int(leading), -1, prime) % prime))
        return residues

    def _row(self, n: int) -> list[fmpz]:
        row = [q(n) for q in self._polynomials[: n + 1]]
        return [q * math.perm(n, j) for j, q in enumerate(row)] if self._exponential else row


def undetermined(n: int) -> InputError:
    return InputError(
        f"the guessed equation leaves term {n:,} free, so the terms given do not fix the series. "
        f"Give at least {n + 1:,} terms."
    )
