"""The distribution of the largest eigenvalue for a central model with unit variance.

By de Bruijn's formula its distribution function is the Pfaffian of a matrix of double gamma
integrals, as in Chiani (2014). The Pfaffian is positive, so it is the root of a determinant.
"""

import math
from functools import partial

from flint import arb, arb_mat, fmpq

from extrap._errors import LimitError
from extrap._numbers.precision import log2, working_precision
from extrap.wishart._methods.central.gamma import gamma_density, lower_gamma_ratio
from extrap.wishart._methods.central.laguerre import euler_ball, euler_balls
from extrap.wishart._methods.refine import refine

# The limit on min(m, n).
SIZE = 200
# Rows cubed times bits to the power 1.5, which is how the determinant's work grows.
_WORK = 1e13


def probability(shape: tuple[int, int], eigenvalue: fmpq, kind: str, bits: int) -> arb:
    """The "sf", "cdf" or "pdf" of the largest eigenvalue at a positive point."""
    short, long = sorted(shape)
    most = min(int((_WORK / short**3) ** (2 / 3)), 2**22)
    if bits > most:
        raise LimitError(
            f"the limit for a {shape[0]}×{shape[1]} model is {most * 3 // 10:,} digits. "
            "Ask for fewer."
        )
    guard = 48 + _cancellation(short, long, eigenvalue)
    if eigenvalue > short + long + 2 * math.isqrt(short * long) + 2:
        (euler,) = euler_balls(shape, fmpq(1), [eigenvalue], bits + 2)
        with working_precision(bits + 32 + eigenvalue.ceil().bit_length()):
            bias = _second_eigenvalue_bound(short, long, eigenvalue)
            if kind != "pdf" and bias * arb(2) ** (bits + 2) < (euler if kind == "sf" else 1):
                tail = euler + arb(0, bias.upper())
                return tail if kind == "sf" else 1 - tail
        if kind == "sf":
            guard += int(max(-log2(euler), 0))
    formula = partial(_probability, short, long, eigenvalue, kind)
    return refine(formula, bits, min(guard, most), most)


def _second_eigenvalue_bound(short: int, long: int, eigenvalue: fmpq) -> arb:
    """A bound on Pr(λ₂ ≥ x), and so on Pr(λ₁ ≥ x) − E[χ].

    σ₁ + σ₂ is a √2-Lipschitz function of the entries, with a mean of at most 2(√m + √n).
    """
    excess = arb(eigenvalue).sqrt() - arb(short).sqrt() - arb(long).sqrt()
    return (-excess * excess).exp() if excess > 0 else arb(1)


def _cancellation(short: int, long: int, eigenvalue: fmpq) -> int:
    """A first guess at the bits that the determinant loses."""
    return int(short * (6 + math.log2(long / short) * (2 if eigenvalue < long else 1)))


def _probability(short: int, long: int, eigenvalue: fmpq, kind: str) -> arb:
    if short == 1 and kind == "sf":
        return euler_ball(short, long, eigenvalue)
    t, least = eigenvalue / 2, fmpq(long - short + 1, 2)
    masses, densities = _gamma_ladder(least, t, short)
    matrix = _skew_matrix(least, t, masses)
    determinant = matrix.det()
    if not determinant > 0:
        return arb("nan")
    cdf = determinant.sqrt() * math.prod(masses) / _total(arb(least), short)
    if kind != "pdf":
        return cdf if kind == "cdf" else 1 - cdf
    # The matrix has a derivative of rank two, so one linear solve differentiates the Pfaffian.
    rates = [density / mass for density, mass in zip(densities, masses, strict=True)]
    border = short % 2
    right = arb_mat(short + border, 1, [1] * short + [-1] * border)
    solution = matrix.solve(right, nonstop=True)
    return cdf * sum(rate * solution[i, 0] for i, rate in enumerate(rates)) / 2


def _gamma_ladder(least: fmpq, t: fmpq, count: int) -> tuple[list[arb], list[arb]]:
    """Gamma distribution functions and densities at t, for the shapes least, least + 1, …"""
    densities = [gamma_density(least, t)]
    for k in range(count - 1):
        densities.append(densities[-1] * t / (least + k))
    masses = [lower_gamma_ratio(least + count - 1, t)]
    for density in densities[:0:-1]:
        masses.append(masses[-1] + density)
    return masses[::-1], densities


def _skew_matrix(least: fmpq, t: fmpq, masses: list[arb]) -> arb_mat:
    """E[sign(Y − X) | X, Y ≤ t] for each pair of gamma variables, bordered to an even size."""
    count = len(masses)
    doubled, _ = _gamma_ladder(2 * least, 2 * t, 2 * count)
    weight, overlaps = arb(2 * least).gamma() / arb(2) ** int(2 * least), []
    for k, mass in enumerate(doubled):
        overlaps.append(weight * mass)
        weight *= least + fmpq(k, 2)
    inverse_gammas = [arb(least + k).rgamma() for k in range(count)]
    matrix = arb_mat(count + count % 2, count + count % 2)
    for j in range(count):
        ordered = masses[j] * masses[j] / 2
        for i in range(j - 1, -1, -1):
            ordered += overlaps[i + j] * inverse_gammas[j] * inverse_gammas[i + 1]
            entry = 2 * ordered / (masses[i] * masses[j]) - 1
            matrix[i, j], matrix[j, i] = entry, -entry
        if count % 2:
            matrix[j, count], matrix[count, j] = 1, -1
    return matrix


def _total(least: arb, count: int) -> arb:
    """The Pfaffian at infinity, from Selberg's integral."""
    total = arb(1)
    for k in range(count):
        total *= (least + arb(k) / 2).gamma() * (arb(k + 1) / 2).gamma() * (least + k).rgamma()
    return total / arb.pi().sqrt() ** count
