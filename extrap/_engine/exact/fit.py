"""Extrapolation the paper's way: truncated exact series and a linear system solved over ℚ.

A truncated series carries no proof, so each result is held against the enclosure that the
fast path gives for the same solution, and its radius covers the difference.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import acb, arb, arb_mat, fmpq, fmpq_mat

from extrap._engine.conditions.design import observed_rows
from extrap._engine.conditions.fitting import Observations
from extrap._engine.conditions.initial import from_derivatives
from extrap._engine.exact.basis import ExactBasis
from extrap._engine.matrices import MorePrecision, inverse, solve, widened
from extrap._engine.paths.fundamental import FundamentalMatrix, Start, singularities_of
from extrap._engine.paths.refine import Refiner
from extrap._engine.solving.solution import Result, Solver
from extrap._errors import InputError, PrecisionError
from extrap._numbers.any_point import approximation
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits

# The enclosure has these more than the result, so that its own radius hardly counts.
_EXTRA_DIGITS = 3


class ExactFit:
    """The combination of a basis that takes exact, real reference values.

    Attributes:
        matrix: the series at the reference points, rounded to rationals.
        weights: the exact solution of the system with that matrix.
    """

    def __init__(
        self,
        basis: ExactBasis,
        solver: Solver,
        data: Observations,
        digits: int,
        at: Sequence[Point],
    ) -> None:
        """`at` lists points that will be asked for, so that the series are built only once."""
        for center, _ in basis.starts:
            singularities_of(basis.equation).require_ordinary(
                Point(center), "the centre", "An exact fit takes ordinary centres."
            )
        self.basis = basis
        self._solver = solver
        self._data = data
        self._points = [approximation(datum.x) for datum in data.exact]  # all are rational
        basis.require_convergence([*self._points, *at])
        self._lost_bits = self._conditioning()
        self.matrix: list[list[fmpq]] = []
        self.weights: list[fmpq] = []
        basis.prepare([*self._points, *at], target_bits(digits) + self._lost_bits)
        # At the reference points any weights look right, so try a point between them.
        between = (self._points[0] * 2 + self._points[-1]) / fmpq(3)
        self.evaluate([between], 0, digits)

    def evaluate(self, points: Sequence[Point], derivative: int, digits: int) -> list[Result]:
        self.basis.require_convergence(points)
        enclosures = self._solver.evaluate(
            list(map(Ball, points)), derivative, digits + _EXTRA_DIGITS
        )

        def sums() -> list[arb | acb]:
            self._solve_system(digits)
            return [
                sum(
                    s * w for s, w in zip(self.basis.sums(x, derivative), self.weights, strict=True)
                )
                for x in points
            ]

        truths = [enclosure.value for enclosure in enclosures]
        needed = [*self._points, *points]
        values = _certified(self.basis, needed, sums, truths, digits, self._lost_bits)
        return [replace(e, value=value) for e, value in zip(enclosures, values, strict=True)]

    def _solve_system(self, digits: int) -> None:
        exact = self._data.exact
        pairs = zip(self._points, exact, strict=True)
        matrix = [[entry.fmpq() for entry in self.basis.sums(x, d.derivative)] for x, d in pairs]
        if matrix != self.matrix:
            try:
                values = fmpq_mat([[approximation(d.value).re] for d in exact])
                weights = fmpq_mat(matrix).solve(values)
            except ZeroDivisionError:
                raise _too_few_terms(self.basis, digits) from None
            self.matrix, self.weights = matrix, weights.entries()

    def _conditioning(self) -> int:
        """The bits that the system costs, found before any long series is built."""
        starts, order = self.basis.starts, self._data.order

        def attempt(fundamental: FundamentalMatrix, last_try: bool) -> int:
            states = fundamental.derivatives([Point(center) for center, _ in starts], order)
            columns = [
                solve(state, arb_mat([[value] for value in initial])).entries()
                for state, (_, initial) in zip(states, starts, strict=True)
            ]
            design = arb_mat(observed_rows(fundamental, self._data.exact))
            matrix = design * arb_mat(columns).transpose()
            try:
                inverted = inverse(matrix)
            except MorePrecision:
                if not last_try:
                    raise
                raise InputError(
                    "the series are linearly dependent, so they are not a basis. Choose other "
                    "initial vectors, such as a different unit vector for each centre."
                ) from None
            large, small = (
                max(log2(e.abs_upper()) for e in m.entries()) for m in (matrix, inverted)
            )
            return int(2 * max(small, 0) + 2 * max(large, 0)) + 128

        height = max(x.height_bits() for center, initial in starts for x in (center, *initial))
        return Refiner(self.basis.equation, Start(Point(starts[0][0]))).run(5, height, attempt)


def basis_values(basis: ExactBasis, x: Point, derivative: int, digits: int) -> list[Value]:
    """The value at x of the solution that each series starts."""
    basis.require_convergence([x])
    truths = []
    for center, initial in basis.starts:
        values = [Ball(Point(value)) for value in initial]
        conditions = from_derivatives(
            basis.equation, Point(center), values, [fmpq(0)] * len(values)
        )
        solver = Solver(basis.equation, conditions)
        truths.append(solver.evaluate([Ball(x)], derivative, digits + _EXTRA_DIGITS)[0].value)
    return _certified(basis, [x], lambda: basis.sums(x, derivative), truths, digits, 64)


def _certified(
    basis: ExactBasis,
    points: Sequence[Point],
    sums: Callable[[], list[arb | acb]],
    truths: list[Value],
    digits: int,
    lost_bits: int,
) -> list[Value]:
    """The sums, as balls that contain the enclosures `truths` and still have their digits."""
    sizes = [log2(abs(truth.ball)) for truth in truths if not truth.near_zero]
    bits = target_bits(digits) + lost_bits + max(int(-min(sizes, default=0)) - 64, 0)
    for _ in range(4):
        basis.prepare(points, bits)
        with working_precision(2 * bits):
            values = [_covering(s, truth, digits) for s, truth in zip(sums(), truths, strict=True)]
            if all(value is not None for value in values):
                return [value for value in values if value is not None]
            if basis.is_cut_short(points):
                break
        bits *= 2
    raise _too_few_terms(basis, digits)


def _covering(total: arb | acb, truth: Value, digits: int) -> Value | None:
    if truth.near_zero:
        return Value(truth.ball, digits)
    ball = widened(total.mid(), (total.mid() - truth.ball).abs_upper())
    enough = min(target_bits(digits), accuracy_bits(truth.ball) - 2)
    return Value(ball, digits) if accuracy_bits(ball) >= enough else None


def _too_few_terms(basis: ExactBasis, digits: int) -> PrecisionError:
    return PrecisionError(
        f"{basis.terms:,} terms are too few for {digits} digits at these points. Use more terms, "
        "ask for fewer digits, or use the default fast path, which chooses the terms itself."
    )
