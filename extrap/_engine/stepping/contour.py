"""The error bound for a disc that holds apparent singular points.

There the error is analytic but Grönwall's inequality cannot pass. It is applied along a radius
and around the rim instead, and the maximum principle covers the inside.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, arb, fmpq

from extrap._engine.ode import LinearODE
from extrap._engine.stepping.bounds import ErrorBound, rates_on_disc
from extrap._numbers.point import Point

# Positions are planned in floats. Widening each piece by this much covers their rounding.
_SLACK = 1 + 2**-16
# In units of the radius. A curve that needs shorter pieces passes too near a singular point.
_SHORTEST_PIECE = 2**-24


@dataclass(frozen=True)
class _Error:
    """|(∂ − shift)ᵏ e| ≤ norm·spreadᵏ at the end of a path, and |e| ≤ norm all along it."""

    norm: arb
    shift: acb
    spread: arb


def contour_bound(
    equation: LinearODE, center: Point, radius: fmpq, roots: list[complex], allowance: float
) -> ErrorBound | None:
    """The bound for a disc whose singular points are all apparent.

    `roots` are the singular points in units of the radius. Returns None if the bound would
    grow by more than exp(allowance).
    """
    angle = max(
        (math.pi * k / 16 for k in range(3, 14)),
        key=lambda a: min(_distance_to_radius(root, a) for root in roots),
    )
    walker = _Walker(equation, center, radius, roots)
    at_rim = walker.walk(
        _Error(arb(0), acb(0), arb(0)), lambda s: cmath.rect(s, angle), 1, allowance
    )
    if at_rim is None:
        return None
    # Where all is real the bound is symmetric, and the upper half of the rim is enough.
    is_symmetric = center.is_real and equation.field.is_real
    arcs = (math.pi - angle, angle) if is_symmetric else (math.pi, math.pi)
    largest = arb(0)
    for turn, arc in zip((1, -1), arcs, strict=True):
        end = walker.walk(at_rim, _arc(angle, turn), arc * _SLACK, allowance)
        if end is None:
            return None
        largest = max(largest, end.norm)
    return ErrorBound(radius, largest, None)


def _arc(angle: float, turn: int) -> Callable[[float], complex]:
    return lambda s: cmath.rect(1, angle + turn * s)


def _distance_to_radius(root: complex, angle: float) -> float:
    turned = root * cmath.rect(1, -angle)
    return abs(turned - min(max(turned.real, 0), 1))


@dataclass(frozen=True)
class _Walker:
    equation: LinearODE
    center: Point
    radius: fmpq
    roots: list[complex]

    def walk(
        self, error: _Error, position: Callable[[float], complex], length: float, allowance: float
    ) -> _Error | None:
        """Carry the bound along a curve of unit speed, covering it with discs."""
        done, half = 0.0, 0.25
        while done < length:
            half = min(2 * half, 0.25, max((length - done) / 2, _SHORTEST_PIECE))
            while 2 * half > min(abs(root - position(done + half)) for root in self.roots):
                half *= 0.8
                if half < _SHORTEST_PIECE:
                    return None
            offset = (acb(position(done + half)) * self.radius).mid()
            reach = arb(half * _SLACK) * self.radius
            rates = rates_on_disc(self.equation, self.center, offset, reach)
            if rates is None:
                return None
            allowance -= float(2 * reach * rates.rate)
            if allowance < 0:
                return None
            change = ((error.spread + abs(rates.shift - error.shift)) / rates.spread).max(arb(1))
            norm = error.norm * change ** (rates.order - 1)
            error = _Error(rates.advance(norm, 2 * reach, rates.rate), rates.shift, rates.spread)
            done += 2 * half
        return error
