"""Many steps of a homogeneous recurrence at once, by binary splitting."""

from functools import cached_property, reduce

from flint import fmpq, fmpz, fmpz_mat, fmpz_poly

from extrap._engine.sequences.recurrence import Recurrence, shifted
from extrap._progress import progress_bar

# A leaf is one evaluation of polynomials of about this degree, which spares Python a loop.
_LEAF_DEGREE = 64
# Shorter products are not worth the division that follows them.
_LEAST_BITS = 50_000
# The growth of the powers of a constant matrix is measured on one with this many bits in all.
_PROBE_BITS = 100_000

# A matrix of whole numbers, and their denominator.
Product = tuple[fmpz_mat, fmpz]


class Splitting:
    """Products of the matrices that map a(n − order), …, a(n − 1) to the same at n + 1."""

    def __init__(self, recurrence: Recurrence) -> None:
        self._recurrence = recurrence
        self._order = recurrence.order
        self._leaf_steps = max(_LEAF_DEGREE // max(recurrence.degree, 1), self._order)

    def advance(self, terms: list[fmpq], start: int, stop: int) -> list[fmpq]:
        """The last terms before `stop`, from those before `start`.

        Most of a long product cancels, as for any sequence of whole numbers. So each product is
        only about as long as the terms, which are then reduced again.
        """
        denominator = reduce(fmpz.lcm, (term.q for term in terms))
        state = fmpz_mat([[term.p * (denominator // term.q)] for term in terms])
        step_bits = self.bits_per_step(start, stop)
        with progress_bar(stop - start, "stepping", "terms", None) as report:
            while start < stop:
                bits = max(_height((state, denominator)), _LEAST_BITS)
                steps = int(bits / step_bits) + 1 if self._recurrence.degree else stop - start
                steps = steps if 3 * steps < 2 * (stop - start) else stop - start
                matrix, divisor = self._product(start, start + steps)
                state, denominator = _lowest_terms(matrix * state, divisor * denominator)
                start += steps
                report(steps)
        return [fmpq(numerator, denominator) for numerator in state.entries()]

    def bits_per_step(self, start: int, stop: int) -> float:
        """About how much each step adds to the length of a product."""
        if self._recurrence.degree:
            far = max(abs(start), abs(stop))
            sizes = (abs(c) for q in self._recurrence.coefficients for c in q.coeffs())
            return int(sum(sizes).bit_length()) + self._recurrence.degree * far.bit_length()
        power, steps = self._single_steps(0, 1), 1
        while steps < stop - start and _height(power) * self._order**2 < _PROBE_BITS:
            power, steps = (power[0] * power[0], power[1] * power[1]), 2 * steps
        return _height(power) / steps

    def _product(self, start: int, stop: int) -> Product:
        steps, leaf = stop - start, self._leaf_steps
        if not self._recurrence.degree:
            matrix, divisor = self._single_steps(0, 1)
            return matrix**steps, divisor**steps
        if steps < leaf:
            return self._single_steps(start, stop)
        if steps == leaf:
            *entries, divisor = (p(start) for p in self._leaf)
            return fmpz_mat(self._order, self._order, entries), divisor
        middle = start + max(steps // leaf // 2, 1) * leaf
        (early, first), (late, second) = self._product(start, middle), self._product(middle, stop)
        return late * early, first * second

    @cached_property
    def _leaf(self) -> list[fmpz_poly]:
        """The entries and the denominator of a leaf's product, as polynomials in its start."""
        rows = [
            [shifted(q, n) for q in self._recurrence.coefficients] for n in range(self._leaf_steps)
        ]
        return _multiplied(rows, fmpz_poly(1))

    def _single_steps(self, start: int, stop: int) -> Product:
        rows = [[q(n) for q in self._recurrence.coefficients] for n in range(start, stop)]
        *entries, divisor = _multiplied(rows, fmpz(1))
        return fmpz_mat(self._order, self._order, entries), divisor


def _lowest_terms(column: fmpz_mat, denominator: fmpz) -> Product:
    """For whole numbers this is one division each, which is far cheaper than a gcd."""
    parts = [divmod(entry, denominator) for entry in column.entries()]
    common = reduce(fmpz.gcd, (rest for _, rest in parts), denominator)
    denominator //= common
    return fmpz_mat([[whole * denominator + rest // common] for whole, rest in parts]), denominator


def _multiplied(steps: list[list], one: fmpz | fmpz_poly) -> list:
    """The entries and then the denominator of a product, from the coefficients at each step."""
    order = len(steps[0]) - 1
    rows, divisor = [[one * int(i == j) for j in range(order)] for i in range(order)], one
    for leading, *others in steps:
        used = [(q, row) for q, row in zip(others, reversed(rows), strict=True) if q != 0]
        newest = [-sum((q * row[j] for q, row in used), 0 * one) for j in range(order)]
        rows = [*([leading * entry for entry in row] for row in rows[1:]), newest]
        divisor = divisor * leading
    return [*(entry for row in rows for entry in row), divisor]


def _height(product: Product) -> int:
    return int(max(entry.bit_length() for entry in (*product[0].entries(), product[1])))
