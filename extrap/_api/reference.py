"""A user's reference values, checked and turned into the engine's observations."""

from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from extrap._api import arguments, inputs
from extrap._api.system import to_component
from extrap._engine.conditions.arrangement import Arrangement, Location, arrange
from extrap._engine.conditions.design import Observation
from extrap._engine.conditions.fitting import Bounds, Observations
from extrap._engine.conditions.singular_data import Datum
from extrap._engine.equation import Equation
from extrap._engine.paths.fundamental import singularities_of
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import Infinity
from extrap._numbers.arrays import is_scalar, rounding, to_list
from extrap._numbers.convert import Ball, to_ball, to_rational
from extrap._numbers.labels import Labels, align, are_positions, square_rows, vector_labels
from extrap._numbers.point import Point
from extrap._numbers.resolution import typed_resolution
from extrap._numbers.value import assumed_by

_LARGEST_COVARIANCE = 500


@dataclass(frozen=True)
class Reference:
    """Everything that defines a fit, as exact numbers.

    Attributes:
        resolutions: half a unit in the last place each value was typed with.
        covariance: that of the values with a non-zero variance, if it is not diagonal.
        labels: those of the data, if they came in a labelled container.
        analytic: the points at which the solution is known to be a power series.
        assumption: what the values rest on, if they are results that are not proven.
    """

    data: list[Observation]
    resolutions: list[fmpq]
    covariance: list[list[fmpq]] | None
    bounds: Bounds | None
    labels: Labels = None
    analytic: tuple[Location, ...] = ()
    assumption: str | None = None

    def with_values(self, values: Any) -> "Reference":
        given = _one_each(values, self.labels, len(self.data), "values")
        balls = [inputs.to_value(value, "the reference value") for value in given]
        data = [replace(d, value=ball) for d, ball in zip(self.data, balls, strict=True)]
        resolutions = list(map(typed_resolution, given))
        return replace(self, data=data, resolutions=resolutions, assumption=assumed_by(*given))

    def with_common_variance(self, variance: fmpq) -> "Reference":
        """A limit at infinity is never a measurement, so it stays exact."""
        data = [
            d if isinstance(d.x, Infinity) else replace(d, variance=variance) for d in self.data
        ]
        return replace(self, data=data)

    @property
    def is_rational(self) -> bool:
        return all(isinstance(d.x, Point) and isinstance(d.value, Ball) for d in self.data)

    def lacks_errors(self, equation: Equation) -> bool:
        """Whether there are more values than a solution can take, and no word on their noise."""
        return not any(datum.variance for datum in self.data) and self.freedom(equation) < 0

    def has_idle_bounds(self, equation: Equation) -> bool:
        """Whether exact values leave the bounds nothing to decide."""
        return bool(self.bounds) and self.freedom(equation) == 0

    def freedom(self, equation: Equation) -> int:
        """What the exact values leave open."""
        arrangement = self._arranged(equation)
        exact = sum(not datum.variance for datum in self.data)
        return arrangement.unknowns - arrangement.surplus - exact

    def _arranged(self, equation: Equation) -> Arrangement:
        data = [
            Datum(
                datum.derivative, None if datum.variance else datum.value, resolution, datum.lower
            )
            for datum, resolution in zip(self.data, self.resolutions, strict=True)
        ]
        others = [Point(self.bounds.start)] if self.bounds else []
        return arrange(equation, [datum.x for datum in self.data], data, others, self.analytic)

    def observations(self, equation: Equation) -> Observations:
        arrangement = self._arranged(equation)
        _require_determined(self, equation.order, arrangement)
        conditions = Observations(arrangement, self.data, self.covariance, self.bounds)
        conditions.assumption = self.assumption
        for node in conditions.prior:
            point = singularities_of(equation).find(node.x)
            if point and not point.is_like_ordinary and node.x not in arrangement.vanishing:
                raise SingularPointError(
                    f"the bounds reach the singular point x = {point.label}. Give a reference "
                    "value there, or let their interval end beside it."
                )
        if conditions.is_statistical and not (conditions.is_real and equation.field.is_real):
            raise InputError(
                "a fit with standard errors or bounds needs real coefficients, points and values."
            )
        return conditions


