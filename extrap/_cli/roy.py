"""The commands for Roy's test. They import numpy only when they run."""

from collections.abc import Mapping
from typing import Any

import click

from extrap._cli import estimates, options
from extrap._cli.arguments import ListOption
from extrap._errors import InputError
from extrap._files.notation.matrix import read_matrix
from extrap._files.saved.table import Table
from extrap._files.tables.column_names import UnknownColumnError
from extrap._numbers.convert import to_rational

_STRENGTHS = ("spike", "noncentrality", "correlation")
_OF_A_MODEL = (
    "dim",
    *_STRENGTHS,
    "at",
    "level",
    "lower",
    "power",
    "plot",
    "rtol",
    "draws",
    "complex",
)
_OF_DATA = (
    "by",
    "block",
    "covariates",
    "columns",
    "against",
    "covariances",
    "larger",
    "drop_missing",
    "sheet",
)


@click.command()
@click.argument("data", required=False)
@click.option(
    "--by",
    cls=ListOption,
    metavar="LIST",
    help="With DATA: a MANOVA of these factors, with their interactions.",
)
@options.items("--block", help="More factors, without interactions.")
@options.items("--covariates", help="Numeric columns to adjust for.")
@click.option("--covariances", is_flag=True, help="With --by: has one of two groups the larger?")
@click.option("--larger", metavar="GROUP", help="That group; by default the first in the file.")
@options.items("--against", help="With DATA: the canonical correlation with these columns.")
@options.observations
@click.option("--hypothesis", metavar="MATRIX", help="H of any linear model; with --error, --df.")
@click.option("--error", metavar="MATRIX", help="E of that model.")
@click.option("--dim", metavar="P", help="Without data: the number of variables.")
@options.numbers("--df", metavar="H,E", help="The degrees of freedom of H and of E.")
@options.numbers("--spike", metavar="S", help="H's variance along one direction, over E's.")
@options.numbers("--noncentrality", metavar="W", help="The squared length of H's mean along it.")
@options.numbers("--correlation", metavar="R", help="Instead: the canonical correlation.")
@estimates.complex_entries
@estimates.question
@click.option(
    "--plot",
    metavar="FILE",
    callback=options.writable(),
    help="With --power: draw the power curve to a .png, .pdf or .svg file.",
)
@estimates.sampling
@estimates.reading
@options.output
def roy(data: str | None, **given: Any) -> None:
    """Roy's test, on the largest eigenvalue of inv(E)·H: of data, or for given dimensions.

    \b
    extrap roy plants.csv --by species
    extrap roy soils.csv --by contour,depth --block field --covariates slope
    extrap roy --dim 4 --df 2,147 --level 0.05
    extrap roy --dim 4 --df 2,147 --noncentrality 15 --level 0.05 --power

    A list for --spike, --noncentrality or --correlation gives several directions, which are
    simulated.
    """
    from extrap.wishart import Roy, linear_hypothesis

    given["method_name"] = given["method"] != "auto"
    if data is not None:
        _refuse(given, "DATA", *_OF_A_MODEL, "method_name", "df", "hypothesis", "error")
        return _report_on_data(data, given)
    if given["hypothesis"] or given["error"]:
        _refuse(given, "--hypothesis", *_OF_A_MODEL, "method_name", *_OF_DATA)
        if not (given["hypothesis"] and given["error"] and given["df"]):
            raise InputError("give --hypothesis, --error and --df together.")
        reading = estimates.chosen(given, "decimal", "encoding")
        matrices = (read_matrix(given[name], **reading) for name in ("hypothesis", "error"))
        return _report(linear_hypothesis(*matrices, df=given["df"]), given)  # type: ignore[misc]
    if given["dim"] is None or given["df"] is None:
        raise InputError("give a DATA file with --by COLUMN, or a model with --dim P --df H,E.")
    _refuse(given, "--dim", *_OF_DATA)
    estimates.require_question(given)
    model = Roy(given["dim"], given["df"], **estimates.chosen(given, *_STRENGTHS, "complex"))
    if given["plot"] and not given["power"]:
        raise InputError("--plot draws a power curve. Add --power, with --level.")
    if given["plot"]:
        levels = [to_rational(level, "the level") for level in given["level"]]
        model.plot_power(given["plot"], levels, seed=given["seed"])
    estimates.answer(model, Roy(model.dim, model.df, complex=model.complex), given)


