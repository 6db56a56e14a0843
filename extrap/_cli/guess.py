"""The command that guesses an equation from the terms of a series."""

from typing import Any

import click

import extrap
from extrap._api.guess import DEFAULT_MAX_ORDER, DEFAULT_SEARCH_TERMS
from extrap._cli import options
from extrap._cli.report import evaluation, report, require_task
from extrap._cli.sequence import (
    asymptotics_options,
    asymptotics_task,
    indices_option,
    report_asymptotics,
    report_terms,
    require_one_task,
)
from extrap._errors import InputError
from extrap._files.notation import writer
from extrap._files.notation.recurrences.writer import definition
from extrap._files.notation.writing.comments import comment_line
from extrap._files.saved.table import Table

# The order of the recurrence is about the degree of the equation.
_SHOWN_DEGREE = 100


# A list such as -1,2,-3 must not be taken for an option.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("source", metavar="TERMS")
@click.option("--egf", is_flag=True, help="The terms multiply x^n/n!.")
@click.option("--center", metavar="X", help="The terms multiply powers of x - X.")
@click.option("--series", type=int, metavar="K", help="Which of several exported series, from 0.")
@click.option(
    "--max-order", default=DEFAULT_MAX_ORDER, show_default=True, help="The highest order to try."
)
@click.option(
    "--search-terms",
    default=DEFAULT_SEARCH_TERMS,
    show_default=True,
    help="How many first terms to search in; later ones only confirm.",
)
@click.option(
    "--out",
    "file",
    metavar="FILE",
    callback=options.writable(),
    help="Save the equation, with its initial values.",
)
@click.option(
    "--syntax", type=click.Choice(writer.SYNTAXES), default="extrap", help="How to write it."
)
@click.option("--terms", "count", type=int, metavar="N", help="Give the first N exact terms.")
@indices_option("--indices", help="Give the exact terms at these indices, however far.")
@asymptotics_options
@click.option("--recurrence", is_flag=True, help="Give the recurrence in place of the equation.")
@options.digits
@evaluation
@options.encoding
def guess(source: str, file: Any, syntax: str, count: Any, digits: int, **given: Any) -> None:
    """Guess the equation of a series from its first terms.

    TERMS are the exact coefficients of 1, x, x^2, ...: a list such as 1,1,2,5,14, or a file with
    a list, a column, an OEIS b-file or an exported series. The result is a conjecture.
    """
    names = ("egf", "center", "series", "max_order", "search_terms", "encoding")
    how = {name: given.pop(name) for name in names}
    style, indices, recurrence = (given.pop(name) for name in ("style", "indices", "recurrence"))
    expansion = asymptotics_task(given, digits)
    wants_values = any(value for name, value in given.items() if name != "log")
    if wants_values:
        require_task(given)
    tables = {"values": wants_values, "--terms": count is not None, "--indices": indices}
    tables["--asymptotics"] = expansion
    require_one_task({**tables, "--recurrence": recurrence})
    if style != "table" and not any(tables.values()):
        raise InputError(
            "--format goes with a table, as from --at or --terms. For the equation, use --syntax."
        )
    found = extrap.guess(source, **how)
    terms = None if count is None else found._extended(count)
    if file is not None and recurrence:
        found.sequence.save(file)
    elif file is not None:
        found.save(file, syntax)
    if wants_values:
        report(found.solution(digits), digits, style, None, **given)
    elif terms is not None:
        rows = [[str(n), str(term)] for n, term in enumerate(terms)]
        table = Table(["n", "term"], rows, [f"# conjecture: {found._conjecture}"])
        options.emit(table, table, style, None, "extrap-table", conjecture=found._conjecture)
    elif indices:
        report_terms(found.sequence, indices, style, None)
    elif expansion:
        report_asymptotics(found.asymptotics(**expansion), style, None)
    elif recurrence:
        click.echo(f"# conjecture: {found._conjecture}\n{definition(found.sequence._sequence)}")
    else:
        comments, problem = writer.problem(found._given, syntax)
        is_short = found.degree <= _SHOWN_DEGREE
        shown = definition(found.sequence._sequence) if is_short else "see --recurrence"
        note = f"its recurrence: {shown}"
        click.echo("\n".join([*comments, comment_line(note, syntax), problem]))


# Here --out is for the equation, so values are only printed.
guess.params = [option for option in guess.params if option.name != "out"]
