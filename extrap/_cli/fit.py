"""The commands that fit reference values and evaluate a saved fit."""

from typing import Any

import click

import extrap
from extrap._cli import options
from extrap._cli.operator_command import problem_command
from extrap._cli.report import evaluation, report, require_task
from extrap._errors import InputError
from extrap._files.notation.matrix import read_matrix
from extrap._numbers.point import Point


@problem_command
@click.argument("values")
@options.digits
@evaluation
@options.component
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
    value, and optionally stderr, derivative and component; - reads standard input.
    """
    reading = {name: given.pop(name) for name in ("decimal", "encoding")}
    exact = {name: given.pop(name) for name in ("exact", "centers", "terms", "initial", "folder")}
    cov, bounded, on, save, sheet = map(given.pop, ("cov", "bounded", "on", "save", "sheet"))
    if save is None or given["at"] or given["level"] or given["plot"]:
        require_task(given)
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
        components=table.component,
        bounded=bounded,
        on=on,
    )
    if basis is not None:
        result._use_basis(basis, [x for x in given["at"] or [] if isinstance(x, Point)])
    report(result, digits, **given)
    if save is not None:
        result.save(save)


@click.command()
@click.argument("saved")
@click.option("--digits", type=int, help="Significant digits; by default those it was saved with.")
@evaluation
@options.component
def evaluate(saved: str, digits: int | None, **wanted: Any) -> None:
    """Evaluate a solution or a fit that 'extrap solve --save' or 'extrap fit --save' wrote."""
    require_task(wanted)
    result = extrap.load(saved)
    if not isinstance(result, extrap.Solution | extrap.ParametricSolution):
        raise InputError(
            f"{saved} does not hold a fit or a solution. Write one with 'extrap fit --save' or "
            "'extrap solve --save'."
        )
    report(result, result.digits if digits is None else digits, **wanted)


def _exact_basis(
    operator: extrap.Operator, exact: bool, centers: Any, terms: Any, initial: Any, folder: Any
) -> extrap.SeriesBasis | None:
    if not exact:
        if any(option is not None for option in (centers, terms, initial, folder)):
            raise InputError("--centers, --terms, --initial and --folder go with --exact.")
        return None
    if isinstance(operator, extrap.System):
        raise InputError("exact series fit no system. Leave out --exact.")
    if centers is None or terms is None:
        raise InputError("--exact needs --centers and --terms, such as 3.69:3.79:11 and 20000.")
    return extrap.series_basis(operator, centers, terms, options.vectors(initial), folder=folder)
