"""The commands about singular points."""

from typing import Any

import click

import extrap
from extrap._cli import options
from extrap._cli.operator_command import operator_command, problem_command
from extrap._cli.report import emit_results, report_group, report_matrix
from extrap._errors import InputError
from extrap._files.saved.table import Table


@operator_command
@click.option("--at", metavar="X", help="The point; without it, all singular points are listed.")
@click.option("--terms", type=int, default=6, show_default=True, help="How many powers to show.")
@options.digits
@options.output
def basis(
    operator: extrap.Operator, at: str | None, terms: int, digits: int, style: str, out: Any
) -> None:
    """Show the singular points, or the local basis at one point."""
    if at is None:
        points = extrap.singular_points(operator)
        rows = [[point.x, point.kind, ", ".join(point.exponents)] for point in points]
        table = Table(["x", "kind", "exponents"], rows)
    else:
        solutions = extrap.local_basis(operator, at, terms, digits)
        rows = [[f"f{j}", solution.name, str(solution)] for j, solution in enumerate(solutions)]
        table = Table(["member", "monomial", "series"], rows)
    emit_results(operator, table, table, style, out, "extrap-table")


@problem_command
@click.option("--from", "start", metavar="X", required=True, help="Where the loop starts and ends.")
@click.option("--around", metavar="P", help="A singular point, or inf; without it, all of them.")
@options.any_points("--path", help="Points to pass through on the way to P.")
@click.option(
    "--plot",
    metavar="FILE",
    callback=options.writable(),
    help="Draw the singular points and all loops to a .png, .pdf or .svg file.",
)
@options.normwise
@options.digits
@options.output
def monodromy(
    operator: extrap.Operator,
    start: str,
    around: str | None,
    path: Any,
    plot: str | None,
    normwise: bool | None,
    digits: int,
    style: str,
    out: Any,
) -> None:
    """Give the monodromy group, or the matrix of one anticlockwise loop around a singular point.

    The group has a matrix for each finite singular point that is not apparent. Their product, in
    the order given, is the loop around all. Its digits are normwise, unless --entrywise is given.
    """
    if around is not None:
        if plot is not None:
            raise InputError("--plot draws the loops of the whole group. Leave --around out.")
        rows = extrap.monodromy(operator, start, around, digits, path=path, normwise=bool(normwise))
        report_matrix(operator, rows, style, out)
        return
    if path:
        raise InputError("--path leads to one singular point. Name it with --around.")
    if plot is not None:
        from extrap._plots import picture_format

        picture_format(plot)
    group = extrap.monodromy_group(operator, start, digits, normwise=normwise is not False)
    if plot is not None:
        extrap.plot_loops(operator, start, plot)
    report_group(operator, group, style, out)
