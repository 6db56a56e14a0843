"""One step of a continuation: a local basis, enclosed anywhere on its disc."""

import math

from flint import acb, acb_mat, arb, arb_mat, arb_poly

from extrap._engine.bounds import BOUND_BITS
from extrap._engine.equation import Equation
from extrap._engine.matrices import Matrix, identity, solve, widened
from extrap._engine.planner import Plan
from extrap._engine.polynomials import Polynomials
from extrap._engine.recurrence import Recurrence
from extrap._engine.splitting import split_jets
from extrap._engine.taylor import expand
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# Binary splitting multiplies square matrices of the recurrence's length. It wins for one
# point from about this many bits per cubed dimension.
_SPLITTING_BITS = 250


class Step:
    """Carries solutions along a plan.

    A state is a square matrix whose columns hold solutions' derivatives y, y′, … at one point.
    With a right-hand side it has one more column, the forced solution, and a last row 0 … 0 1.
    """

    def __init__(self, equation: Equation, plan: Plan, start_state: Matrix, bits: int) -> None:
        self.plan = plan
        self._equation = equation
        self._columns = start_state.ncols()
        self._series: tuple[Polynomials, arb] | None = None
        self._tolerance = self._choose_tolerance(bits)
        self._start_state = start_state
        self._coordinates: Matrix | None = None

    def _choose_tolerance(self, bits: int) -> arb:
        plan, order = self.plan, self._equation.order
        with working_precision(BOUND_BITS):
            loss = max(
                (factor * arb(plan.scale) ** k).upper()
                for x in (plan.start, plan.end)
                for k, factor in enumerate(plan.bound.factors((x - plan.center).ball(), order))
            )
            way_back = abs((plan.start - plan.center).ball()) / plan.bound.radius
            inversion = int(3 * plan.swing * float(way_back))
            return (arb((1, -bits - inversion - self._decay_bits())) / loss).lower()

    def _decay_bits(self) -> int:
        """How far solutions may fall over a step on which all of them fall."""
        growth, way = self.plan.bound.growth, (self.plan.end - self.plan.center).ball()
        if growth is None or not (growth.shift * way).real + growth.spread * abs(way) < 1:
            return 0
        return int(1.45 * float(growth.rate * abs(way)))

    @property
    def memory(self) -> int:
        return self._series[0].memory if self._series else 0

    def forget_series(self) -> None:
        self._series = None

    def derivatives(self, x: Ball, count: int, many: bool = False) -> Matrix:
        """Row k holds the k-th derivatives at x. `many` says that other points will follow."""
        local = self._local(x, count, many)
        return local * self._local_coordinates()

    def state(self, x: Point) -> Matrix:
        return self._local_state(x) * self._local_coordinates()

    def polynomial(
        self, frame: arb_mat, weights: arb_mat, low: Point, high: Point
    ) -> tuple[arb_poly, arb, arb]:
        """The real solution with these weights in a frame, as a polynomial in t.

        Also returns bounds on its error and on that of its derivative in x, from low to high.
        """
        series, residual = self._expanded()
        local = self._local_coordinates() * frame * weights
        size = residual * sum(map(abs, local.entries()))
        with working_precision(BOUND_BITS):
            ends = [self.plan.bound.factors((x - self.plan.center).ball(), 2) for x in (low, high)]
            errors = [(max(factors) * size).upper() for factors in zip(*ends, strict=True)]
        return series.combined(local), errors[0], errors[1]

    def _local_coordinates(self) -> Matrix:
        """The carried solutions as combinations of the local basis."""
        if self._coordinates is None:
            self._coordinates = solve(self._local_state(self.plan.start), self._start_state)
        return self._coordinates

    def _local_state(self, x: Point) -> Matrix:
        order = self._equation.order
        local = self._local(Ball(x), order, many=False)
        if self._columns == order:
            return local
        return type(local)([*local.tolist(), [0] * order + [1]])

    def _expanded(self) -> tuple[Polynomials, arb]:
        if self._series is None:
            with working_precision(BOUND_BITS):
                recurrence = Recurrence(self._equation, self.plan.center, self.plan.scale)
                self._series = expand(recurrence, self.plan, self._columns, self._tolerance)
        return self._series

    def _local(self, x: Ball, count: int, many: bool) -> Matrix:
        plan, offset = self.plan, x.mid - self.plan.center
        if x == Ball(plan.center) and count <= self._equation.order:
            jets, residual = identity(count, self._columns), arb(0)
        elif not many and not x.radius and self._prefers_splitting(offset, count):
            with working_precision(BOUND_BITS):
                jets, residual = split_jets(self._equation, plan, offset.re, count, self._tolerance)
        else:
            series, residual = self._expanded()
            jets = series.jets(Ball(offset / plan.scale, x.radius / plan.scale), count)
        with working_precision(BOUND_BITS):
            spot = widened(offset.ball(), x.radius)
            radii = [arb(0, residual * factor) for factor in plan.bound.factors(spot, count)]
        if isinstance(jets, acb_mat):
            radii = [acb(radius, radius) for radius in radii]
        # Where the equation starts at y⁽ᵐ⁾, the first m series are exactly 1, t, … t^(m−1).
        exact = next(k for k, p in enumerate(self._equation.coefficients) if p != 0)
        t = widened((offset / plan.scale).ball(), x.radius / plan.scale)
        rows = []
        for k, row in enumerate(jets.tolist()):
            stretch = arb.fac_ui(k) / arb(plan.scale) ** k
            powers = [math.comb(j, k) * _power(t, j - k) * stretch for j in range(exact)]
            rows.append(powers + [entry * stretch + radii[k] for entry in row[exact:]])
        return type(jets)(rows)

    def _prefers_splitting(self, offset: Point, count: int) -> bool:
        equation = self._equation
        if self._series or not (equation.is_homogeneous and self.plan.center.is_real):
            return False
        if not offset.is_real or offset.re == 0 or offset.height() > 64:
            return False
        length = max(p.degree() - k for k, p in enumerate(equation.coefficients)) + equation.order
        bits = -int(self._tolerance.mid().man_exp()[1])
        return bits > _SPLITTING_BITS * (max(length, 1) + count) ** 3


def _power(base: arb | acb, exponent: int) -> arb | acb:
    """By multiplication, because ** gives NaN for a ball around zero."""
    return math.prod([base] * exponent, start=arb(1))
