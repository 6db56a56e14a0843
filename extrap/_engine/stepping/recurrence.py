"""The recurrence that an equation imposes on Taylor coefficients at an ordinary point."""

from functools import cached_property, reduce
from typing import TypeVar

from flint import arb_poly, fmpq, fmpq_poly, fmpz, fmpz_mat, fmpz_poly

from extrap import _limits
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.gaussian import Gaussian, rounded, substituted
from extrap._numbers.point import Point

T = TypeVar("T")


class Recurrence:
    """Σⱼ bⱼ(n)·u[n−j] = forcing[n−order], for y = Σ u[n]·tⁿ and x = center + scale·t.

    The bⱼ, for j = 0 … length, are integer polynomials, or matrices of them for a system. Lists
    indexed by `part` hold the real part and, unless all is real, the imaginary part. Coefficients
    outside ℚ(i) are first rounded to `bits` bits.

    Attributes:
        polynomials: for each part, b₀ … b_length for each entry of the matrices in turn.
        unit: the size of the factor between this and the equation in x, or less if that is
            complex. A residual of the recurrence, divided by it, bounds that of the equation.
        leading: for each part, the constant in b₀(n) = constant·n·(n − 1)⋯(n − order + 1).
        errors: bounds on what rounding took from each of the equation's `polynomials`, if any.
    """

    def __init__(
        self, equation: LinearODE, center: Point, scale: fmpq | Point, bits: int = 0
    ) -> None:
        self.order = order = equation.highest
        self.components, self.length = equation.components, equation.recurrence_length
        scale, cells = scale if isinstance(scale, Point) else Point(scale), self.components**2
        lengths = equation.degree * (center.height() + scale.height()) + bits
        table_bytes = (order * cells + 1) * (equation.degree + order) * lengths // 8
        _limits.require_memory(8 * table_bytes, "the recurrence at this centre")
        self.parts = 1 if center.is_real and scale.is_real and equation.field.is_real else 2
        given, errors = zip(*(rounded(p, bits) for p in equation.polynomials), strict=True)
        self.errors: tuple[arb_poly, ...] = () if equation.field.is_gaussian else errors
        powers = [Point(fmpq(1))]
        for _ in range(order):
            powers.append(powers[-1] * scale)
        derivatives = [*(k for k in range(order) for _ in range(cells)), order, 0]
        shifted = [
            self._times(substituted(p, center, scale), powers[order - k])
            for k, p in zip(derivatives, given, strict=True)
        ]
        denominator = reduce(fmpz.lcm, (p.denom() for parts in shifted for p in parts))
        whole = [[p.numer() * (denominator // p.denom()) for p in parts] for parts in shifted]
        content = reduce(fmpz.gcd, (p.content() for parts in whole for p in parts))
        self.unit = fmpq(denominator, content) * max(abs(scale.re), abs(scale.im)) ** order
        *lower, leading, self.forcing = [[p // content for p in parts] for parts in whole]
        self.leading = [p[0] for p in leading]
        self.polynomials = [
            self._polynomials([parts[part] for parts in lower], leading[part])
            for part in range(self.parts)
        ]

    def _times(self, polynomial: Gaussian, factor: Point) -> list[fmpq_poly]:
        if self.parts == 1:
            return [polynomial.re * factor.re]
        product = polynomial * Gaussian(factor.re, factor.im)
        return [product.re, product.im]

    def _polynomials(self, lower: list[fmpz_poly], leading: fmpz_poly) -> list[fmpz_poly]:
        order, length, size = self.order, self.length, self.components
        diagonal = [leading * int(i == j) for i in range(size) for j in range(size)]
        # Entry (j, k) is the factor of (n − j)·(n − j − 1)⋯(n − j − k + 1) in bⱼ(n).
        columns: list[list[fmpz]] = [[] for _ in range(order + 1)]
        for index, p in enumerate(lower + diagonal):
            k = index // size**2
            columns[k] += ([0] * (order - k) + p.coeffs() + [0] * (length + 1))[: length + 1]
        falling = [fmpz_poly([1])]
        for k in range(order):
            falling.append(falling[-1] * fmpz_poly([-k, 1]))
        by_powers = fmpz_mat([p.coeffs() + [0] * (order - p.degree()) for p in falling])
        rows = (fmpz_mat(columns).transpose() * by_powers).tolist()
        shifts = [fmpz_poly([-j, 1]) for j in range(length + 1)] * size**2
        return [fmpz_poly(row)(shift) for row, shift in zip(rows, shifts, strict=True)]

    def by_rows(self, items: list[T]) -> list[list[T]]:
        """From a list laid out as `polynomials`, each component's factors on the last terms.

        They come oldest first, with a place for every component of each term.
        """
        size, step = self.components, self.length + 1
        return [
            [items[(i * size + c) * step + j] for j in range(step - 1, 0, -1) for c in range(size)]
            for i in range(size)
        ]

    @cached_property
    def coefficients(self) -> list[list[list[fmpz]]]:
        """For each of the `polynomials`, its coefficients of 1, n, … n^order."""
        zeros = [fmpz(0)] * (self.order + 1)
        return [[(b.coeffs() + zeros)[: len(zeros)] for b in part] for part in self.polynomials]

    @cached_property
    def reduced(self) -> list[list[fmpz_poly]]:
        """The polynomials without their common factor, which has no root n ≥ order."""
        common = reduce(fmpz_poly.gcd, (b for part in self.polynomials for b in part))
        return [[b // common for b in part] for part in self.polynomials]

    @cached_property
    def _table(self) -> fmpz_mat:
        return fmpz_mat([b for part in self.coefficients for b in reversed(part)]).transpose()

    def values(self, n: int) -> list[fmpz]:
        """b[length](n), …, b[0](n) for each part in turn, if there is one component."""
        powers = [n**k for k in range(self.order + 1)]
        return list((fmpz_mat(1, self.order + 1, powers) * self._table).entries())

    @cached_property
    def _absolute(self) -> fmpz_mat:
        """Row j holds the absolute coefficients of bⱼ, summed over the parts and along a row."""
        size, step = self.components, self.length + 1
        sums = [fmpz_mat(step, self.order + 1) for _ in range(size)]
        for part in self.coefficients:
            for cell in range(size**2):
                block = part[cell * step : (cell + 1) * step]
                sums[cell // size] += fmpz_mat([list(map(abs, b)) for b in block])
        largest = map(max, zip(*(row.entries() for row in sums), strict=True))
        return fmpz_mat(step, self.order + 1, list(largest))

    def magnitudes(self, n: int) -> arb_poly:
        """Coefficient j bounds |bⱼ(m)| for all 0 ≤ m ≤ n."""
        powers = fmpz_mat(self.order + 1, 1, [n**k for k in range(self.order + 1)])
        return arb_poly((self._absolute * powers).entries())
