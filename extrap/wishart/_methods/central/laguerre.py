"""E[χ] for a central model with a scalar covariance.

For unit variance, p = min(m, n) and a = |m − n|, its derivative is a constant times
σᵃ exp(−σ²/2) Lᵃₚ₋₁(σ²), where L is a Laguerre polynomial.
"""

import math
from functools import partial

from flint import arb, fmpq, fmpq_poly

from extrap.wishart._counting import counted
from extrap.wishart._methods.central.gamma import upper_gamma_ratio
from extrap.wishart._methods.refine import refine

# The most bits that may be added against cancellation.
_MOST_GUARD = 2**15


def euler_balls(
    shape: tuple[int, int], variance: fmpq, squares: list[fmpq], bits: int, derivative: int = 0
) -> list[arb]:
    """E[χ], or a derivative in the singular value, at thresholds given by their squares."""
    short, long = sorted(shape)
    if derivative:
        factor = _slope_factor(short, long, derivative - 1)
        formula = partial(_derivative, short, long, variance, derivative, factor)
    else:
        formula = partial(euler_ball, short, long)
    return [
        refine(partial(formula, square / variance), bits, 40 + 2 * short, _MOST_GUARD, True)
        for square in counted(squares, "laguerre", "points")
    ]


def euler_ball(short: int, long: int, square: fmpq) -> arb:
    """E[χ] for unit variance, at the working precision."""
    if square == 0:
        return arb(short % 2)
    gap, x = long - short, arb(square)
    half = arb(gap + 1) / 2
    boundary = (half * x.log() - x / 2).exp()
    # Integration by parts links the tail integrals of the polynomials of degree k − 1 and k + 1.
    integral = arb(0)
    if short % 2:
        upper = half.gamma() * upper_gamma_ratio(fmpq(gap + 1, 2), square / 2)
        integral = arb(2) ** (half - 1) * upper
    previous, current = arb(0), arb(1)
    for k in range(short - 1):
        if (short - k) % 2 == 0:
            integral = ((k + gap) * integral - boundary * current) / (k + 1)
        following = ((2 * k + gap + 1 - x) * current - (k + gap) * previous) / (k + 1)
        previous, current = current, following
    return _constant(short, long) * integral


def _constant(short: int, long: int) -> arb:
    spheres = (arb(short) / 2).rgamma() * (arb(long) / 2).rgamma()
    size = arb.pi().sqrt() * arb(2) ** (arb(3 - short - long) / 2) * spheres
    return (-1) ** (short - 1) * math.factorial(short - 1) * size


def _slope_factor(short: int, long: int, order: int) -> tuple[int, fmpq_poly]:
    """(k, q) such that σᵏ q(σ²) exp(−σ²/2) is derivative `order` of σᵃ exp(−σ²/2) Lᵃₚ₋₁(σ²)."""
    power = long - short
    factor = fmpq_poly(
        [
            fmpq((-1) ** i * math.comb(long - 1, short - 1 - i), math.factorial(i))
            for i in range(short)
        ]
    )
    for _ in range(order):
        inner = 2 * factor.derivative() - factor
        if power:
            power, factor = power - 1, power * factor + inner.left_shift(1)
        else:
            power, factor = 1, inner
    return power, factor


def _derivative(
    short: int, long: int, variance: fmpq, order: int, factor: tuple[int, fmpq_poly], square: fmpq
) -> arb:
    power, polynomial = factor
    x = arb(square)
    size = x.sqrt() ** power * arb(polynomial(square)) * (-x / 2).exp()
    return -_constant(short, long) * size / arb(variance).sqrt() ** order
