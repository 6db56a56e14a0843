"""A real solution on an interval, as polynomials with bounded errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from flint import arb, arb_mat, arb_poly, fmpq

from extrap._engine.conditions.weights import Weights
from extrap._engine.matrices import Matrix, row_of
from extrap._engine.paths.fundamental import Atlas
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import Gateway
from extrap._engine.stepping.bounds import BOUND_BITS
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.plan import Plan
from extrap._engine.systems.chart import SystemChart
from extrap._errors import InputError, SingularPointError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Infinity, approximation
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision


@dataclass(frozen=True)
class Piece:
    """The solution on [low, high], as a polynomial in the u ∈ [−1, 1] that runs over it.

    Attributes:
        error, slope_error: bounds on its error, and on that of its derivative in u.
    """

    low: fmpq
    high: fmpq
    polynomial: arb_poly
    error: arb
    slope_error: arb


class RealSolution:
    """The solution for every choice of the data, on steps that cancel less than the precision.

    Solutions grow by about `budget` e-folds on a step at most.
    """

    def __init__(
        self, atlas: Atlas, weights: Weights, low: fmpq, high: fmpq, budget: int | None = None
    ) -> None:
        budget = budget or max(16, atlas.bits // 4)
        self._weights = weights
        self._column = weights.column
        if any(weights.radii):
            self._column += weights.gain * arb_mat([[arb(0, radius)] for radius in weights.radii])
        self._stride = atlas.stride
        near = _around_start(atlas, low, high)
        ends = [(low, near.low), (near.high, high)] if near else [(low, high)]
        self._sections: list[_Stepped | _Charted] = [
            *(_Stepped(atlas, weights.frame, *pair, budget) for pair in ends if pair[0] < pair[1]),
            *([near] if near else []),
        ]

    def pieces(self, derivative: int = 0, column: Matrix | None = None) -> Iterator[Piece]:
        """They cover the interval, in no particular order.

        `column` holds the coordinates, in the weights' frame, of another solution to take.
        """
        column = self._column if column is None else column
        for section in self._sections:
            yield from section.pieces(
                self._weights.frame, column, derivative, self._weights.component
            )

    def derivatives(self, x: Ball, count: int) -> list[arb]:
        """y, y′, … all over a ball whose middle is in the interval."""
        section = next(s for s in self._sections if s.low <= x.mid.re <= s.high)
        weights = self._weights
        rows = range(weights.component, count * self._stride, self._stride)
        matrix = section.derivatives(x, rows[-1] + 1, weights.frame)
        values = matrix * weights.column
        return [
            values[k, 0] + arb(0, weights.data_radius(weights.influence(row_of(matrix, k))))
            for k in rows
        ]


class _Stepped:
    """A stretch of ordinary and apparent points, on which the solution is started anew."""

    def __init__(self, atlas: Atlas, frame: Matrix, low: fmpq, high: fmpq, budget: int) -> None:
        self.low, self.high = low, high
        for end in (low, high):
            if site := atlas.singular_site(Point(end)):
                raise _at_singular_point(site.label)
        place = atlas.start.place
        from_start = (
            (low, high)[place.sign > 0] if isinstance(place, Infinity) else approximation(place).re
        )
        nearest = min(max(from_start, low), high)
        choices = (Point(nearest + ((low + high) / 2 - nearest) * fmpq(k, k + 1)) for k in count())
        base = next(x for x in choices if not atlas.planner.singular.contains(x))
        atlas.derivatives([Point(low), Point(high)], 1)
        state = atlas.with_forced_row(atlas.derivatives([base], atlas.order)[0])
        if not isinstance(state, arb_mat):
            raise InputError(
                "the local basis at the start is not real on this interval. Start at an ordinary "
                "point, or stay on the right of the singular one."
            )
        self._frame = state * frame
        self._steps = Continuation(atlas.planner, base, atlas.bits, budget, may_tilt=False)

    def pieces(
        self, frame: Matrix, column: Matrix, derivative: int, component: int
    ) -> Iterator[Piece]:
        for step, low, high in self._steps.real_pieces(self.low, self.high):
            polynomial, error, _ = step.polynomial(
                self._frame, column, Point(low), Point(high), component
            )
            half, plan = (high - low) / 2, step.plan
            line = arb_poly([(low + half - plan.center.re) / plan.scale, half / plan.scale])
            error, slope = _derivative_errors(plan, low, high, error, derivative)
            yield _differentiated(low, high, polynomial(line), derivative, error, slope)

    def derivatives(self, x: Ball, count: int, frame: Matrix) -> Matrix:
        return self._steps.derivatives([x], count)[0] * self._frame


@dataclass(frozen=True)
class _Charted:
    """A stretch around a singular start at which the solution is a power series."""

    gateway: Gateway
    centre: arb
    low: fmpq
    high: fmpq

    def pieces(
        self, frame: Matrix, column: Matrix, derivative: int, component: int
    ) -> Iterator[Piece]:
        half, weights = (self.high - self.low) / 2, (frame * column).entries()
        line = arb_poly([self.low + half - self.centre, half])
        size = (abs(line[0]) + half).upper()
        total, errors = arb_poly(), [arb(0), arb(0)]
        members = self._members(size, derivative + 2, component)
        for (expansion, series, power), weight in zip(members, weights, strict=True):
            total += series.left_shift(power) * weight
            for index, k in enumerate((derivative, derivative + 1)):
                # Leibniz's rule for the Taylor coefficients of t^power times the tail.
                tail = sum(
                    math.comb(power, j) * size ** (power - j) * expansion.tail(size, k - j)
                    for j in range(min(power, k) + 1)
                )
                errors[index] += math.factorial(k) * tail * abs(weight)
        yield _differentiated(self.low, self.high, total(line), derivative, *errors)

    def derivatives(self, x: Ball, count: int, frame: Matrix) -> Matrix:
        return self.gateway.derivatives(x, x, count) * frame

    def _members(self, size: arb, count: int, component: int) -> list[tuple[Any, arb_poly, int]]:
        """For each, what bounds its tail, its series, and the power of t before that."""
        expansions: list[Any] = self.gateway.chart.expansions(size, count)
        if isinstance(self.gateway.chart, SystemChart):
            return [(expansions[0], series, 0) for series in expansions[0].series[component]]
        return [(e, e.series[0], e.member.exponent.integer or 0) for e in expansions]


def _derivative_errors(plan: Plan, low: fmpq, high: fmpq, error: arb, k: int) -> list[arb]:
    """From a step's bound on the error of y, those of y⁽ᵏ⁾ and y⁽ᵏ⁺¹⁾.

    All are multiples of one residual.
    """
    with working_precision(BOUND_BITS):
        ends = [plan.bound.factors((Point(x) - plan.center).ball(), k + 2) for x in (low, high)]
        factors = [max(pair) for pair in zip(*ends, strict=True)]
        return [error * factor / factors[0] for factor in factors[k:]]


def _differentiated(
    low: fmpq, high: fmpq, polynomial: arb_poly, derivative: int, error: arb, slope: arb
) -> Piece:
    """The piece of a derivative, given the bounds on its error and on its slope's in x."""
    half = (high - low) / 2
    for _ in range(derivative):
        polynomial = polynomial.derivative() * arb(1 / half)
    return Piece(low, high, polynomial, error.upper(), (slope * half).upper())


def _around_start(atlas: Atlas, low: fmpq, high: fmpq) -> _Charted | None:
    gateway = atlas.gateway
    if gateway is None or isinstance(gateway.place, Infinity):
        return None
    chart, centre = gateway.chart, gateway.place.ball()
    if centre < low or centre > high:
        return None
    powers = chart.site.power_series_members()
    if not chart.is_single_valued or any(
        m not in powers or (m.exponent.integer or 0) < 0 for m in chart.members
    ):
        raise _at_singular_point(chart.site.label)
    reach = chart.reach(16, atlas.sites.separation(chart.site)).min(arb(high - low))
    left, right = (rounded(centre + side * reach, (reach / 16).lower()).re for side in (-1, 1))
    return _Charted(gateway, centre, max(left, low), min(right, high))


def _at_singular_point(label: str) -> SingularPointError:
    return SingularPointError(
        f"the interval holds the singular point x = {label}, where the solution is not known to be "
        "a power series. Let it end beside that point."
    )
