"""The share's distribution as a sum of series, one from each of its singular points.

With s = 1/U and N the shape of the trace, s^(N−1)·Pr(share < U) is the inverse Laplace transform of
x^−N·Pr(λ₁ < x). For large x that has a part e^(−kx)·(a series in 1/x) for each number k of
eigenvalues near x, and the part transforms to (s − k)^ρ·(a series in s − k), for s > k.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq

from extrap._numbers.convert import to_rational
from extrap._numbers.precision import working_precision
from extrap.wishart._counting import counted
from extrap.wishart._methods.recursion.point import Point
from extrap.wishart._methods.share.law import END, ShareLaw
from extrap.wishart._spike import OneSpike

# The series serve the whole range of a model of up to this rank and this many degrees of freedom.
# The distribution of a larger one is smooth enough for Fourier inversion.
_RANK, _DF = 6, 60
# For any model they serve up to s = 2. A second large eigenvalue is about as unlikely again as the
# first, so in an upper tail below exp(`_REMOTE`) the first part is all, and serves further.
_REMOTE, _REMOTE_REACH = -200, 25
# The last part serves this far down from s = rank. It is like exp(df·(s − rank)), so it needs more
# terms than that exponent, which is limited too.
_LOWER_REACH, _LOWER_EXPONENT = 0.75, 40
# The numbers of terms to try in turn, until the sum has so many bits.
_TERMS = (24, 48, 96, 192, 384)
_BITS = 56


class ShareSeriesLaw(ShareLaw):
    name = "series"

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        return 0.01 if parameters.null and parameters.rank > 2 else None

    @property
    def reaches_body(self) -> bool:
        return self.model.dim <= _RANK and self.model.df <= _DF

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        if self.reaches_body:
            return super().first_guess(levels, kind)
        # From the far end, Newton's steps never pass the root, and so stay within reach if it is.
        return np.full(len(levels), math.sqrt(END if kind == "sf" else 1 / END)), 15

    def _points(self, odds: np.ndarray) -> Point:
        model, found = self.model, np.full((3, len(odds)), np.nan)
        gap = min(_LOWER_REACH, _LOWER_EXPONENT / (model.df * model.per_df))
        is_remote = (odds > self._centre) & (self._log_bounds(odds) < _REMOTE)
        for index, one in counted(list(enumerate(odds.tolist())), self.name, "points"):
            s = (model.dim + to_rational(one)) / (1 + to_rational(one))
            if model.dim - s <= to_rational(gap):
                found[:, index] = _sum_of_parts(model, s, (model.dim,))
            elif self.reaches_body or s <= 2:
                found[:, index] = _sum_of_parts(model, s, tuple(range(1, int(s.ceil()))))
            elif is_remote[index] and s <= _REMOTE_REACH:
                found[:, index] = _sum_of_parts(model, s, (1,))
        return Point(found[0] == 1, found[1:], np.full((2, len(odds)), 2.0**-_BITS))


@lru_cache(maxsize=4096)
def _sum_of_parts(model: OneSpike, s: fmpq, counts: tuple[int, ...]) -> tuple[bool, float, float]:
    """Whether the smaller tail is the upper one, its logarithm, and that of the density."""
    for terms in _TERMS:
        with working_precision(_precision(model, terms) // 2):
            parts = [_part(model, count, s, terms) for count in counts]
            total, slope = (sum(column, arb(0)) for column in zip(*parts, strict=True))
            is_small = total < 0.5
            tail = total if is_small else 1 - total
            density = abs(slope) * (s - 1) * (model.dim - s) / (model.dim - 1)
            if tail > 0 and min(tail.rel_accuracy_bits(), density.rel_accuracy_bits()) >= _BITS:
                return is_small == (counts[0] == 1), float(tail.log()), float(density.log())
    return False, math.nan, math.nan


def _precision(model: OneSpike, terms: int) -> int:
    """The change of variable loses 2.6 bits a term, and the recurrence a few more."""
    return 2 * (_BITS + 16 + 2 * int(model.dim * model.df).bit_length()) + 6 * terms


def _part(model: OneSpike, count: int, s: fmpq, terms: int) -> tuple[arb, arb]:
    """The part from s = count, and its derivative: of the upper tail, or for the last count, of
    the lower one. The radii include an estimate of the terms left out."""
    power, series, last = _series(model, count, terms)
    shape = _per_df(model) * model.dim * to_rational(model.df)
    distance = arb(s - count)
    root = (1 + distance).sqrt()
    zeta = distance / (1 + root) ** 2
    size = abs(zeta)
    rest = last(size) * size ** (terms - len(last) - 1) / (1 - size)
    value = series(zeta) + arb(0, (rest * size).upper())
    slope = (series.derivative()(zeta) + arb(0, (rest * terms).upper())) / (root * (1 + root) ** 2)
    factor = (power * abs(distance).log() + (1 - shape) * arb(s).log()).exp()
    return factor * value, factor * (slope + value * (power / distance + (1 - shape) / s))


@lru_cache(maxsize=64)
def _series(model: OneSpike, count: int, terms: int) -> tuple[fmpq, arb_poly, arb_poly]:
    """ρ, the series in ζ, and the sizes of its last coefficients.

    The function is singular only for s ≤ count − 1, so s − count = 4ζ/(1 − ζ)² brings all of the
    rest into the disc of convergence.
    """
    with working_precision(_precision(model, terms)):
        power, coefficients = _coefficients(model, count, terms)
        inner = arb_poly([4 * j for j in range(terms)])
        series = _composed(coefficients, inner, terms) * _constant(model, count, power)
        return power, series, arb_poly([abs(series[j]) for j in range(terms - 6, terms)])


def _coefficients(model: OneSpike, count: int, terms: int) -> tuple[fmpq, list[arb]]:
    """ρ, and the series in s − count.

    Weight the density of the eigenvalues over x by q factors y and rank − q factors 1 − y. The
    integrals v_q add up to the probability, and x·(v_q′ + q·v_q) is the flow into q of a walk
    with the rates `up` and `down`. Term j of the series in 1/x reaches |q − count| ≤ j.
    """
    rank, df, per_df = model.dim, to_rational(model.df), _per_df(model)
    reached = range(max(count - terms, 0), min(count + terms, rank) + 1)
    up = {q: per_df * (rank - q) * (df - q) for q in reached}
    down = {q: q * (1 + per_df * (q - 1)) for q in reached}
    power = up[count] + down[count] - 1
    stay = {q: arb(power + 1 - up[q] - down[q]) for q in reached}
    up, down = ({q: arb(rate) for q, rate in rates.items()} for rates in (up, down))

    def inflow(v: dict[int, arb], q: int) -> arb:
        below = up[q - 1] * v[q - 1] if q - 1 in v else 0
        return below + (down[q + 1] * v[q + 1] if q + 1 in v else 0)

    v, coefficients, scale = {count: arb(1)}, [arb(1)], arb(1)
    for j in range(1, terms):
        v = {
            q: (inflow(v, q) + (stay[q] + (j - 1)) * v.get(q, 0)) / (q - count)
            for q in range(max(count - j, 0), min(count + j, rank) + 1)
            if q != count
        }
        v[count] = -inflow(v, count) / j
        scale /= power + j
        coefficients.append(sum(v.values()) * scale)
    return power, coefficients


def _composed(coefficients: list[arb], inner: arb_poly, terms: int) -> arb_poly:
    """The series at `inner`, which has no constant term, by halves."""
    parts = [arb_poly([coefficient]) for coefficient in coefficients]
    while len(parts) > 1:
        parts += [arb_poly()] * (len(parts) % 2)
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [(low + inner * high).truncate(terms) for low, high in pairs]
        inner = (inner * inner).truncate(terms)
    return parts[0]


def _constant(model: OneSpike, count: int, power: fmpq) -> arb:
    """From Selberg's integral, for the eigenvalues near x, for the others, and for all of them."""
    rank, df, per_df = model.dim, to_rational(model.df), _per_df(model)
    log = arb(per_df * rank * df).lgamma() - arb(power + 1).lgamma()
    for j in range(count):
        log += arb(1 + per_df * j).lgamma() + arb(per_df * (j + 1)).lgamma()
        log -= arb(per_df * (df - j)).lgamma() + arb(per_df * (rank - j)).lgamma()
    # By inclusion and exclusion. For real entries the signs come in pairs, as in a Pfaffian.
    is_added = count == rank or (count + per_df * count * (count - 1)).p % 2
    return log.exp() if is_added else -log.exp()


def _per_df(model: OneSpike) -> fmpq:
    return to_rational(model.per_df)
