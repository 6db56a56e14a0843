"""A solution's Laurent series in a parameter, as one solution of a block-triangular system."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

from flint import acb, acb_mat, acb_poly, arb, fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.conditions.computed import ComputedValues
from extrap._engine.conditions.initial import InitialValues
from extrap._engine.field.compare import integer
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.matrices import ball_matrix
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.field.polynomials import value_at
from extrap._engine.local.point import ScalarPoint, SingularPoint
from extrap._engine.ode import LinearODE
from extrap._engine.parametric import heads
from extrap._engine.parametric.blocks import Blocks, companion, theta_companion
from extrap._engine.parametric.carry import MOST_LOSS, Carrier
from extrap._engine.parametric.formulas import of_formula, of_scalar
from extrap._engine.parametric.heads import Combination
from extrap._engine.parametric.interchange import assumption_at
from extrap._engine.parametric.laurent import Laurent, MoreTerms
from extrap._engine.parametric.pole import PoleStep
from extrap._engine.paths.fundamental import Path, Start, singularities_of
from extrap._engine.solving.solution import Solver
from extrap._engine.symbolic import SymbolicEquation, SymbolicSystem
from extrap._engine.systems.point import SystemPoint
from extrap._engine.systems.system import System
from extrap._errors import InputError, SingularPointError
from extrap._numbers.constant import ONE
from extrap._numbers.formulas import ZERO
from extrap._numbers.place import Infinity, Place, plain, radius
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.value import Value, joined, supported

T = TypeVar("T")
# Enough to tell the first term of a divisor from 0, if it is not.
_STRUCTURE_BITS = 512
# From this size on, the block matrix costs more than the engine's better steps save.
_LEAST_CARRIED = 20


class Expansion:
    """The coefficients of ε^lowest, …, ε^highest, as functions of x.

    Attributes:
        lowest: a proven bound on the order of the pole. It is at most 0.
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
        self._given, self._generic, x = given, generic, given.start.x
        self._point = singularities_of(generic).find(x) if given.start.solutions else None
        self._blocks = blocks = Blocks(self._first_order(problem))
        self._require_apart(x)
        self._resonant = self._point is not None and self._is_resonant()
        self._heads = self._first_terms()
        with working_precision(_STRUCTURE_BITS):
            self._valuation = _with_enough_terms(partial(self._least_power, highest))
        shifts = blocks.shifts[: generic.components]
        self.lowest, self.highest = min(self._valuation + min(shifts), 0), highest
        self._count = max(highest - self._valuation - min(shifts) + 1, 1)
        self._denominator, self._matrices = blocks.series(self._count)
        self._absent = self._never_reached()

    @cached_property
    def system(self) -> System:
        return self._blocks.system(self._denominator, self._matrices)

    @cached_property
    def poles(self) -> System:
        """A small system with the same singular points."""
        return System(self._denominator, [[fmpq_poly([1])]])

    @cached_property
    def _home(self) -> SingularPoint | None:
        return singularities_of(self.system).find(self._given.start.x) if self._point else None

    @cached_property
    def _start(self) -> Start:
        x, is_series = self._given.start.x, self._given.start.is_analytic
        if self._home is None:
            return Start(x)
        return Start(
            x, tuple(self._home.power_series() if is_series else self._home.basis), is_series
        )

    @cached_property
    def _is_canonical(self) -> bool:
        """Whether the start is ordinary, or a simple pole whose residue vanishes at ε = 0."""
        if self._point is None:
            return True
        at_zero = self._at_zero
        return at_zero.is_regular and all(c == 0 for c in at_zero.local.residue.entries())

    def _first_term(self) -> list[acb]:
        """At such a start, the constant term alone fixes the solution."""
        return self._stacked(self._heads[0][1])

    @cached_property
    def _solver(self) -> Solver:
        given = self._given
        has_radii = any(map(radius, given.values))
        conditions = ComputedValues(
            self._start, self._coordinates, given.height, has_radii, given.assumption
        )
        return Solver(self.system, conditions)

    def evaluate(
        self,
        points: Sequence[Place],
        derivative: int,
        components: Sequence[int],
        digits: int,
        path: Path,
    ) -> list[Value]:
        """By points, then by rising powers, then by components."""
        for x in points:
            self._require_apart(x)
        size, shifts = self._blocks.size, self._blocks.shifts
        wanted = [
            (power - self._valuation - shifts[i]) * size + i
            for power in range(self.lowest, self.highest + 1)
            for i in components
        ]
        rows = [row for row in wanted if row >= 0 and row not in self._absent]
        values = None if derivative else self._carried(points, rows, digits, path)
        if values is None:
            # The highest powers come first, since they fail if any does. With no row at all, the
            # engine would not check the path.
            asked = rows[::-1] or [0]
            results = self._solver.evaluate_components(
                points[::-1], derivative, asked, digits, path
            )
            values = [result.value for result in reversed(results)]
        found, zero = iter(values), Value(arb(0), digits)
        table = [[next(found) if row in rows else zero for row in wanted] for _ in points]
        doubts = (assumption_at(self._generic, x, derivative) for x in points)
        return [
            Value(value.ball, value.digits, joined(value.assumption, doubt))
            for values, doubt in zip(table, doubts, strict=True)
            for value in values
        ]

    def _carried(
        self, points: Sequence[Any], rows: list[int], digits: int, path: Path
    ) -> list[Value] | None:
        """The same values without the block matrix, if that is large and all points are plain."""
        route: list[Any] = [self._given.start.x, *map(plain, path)]
        ends = [*map(plain, points)]
        is_plain = self._is_canonical and all(isinstance(x, Point) for x in (*route, *ends))
        is_exact = not (self._generic.field.radius or any(map(radius, self._given.values)))
        if not (is_plain and is_exact) or self._blocks.size * self._count < _LEAST_CARRIED:
            return None
        carrier = Carrier(self._denominator, self._matrices, singularities_of(self.poles).roots)
        unused = {*range(self._blocks.size * self._count)} - {*rows}
        found: dict[Any, list[Any]] = {}
        for ray in _rays(route[-1], ends):
            states = self._along(carrier, [*route, *ray], digits, unused)
            if states is None:
                return None
            found |= dict(zip(ray, states[len(path) :], strict=True))
        return [
            supported(found[x][row], digits, self._given.assumption) for x in ends for row in rows
        ]

    def _along(
        self, carrier: Carrier, vertices: list[Point], digits: int, unused: set[int]
    ) -> list[list[Any]] | None:
        first, *rest = vertices
        if value_at(self._denominator, x := to_scalar(first)) != 0:
            return carrier.states(vertices, self._first_term, digits, unused)
        if first == rest[0] or value_at(self._denominator.derivative(), x) == 0:
            return None
        step = PoleStep(carrier, first, rest[0])
        if not log2(step.gain) < MOST_LOSS:
            return None
        return carrier.states(
            [step.end, *rest], partial(step.state, self._first_term), digits, unused
        )

    def _never_reached(self) -> set[int]:
        """The components that are exactly 0, since all that they depend on start at 0."""
        if not self._is_canonical:
            return set()
        with working_precision(64):
            pending = [j for j, value in enumerate(self._first_term()) if not value.is_zero()]
        size = self._blocks.size
        absent = {*range(size * self._count)} - {*pending}
        while pending and absent:
            power, j = divmod(pending.pop(), size)
            for k, entries in enumerate(self._matrices, power):
                fed = {k * size + i for i in range(size) if not entries[i * size + j].is_zero()}
                pending += fed & absent
                absent -= fed
        return absent

    def _first_order(self, problem: SymbolicEquation | SymbolicSystem) -> SymbolicSystem:
        if isinstance(problem, SymbolicSystem):
            return problem
        if not isinstance(self._point, ScalarPoint):
            return companion(problem)
        x, power = self._given.start.x, heads.forcing_power(self._point)
        centre, power = (ZERO, -power) if isinstance(x, Infinity) else (x, power)
        return theta_companion(problem, centre, power)

    def _require_apart(self, x: Place) -> None:
        if self._blocks.attracts(x):
            raise SingularPointError(
                f"a singular point of the equation moves to x = {x!s:.40} as the parameter tends "
                "to 0, so the expansion does not hold there. Choose another point, or rescale x."
            )

    def _local(self, system: System) -> SystemPoint:
        """The start, which need not be singular for the first few coefficients."""
        assert self._point is not None
        return SystemPoint(self._point.position, system)

    def _is_resonant(self) -> bool:
        """Whether coordinates have to be rearranged, as exponents differ by integers at ε = 0."""
        self._at_zero = self._local(self._blocks.system(*self._blocks.series(1)))
        if self._given.start.is_analytic:
            return False
        roots = [root for root, _ in self._at_zero.local.eigenvalues]
        return any(integer(a - b) for k, a in enumerate(roots) for b in roots[:k])

    def _first_terms(self) -> list[tuple[Scalar, Combination]]:
        """Those that fix the solution, each with its exponent. They bound the order of its pole."""
        given, point, size = self._given, self._point, self._blocks.size
        if point and given.start.is_analytic:
            last = max((s.power or 0 for s in self._at_zero.power_series()), default=0)
            exponents: list[Scalar] = [fmpq(n) for n in range(last + 1)]
        elif point and (self._resonant or isinstance(point, ScalarPoint)):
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
            for pair in zip(self._series(combination, length), self._blocks.shifts, strict=True)
        ]
        least = min((series.lowest - shift for series, shift in pairs), default=0)
        return min(least, highest - min(self._blocks.shifts))

    def _series(self, combination: Combination, length: int) -> list[Laurent]:
        totals: list[Laurent | None] = [None] * self._blocks.size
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
            pairs = list(zip(self._series(combination, length), self._blocks.shifts, strict=True))
            powers = range(self._valuation, self._valuation + self._count)
            return [series[power + shift] for power in powers for series, shift in pairs]

        return _with_enough_terms(attempt, self._count + 2)

    def _coordinates(self) -> list[acb]:
        """Those in the basis of the block system at the start, at the working precision."""
        if self._point and self._start.is_analytic:
            solutions = self._start.solutions or ()
            terms = {
                power: self._stacked(heads.coefficient(self._point, self._given, fmpq(power or 0)))
                for power in {solution.power for solution in solutions}
            }
            return [terms[solution.power][solution.component] for solution in solutions]
        parts = [(exponent, self._stacked(combination)) for exponent, combination in self._heads]
        if self._resonant:
            parts = [(exponent, self._projected(exponent, part)) for exponent, part in parts]
        return [sum(column, acb(0)) for column in zip(*(part for _, part in parts), strict=True)]

    def _projected(self, exponent: Scalar, vector: list[acb]) -> list[acb]:
        """Its part in a generalised eigenspace of the residue of the block system."""
        assert isinstance(self._home, SystemPoint)
        others, own = acb_poly([1]), 0
        for root, count in self._at_zero.local.eigenvalues:
            if root is exponent:
                own = count * self._count
            else:
                others *= acb_poly([embed(exponent - root), 1]) ** (count * self._count)
        # In z − exponent, this is 1 at 0 and 0 at the other eigenvalues, to their multiplicities.
        projector = others * acb_poly(Laurent.of(0, others.coeffs(), own).inverse().terms)
        residue, column = (
            acb_mat(ball_matrix(self._home.local.residue)),
            acb_mat([[v] for v in vector]),
        )
        total: Any = column * 0
        for c in reversed(projector.coeffs()):
            total = residue * total - total * embed(exponent) + column * c
        return list(total.entries())


def _rays(origin: Point, points: list[Point]) -> list[list[Point]]:
    """The points by their direction, each list leading outwards, so that they share their steps."""
    by_direction: dict[Point, dict[fmpq, Point]] = {}
    for x in points:
        length = max(abs((x - origin).re), abs((x - origin).im))
        by_direction.setdefault((x - origin) / (length or fmpq(1)), {})[length] = x
    return [[ray[length] for length in sorted(ray)] for ray in by_direction.values()]


def _with_enough_terms(attempt: Callable[[int], T], length: int = 8) -> T:
    while True:
        try:
            return attempt(length)
        except MoreTerms:
            length *= 2
            _limits.require_at_most(
                length, 4 * _limits.EXPANSION_SIZE, "the number of terms that cancel in a value"
            )
