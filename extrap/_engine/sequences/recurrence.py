"""A linear recurrence whose coefficients are polynomials in the index."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from itertools import accumulate
from operator import mul
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from extrap import _limits


class Recurrence:
    """Σⱼ coefficients[j](n)·a(n − j) = Σ forcing[c](n)·cⁿ, scaled to whole numbers.

    A factor that all coefficients share is kept, because a term is free where it vanishes.
    """

    def __init__(
        self, coefficients: Iterable[Any], forcing: Mapping[fmpq, Any] | None = None
    ) -> None:
        left = [fmpq_poly(q) for q in coefficients]
        right = {base: fmpq_poly(p) for base, p in (forcing or {}).items() if p != 0}
        content = reduce(
            fmpq.gcd, (fmpq(p.numer().content(), p.denom()) for p in (*left, *right.values()))
        )
        unit = content if left[0].leading_coefficient() > 0 else -content
        self.coefficients = tuple((q / unit).numer() for q in left)
        self.forcing = {base: (p / unit).numer() for base, p in right.items()}
        self._earlier = [(j, q) for j, q in enumerate(self.coefficients) if j and q != 0]

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        return max(q.degree() for q in self.coefficients)

    @cached_property
    def free_indices(self) -> list[int]:
        """Where the coefficient of a(n) vanishes, so that the recurrence does not give a(n)."""
        return integer_roots(self.coefficients[0])

    @property
    def factorial_power(self) -> fmpq:
        """The k for which the fastest solutions are like n!ᵏ, up to smaller factors."""
        leading = self.coefficients[0].degree()
        return max(fmpq(q.degree() - leading, j) for j, q in self._earlier)

    def right_side(self, n: int, earlier: Any) -> fmpq | None:
        """What coefficients[0](n)·a(n) equals, where earlier[-j] is a(n − j).

        None if that takes a term that is None.
        """
        total = sum((p(n) * base**n for base, p in self.forcing.items()), fmpq())
        for j, q in self._earlier:
            if (weight := q(n)) != 0:
                if earlier[-j] is None:
                    return None
                total -= weight * earlier[-j]
        return total

    @cached_property
    def homogeneous(self) -> "Recurrence":
        """One without forcing. It holds at n if this one does at n and at the `added` n before."""
        if not self.forcing:
            return self
        added = sum(p.degree() + 1 for p in self.forcing.values())
        _limits.require_at_most(
            self.order + added, 2 * _limits.ORDER, "the order, with the inhomogeneous terms,"
        )
        annihilator = fmpq_poly(1)
        for base, p in self.forcing.items():
            annihilator *= fmpq_poly([1, -base]) ** (p.degree() + 1)
        sums = [fmpq_poly() for _ in range(self.order + added + 1)]
        for i, weight in enumerate(annihilator.coeffs()):
            for j, q in enumerate(self.coefficients):
                sums[i + j] += weight * fmpq_poly(shifted(q, -i))
        return Recurrence(sums)

    def reduced(self) -> "Recurrence":
        """A homogeneous one without its common factor. It holds wherever a(n) is not free."""
        common = reduce(fmpz_poly.gcd, self.coefficients)
        return Recurrence(q // common for q in self.coefficients)

    def leaving_free(self, indices: Iterable[int]) -> "Recurrence":
        """The same, but that it says nothing at these indices."""
        factor = math.prod((fmpz_poly([-n, 1]) for n in indices), start=fmpz_poly(1))
        forcing = {base: p * factor for base, p in self.forcing.items()}
        return Recurrence((q * factor for q in self.coefficients), forcing)

    def over_factorial(self, power: int) -> "Recurrence":
        """That of a(n)/n!^power, for a homogeneous recurrence and n of at least its order."""
        size = self.degree + abs(power) * self.order
        _limits.require_at_most(size, _limits.DEGREE, "the degree of the recurrence with n!")
        # Coefficient j gains the factors n − i for i ≥ j, or for i < j if the power is negative.
        step = -1 if power > 0 else 1
        factors = [fmpz_poly([-i, 1]) ** abs(power) for i in range(self.order)][::step]
        products = list(accumulate(factors, mul, initial=fmpz_poly(1)))[::step]
        return Recurrence(map(mul, self.coefficients, products))


def shifted(polynomial: Any, shift: int) -> Any:
    """The polynomial at n + shift."""
    return polynomial(type(polynomial)([shift, 1]))


def integer_roots(polynomial: fmpz_poly) -> list[int]:
    return sorted(int(root) for root, _ in polynomial.roots())


def factorial_text(power: fmpq | int) -> str:
    size = abs(fmpq(power))
    text = "n!" if size == 1 else f"n!^{size}" if size.q == 1 else f"n!^({size})"
    return "1" if power == 0 else text if power > 0 else f"1/{text}"
