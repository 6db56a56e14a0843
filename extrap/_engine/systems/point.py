"""The singular points of a system, and the solutions that can be given at them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_mat

from extrap._engine.local.algebraic import Root
from extrap._engine.local.point import Limit, Site
from extrap._engine.local.singularities import Sites
from extrap._engine.local.theta import Member
from extrap._engine.systems import fuchsian
from extrap._engine.systems.fuchsian import LocalSystem, Series
from extrap._engine.systems.system import System
from extrap._errors import SingularPointError
from extrap._numbers.place import Infinity

_ZERO = Root.of_rational(0)


@dataclass(frozen=True)
class Column(Member):
    """A column of the local fundamental matrix, or the power series with 1 at a row of Y, Y′, …."""

    index: int = 0
    is_series: bool = False


@dataclass(frozen=True)
class _Shape:
    """What the rest of the engine asks of a local form."""

    order: int
    members: list[Member]
    forced: tuple[Member, ...] = ()


class SystemSite(Site):
    """A pole of the matrix, or infinity.

    At a simple pole whose residue B has no eigenvalues an integer apart, the local basis is the
    columns of (1 + O(t))·t^B. Power series are found at every rational regular singular point.
    """

    def __init__(self, system: System, point: Root | None, label: str) -> None:
        shape: Any = _Shape(system.size, [Column(_ZERO, index=j) for j in range(system.size)])
        super().__init__(shape, point, label, False)
        self.system = system

    @cached_property
    def _local(self) -> LocalSystem | None:
        is_rational = self.point is not None and self.point.rational is not None
        return fuchsian.at_point(self.system, self.point.rational) if is_rational else None  # type: ignore[union-attr]

    @property
    def local(self) -> LocalSystem:
        if self._local is None:
            is_rational = self.point is not None and self.point.rational is not None
            kind = "an irregular singular point" if is_rational else "not a rational real number"
            raise SingularPointError(
                f"a system can be given values only at a rational, regular singular point, and "
                f"x = {self.label} is {kind}. Choose a point beside it, or take the scalar "
                "equation of a component with 'extrap convert'."
            )
        return self._local

    @cached_property
    def is_regular(self) -> bool:  # type: ignore[override]
        """Whether it has the local basis."""
        if self._local is None or self._local.drop:
            return False
        roots = set(self._local.eigenvalues)
        return not any(a.integer_gap(b) for a in roots for b in roots)

    def require_regular(self, task: str) -> None:
        if not self.is_regular:
            raise SingularPointError(
                f"extrap cannot {task}: a system has a local basis only at a rational simple pole "
                f"whose exponents are not an integer apart, and x = {self.label} is not one. Give "
                "initial values, choose a point beside it, or take the scalar equation of a "
                "component with 'extrap convert'."
            )

    def name(self, member: Member) -> str:
        assert isinstance(member, Column)
        return f"column {member.index}"

    def row_of(self, member: Member) -> int:
        assert isinstance(member, Column)
        return member.index

    def unit_of(self, member: Member) -> fmpq:
        return fmpq(1)

    def row_name(self, row: int) -> str:
        derivative, component = divmod(row, self.system.size)
        return "Y" + "'" * derivative + f"[{component}]"

    def advice(self) -> str:
        return "'extrap convert' gives a component's equation, for 'extrap basis'."

    def power_series_members(self) -> list[Member]:
        return [Column(_ZERO, index=index, is_series=True) for index in self._basis[0]]

    @property
    def has_only_series_with_limits(self) -> bool:
        """Whether every solution whose components all have limits is a power series."""
        local = self.local
        rising = sum(root.compare_real(_ZERO) > 0 for root in local.eigenvalues)
        level = self.system.size - local.residue.rank()
        return local.power_series(1)[0].ncols() == rising + level

    def series_head(self, members: list[Member], count: int = 0) -> Series:
        """The first terms of Z for these power series: `count`, and past every resonance."""
        indices, change = self._basis
        chosen = [[int(m == own) for m in members] for own in self.power_series_members()]
        change = change * fmpq_mat(len(indices), len(members), [c for row in chosen for c in row])
        return [term * change for term in self.local.power_series(count)]

    def limit(self, derivative: int, among: list[Member] | None = None) -> Limit:
        """A row of Y, Y′, … at the point, for power series."""
        among, (k, component) = (
            among or self.power_series_members(),
            divmod(derivative, self.system.size),
        )
        key = tuple(among), k
        if key not in self._taylor:
            self._taylor[key] = self.local.gauged(
                self.series_head(among, k + self.local.drop + 1), k
            )
        row = self._taylor[key].tolist()[component]
        return Limit(
            {}, {m: c * math.factorial(k) for m, c in zip(among, row, strict=True) if c != 0}
        )

    taylor_term = limit

    @cached_property
    def _taylor(self) -> dict[Any, fmpq_mat]:
        return {}

    @cached_property
    def _basis(self) -> tuple[list[int], fmpq_mat]:
        """The first rows of Y, Y′, … that fix a power series, and the basis dual to them."""
        local, size = self.local, self.system.size
        terms = local.power_series(local.drop)
        width = terms[0].ncols() if terms else 0
        if not width:
            return [], fmpq_mat(0, 0)
        poles = [row for n in range(-local.drop, 0) for row in local.gauged(terms, n).tolist()]
        change = fuchsian.kernel(fmpq_mat(poles)) if poles else fuchsian.unit_matrix(width)
        rows: list[list[fmpq]] = []
        while change.ncols() and (not rows or fmpq_mat(rows).rank() < change.ncols()):
            k = len(rows) // size
            if len(terms) <= k + local.drop:
                terms = local.power_series(2 * (k + local.drop + 1))
            rows += (local.gauged(terms, k) * change * math.factorial(k)).tolist()
        indices = fuchsian.pivot_columns(fmpq_mat(rows).transpose()) if rows else []
        return indices, change * fmpq_mat([rows[i] for i in indices]).inv() if indices else change


class SystemSites(Sites):
    equation: System

    def at(self, key: Root | Infinity) -> Site:
        if key not in self._sites:
            point, label = (key, self.label(key)) if isinstance(key, Root) else (None, str(key))
            self._sites[key] = SystemSite(self.equation, point, label)
        return self._sites[key]
