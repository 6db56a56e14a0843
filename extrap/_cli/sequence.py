"""The command for a sequence that is given by a recurrence, and what `guess` shares with it."""

import re
from typing import Any

import click

import extrap
from extrap import _limits
from extrap._api.sequence import to_indices
from extrap._api.sequence_asymptotics import DEFAULT_CORRECTIONS, Asymptotics, conjecture_label
from extrap._cli import options
from extrap._cli.arguments import ListOption
from extrap._errors import InputError
from extrap._files.notation import writer
from extrap._files.saved.table import Table

_FIRST_TERMS = 10
_RANGE = re.compile(r"([^:]+?)(?:\.\.|:)([^:]+)")


def _indices(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    what, indices = f"the {option.opts[0]} value", list[int]()
    for item in options.split_list(text, what):
        if re.fullmatch("0[0-9]{2}", item):
            raise InputError(f"{what} {text!r:.40} is a list. Write numbers without commas.")
        ends = _RANGE.fullmatch(item)
        found = to_indices(
            options.parse_any_points(",".join(ends.groups()) if ends else item, what)
        )
        if ends and found[0] > found[1]:
            raise InputError(f"the range {item:.40} is empty. Put the smaller index first.")
        count = found[1] - found[0] + 1 if ends else len(found)
        _limits.require_at_most(len(indices) + count, _limits.LISTED_TERMS, "the number of indices")
        indices += range(found[0], found[1] + 1) if ends else found
    return indices


def indices_option(name: str, help: str) -> options.Decorator:
    return click.option(
        name, "indices", cls=ListOption, metavar="INDICES", callback=_indices, help=help
    )


asymptotics_options = options.group(
    click.option(
        "--asymptotics", is_flag=True, help="Give the expansion of the terms for large n."
    ),
    click.option(
        "--corrections",
        type=int,
        metavar="K",
        help=f"How many powers of 1/n past the leading term.  [default: {DEFAULT_CORRECTIONS}]",
    ),
    click.option("--factorial", type=int, metavar="K", help="Expand the terms divided by n!^K."),
)


def asymptotics_task(given: dict[str, Any], digits: int) -> dict[str, int] | None:
    """Take those options out of `given`, as the arguments of `asymptotics` if it is asked for."""
    values = {name: given.pop(name) for name in ("corrections", "factorial")}
    chosen = {name: value for name, value in values.items() if value is not None}
    if given.pop("asymptotics"):
        return {**chosen, "digits": digits}
    if chosen:
        raise InputError(f"--{next(iter(chosen))} goes with --asymptotics. Add that.")
    return None


def require_one_task(tasks: dict[str, Any]) -> None:
    if (asked := [name for name, is_asked in tasks.items() if is_asked])[1:]:
        raise InputError(f"ask for either {asked[0]} or {asked[1]}, not both.")


@click.command()
@click.argument("source", metavar="RECURRENCE")
@indices_option("--at", help="Give the exact terms at these indices: 5,1000,10^6 or 0..20.")
@asymptotics_options
@click.option(
    "--equation", is_flag=True, help="Give the generating function's equation, for solve."
)
@click.option("--egf", is_flag=True, help="With --equation: that of the sum of a(n)*x^n/n!.")
@options.numbers("--initial", help="The first terms, if RECURRENCE does not give them.")
@click.option("--offset", type=int, metavar="N", help="The index of the first of --initial.")
@options.digits
@options.output
@options.encoding
def sequence(
    source: str,
    indices: Any,
    equation: bool,
    egf: bool,
    digits: int,
    style: str,
    out: Any,
    **given: Any,
) -> None:
    """Give exact terms of a recurrence, or their asymptotics.

    RECURRENCE is text such as "(n+2)*a(n+1) = (4*n+2)*a(n), a(0)=1", or a file that holds it.
    Without an option, it is shown as it was understood, with its first terms.
    """
    expansion = asymptotics_task(given, digits)
    require_one_task({"--at": indices, "--asymptotics": expansion, "--equation": equation})
    if egf and not equation:
        raise InputError("--egf goes with --equation. For asymptotics, use --factorial 1.")
    if equation and (style != "table" or out):
        raise InputError("--format and --out go with a table. Redirect the equation to a file.")
    found = extrap.sequence(source, **given)
    if expansion:
        report_asymptotics(found.asymptotics(**expansion), style, out)
    elif equation:
        comments, problem = writer.problem(found.solution(egf=egf).operator._given, "extrap")
        click.echo("\n".join([*comments, problem]))
    elif indices:
        report_terms(found, indices, style, out)
    else:
        if style == "table":
            click.echo(f"{found}\n")
        report_terms(found, list(range(found.offset, found.offset + _FIRST_TERMS)), style, out)


def report_terms(found: extrap.Sequence, indices: list[int], style: str, out: Any) -> None:
    terms = found._sequence.terms(indices)
    rows = [[str(n), str(term)] for n, term in zip(indices, terms, strict=True)]
    readable = data = Table(["n", "term"], rows)
    summary = {}
    if label := conjecture_label(found.conjecture):
        readable = Table(["n", "term"], rows, [f"# {label}"])
        data = Table(["n", "term", "assumption"], [[*row, label] for row in rows])
        summary["conjecture"] = found.conjecture
    options.emit(readable, data, style, out, "extrap-table", **summary)


def report_asymptotics(found: Asymptotics, style: str, out: Any) -> None:
    readable, data = found._table(readable=True), found._table(readable=False)
    options.emit(readable, data, style, out, "extrap-table", **found._summary)
