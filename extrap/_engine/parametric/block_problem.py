"""The block-triangular system of an expansion in ε, and its initial values.

The first terms of the solution, as exact functions of ε, bound the order of its pole. That fixes
how many blocks there are, and the terms' own expansions are the initial values.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

from flint import acb, acb_mat, acb_poly, fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.conditions.initial import InitialValues
from extrap._engine.field.compare import integer
from extrap._engine.field.matrices import ball_matrix
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.local.point import ScalarPoint, SingularPoint
from extrap._engine.ode import LinearODE
from extrap._engine.parametric import heads
from extrap._engine.parametric.blocks import Blocks, companion, theta_companion
from extrap._engine.parametric.formulas import of_formula, of_scalar
from extrap._engine.parametric.heads import Combination
from extrap._engine.parametric.laurent import Laurent, MoreTerms
from extrap._engine.paths.fundamental import Start, singularities_of
from extrap._engine.symbolic import SymbolicEquation, SymbolicSystem
from extrap._engine.systems.point import SystemPoint
from extrap._engine.systems.system import System
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import AnyPoint, Infinity
from extrap._numbers.constant import ONE
from extrap._numbers.formulas import ZERO
from extrap._numbers.precision import working_precision

T = TypeVar("T")
# Enough to tell the first term of a divisor from 0, if it is not.
_STRUCTURE_BITS = 512


class BlockProblem:
    """Block k holds the coefficients of ε^(valuation + k + shift), with each component's shift.

    Attributes:
        valuation: a proven bound on the lowest power of ε in the shifted components.
        count: the number of blocks.
        denominator: that of the matrix.
        matrices: for each power of ε, the entries of the matrix over that.
    """

    def __init__(
        self,
        problem: SymbolicEquation | SymbolicSystem,
        generic: LinearODE,
        given: InitialValues,
        highest: int,
    ) -> None:
        """All three hold GENERIC for ε, and `generic` is the numeric form of the problem."""
        if given.start.radius:
            raise InputError("the start of an expansion must be exact, not a ball.")
        self.given, self.generic, x = given, generic, given.start.x
        self._point = singularities_of(generic).find(x) if given.start.solutions else None
        self.blocks = blocks = Blocks(self._first_order(problem))
        self.require_apart(x)
        self._has_resonance = self._point is not None and self._is_resonant()
        self._heads = self._first_terms()
        with working_precision(_STRUCTURE_BITS):
            self.valuation = _with_enough_terms(partial(self._least_power, highest))
        shifts = blocks.shifts[: generic.components]
        self.count = max(highest - self.valuation - min(shifts) + 1, 1)
        self.denominator, self.matrices = blocks.series(self.count)

    @cached_property
    def system(self) -> System:
        return self.blocks.system(self.denominator, self.matrices)

    @cached_property
    def poles(self) -> System:
        """A small system with the same singular points."""
        return System(self.denominator, [[fmpq_poly([1])]])

    @cached_property
    def _block_point(self) -> SingularPoint | None:
        """The start as a singular point of the block system, if it is one."""
        return singularities_of(self.system).find(self.given.start.x) if self._point else None

    @cached_property
    def start(self) -> Start:
        x, is_series = self.given.start.x, self.given.start.is_analytic
        if self._block_point is None:
            return Start(x)
        return Start(
            x,
            tuple(self._block_point.power_series() if is_series else self._block_point.basis),
            is_series,
        )

    @cached_property
    def is_canonical(self) -> bool:
        """Whether the start is ordinary, or a simple pole whose residue vanishes at ε = 0."""
        if self._point is None:
            return True
        at_zero = self._at_zero
        return at_zero.is_regular and all(c == 0 for c in at_zero.local.residue.entries())

    def constant_term(self) -> list[acb]:
        """At such a start, the constant term alone fixes the solution."""
        return self._stacked(self._heads[0][1])

    def never_reached(self) -> set[int]:
        """The components that are exactly 0, since all that they depend on start at 0."""
        if not self.is_canonical:
            return set()
        with working_precision(64):
            pending = [j for j, value in enumerate(self.constant_term()) if not value.is_zero()]
        size = self.blocks.size
        absent = {*range(size * self.count)} - {*pending}
        while pending and absent:
            power, j = divmod(pending.pop(), size)
            for k, entries in enumerate(self.matrices, power):
                fed = {k * size + i for i in range(size) if not entries[i * size + j].is_zero()}
                pending += fed & absent
                absent -= fed
        return absent

    def _first_order(self, problem: SymbolicEquation | SymbolicSystem) -> SymbolicSystem:
        if isinstance(problem, SymbolicSystem):
            return problem
        if not isinstance(self._point, ScalarPoint):
            return companion(problem)
        x, power = self.given.start.x, heads.forcing_power(self._point)
        centre, power = (ZERO, -power) if isinstance(x, Infinity) else (x, power)
        return theta_companion(problem, centre, power)

    def require_apart(self, x: AnyPoint) -> None:
        if self.blocks.attracts(x):
            raise SingularPointError(
                f"a singular point of the equation moves to x = {x!s:.40} as the parameter tends "
                "to 0, so the expansion does not hold there. Choose another point, or rescale x."
            )

    @cached_property
    def _at_zero(self) -> SystemPoint:
        """The start at ε = 0, where it need not be singular."""
        assert self._point is not None
        return SystemPoint(self._point.position, self.blocks.system(*self.blocks.series(1)))

    def _is_resonant(self) -> bool:
        """Whether coordinates have to be rearranged, as exponents differ by integers at ε = 0."""
        if self.given.start.is_analytic:
            return False
        roots = [root for root, _ in self._at_zero.local.eigenvalues]
        return any(integer(a - b) for k, a in enumerate(roots) for b in roots[:k])

    def _first_terms(self) -> list[tuple[Scalar, Combination]]:
        """Those that fix the solution, each with its exponent. They bound the order of its pole."""
        given, point, size = self.given, self._point, self.blocks.size
        if point and given.start.is_analytic:
            last = max((s.power or 0 for s in self._at_zero.power_series()), default=0)
            exponents: list[Scalar] = [fmpq(n) for n in range(last + 1)]
        elif point and (self._has_resonance or isinstance(point, ScalarPoint)):
            exponents = [root for root, _ in self._at_zero.local.eigenvalues]
        else:
            rows = [s.component for s in given.start.solutions] if given.start.solutions else None
            data = zip(
                rows or range(size), given.scales or [1] * size, (*given.values, ONE), strict=False
            )
            found = [([fmpq(i == row) * scale for i in range(size)], v) for row, scale, v in data]
            if given.scales and len(found) < size and not point:
                found.append(([fmpq(i == size - 1) for i in range(size)], ONE))
            return [(fmpq(0), found)]
        return [(exponent, heads.coefficient(point, given, exponent)) for exponent in exponents]

    def _least_power(self, highest: int, length: int) -> int:
        """Of the shifted components, unless it is so high that no coefficient is asked for."""
        pairs = [
            pair
            for _, combination in self._heads
            for pair in zip(self._series(combination, length), self.blocks.shifts, strict=True)
        ]
        least = min((series.lowest - shift for series, shift in pairs), default=0)
        return min(least, highest - min(self.blocks.shifts))

    def _series(self, combination: Combination, length: int) -> list[Laurent]:
        totals: list[Laurent | None] = [None] * self.blocks.size
        for vector, value in combination:
            factor = of_formula(value, length)
            for i, entry in enumerate(vector):
                if entry:
                    term, total = of_scalar(entry, length) * factor, totals[i]
                    totals[i] = term if total is None else total + term
        return [Laurent(length, []) if total is None else total for total in totals]

    def _stacked(self, combination: Combination) -> list[acb]:
        """Its coefficients, in the order of the components of the block system."""

        def attempt(length: int) -> list[acb]:
            pairs = list(zip(self._series(combination, length), self.blocks.shifts, strict=True))
            powers = range(self.valuation, self.valuation + self.count)
            return [series[power + shift] for power in powers for series, shift in pairs]

        return _with_enough_terms(attempt, self.count + 2)

    def coordinates(self) -> list[acb]:
        """Those in the basis of the block system at the start, at the working precision."""
        if self._point and self.start.is_analytic:
            solutions = self.start.solutions or ()
            terms = {
                power: self._stacked(heads.coefficient(self._point, self.given, fmpq(power or 0)))
                for power in {solution.power for solution in solutions}
            }
            return [terms[solution.power][solution.component] for solution in solutions]
        parts = [(exponent, self._stacked(combination)) for exponent, combination in self._heads]
        if self._has_resonance:
            parts = [(exponent, self._projected(exponent, part)) for exponent, part in parts]
        return [sum(column, acb(0)) for column in zip(*(part for _, part in parts), strict=True)]

    def _projected(self, exponent: Scalar, vector: list[acb]) -> list[acb]:
        """Its part in a generalised eigenspace of the residue of the block system."""
        assert isinstance(self._block_point, SystemPoint)
        others, own = acb_poly([1]), 0
        for root, count in self._at_zero.local.eigenvalues:
            if root is exponent:
                own = count * self.count
            else:
                others *= acb_poly([embed(exponent - root), 1]) ** (count * self.count)
        # In z − exponent, this is 1 at 0 and 0 at the other eigenvalues, to their multiplicities.
        projector = others * acb_poly(Laurent.of(0, others.coeffs(), own).inverse().terms)
        residue, column = (
            acb_mat(ball_matrix(self._block_point.local.residue)),
            acb_mat([[v] for v in vector]),
        )
        total: Any = column * 0
        for c in reversed(projector.coeffs()):
            total = residue * total - total * embed(exponent) + column * c
        return list(total.entries())


def _with_enough_terms(attempt: Callable[[int], T], length: int = 8) -> T:
    while True:
        try:
            return attempt(length)
        except MoreTerms:
            length *= 2
            _limits.require_at_most(
                length, 4 * _limits.EXPANSION_SIZE, "the number of terms that cancel in a value"
            )
