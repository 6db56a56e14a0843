"""A system in several variables, followed along straight segments."""

import math
from collections.abc import Iterator, Sequence, Sized
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, reduce
from itertools import islice, pairwise
from operator import mul
from typing import Any

from flint import ctx

from extrap import _limits
from extrap._api import inputs, solution
from extrap._api.expansion import Expanded
from extrap._api.labels import Labels, column_name, short_label
from extrap._api.request import Request
from extrap._api.system import System
from extrap._engine.conditions.computed import ComputedValues
from extrap._engine.local.singularities import with_remedy
from extrap._engine.matrices import to_matrix
from extrap._engine.paths.fundamental import Start, singularities_of
from extrap._engine.solving import connection
from extrap._engine.solving.accuracy import Accuracy, normwise_bits
from extrap._engine.solving.solution import Solver
from extrap._errors import InputError, PrecisionError, SingularPointError
from extrap._files.notation.ranges import is_tuple
from extrap._numbers.any_point import Number, radius
from extrap._numbers.arrays import is_scalar
from extrap._numbers.constant import ONE
from extrap._numbers.formulas import ZERO
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits, supported

Vertex = tuple[Number, ...]
# A product of matrices gets more digits until it has this many times those asked for, and some.
_MOST_DIGITS = 8


class AlongSegments:
    """Evaluates a solution from its initial values."""

    def __init__(self, request: Request) -> None:
        if request.at is None or request.initial is None or request.coordinates is not None:
            raise InputError(
                "a system in several variables starts from initial values: at=(0, 0) and initial "
                'in Python, --from "(0,0)" and --initial on the command line.'
            )
        assert isinstance(request.problem, System)
        self._request, self._system = request, request.problem
        self._start = _vertex(request.at, request.variables)

    def __call__(
        self, x: Any, derivative: int, digits: int, path: Any
    ) -> tuple[list[Labels], list[Value]]:
        request, variables = self._request, self._request.variables
        if derivative:
            raise InputError("in several variables, derivatives are the matrices times the value.")
        inner, names = _vertices(path, variables), tuple(map(column_name, variables))
        labels, values = [], []
        for end in _vertices(x, variables):
            vertices = _without_repeats([self._start, *inner, end])
            own, found = (self._expanded if request.expand else self._values)(vertices, digits)
            labels += [
                Labels((*names, *row.names), (*map(short_label, end), *row.cells)) for row in own
            ]
            values += found
        return labels, values

    @staticmethod
    def axes(x: Any, variables: tuple[str, ...]) -> tuple[int, ...]:
        """The shape of the points. One point has none."""
        return () if _is_one_point(x) else (len(_vertices(x, variables)),)

    def _values(self, vertices: list[Vertex], digits: int) -> tuple[list[Labels], list[Value]]:
        request, (first, *others) = self._request, _segments(self._system, vertices)
        with _on(*vertices[:2]):
            function = solution.from_values(first, 0, request.initial, digits)
            self._require_one_solution(*vertices[:2])
            chosen = (
                function if request.component is None else function.component(request.component)
            )
            values = [] if others else list(chosen([1]))
        solver, given = function._solver, request.initial or []
        has_radii = any(radius(inputs.to_value(value, "the value")) for value in given)
        for segment, ends in zip(others, pairwise(vertices[1:]), strict=True):
            has_radii = has_radii or bool(solver.equation.field.radius)
            at_end = partial(_at_end, solver, digits + 2 if has_radii else None)
            before = solver.conditions
            conditions = ComputedValues(
                Start(ZERO), at_end, before.height, has_radii, before.assumption
            )
            solver = Solver(segment._equation, conditions)
            with _on(*ends):
                results = solver.evaluate_components([ONE], 0, request.components, digits)
            values = [result.value for result in results]
        names = ("component",) if request.lists_components else ()
        labels = [Labels(names, (k,)[: len(names)]) for k in request.components]
        return labels, values

    def _require_one_solution(self, start: Vertex, end: Vertex) -> None:
        """From a singular start, the series on different segments need not be one function."""
        given = [inputs.to_value(v, "the value") for v in self._request.initial or ()]
        if variable := self._system._symbolic.variable_that_moves(start, end, given):
            raise InputError(
                f"no solution has these values at the singular point {_text(start)}: the pole of "
                f"the matrix for {variable} does not send them to 0, so the limit there depends on "
                "the direction. Start from an ordinary point."
            )

    def _expanded(self, vertices: list[Vertex], digits: int) -> tuple[list[Labels], list[Value]]:
        if len(vertices) > 2:
            raise InputError("an expansion in several variables takes no path. Leave it out.")
        (segment,) = _segments(self._system, vertices)
        with _on(*vertices):
            labels, values = Expanded(replace(self._request, problem=segment, at=0))(
                1, 0, digits, None
            )
        return [Labels(row.names[1:], row.cells[1:]) for row in labels], values


