"""The commands about singular points."""

from typing import Any

import click

import extrap
from extrap._cli import options
from extrap._cli.operator_command import operator_command, problem_command
from extrap._cli.report import emit_results, report_matrix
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
        members = extrap.local_basis(operator, at, terms, digits)
        rows = [[f"f{j}", member.name, str(member)] for j, member in enumerate(members)]
        table = Table(["member", "monomial", "series"], rows)
    emit_results(operator, table, table, style, out, "extrap-table")


@problem_command
@click.option("--from", "start", metavar="X", required=True, help="Where the loop starts and ends.")
@click.option("--around", metavar="P", required=True, help="A singular point, or inf.")
@options.places("--path", help="Points to pass through on the way to P.")
@options.normwise
@options.digits
@options.output
def monodromy(
    operator: extrap.Operator,
    start: str,
    around: str,
    path: Any,
    normwise: bool | None,
    digits: int,
    style: str,
    out: Any,
) -> None:
    """Give the transition matrix of one anticlockwise loop around a singular point."""
    report_matrix(
        operator,
        extrap.monodromy(operator, start, around, digits, path=path, normwise=bool(normwise)),
        style,
        out,
    )
