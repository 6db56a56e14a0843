"""The singular points of a system, and the solutions that can be given at them."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from extrap._engine.field import matrices
from extrap._engine.field.compare import real_sign
from extrap._engine.field.matrices import ExactMatrix, matrix, unit_matrix
from extrap._engine.field.numbers import deciding, embed
from extrap._engine.field.polynomials import balls
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Limit, Position, Term
from extrap._engine.matrices import identity
from extrap._engine.ode import LinearODE
from extrap._engine.systems.frobenius import SystemFrobenius
from extrap._engine.systems.fuchsian import LocalSystem, Series, local_system
from extrap._errors import SingularPointError
from extrap._numbers.precision import working_precision


class SystemPoint(SingularPoint):
    """A pole of the matrix, or infinity.

    A simple pole has a local basis, with a solution for each component. Power series are found at
    every regular singular point. Other limits are those of a component's scalar equation.
    """

    def __init__(self, position: Position, system: LinearODE) -> None:
        super().__init__(position)
        self._system, self._size = system, system.components
        self._taylor: dict[tuple[tuple[Term, ...], int], ExactMatrix] = {}

    @cached_property
    def _local(self) -> LocalSystem | None:
        entries = [-p for p in self._system.lower[0]]
        return local_system(self._system.leading, entries, self._size, self.position.x)

    @property
    def local(self) -> LocalSystem:
        if self._local is None:
            raise SingularPointError(
                f"a system can be given values only at a regular singular point, and "
                f"x = {self.label} is irregular. Choose a point beside it, or take the scalar "
                "equation of a component with 'extrap convert'."
            )
        return self._local

    @property
    def is_regular(self) -> bool:
        return self._local is not None and not self._local.drop

    def require_regular(self, task: str) -> None:
        if not self.is_regular:
            raise SingularPointError(
                f"extrap cannot {task}: a system has a local basis only at a simple pole, and "
                f"x = {self.label} is not one. Give initial values, choose a point beside it, or "
                "take the scalar equation of a component with 'extrap convert'."
            )

    @property
    def basis(self) -> list[Term]:
        return [Term(fmpq(0), component=j) for j in range(self._size)]

    @cached_property
    def recurrence(self) -> SystemFrobenius:
        return SystemFrobenius(self.local, self._system.is_coupled, self._series_head)

    @property
    def lag(self) -> int:
        return self.local.lag

    @property
    def is_like_ordinary(self) -> bool:
        return False

    @property
    def values_mean_power_series(self) -> bool:
        return self.position.x is not None

    def power_series(self) -> list[Term]:
        return [Term(fmpq(row // self._size), component=row % self._size) for row in self._dual[0]]

    def require_finite_means_analytic(self) -> None:
        local = self.local
        with deciding("whether a power has a limit"):
            rising = sum(count for root, count in local.eigenvalues if real_sign(root) > 0)
            level = self._size - local.residue.rref()[1]
        if local.power_series(1)[0].ncols() != rising + level or not self.power_series():
            raise SingularPointError(
                "a fit to a system can take values at a pole if the solutions that stay finite "
                f"there are power series. That is not so at x = {self.label}. Give values beside "
                "it, or fit a component's equation from 'extrap convert'."
            )

    def _last_exponent_if_analytic(self) -> int | None:
        if not self._may_be_apparent() or self._local is None:
            return None
        is_all = len(self.power_series()) == self._size
        return max(self._dual[0]) // self._size if is_all else None

    def _may_be_apparent(self) -> bool:
        """A cheap test at a simple pole: one turn around it must leave t^residue as it is."""
        assert self.position.x is not None
        with working_precision(128):
            x, system = embed(self.position.x), self._system
            slope = balls(system.leading).derivative()(x)
            if slope.contains(0):
                return True
            entries = [balls(p)(x) / slope for p in system.lower[0]]
            if not acb(sum(entries[:: self._size + 1])).contains_integer():
                return False
            turned = (acb_mat(self._size, self._size, entries) * acb(0, 2 * arb.pi())).exp()
            return bool(turned.overlaps(acb_mat(identity(self._size))))

    def limit(self, row: int | None, among: list[Term] | None = None) -> Limit:
        """For power series."""
        is_zero = row is None or (self.position.x is None and row >= self._size)
        return Limit({}, {}) if is_zero else self.taylor_term(row or 0, among)

    def taylor_term(self, row: int, among: list[Term] | None = None) -> Limit:
        chosen, (k, component) = tuple(among or self.power_series()), divmod(row, self._size)
        if (chosen, k) not in self._taylor:
            self._taylor[chosen, k] = self.local.gauged(self._series_head(chosen, k), k)
        pairs = zip(chosen, self._taylor[chosen, k].tolist()[component], strict=True)
        return Limit({}, {solution: c * math.factorial(k) for solution, c in pairs if c})

    def _series_head(self, solutions: Sequence[Term], last: int = 0) -> Series:
        """The terms of Z for these power series, past every resonance and as far as Y's `last`."""
        own, change = self.power_series(), self._dual[1]
        chosen = [int(solution == other) for other in own for solution in solutions]
        change = change * fmpq_mat(len(own), len(solutions), chosen)
        return [term * change for term in self.local.power_series(last + self.local.drop + 1)]

    @cached_property
    def _dual(self) -> tuple[list[int], ExactMatrix]:
        """The first Taylor coefficients of Y that fix a power series, and their dual basis."""
        local, size = self.local, self._size
        terms = local.power_series(local.drop)
        width = terms[0].ncols() if terms else 0
        if not width:
            return [], fmpq_mat(0, 0)
        poles = [row for n in range(-local.drop, 0) for row in local.gauged(terms, n).tolist()]
        with deciding("which solutions are power series"):
            change = matrices.kernel(matrix(poles)) if poles else unit_matrix(width)
            rows: list[list[fmpq]] = []
            while change.ncols() and (not rows or matrix(rows).rref()[1] < change.ncols()):
                k = len(rows) // size
                if len(terms) <= k + local.drop:
                    terms = local.power_series(2 * (k + local.drop + 1))
                rows += (local.gauged(terms, k) * change).tolist()
            if not rows:
                return [], change
            indices = matrices.pivot_columns(matrix(rows).transpose())
            inverse = matrices.solved(matrix([rows[i] for i in indices]), unit_matrix(len(indices)))
        return indices, change * inverse

    def name(self, term: Term) -> str:
        return f"column {term.component}"

    def row_name(self, row: int) -> str:
        derivative, component = divmod(row, self._size)
        return "Y" + "'" * derivative + f"[{component}]"

    def advice(self) -> str:
        return "'extrap convert' gives a component's equation, for 'extrap basis'."
