"""The exact structure of the solutions at a singular point: their basis, and their limits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property

from flint import fmpq

from extrap._engine.field.compare import real_sign
from extrap._engine.field.numbers import Scalar, UndecidedError, deciding, is_formal_zero
from extrap._engine.local import names
from extrap._engine.local.family import LocalRecurrence
from extrap._engine.local.frobenius import Frobenius, exact_terms, has_logarithm
from extrap._engine.local.majorant import Majorant
from extrap._engine.local.terms import Limit, Position, Row, Term
from extrap._engine.local.theta import ThetaForm
from extrap._errors import LimitError, SingularPointError

# Past this exponent the test for an apparent point is slow, so it counts as a true singularity.
LARGEST_APPARENT_EXPONENT = 1_000


class SingularPoint(ABC):
    """A root of the leading coefficient, or infinity. Rows count y, y′, …, by components.

    Attributes:
        representative: the first of its conjugates, which is apparent just if this one is.
    """

    def __init__(self, position: Position) -> None:
        self.position = position
        self.representative = self

    @property
    @abstractmethod
    def is_regular(self) -> bool:
        """Whether it has a local basis of convergent series."""

    @abstractmethod
    def require_regular(self, task: str) -> None:
        """Refuse a task, such as "start there", that needs the local basis."""

    @property
    @abstractmethod
    def basis(self) -> list[Term]:
        """The solutions of the local basis, without the forced one."""

    @property
    @abstractmethod
    def recurrence(self) -> LocalRecurrence: ...

    @property
    @abstractmethod
    def lag(self) -> int:
        """On how many earlier terms one depends."""

    @abstractmethod
    def power_series(self) -> list[Term]:
        """The solutions that a power series may be made of, each named by a coefficient of it."""

    @abstractmethod
    def _last_exponent_if_analytic(self) -> int | None:
        """The highest order to which a solution vanishes, if all are power series."""

    @abstractmethod
    def limit(self, row: int | None, among: list[Term] | None = None) -> Limit:
        """That of a derivative in x, for solutions made of those `among`.

        For the row None, the diverging terms are those that a power series does not have.
        """

    @abstractmethod
    def taylor_term(self, row: int, among: list[Term] | None = None) -> Limit:
        """The same for a derivative in t."""

    @abstractmethod
    def name(self, term: Term) -> str: ...

    @abstractmethod
    def row_name(self, row: int) -> str: ...

    @abstractmethod
    def advice(self) -> str:
        """Where a user can see the solutions there."""

    @property
    def label(self) -> str:
        return self.position.label

    @property
    def key(self) -> Hashable:
        """What tells it from the equation's other points, among which terms are not comparable."""
        return self.position.written if self.position.x is None else self.position.x

    @property
    def forced(self) -> list[Term]:
        return []

    @property
    def solutions(self) -> list[Term]:
        """The local basis and then, if there is one, the forced solution."""
        return [*self.basis, *self.forced]

    @cached_property
    def majorant(self) -> Majorant:
        return Majorant(self.recurrence, self.position.separation)

    @cached_property
    def last_exponent(self) -> int | None:
        """The highest order to which a solution vanishes, if all are proven to be power series."""
        if self.representative is not self:
            return self.representative.last_exponent
        with suppress(UndecidedError, LimitError):
            return self._last_exponent_if_analytic()
        return None

    @property
    def is_apparent(self) -> bool:
        return self.position.x is not None and self.last_exponent is not None

    @property
    def is_like_ordinary(self) -> bool:
        """Whether values and matrices there are taken as at an ordinary point."""
        return self.is_apparent

    @property
    def values_mean_power_series(self) -> bool:
        """Whether a reference value there says that the solution is one, and not just finite."""
        return False

    def require_finite_means_analytic(self) -> None:
        """Where values do, refuse them unless all solutions that stay finite are power series."""
        raise NotImplementedError

    def has_no_logarithms(self, solutions: Sequence[Term]) -> bool:
        """Whether that is already known, so that these can be summed as power series."""
        return False

    def row_of(self, solution: Term) -> int:
        """The row that gives a power series its coordinate of this solution, times a factorial."""
        return (solution.power or 0) * self.recurrence.components + solution.component


