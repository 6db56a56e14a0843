"""A real solution on an interval, as polynomials with bounded errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from flint import arb, arb_mat, arb_poly, fmpq

from extrap._engine.conditions.weights import Weights
from extrap._engine.matrices import Matrix, row_of
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import Neighbourhood
from extrap._engine.stepping.continuation import Continuation
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import Infinity, approximation
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point

# Few terms beyond the precision keep the polynomial around a singular start short.
_PATIENCE = 16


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
        self,
        fundamental: FundamentalMatrix,
        weights: Weights,
        low: fmpq,
        high: fmpq,
        budget: int | None = None,
    ) -> None:
        budget = budget or max(16, fundamental.bits // 4)
        self._weights = weights
        self._column = weights.column
        if any(weights.radii):
            self._column += weights.gain * arb_mat([[arb(0, radius)] for radius in weights.radii])
        self._components = fundamental.equation.components
        near = _around_start(fundamental, low, high)
        ends = [(low, near.low), (near.high, high)] if near else [(low, high)]
        self._sections: list[_Stepped | _AroundStart] = [
            _Stepped(fundamental, weights.frame, a, b, budget) for a, b in ends if a < b
        ]
        if near:
            self._sections.append(near)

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
        rows = range(weights.component, count * self._components, self._components)
        matrix = section.derivatives(x, count, weights.frame)
        values = matrix * weights.column
        return [
            values[k, 0] + arb(0, weights.data_radius(weights.influence(row_of(matrix, k))))
            for k in rows
        ]


class _Stepped:
    """A stretch of ordinary and apparent points, on which the solution is started anew."""

    def __init__(
        self, fundamental: FundamentalMatrix, frame: Matrix, low: fmpq, high: fmpq, budget: int
    ) -> None:
        self.low, self.high = low, high
        for end in (low, high):
            if (point := fundamental.singular.find(Point(end))) and not point.is_apparent:
                raise _at_singular_point(point.label)
        start = fundamental.start.x
        if isinstance(start, Infinity):
            from_start = high if start.direction.re > 0 else low
        else:
            from_start = approximation(start).re
        nearest = min(max(from_start, low), high)
        choices = (Point(nearest + ((low + high) / 2 - nearest) * fmpq(k, k + 1)) for k in count())
        base = next(x for x in choices if not fundamental.planner.singular.contains(x))
        # This refuses a singular point between the start and either end.
        fundamental.derivatives([Point(low), Point(high)], 1)
        state = fundamental.state(base)
        if not isinstance(state, arb_mat):
            raise InputError(
                "the local basis at the start is not real on this interval. Start at an ordinary "
                "point, or stay on the right of the singular one."
            )
        self._frame = state * frame
        self._steps = Continuation(
            fundamental.planner, base, fundamental.bits, budget, may_shift=False
        )

    def pieces(
        self, frame: Matrix, column: Matrix, derivative: int, component: int
    ) -> Iterator[Piece]:
        for step, low, high in self._steps.real_pieces(self.low, self.high):
            weights, ends = step.coordinates(self._frame, column), (Point(low), Point(high))
            polynomial, errors = step.series.polynomial(weights, component, ends, derivative + 2)
            half, plan = (high - low) / 2, step.plan
            line = arb_poly([(low + half - plan.center.re) / plan.scale, half / plan.scale])
            yield _differentiated(low, high, polynomial(line), derivative, *errors[-2:])

    def derivatives(self, x: Ball, count: int, frame: Matrix) -> Matrix:
        return self._steps.derivatives([x], count)[0] * self._frame


@dataclass(frozen=True)
class _AroundStart:
    """A stretch around a singular start at which the solution is a power series."""

    home: Neighbourhood
    centre: arb
    low: fmpq
    high: fmpq

    def pieces(
        self, frame: Matrix, column: Matrix, derivative: int, component: int
    ) -> Iterator[Piece]:
        half = (self.high - self.low) / 2
        line = arb_poly([self.low + half - self.centre, half])
        size = (abs(line[0]) + half).upper()
        total, errors = self.home.basis.polynomial(frame * column, component, size, derivative + 2)
        yield _differentiated(self.low, self.high, total(line), derivative, *errors[-2:])

    def derivatives(self, x: Ball, count: int, frame: Matrix) -> Matrix:
        return self.home.derivatives(x, x, count) * frame


def _differentiated(
    low: fmpq, high: fmpq, polynomial: arb_poly, derivative: int, error: arb, slope: arb
) -> Piece:
    """The piece of a derivative, given the bounds on its error and on its slope's in x."""
    half = (high - low) / 2
    for _ in range(derivative):
        polynomial = polynomial.derivative() * arb(1 / half)
    return Piece(low, high, polynomial, error.upper(), (slope * half).upper())


def _around_start(fundamental: FundamentalMatrix, low: fmpq, high: fmpq) -> _AroundStart | None:
    home = fundamental.home
    if home is None or isinstance(home.x, Infinity):
        return None
    centre = home.x.ball()
    if centre < low or centre > high:
        return None
    if not home.basis.is_power_series:
        raise _at_singular_point(home.basis.point.label)
    reach = home.basis.reach(_PATIENCE).min(arb(high - low))
    left, right = (rounded(centre + side * reach, (reach / 16).lower()).re for side in (-1, 1))
    return _AroundStart(home, centre, max(left, low), min(right, high))


def _at_singular_point(label: str) -> SingularPointError:
    return SingularPointError(
        f"the interval holds the singular point x = {label}, where the solution is not known to be "
        "a power series. Let it end beside that point."
    )
