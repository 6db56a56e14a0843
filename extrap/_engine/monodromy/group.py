"""The generators of a monodromy group, from the frames at its points and the steps between them."""

from collections import defaultdict
from functools import partial
from typing import Any

from flint import arb, fmpq

from extrap._engine.matrices import Matrix, solve
from extrap._engine.monodromy.frames import (
    Centre,
    Frame,
    conjugate,
    conjugated,
    transition,
)
from extrap._engine.monodromy.tree import BASE, Edge, Tree
from extrap._engine.paths import geometry
from extrap._engine.paths.ahead import estimated_cost
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._engine.paths.geometry import Vertex
from extrap._engine.paths.loops import conjugated_by, scalar_turn
from extrap._engine.spreading import spread
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A matching point is rounded, and may then lie this much further out than a reach.
_ROUNDING = fmpq(17, 16)


class Generators:
    """The matrices of the loops of a tree, at the precision of a fundamental matrix.

    Attributes:
        matrices: one for each point of the tree, in the basis of the fundamental matrix.
    """

    def __init__(self, fundamental: FundamentalMatrix, tree: Tree) -> None:
        self._fundamental, self._tree = fundamental, tree
        indices = {k: k for k in tree.edges} | ({} if tree.own is None else {BASE: tree.own})
        self._centres = {
            k: Centre(fundamental.planner, index, fundamental.bits, k == BASE)
            for k, index in indices.items()
        }
        # For the edge to each point, where its steps begin and end.
        self._ends: dict[int, tuple[Point, Point]] = {}
        for edge in self._needed_edges():
            self._ends[edge.point] = self._matching_points(edge)
        self._frames: dict[int, Frame] = {}
        self._transitions: dict[int, Matrix] = {}
        self._sum()
        # The solutions at the base in the frame of each point, after the straight path to it.
        self._coordinates: dict[int, Matrix] = {}
        self.matrices = {BASE: self._frames[BASE].turn} if BASE in self._frames else {}
        for point, edge in tree.edges.items():
            if point in self._ends:
                self._coordinates[point] = self._straight(edge)
            if point in tree.scalars:
                self.matrices[point] = scalar_turn(tree.scalars[point], fundamental.columns)
            else:
                turn = self._frames[point].turn
                self.matrices[point] = conjugated_by(turn, self._coordinates[point])

    def _original(self, point: int) -> int:
        """The point itself, or the conjugate whose results serve it."""
        is_lower = point in self._tree.mirrors and self._tree.offsets[point].imag < 0
        return self._tree.mirrors[point] if is_lower else point

    def _needed_edges(self) -> list[Edge]:
        needed = {k for k in self._tree.edges if k not in self._tree.scalars}
        needed |= {self._original(k) for k in needed}
        for point, edge in reversed(self._tree.edges.items()):
            if point in needed:
                needed.add(edge.parent)
        return [edge for point, edge in self._tree.edges.items() if point in needed]

    def _reach(self, point: int) -> arb | None:
        if point not in self._centres:
            return None
        from_base = abs(self._tree.offsets.get(point, arb(1)))
        return self._centres[self._original(point)].reach(from_base)

    def _matching_points(self, edge: Edge) -> tuple[Point, Point]:
        """They are one and the same if it is within both reaches."""
        if (original := self._original(edge.point)) != edge.point:
            start, end = self._ends[original]
            return conjugate(start), conjugate(end)
        first, last = self._centres.get(edge.parent), self._centres[edge.point]
        reaches = self._reach(edge.parent), self._reach(edge.point)
        vertices = [
            Vertex(first.x if first else self._tree.base, reaches[0]),
            Vertex(last.x, reaches[1]),
        ]
        start, end = geometry.polygon(self._fundamental.singular, vertices)
        with working_precision(64):
            for x, centre, reach in ((start, last, reaches[1]), (end, first, reaches[0])):
                if centre and reach and abs(geometry.offset(x, centre.root)) < reach * _ROUNDING:
                    return x, x
        return start, end

    def _sum(self) -> None:
        """All the series, none of which depends on another."""
        fundamental, tree = self._fundamental, self._tree
        matching: dict[int, dict[Point, None]] = defaultdict(dict)
        for point, ends in self._ends.items():
            for k, x in zip((tree.edges[point].parent, point), ends, strict=True):
                matching[self._original(k)][x if self._original(k) == k else conjugate(x)] = None
        points = [k for k in self._centres if k in matching or k == BASE]
        stepped = [k for k, (a, b) in self._ends.items() if a != b and self._original(k) == k]
        centres = [self._centres[k] for k in points]
        tasks: list[Any] = [
            partial(centre.summed if centre.has_basis else centre.stepped, [*matching[k]])
            for k, centre in zip(points, centres, strict=True)
        ]
        tasks += [
            partial(transition, fundamental.planner, *self._ends[k], fundamental.bits)
            for k in stepped
        ]
        results = spread(
            tasks, [estimated_cost(fundamental.equation, fundamental.bits)] * len(tasks)
        )
        self._frames = dict(zip(points, results, strict=False))
        growths = [frame.growth for frame in self._frames.values()]
        for point, (matrix, growth) in zip(stepped, results[len(points) :], strict=True):
            self._transitions[point] = matrix
            growths.append(growth)
        fundamental.further_growth[tree] = 2 * sum(growths)
        for point, mirror in tree.mirrors.items():
            if point in points:
                self._frames[mirror] = self._frames[point].mirrored()
            if point in stepped:
                self._transitions[mirror] = conjugated(self._transitions[point])

    def _straight(self, edge: Edge) -> Matrix:
        """The coordinates after the straight path to a point."""
        frame = self._frames[edge.point]
        start, end = self._ends[edge.point]
        if edge.parent in self._frames:
            state = self._frames[edge.parent].state(start, edge.leaving)
        else:
            state = self._fundamental.state(start)
        if start != end:
            state = self._transitions[edge.point] * state
        coordinates = solve(frame.state(end, edge.arriving), state)
        if edge.parent != BASE:
            coordinates *= self._coordinates[edge.parent]
        # The path through the parent is the straight one after a loop around the triangle.
        if edge.is_anticlockwise:
            for point in edge.enclosed:
                matrix = self.matrices[point].transpose()
                coordinates = solve(matrix, coordinates.transpose()).transpose()
        else:
            for point in reversed(edge.enclosed):
                coordinates *= self.matrices[point]
        return coordinates
