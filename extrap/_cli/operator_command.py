"""The argument and the options of every command that reads an operator or a system."""

import sys
from functools import partial, wraps
from typing import Any

import click

from extrap._api.operator import Operator, as_operator
from extrap._api.sweep import is_list
from extrap._api.system import System, as_problem, with_hint
from extrap._cli import options
from extrap._errors import InputError
from extrap._files.notation.constants import names_in
from extrap._files.notation.writer import summary

# The characters of an equation that are shown back.
_SHOWN = 84


class _OperatorCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A system stands in the operator's place, which click cannot leave open before VALUES.
        return super().parse_args(ctx, ["", *args] if "--system" in args else args)


def show_as_read(problem: Operator | System) -> None:
    """Let a person at a terminal see that it is the equation they meant."""
    if sys.stderr is None or not sys.stderr.isatty():
        return
    if isinstance(problem, Operator):
        shown = summary(problem._given, _SHOWN)
    elif problem.variables:
        shown = f"a system of size {problem.order} in {', '.join(problem.variables)}"
    else:
        shown = f"Y' = A*Y of size {problem.order}, A = {problem}"
        shown = shown if len(shown) <= _SHOWN else f"{shown[: _SHOWN - 3]}..."
    click.echo(f"extrap: read as {shown}", err=True)


def _command(function: Any, takes_systems: bool) -> click.Command:
    @wraps(function)
    def with_operator(
        operator: str, variable: Any, products: Any, antiderivative: bool, rhs: Any, **rest: Any
    ) -> None:
        # `fit` reads a table too, and so keeps the encoding and the decimal mark for itself.
        encoding = rest["encoding"] if "sheet" in rest else rest.pop("encoding")
        decimal = rest.get("decimal") if has_decimal else rest.pop("decimal", None)
        matrix, numbers = _matrices(rest.pop("system", ())), _substitutions(rest.pop("substitute"))
        # A command that is about one parameter names it with an option of its own.
        names = [rest["parameter"]] if rest.get("parameter") else []
        names += [*rest.pop("parameters", ()), *numbers]
        if "expand" in rest:  # The command gives values itself where they are more than a number.
            later = {*(rest["expand"] or ())}.union(*map(names_in, _start(rest)))
            rest["substitute"] = {k: v for k, v in numbers.items() if k in later or is_list(v)}
            numbers = {k: v for k, v in numbers.items() if k not in rest["substitute"]}
            names += rest["expand"] or ()
        elif any(map(is_list, numbers.values())):
            raise InputError("only 'extrap solve' takes a list of values for a parameter.")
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
            help="A number for a parameter, such as a=1+2i. In solve, a=1,2,3 or a=0:1:11 sweeps.",
        ),
    ]
    if takes_systems:
        command.params += [
            click.Option(
                ["--system"],
                metavar="MATRIX",
                multiple=True,
                help='In place of OPERATOR, the A of Y\' = A*Y: "0,1;x,0" or a file. For several '
                "variables, repeat it as NAME=MATRIX.",
            ),
        ]
        command = command if has_decimal else options.decimal(command)
    return options.encoding(command)


# A command whose first argument is an operator, with the options that go with one.
operator_command = partial(_command, takes_systems=False)
problem_command = partial(_command, takes_systems=True)


def _operator(
    text: str, rhs: str | None, names: list[str], numbers: dict[str, Any], reading: dict[str, Any]
) -> Any:
    try:
        if rhs is None:
            return as_operator(text, parameters=names, substitute=numbers, **reading)
        # A parameter may occur in the right-hand side alone.
        operator = as_operator(text, parameters=names, **reading)
    except InputError as error:
        raise with_hint(error, text) from None
    return operator.with_rhs(rhs, parameters=names).substitute(numbers)


def _start(given: dict[str, Any]) -> list[str | None]:
    """The texts of the start and of the values there."""
    return [given["start"], *(given["initial"] or ()), *(given["coordinates"] or ())]


def _matrices(given: tuple[str, ...]) -> Any:
    """None, one matrix, or one for each of several variables."""
    if len(set(given)) < 2:
        return given[0] if given else None
    pairs = [text.partition("=") for text in given]
    matrices = {name.strip(): matrix.strip() for name, _, matrix in pairs if matrix}
    if len(matrices) < len(given):
        raise InputError(
            "give --system once, or once for each variable, as in --system x=A --system y=B."
        )
    return matrices


def _substitutions(given: tuple[str, ...]) -> dict[str, Any]:
    """In a=1,2,b=3 the items without a name go on with the list before them."""
    numbers: dict[str, list[str]] = {}
    for text in given:
        values = None
        for item in options.split_list(text, "--substitute"):
            name, equals, value = (part.strip() for part in item.rpartition("="))
            if not (value and (name if equals else values)):
                raise InputError("--substitute takes NAME=VALUE, such as eps=1/10 or a=1,2,3.")
            if name in numbers:
                raise InputError("--substitute gives one parameter two values. Keep one.")
            values = numbers.setdefault(name, []) if equals or values is None else values
            values.append(value)
    return {name: values if values[1:] else values[0] for name, values in numbers.items()}
