"""Truncated formal solutions at an irregular infinity, and how far true solutions are from them.

This is Levinson's theorem with its constants; docs/accuracy.md has the proof. Everything is a
function of w = u/X ≥ 1, and is bounded by a multiple of a power of w.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq

from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import (
    BallPolynomial,
    ball_polynomial,
    magnitudes,
    times_power,
)
from extrap._engine.local.frobenius import ball_terms
from extrap._engine.local.irregular_infinity import IrregularInfinity, Part
from extrap._engine.local.terms import Term
from extrap._engine.local.theta import Terms
from extrap._numbers.precision import log2


@dataclass(frozen=True)
class _Series:
    """s^(a + shift)·Σₖ by_log[k](s)·log(s)ᵏ/k!, for a solution with the exponent a."""

    shift: int
    by_log: list[acb_poly]

    @cached_property
    def magnitudes(self) -> list[arb_poly]:
        return [*map(magnitudes, self.by_log)]


@dataclass(frozen=True)
class _Size:
    """The bound constant·w^power."""

    constant: arb
    power: arb


class Truncated:
    """A formal solution cut off after some terms, at the working precision.

    Values and bounds are in units of exp(Q(x))·s(X)^a.
    """

    def __init__(self, point: IrregularInfinity, solution: Term, depth: int) -> None:
        """The terms left out are smaller than the first by u^depth."""
        self.part = part = point.part_of(solution)
        self._exponent = acb(embed(solution.exponent))
        self._count = depth * part.ramification
        self._terms = ball_terms(part.form, solution, self._count)
        by_log = [acb_poly(list(series)) for series in zip(*self._terms, strict=True)]
        self._derivatives = [_Series(0, by_log)]
        for _ in range(point.form.order):
            self._derivatives.append(self._theta(self._derivatives[-1]))
        self._residual = self._apply(point.form.terms)

    def distance_for(self, bits: float) -> float:
        """log2 of an u at which the last terms are 2^−bits."""
        last = range(max(self._count - self.part.form.length - 1, 1), self._count)
        sizes = [(log2(c.abs_upper()) + bits) / n for n in last for c in self._terms[n]]
        return max(sizes) * self.part.ramification

    def exponential(self, far: fmpq) -> arb | acb:
        """Q at u = far."""
        return sum(
            (embed(c) * arb(far) ** arb(p) for p, c in self.part.exponential.items()), arb(0)
        )

    def unit(self, far: fmpq) -> acb:
        return (self.exponential(far) + self._exponent * self._s(far).log()).exp()

    def values(self, far: fmpq) -> list[acb]:
        """y, θy, … up to the order less one, at u = far."""
        s = self._s(far)
        return [
            s**f.shift
            * sum(p(s) * s.log() ** k / math.factorial(k) for k, p in enumerate(f.by_log))
            for f in self._derivatives[:-1]
        ]

    def minor_size(self, far: fmpq) -> _Size:
        """Bounds the sum of |y|, |θy|, … up to the order less two."""
        count = max(len(self._derivatives) - 2, 1)
        return _sum([self._size(f, far) for f in self._derivatives[:count]])

    def residual_size(self, far: fmpq) -> _Size:
        return self._size(self._residual, far)

    def _s(self, far: fmpq) -> arb:
        return 1 / arb(far).root(self.part.ramification)

    def _size(self, f: _Series, far: fmpq) -> _Size:
        s = self._s(far)
        log = abs(s.log()) + 1  # |log s(x)| ≤ log·w
        constant = s**f.shift * sum(p(s) * log**k for k, p in enumerate(f.magnitudes))
        power = len(f.by_log) - 1 - (self._exponent.real + f.shift) / self.part.ramification
        return _Size(constant.upper(), power.upper())

    def _theta(self, f: _Series) -> _Series:
        """θ = t·d/dt, applied to exp(Q)·f."""
        q = self.part.ramification
        drop = int(self.part.degree * q)
        rate = acb_poly()
        for power, c in self.part.exponential.items():
            rate += acb_poly([embed(-c * power)]).left_shift(drop - int(power * q))
        by_log = []
        for p, higher in zip(f.by_log, [*f.by_log[1:], acb_poly()], strict=True):
            own = p * (self._exponent + f.shift) + p.derivative().left_shift(1) + higher
            by_log.append((own * fmpq(1, q)).left_shift(drop) + rate * p)
        return _Series(f.shift - drop, by_log)

    def _apply(self, operator: Terms) -> _Series:
        """The operator's value, without the terms that the recurrence makes vanish exactly."""
        q, first = self.part.ramification, self._count + self.part.form.valuation
        by_log = [acb_poly() for _ in self._derivatives[0].by_log]
        for (power, order), c in operator.items():
            f = self._derivatives[order]
            shift = f.shift + q * power - first
            for k, p in enumerate(f.by_log):
                by_log[k] += times_power(p, shift) * embed(c)
        return _Series(first, by_log)


