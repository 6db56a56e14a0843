"""The solutions that meet the conditions at one end, for one value or one ball of the parameter.

What is decided for a ball holds for each number in it. So on a ball that can be evaluated, the same
terms are ruled out throughout, and the space of these solutions is analytic in the parameter.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from flint import acb, acb_mat, arb, fmpq

from extrap._engine.eigenvalues.problem import EigenvalueProblem, End
from extrap._engine.equation import Equation
from extrap._engine.field.numbers import Scalar, UndecidedError, deciding, embed
from extrap._engine.local.irregular_infinity import IrregularInfinity
from extrap._engine.local.terms import Limit, Row, Term
from extrap._engine.matrices import MorePrecision, identity, to_matrix
from extrap._engine.paths.fundamental import FundamentalMatrix, Start, singularities_of
from extrap._engine.paths.limits import limit_rows
from extrap._engine.stepping.planner import budget_for, planner_for
from extrap._errors import InputError
from extrap._numbers.any_point import Number
from extrap._numbers.point import Point
from extrap._numbers.precision import log2

# A term that hinders the limit of a derivative, or the index of a condition.
Source = tuple[int | None, Term] | int


class Side:
    """The exact structure at an end.

    Attributes:
        point: the singular point there, or None at an ordinary one.
        forms: there, independent linear forms in the local basis that must vanish.
        dimension: that of the space of solutions that meet the conditions.
    """

    def __init__(
        self, problem: EigenvalueProblem, end: End, equation: Equation, value: Number
    ) -> None:
        self.end, self.equation, self.matching = end, equation, problem.matching_point
        self.weights = end.weights(value)
        self.point = singularities_of(equation).reached(end.x, self.matching)
        if self.point and not isinstance(self.point, IrregularInfinity):
            self.point.require_regular("take a condition there")
        self.forms = self._independent_forms() if self.point else {}
        self.dimension = equation.order - len(self.forms if self.point else self.weights)

    @cached_property
    def limits(self) -> dict[int | None, Limit]:
        """Those that the conditions say exist."""
        orders = sorted({k for own in self.weights for k in own}, reverse=True)
        rows: list[int | None] = [None, *orders] if self.end.is_analytic else [*orders]
        return {k: self.point.limit(k) for k in rows} if self.point else {}

    @cached_property
    def kept(self) -> list[Term]:
        """The local basis, without the solutions that a form rules out by itself."""
        assert self.point
        absent = [next(iter(form)) for form in self.forms.values() if len(form) == 1]
        return [solution for solution in self.point.basis if solution not in absent]

    def _independent_forms(self) -> dict[Source, Row]:
        forms: dict[Source, Row] = {
            (k, term): form for k in self.limits for term, form in self.limits[k].diverging.items()
        }
        for index, own in enumerate(self.weights):
            total = forms.setdefault(index, {})
            for k, weight in own.items():
                for solution, c in self.limits[k].value.items():
                    total[solution] = total.get(solution, fmpq(0)) + c * weight
        pivots: dict[Term, Row] = {}
        with deciding("which conditions at a singular point follow from the others"):
            return {source: form for source, form in forms.items() if _is_new(form, pivots)}


class Admitted:
    """A basis of those solutions, in numbers. Make and use it at the precision bits + 64.

    Attributes:
        rows: the conditions, in the basis of the fundamental matrix.
    """

    def __init__(self, side: Side, bits: int) -> None:
        self.side, equation = side, side.equation
        is_local = side.point is not None and side.point.is_regular
        # From a singular point, what must vanish is left out, and so is exactly absent.
        start = Start(side.end.x, tuple(side.kept)) if is_local else Start(side.matching)
        self.fundamental = FundamentalMatrix(
            planner_for(equation), start, bits, budget_for(equation, bits)
        )
        self.rows = self._local_rows() if is_local else self._rows()

    @cached_property
    def state(self) -> acb_mat:
        """Their y, y′, … at the matching point, a column for each."""
        return self.derivatives([self.side.matching], self.side.equation.order)[0]

    @property
    def scale(self) -> acb:
        """A factor with which their determinants are free of the choice of pivots."""
        return self._kernel[1]

    @cached_property
    def _kernel(self) -> tuple[acb_mat, acb]:
        return kernel(self.rows, self.fundamental.columns)

    def derivatives(self, points: Sequence[Number], count: int) -> list[acb_mat]:
        matrices = self.fundamental.derivatives(points, count)
        return [acb_mat(matrix) * self._kernel[0] for matrix in matrices]

    def _local_rows(self) -> list[list[Any]]:
        forms = (form for form in self.side.forms.values() if len(form) > 1)
        return [[embed(form.get(solution, 0)) for solution in self.side.kept] for form in forms]

    def _rows(self) -> list[list[Any]]:
        side, fundamental = self.side, self.fundamental
        if side.point:
            limits = {k: limit_rows(fundamental, side.end.x, k) for k in side.limits}
            values: Any = {k: limit.value.entries() for k, limit in limits.items()}
        else:
            count = 1 + max((k for own in side.weights for k in own), default=0)
            values = fundamental.derivatives([side.end.x], count)[0].tolist()  # type: ignore[list-item]
        return [
            _combined(side.weights[source], values)
            if isinstance(source, int)
            else limits[source[0]].diverging[source[1]].entries()
            for source in (side.forms if side.point else range(len(side.weights)))
        ]


class Reflected(Admitted):
    """In a mirrored problem and for a real parameter, the conjugates of the other side's y(−x̄)."""

    def __init__(self, side: Side, other: Admitted) -> None:
        self.side, self._other, self.fundamental = side, other, other.fundamental

    @property
    def scale(self) -> acb:
        return self._other.scale.conjugate()

    def derivatives(self, points: Sequence[Number], count: int) -> list[acb_mat]:
        images: list[Any] = [
            Point(-x.re, x.im) if isinstance(x, Point) else self._other.side.end.x for x in points
        ]
        signs = acb_mat([[(-1) ** j * (j == k) for k in range(count)] for j in range(count)])
        return [signs * matrix.conjugate() for matrix in self._other.derivatives(images, count)]


