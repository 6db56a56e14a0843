"""The commands that work on any equation."""

import math
from dataclasses import replace
from functools import wraps
from typing import Any

import click
from flint import fmpq

import extrap
from extrap._api import fit_report
from extrap._api.operator import as_operator
from extrap._cli import options
from extrap._errors import InputError
from extrap._files.matrix import read_matrix
from extrap._files.operators.writer import SYNTAXES
from extrap._files.table import Table
from extrap._numbers.convert import Ball, to_rational
from extrap._numbers.estimate import Estimate
from extrap._numbers.point import rational_text

_ANNOUNCED_BYTES = 10**8
# An operator such as "-dx + 1" must not be taken for an option.
_SETTINGS = {"ignore_unknown_options": True}


class _OperatorCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = {name for option in self.get_params(ctx) for name in option.opts}
        for argument in args:
            name = argument.partition("=")[0]
            if name.startswith("--") and name[2:3].isalpha() and name not in known:
                raise click.NoSuchOption(name, possibilities=sorted(known), ctx=ctx)
        return super().parse_args(ctx, args)


def _operator_command(function: Any) -> click.Command:
    """A command whose first argument is an operator, with the options that go with one."""

    @wraps(function)
    def with_operator(
        operator: str, variable: Any, products: Any, antiderivative: bool, rhs: Any, **rest: Any
    ) -> None:
        encoding = rest["encoding"] if "sheet" in rest else rest.pop("encoding")
        parsed = as_operator(operator, variable=variable, products=products, encoding=encoding)
        parsed = parsed if rhs is None else parsed.with_rhs(rhs)
        function(parsed.antiderivative() if antiderivative else parsed, **rest)

    command = click.command(cls=_OperatorCommand, context_settings=_SETTINGS)(with_operator)
    command.params = [
        click.Argument(["operator"]),
        *command.params,
        click.Option(["--antiderivative"], is_flag=True, help="Use OPERATOR·dx."),
        click.Option(["--rhs"], metavar="POLY", help="A polynomial right-hand side."),
        click.Option(
            ["--variable"], metavar="NAME", help="The variable, if the text leaves it open."
        ),
        click.Option(
            ["--products"],
            type=click.Choice(["commute", "compose"]),
            help="Whether dx*x means x*dx (Asir, Maple) or x*dx + 1 (Sage).",
        ),
    ]
    return options.encoding(command)


