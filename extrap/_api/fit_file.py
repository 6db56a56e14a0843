"""Writing a fit to a file."""

from typing import Any

from flint import fmpq

from extrap._api.fit_report import FitView
from extrap._api.operator import Operator
from extrap._api.solution_file import problem_text
from extrap._api.system import System
from extrap._files.saved import document as documents
from extrap._files.saved.atomic import format_suffix
from extrap._files.saved.series import basis_record
from extrap._files.saved.table import Table


def save_fit(fit: FitView, path: Any) -> None:
    if format_suffix(path, (".csv", ".json")) == ".json":
        documents.write_document(path, fit_document(fit))
        return
    data, system = fit._given.data, _system_record(fit)
    labels = [_row_record(datum.derivative, fit.operator) for datum in data]
    columns = ["x", *labels[0], "value", *(f"f{j}" for j in range(len(system["weights"])))]
    rows = [
        [str(datum.x), *map(str, label.values()), str(datum.value), *row]
        for datum, label, row in zip(data, labels, system["matrix"], strict=True)
    ]
    Table(columns, [*rows, ["weights", *[""] * len(labels[0]), "", *system["weights"]]]).save(path)


def fit_document(fit: FitView, with_system: bool = True) -> dict[str, Any]:
    """The matrix and the weights cost time, and loading needs them only with exact series."""
    reference = fit._given
    bounds, is_system = reference.bounds, isinstance(fit.operator, System)
    is_plain = reference.is_rational and not (is_system or fit._observations.arrangement.vanishing)
    has_conditions = reference.analytic or any(datum.lower for datum in reference.data)
    is_rational = fit.operator._equation.field.is_rational
    version = 1 if is_plain else 2
    if has_conditions or fit._component is not None or not is_rational:
        version = 3
    content = documents.document(
        "extrap-fit",
        version=version,
        **_problem_record(fit.operator),
        digits=fit.digits,
        data=[
            {
                "x": str(datum.x),
                **_row_record(datum.derivative, fit.operator),
                "value": str(datum.value),
                "variance": str(datum.variance),
                "resolution": str(resolution),
                **({"lower": [[k, str(c)] for k, c in datum.lower]} if datum.lower else {}),
            }
            for datum, resolution in zip(reference.data, reference.resolutions, strict=True)
        ],
        covariance=reference.covariance and [list(map(str, r)) for r in reference.covariance],
        bounds=bounds and [str(b) for b in (bounds.lower, bounds.upper, bounds.start, bounds.end)],
        base=str(fit._observations.start.x),
        basis=fit.basis and basis_record(fit.basis._basis),
        **({"analytic": [*map(str, reference.analytic)]} if reference.analytic else {}),
        **({"assumption": assumption} if (assumption := fit._observations.assumption) else {}),
        **(_system_record(fit) if with_system else {}),
        **({} if fit._component is None else {"component": fit._component}),
    )
    return documents.sealed(content)


def _system_record(fit: FitView) -> dict[str, Any]:
    matrix = [list(map(_entry, row)) for row in fit.matrix]
    return {"matrix": matrix, "weights": list(map(_entry, fit.weights))}


def _entry(number: Any) -> str:
    return str(number) if isinstance(number, fmpq | float) or not number.near_zero else "0"


def _problem_record(problem: Operator | System) -> dict[str, Any]:
    """Over ℚ it is lists of coefficients, which every release reads, and otherwise text."""
    status = {} if problem._conjecture is None else {"conjecture": problem._conjecture}
    if not problem._equation.field.is_rational:
        return problem_text(problem) | status
    if isinstance(problem, System):
        return {"system": documents.system_record(problem._equation)}
    return {"operator": documents.equation_record(problem._equation), **status}


def _row_record(row: int, problem: Operator | System) -> dict[str, int]:
    if not isinstance(problem, System):
        return {"derivative": row}
    return {"component": row % problem.order, "derivative": row // problem.order}
