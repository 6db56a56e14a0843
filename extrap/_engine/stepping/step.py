"""One step of a continuation: carrying the solutions from its start to anywhere on its disc."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from flint import acb_poly, arb, arb_mat, arb_poly, ctx

from extrap._engine.equation import Equation
from extrap._engine.matrices import Matrix, as_state, identity, solve, to_matrix, widened
from extrap._engine.stepping.basis import LocalBasis
from extrap._engine.stepping.bounds import BOUND_BITS
from extrap._engine.stepping.grid import distance
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.taylor_series import LocalSeries
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision


class Step:
    """Carries solutions along a plan. Nothing is summed until it is needed.

    A state is a square matrix whose columns hold solutions' derivatives y, y′, … at one point.
    With a right-hand side it has one more column, the forced solution, and a last row 0 … 0 1.
    """

    def __init__(
        self, equation: Equation, plan: Plan, bits: int, start_state: Callable[[], Matrix]
    ) -> None:
        self.plan = plan
        self._order = equation.order
        self._find_start_state = start_state
        with working_precision(BOUND_BITS):
            way_back = float(distance(plan.start, plan.center) / plan.bound.radius)
            self._inversion = int(3 * plan.swing * way_back)
            bits += self._inversion + self._decay_bits()
        equation = equation.tilted(plan.tilt) if plan.tilt else equation
        self.basis = self._new_basis(equation, bits)

    def _new_basis(self, equation: Equation, bits: int) -> Any:
        with working_precision(BOUND_BITS + 2 * equation.degree):
            bits += self._drift_bits(equation)
        return LocalBasis(LocalSeries(equation, self.plan, bits, self.plan.scale, self._order))

    def _decay_bits(self) -> int:
        """How far solutions may fall over a step on which all of them fall."""
        growth, way = self.plan.bound.growth, (self.plan.end - self.plan.center).ball()
        if growth is None or not (growth.shift * way).real + growth.spread * abs(way) < 1:
            return 0
        return int(1.45 * float(growth.rate * abs(way)))

    def _drift_bits(self, equation: Equation) -> int:
        """How far solutions fall because their mean rate changes, by Simpson's rule."""
        plan, growth = self.plan, self.plan.bound.growth
        if growth is None or plan.swing < 16:
            return 0
        lower, leading = (acb_poly(p) for p in equation.coefficients[-2:])
        center, way = plan.center.ball(), (plan.end - plan.center).ball()
        rates = [-lower(x) / leading(x) for x in (center, center + way / 2, center + way)]
        mean = (rates[0] + 4 * rates[1] + rates[2]) / (6 * self._order)
        fall = float(((growth.shift - mean) * way).real)
        return int(1.6 * min(fall, plan.swing)) if fall > 0 else 0

    @property
    def keeps_digits(self) -> bool:
        """Whether the step is as accurate for its solutions' size, however long it is.

        That is so unless all of them may fall by more than the bound can tell.
        """
        growth, way = self.plan.bound.growth, (self.plan.end - self.plan.center).ball()
        if growth is None:
            return False
        mean = ((growth.shift + self.plan.tilt) * way).real
        return bool(mean > -16 or mean + growth.spread * abs(way) < 1)

    @cached_property
    def start_state(self) -> Matrix:
        return self._find_start_state()

    def covers(self, x: Ball) -> bool:
        with working_precision(BOUND_BITS):
            farthest = distance(x.mid, self.plan.center) + x.radius
            return bool(128 * farthest < 127 * self.plan.bound.radius)

    def derivatives(self, x: Ball, count: int) -> Matrix:
        """Row k holds the k-th derivatives at x."""
        with working_precision(ctx.prec + self._inversion):
            carried = self._from_start(self._local(x, count))
        return carried * self.start_state

    def transition(self, x: Point) -> Matrix:
        """Maps a state at the start to the state at x."""
        with working_precision(ctx.prec + self._inversion):
            return self._from_start(as_state(self._local(Ball(x), self._order)))

    def polynomial(
        self, frame: arb_mat, weights: arb_mat, low: Point, high: Point, component: int = 0
    ) -> tuple[arb_poly, arb, arb]:
        """The real solution with these weights in a frame, as a polynomial in t, if not tilted.

        Also returns bounds on its error and on that of its derivative in x, from low to high.
        """
        self.basis.keep_series()
        size = self.start_state.nrows()
        with working_precision(ctx.prec + self._inversion):
            inverse = self._from_start(identity(size, size))
        local = inverse * self.start_state * frame * weights
        return self._polynomial(local, low, high, component)

    def _polynomial(self, local: Matrix, low: Point, high: Point, component: int) -> Any:
        return self.basis.polynomial(local, low, high)

    def _from_start(self, local: Matrix) -> Matrix:
        """Apply this to the local basis before the carried state, whose radii it would inflate."""
        return local if self._start_inverse is None else local * self._start_inverse

    @cached_property
    def _start_inverse(self) -> Matrix | None:
        """Maps derivatives at the start to coordinates in the local basis, unless they are so."""
        if self.plan.start == self.plan.center and not self.plan.tilt:
            return None
        state = as_state(self._local(Ball(self.plan.start), self._order))
        return solve(state, identity(state.nrows(), state.nrows()))

    def _local(self, x: Ball, count: int) -> Matrix:
        matrix, tilt = self.basis.derivatives(x, count), self.plan.tilt
        if not tilt:
            return matrix
        offset = widened((x.mid - self.plan.center).ball(), x.radius)  # The centre is real.
        leibniz = [
            [math.comb(k, j) * tilt ** max(k - j, 0) for j in range(count)] for k in range(count)
        ]
        factor = (offset * tilt).exp()
        return to_matrix([[factor * entry for entry in row] for row in leibniz]) * matrix
