"""A member of the local basis at a regular singular point, enclosed on a disc around it.

docs/accuracy.md has the proof of the bound on the tail.
"""

import math
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any, TypeAlias

from flint import acb, acb_poly, arb, arb_poly, fmpq

from extrap import _limits
from extrap._engine.local.algebraic import embed
from extrap._engine.local.frobenius import ball_polynomials, ball_terms
from extrap._engine.local.theta import Member, ThetaForm
from extrap._engine.matrices import widened
from extrap._errors import LimitError
from extrap._numbers.precision import log2, working_precision
from extrap._progress import Work

Polynomial: TypeAlias = arb_poly | acb_poly

MOST_TERMS = 2_000_000
LARGEST_GAP = 200_000
# The tail is bounded on a disc this much wider than the one that is used.
WIDENING = fmpq(5, 4)
_BOUND_BITS = 192


class Majorant:
    """Tells for which ρ no term from `start` on has |uₙ|·ρⁿ above that of the terms just before."""

    def __init__(self, form: ThetaForm, member: Member, logs: int, start: int) -> None:
        shift = int(logs > 1)
        with working_precision(_BOUND_BITS):
            exponent = member.exponent.ball()
            denominator = arb_poly([abs(embed(form.polynomials[0][-1]))])
            self._applies = not member.is_forced or start > max(form.forcing) - min(form.forcing)
            for root, count in form.exponents:
                distance = (start - 2 * shift + (exponent - root.ball()).real).lower()
                self._applies &= bool(distance > 0)
                denominator *= arb_poly([distance, 1]) ** count
            shifted = ball_polynomials(form, member, start)[1:]
            self._pairs = [
                (arb_poly([0, *(q[k].abs_upper() for q in shifted)]), denominator[k])
                for k in range(form.order + 1)
            ]

    def holds(self, rho: arb) -> bool:
        with working_precision(64):
            return self._applies and all(sizes(rho) <= limit for sizes, limit in self._pairs)

    def largest_radius(self) -> arb:
        low, high = -(2.0**23), 2.0**23
        with working_precision(64):
            while high - low > 0.01:
                middle = (low + high) / 2
                low, high = (middle, high) if self.holds(arb(2) ** middle) else (low, middle)
            return (arb(2) ** low).lower()


def largest_gap(form: ThetaForm, member: Member) -> int:
    """The terms that must be summed before the bound applies."""
    with working_precision(_BOUND_BITS):
        gap = (form.exponents[-1][0].ball() - member.exponent.ball()).real
    if not gap < LARGEST_GAP:
        raise LimitError(
            f"exponents at this singular point differ by {gap.str(3, radius=False)}, and the limit "
            f"is {LARGEST_GAP:,}. Choose a point beside it."
        )
    forcing = max(form.forcing) - min(form.forcing) if member.is_forced else 0
    return max(int(float(gap)), forcing) + 4


