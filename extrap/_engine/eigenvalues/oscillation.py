"""Counting the eigenvalues of a Sturm–Liouville problem below a value, from zeros of solutions.

With w = y·exp(∫P/2) the equation is w″ + I·w = 0. By Sturm's comparison theorem, an interval of
length h on which h²·I < π² holds at most one zero, so signs on a grid find them all.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flint import acb, arb, arb_poly, fmpq

from extrap._engine.eigenvalues.determinant import Determinant, Match, resolved
from extrap._engine.eigenvalues.interpolation import off_grid, power_below
from extrap._engine.eigenvalues.sides import Admitted, Side, sides_at
from extrap._engine.eigenvalues.signs import sign_on
from extrap._engine.eigenvalues.sturm import Kind, bound, boundary_state, normal_exponent
from extrap._engine.field.compare import real_sign
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import Polynomial, along, polynomial, value_at
from extrap._engine.matrices import MorePrecision
from extrap._errors import LimitError
from extrap._numbers.any_point import Number, approximation
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A count at a bound needs the parameter to no more bits than these.
ROUGH_BITS = 16
# Enough for some thousands of zeros.
_MOST_CELLS = 4_000
_GRID_BITS = 192
_MOST_HALVINGS = 200
# The two sides are compared this share of the way from the matching point to the right end. It is
# no round number, so that solutions do not vanish there by symmetry.
_OFFSET = fmpq(37, 1024)


@dataclass(frozen=True)
class Count:
    """A value of the parameter that is no eigenvalue.

    Attributes:
        index: it rises by 1 at each eigenvalue, as the parameter rises.
        value: the size of the determinant, with a sign that changes at each.
    """

    at: fmpq
    index: int
    value: acb


def count_at(determinant: Determinant, kind: Kind, at: fmpq, bits: float) -> Count:
    """The kind must be proven there. Too many zeros are refused before any step is taken."""
    grids: list[list[Any]] = []
    entered = 0
    with working_precision(_GRID_BITS + at.height_bits()):
        left, right = sides = sides_at(determinant.problem, Point(at))
        centre, end = approximation(right.matching).re, bound(right.end.x)
        room = fmpq(1) if end is None else power_below(embed(end - centre).real)
        meeting, invariant = centre + room * _OFFSET, Invariant(left.equation.coefficients)
        for side, inward, by_slope in zip(sides, (1, -1), kind.by_slope, strict=True):
            value, slope = (real_sign(value_at(p, at)) for p in boundary_state(side))
            inner = map(Point, invariant.grid(side, meeting, inward))
            grids.append([side.end.x, *inner] if value and not side.point else [*inner])
            # Where y passes through 0 at the end, a zero that enters must not change the count.
            if by_slope and value * slope * inward < 0:
                entered += 1

    def read(match: Match) -> Count:
        size = abs(resolved(match.determinant()))
        zeros, rates = zip(*map(_zeros, match.sides, grids), strict=True)
        total = sum(zeros) - entered
        if _sign(rates[1] - rates[0]) > 0:
            total += 1
        return Count(at, total * kind.direction, acb(-size if total % 2 else size))

    return determinant.run(Point(at), bits, read, on_axis=True)


class Invariant:
    """I = Q − P′/2 − P²/4, as top/leading²."""

    def __init__(self, coefficients: tuple[Polynomial, ...]) -> None:
        plain, first, self.leading = coefficients
        slopes = first.derivative() * self.leading - first * self.leading.derivative()
        self.top = plain * self.leading - slopes * fmpq(1, 2) - first * first * fmpq(1, 4)

    def grid(self, side: Side, meeting: fmpq, inward: int) -> list[fmpq]:
        """Points from near the end to `meeting`, with at most one zero between neighbours.

        Before the first there is at most one too, and at a singular end there is none.
        """
        first = self._first_point(side, meeting, inward)
        points, pending = [first], [meeting]
        while pending:
            if self._is_short(arb(points[-1]), arb(pending[-1])):
                points.append(pending.pop())
            else:
                spacing = power_below(abs(pending[-1] - points[-1])) / 16
                pending.append(off_grid((points[-1] + pending[-1]) / 2, spacing))
            if len(points) > _MOST_CELLS or len(pending) > _MOST_HALVINGS:
                raise _too_many_zeros(side)
        return points

    def _first_point(self, side: Side, meeting: fmpq, inward: int) -> fmpq:
        end = bound(side.end.x)
        distance = fmpq(1) if end is None else power_below(abs(embed(end - meeting))) / 2
        for _ in range(_MOST_HALVINGS):
            if end is None:
                x = meeting - inward * distance
            else:
                x = off_grid(embed(end).real + inward * distance, distance / 64)
            if side.point is None:
                assert end is not None
                if self._is_short(embed(end).real, arb(x)):
                    return x
            elif self._has_no_zero_beyond(side, x, meeting, inward):
                return x
            distance = (distance * fmpq(4, 3)).ceil() * fmpq(1) if end is None else distance / 2
        raise _too_many_zeros(side)

    def _is_short(self, first: arb, second: arb) -> bool:
        """Whether h²·I < π² on the interval, of length h, between them."""
        half = (second - first) / 2
        line = arb_poly([first + half, half])
        top, leading = (along(p, line).coeffs() or [arb(0)] for p in (self.top, self.leading))
        highest = top[0].real + sum(map(abs, top[1:]), arb(0))
        least = abs(leading[0]) - sum(map(abs, leading[1:]), arb(0))
        return bool(least > 0 and 4 * half * half * highest < (arb.pi() * least) ** 2)

    def _has_no_zero_beyond(self, side: Side, x: fmpq, centre: fmpq, inward: int) -> bool:
        """Whether d²·I ≤ μ·(1 − μ) + μ²·t/c from x to the singular end.

        Here t is the distance d to a finite end, or 1/d for the distance d to the centre, and c is
        t at x. Then t·w′/w stays above μ·(1 − t/c), so w has no zero there.
        """
        end, mu = bound(side.end.x), normal_exponent(side)
        level = polynomial([mu * (1 - mu)])
        if end is None:
            d = polynomial([inward * centre, -inward])
            allowed, cube = level * d + polynomial([mu * mu * abs(x - centre)]), d * d * d
        else:
            d = polynomial([-inward * end, inward])
            allowed, cube = level + d * polynomial([mu * mu * inward / (x - end)]), d * d
        margin = allowed * self.leading * self.leading - cube * self.top
        return sign_on(margin, *(end, x)[::inward]) in (0, 1)


def _zeros(admitted: Admitted, grid: list[Number]) -> tuple[int, arb]:
    """How often the solution changes its sign on the grid, and y′/y at the last point."""
    *others, last = admitted.derivatives(grid, 2)
    signs = [_sign((matrix[0, 0] / last[0, 0]).real) for matrix in others]
    return sum(a != b for a, b in pairwise([*signs, 1])), (last[1, 0] / last[0, 0]).real


def _sign(ball: arb) -> int:
    if not (ball > 0 or ball < 0):
        raise MorePrecision
    return 1 if ball > 0 else -1


def _too_many_zeros(side: Side) -> LimitError:
    return LimitError(
        f"solutions oscillate too often towards x = {side.end.x!s:.40} for their zeros to be "
        "counted. Choose bounds nearer to the first eigenvalue."
    )
