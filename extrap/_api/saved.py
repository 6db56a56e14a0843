"""Loading whatever extrap saved as JSON."""

from dataclasses import replace
from typing import Any

from extrap._api import arguments, inputs
from extrap._api.basis import SeriesBasis, series_basis
from extrap._api.curve_file import curve_from_rows
from extrap._api.eigenvalues_value import read_eigenfunction
from extrap._api.fit import Fit
from extrap._api.operator import Operator
from extrap._api.parametric import ParametricSolution
from extrap._api.problem import solve
from extrap._api.reference import Reference
from extrap._api.request import Request
from extrap._api.solution_file import read_problem_text, solve_arguments
from extrap._api.system import System, to_component
from extrap._engine.conditions.design import Observation
from extrap._engine.conditions.fitting import Bounds
from extrap._engine.ode import LinearODE
from extrap._errors import InputError
from extrap._files.saved import document as documents
from extrap._files.saved.document import read_rational
from extrap._files.saved.series import read_checked, read_starts

_SEALED = ("extrap-fit", "extrap-solution", "extrap-parametric", "extrap-eigenfunction")


def load(path: Any) -> Any:
    """Read a JSON file that extrap saved, in this release or in any earlier one.

    Args:
        path: the file, compressed or not, or the dictionary that `json.load` makes of it.

    Returns:
        The Solution, ParametricSolution, Fit, SeriesBasis or Curve. A table from the command line
        or from `extrap reproduce` comes back as a list of rows.
    """
    if isinstance(path, dict):
        content, path = documents.checked_format(path, "the document"), "the document"
    else:
        content = read_checked(path)
    with documents.interpreting(path):
        if content["format"] == "extrap-curve":
            return curve_from_rows(content["rows"], content.get("conjecture"))
        if content["format"] == "extrap-table":
            return list(content["rows"])
        if content["format"] == "extrap-series":
            return _basis(_operator(content), content)
        if content["format"] in _SEALED:
            documents.unseal(content)
            if content["format"] == "extrap-parametric":
                return ParametricSolution(Request.from_document(content), solve)
            if content["format"] == "extrap-eigenfunction":
                return read_eigenfunction(content)
            is_fit, component = content["format"] == "extrap-fit", content.get("component")
            whole = _fit(content) if is_fit else solve(**solve_arguments(content))
            return whole if component is None else whole.component(component)
    raise InputError(f"{path} is part of a folder of series. Pass that folder to series_basis.")


def _operator(content: dict[str, Any]) -> Any:
    if isinstance(content.get("system") or content["operator"], str):
        return read_problem_text(content)
    if "system" in content:
        return System(documents.read_system_record(content["system"]))
    equation, status = documents.read_equation(content["operator"]), content.get("conjecture")
    return Operator._from_equation(equation, conjecture=status and str(status))


def _basis(operator: Operator, record: dict[str, Any]) -> SeriesBasis:
    centers, initial = read_starts(record)
    return series_basis(operator, centers, record["terms"], initial)


def _observation(row: dict[str, Any], equation: LinearODE) -> Observation:
    x, size = inputs.to_exact_point(row["x"], "the point", equation), equation.components
    derivative = arguments.to_derivative(row["derivative"])
    component = to_component(row.get("component", 0), size)
    value, variance = inputs.to_value(row["value"], "the value"), read_rational(row["variance"])
    lower = tuple(
        (arguments.to_derivative(k), inputs.to_value(factor, "a weight"))
        for k, factor in row.get("lower", [])
    )
    return Observation(x, derivative * size + component, value, variance, lower)


def _fit(content: dict[str, Any]) -> Fit:
    operator = _operator(content)
    size = operator._equation.components
    rows, covariance, bounds = content["data"], content["covariance"], content["bounds"]
    data = [_observation(row, operator._equation) for row in rows]
    if bounds:
        bounds = replace(Bounds(*map(read_rational, bounds)), component=data[0].derivative % size)
    reference = Reference(
        data,
        [read_rational(row["resolution"]) for row in rows],
        covariance and [list(map(read_rational, row)) for row in covariance],
        bounds,
        analytic=tuple(
            inputs.to_exact_point(x, "the point", operator._equation)
            for x in content.get("analytic", [])
        ),
        assumption=content.get("assumption"),
    )
    fit = Fit(operator, reference, arguments.to_digit_count(content["digits"]))
    if content["basis"]:
        # The fast path gives the same values, so the long series need not be built again.
        fit.basis = _basis(fit.operator, content["basis"])
        matrix = [list(map(read_rational, row)) for row in content["matrix"]]
        fit._system = matrix, list(map(read_rational, content["weights"]))
    return fit
