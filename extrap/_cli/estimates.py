"""What the commands for largest roots share: their options, and printing values with errors."""

from typing import Any

import click

from extrap._api.curve import Curve
from extrap._cli import options
from extrap._errors import InputError
from extrap._files.saved.table import Table
from extrap._numbers.convert import to_rational

reading = options.group(options.decimal, options.encoding)
complex_entries = click.option(
    "--complex", is_flag=True, help="The entries are complex normal, with E|z|^2 = 1."
)
sampling = options.group(
    click.option("--method", default="auto", metavar="NAME", help="Override the choice of method."),
    click.option("--seed", type=int, default=0, show_default=True, help="For methods that sample."),
    click.option("--rtol", type=float, help="The relative standard error that they aim for."),
    click.option("--draws", type=int, help="The number of matrices, for --method simulation."),
)
question = options.group(
    options.points("--at", help="Thresholds on the eigenvalue; gives their tail probabilities."),
    options.points(
        "--level", help="Tail probabilities; gives their thresholds, the critical values."
    ),
    click.option("--lower", is_flag=True, help="Use the lower tail, Pr(eigenvalue < x)."),
    click.option(
        "--power", is_flag=True, help="With --level: the power of the test at that level."
    ),
)


def chosen(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Those of the named options that were given."""
    return {name: given[name] for name in names if given[name] is not None}


def sampling_options(given: dict[str, Any]) -> dict[str, Any]:
    return chosen(given, "method", "seed", "rtol", "draws")


def require_question(given: dict[str, Any]) -> None:
    if (given["at"] is None) == (given["level"] is None):
        raise InputError("give either thresholds with --at or tail probabilities with --level.")
    if given["power"] and (
        given["at"] or given["lower"] or given["method"] != "auto" or given["draws"]
    ):
        raise InputError("--power goes with --level, and without --lower, --method and --draws.")


def answer(model: Any, null: Any, given: dict[str, Any], digits: int | None = None) -> None:
    """Print what the options of `question` ask about a model."""
    from extrap.wishart import power

    at, points, lower = given["at"], given["at"] or given["level"], given["lower"]
    inputs = [to_rational(x, "the threshold" if at else "the level") for x in points]
    function = ("cdf" if lower else "sf") if at else ("ppf" if lower else "isf")
    over_trace = given.get("over_trace", False)
    statistic = model.largest_over_trace if over_trace else model.largest_eigenvalue
    if given["power"]:
        results = power(null, model, inputs, over_trace=over_trace, **chosen(given, "seed", "rtol"))
    elif digits is None:
        results = statistic(**sampling_options(given)).estimate(function, inputs)
    else:
        results = getattr(statistic(**sampling_options(given)), function)(inputs, digits=digits)
    emit(points, results, "x" if at else "level", digits, given)


def emit(inputs: list[Any], results: Any, first: str, digits: Any, given: dict[str, Any]) -> None:
    if digits is not None:
        curve = Curve(inputs, results)
        readable, data, kind = curve._readable_table(), curve._data_table(), "extrap-curve"
    else:
        data, kind = table_of(inputs, results), "extrap-table"
        readable = Table([first, *data.columns[1:]], data.rows)
    options.emit(readable, data, given["style"], given["out"], kind)


def table_of(inputs: list[Any], results: Any) -> Table:
    """A statistical error is a standard error; any other is an estimated bound."""
    is_random = [result.statistical for result in results]
    errors = ["stderr"] * any(is_random) + ["error_estimate"] * (not all(is_random))
    rows = []
    for x, result in zip(inputs, results, strict=True):
        value, error = result.text()
        own = "stderr" if result.statistical else "error_estimate"
        rows.append([str(x), value, *(error if e == own else "0" for e in errors), result.method])
    return Table(["x", "value", *errors, "method"], rows)
