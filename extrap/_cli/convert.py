"""The command that writes an operator in another syntax."""

from typing import Any

import click

import extrap
from extrap._cli.operator_command import problem_command
from extrap._errors import InputError
from extrap._files.notation.writer import SYNTAXES, problem


@problem_command
@click.option("--component", type=int, metavar="K", help="Of a system, which one; by default 0.")
@click.option(
    "--parameter",
    "parameters",
    metavar="NAME",
    multiple=True,
    help="A name that is a parameter although it may mean something else, such as E.",
)
@click.option("--to", "syntax", type=click.Choice(SYNTAXES), default="extrap", show_default=True)
@click.option("--out", metavar="FILE", help="Write to this file instead of printing.")
def convert(operator: Any, component: int | None, syntax: str, out: str | None) -> None:
    """Write an operator in another program's syntax, or the equation of a system's component."""
    if isinstance(operator, extrap.System):
        operator = operator.operator(component or 0)
    elif component is not None:
        raise InputError("--component goes with --system.")
    if out is None:
        comments, line = problem(operator._given, syntax)
        click.echo("\n".join([*comments, line]))
    else:
        operator.save(out, syntax)