@click.command("sample-size")
@click.option("--dim", metavar="P", required=True, help="The number of variables.")
@click.option("--df", metavar="H", help="The groups less one, or the other set's variables.")
@click.option("--effect", metavar="F2", help="For MANOVA: the non-centrality per observation.")
@click.option("--correlation", metavar="R", help="Instead: the canonical correlation.")
@click.option("--spike", metavar="S", help="Instead, without --df: two groups' variance ratio.")
@options.points("--power", help="The powers to reach; 0.8 by default.")
@click.option("--level", default="0.05", show_default=True, help="The size of the test.")
@options.output
def sample_size(power: Any, style: str, out: str | None, **design: Any) -> None:
    """The least total number of observations with which Roy's test reaches a power."""
    from extrap import wishart

    rows = [
        [str(wanted), str(wishart.sample_size(power=to_rational(wanted), **design))]  # type: ignore[arg-type]
        for wanted in power or ["0.8"]
    ]
    tables = Table(["power", "observations"], rows), Table(["x", "value"], rows)
    options.emit(*tables, style, out, "extrap-table")


def _refuse(given: dict[str, Any], what: str, *names: str) -> None:
    for name in names:
        if given[name] is not None and given[name] is not False:
            option = name.removesuffix("_name").replace("_", "-")
            raise InputError(f"--{option} does not go with {what}. Leave it out.")


def _report_on_data(data: str, given: dict[str, Any]) -> None:
    """A comma in --by separates names, unless only the whole text names a column."""
    text = given["by"]
    given["by"] = None if text is None else options.split_list(text, "--by")
    try:
        result = _test_of(data, given)
    except UnknownColumnError as error:
        if text is None or text.strip() not in error.names or len(given["by"]) < 2 or data == "-":
            raise
        given["by"] = [text]
        result = _test_of(data, given)
    _report(result, given)


def _test_of(data: str, given: dict[str, Any]) -> Any:
    from extrap import wishart

    reading = estimates.chosen(given, "decimal", "encoding", "sheet", "drop_missing")
    by, columns = given["by"], given["columns"]
    design = estimates.chosen(given, "block", "covariates")
    if given["against"] and not by:
        _refuse(given, "--against", "block", "covariates", "covariances", "larger")
        return wishart.canonical_correlation(columns, given["against"], data, **reading)
    if given["against"] or not (by or design):
        raise InputError(
            "say what to test: --by COLUMN for the means of groups, with --covariances for their "
            "covariances, or --against COLUMNS for a canonical correlation."
        )
    for names in filter(None, (by, given["block"])):
        if len(set(names)) < len(names):
            raise InputError("a column is named twice. Give each one role.")
    if given["covariances"] or given["larger"] is not None:
        _refuse(given, "--covariances", "block", "covariates")
        if len(by) > 1:
            raise InputError("--covariances compares the two groups of one column in --by.")
        return wishart.equal_covariances(
            data, by=by[0], larger=given["larger"], columns=columns, **reading
        )
    return wishart.manova(data, by, columns, **design, **reading)


def _report(result: Any, given: dict[str, Any]) -> None:
    tests = list(result.values()) if isinstance(result, Mapping) else [result]
    found = estimates.table_of([f"{t.statistic:.12g}" for t in tests], [t.p_value for t in tests])
    rest, notes = [*found.columns[2:], "dim", "df", "error_df"], [f"{result.description}."]
    rows = [[*row, *map(str, (t.dim, *t.df))] for row, t in zip(found.rows, tests, strict=True)]
    readable, data = (
        Table(["root", "p_value", *rest], rows, notes),
        Table(["x", "value", *rest], rows, notes),
    )
    if isinstance(result, Mapping):
        pairs = list(zip(result, rows, strict=True))
        # Last, so that the other columns stand where they do for any other test.
        data = Table([*data.columns, "term"], [[*r, term] for term, r in pairs], notes, ["term"])
        if len(tests) > 1 or len(given["by"] or []) != 1:
            readable = Table(["term", *readable.columns], [[term, *r] for term, r in pairs], notes)
    options.emit(
        readable, data, given["style"], given["out"], "extrap-table", description=result.description
    )
