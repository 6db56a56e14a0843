"""The command that extrapolates any series from its first terms."""

from typing import Any

import click

import extrap
from extrap import _limits
from extrap._api.extrapolation.extrapolation import METHODS
from extrap._api.extrapolation.sides import SIDES
from extrap._cli import options
from extrap._errors import InputError, PrecisionError


@click.command()
@click.argument("source", metavar="TERMS")
@options.any_points("--at", help="Give values there: 1,0.5,2+i,pi or START:STOP:COUNT.")
@click.option("--terms", "count", type=int, metavar="N", help="Give the first N terms.")
@click.option("--side", type=click.Choice(SIDES), help="How to pass a singular point on the line.")
@options.any_points("--path", help="Points to pass through instead.")
@options.any_points("--singular-points", help="Singular points that are known exactly.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    help="With approximants, no equation is sought.",
)
@click.option("--egf", is_flag=True, help="The terms multiply x^n/n!.")
@click.option("--center", metavar="X", help="The terms multiply powers of x - X.")
@click.option("--series", type=int, metavar="K", help="Which of several exported series, from 0.")
@click.option(
    "--plot",
    metavar="FILE",
    callback=options.writable(".png", ".pdf", ".svg"),
    help="Draw the approximants' singular points and the estimates to a .png, .pdf or .svg file.",
)
@options.digits
@options.output
@options.encoding
def extrapolate(
    source: str, at: Any, count: int | None, plot: str | None, style: str, out: Any, **given: Any
) -> None:
    """Give singular points, values or more terms of any series.

    TERMS are the coefficients of 1, x, x^2, ..., exact, rounded or complex: a list such as
    1,4,12,36,100, or a file. Without --at or --terms, the singular points are listed. Results are
    proven under a conjecture if an equation is found, and otherwise they are estimates.
    """
    how = {name: value for name in ("side", "path") if (value := given.pop(name))}
    if at and count is not None:
        raise InputError("ask for either more terms or values, not both.")
    if how and not at:
        raise InputError(f"--{next(iter(how))} goes with --at. Add that.")
    if count is not None:
        _limits.count(count, "the number of terms", _limits.LISTED_TERMS)
    found = extrap.extrapolate(source, **given)
    readable, data = found._tables(at, count, **how)
    if plot:
        found.plot(plot, at=at[0] if at and "path" not in how else None, side=how.get("side"))
    if not data.rows and (analysis := found._analysis()) and not analysis.is_entire:
        reason = " ".join(note for note in found.notes if note not in found._basis())
        raise PrecisionError(reason[0].lower() + reason[1:])
    options.emit(readable, data, style, out, "extrap-table", **found._summary())
