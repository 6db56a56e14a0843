"""Estimating a zero from a few values. These are guesses, which other modules prove."""

import math
from collections.abc import Sequence

from flint import acb, acb_poly, arb, fmpq

from extrap._numbers.point import Point
from extrap._numbers.precision import log2

# With so many points, each step nearly doubles the correct digits.
POINTS = 5
# Relative digits of 0 cannot be had, so a ball about 0 is as narrow as one about 2^ZERO_SCALE.
ZERO_SCALE = -128
_MOST_STEPS = 30


def interpolant(nodes: Sequence[acb], values: Sequence[acb]) -> acb_poly:
    """By divided differences, in balls."""
    differences = list(values)
    for k in range(1, len(nodes)):
        for j in range(len(nodes) - 1, k - 1, -1):
            differences[j] = (differences[j] - differences[j - 1]) / (nodes[j] - nodes[j - k])
    total = acb_poly()
    for node, difference in zip(nodes[::-1], differences[::-1], strict=True):
        total = total * acb_poly([-node, 1]) + difference
    return total


def step_to_zero(samples: Sequence[tuple[Point, acb]], derivative: int = 0) -> acb:
    """From the first sample to a near zero of the interpolant, or of a derivative. Maybe NaN."""
    nodes = [acb((x - samples[0][0]).ball()) for x, _ in samples]
    curve = interpolant(nodes, [value.mid() for _, value in samples])
    for _ in range(derivative):
        curve = curve.derivative()
    slope, z = curve.derivative(), acb(0)
    for _ in range(_MOST_STEPS):
        # Muller's step, to the nearer zero of the parabola, is also fast at a double zero.
        c, b, a = (p(z).mid() for p in (curve, slope, slope.derivative() * fmpq(1, 2)))
        root = (b * b - 4 * a * c).mid().sqrt()
        step = (-2 * c / max(b + root, b - root, key=lambda d: abs(d).mid()).mid()).mid()
        z = (z + step).mid()
        if not abs(step) > abs(z) * abs(z).min(arb(1)) ** 2 / 2**40:
            break
    return z if step.is_finite() else acb(arb.nan())


def power_below(size: arb | fmpq) -> fmpq:
    """A power of 2 that is about the size, and not above it."""
    return fmpq(2) ** math.floor(log2(arb(size)))


def off_grid(x: arb | fmpq, spacing: fmpq) -> fmpq:
    """A near odd multiple of half the spacing. It is short, but not a round eigenvalue."""
    exact = x.mid().fmpq() if isinstance(x, arb) else x
    return ((exact / spacing).floor() + fmpq(1, 2)) * spacing


def spacing_after(step: arb, scale: arb | fmpq, goal: fmpq) -> fmpq:
    """How finely to round an estimate, which is about as good as the square of its step."""
    return max(
        power_below((step * (step / scale).min(arb(1)) / 2**12).max(arb(goal))) / 4, goal / 4
    )
