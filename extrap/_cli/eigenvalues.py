"""The command that finds the eigenvalues of an equation with conditions at two points."""

from typing import Any

import click

import extrap
from extrap._cli import options
from extrap._cli.operator_command import operator_command


@operator_command
@click.option("--parameter", metavar="NAME", help="The parameter whose eigenvalues are sought.")
@click.option("--near", metavar="X", help="Find one eigenvalue, from this real or complex guess.")
@options.numbers("--between", metavar="A,B", help="Find all the real eigenvalues from A to B.")
@options.digits
@options.output
def eigenvalues(
    operator: Any, parameter: Any, near: Any, between: Any, digits: int, style: str, out: Any
) -> None:
    """Find the values of a parameter at which conditions at two points leave a solution.

    OPERATOR is an equation followed by homogeneous conditions, or a file that holds them, as in
    "y'' = (x^4 - E)*y, y(-inf) = 0, y(inf) = 0". Every digit is proven, and a note says whether
    the list is proven complete.
    """
    found = extrap.eigenvalues(operator, parameter, near=near, between=between, digits=digits)
    tables = found._table(is_data=False), found._table(is_data=True)
    options.emit(*tables, style, out, "extrap-table", **found._summary())
