"""Where the loops of a monodromy group run, and the tree of short edges that stands in for them.

Each loop goes straight from the base point to a singular point, above any other on the way. The
points are taken by rising distance, and each is joined to the nearest one before it, its parent.
The straight path differs from that through the parent by a loop around their triangle, and all
the points in there are nearer to the base, so that their own loops are already known.
"""

import math
from dataclasses import dataclass
from functools import cmp_to_key
from itertools import combinations

from flint import acb, arb

from extrap._engine.field.numbers import embed
from extrap._engine.local.singularities import Singularities
from extrap._engine.monodromy.frames import phase
from extrap._engine.paths.loops import common_exponent
from extrap._engine.paths.matching import beyond_all
from extrap._numbers.any_point import AnyPoint, Infinity, height
from extrap._numbers.convert import Ball
from extrap._numbers.precision import log2, working_precision

# Points are named by their indices among the roots, and the base by this.
BASE = -1
# Directions and distances that agree to about this many bits count as equal.
_BITS = 192
# An edge passes a point without stopping if it is this share of its length away.
_CLEARANCE = 0.1


@dataclass(frozen=True)
class Edge:
    """From a parent to a point. Angles are measured on from the direction of the base.

    Attributes:
        leaving: the argument of x − parent on it, after the turn through the triangle.
        arriving: that of x − point.
        is_anticlockwise: whether the base, the parent and the point are in that order.
        enclosed: the points in their triangle, in anticlockwise order as the base sees them.
    """

    parent: int
    point: int
    leaving: float
    arriving: float
    is_anticlockwise: bool = True
    enclosed: tuple[int, ...] = ()


class Tree:
    """The singular points that are not apparent, as seen from a base point.

    Attributes:
        base: the start, or for an infinite one a point far out in its direction.
        own: the index of the base, if it is a singular point.
        offsets: each point less the base.
        anticlockwise: the points by their direction, which rises from above 0 to 2π. A singular
            base comes after those in the direction π, where its branch cut lies.
        scalars: the common exponent of each point whose generator is a multiple of the identity.
        mirrors: the conjugate of each point off the real axis, if the equation and base are real.
        edges: one to each point, after that to its parent.
    """

    def __init__(self, singular: Singularities, start: AnyPoint) -> None:
        if isinstance(start, Infinity):
            start = start.direction * beyond_all(singular, arb(0))
        assert not isinstance(start, Ball | Infinity)
        self.base = base = start
        own = singular.find(base)
        self.own = singular.positions.index(own.position) if own else None
        true = [k for k in range(len(singular.roots)) if not singular.is_apparent(k)]
        others = [k for k in true if k != self.own]
        self.labels = {BASE if k == self.own else k: singular.positions[k].label for k in true}
        exponents = {k: common_exponent(singular.at(k)) for k in others}
        self.scalars = {k: a for k, a in exponents.items() if a is not None}
        self.bits = _BITS + 2 * height(base)
        while True:
            with working_precision(self.bits):
                self.offsets = {k: acb(embed(singular.roots[k]) - base.ball()) for k in others}
                pairs = combinations([acb(0), *self.offsets.values()], 2)
                is_sharp = all((a - b).rel_accuracy_bits() > _BITS - 64 for a, b in pairs)
            widest = singular.equation.field.radius
            if is_sharp or (widest and self.bits > _BITS - log2(arb(widest))):
                break
            self.bits *= 2
        with working_precision(self.bits):
            self._distances = {k: abs(z) for k, z in self.offsets.items()}
            self._directions = {k: _direction(z) for k, z in self.offsets.items()}
            self.anticlockwise = sorted(others, key=cmp_to_key(self._by_direction))
            if len(true) > len(others):
                upper = sum(not angle > arb.pi() for angle in self._directions.values())
                self.anticlockwise.insert(upper, BASE)
            is_real = singular.equation.field.is_real and base.is_real
            self.mirrors = self._conjugates() if is_real else {}
            self.edges: dict[int, Edge] = {}
            for point in sorted(others, key=cmp_to_key(self._by_distance)):
                self.edges[point] = self._edge(self._parent(point), point)

    def side(self, point: int) -> int:
        """1 if the path to it leaves what lies on the way to its right, and otherwise −1."""
        z = self.offsets[point]
        return 1 if z.real > 0 or (z.real.contains(0) and z.imag < 0) else -1

    def _by_direction(self, first: int, second: int) -> int:
        if turn := _sign(self._directions[first] - self._directions[second]):
            return turn
        return self.side(first) * _sign(self._distances[first] - self._distances[second])

    def _by_distance(self, first: int, second: int) -> int:
        """Conjugates follow each other, the upper one first."""
        a, b = self.offsets[first], self.offsets[second]
        gap = self._distances[first] - self._distances[second]
        return _sign(gap) or _sign(b.real - a.real) or _sign(b.imag - a.imag)

    def _conjugates(self) -> dict[int, int]:
        mirrors: dict[int, int] = {}
        for point, z in self.offsets.items():
            near = [k for k, other in self.offsets.items() if other.overlaps(z.conjugate())]
            if z.imag > 0 and len(near) == 1:
                mirrors |= {point: near[0], near[0]: point}
        return mirrors

    def _parent(self, point: int) -> int:
        if (mirror := self.mirrors.get(point)) in self.edges:
            parent = self.edges[mirror].parent
            return self.mirrors.get(parent, parent)
        gaps = {k: abs(self.offsets[k] - self.offsets[point]).mid() for k in self.edges}
        gaps = {BASE: self._distances[point].mid(), **gaps}
        nearest = min((k for k in gaps if k not in self.scalars), key=gaps.__getitem__)
        # A point with a scalar generator needs no series, unless it is in the way.
        start, end = self.offsets.get(nearest, acb(0)), self.offsets[point]
        shares = ((self.offsets[k] - start) / (end - start) for k in gaps if k in self.scalars)
        is_clear = all(z.real < 0 or z.real > 1 or abs(z.imag) > _CLEARANCE for z in shares)
        return nearest if is_clear else min(gaps, key=gaps.__getitem__)

    def _edge(self, parent: int, point: int) -> Edge:
        end = self.offsets[point]
        if parent == BASE:
            is_lower = self._directions[point] > arb.pi()
            leaving = float(self._directions[point]) - (math.tau if is_lower else 0)
            return Edge(parent, point, leaving, phase(-end))
        start, ranks = self.offsets[parent], self.anticlockwise
        # The triangle is acute at the base, so a wide gap means that it holds the direction 0.
        is_across = abs(self._directions[point] - self._directions[parent]) > 3
        sign = 1 if (ranks.index(point) > ranks.index(parent)) != is_across else -1
        first, last = map(ranks.index, (parent, point)[::sign])
        between = [*ranks[first + 1 :], *ranks[:last]] if is_across else ranks[first + 1 : last]

        def is_enclosed(k: int) -> bool:
            return k in self.edges and ((self.offsets[k] - start) / (end - start)).imag * sign > 0

        return Edge(
            parent,
            point,
            phase(-start) - sign * abs(phase((start - end) / start)),
            phase(-end) + phase((end - start) / end),
            sign > 0,
            tuple(k for k in between if k == BASE or is_enclosed(k)),
        )


def _direction(z: acb) -> arb:
    """The argument, from above 0 to 2π."""
    if z.imag.contains(0):
        return arb.pi() * (1 if z.real < 0 else 2)
    return z.arg() + 2 * arb.pi() if z.imag < 0 else z.arg()


def _sign(x: arb) -> int:
    return (x > 0) - (x < 0)
