"""From a series at a singular point to the coefficients' expansion for large n.

The coefficient of xⁿ in (1 − x)ˢ is Γ(n − s)/(Γ(−s)·n!), which is n^(−s−1)·Σ gⱼ(s)/nʲ over Γ(−s).
Logarithms are derivatives in s, so every quantity is a short polynomial in a shift ε of s.
"""

import math
from typing import Any

from flint import acb, acb_poly, acb_series, ctx, fmpq, fmpq_poly

from extrap._engine.field.compare import integer
from extrap._engine.field.numbers import embed
from extrap._engine.sequences.local import LocalSeries


def transfer(series: LocalSeries, start: int, count: int) -> list[list[acb]]:
    """The factors of point⁻ⁿ·n^(−exponent − start − 1 − m)·log(n)ᵏ, by m < count and then k.

    The terms of the series before `start` are left out.
    """
    terms = series.terms[start : start + count]
    logs, exponent = max(map(len, terms)), series.exponent
    # With a rational exponent, the gⱼ that vanish do so exactly.
    s: Any = acb_poly([embed(exponent) + start, 1])
    s = fmpq_poly([exponent + start, 1]) if isinstance(exponent, fmpq) else s
    ratio, weight = _gamma_ratio(s, count, logs), _weight(series, start, logs)
    sums = [[acb(0)] * logs for _ in range(count)]
    for i, term in enumerate(terms):
        for total, g in zip(sums[i:], ratio, strict=False):
            product = weight * acb_poly(g)
            for k, coefficient in enumerate(term):
                for log in range(k + 1):
                    total[log] += coefficient * product[k - log]
        s += 1
        weight = (weight * acb_poly(s) * embed(series.point)).truncate(logs)
        for j in range(1, count - i - 1):
            ratio[j] = (ratio[j] + s * ratio[j - 1]).truncate(logs)
    return [[c * (-1) ** k / math.factorial(k) for k, c in enumerate(total)] for total in sums]


def _gamma_ratio(s: Any, count: int, logs: int) -> list[Any]:
    """The gⱼ(s), as the exponential of the difference of two Stirling series."""
    kind, powers = type(s), [type(s)([1])]
    for _ in range(count):
        powers.append((powers[-1] * -s).truncate(logs))
    slopes, ratio = [], [kind([1])]
    for m in range(1, count):
        bernoulli = fmpq_poly.bernoulli_poly(m + 1)
        difference = (bernoulli - bernoulli(1)) * (-1) ** (m + 1) / (m + 1)
        slopes.append(
            sum((p * c for p, c in zip(powers, difference.coeffs(), strict=False)), kind())
        )
        total = sum((a * g for a, g in zip(slopes, reversed(ratio), strict=True)), kind())
        ratio.append(total.truncate(logs) * fmpq(1, m))
    return ratio


def _weight(series: LocalSeries, start: int, logs: int) -> acb_poly:
    """exp(s·log_scale)/Γ(−s) at the exponent of term `start`."""
    saved, ctx.cap = ctx.cap, logs
    try:
        s = acb_series([embed(series.exponent) + start, 1])
        parts = ((s * series.log_scale).exp() * (-s).rgamma()).coeffs()
    finally:
        ctx.cap = saved
    if (power := integer(series.exponent)) is not None and power + start >= 0:
        parts[:1] = [acb(0)]
    return acb_poly(parts)
