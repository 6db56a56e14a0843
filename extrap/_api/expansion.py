"""A request for an expansion in a parameter, handed to the engine."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flint import fmpq

from extrap._api import inputs
from extrap._api.labels import Labels
from extrap._api.request import Request
from extrap._api.solution import start_of
from extrap._engine.conditions.initial import from_coordinates, from_derivatives
from extrap._engine.parametric.expansion import Expansion
from extrap._engine.parametric.formulas import GENERIC
from extrap._errors import ExtrapError, InputError, warn
from extrap._files.notation.constants import with_values
from extrap._numbers.any_point import AnyPoint
from extrap._numbers.resolution import is_plainly_rounded, typed_resolution
from extrap._numbers.value import Value


class Expanded:
    """Evaluates the coefficients of a solution in one variable."""

    def __init__(self, request: Request) -> None:
        assert request.expand
        self._request, (self._name, highest) = request, request.expand
        problem, known = request.problem, {self._name: GENERIC}
        given = request.initial if request.coordinates is None else request.coordinates
        if given is None and problem._conditions and problem._initial is None:
            raise InputError(
                "an expansion starts from initial values or coordinates at one fixed point, not "
                "from other conditions. Give those, or substitute numbers for the parameter."
            )
        symbolic = problem._symbolic.substitute(known)
        with self._named():
            generic = symbolic.numeric()
            start, given = start_of(problem, request.at, given, generic)
            values = [inputs.to_value(with_values(v, known), "the initial value") for v in given]
            if request.coordinates is None:
                resolutions = [
                    typed_resolution(v) if isinstance(v, str) else fmpq(0) for v in given
                ]
                conditions = from_derivatives(generic, start, values, resolutions)
            else:
                conditions = from_coordinates(generic, start, values)
            self.expansion = Expansion(symbolic, generic, conditions, highest)
        self._announced = conditions.assumption
        if conditions.assumption:
            warn(conditions.assumption)
        if any(map(is_plainly_rounded, given)):
            warn(
                "the initial values look rounded. The expansion is that of the values exactly as "
                "given. Give formulas or balls; if they are exact, write them as fractions."
            )

    def __call__(
        self, x: Any, derivative: int, digits: int, path: Any
    ) -> tuple[list[Labels], list[Value]]:
        expansion, components = self.expansion, self._request.components
        points: list[AnyPoint] = inputs.to_any_points(x, expansion.poles)[0]
        vertices = inputs.to_path(path, expansion.poles)
        with self._named():
            values = expansion.evaluate(points, derivative, components, digits, vertices)
        for assumption in {value.assumption for value in values} - {None, self._announced}:
            warn(str(assumption))
        names = ("x", "power", "component") if self._request.lists_components else ("x", "power")
        labels = [
            Labels(names, (point, power, k)[: len(names)])
            for point in points
            for power in range(expansion.lowest, expansion.highest + 1)
            for k in components
        ]
        return labels, values

    @contextmanager
    def _named(self) -> Iterator[None]:
        """Messages show the parameter by its name."""
        try:
            yield
        except ExtrapError as error:
            if str(GENERIC) not in str(error):
                raise
            raise type(error)(str(error).replace(str(GENERIC), self._name)) from None
