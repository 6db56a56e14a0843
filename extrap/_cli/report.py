"""Where to evaluate a solution, and printing what comes out."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click
from flint import fmpq

import extrap
from extrap._api import fit_report, inputs
from extrap._cli import options
from extrap._errors import InputError
from extrap._files.saved.table import Table
from extrap._numbers.any_point import Infinity, approximation, middle
from extrap._numbers.estimate import Estimate
from extrap._numbers.value import Value

evaluation = options.group(
    options.any_points("--at", help="Where to evaluate: 1,0.5,2+i,pi,inf or START:STOP:COUNT."),
    options.derivative,
    options.any_points(
        "--path", help="Points to pass through first, to go around singular points."
    ),
    options.items("--level", help="Instead of --at, find every x where y(x) is one of these."),
    options.numbers("--between", metavar="A,B", help="The interval for --level or --plot."),
    click.option(
        "--plot",
        metavar="FILE",
        callback=options.writable(),
        help="Draw the curve to a .png, .pdf or .svg file.",
    ),
    click.option("--log/--linear", default=None, help="The plot's axis; by default log for tails."),
    options.output,
)


def require_task(wanted: dict[str, Any]) -> None:
    if wanted["level"] and (wanted["at"] or wanted["path"] or wanted["derivative"]):
        raise InputError("--level cannot be combined with --at, --path or --derivative.")
    if wanted["level"] and not wanted["between"]:
        raise InputError("--level needs the interval to search: add --between A,B.")
    if not (wanted["at"] or wanted["level"] or (wanted["plot"] and wanted["between"])):
        raise InputError("say where to evaluate with --at, such as --at 1,2 or --at 3.8:4:61.")
    if wanted["plot"]:
        from extrap._plots import picture_format

        picture_format(wanted["plot"])
        if wanted["path"] or wanted["derivative"]:
            raise InputError("--plot draws y on the real axis, without --path or --derivative.")


def report(solution: Any, digits: int, style: str, out: Any, **wanted: Any) -> None:
    at, between = wanted["at"], wanted["between"]
    if wanted.get("component") is not None:
        solution = solution.component(wanted["component"])
    if not isinstance(solution, extrap.Solution):
        _report_parametric(solution, digits, style, out, wanted)
        return
    if wanted["level"]:
        readable = data = _roots(solution, wanted["level"], between, digits)
    elif at:
        curve = solution(at, wanted["derivative"], digits=digits, path=wanted["path"])
        readable, data = curve._readable_table(), curve._data_table()
    if wanted["plot"]:
        solution.plot(between or _span(solution, at), wanted["plot"], log=wanted["log"])
    if not (at or wanted["level"]):
        return
    summary: dict[str, Any] = {} if wanted["level"] else {"version": curve._version()}
    if isinstance(solution, extrap.Fit) and solution._observations.is_statistical:
        report = fit_report.residual_table(solution)
        readable = replace(readable, notes=[*readable.notes, str(report)])
        data = replace(data, notes=[str(report)])
        p_value = None if math.isnan(solution.p_value) else solution.p_value
        summary |= {"chi2": solution.chi2, "dof": solution.dof, "p_value": p_value}
        summary["residuals"] = solution.residuals
    kind = "extrap-table" if wanted["level"] else "extrap-curve"
    emit_results(solution.operator, readable, data, style, out, kind, **summary)


def _report_parametric(
    solution: Any, digits: int, style: str, out: Any, wanted: dict[str, Any]
) -> None:
    if wanted["level"] or wanted["between"]:
        raise InputError(
            "a sweep, an expansion or a system in several variables takes points with --at, such "
            "as --at 0:1:101, and no --level or --between."
        )
    if not wanted["at"]:
        return
    curve = solution(wanted["at"], wanted["derivative"], digits=digits, path=wanted["path"])
    if wanted["plot"]:
        from extrap._plots import save_figure

        figure = curve.plot()
        figure.axes[0].set_yscale("log" if wanted["log"] else "linear")
        save_figure(figure, wanted["plot"])
    tables = curve._readable_table(), curve._data_table()
    emit_results(solution.operator, *tables, style, out, "extrap-curve", version=curve._version())


def emit_results(
    problem: Any, readable: Table, data: Table, style: str, out: Any, kind: str, **summary: Any
) -> None:
    """Print and save tables, with a note if their equation is only guessed."""
    if (conjecture := problem._conjecture) is not None:
        note = f"These values rest on a conjecture: {conjecture}"
        readable, data = (replace(table, notes=[*table.notes, note]) for table in (readable, data))
        summary["conjecture"] = conjecture
    options.emit(readable, data, style, out, kind, **summary)


def report_matrix(problem: Any, rows: list[list[Value]], style: str, out: Any) -> None:
    columns = _matrix_columns(problem, len(rows[0]))
    _report_rows(problem, columns, [([str(k)], row) for k, row in enumerate(rows)], style, out)


def report_group(problem: Any, group: dict[str, list[list[Value]]], style: str, out: Any) -> None:
    """One matrix below the other, each row with its singular point."""
    rows = [([x, str(k)], row) for x, matrix in group.items() for k, row in enumerate(matrix)]
    columns = ["around", *_matrix_columns(problem, len(rows[0][1]) if rows else 0)]
    notes = [] if rows else ["The group is trivial: no solution is singular at a finite point."]
    _report_rows(problem, columns, rows, style, out, notes)


def _matrix_columns(problem: Any, width: int) -> list[str]:
    first = "component" if isinstance(problem, extrap.System) else "derivative"
    return [first, *(f"f{j}" for j in range(width))]


def _report_rows(
    problem: Any,
    columns: list[str],
    rows: list[tuple[list[str], list[Value]]],
    style: str,
    out: Any,
    notes: Sequence[str] = (),
) -> None:
    readable, data = (
        Table(columns, [[*labels, *map(text, row)] for labels, row in rows], notes)
        for text in (str, lambda value: "0" if value.near_zero else str(value))
    )
    emit_results(problem, readable, data, style, out, "extrap-table")


def _roots(solution: extrap.Solution, levels: list[str], between: Any, digits: int) -> Table:
    rows, notes, noisy = [], [], False
    assumed = [*filter(None, [solution._solver.conditions.assumption])]
    for level in levels:
        roots = solution.roots(level, between, digits=digits)
        if not roots:
            notes.append(f"The solution does not take the value {level} there.")
        for root in roots:
            noisy = isinstance(root, Estimate)
            x, *error = root.texts() if noisy else ["0" if root.near_zero else str(root)]
            rows.append([x, str(inputs.to_real(level, "the level")), *error, *assumed])
    columns = ["x", "value", "x_stderr"] if noisy else ["x", "value"]
    columns += ["assumption"] if assumed else []
    return Table(columns, rows, notes)


def _span(solution: extrap.Solution, at: list[Any]) -> tuple[fmpq, fmpq]:
    """What a plot covers: the points, from the first datum on; for one point, all the data."""
    equation = solution.operator._equation
    given = [middle(inputs.to_any_point(x, "a plotted point", equation)) for x in at]
    points = [approximation(inputs.to_real(x, "a plotted point")).re for x in given]
    is_single = min(points) == max(points)
    if isinstance(solution, extrap.Fit):
        known = [datum.x for datum in solution._reference.data]
    else:
        known = [solution._solver.conditions.start.x] if is_single else []
    data = [approximation(x).re for x in known if not isinstance(x, Infinity)]
    points += data if is_single else sorted(data)[:1]
    return min(points), max(points)
