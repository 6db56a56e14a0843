"""A solution that depends on a swept or an expanded parameter, or on several variables."""

import os
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from flint import arb

from extrap import _limits
from extrap._api import arguments
from extrap._api.curve import Curve
from extrap._api.expansion import Expanded
from extrap._api.labels import Labels, column_name, short_label
from extrap._api.request import Request
from extrap._api.several import AlongSegments
from extrap._api.sweep import combinations
from extrap._api.system import System, to_component
from extrap._engine.spreading import spreading
from extrap._errors import ExtrapError, InputError, warn
from extrap._files.saved.atomic import format_suffix
from extrap._files.saved.document import write_document
from extrap._numbers.any_point import Number
from extrap._numbers.arrays import is_scalar, to_flat
from extrap._numbers.value import Value
from extrap._parallel import running
from extrap._pickling import by_call
from extrap._progress import progress_bar

Rows = tuple[list[Labels], list[Value]]
# Starting workers takes about half of this, so a shorter sweep stays in this process.
_PARALLEL_SECONDS = 2.0


class ParametricSolution:
    """What `solve` gives for a sweep, an expansion in a parameter, or several variables.

    Calling it gives a Curve, with a column for each swept parameter, each variable, the power of
    an expansion and the component of a system.

    Attributes:
        operator: the equation, or the system.
        digits: the significant digits of results, unless a call asks for others.

    >>> import extrap
    >>> print(extrap.solve("y' = a*y, y(0) = 1", substitute={"a": [1, 2]}, digits=5)(1))
    a  x  value
    1  1  2.7183
    2  1  7.3891
    >>> print(extrap.solve("y' = eps*y, y(0) = 1/eps", expand={"eps": 1}, digits=5)(3))
    x  power  value
    3  -1     1.0000
    3  0      3.0000
    3  1      4.5000
    """

    def __init__(
        self,
        request: Request,
        solve: Callable[..., Any],
        executor: Any = None,
        progress: bool | None = None,
    ) -> None:
        """`solve` is for what is left of the request once every parameter has one value."""
        self.operator, self.digits = request.problem, request.digits
        self._request, self._solve = request, solve
        self._executor, self._progress = executor, progress
        self._evaluate: Callable[..., Rows] = self._plain
        if not request.lists and (request.variables or request.expand):
            self._evaluate = (AlongSegments if request.variables else Expanded)(request)

    def __call__(
        self, x: Any, derivative: int = 0, *, digits: int | None = None, path: Any = None
    ) -> Any:
        """The solution at one point or several.

        Args:
            x: a point or a list of them. In several variables, each is a tuple.
            derivative: which derivative in x is meant.
            digits: the significant digits of each value.
            path: points to pass through first.

        Returns:
            A Curve with an axis for each swept parameter, for the points if they are a list, for
            the powers of an expansion, and for the components of a system. With no axis it is a
            Value.
        """
        request = self._request
        digits = self.digits if digits is None else arguments.to_digit_count(digits)
        call = x, arguments.to_derivative(derivative), digits, path
        if request.lists:
            labels, values = self._swept(call)
        else:
            with spreading(self._executor):
                labels, values = self._evaluate(*call)
        if request.expand:
            labels, values = _from_one_power(labels, values)
        shape = [*map(len, request.lists.values()), *self._point_axes(x)]
        if request.expand:
            shape.append(len({row.in_python("power") for row in labels}))
        if request.lists_components:
            shape.append(len(request.components))
        if not shape:
            return values[0]
        curve = Curve(labels, values, tuple(shape) if labels else None)
        return curve._resting_on(self.operator._conjecture)

    def component(self, index: int) -> "ParametricSolution":
        """One component of a system's solution, counted from 0."""
        if not self._request.lists_components:
            raise InputError("only the solution of a system has components.")
        request = replace(self._request, component=to_component(index, self.operator.order))
        return ParametricSolution(request, self._solve, self._executor, self._progress)

    def save(self, path: Any) -> None:
        """Write a .json file that `extrap.load` and `extrap evaluate` read, for any digits."""
        format_suffix(path, (".json",))
        write_document(path, self._request.document())

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:load", self._request.document())

    def __repr__(self) -> str:
        request = self._request
        kind = "a system" if isinstance(self.operator, System) else "an equation"
        parts = [f"in {', '.join(request.variables)}"] if request.variables else []
        parts += [f"for {len(values)} values of {name}" for name, values in request.lists.items()]
        parts += [f"expanded to {request.expand[0]}^{request.expand[1]}"] if request.expand else []
        return f"<ParametricSolution of {kind}, {', '.join(parts)}, to {self.digits} digits>"

    def _plain(self, x: Any, derivative: int, digits: int, path: Any) -> Rows:
        request = self._request
        function = self._solve(
            request.problem, request.at, request.initial, digits, coordinates=request.coordinates
        )
        function = function if request.component is None else function.component(request.component)
        curve = function([x] if is_scalar(x) else x, derivative, path=path)
        names = ("x", "component") if request.lists_components else ("x",)
        rows = (point if request.lists_components else (point,) for point in curve._points)
        return [Labels(names, tuple(row)) for row in rows], list(curve)

    def _swept(self, call: tuple[Any, ...]) -> Rows:
        request, cases = self._request, combinations(self._request.lists)
        with progress_bar(len(cases), "sweeping", "values", self._progress) as advance:
            found, began = {}, time.process_time()
            if self._executor is None:
                found[0] = _case(request, self._solve, cases[0], call, os.getpid())[0]
                _limits.require_memory(8 * len(cases) * len(found[0]) * call[2], "the sweep")
                advance(1)
            is_long = (time.process_time() - began) * (len(cases) - 1) > _PARALLEL_SECONDS
            with running(self._executor, parallel=is_long and len(cases) > 2) as tasks:
                waiting = iter(range(len(found), len(cases)))

                def submit(index: int | None) -> None:
                    if index is not None:
                        tasks.submit(
                            index, _case, request, self._solve, cases[index], call, os.getpid()
                        )

                for _ in range(tasks.width or len(cases)):
                    submit(next(waiting, None))
                for index, (rows, messages) in tasks.results():
                    found[index] = rows
                    for message in messages:
                        warn(message)
                    advance(1)
                    submit(next(waiting, None))
        names = tuple(column_name(name, request.variables or ["x"]) for name in request.lists)
        labels = [
            Labels((*names, *row.names), (*shown, *row.cells))
            for index, shown in enumerate([*map(short_label, case.values())] for case in cases)
            for row, _ in found[index]
        ]
        return labels, [value for index in range(len(cases)) for _, value in found[index]]

    def _point_axes(self, x: Any) -> tuple[int, ...]:
        if not self._request.variables:
            points, shape = to_flat(x, "points")
            return () if is_scalar(x) else shape or (len(points),)
        return AlongSegments.axes(x, self._request.variables)