class Expansion:
    """t^a·Σₖ fₖ(t)·log(t)ᵏ/k! for |t| ≤ radius, each fₖ within 2^−bits of the first term's size.

    Attributes:
        series: the fₖ, cut off.
        precision: the working precision that their cancellation needs.
        hump: the bits by which terms rise above the first one.
    """

    def __init__(self, form: ThetaForm, member: Member, logs: int, radius: arb, bits: int) -> None:
        self.member, self.radius, self.precision = member, radius, bits + 48
        with working_precision(64):
            self._rho = (radius * WIDENING).upper()
        while True:
            with working_precision(self.precision):
                lacking = self._sum(form, logs, bits)
            if lacking <= 0:
                break
            self.precision += math.ceil(lacking) + 32
        # Lowered expansions share these, and so the sums at the last point.
        self._all_series, self._last = self.series, list[Any]()

    def _sum(self, form: ThetaForm, logs: int, bits: int) -> float:
        """Take terms until the tail is small, and return the bits that rounding leaves lacking."""
        length, least = max(len(form.polynomials) - 1, 1), largest_gap(form, self.member)
        source = ball_terms(form, self.member, logs)
        terms = [next(source)]
        first = max(log2(abs(c)) for c in terms[0])
        # A forced series may start with a logarithm, which a power series leaves out.
        first = first if first > -math.inf else 0.0
        stretch, self.hump, noise = log2(self.radius), 0.0, -math.inf
        size, more = 0.0, max(16, length)
        # About a term for each bit, and a microsecond for each of its products.
        work = Work(bits * length * logs**2 * (1 + self.precision / 5000))
        while True:
            terms += islice(source, more)
            _limits.require_at_most(len(terms), MOST_TERMS, "the number of terms of a local series")
            _limits.require_memory(len(terms) * logs * self.precision / 4, "a local series")
            with working_precision(64):
                last = [(n, c) for n in range(len(terms) - length, len(terms)) for c in terms[n]]
                self._bound = max((c.abs_upper() * self._rho**n).upper() for n, c in last)
            before, size = size, log2(self._bound) - len(terms) * math.log2(WIDENING) - first
            self.hump = max(self.hump, size)
            noise = max(noise, *(log2(c.rad()) + n * stretch - first for n, c in last))
            work.reach(min(max((self.hump - size) / (self.hump + bits), 0), 1))
            is_small = size < -bits and len(terms) > least
            if is_small and Majorant(form, self.member, logs, len(terms)).holds(self._rho):
                break
            # Radii may grow faster than the terms fall, and then no number of terms is enough.
            if noise + 2 > size > max(before, -bits):
                return max(noise + bits, self.precision / 4)
            # As many as the present rate asks for, but few enough to notice that it changes.
            wanted = (size + bits) * more / (before - size) if before > size > -bits else math.inf
            more = max(16, length, int(min(wanted, len(terms) / 4)))
        self._terms = len(terms)
        is_complex = any(isinstance(c, acb) for term in terms[-length:] for c in term)
        self.series = [
            (acb_poly if is_complex else arb_poly)([u[k] if k < len(u) else 0 for u in terms])
            for k in range(len(terms[-1]))
        ]
        return max(noise, self.hump - self.precision) + bits + 8

    def tail(self, size: arb, k: int) -> arb:
        """Bounds the k-th Taylor coefficient of the tail of each fₖ, for |t| ≤ size."""
        return geometric_tail(self._bound, self._rho, self._terms, size, k)

    def lowered(self) -> "Expansion":
        """Its derivative with respect to log(t), which shares its series and their sums.

        That is the next member, unless a higher exponent differs from theirs by an integer.
        """
        other = copy(self)
        other.member, other.series = replace(self.member, log=self.member.log - 1), self.series[1:]
        return other

    def jet(self, t: arb | acb, log_t: arb | acb | None, count: int) -> Polynomial:
        """The first Taylor coefficients at t, on the branch of `log_t`.

        That may be None if the exponent is whole and there is no logarithm.
        """
        with working_precision(self.precision):
            if not (self._last and self._last[0] is t and self._last[1] == count):
                self._last[:] = t, count, [self._series_jet(f, t, count) for f in self._all_series]
            *lower, total = self._last[2][-len(self.series) :]
            for power in range(len(lower), 0, -1):
                logarithm = [log_t, *(-((-1 / t) ** k) / k for k in range(1, count))]
                total = (total * polynomial(logarithm) * fmpq(1, power)).truncate(count)
                total += lower[power - 1]
            return (total * self._power_jet(t, log_t, count)).truncate(count)

    def _series_jet(self, series: Polynomial, t: arb | acb, count: int) -> Polynomial:
        values = []
        for k in range(count):
            series = series.derivative() if k else series
            values.append(widened(series(t) / arb.fac_ui(k), self.tail(t.abs_upper(), k)))
        return polynomial(values)

    def _power_jet(self, t: arb | acb, log_t: arb | acb | None, count: int) -> Polynomial:
        whole, exponent = self.member.exponent.integer, self.member.exponent.ball()
        binomial, values = arb(1), []
        for k in range(count if whole is None or whole < 0 else min(count, whole + 1)):
            power = (exponent * log_t).exp() / t**k if whole is None else _power(t, whole - k)
            values.append(binomial * power)
            binomial = binomial * (exponent - k) / (k + 1)
        return polynomial(values)


def geometric_tail(bound: arb, rho: arb, terms: int, size: arb, k: int) -> arb:
    """Bounds the k-th Taylor coefficient, for |t| ≤ size, of Σ bound·(t/ρ)ⁿ from n = terms on."""
    with working_precision(64):
        ratio, start = (size / rho).upper(), max(terms, k)
        if not ratio < 1:
            return arb.pos_inf()
        geometric = ratio ** (start - k) / (rho**k * (1 - ratio) ** (k + 1))
        return (bound * math.comb(start, k) * geometric).upper()


def polynomial(coefficients: list[arb | acb]) -> Polynomial:
    return (acb_poly if any(isinstance(c, acb) for c in coefficients) else arb_poly)(coefficients)


def _power(t: arb | acb, exponent: int) -> arb | acb:
    """FLINT's power of a ball around zero is NaN."""
    if exponent >= 0 and t.contains(0):
        return widened(t * 0, t.abs_upper() ** exponent) if exponent else arb(1)
    return t**exponent