def read_reference(
    equation: Equation,
    points: Any,
    values: Any,
    stderr: Any,
    cov: Any,
    derivatives: Any,
    components: Any,
    bounded: Any,
    on: Any,
) -> Reference:
    given = to_list(points, "reference points")
    locations = [inputs.to_exact_point(x, "the reference point", equation) for x in given]
    count = len(locations)
    if not count:
        raise InputError("give at least one reference value.")
    labels = _leading_labels(locations, points, values, stderr, derivatives, components, cov)
    orders = _broadcast(0 if derivatives is None else derivatives, labels, count, "derivatives")
    indices = _components(components, equation, labels, count)
    pairs = zip(orders, indices, strict=True)
    rows = [arguments.to_derivative(k) * equation.components + index for k, index in pairs]
    if (bounds := _bounds(bounded, on, indices[0])) and len(set(indices)) > 1:
        raise InputError("bounds are on the component that the values are of. Give only one.")
    if stderr is not None and cov is not None:
        raise InputError("give standard errors or a covariance matrix, not both.")
    variances, covariance = _variances(stderr, labels, count), None
    if cov is not None:
        variances, covariance = _covariance(cov, labels, count)
    zero = Ball(Point(fmpq(0)))
    data = [
        Observation(x, row, zero, variance)
        for x, row, variance in zip(locations, rows, variances, strict=True)
    ]
    return Reference(data, [], covariance, bounds, labels).with_values(values)


def _components(given: Any, equation: Equation, labels: Labels, count: int) -> list[int]:
    if given is None and equation.components > 1:
        raise InputError(
            "say which component of the system each value is of: components in Python, a column "
            "'component' in a table. They are counted from 0."
        )
    indices = _broadcast(0 if given is None else given, labels, count, "components")
    return [to_component(index, equation.components) for index in indices]


def _leading_labels(locations: list[Location], points: Any, *others: Any) -> Labels:
    """The labels that set the order of the data: those of the first argument that has any."""
    found = [labels for labels in map(vector_labels, (points, *others)) if labels is not None]
    named = next((labels for labels in found if not are_positions(labels)), None)
    if named is None or not are_positions(vector_labels(points)):
        return named or next(iter(found), None)
    by_point = _in_order_of(locations, named)
    if by_point and not all(isinstance(label, int) for label in named):
        return by_point
    if are_positions(found[0]) and set(found[0]) == set(named):
        return found[0]
    if by_point and by_point != named:
        raise InputError(
            "the labels of the data may be the reference points in another order, or row "
            "numbers. Pass .loc[points] to pair by label, or .to_numpy() to pair by position."
        )
    return named


def _in_order_of(locations: list[Location], labels: list[Any]) -> Labels:
    """The labels in the order of the points, if they are those very points."""
    try:
        by_point = {inputs.to_any_point(label, "the label", None): label for label in labels}
    except InputError:
        return None
    is_same = len(by_point) == len(labels) == len(locations) and by_point.keys() == set(locations)
    return [by_point[x] for x in locations] if is_same else None


def _one_each(given: Any, labels: Labels, count: int, what: str) -> list[Any]:
    items = to_list(given, what)
    if len(items) != count:
        raise InputError(f"there are {count} reference points but {len(items)} {what}.")
    return align(items, vector_labels(given), labels, f"the {what}", "the other data")


def _broadcast(given: Any, labels: Labels, count: int, what: str) -> list[Any]:
    return [given] * count if is_scalar(given) else _one_each(given, labels, count, what)