def _case(
    request: Request, solve: Any, values: dict[str, Number], call: tuple[Any, ...], parent: int
) -> tuple[list[tuple[Labels, Value]], list[str]]:
    """The rows for one value of each parameter, and the warnings that a worker cannot show."""

    def rows() -> list[tuple[Labels, Value]]:
        single = ParametricSolution(request.with_values(values), solve)
        return list(zip(*single._evaluate(*call), strict=True))

    try:
        if os.getpid() == parent:
            return rows(), []
        # The sweep has the cores, so with one worker the engine starts no processes of its own.
        with warnings.catch_warnings(record=True) as caught, spreading(ThreadPoolExecutor(1)):
            return rows(), [str(warning.message) for warning in caught]
    except ExtrapError as error:
        shown = ", ".join(f"{name} = {value!s:.40}" for name, value in values.items())
        raise type(error)(f"for {shown}: {error}") from None


def _from_one_power(labels: list[Labels], values: list[Value]) -> Rows:
    """Every expansion from the same power: the lowest one that is not exactly 0 in all, or 0."""
    if not labels:
        return labels, values
    names = labels[0].names
    at, width = names.index("power"), len({row.cells[-1] for row in labels})
    highest, width = labels[-1].cells[at], width if names[-1] == "component" else 1
    present = (row.cells[at] for row, v in zip(labels, values, strict=True) if not v.ball.is_zero())
    lowest, rows = min(0, highest, *present), list[tuple[Labels, Value]]()
    for k in range(0, len(labels), width):
        own, power = labels[k : k + width], labels[k].cells[at]
        if not k or labels[k - 1].cells[at] == highest:
            zero = Value(arb(0), values[k].digits)
            rows += [
                (Labels(names, (*row.cells[:at], missing, *row.cells[at + 1 :])), zero)
                for missing in range(lowest, power)
                for row in own
            ]
        rows += zip(own, values[k : k + width], strict=True) if power >= lowest else []
    return [row for row, _ in rows], [value for _, value in rows]
