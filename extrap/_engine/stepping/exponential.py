"""A long path for an equation or a system with constant coefficients, as one matrix exponential."""

import math

from flint import acb, acb_mat, arb

from extrap._engine.field.polynomials import balls
from extrap._engine.matrices import Matrix, identity, to_matrix, widened
from extrap._engine.ode import LinearODE
from extrap._engine.stepping import costs
from extrap._engine.stepping.planner import MOST_GROWTH
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# The largest |rate·length|.
_MOST_TURNS = 10**40
# One exponential reports no progress, so it must be short. In microseconds.
_MOST_COST = 1e6


class Exponential:
    """Y′ = A·Y, where Y lists y, y′, … and then the right-hand side with its derivatives.

    Attributes:
        growth: the bits by which solutions can have drifted apart on the paths taken so far.
    """

    def __init__(self, equation: LinearODE, base: Point, precision: int, budget: int) -> None:
        self.growth = 0.0
        self._equation = equation
        self._base = base
        self._precision = precision
        self._budget = budget
        self._size = equation.order + equation.rhs.degree() + 1
        products = self._size**3 * (4 * precision ** (1 / 3) + 60)
        self._rates: list[acb] = []
        if equation.degree == 0 and products * costs.product(precision, precision) < _MOST_COST:
            # These only choose the method, so estimates do.
            with working_precision(192 + 2 * equation.height):
                self._rates = acb_mat(equation.constant_matrix().mid()).eig(algorithm="approx")

    def derivatives(self, x: Ball, count: int) -> Matrix | None:
        """As a Continuation's, or None where steps are better or the only method."""
        if not self._rates:
            return None
        with working_precision(192):
            exponents = [rate * (x.mid - self._base).ball() for rate in self._rates]
            turns = max(z.abs_upper() for z in exponents)
            growth = max(z.real.abs_upper() for z in exponents)
            # It also magnifies the radius of a coefficient far less than a step's bound does.
            is_better = turns > 2 * self._budget or self._equation.field.radius
            if not (is_better and turns < _MOST_TURNS and growth < MOST_GROWTH):
                return None
        self.growth = max(self.growth, 6 * float(growth) + self._size * log2(turns + 1))
        order, size = self._equation.order, self._equation.components
        # Each squaring can lose a bit, and a companion matrix's norm is far above its rates.
        guard = 2 * (log2(turns + 1) + self._equation.height) + 16
        with working_precision(self._precision + math.ceil(guard)):
            matrix = self._equation.constant_matrix()
            state = _exp(matrix, (x.mid - self._base).ball()) * self._start()
            if x.radius:
                state = _exp(matrix, widened(arb(0) if x.mid.is_real else acb(0), x.radius)) * state
            rows = state.tolist()[:order]
            while len(rows) < count * size:
                state = matrix * state
                rows += state.tolist()[order - size : order]
        return to_matrix(rows[: count * size])

    def _start(self) -> Matrix:
        """The basis at the base. The forced solution starts as zero, with the right-hand side."""
        equation, order = self._equation, self._equation.order
        rows, rhs = identity(order, order + equation.forced).tolist(), equation.rhs
        while not rhs.is_zero():
            rows.append([0] * order + [balls(rhs)(self._base.ball())])
            rhs = rhs.derivative()
        return to_matrix(rows)


def _exp(matrix: Matrix, length: arb | acb) -> Matrix:
    return ((acb_mat(matrix) if isinstance(length, acb) else matrix) * length).exp()
