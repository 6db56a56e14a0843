"""One solution of an equation, evaluated at whatever precision its digits turn out to need."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, TypeVar

from flint import acb, acb_mat, arb

from extrap._engine.conditions.weights import Conditions, Weights
from extrap._engine.local.terms import Term
from extrap._engine.matrices import (
    Matrix,
    MorePrecision,
    identity,
    row_of,
    spread_of,
    to_matrix,
    widened,
)
from extrap._engine.ode import LinearODE
from extrap._engine.paths.ends import LimitRows
from extrap._engine.paths.fundamental import FundamentalMatrix, Path
from extrap._engine.paths.limits import limit_rows
from extrap._engine.paths.refine import Refiner, require_accuracy, too_rough
from extrap._errors import PrecisionError, SingularPointError
from extrap._numbers.any_point import AnyPoint, Number, height, is_real, mid_ball, middle, radius
from extrap._numbers.convert import Ball
from extrap._numbers.precision import log2, target_bits
from extrap._numbers.printing import bound_text, to_digits
from extrap._numbers.value import Value, accuracy_bits, in_digits, joined, supported_digits
from extrap._progress import tracked

T = TypeVar("T")
# Of turning a row into a result, in microseconds.
_RESULT_COST = 100
# The accuracy with which the size of a diverging term is reported.
_SIZE_BITS = 20


@dataclass(frozen=True)
class Result:
    """A value, how each datum moves it, and its standard error if the data are noisy."""

    value: Value
    influence: list[arb | acb]
    stderr: arb | None = None


class Solver:
    """Evaluates the solution that meets some conditions, or one component of it."""

    def __init__(
        self,
        equation: LinearODE,
        conditions: Conditions,
        refiner: Refiner | None = None,
        component: int = 0,
    ) -> None:
        self.component = component
        self.equation = equation
        self.conditions = conditions
        self.refiner = refiner or Refiner(equation, conditions.start)
        self._weights: tuple[int, Weights] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.equation, self.conditions, None, self.component)

    @property
    def is_real(self) -> bool:
        return self.conditions.is_real and self.equation.field.is_real

    def for_component(self, component: int) -> "Solver":
        other = Solver(self.equation, self.conditions, self.refiner, component)
        other._weights = self._weights
        return other

    def run(
        self, digits: int, height: int, attempt: Callable[[FundamentalMatrix, Weights, bool], T]
    ) -> T:
        def with_weights(fundamental: FundamentalMatrix, last_try: bool) -> T:
            if self._weights is None or self._weights[0] != fundamental.bits:
                weights = self.conditions.weights(fundamental, target_bits(digits), last_try)
                self._weights = fundamental.bits, weights
            return attempt(
                fundamental, replace(self._weights[1], component=self.component), last_try
            )

        return self.refiner.run(digits, max(height, self.conditions.height), with_weights)

    def evaluate(
        self, points: Sequence[AnyPoint], derivative: int, digits: int, path: Path = ()
    ) -> list[Result]:
        """The values at ordinary points, and the limits at the others."""
        return self.evaluate_components(points, derivative, [self.component], digits, path)

    def evaluate_components(
        self,
        points: Sequence[AnyPoint],
        derivative: int,
        components: Sequence[int],
        digits: int,
        path: Path = (),
    ) -> list[Result]:
        """Point by point, each of these components."""
        rows = [derivative * self.equation.components + component for component in components]
        done: dict[tuple[int, int], Result] = {}

        def attempt(fundamental: FundamentalMatrix, weights: Weights, last_try: bool) -> None:
            pending = [i for i in range(len(points)) if any((i, row) not in done for row in rows)]
            ordinary: dict[int, Any] = {
                i: middle(points[i])
                for i in pending
                if not fundamental.singular_end(middle(points[i]))
            }
            found = fundamental.derivatives(list(ordinary.values()), derivative + 1, path)
            matrices, shortfalls = dict(zip(ordinary, found, strict=True)), []
            for index in tracked(pending, _RESULT_COST * len(rows)):
                x, lists = points[index], matrices[index].tolist() if index in ordinary else []
                for row in (row for row in rows if (index, row) not in done):
                    task = _Task(self.conditions, fundamental, weights, row, digits, path, last_try)
                    try:
                        done[index, row] = (
                            task.result(x, to_matrix([lists[row]])) if lists else task.limit(x)
                        )
                    except MorePrecision as shortfall:
                        shortfalls.append(shortfall.bits)
            if shortfalls:
                sizes = [bits for bits in shortfalls if bits is not None]
                raise MorePrecision(max(sizes) if sizes else None)

        self.run(digits, max(map(height, points), default=0), attempt)
        return [done[index, row] for index in range(len(points)) for row in rows]

    def coordinates(self, digits: int) -> list[Value]:
        """Those in the basis at the start."""

        def attempt(
            fundamental: FundamentalMatrix, weights: Weights, last_try: bool
        ) -> list[Value]:
            task = _Task(self.conditions, fundamental, weights, 0, digits, (), last_try)
            start, units = self.conditions.start, identity(fundamental.columns)
            known = [self.conditions.known(start.x, k) for k in range(self.equation.order)]
            known = [] if start.solutions else known
            pairs = zip_longest(range(fundamental.columns), known)
            return [task.resolved(start.x, row_of(units, k), value).value for k, value in pairs]

        return self.run(digits, 0, attempt)


@dataclass
class _Task:
    """One attempt at the values of a row of y, y′, …, or of Y, Y′, … for a system."""

    conditions: Conditions
    fundamental: FundamentalMatrix
    weights: Weights
    row: int
    digits: int
    path: Path
    last_try: bool

    def result(self, x: AnyPoint, row: Matrix, assumption: str | None = None) -> Result:
        known = None if self.path else self.conditions.known(middle(x), self.row)
        return self.resolved(x, row, known, assumption)

    def resolved(
        self, x: AnyPoint, row: Matrix, known: Number | None, assumption: str | None = None
    ) -> Result:
        """The value of a row of the basis, or the `known` datum, widened by the inputs' radii."""
        weights, row = self.weights, row * self.weights.frame
        influence, stderr, drift = weights.influence(row), None, self._drift(x)
        is_complex = isinstance(row, acb_mat) or not (self.conditions.is_real and is_real(x))
        field = self.fundamental.equation.field
        is_complex = is_complex or not field.is_real
        if known is None:
            ball, inherited = (row * weights.column)[0, 0], weights.data_radius(influence) + drift
        else:
            ball, inherited = mid_ball(known), radius(known) + drift
            is_complex = is_complex and drift != 0
        target = target_bits(self.digits)
        if weights.covariance is not None:
            stderr = arb(0) if known else self._stderr(row, ball, target)
        noise = spread_of(ball)
        if self.last_try and field.radius and accuracy_bits(ball) < target:
            self._require_inputs(x, ball, row, self.digits if stderr is None else 1, None)
        # A value far below its own uncertainty need not be resolved.
        elif not (noise * 2**10 < inherited or (stderr is not None and noise < stderr / 2**target)):
            require_accuracy([ball], target, self.last_try)
        if not inherited.is_zero():
            ball = widened(acb(ball) if is_complex else ball, inherited)
            if stderr is None or not inherited < stderr:
                digits = self.digits if stderr is None else 1
                culprit = "the given values are" if drift * 2 < inherited else "the point is"
                self._require_inputs(x, ball, row, digits, culprit)
        digits = supported_digits(ball, self.digits)
        value = Value(ball, digits, joined(self.conditions.assumption, assumption))
        return Result(value, influence, stderr)

    def limit(self, x: AnyPoint) -> Result:
        # Most limits that do not exist show it in their worst term, and at few digits.
        rough = limit_rows(self.fundamental, middle(x), self.row, self.path, is_rough=True)
        for term, coefficient, inherited in self._diverging(rough):
            if abs(coefficient) > inherited and accuracy_bits(coefficient) >= _SIZE_BITS:
                raise self._no_limit(x, rough, term, coefficient, inherited)
        rows, assumption = limit_rows(self.fundamental, middle(x), self.row, self.path), None
        label = rows.point.label
        is_at_radii = self.last_try and self.fundamental.equation.field.radius
        for term, coefficient, inherited in self._diverging(rows):
            if abs(coefficient) > inherited:
                if not is_at_radii:
                    require_accuracy([coefficient], _SIZE_BITS, self.last_try)
                raise self._no_limit(x, rows, term, coefficient, inherited)
            if inherited > coefficient.rad() or is_at_radii:
                raise PrecisionError(
                    f"{self._subject} has no limit at x = {label} for most values in the given "
                    f"balls, which allow a term like {rows.point.name(term)}. Give exact values, "
                    "or fit with a reference value at that point."
                )
            if not (self.last_try and coefficient.is_finite() and coefficient.contains(0)):
                raise MorePrecision
            assumption = joined(
                assumption,
                f"the limit at x = {label} exists only if {self._subject} has no term like "
                f"{rows.point.name(term)}. Its coefficient is below {bound_text(coefficient)} and "
                "was taken to be 0, which balls cannot prove.",
            )
        return self.result(x, rows.value, assumption)

    def _diverging(self, rows: LimitRows) -> Iterator[tuple[Term, arb | acb, arb]]:
        """Each term that may be present, its coefficient, and the data's share in that."""
        for term, row in rows.diverging.items():
            if self.path or not self.conditions.excludes(rows.point.key, term):
                row = row * self.weights.frame
                coefficient = (row * self.weights.column)[0, 0]
                inherited = self.weights.data_radius(self.weights.influence(row))
                if not (coefficient.is_zero() and inherited.is_zero()):
                    yield term, coefficient, inherited

    @property
    def _subject(self) -> str:
        components = self.fundamental.equation.components
        return f"component {self.row % components}" if components > 1 else "the solution"

    def _no_limit(
        self, x: AnyPoint, rows: LimitRows, term: Term, coefficient: arb | acb, inherited: arb
    ) -> SingularPointError:
        derivative, size = self.row // self.fundamental.equation.components, abs(coefficient)
        what = f"derivative {derivative} of {self._subject}" if derivative else self._subject
        is_known = inherited + size.rad() < size / 1000
        point = self.fundamental.singular.anywhere(middle(x))
        return SingularPointError(
            f"{what} has no limit at x = {rows.point.label}, where "
            f"{'the function' if derivative else 'it'} has a term like {rows.point.name(term)}"
            f"{f', of size {to_digits(size, 3)}' if is_known else ''}. Choose a point beside it; "
            f"{point.advice()}"
        )

    def _drift(self, x: AnyPoint) -> arb:
        """How far the solution moves within a point's ball, by the mean value theorem."""
        if not (isinstance(x, Ball) and x.radius):
            return arb(0)
        components = self.fundamental.equation.components
        (matrix,) = self.fundamental.derivatives([x], self.row // components + 2, self.path)
        row = row_of(matrix, self.row + components) * self.weights.frame
        slope = abs((row * self.weights.column)[0, 0])
        slope += self.weights.data_radius(self.weights.influence(row))
        return (slope * x.radius).upper() if slope.is_finite() else arb.pos_inf()

    def _stderr(self, row: Matrix, value: arb | acb, target: int) -> arb:
        adjoint = row.transpose().conjugate() if isinstance(row, acb_mat) else row.transpose()
        variance = (row * self.weights.covariance * adjoint)[0, 0].real
        if not variance.abs_upper().sqrt() < value.abs_lower() / 2**target:
            require_accuracy([variance], 40, self.last_try)
        return arb(0) if variance.contains(0) else variance.sqrt()

    def _require_inputs(
        self, x: AnyPoint, ball: arb | acb, row: Matrix, digits: int, culprit: str | None
    ) -> None:
        """Refuse a value that the radii of the input, or else of the coefficients, leave short."""
        have = in_digits(accuracy_bits(ball))
        if have >= digits:
            return
        size = max(log2(abs(weight)) for weight in self.weights.column.entries())
        size += min(0.0, max(log2(abs(entry)) for entry in row.entries()))
        is_zero = ball.is_finite() and ball.contains(0)
        if is_zero and (log2(ball.abs_upper()) < size - digits * 3.32 or size == -math.inf):
            return
        if culprit is None:
            raise too_rough(have)
        if have < 1:
            raise PrecisionError(
                f"{culprit} not known well enough for one digit at x = {middle(x)!s:.40}: the "
                f"result lies anywhere in {Value(ball, 0) if ball.is_finite() else 'the plane'}. "
                "Give balls with smaller radii."
            )
        raise PrecisionError(
            f"{culprit} known only well enough for {int(have)} digits at x = {middle(x)!s:.40}. "
            f"Ask for that many, or give balls {math.ceil(digits - have)} digits tighter."
        )
