"""The argument and the options of every command that reads an operator or a system."""

import sys
from functools import partial, wraps
from typing import Any

import click

from extrap._api.operator import Operator, as_operator
from extrap._api.system import System, as_problem, with_hint
from extrap._cli import options
from extrap._errors import InputError
from extrap._files.notation.writer import summary

_SHOWN = 84


class _OperatorCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A system stands in the operator's place, which click cannot leave open before VALUES.
        return super().parse_args(ctx, [""] * ("--system" in args) + args)


def show_as_read(problem: Operator | System) -> None:
    """Let a person at a terminal see that it is the equation they meant."""
    if sys.stderr is None or not sys.stderr.isatty():
        return
    if isinstance(problem, Operator):
        shown = summary(problem._given, _SHOWN)
    else:
        shown = f"Y' = A*Y of size {problem.order}, A = {problem}"
        shown = shown if len(shown) <= _SHOWN else f"{shown[: _SHOWN - 3]}..."
    click.echo(f"extrap: read as {shown}", err=True)


def _command(function: Any, takes_systems: bool) -> click.Command:
    @wraps(function)
    def with_operator(
        operator: str, variable: Any, products: Any, antiderivative: bool, rhs: Any, **rest: Any
    ) -> None:
        encoding = rest["encoding"] if "sheet" in rest else rest.pop("encoding")
        decimal = rest.get("decimal") if has_decimal else rest.pop("decimal", None)
        matrix, numbers = rest.pop("system", None), _substitutions(rest.pop("substitute"))
        # A command that is about one parameter names it with an option of its own.
        names = [rest["parameter"]] if rest.get("parameter") else []
        names += [*rest.pop("parameters", ()), *numbers]
        if matrix is not None:
            if antiderivative or products:
                raise InputError("--antiderivative and --products do not go with --system.")
            reading = {"variable": variable, "encoding": encoding, "decimal": decimal}
            parsed = as_problem(
                System(matrix, parameters=names, substitute=numbers, **reading), rhs
            )
        else:
            reading = {"variable": variable, "products": products, "encoding": encoding}
            parsed = _operator(operator, rhs, names, numbers, reading)
        parsed = parsed.antiderivative() if antiderivative else parsed
        show_as_read(parsed)
        function(parsed, **rest)

    command = click.command(cls=_OperatorCommand)(with_operator)
    has_decimal = any(parameter.name == "decimal" for parameter in command.params)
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
        click.Option(
            ["--substitute"],
            metavar="NAME=VALUE",
            multiple=True,
            help="A number for a parameter, such as eps=1/10 or a=1+2i.",
        ),
    ]
    if takes_systems:
        command.params += [
            click.Option(
                ["--system"],
                metavar="MATRIX",
                help='In place of OPERATOR, the A of Y\' = A*Y: "0,1;x,0" or a file.',
            ),
        ]
        command = command if has_decimal else options.decimal(command)
    return options.encoding(command)


# A command whose first argument is an operator, with the options that go with one.
operator_command = partial(_command, takes_systems=False)
problem_command = partial(_command, takes_systems=True)


def _operator(
    text: str, rhs: str | None, names: list[str], numbers: dict[str, str], reading: dict[str, Any]
) -> Any:
    try:
        if rhs is None:
            return as_operator(text, parameters=names, substitute=numbers, **reading)
        # A parameter may occur in the right-hand side alone.
        operator = as_operator(text, parameters=names, **reading)
    except InputError as error:
        raise with_hint(error, text) from None
    return operator.with_rhs(rhs, parameters=names).substitute(numbers)


def _substitutions(given: tuple[str, ...]) -> dict[str, str]:
    pairs = [
        item.partition("=") for text in given for item in options.split_list(text, "--substitute")
    ]
    if not all(name.strip() and value for name, _, value in pairs):
        raise InputError("--substitute takes NAME=VALUE, such as eps=1/10.")
    numbers = {name.strip(): value for name, _, value in pairs}
    if len(numbers) < len(pairs):
        raise InputError("--substitute gives one parameter two values. Keep one.")
    return numbers
