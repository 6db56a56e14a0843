"""A basis of solutions around one point: its states nearby, and what a turn does to it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import acb, acb_mat, arb, fmpq

from extrap._engine.field.numbers import UndecidedError, embed
from extrap._engine.local.basis import LocalBasis
from extrap._engine.matrices import Matrix, as_state, inverse
from extrap._engine.paths import geometry, loops
from extrap._engine.paths.matching import Neighbourhood
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import Planner, budget_for
from extrap._errors import LimitError
from extrap._numbers.any_point import Infinity
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# Past this share of the distance to the next point, steps are cheaper than a local series.
_SERIES_SHARE = fmpq(3, 8)


@dataclass(frozen=True)
class Frame:
    """At a regular singular point it is the local basis, and elsewhere that of a nearby point.

    Attributes:
        turn: its monodromy around the point, anticlockwise.
        states: at each matching point, the state and the argument of x − point on its branch.
        growth: the bits by which its solutions can have drifted apart.
    """

    turn: Matrix
    states: dict[Point, tuple[Matrix, float]]
    growth: float = 0.0

    def state(self, matching: Point, angle: float) -> Matrix:
        """On the branch where x − point has about this argument."""
        state, own = self.states[matching]
        if not (turns := round((angle - own) / math.tau)):
            return state
        return state * (self.turn if turns > 0 else inverse(self.turn)) ** abs(turns)

    def mirrored(self) -> "Frame":
        """For a real equation, that of the conjugate solutions around the conjugate point."""
        states = {conjugate(x): (conjugated(m), -angle) for x, (m, angle) in self.states.items()}
        return Frame(inverse(conjugated(self.turn)), states)


class Centre:
    """A finite singular point, and the means of going around it at one precision."""

    def __init__(self, planner: Planner, index: int, bits: int, is_base: bool = False) -> None:
        self._planner, self._bits, self.is_base = planner, bits, is_base
        self.point = planner.singular.at(index)
        self.root = planner.singular.roots[index]
        self.x = planner.singular.number(index)

    @cached_property
    def local(self) -> Neighbourhood:
        basis = LocalBasis(self.point, self.point.solutions, self._bits)
        return Neighbourhood(self._planner.singular, basis, self.x, self._bits)

    @cached_property
    def has_basis(self) -> bool:
        """Whether it is regular, and the exact structure of its local basis is within reach."""
        with suppress(UndecidedError, LimitError):
            return self.is_base or (self.point.is_regular and bool(self.local.basis.families()))
        return False

    def reach(self, from_base: arb) -> arb:
        """How far from it the matching points may lie."""
        separation = self.point.position.separation
        if self.has_basis:
            return min(self.local.reach, (separation * _SERIES_SHARE).lower())
        # Solutions vary fast near an irregular point, so its square is as wide as is safe.
        return (separation / 2 if separation.is_finite() else from_base).lower()

    def summed(self, matching: list[Point]) -> Frame:
        """The local basis. Its series for the farthest point serve the others."""
        local, offsets = self.local, self._offsets(matching)
        states = {}
        for x, offset in offsets.items():
            is_left = offset.real.mid() < 0
            towards = Infinity(Point(fmpq(-1 if is_left else 1)))
            angle = phase(-offset) + math.pi if is_left else phase(offset)
            states[x] = as_state(local.state(x, towards)), angle
        return Frame(local.basis.monodromy(), states, local.basis.growth)

    def stepped(self, matching: list[Point]) -> Frame:
        """A basis that is carried along a square, whose first vertex is the farthest point."""
        offsets = self._offsets(matching)
        first, arm = next(iter(offsets.items()))
        short_arm = geometry.rounded(arm, abs(arm).lower() / 32)
        square, equation = loops.square(first - short_arm, short_arm), self._planner.equation
        steps = Continuation(self._planner, first, self._bits, budget_for(equation, self._bits))

        def state(x: Point, sides: int) -> Matrix:
            path = tuple(square[1 : sides + 1])
            return as_state(steps.derivatives([Ball(x)], equation.highest, path)[0])

        turn, states = state(first, 3), {}
        for x, offset in offsets.items():
            angle = 0 if x == first else phase(offset / arm) % math.tau
            states[x] = state(x, round(4 * angle / math.tau)), phase(arm) + angle
        return Frame(turn, states, steps.growth)

    def _offsets(self, matching: list[Point]) -> dict[Point, acb]:
        """The farthest first."""
        with working_precision(64):
            offsets = {x: acb(geometry.offset(x, self.root)) for x in matching}
            return dict(sorted(offsets.items(), key=lambda item: -abs(item[1]).mid()))

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process may number the roots in another order."""
        with working_precision(64):
            room = self.point.position.separation.min(arb(1)) / 16
            bits = 64 + max(log2(embed(self.root).abs_upper() / room), 0)
        with working_precision(int(bits)):
            near = geometry.rounded(acb(embed(self.root)), room.lower())
        return _nearest_centre, (self._planner, near, self._bits)


def _nearest_centre(planner: Planner, near: Point, bits: int) -> Centre:
    return Centre(planner, planner.singular.nearest(near), bits)


def transition(planner: Planner, start: Point, end: Point, bits: int) -> tuple[Matrix, float]:
    """What maps a state at the start of a segment to that at its end, and the growth on it."""
    steps = Continuation(planner, start, bits, budget_for(planner.equation, bits))
    (matrix,) = steps.derivatives([Ball(end)], planner.equation.highest)
    return as_state(matrix), steps.growth


def conjugate(x: Point) -> Point:
    return Point(x.re, -x.im)


def conjugated(matrix: Matrix) -> Matrix:
    return matrix.conjugate() if isinstance(matrix, acb_mat) else matrix


def phase(z: acb) -> float:
    """The principal argument of the midpoint."""
    return float(z.mid().arg())