def transition_matrix(
    system: System, start: Any, end: Any, digits: int, path: Any, normwise: bool
) -> list[list[Value]]:
    """The product of those of the segments."""
    first, last = (_vertex(x, system.variables) for x in (start, end))
    vertices = _without_repeats([first, *_vertices(path, system.variables), last])
    segments = _segments(system, vertices)
    if any(singularities_of(segments[k]._equation).find(x) for k, x in ((0, ZERO), (-1, ONE))):
        raise SingularPointError(
            "in several variables, a transition matrix joins ordinary points. Choose others."
        )
    used = digits + 5 if len(segments) > 1 else digits
    while True:
        factors = []
        for segment, ends in zip(segments, pairwise(vertices), strict=True):
            with _on(*ends):
                rows = connection.transition_matrix(
                    segment._equation, ZERO, ONE, (), used, normwise
                )
            if len(segments) == 1:
                return rows
            factors.append(to_matrix([[entry.ball for entry in row] for row in rows]))
        with working_precision(target_bits(used) + 64):
            product = reduce(mul, reversed(factors))
        if normwise:
            accuracy = Accuracy(segments[0]._equation, digits, is_normwise=True, is_singular=False)
            if normwise_bits(product) >= target_bits(digits):
                return accuracy.values(product)
        short = [e for e in product.entries() if accuracy_bits(e) < target_bits(digits)]
        if not short or (used > _MOST_DIGITS * digits + 100 and all(e.contains(0) for e in short)):
            return [[supported(entry, digits) for entry in row] for row in product.tolist()]
        used *= 3


def _at_end(solver: Solver, digits: int | None) -> list[Any]:
    """Y at the end of a segment, by default to the working precision."""
    digits = digits or math.ceil(ctx.prec * math.log10(2))
    results = solver.evaluate_components([ONE], 0, range(solver.equation.components), digits)
    return [result.value.ball for result in results]


def _segments(system: System, vertices: Sequence[Vertex]) -> list[System]:
    segments = []
    for start, end in pairwise(vertices):
        with _on(start, end):
            segments.append(System._of(system._symbolic.on_segment(start, end)))
    for vertex, pair in zip(vertices[1:], pairwise(segments), strict=False):
        if any(
            singularities_of(s._equation).find(x) for s, x in zip(pair, (ONE, ZERO), strict=True)
        ):
            raise SingularPointError(
                f"the path goes through the singular point {_text(vertex)}. Choose one beside it."
            )
    return segments


@contextmanager
def _on(start: Vertex, end: Vertex) -> Iterator[None]:
    try:
        yield
    except (SingularPointError, PrecisionError) as error:
        where = f"on the segment from {_text(start)} to {_text(end)}, taken as x = 0 to 1"
        cause = with_remedy(error, "Give a path of tuples around it, which may be complex.")
        raise type(error)(f"{where}: {cause}") from None


def _without_repeats(vertices: list[Vertex]) -> list[Vertex]:
    """At least two."""
    kept = [vertices[0], *(b for a, b in pairwise(vertices) if a != b)]
    return kept if kept[1:] else kept * 2


def _vertex(x: Any, variables: tuple[str, ...]) -> Vertex:
    coordinates = inputs.to_coordinates(x, variables)
    return inputs.to_path(coordinates, None)


def _vertices(x: Any, variables: tuple[str, ...]) -> list[Vertex]:
    """From one point, or from a list of them."""
    if x is None:
        return []
    items = [x] if _is_one_point(x) else list(islice(x, _limits.POINTS + 1))
    _limits.require_at_most(len(items), _limits.POINTS, "the number of points")
    return [_vertex(item, variables) for item in items]


def _is_one_point(x: Any) -> bool:
    if is_scalar(x):
        return True
    if not isinstance(x, Sized):
        raise InputError("give the points as a list of tuples, like [(1, 2), (3, 4)].")
    return any(is_scalar(item) and not is_tuple(item) for item in x)  # type: ignore[attr-defined]


def _text(vertex: Vertex) -> str:
    return f"({', '.join(f'{x!s:.40}' for x in vertex)})"
