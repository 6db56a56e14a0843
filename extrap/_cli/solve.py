"""The command that solves an equation from its conditions."""

import re
from typing import Any

import click

import extrap
from extrap._cli import options
from extrap._cli.operator_command import problem_command
from extrap._cli.report import evaluation, report, report_matrix, require_task
from extrap._errors import InputError


def _expansion(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    match = text and re.fullmatch(r"\s*([^=\s]+)\s*=\s*([+-]?[0-9]{1,18})\s*", text)
    if text is not None and not match:
        raise InputError("--expand takes a parameter and its highest power, such as eps=2.")
    return {match[1]: int(match[2])} if match else None


@problem_command
@click.option("--from", "start", metavar="X", help="Where the initial values are.")
@options.numbers(
    "--initial", help="y, y', y'', ... there: numbers, constants or balls (0.5+/-1e-30)."
)
@options.numbers("--coordinates", help="In their place, coordinates in the local basis there.")
@click.option(
    "--expand",
    metavar="NAME=K",
    callback=_expansion,
    help="Give the Laurent coefficients in this parameter, up to the power K.",
)
@click.option("--matrix", is_flag=True, help="Give the transition matrix to one point instead.")
@options.normwise
@options.digits
@evaluation
@options.component
@click.option(
    "--save",
    metavar="FILE",
    callback=options.writable(".json"),
    help="Write the solution to a .json file, for 'extrap evaluate'.",
)
def solve(
    operator: Any,
    start: str | None,
    initial: Any,
    coordinates: Any,
    substitute: dict[str, Any],
    expand: dict[str, int] | None,
    matrix: bool,
    normwise: bool | None,
    digits: int,
    save: str | None,
    **wanted: Any,
) -> None:
    """Solve an equation from initial values, or from conditions at several points.

    OPERATOR is a built-in name, a file, or an expression such as "dx^2 - x" or "y'' = x*y". If it
    comes with its conditions, as in "y'' = y, y(0) = 1, y(inf) = 0", leave out --from and
    --initial.
    """
    context, has_own = click.get_current_context(), bool(operator._conditions)
    if start is None and not has_own:
        raise click.UsageError("Missing option '--from'.", context)
    if not matrix:
        if normwise is not None:
            raise InputError("--normwise and --entrywise go with --matrix.")
        if initial is None and coordinates is None and not has_own:
            raise click.UsageError("Missing option '--initial'.", context)
        if save is None or wanted["at"] or wanted["level"] or wanted["plot"]:
            require_task(wanted)
        solution = extrap.solve(
            operator,
            start,
            initial,
            digits,
            coordinates=coordinates,
            substitute=substitute or None,
            expand=expand,
        )
        report(solution, digits, **wanted)
        if save is not None:
            solution.save(save)
        return
    if substitute or expand:
        raise InputError("--matrix takes one number for each parameter, and no --expand.")
    others = initial or coordinates or wanted["level"] or wanted["plot"] or wanted["derivative"]
    others = others or save or wanted["component"] is not None
    if others or len(wanted["at"] or []) != 1:
        raise InputError(
            "--matrix takes one point in --at, and no initial values, level, plot or --save."
        )
    first = operator._initial[0] if start is None and operator._initial else start
    if first is None:
        raise click.UsageError("Missing option '--from'.", context)
    rows = extrap.transition_matrix(
        operator, first, wanted["at"][0], digits, path=wanted["path"], normwise=bool(normwise)
    )
    report_matrix(operator, rows, wanted["style"], wanted["out"])
