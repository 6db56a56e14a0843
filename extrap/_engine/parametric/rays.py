"""Carrying an expansion to several points, of which those in one direction share their steps."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from flint import fmpq

from extrap._engine.field.constants import to_scalar
from extrap._engine.field.polynomials import value_at
from extrap._engine.parametric.block_problem import BlockProblem
from extrap._engine.parametric.carry import MOST_LOSS, Carrier
from extrap._engine.parametric.pole import PoleStep
from extrap._engine.paths.fundamental import Path, singularities_of
from extrap._numbers.any_point import plain, radius
from extrap._numbers.point import Point
from extrap._numbers.precision import log2
from extrap._numbers.value import Value, supported

# From this size on, the block matrix costs more than the engine's better steps save.
_LEAST_CARRIED = 20


def carried_values(
    problem: BlockProblem, points: Sequence[Any], rows: list[int], digits: int, path: Path
) -> list[Value] | None:
    """Those of some rows at each point, or None if the block system is to be solved instead."""
    given, size = problem.given, problem.blocks.size * problem.count
    route: list[Any] = [given.start.x, *map(plain, path)]
    ends = [*map(plain, points)]
    is_plain = problem.is_canonical and all(isinstance(x, Point) for x in (*route, *ends))
    is_exact = not (problem.generic.field.radius or any(map(radius, given.values)))
    if not (is_plain and is_exact) or size < _LEAST_CARRIED:
        return None
    carrier = Carrier(problem.denominator, problem.matrices, singularities_of(problem.poles).roots)
    unused = {*range(size)} - {*rows}
    found: dict[Any, list[Any]] = {}
    for ray in _rays(route[-1], ends):
        states = _along(problem, carrier, [*route, *ray], digits, unused)
        if states is None:
            return None
        found |= dict(zip(ray, states[len(path) :], strict=True))
    return [supported(found[x][row], digits, given.assumption) for x in ends for row in rows]


def _along(
    problem: BlockProblem, carrier: Carrier, vertices: list[Point], digits: int, unused: set[int]
) -> list[list[Any]] | None:
    """The states at all vertices but the first, which may be a simple pole."""
    first, *rest = vertices
    if value_at(problem.denominator, x := to_scalar(first)) != 0:
        return carrier.states(vertices, problem.constant_term, digits, unused)
    if first == rest[0] or value_at(problem.denominator.derivative(), x) == 0:
        return None
    step = PoleStep(carrier, first, rest[0])
    if not log2(step.gain) < MOST_LOSS:
        return None
    start = partial(step.state, problem.constant_term)
    return carrier.states([step.end, *rest], start, digits, unused)


def _rays(origin: Point, points: list[Point]) -> list[list[Point]]:
    """The points by their direction, each list leading outwards, so that they share their steps."""
    by_direction: dict[Point, dict[fmpq, Point]] = {}
    for x in points:
        length = max(abs((x - origin).re), abs((x - origin).im))
        by_direction.setdefault((x - origin) / (length or fmpq(1)), {})[length] = x
    return [[ray[length] for length in sorted(ray)] for ray in by_direction.values()]
