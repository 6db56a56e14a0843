"""The arguments of a `solve` that has parameters, checked, and as a document."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from extrap import _limits
from extrap._api import inputs
from extrap._api.operator import Operator, as_operator
from extrap._api.solution_file import problem_text, read_problem_text, read_value, value_record
from extrap._api.sweep import Sweep, merged, split_values, substitutions
from extrap._api.system import System, as_problem, to_component
from extrap._engine.symbolic import no_value
from extrap._errors import InputError
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.constants import names_in, with_values
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.saved import document as documents
from extrap._numbers.any_point import Number
from extrap._numbers.arrays import to_list

_LISTS = ("initial", "coordinates")


@dataclass(frozen=True)
class Request:
    """What to solve. The start and the values there may be texts that hold parameters.

    Attributes:
        lists: the values of the parameters that are swept.
        expand: the parameter to expand in, and the highest power.
        component: the one of a system that is wanted, or None for all.
    """

    problem: Operator | System
    at: Any
    initial: list[Any] | None
    coordinates: list[Any] | None
    digits: int
    lists: dict[str, list[Number]] = field(default_factory=dict)
    expand: tuple[str, int] | None = None
    component: int | None = None

    @staticmethod
    def of(
        problem: Any, rhs: Any, start: tuple[Any, Any, Any], digits: int, values: Any, expand: Any
    ) -> "Request":
        values, expand = substitutions(values, {}), _to_expansion(expand)
        if isinstance(problem, Sweep):
            problem, values = problem.problem, merged(problem._lists, values)
        merged(dict([expand] if expand else []), values)
        single, lists = split_values(values)
        names = [*single, *lists, *(expand[:1] if expand else ())]
        if isinstance(problem, str):
            problem = as_operator(problem, parameters=names)
        problem = as_problem(problem)
        if rhs is not None and isinstance(problem, Operator):
            problem, rhs = problem.with_rhs(rhs, parameters=names), None
        at, *given = start
        initial, coordinates = (
            None if items is None else to_list(items, "initial values") for items in given
        )
        request = Request(as_problem(problem, rhs), at, initial, coordinates, digits, lists, expand)
        for name in sorted({*names} - request.names):
            raise InputError(f"the problem has no parameter {name:.40}. Check its name.")
        for name in sorted({*problem.parameters} - {*names}):
            raise no_value(name)
        return request.with_values(single)

    @property
    def variables(self) -> tuple[str, ...]:
        """Those of a system in several."""
        return self.problem.variables if isinstance(self.problem, System) else ()

    @property
    def components(self) -> range | list[int]:
        size = self.problem.order if isinstance(self.problem, System) else 1
        return range(size) if self.component is None else [self.component]

    @property
    def lists_components(self) -> bool:
        return isinstance(self.problem, System) and self.component is None

    @property
    def names(self) -> set[str]:
        things = [*self._start, *(self.initial or ()), *(self.coordinates or ())]
        return {*self.problem.parameters}.union(*map(names_in, things))

    @property
    def _start(self) -> list[Any]:
        if self.variables and self.at is not None:
            return inputs.to_coordinates(self.at, self.variables)
        return [self.at]

    def with_values(self, values: Mapping[str, Number]) -> "Request":
        """With numbers for some parameters, wherever they stand."""
        own = {name: value for name, value in values.items() if name in self.problem.parameters}
        start, initial, coordinates = (
            items and [with_values(item, values) for item in items]
            for items in (self._start, self.initial, self.coordinates)
        )
        assert start
        return replace(
            self,
            problem=self.problem.substitute(own),
            at=tuple(start) if self.variables and self.at is not None else start[0],
            initial=initial,
            coordinates=coordinates,
            lists={name: items for name, items in self.lists.items() if name not in values},
        )

    def document(self) -> dict[str, Any]:
        names = {*self.lists, *(self.expand[:1] if self.expand else ())}

        def record(thing: Any) -> Any:
            return str(thing) if names_in(thing) & names else value_record(thing)

        def point(x: Any) -> str:
            is_text = isinstance(x, str) or names_in(x) & names
            return str(x if is_text else inputs.to_any_point(x, "the starting point", None))

        content = documents.document(
            "extrap-parametric",
            1,
            **problem_text(self.problem),
            at=None if self.at is None else list(map(point, self._start)),
            **{name: (items := getattr(self, name)) and [*map(record, items)] for name in _LISTS},
            digits=self.digits,
            sweep=[[name, list(map(str, values))] for name, values in self.lists.items()],
            expand=self.expand and list(self.expand),
            component=self.component,
        )
        return documents.sealed(content)

    @staticmethod
    def from_document(content: dict[str, Any]) -> "Request":
        problem, at, component = read_problem_text(content), content["at"], content["component"]
        initial, coordinates = (
            content[name] and [v if isinstance(v, str) else read_value(v) for v in content[name]]
            for name in _LISTS
        )
        start = at if getattr(problem, "variables", ()) else at and at[0], initial, coordinates
        digits = _limits.count(content["digits"], "digits", _limits.DIGITS)
        expand = content["expand"] and dict([content["expand"]])
        request = Request.of(problem, None, start, digits, dict(content["sweep"]), expand)
        chosen = None if component is None else to_component(component, problem.order)
        return replace(request, component=chosen)


def _to_expansion(expand: Any) -> tuple[str, int] | None:
    if expand is None:
        return None
    if not (isinstance(expand, Mapping) and len(expand) == 1):
        raise InputError('expand takes one parameter and its highest power, like {"eps": 2}.')
    ((name, power),) = expand.items()
    (name,) = Hints.of(parameters=[name]).parameters
    power = int(power) if is_sympy(power) and power.is_Integer else power
    is_negative = isinstance(power, int) and power < 0
    size = _limits.count(-power if is_negative else power, "the power", _limits.EXPANSION_POWER, 0)
    return name, -size if is_negative else size