def _variances(stderr: Any, labels: Labels, count: int) -> list[fmpq]:
    given = _broadcast(stderr, labels, count, "standard errors")
    errors = [to_ball(0 if s is None else s, "the standard error").mid for s in given]
    if any(not error.is_real or error.re < 0 for error in errors):
        raise InputError("a standard error cannot be negative. Use 0 for an exact value.")
    return [error.re**2 for error in errors]


def _covariance(cov: Any, labels: Labels, count: int) -> tuple[list[fmpq], list[list[fmpq]] | None]:
    """The variances, and the covariance of the values whose variance is not zero."""
    import numpy as np

    what = "the covariance matrix"
    _, rows = square_rows(cov, what, labels, "the other data", _LARGEST_COVARIANCE**2)
    if not len(rows) == len(rows[0]) == count:
        raise InputError(f"the covariance matrix must be {count}×{count}, one row for each value.")
    matrix = [[to_rational(entry, "the covariance") for entry in row] for row in rows]
    variances = [matrix[i][i] for i in range(count)]
    noisy = [i for i in range(count) if variances[i] != 0]
    indefinite = InputError(
        "the covariance matrix is not positive definite, apart from rows of zeros for exact "
        "values. Remove values that are combinations of others."
    )
    pairs = [(i, j) for i in range(count) for j in range(i)]
    if min(variances) < 0 or any(matrix[i][j] ** 2 > variances[i] * variances[j] for i, j in pairs):
        raise indefinite
    # A matrix computed in floats may be asymmetric in its last digits.
    asymmetry = to_rational(max(1e-12, 16 * min(rounding(rows), 1e-3)))
    for i, j in pairs:
        if (matrix[i][j] - matrix[j][i]) ** 2 > asymmetry**2 * variances[i] * variances[j]:
            raise InputError(
                f"the covariance matrix is not symmetric at row {i + 1}, column {j + 1}."
            )
        matrix[i][j] = matrix[j][i] = (matrix[i][j] + matrix[j][i]) / 2

    def correlation(i: int, j: int) -> float:
        size = float(matrix[i][j] ** 2 / (variances[i] * variances[j])) ** 0.5
        return size if matrix[i][j] > 0 else -size

    if not noisy:
        return variances, None
    if np.linalg.eigvalsh([[correlation(i, j) for j in noisy] for i in noisy])[0] < 1e-14 * count:
        raise indefinite
    return variances, [[matrix[i][j] for j in noisy] for i in noisy]


def _bounds(bounded: Any, on: Any, component: int) -> Bounds | None:
    if bounded is None and on is None:
        return None
    if bounded is None or on is None:
        raise InputError("bounds need both their values (bounded) and their interval (on).")
    return Bounds(*inputs.to_interval(bounded, "bounded"), *inputs.to_interval(on, "on"), component)


def _require_determined(reference: Reference, order: int, arrangement: Arrangement) -> None:
    used = [d for k, d in enumerate(reference.data) if k not in arrangement.redundant]
    keys = [(datum.x, datum.derivative, datum.lower) for datum in used]
    exact = [key for key, datum in zip(keys, used, strict=True) if datum.variance == 0]
    free = arrangement.freedom
    family = f"the equation has order {order}"
    if free < order:
        family += f" and finite limits take {order - free} of that"
    if len(exact) > free:
        raise InputError(
            f"{family}, so a solution can take only {max(free, 0)} exact values, and there are "
            f"{len(exact)}. Give the others a standard error."
        )
    if len(set(exact)) < len(exact):
        twice = next(key for key in exact if exact.count(key) > 1)
        raise InputError(
            f"the reference point {twice[0]!s:.40} has two exact values. Remove one, or give "
            "them standard errors."
        )
    if len(set(keys)) < free and not reference.bounds:
        idle = ", not counting those that the equation fixes" if arrangement.redundant else ""
        raise InputError(
            f"{family}, so it needs {free} different reference values, not {len(set(keys))}{idle}. "
            "Add values, or state bounds on the solution (bounded, on)."
        )
