"""Bounds on how fast solutions, and so errors, can grow on a disc of ordinary points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb, arb_poly

from extrap._engine.field.polynomials import (
    BallPolynomial,
    Polynomial,
    along,
    shift_derivation,
    unit_norm,
)
from extrap._numbers.precision import log2, working_precision

# The working precision of bounds and plans, which need few correct digits.
BOUND_BITS = 64


@dataclass(frozen=True)
class Disc:
    """The points x = line(t) for |t| ≤ 1, at which |1/leading(t)| ≤ excess·|inverse(t)|."""

    radius: arb
    line: BallPolynomial
    leading: BallPolynomial
    inverse: BallPolynomial
    excess: arb

    @property
    def inverse_leading(self) -> arb:
        return (unit_norm(self.inverse) * self.excess).upper()


@dataclass(frozen=True)
class Rates:
    """Bounds that hold all over a disc free of singular points.

    With z_k = (∂ − shift)ᵏ e, the norm max |z_k| / spreadᵏ grows along a direction d at a rate
    of at most spread + Re(shift·d).

    Attributes:
        imbalance: for a system, what changing to the disc's own weighted norm and back costs.
    """

    order: int
    shift: arb | acb
    spread: arb
    inverse_leading: arb
    imbalance: arb | int = 1

    @property
    def rate(self) -> arb:
        """Bounds the growth in any direction, and the ratio of successive derivatives."""
        return (self.spread + abs(self.shift)).upper()

    def advance(self, norm: arb, length: arb, rate: arb) -> arb:
        """The norm after `length`, for a residual of size at most 1."""
        forced = self.inverse_leading * length / self.spread ** (self.order - 1)
        growth = (rate.upper().max(arb(0)) * length).exp()
        return ((norm + forced) * self.imbalance * growth).upper()


def scalar_rates(lower: Sequence[Polynomial], disc: Disc) -> Rates:
    """For an equation with these coefficients below its leading one."""
    order, local = len(lower), [*(along(p, disc.line) for p in lower), disc.leading]
    # Centring the rates on their mean keeps a stiff equation's bound near its true growth.
    # Any shift is valid, and a short one keeps a shifted step's recurrence short.
    mean = -local[-2][0] / (order * local[-1][0])
    with working_precision(int(min(max(log2(abs(mean) * disc.radius) - 4, 8), 60))):
        shift = (+mean).mid()
    quotients = [p * disc.inverse for p in shift_derivation(local, shift)[:-1]]
    with working_precision(BOUND_BITS):
        sizes = [unit_norm(p) * disc.excess for p in quotients]
        return Rates(order, shift, _spread(sizes, 1 / disc.radius), disc.inverse_leading)


def _spread(sizes: list[arb], least: arb) -> arb:
    """A λ ≥ least, not much larger than needed, with Σ sizes[k]·λᵏ ≤ λ^order."""
    order = len(sizes)
    logs = [(log2(size), order - k) for k, size in enumerate(sizes)]
    low = max(log2(least), *(log / gap for log, gap in logs))
    high = low + 1
    for _ in range(7):
        middle = (low + high) / 2
        if sum(2 ** (log - gap * middle) for log, gap in logs) > 1:
            low = middle
        else:
            high = middle
    spread = (arb(2) ** math.floor(high) * 2 ** (high % 1)).upper()
    while not arb_poly(sizes)(spread) <= spread**order:
        spread = (spread * 1.01).upper()
    return spread
