"""The command that tests principal components. It imports numpy only when it runs."""

from typing import Any

import click

from extrap._cli import estimates, options
from extrap._files.saved.table import Table
from extrap._numbers.convert import to_rational


@click.command()
@click.argument("data")
@options.observations
@click.option("--level", default="0.05", show_default=True, help="The size of each test.")
@click.option(
    "--standardize",
    "--standardise",
    is_flag=True,
    help="Scale each column to the variance 1. The null is then simulated.",
)
@click.option("--count", type=int, metavar="K", help="Test only the first K components.")
@click.option(
    "--plot",
    metavar="FILE",
    callback=options.writable(),
    help="Draw the scree plot, with the thresholds, to a .png, .pdf or .svg file.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="For --standardize.")
@click.option("--draws", type=int, help="For --standardize: the most draws for one test.")
@estimates.reading
@options.output
def components(data: str, level: str, plot: Any, style: str, out: Any, **given: Any) -> None:
    """How many principal components of a data table are more than noise.

    DATA is a CSV or .xlsx file with a line of names and a row for each observation.

    \b
    extrap components spectra.csv --plot scree.png
    extrap components survey.xlsx --standardize --drop-missing
    """
    from extrap import wishart

    if plot:
        from extrap._plots import picture_format

        picture_format(plot)
    result = wishart.components(data, level=to_rational(level, "the level"), **given)  # type: ignore[arg-type]
    if plot:
        result.plot(plot)
    found = estimates.table_of(list(range(1, len(result.p_values) + 1)), result.p_values)
    tests = zip(found.rows, result.eigenvalues, result.statistics, strict=False)
    rows = [
        [number, f"{variance:.10g}", f"{share:.10g}", *rest, k < result.count]
        for k, ((number, *rest), variance, share) in enumerate(tests)
    ]
    readable, table = (
        Table(
            ["component", "eigenvalue", "share_of_rest", name, *found.columns[2:], "real"],
            rows,
            result._notes(),
        )
        for name in ("p_value", "value")
    )
    summary = {"description": " ".join(table.notes), "level": level, "real": result.count}
    options.emit(readable, table, style, out, "extrap-table", **summary)
