"""One step of a continuation: carrying the solutions from its start to anywhere on its disc."""

import math
from collections.abc import Callable
from functools import cached_property

from flint import ctx

from extrap._engine.field.polynomials import balls
from extrap._engine.matrices import Matrix, as_state, identity, inverse, to_matrix, widened
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.basis import TaylorBasis
from extrap._engine.stepping.grid import distance
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.taylor_series import TaylorSeries
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A point, and how many derivatives are wanted there.
Request = tuple[Ball, int]


class Step:
    """Carries solutions along a plan. Nothing is summed until it is needed.

    A state is a square matrix whose columns hold solutions' derivatives y, y′, … at one point.
    With a right-hand side it has one more column, the forced solution, and a last row 0 … 0 1.
    """

    def __init__(
        self, equation: LinearODE, plan: Plan, bits: int, start_state: Callable[[], Matrix]
    ) -> None:
        self.plan = plan
        # Local values that were found ahead, by a worker.
        self.known: dict[Request, Matrix] = {}
        self._equation = equation
        self._find_start_state = start_state
        with working_precision(BOUND_BITS):
            back = float(distance(plan.start, plan.center) / plan.bound.radius)
            # The bits that going back from the centre to the start costs.
            self._inversion = int(3 * plan.growth * back)
            bits += self._inversion + self._decay_bits()
        equation = equation.shifted(plan.shift) if plan.shift else equation
        with working_precision(BOUND_BITS + 2 * equation.degree):
            bits += self._drift_bits(equation)
        self.series = TaylorSeries(equation, plan, bits, plan.scale, equation.highest)
        self.basis = TaylorBasis(self.series)

    def _decay_bits(self) -> int:
        """How far solutions may fall over a step on which all of them fall, or a block of them."""
        if not all(self._equation.is_coupled):
            return int(1.5 * self.plan.growth)
        rates, arm = self.plan.bound.rates, (self.plan.end - self.plan.center).ball()
        if rates is None or not (rates.shift * arm).real + rates.spread * abs(arm) < 1:
            return 0
        return int(1.45 * float(rates.rate * abs(arm)))

    def _drift_bits(self, equation: LinearODE) -> int:
        """How far solutions fall because their mean rate changes, by Simpson's rule."""
        plan, rates = self.plan, self.plan.bound.rates
        if rates is None or plan.growth < 16:
            return 0
        lower, leading = balls(equation.trace), balls(equation.leading)
        center, arm = plan.center.ball(), (plan.end - plan.center).ball()
        sums = [-lower(x) / leading(x) for x in (center, center + arm / 2, center + arm)]
        mean = (sums[0] + 4 * sums[1] + sums[2]) / (6 * equation.order)
        fall = float(((rates.shift - mean) * arm).real)
        return int(1.6 * min(fall, plan.growth)) if fall > 0 else 0

    @property
    def keeps_digits(self) -> bool:
        """Whether the step is as accurate for its solutions' size, however long it is.

        That is so unless all of them may fall by more than the bound can tell.
        """
        rates, arm = self.plan.bound.rates, (self.plan.end - self.plan.center).ball()
        if rates is None:
            return False
        mean = ((rates.shift + self.plan.shift) * arm).real
        return bool(mean > -16 or mean + rates.spread * abs(arm) < 1)

    @cached_property
    def start_state(self) -> Matrix:
        return self._find_start_state()

    def covers(self, x: Ball) -> bool:
        with working_precision(BOUND_BITS):
            farthest = distance(x.mid, self.plan.center) + x.radius
            return bool(128 * farthest < 127 * self.plan.bound.radius)

    def derivatives(self, x: Ball, count: int) -> Matrix:
        """The first `count` derivatives at x."""
        with working_precision(ctx.prec + self._inversion):
            carried = self._from_start(self._local(x, count))
        return carried * self.start_state

    def transition(self, x: Point) -> Matrix:
        """Maps a state at the start to the state at x."""
        with working_precision(ctx.prec + self._inversion):
            return self._from_start(as_state(self._local(Ball(x), self._equation.highest)))

    def coordinates(self, frame: Matrix, weights: Matrix) -> Matrix:
        """Those in the step's own series, of the solution with these weights in a frame."""
        self.series.keep()
        size = self.start_state.nrows()
        with working_precision(ctx.prec + self._inversion):
            to_local = self._from_start(identity(size))
        return to_local * self.start_state * frame * weights

    def local_values(self, requests: list[Request]) -> dict[Request, Matrix]:
        """All the sums that these calls of `derivatives` or `transition` would take."""
        if self.plan.start != self.plan.center or self.plan.shift:
            requests = [requests[0], (Ball(self.plan.start), self._equation.highest), *requests[1:]]
        with working_precision(ctx.prec + self._inversion):
            return {request: self._local(*request) for request in requests}

    def _from_start(self, local: Matrix) -> Matrix:
        """Apply this to the local basis before the carried state, whose radii it would inflate."""
        if self._start_inverse is None:
            return local
        return self._equation.with_exact_zeros(local * self._start_inverse)

    @cached_property
    def _start_inverse(self) -> Matrix | None:
        """Maps derivatives at the start to coordinates in the local basis, unless they are so."""
        if self.plan.start == self.plan.center and not self.plan.shift:
            return None
        state = as_state(self._local(Ball(self.plan.start), self._equation.highest))
        return inverse(state)

    def _local(self, x: Ball, count: int) -> Matrix:
        if self.known and (x, count) in self.known:
            return self.known[x, count]
        matrix, shift = self.basis.derivatives(x, count), self.plan.shift
        if not shift:
            return matrix
        offset = widened((x.mid - self.plan.center).ball(), x.radius)  # The centre is real.
        leibniz = [
            [math.comb(k, j) * shift ** max(k - j, 0) for j in range(count)] for k in range(count)
        ]
        factor = (offset * shift).exp()
        return to_matrix([[factor * entry for entry in row] for row in leibniz]) * matrix
