"""A point at which a way may start or end although the equation is singular there."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from flint import fmpq

from extrap._engine.local import names
from extrap._engine.local.algebraic import Root, Scalar
from extrap._engine.local.frobenius import exact_terms
from extrap._engine.local.theta import Member, ThetaForm
from extrap._errors import SingularPointError

# A linear form in the coordinates of a solution, by member. The forced member's coordinate is 1.
Row = dict[Member, Scalar]
_ZERO = Root.of_rational(0)


@dataclass(frozen=True)
class Limit:
    """What a derivative tends to.

    Attributes:
        obstacles: the coefficient of each monomial that has no limit, the worst first.
        value: the limit if they all vanish.
    """

    obstacles: dict[str, Row]
    value: Row


class Site:
    """A root of the leading coefficient, or infinity if `point` is None.

    Attributes:
        label: how to type it.
    """

    def __init__(self, form: ThetaForm, point: Root | None, label: str, is_apparent: bool) -> None:
        self.form = form
        self.point = point
        self.label = label
        self.is_apparent = is_apparent
        self.variable = names.variable_name(point)
        self._heads: dict[Member, list[list[Scalar]]] = {}

    @property
    def is_regular(self) -> bool:
        return self.form.is_regular

    @cached_property
    def members(self) -> list[Member]:
        """The local basis and then, if there is one, the forced member."""
        return [*self.form.members, *self.form.forced]

    def require_regular(self, task: str) -> None:
        if not self.is_regular:
            remedy = (
                "Use fit with a reference value at inf, such as inf,0."
                if self.point is None
                else "Choose a point beside it."
            )
            raise SingularPointError(
                f"x = {self.label} is an irregular singular point of the equation: solutions there "
                f"are not series in powers and logarithms, so extrap cannot {task}. {remedy}"
            )

    def name(self, member: Member) -> str:
        power = names.power_name(self.variable, member.exponent)
        return names.product_name(power, names.log_name(self.variable, member.log))

    @property
    def is_analytic(self) -> bool:
        """Whether every solution is a power series in the local variable."""
        members = self.power_series_members()
        last = max((member.exponent.integer or 0 for member in members), default=0)
        return members == self.members and not self.taylor_term(max(last, 0)).obstacles

    def form_of(self, member: Member) -> ThetaForm:
        return self.form

    def limit(self, derivative: int, among: list[Member] | None = None) -> Limit:
        """The limit of a derivative in x, for solutions made of the members `among`."""
        # At infinity the power that a derivative turns into a constant is t^−derivative.
        return self._term(derivative if self.point else -derivative, among)

    def taylor_term(self, derivative: int, among: list[Member] | None = None) -> Limit:
        """The same for a derivative in t."""
        return self._term(derivative, among)

    def _term(self, last: int, among: list[Member] | None) -> Limit:
        among = self.members if among is None else among
        harmless = range(min(last, 0), last + 1)
        obstacles: dict[str, Row] = {}
        tame = []
        for member in among:
            if member.is_forced or (member.is_power and member.exponent.integer in harmless):
                tame.append(member)
            elif member.exponent.compare_real(Root.of_rational(last)) <= 0:
                obstacles[self.name(member)] = {member: fmpq(1)}
        # Those that start with a harmless power may go on with a harmful one.
        value: Row = {}
        for member in tame:
            for power, term in self._head(member, last):
                for log, coefficient in enumerate(term):
                    if coefficient == 0:
                        continue
                    if (power, log) == (last, 0):
                        value[member] = coefficient * math.factorial(abs(last))
                    elif log or power not in harmless:
                        name = self.name(Member(Root.of_rational(power), log))
                        obstacles.setdefault(name, {})[member] = coefficient
        return Limit(obstacles, value)

    def row_of(self, member: Member) -> int:
        """Which of y, y′, … gives a power series its coordinate of this member."""
        return member.exponent.integer or 0

    def unit_of(self, member: Member) -> fmpq:
        """The coordinate where that is 1."""
        return fmpq(1, math.factorial(self.row_of(member)))

    def row_name(self, row: int) -> str:
        return "y" + "'" * row if row < 4 else f"derivative {row} of y"

    def advice(self) -> str:
        return f"'extrap basis --at {self.label}' shows the solutions there."

    def power_series_members(self) -> list[Member]:
        """Those that a power series may be made of."""
        return [
            member
            for member in self.members
            if member.is_forced or (member.is_power and member.exponent.compare_real(_ZERO) >= 0)
        ]

    def _head(self, member: Member, last: int) -> list[tuple[int, list[Scalar]]]:
        """The terms up to t^last of a member with a whole exponent."""
        first = member.exponent.integer or 0
        count = max(last + 1 - first, 0)
        if len(self._heads.get(member, [])) < count:
            self._heads[member] = list(islice(exact_terms(self.form, member), 2 * count))
        return list(enumerate(self._heads.get(member, [])[:count], first))