class TooFewTerms(Exception):
    """The residuals do not fall fast enough for their integral to converge."""


def wronskian(columns: list[Truncated], far: fmpq) -> acb_mat:
    return acb_mat([column.values(far) for column in columns]).transpose()


def deviation(point: IrregularInfinity, columns: list[Truncated], far: fmpq) -> arb:
    """Bounds each coordinate, in the truncated basis at X = far, of a true solution less its own.

    Infinite if X is too near. The columns are the basis solutions, a forced one last.
    """
    order = point.form.order
    quotients = _quotients(point, far)
    if quotients is None or not all(
        _is_monotonic(*pair, far) for pair in combinations(point.parts, 2)
    ):
        return arb.pos_inf()
    inverse_leading, trace = quotients
    minors = [column.minor_size(far) for column in columns[:order]]
    cofactors = [_product(minors[:i] + minors[i + 1 :]) for i in range(order)]
    residuals = [_product([column.residual_size(far), inverse_leading]) for column in columns]
    leak = _product([_sum(cofactors), _sum(residuals)])
    if not leak.power + trace <= -1:
        raise TooFewTerms
    determinant = wronskian(columns[:order], far).det().abs_lower() - leak.constant
    if not determinant > 2 * leak.constant:
        return arb.pos_inf()
    return (leak.constant / (determinant - leak.constant)).upper()


def _quotients(point: IrregularInfinity, far: fmpq) -> tuple[_Size, arb] | None:
    """For the operator Σ Aₖ·θᵏ of order r, bounds on 1/Aᵣ and on Aᵣ₋₁/Aᵣ less its growing terms."""
    top, order = max(power for power, _ in point.form.terms), point.form.order
    powers = range(top - point.form.valuation + 1)
    second, leading = (
        ball_polynomial([embed(point.form.terms.get((top - n, k), 0)) for n in powers])
        for k in (order - 1, order)
    )
    degree = leading.degree()

    def sizes(polynomial: BallPolynomial) -> arb:
        return magnitudes(polynomial.truncate(degree))(arb(far))

    least = abs(leading[degree]) * arb(far) ** degree - sizes(leading)
    if not least > 0:
        return None
    whole, rest = divmod(second, leading)
    return _Size(arb(far) ** top / least, arb(top - degree)), abs(whole[0]) + sizes(rest) / least


def _is_monotonic(first: Part, second: Part, far: fmpq) -> bool:
    """Whether the real part of the difference of the two Q's is monotonic from `far` on."""
    sign, top = first.dominance(second)
    slopes = {p: p * arb(far) ** arb(p) * abs(embed(c).real) for p, c in first.minus(second)}
    return not sign or slopes[top] > sum(size for power, size in slopes.items() if power < top)


def _product(sizes: list[_Size]) -> _Size:
    constant = math.prod((size.constant for size in sizes), start=arb(1))
    return _Size(constant, sum((size.power for size in sizes), arb(0)).upper())


def _sum(sizes: list[_Size]) -> _Size:
    return _Size(sum(size.constant for size in sizes), max(size.power for size in sizes))
