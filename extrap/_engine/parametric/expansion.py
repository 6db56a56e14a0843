"""A solution's Laurent series in a parameter, as one solution of a block-triangular system."""

from collections.abc import Sequence
from functools import cached_property

from flint import arb

from extrap._engine.conditions.computed import ComputedValues
from extrap._engine.conditions.initial import InitialValues
from extrap._engine.ode import LinearODE
from extrap._engine.parametric.block_problem import BlockProblem
from extrap._engine.parametric.interchange import assumption_at
from extrap._engine.parametric.rays import carried_values
from extrap._engine.paths.fundamental import Path
from extrap._engine.solving.solution import Solver
from extrap._engine.symbolic import SymbolicEquation, SymbolicSystem
from extrap._numbers.any_point import AnyPoint, radius
from extrap._numbers.value import Value, joined


class Expansion:
    """The coefficients of ε^lowest, …, ε^highest, as functions of x.

    Attributes:
        lowest: a proven bound on the order of the pole. It is at most 0.
        poles: a small system with the same singular points.
    """

    def __init__(
        self,
        problem: SymbolicEquation | SymbolicSystem,
        generic: LinearODE,
        given: InitialValues,
        highest: int,
    ) -> None:
        """All three hold GENERIC for ε, and `generic` is the numeric form of the problem."""
        self._problem = own = BlockProblem(problem, generic, given, highest)
        self.lowest = min(own.valuation + min(own.blocks.shifts[: generic.components]), 0)
        self.highest, self.poles = highest, own.poles
        self._absent = own.never_reached()

    @cached_property
    def _solver(self) -> Solver:
        problem, given = self._problem, self._problem.given
        has_radii = any(map(radius, given.values))
        conditions = ComputedValues(
            problem.start, problem.coordinates, given.height, has_radii, given.assumption
        )
        return Solver(problem.system, conditions)

    def evaluate(
        self,
        points: Sequence[AnyPoint],
        derivative: int,
        components: Sequence[int],
        digits: int,
        path: Path,
    ) -> list[Value]:
        """By points, then by rising powers, then by components."""
        for x in points:
            self._problem.require_apart(x)
        size, shifts = self._problem.blocks.size, self._problem.blocks.shifts
        wanted = [
            (power - self._problem.valuation - shifts[i]) * size + i
            for power in range(self.lowest, self.highest + 1)
            for i in components
        ]
        rows = [row for row in wanted if row >= 0 and row not in self._absent]
        values = None if derivative else carried_values(self._problem, points, rows, digits, path)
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
        doubts = (assumption_at(self._problem.generic, x, derivative) for x in points)
        return [
            Value(value.ball, value.digits, joined(value.assumption, doubt))
            for values, doubt in zip(table, doubts, strict=True)
            for value in values
        ]
