"""The series H(t) of a family of local solutions, enclosed on a disc around the singular point."""

import math
from itertools import islice
from operator import mul

from flint import acb, arb, arb_mat, arb_poly, ctx, fmpq

from extrap import _limits
from extrap._engine.field.compare import proven_integer
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import BallPolynomial, ball_polynomial, magnitudes
from extrap._engine.local.family import Entries, Family, LocalRecurrence
from extrap._engine.local.majorant import Majorant
from extrap._engine.matrices import (
    Matrix,
    identity,
    reshaped,
    row_norm,
    spread_of,
    to_matrix,
    widened,
)
from extrap._numbers.precision import log2, working_precision
from extrap._progress import Work

MOST_TERMS = 2_000_000
# Errors are bounded on a disc this much wider than the one that is used.
WIDENING = fmpq(9, 8)
# About so many terms at least are added between two estimates of the tail.
_LEAST_RUN = 16
# A longer series is evaluated in halves at a complex point.
_LONGEST_HORNER = 48

# For each column, a bound on the norm of an error, and the term at which that error begins.
Errors = list[list[tuple[arb, int]]]


class Expansion:
    """H for |t| ≤ radius, each column to about 2^−bits of its first term, at the working precision.

    Attributes:
        series: its entries, row by row. They hold t^exponent too, if that is a power series.
        cancellation: the bits by which terms rise above the first one.
        lacking: the bits of precision that rounding errors leave it short of.
    """

    def __init__(
        self,
        recurrence: LocalRecurrence,
        majorant: Majorant,
        family: Family,
        lag: int,
        radius: arb,
        bits: int,
    ) -> None:
        """Each term depends on the `lag` terms before it."""
        self.family, self._majorant, self._lag = family, majorant, lag
        self._components = recurrence.components
        precision = ctx.prec
        with working_precision(64):
            self._rho = (radius * WIDENING).upper()
            self._scales, self._shift = self._norm()
            start = self._first_bounded()
            terms, tails = self._sum(recurrence, start, bits, precision)
            factor = self._factor(start, len(terms))
        self.series = [ball_polynomial(list(entry)) for entry in zip(*terms, strict=True)]
        # A ball that holds the sum for all choices within the radii is at least that wide.
        noises = self._by_columns([spread_of(entry(self._rho)) for entry in self.series])
        self._errors: Errors = [
            [((factor * noise * scale).upper(), start), ((tail * scale).upper(), len(terms))]
            for noise, tail, scale in zip(noises, tails, self._scales, strict=True)
        ]
        self.lacking = log2(factor * max(noises)) + bits
        if gauge := recurrence.gauge():
            self._apply_gauge(*gauge)
        power = proven_integer(family.exponent)
        self._power = power if power is not None and power > 0 else 0
        self.series = [entry.left_shift(self._power) for entry in self.series]

    def _norm(self) -> tuple[list[arb], arb]:
        """The norm is the largest of the columns' norms, each over a weight.

        Returns those weights, and the nilpotent matrix's norm.
        """
        family, scales = self.family, []
        for j in range(family.width):
            sizes = (
                max(entry.abs_lower() for entry in term[j :: family.width]) * self._rho**n
                for n, term in enumerate(family.head)
            )
            scales.append(next((size.upper() for size in sizes if size > 0), arb(1)))
        if family.logs == 1:
            return scales, arb(0)
        sizes_of = reshaped(
            arb_mat([[e.abs_upper() for e in family.nilpotent.entries()]]), len(scales)
        )
        for _ in range(family.logs):
            images = (arb_mat([scales]) * sizes_of).entries()
            before, scales = scales, [a.max(b).upper() for a, b in zip(scales, images, strict=True)]
        return before, max((a / b).upper() for a, b in zip(images, before, strict=True))

    def _first_bounded(self) -> int:
        """The term from which the bound holds. Those before it keep their radii."""
        start = len(self.family.head)
        while self._majorant.gain(self.family.exponent, self._shift, start, self._rho) is None:
            start += start // 3 + 2
            _limits.require_at_most(start, MOST_TERMS, "the number of terms of a local series")
        return start

    def _factor(self, start: int, last: int) -> arb:
        """From the norm of disturbances of the terms `start` to `last`, to the error's."""
        exponent, shift, rho = self.family.exponent, self._shift, self._rho
        gain = self._majorant.gain(exponent, shift, start, rho)
        if gain is None:
            return arb.pos_inf()
        return gain * self._majorant.weight(exponent, shift, last, rho)

    def _sum(
        self, recurrence: LocalRecurrence, start: int, bits: int, precision: int
    ) -> tuple[list[Entries], list[arb]]:
        """Terms until the tail is small, and for each column the norm of what the tail is."""
        terms, source = list(self.family.head), recurrence.following(self.family, start)
        entries = len(terms[0])
        # About a term for each bit, and a tenth of a microsecond for each of its products.
        work = Work(bits * self._lag * entries * self._components * (0.1 + precision / 20_000))
        more = max(start - len(terms), 0) + _LEAST_RUN
        # In bits: the tail on the disc that is used, its peak, and how far terms are past theirs.
        size, self.cancellation, fallen = math.inf, 0.0, 0.0
        while True:
            # Smaller terms need fewer bits for the same error.
            with working_precision(max(precision - int(fallen), 64)):
                terms += islice(source, more)
            _limits.require_at_most(len(terms), MOST_TERMS, "the number of terms of a local series")
            _limits.require_memory(len(terms) * entries * precision / 4, "a local series")
            first = max(len(terms) - self._lag, 0)
            columns = (ball_polynomial(list(entry)) for entry in zip(*terms[first:], strict=True))
            last = self._by_columns([magnitudes(c)(self._rho) * self._rho**first for c in columns])
            factor = self._factor(len(terms), len(terms))
            tails = [(factor * norm).upper() for norm in last]
            narrowing = len(terms) * math.log2(WIDENING)
            before, size = size, log2(max(tails)) - narrowing + 4
            if size < -bits or not all(norm.is_finite() for norm in last):
                work.reach(1)
                return terms, tails
            self.cancellation = max(self.cancellation, min(size, 2**40))
            fallen = max(min(self.cancellation - size - narrowing, -log2(max(last))), 0)
            work.reach(max((self.cancellation - size) / (self.cancellation + bits), 0))
            # As many as the present rate asks for, but few enough to notice that it changes.
            is_falling = math.inf > before > size
            wanted = (size + bits) * more / (before - size) if is_falling else math.inf
            more = max(_LEAST_RUN // 2, int(min(wanted + 1, len(terms) / 2 + _LEAST_RUN, 4096)))

    def _by_columns(self, sizes: list[arb]) -> list[arb]:
        """Weighted norms from the sizes of the entries. Logarithms mix the columns."""
        width = self.family.width
        norms = [(sum(sizes[j::width]) / scale).upper() for j, scale in enumerate(self._scales)]
        return norms if self.family.logs == 1 else [sum(norms, arb(0)).upper()] * width

    def _apply_gauge(self, drop: int, gauge: list[Matrix]) -> None:
        """From Z to Y. Its terms at negative powers vanish exactly, and are left out."""
        size, width = self._components, self.family.width
        factors = [
            ball_polynomial(list(e)) for e in zip(*(g.entries() for g in gauge), strict=True)
        ]
        rows = [factors[i * size : (i + 1) * size] for i in range(size)]
        self.series = [
            sum(map(mul, row, self.series[j::width]), arb_poly()).right_shift(drop)
            for row in rows
            for j in range(width)
        ]
        stretch = arb_poly([*map(row_norm, gauge)])(self._rho) / self._rho**drop
        self._errors = [[(norm * stretch, n - drop) for norm, n in own] for own in self._errors]

    def error(self, column: int, size: arb, k: int) -> arb:
        """Bounds the k-th Taylor coefficient of the error of a column's series, for |t| ≤ size."""
        with working_precision(64):
            power, rho = self._power, self._rho
            return sum(
                geometric_tail(norm * rho**power, rho, start + power, size, k)
                for norm, start in self._errors[column]
            )

    def jets(self, t: arb | acb, log_t: arb | acb | None, count: int) -> list[Matrix]:
        """The first Taylor coefficients of the family's solutions at t, on the branch of `log_t`.

        That may be None if the exponent is whole and there is no logarithm.
        """
        family, series, size, jets = self.family, self.series, t.abs_upper(), []
        for k in range(count):
            series = [entry.derivative() for entry in series] if k else series
            errors = [self.error(j, size, k) for j in range(family.width)] * self._components
            values = [_value(entry, t) / math.factorial(k) for entry in series]
            values = [widened(value, error) for value, error in zip(values, errors, strict=True)]
            jets.append(reshaped(to_matrix([values]), family.width))
        exponent = family.exponent - self._power
        if not exponent and family.logs == 1:
            return jets
        whole, unit = proven_integer(exponent), identity(family.width)
        power = (embed(exponent) * log_t).exp() if whole is None else t**whole
        powers = [family.exponential(log_t) * power]
        for k in range(1, count):
            powers.append(
                powers[-1] * (family.nilpotent + unit * (embed(exponent) - k + 1)) / (t * k)
            )
        products = ([jets[j] * powers[k - j] for j in range(k + 1)] for k in range(count))
        return [sum(parts[1:], parts[0]) for parts in products]


def geometric_tail(bound: arb, rho: arb, terms: int, size: arb, k: int) -> arb:
    """Bounds the k-th Taylor coefficient, for |t| ≤ size, of Σ bound·(t/ρ)ⁿ from n = terms on."""
    ratio, start = (size / rho).upper(), max(terms, k)
    if not ratio < 1:
        return arb.pos_inf()
    geometric = ratio ** (start - k) / (rho**k * (1 - ratio) ** (k + 1))
    return (bound * math.comb(start, k) * geometric).upper()


def _value(series: BallPolynomial, t: arb | acb) -> arb | acb:
    """In halves, since Horner's rule turns a complex box at each term, which widens it by √2."""
    if isinstance(t, arb) or series.length() <= _LONGEST_HORNER:
        return series(t)
    half = series.length() // 2
    return _value(series.truncate(half), t) + _value(series.right_shift(half), t) * t**half