class ScalarPoint(SingularPoint):
    """That of an equation. `SystemPoint` is that of a system."""

    def __init__(self, position: Position, form: ThetaForm) -> None:
        super().__init__(position)
        self.form = form
        self._heads: dict[Term, list[list[Scalar]]] = {}

    @property
    def is_regular(self) -> bool:
        return self.form.is_regular

    def require_regular(self, task: str) -> None:
        if not self.is_regular:
            raise self._irregular(task)

    def _irregular(self, task: str) -> SingularPointError:
        remedy = "Choose a point beside it."
        if self.position.x is None:
            remedy = "Give a limit there as a condition, such as y(inf) = 0, beside a finite one."
        return SingularPointError(
            f"x = {self.label} is an irregular singular point of the equation: solutions there "
            f"are not series in powers and logarithms, so extrap cannot {task}. {remedy}"
        )

    @property
    def basis(self) -> list[Term]:
        return self.form.basis

    @property
    def forced(self) -> list[Term]:
        return self.form.forced

    @cached_property
    def recurrence(self) -> Frobenius:
        return Frobenius(self.form)

    @property
    def lag(self) -> int:
        return max(self.form.length, 1)

    def form_of(self, solution: Term) -> ThetaForm:
        return self.form

    def power_series(self) -> list[Term]:
        self.require_regular("start there")
        return [s for s in self.solutions if s.is_forced or s.power_within(0) is not None]

    def _last_exponent_if_analytic(self) -> int | None:
        powers = [solution.power for solution in self.solutions] if self.is_regular else [None]
        if not all(power is not None and power >= 0 for power in powers):
            return None
        last = max(power or 0 for power in powers[: len(self.basis)])
        if last > LARGEST_APPARENT_EXPONENT:
            return None
        return None if any(has_logarithm(self.form, s) for s in self.solutions) else last

    def has_no_logarithms(self, solutions: Sequence[Term]) -> bool:
        return not self.form.is_rational and self.is_apparent

    def limit(self, row: int | None, among: list[Term] | None = None) -> Limit:
        if row is not None:
            # At infinity the power that a derivative turns into a constant is t^−row.
            return self.taylor_term(-row if self.position.x is None else row, among)
        among = self.solutions if among is None else among
        powers = self.power_series()
        # No logarithm can start past the last whole exponent.
        last = max([0, *(solution.power_within(0) or 0 for solution in self.basis)])
        others: dict[Term, Row] = {s: {s: fmpq(1)} for s in among if s not in powers}
        return Limit(others | self.taylor_term(last, among).diverging, {})

    def taylor_term(self, row: int, among: list[Term] | None = None) -> Limit:
        harmless = range(min(row, 0), row + 1)
        diverging: dict[Term, Row] = {}
        tame = []
        for solution in self.solutions if among is None else among:
            with deciding("whether a power has a limit"):
                if solution.is_forced or solution.power_within(min(row, 0), row) is not None:
                    tame.append(solution)
                elif real_sign(solution.exponent - row) <= 0:
                    diverging[solution] = {solution: fmpq(1)}
        # Those that start with a harmless power may go on with a harmful one.
        value: Row = {}
        for solution in tame:
            for power, term in self._head(solution, row):
                for log, coefficient in enumerate(term):
                    # A zero in disguise stays, for the caller to decide or to enclose.
                    if is_formal_zero(coefficient):
                        continue
                    if (power, log) == (row, 0):
                        value[solution] = coefficient * math.factorial(abs(row))
                    elif log or power not in harmless:
                        diverging.setdefault(Term(fmpq(power), log), {})[solution] = coefficient
        return Limit(diverging, value)

    def _head(self, solution: Term, last: int) -> list[tuple[int, list[Scalar]]]:
        """The terms up to t^last of a solution with a whole exponent."""
        first = solution.power or 0
        count = max(last + 1 - first, 0)
        if len(self._heads.get(solution, [])) < count:
            self._heads[solution] = exact_terms(self.form, solution, count + count // 2)
        return list(enumerate(self._heads.get(solution, [])[:count], first))

    @cached_property
    def variable(self) -> str:
        return names.variable_name(self.position.x)

    def name(self, term: Term) -> str:
        power = names.power_name(self.variable, term.exponent)
        return names.product_name(power, names.log_name(self.variable, term.log))

    def row_name(self, row: int) -> str:
        return "y" + "'" * row if row < 4 else f"derivative {row} of y"

    def advice(self) -> str:
        return f"'extrap basis --at {self.label}' shows the solutions there."