_evaluation = options.group(
    options.points("--at", help="Where to evaluate: 1,0.5,2+i or START:STOP:COUNT."),
    options.derivative,
    options.points("--path", help="Points to pass through on the way, around singular points."),
    options.numbers("--level", help="Instead of --at, find every x where y(x) is one of these."),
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


@_operator_command
@click.option("--from", "start", metavar="X", required=True, help="Where the initial values are.")
@options.numbers("--initial", help="y, y', y'', ... there; each may be a ball like 0.5+/-1e-30.")
@click.option("--matrix", is_flag=True, help="Give the transition matrix to one point instead.")
@options.digits
@_evaluation
def solve(
    operator: extrap.Operator, start: str, initial: Any, matrix: bool, digits: int, **wanted: Any
) -> None:
    """Solve an equation from initial values.

    OPERATOR is a built-in name, a file, or an expression such as "dx^2 - x" or "y'' = x*y".
    """
    if not matrix:
        if initial is None:
            raise click.UsageError("Missing option '--initial'.", click.get_current_context())
        _require_task(wanted)
        _report(extrap.solve(operator, start, initial, digits), digits, **wanted)
        return
    others = initial or wanted["level"] or wanted["plot"] or wanted["derivative"]
    if others or len(wanted["at"] or []) != 1:
        raise InputError("--matrix takes one point in --at, and no initial values, level or plot.")
    rows = extrap.transition_matrix(operator, start, wanted["at"][0], digits, path=wanted["path"])
    columns = ["derivative", *(f"f{j}" for j in range(len(rows[0])))]
    readable, data = (
        Table(columns, [[str(k), *map(text, row)] for k, row in enumerate(rows)])
        for text in (str, lambda value: "0" if value.near_zero else str(value))
    )
    options.emit(readable, data, wanted["style"], wanted["out"], "extrap-table")


@_operator_command
@click.argument("values")
@options.digits
@_evaluation
@click.option("--cov", metavar="MATRIX", help="The values' covariance, in place of stderr.")
@options.numbers("--bounded", metavar="LO,HI", help="The solution stays within these bounds ...")
@options.numbers("--on", metavar="A,B", help="... on this interval.")
@click.option("--exact", is_flag=True, help="Use exact rational series, as the paper does.")
@options.points("--centers", help="Their centres.")
@click.option("--terms", type=int, help="Their number of terms.")
@click.option("--initial", metavar="MATRIX", help="Their initial vectors; by default unit vectors.")
@click.option("--folder", metavar="DIR", help="Keep finished series here, and resume from them.")
@click.option(
    "--save",
    metavar="FILE",
    callback=options.writable(".csv", ".json"),
    help="Write the fit (.json), or its matrix and weights (.csv).",
)
@options.decimal
@click.option("--sheet", metavar="NAME", help="The sheet of VALUES, if it is an .xlsx file.")
def fit(operator: extrap.Operator, values: str, digits: int, **given: Any) -> None:
    """Extrapolate from reference values, exact or noisy.

    OPERATOR is a built-in name, a file or an expression. VALUES is a table with the columns x,
    value, and optionally stderr and derivative; - reads standard input.
    """
    reading = {name: given.pop(name) for name in ("decimal", "encoding")}
    exact = {name: given.pop(name) for name in ("exact", "centers", "terms", "initial", "folder")}
    cov, bounded, on, save, sheet = map(given.pop, ("cov", "bounded", "on", "save", "sheet"))
    if save is None:
        _require_task(given)
    basis = _exact_basis(operator, **exact)
    table = extrap.read_values(values, sheet=sheet, **reading)
    result = extrap.fit(
        operator,
        table.x,
        table.value,
        digits,
        stderr=table.stderr if cov is None else None,
        cov=None if cov is None else read_matrix(cov, **reading),
        derivatives=table.derivative,
        bounded=bounded,
        on=on,
    )
    if basis is not None:
        result._use_basis(basis, [x.mid for x in given["at"] or []])
    _report(result, digits, **given)
    if save is not None:
        result.save(save)


@click.command()
@click.argument("saved")
@click.option("--digits", type=int, help="Significant digits; by default those of the fit.")
@_evaluation
def evaluate(saved: str, digits: int | None, **wanted: Any) -> None:
    """Evaluate a fit that 'extrap fit --save' wrote."""
    _require_task(wanted)
    result = extrap.load(saved)
    if not isinstance(result, extrap.Fit):
        raise InputError(f"{saved} does not hold a fit. Write one with 'extrap fit --save'.")
    _report(result, result.digits if digits is None else digits, **wanted)


@_operator_command
@options.points("--center", "--centers", required=True, help="The centre, or one for each series.")
@click.option("--initial", metavar="LIST", help="y, y', ... there; ';' separates several series.")
@click.option("--terms", type=int, required=True, help="The number of terms.")
@click.option("--digits", type=int, help="Write decimals with this many digits, not fractions.")
@click.option(
    "--out",
    metavar="FILE",
    required=True,
    callback=options.writable(".csv", ".json"),
    help="A .csv or .json file; add .gz, .bz2 or .xz to compress.",
)
def series(
    operator: extrap.Operator, center: Any, initial: Any, terms: int, digits: Any, out: str
) -> None:
    """Write exact power series coefficients."""
    basis = extrap.series_basis(operator, center, terms, _vectors(initial))

    def announce(size: int) -> None:
        if size >= _ANNOUNCED_BYTES:
            click.echo(f"Writing about {size / 1e9:,.2f} GB, before any compression.", err=True)

    basis._write(out, digits, announce)


@_operator_command
@click.option("--to", "syntax", type=click.Choice(SYNTAXES), default="extrap", show_default=True)
@click.option("--out", metavar="FILE", help="Write to this file instead of printing.")
def convert(operator: extrap.Operator, syntax: str, out: str | None) -> None:
    """Write an operator in another system's syntax."""
    if out is None:
        click.echo(operator.to_text(syntax))
    else:
        operator.save(out, syntax)


COMMANDS = [solve, fit, evaluate, series, convert]


def _vectors(text: str | None) -> list[list[str]] | None:
    return None if text is None else [options.split_list(r, "--initial") for r in text.split(";")]


def _exact_basis(
    operator: extrap.Operator, exact: bool, centers: Any, terms: Any, initial: Any, folder: Any
) -> extrap.SeriesBasis | None:
    if not exact:
        if any(option is not None for option in (centers, terms, initial, folder)):
            raise InputError("--centers, --terms, --initial and --folder go with --exact.")
        return None
    if centers is None or terms is None:
        raise InputError("--exact needs --centers and --terms, such as 3.69:3.79:11 and 20000.")
    return extrap.series_basis(operator, centers, terms, _vectors(initial), folder=folder)


def _require_task(wanted: dict[str, Any]) -> None:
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


def _report(solution: extrap.Solution, digits: int, style: str, out: Any, **wanted: Any) -> None:
    at, between = wanted["at"], wanted["between"]
    if wanted["level"]:
        readable = data = _roots(solution, wanted["level"], between, digits)
    elif at:
        curve = solution(at, wanted["derivative"], digits=digits, path=wanted["path"])
        readable, data = curve._readable_table(), curve._data_table()
    if wanted["plot"]:
        solution.plot(between or _span(solution, at), wanted["plot"], log=wanted["log"])
    if not (at or wanted["level"]):
        return
    summary: dict[str, Any] = {}
    if isinstance(solution, extrap.Fit) and solution._observations.is_statistical:
        report = fit_report.residual_table(solution)
        readable = replace(readable, notes=[*readable.notes, str(report)])
        data = replace(data, notes=[str(report)])
        p_value = None if math.isnan(solution.p_value) else solution.p_value
        summary = {"chi2": solution.chi2, "dof": solution.dof, "p_value": p_value}
        summary["residuals"] = solution.residuals
    kind = "extrap-table" if wanted["level"] else "extrap-curve"
    options.emit(readable, data, style, out, kind, **summary)


def _roots(solution: extrap.Solution, levels: list[str], between: Any, digits: int) -> Table:
    rows, notes, noisy = [], [], False
    for level in levels:
        roots = solution.roots(level, between, digits=digits)
        notes += [] if roots else [f"The solution does not take the value {level} there."]
        for root in roots:
            noisy = isinstance(root, Estimate)
            x, *error = root.texts() if noisy else ["0" if root.near_zero else str(root)]
            rows.append([x, rational_text(to_rational(level)), *error])
    return Table(["x", "value", *(["x_stderr"] if noisy else [])], rows, notes)


def _span(solution: extrap.Solution, at: list[Ball]) -> tuple[fmpq, fmpq]:
    """What a plot covers: the points, from the first datum on; for one point, all the data."""
    points = [to_rational(x.mid, "a plotted point") for x in at]
    if isinstance(solution, extrap.Fit):
        data = [datum.x.re for datum in solution._reference.data]
        points += data if min(points) == max(points) else [min(data)]
    else:
        points += [solution._solver.conditions.base.re] * (min(points) == max(points))
    return min(points), max(points)
