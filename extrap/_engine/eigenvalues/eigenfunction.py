"""The solution that belongs to an eigenvalue, to any digits.

The eigenvalue is known only as a ball, and enters the equation as one, so each value holds that of
the true eigenfunction. Where that leaves too few digits, the eigenvalue is refined.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from flint import acb_mat

from extrap._engine.conditions.weights import Weights
from extrap._engine.eigenvalues.determinant import Determinant, Match
from extrap._engine.eigenvalues.problem import ORIGIN
from extrap._engine.eigenvalues.search import Enclosure
from extrap._engine.eigenvalues.sides import kernel, sides_at
from extrap._engine.local.terms import Term
from extrap._engine.matrices import MorePrecision, identity, to_matrix
from extrap._engine.paths.fundamental import FundamentalMatrix, Path, Start
from extrap._engine.paths.refine import Refiner
from extrap._engine.solving.solution import Result, Solver
from extrap._engine.stepping.planner import budget_for, planner_for
from extrap._errors import PrecisionError
from extrap._numbers.any_point import AnyPoint, Number
from extrap._numbers.constant import ONE
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import Value
from extrap._progress import metered

T = TypeVar("T")
# A derivative is not scaled to 1 if it is this many bits below a higher one, as it may be 0.
_NEGLIGIBLE_BITS = 30
_GUARD_BITS = 64


class Eigenfunction(Refiner):
    """Both the conditions of a Solver and its refiner, since the equation changes with precision.

    Attributes:
        unit: which derivative is 1 at the matching point, once that is chosen.
    """

    assumption = None
    height = 0

    def __init__(self, determinant: Determinant, enclosure: Enclosure, unit: int | None) -> None:
        self._determinant, self._problem = determinant, determinant.problem
        self.enclosure, self.unit = enclosure, unit
        self.is_real = self._problem.is_real and enclosure.is_real
        self._use(enclosure)
        super().__init__(self._equation, Start(self._problem.matching_point))

    def solver(self) -> Solver:
        solver = _Solver(self._equation, self, self)
        if self.unit is None:
            solver.run(1, 0, lambda *_: None)
        return solver

    def afresh(self) -> "Eigenfunction":
        return self

    def run(self, digits: int, height: int, attempt: Callable[[FundamentalMatrix, bool], T]) -> T:
        target = target_bits(digits)
        bits = max(target + _GUARD_BITS, self._fundamental.bits if self._fundamental else 0)
        plenty = 2 * target + 2 * height + 2 * _GUARD_BITS
        ceiling: float = plenty + (self._fundamental.growth if self._fundamental else plenty)
        with metered("solving"):
            while True:
                fundamental = self._at(bits)
                try:
                    with working_precision(fundamental.precision):
                        return attempt(fundamental, bits >= ceiling)
                except (MorePrecision, PrecisionError) as shortfall:
                    # The radius that a PrecisionError blames is ours to make smaller.
                    is_multiple = self.unit is None and self.enclosure.multiplicity > 1
                    if bits > (plenty / 2 if is_multiple else 2 * ceiling):
                        raise self._out_of_reach(shortfall, digits) from None
                    lacking = getattr(shortfall, "bits", None)
                ceiling = plenty + fundamental.growth
                more = int(min(lacking, 4 * bits)) + 32 if lacking else bits
                bits = min(bits + more, int(ceiling) + 1) if bits < ceiling else bits + more

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        match, size = Match(self._sides, fundamental.bits), self._problem.order
        # The matrix is singular at the eigenvalue, so one row follows from the others.
        mixture = _null_vector(match.matrix)
        own = acb_mat(mixture.tolist()[: match.states[0].ncols()])
        state = (match.states[0] * own).entries()
        if self.unit is None:
            least = max(log2(entry.abs_upper()) for entry in state) - _NEGLIGIBLE_BITS
            if any(not log2(entry.rad()) < least - 8 for entry in state):
                raise MorePrecision
            self.unit = next(k for k, entry in enumerate(state) if log2(abs(entry)) > least)
        if state[self.unit].contains(0):
            raise MorePrecision
        state = [entry / state[self.unit] for entry in state]
        column = [[entry.real if self.is_real else entry] for entry in state]
        for k in range(size):
            if (given := self.known(self.start.x, k)) is not None:
                column[k] = [given.ball()]
        return Weights(identity(size), to_matrix(column), None)

    def known(self, x: AnyPoint, derivative: int) -> Number | None:
        if (x, derivative) == (self.start.x, self.unit):
            return ONE
        # The only eigenfunction of an even problem is even or odd.
        is_even = self._problem.is_real and self._problem.is_mirrored
        if is_even and x == ORIGIN and (derivative - (self.unit or 0)) % 2:
            return ORIGIN
        conditions = (c for end in self._problem.ends if end.x == x for c in end.conditions)
        is_zero = any([*c] == [derivative] and not c[derivative].degree() for c in conditions)
        return ORIGIN if is_zero else None

    def excludes(self, point: Hashable, term: Term) -> bool:
        sides = (side for side in self._sides if side.point and side.point.key == point)
        return any(term in limit.diverging for side in sides for limit in side.limits.values())

    def _use(self, enclosure: Enclosure) -> None:
        with working_precision(64):
            self.enclosure, self._sides = enclosure, sides_at(self._problem, enclosure.ball)
        self._equation = self._sides[0].equation

    def _at(self, bits: int) -> FundamentalMatrix:
        if self._fundamental is None or self._fundamental.bits < bits:
            # The spare bits are for the growth of the radius along a path.
            self._use(self.enclosure.refined(self._determinant, bits + bits // 2))
            with working_precision(64):
                planner, budget = planner_for(self._equation), budget_for(self._equation, bits)
                self._fundamental = FundamentalMatrix(planner, self.start, bits, budget)
        return self._fundamental

    def _out_of_reach(self, cause: Exception, digits: int) -> PrecisionError:
        if isinstance(cause, PrecisionError):
            return cause
        if self.unit is None:
            return PrecisionError(
                "this eigenvalue seems to have several independent eigenfunctions. Solve the "
                "equation at it, with conditions that single out one."
            )
        return PrecisionError(
            f"{digits} digits of the eigenfunction are out of reach. Ask for fewer digits or a "
            "nearer point."
        )


class _Solver(Solver):
    """It takes from the conditions what they say, since a limit at an end may be undecidable."""

    def evaluate_components(
        self,
        points: Sequence[AnyPoint],
        derivative: int,
        components: Sequence[int],
        digits: int,
        path: Path = (),
    ) -> list[Result]:
        known = [None if path else self.conditions.known(x, derivative) for x in points]
        others = [x for x, value in zip(points, known, strict=True) if value is None]
        evaluate = super().evaluate_components
        found = iter(evaluate(others, derivative, components, digits, path) if others else [])
        return [next(found) if v is None else Result(Value(v.ball(), digits), []) for v in known]


def _null_vector(matrix: acb_mat) -> acb_mat:
    """That of a singular matrix, from those of its other rows that give it best."""
    rows, best = matrix.tolist(), None
    for left_out in range(len(rows)):
        try:
            column, scale = kernel(rows[:left_out] + rows[left_out + 1 :], len(rows))
        except MorePrecision:
            continue
        if best is None or scale.rel_accuracy_bits() > best[1].rel_accuracy_bits():
            best = column, scale
    if best is None:
        raise MorePrecision
    return best[0]
