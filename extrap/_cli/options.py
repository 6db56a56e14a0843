"""The options, lists and output formats that the commands share."""

from collections.abc import Callable
from typing import Any

import click

from extrap._cli.arguments import ListOption
from extrap._files.notation.ranges import is_tuple, split_list, with_ranges
from extrap._files.saved.atomic import format_suffix, require_space
from extrap._files.saved.table import Table
from extrap._numbers.convert import Ball, to_ball, to_point
from extrap._numbers.precision import DEFAULT_DIGITS

Decorator = Callable[[Any], Any]


def group(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def vectors(text: str | None) -> list[list[str]] | None:
    return None if text is None else [split_list(row, "--initial") for row in text.split(";")]


def parse_points(text: str, what: str) -> list[Ball]:
    """A list of numbers and START:STOP:COUNT ranges."""
    points = with_ranges(split_list(text, what), what, to_point)
    return [to_ball(point, what) for point in points]


def parse_any_points(text: str, what: str) -> list[Any]:
    """The same with constants, inf and singular(...), which needs the equation and stays text."""
    # The commands for Wishart matrices share this file, and need neither the engine nor its reader.
    from extrap._api.inputs import to_any_point

    items = with_ranges(split_list(text, what), what)
    return [
        x
        if is_tuple(x) or (isinstance(x, str) and "singular" in x.lower())
        else to_any_point(x, what, None)
        for x in items
    ]


def _parsed(parse: Callable[[str, str], Any]) -> Callable[..., Any]:
    def callback(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        return None if text is None else parse(text, f"the {option.opts[0]} value")

    return callback


def points(*names: str, help: str, required: bool = False) -> Decorator:
    return _list_option(names, parse_points, metavar="POINTS", required=required, help=help)


def any_points(*names: str, help: str) -> Decorator:
    return _list_option(names, parse_any_points, metavar="POINTS", help=help)


def items(*names: str, help: str, metavar: str = "LIST") -> Decorator:
    """A list of any length, such as names of columns."""
    return _list_option(names, split_list, metavar=metavar, help=help)


def numbers(*names: str, help: str, metavar: str = "LIST", required: bool = False) -> Decorator:
    """The parts of one thing, such as a vector. It cannot be repeated."""
    callback = _parsed(split_list)
    return click.option(*names, metavar=metavar, callback=callback, required=required, help=help)


def _list_option(
    names: tuple[str, ...], parse: Callable[[str, str], Any], **more: Any
) -> Decorator:
    return click.option(*names, cls=ListOption, callback=_parsed(parse), **more)


def writable(*suffixes: str) -> Callable[..., Any]:
    """Checks an output file before the work starts, not after."""

    def callback(context: click.Context, option: click.Parameter, path: str | None) -> str | None:
        if path is not None:
            if suffixes:
                format_suffix(path, suffixes)
            require_space(path, 0)
        return path

    return callback


digits = click.option(
    "--digits", type=int, default=DEFAULT_DIGITS, show_default=True, help="Significant digits."
)
normwise = click.option(
    "--normwise/--entrywise",
    default=None,
    help="Whether the digits of a matrix are relative to its largest entry, or to each.",
)
derivative = click.option(
    "--derivative", type=int, default=0, metavar="K", help="Give the K-th derivative."
)
component = click.option(
    "--component", type=int, metavar="K", help="Of a system, only this one, counted from 0."
)
decimal = click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark in the input files."
)
encoding = click.option("--encoding", metavar="NAME", help="The encoding of the input files.")
observations = group(
    items("--columns", help="The variables; by default the numeric columns, but no identifiers."),
    click.option("--drop-missing", is_flag=True, help="Leave out rows with a missing cell."),
    click.option("--sheet", metavar="NAME", help="The sheet of an .xlsx workbook."),
)
output = group(
    click.option(
        "--format",
        "style",
        type=click.Choice(["table", "csv", "json"], case_sensitive=False),
        default="table",
        help="How to print the result.",
    ),
    click.option(
        "--out",
        metavar="FILE",
        callback=writable(".csv", ".json"),
        help="Also write it to a .csv or .json file; add .gz, .bz2 or .xz to compress.",
    ),
)


def emit(
    readable: Table, data: Table, style: str, out: str | None, kind: str, **summary: Any
) -> None:
    """Print one of two views of a result. Notes stay out of machine-readable output."""
    if out is not None:
        data.save(out, kind, **summary)
    if style == "table":
        click.echo(readable.to_text(), nl=False)
        return
    conjecture = summary.get("conjecture")
    text = data.to_csv(conjecture) if style == "csv" else data.to_json(kind, **summary)
    click.echo(text, nl=False)
    for note in data.notes:
        click.echo(note, err=True)
