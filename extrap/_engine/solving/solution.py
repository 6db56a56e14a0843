"""One solution of an equation, evaluated at whatever precision its digits turn out to need."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, TypeVar

from flint import acb, acb_mat, arb

from extrap._engine.conditions.weights import Conditions, Weights
from extrap._engine.equation import Equation
from extrap._engine.local.point import Site
from extrap._engine.matrices import Matrix, MorePrecision, identity, row_of, to_matrix, widened
from extrap._engine.paths.fundamental import Atlas, Way
from extrap._engine.paths.limits import limit_rows
from extrap._engine.paths.refine import Refiner, require_accuracy
from extrap._errors import PrecisionError, SingularPointError
from extrap._numbers.convert import Ball
from extrap._numbers.place import Number, Place, height, is_real, mid_ball, middle, radius
from extrap._numbers.precision import log2, target_bits
from extrap._numbers.printing import bound_text, to_digits
from extrap._numbers.value import Value, accuracy_bits
from extrap._progress import tracked

T = TypeVar("T")
# Of turning a row into a result, in microseconds.
_RESULT_COST = 100


@dataclass(frozen=True)
class Result:
    """A value, how each datum moves it, and its standard error if the data are noisy.

    Attributes:
        assumption: what a limit rests on that balls cannot prove, if anything.
    """

    value: Value
    influence: list[arb | acb]
    stderr: arb | None = None
    assumption: str | None = None


class Solver:
    """Evaluates the solution that meets some conditions, or one component of it."""

    def __init__(
        self,
        equation: Equation,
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

    def for_component(self, component: int) -> "Solver":
        other = Solver(self.equation, self.conditions, self.refiner, component)
        other._weights = self._weights
        return other

    def run(self, digits: int, height: int, attempt: Callable[[Atlas, Weights, bool], T]) -> T:
        def with_weights(atlas: Atlas, last_try: bool) -> T:
            if self._weights is None or self._weights[0] != atlas.bits:
                weights = self.conditions.weights(atlas, target_bits(digits), last_try)
                self._weights = atlas.bits, weights
            return attempt(atlas, replace(self._weights[1], component=self.component), last_try)

        return self.refiner.run(digits, max(height, self.conditions.height), with_weights)

    def evaluate(
        self, points: Sequence[Place], derivative: int, digits: int, path: Way = ()
    ) -> list[Result]:
        """The values at ordinary points, and the limits at the others."""
        return self.evaluate_components(points, derivative, [self.component], digits, path)

    def evaluate_components(
        self,
        points: Sequence[Place],
        derivative: int,
        components: Sequence[int],
        digits: int,
        path: Way = (),
    ) -> list[Result]:
        """Point by point, each of these components."""
        rows = [derivative * self.equation.stride + component for component in components]
        done: dict[tuple[int, int], Result] = {}

        def attempt(atlas: Atlas, weights: Weights, last_try: bool) -> None:
            pending = [i for i in range(len(points)) if any((i, row) not in done for row in rows)]
            sites = {i: atlas.singular_site(middle(points[i])) for i in pending}
            ordinary: dict[int, Any] = {i: middle(points[i]) for i in sites if sites[i] is None}
            found = atlas.derivatives(list(ordinary.values()), max(rows) + 1, path)
            matrices, shortfalls = dict(zip(ordinary, found, strict=True)), []
            for index, site in tracked(list(sites.items()), _RESULT_COST * len(rows)):
                x, lists = points[index], [] if site else matrices[index].tolist()
                for row in (row for row in rows if (index, row) not in done):
                    task = _Task(self.conditions, atlas, weights, row, digits, path, last_try)
                    try:
                        done[index, row] = (
                            task.limit(x, site) if site else task.result(x, to_matrix([lists[row]]))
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

        def attempt(atlas: Atlas, weights: Weights, last_try: bool) -> list[Value]:
            task = _Task(self.conditions, atlas, weights, 0, digits, (), last_try)
            start, units = self.conditions.start, identity(atlas.columns, atlas.columns)
            known = [self.conditions.known(start.place, k) for k in range(atlas.order)]
            known = [] if start.members else known
            pairs = zip_longest(range(atlas.columns), known)
            return [task.resolved(start.place, row_of(units, k), value).value for k, value in pairs]

        return self.run(digits, 0, attempt)


@dataclass
class _Task:
    """One attempt at the values of a row of y, y′, …, or of Y, Y′, … for a system."""

    conditions: Conditions
    atlas: Atlas
    weights: Weights
    row: int
    digits: int
    path: Way
    last_try: bool

    def result(self, x: Place, row: Matrix) -> Result:
        known = None if self.path else self.conditions.known(middle(x), self.row)
        return self.resolved(x, row, known)

    def resolved(self, x: Place, row: Matrix, known: Number | None) -> Result:
        weights, row = self.weights, row * self.weights.frame
        influence, stderr, drift = weights.influence(row), None, self._drift(x)
        is_complex = isinstance(row, acb_mat) or not (self.conditions.is_real and is_real(x))
        if known is None:
            ball, inherited = (row * weights.column)[0, 0], weights.data_radius(influence) + drift
        else:
            ball, inherited = mid_ball(known), radius(known) + drift
            is_complex = is_complex and drift != 0
        target = target_bits(self.digits)
        if weights.covariance is not None:
            stderr = arb(0) if known else self._stderr(row, ball, target)
        noise = ball.real.rad() + ball.imag.rad()
        # A value far below its own uncertainty need not be resolved.
        if not (noise * 2**10 < inherited or (stderr is not None and noise < stderr / 2**target)):
            require_accuracy([ball], target, self.last_try)
        if not inherited.is_zero():
            ball = widened(acb(ball) if is_complex else ball, inherited)
            if stderr is None or not inherited < stderr:
                digits = self.digits if stderr is None else 1
                self._require_inputs(x, ball, row, digits, not drift * 2 < inherited)
        supported = min(accuracy_bits(ball) * math.log10(2) - 1, self.digits)
        return Result(Value(ball, int(max(supported, 0))), influence, stderr)

    def limit(self, x: Place, site: Site) -> Result:
        rows, assumption = limit_rows(self.atlas, site, middle(x), self.row, self.path), None
        derivative, component = divmod(self.row, self.atlas.stride)
        what = f"component {component}" if self.atlas.stride > 1 else "the solution"
        owner = "the function" if derivative else "it"
        what = f"derivative {derivative} of {what}" if derivative else what
        for monomial, row in rows.obstacles.items():
            if not self.path and self.conditions.excludes(site, monomial):
                continue
            row = row * self.weights.frame
            coefficient = (row * self.weights.column)[0, 0]
            inherited = self.weights.data_radius(self.weights.influence(row))
            if abs(coefficient) > inherited:
                require_accuracy([coefficient], 20, self.last_try)
                raise SingularPointError(
                    f"{what} has no limit at x = {site.label}, where {owner} has a term like "
                    f"{monomial}{_size(coefficient, inherited)}. Choose a point "
                    f"beside it; {site.advice()}"
                )
            if inherited > coefficient.rad():
                raise PrecisionError(
                    f"{what} has no limit at x = {site.label} for most values in the given balls, "
                    f"which allow a term like {monomial}. Give exact values, or fit with a "
                    "reference value at that point."
                )
            if not coefficient.is_zero():
                if not (self.last_try and coefficient.is_finite() and coefficient.contains(0)):
                    raise MorePrecision
                assumption = assumption or (
                    f"the limit at x = {site.label} exists only if the solution has no term like "
                    f"{monomial}. Its coefficient is below {bound_text(coefficient)} and was taken "
                    "to be 0, which balls cannot prove."
                )
        return replace(self.result(x, rows.value), assumption=assumption)

    def _drift(self, x: Place) -> arb:
        """How far the solution moves within a point's ball, by the mean value theorem."""
        if not (isinstance(x, Ball) and x.radius):
            return arb(0)
        (matrix,) = self.atlas.derivatives([x], self.row + self.atlas.stride + 1, self.path)
        row = row_of(matrix, -1) * self.weights.frame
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
        self, x: Place, ball: arb | acb, row: Matrix, digits: int, by_point: bool
    ) -> None:
        """Refuse a value that the radii of the input leave short of its digits."""
        have = accuracy_bits(ball) * math.log10(2) - 1
        if have >= digits:
            return
        size = max(log2(abs(weight)) for weight in self.weights.column.entries())
        size += min(0.0, max(log2(abs(entry)) for entry in row.entries()))
        is_zero = ball.is_finite() and ball.contains(0)
        if is_zero and (log2(ball.abs_upper()) < size - digits * 3.32 or size == -math.inf):
            return
        culprit = "the point is" if by_point else "the given values are"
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


def _size(coefficient: arb | acb, inherited: arb) -> str:
    size = abs(coefficient)
    return f", of size {to_digits(size, 3)}" if inherited < size / 1000 else ""