def sides_at(problem: EigenvalueProblem, value: Number) -> list[Side]:
    equation = problem.equation(value)
    return [Side(problem, end, equation, value) for end in problem.ends]


def require_square(problem: EigenvalueProblem, sides: list[Side], value: object) -> None:
    """Refuse conditions that leave a solution always, or almost never."""
    for side in sides:
        if side.dimension <= 0:
            raise InputError(
                f"at {problem.named(value)}, no solution but 0 meets the conditions at "
                f"x = {side.end.x!s:.40}."
            )
    if surplus := sum(side.dimension for side in sides) - problem.order:
        raise InputError(
            f"the equation has order {problem.order}, and at {problem.named(value)} its conditions "
            f"are {abs(surplus)} too {'few' if surplus > 0 else 'many'} to single out eigenvalues. "
            f"{'Add' if surplus > 0 else 'Remove'} as many."
        )


def kernel(rows: list[list[Any]], width: int) -> tuple[acb_mat, acb]:
    """The columns that independent rows send to 0, and the determinant of the pivots' columns."""
    basis, scale = acb_mat(identity(width)), acb(1)
    for row in rows:
        images = (acb_mat([row]) * basis).entries()
        pivot = max(range(len(images)), key=lambda k: log2(images[k].abs_lower()))
        if images[pivot].contains(0):
            raise MorePrecision
        others = [k for k in range(len(images)) if k != pivot]
        change = [[arb(int(i == k)) for k in others] for i in range(len(images))]
        change[pivot] = [-images[k] / images[pivot] for k in others]
        basis, scale = basis * acb_mat(to_matrix(change)), scale * images[pivot] * (-1) ** pivot
    return basis, scale


def _combined(weights: dict[int, Scalar], rows: Any) -> list[Any]:
    terms = ([embed(weight) * entry for entry in rows[k]] for k, weight in weights.items())
    return [sum(column, arb(0)) for column in zip(*terms, strict=True)]


def _is_new(form: Row, pivots: dict[Term, Row]) -> bool:
    """Whether it is independent of the earlier forms, in which case it joins them."""
    for pivot, known in pivots.items():
        factor = form.get(pivot, fmpq(0))
        form = {s: form.get(s, fmpq(0)) - factor * known.get(s, fmpq(0)) for s in form | known}
    for solution, c in form.items():
        with suppress(UndecidedError):
            if c != 0:
                pivots[solution] = {s: other / c for s, other in form.items()}
                return True
    return any(c != 0 for c in form.values())  # which raises the error, if one is undecided
