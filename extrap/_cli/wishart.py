"""The commands for Wishart matrices. They import numpy only when they run."""

from typing import Any

import click

from extrap._cli import estimates, options
from extrap._errors import InputError
from extrap._files.notation.matrix import read_matrix
from extrap._numbers.convert import Ball, to_rational

_model = options.group(
    click.option("--dim", metavar="M", help="With --df, and no matrix: the number of rows m."),
    click.option("--df", metavar="N", help="With --dim or --cov: the degrees of freedom n."),
    click.option("--spike", metavar="S", help="With --dim: the variance along one direction."),
    click.option(
        "--noncentrality",
        metavar="W",
        help="With --dim, the squared length of a mean along it. With --cov, inv(C)·M·M'.",
    ),
    click.option("--mean", metavar="M", help='The m×n mean of A: "1,0;2,3" or a file.'),
    click.option("--cov", metavar="C", help="The m×m covariance of each column."),
    estimates.complex_entries,
    estimates.reading,
)


@click.command()
@click.option("--mean", metavar="M", required=True, help='The 2×2 mean: "1,0;2,3" or a file.')
@click.option("--cov", metavar="C", required=True, help="The 2×2 covariance of each column.")
@click.option("--out", metavar="FILE", callback=options.writable(), help="By default, print it.")
@estimates.reading
def derive(mean: str, cov: str, out: str | None, **reading: Any) -> None:
    """Derive the equation of E[chi(M_x)] for a 2×2 model."""
    from extrap.wishart._equation.derive import origin_comment

    model = _read_model({"mean": mean, "cov": cov, **reading})
    operator = model.operator()
    if out is None:
        click.echo(operator.to_text())
    else:
        exact = [[[to_rational(x) for x in row] for row in m] for m in (model.mean, model.cov)]
        operator.save(out, comment=origin_comment(*exact))
        click.echo(f"Wrote an operator of order {operator.order} to {out}.", err=True)


@click.command()
@_model
@options.points("--at", required=True, help="Thresholds on the singular value, as in the paper.")
@click.option("--digits", type=int, help="Proven digits, for 2×2 and central scalar models.")
@options.derivative
@estimates.sampling
@options.output
def euler(at: list[Ball], digits: int | None, derivative: int, **given: Any) -> None:
    """The expected Euler characteristic E[chi(M_x)], x a threshold on the SINGULAR VALUE.

    It approximates the probability that the largest singular value of A exceeds x, in the upper
    tail only. For that probability itself, use 'extrap tail'.
    """
    model, sampling = _read_model(given), estimates.sampling_options(given)
    thresholds = [to_rational(x, "the threshold") for x in at]
    results = model.euler_characteristic(
        thresholds, digits=digits, derivative=derivative, **sampling
    )
    estimates.emit(at, results, "x", digits, given)


@click.command()
@_model
@estimates.question
@click.option(
    "--over-trace",
    is_flag=True,
    help="Divide the eigenvalue by the trace of W, for when the variance is unknown.",
)
@click.option("--digits", type=int, help="Proven digits, for a zero mean.")
@estimates.sampling
@options.output
def tail(digits: int | None, **given: Any) -> None:
    """The probability that the largest EIGENVALUE of W = A·A' is at least x.

    \b
    extrap tail --dim 50 --df 200 --spike 2 --at 520
    extrap tail --dim 10 --df 20 --over-trace --level 0.05
    extrap tail --mean "1,0;2,3" --cov "1,0;0,2" --level 0.05
    """
    from extrap.wishart import Model

    estimates.require_question(given)
    if given["level"] and digits is not None:
        raise InputError(
            "--digits goes with --at. Thresholds come with an estimate of their error."
        )
    if given["power"] and given["dim"] is None:
        raise InputError(
            "--power needs --dim, whose null model is plain. Otherwise get the critical value of "
            "the null model with --level, and give it to --at."
        )
    model = _read_model(given)
    null = Model.spiked(*model.shape, complex=model.complex) if given["power"] else None
    estimates.answer(model, null, given, digits)


def _read_model(given: dict[str, Any]) -> Any:
    from extrap.wishart import Model

    names = ("dim", "df", "spike", "noncentrality", "mean", "cov")
    parts = {name: given[name] for name in names if given.get(name) is not None}
    is_complex = given.get("complex", False)
    if {"dim", "df"} <= parts.keys() <= {"dim", "df", "spike", "noncentrality"}:
        return Model.spiked(**parts, complex=is_complex)
    if parts.keys() not in ({"mean", "cov"}, {"df", "cov"}, {"df", "cov", "noncentrality"}):
        raise InputError(
            "give the model by --dim and --df, with an optional --spike and --noncentrality; by "
            "--mean and --cov; or by --df and --cov, with an optional --noncentrality."
        )
    reading = estimates.chosen(given, "decimal", "encoding")
    matrices = {name: read_matrix(parts[name], **reading) for name in parts if name != "df"}
    if "mean" in parts:
        return Model(**matrices, complex=is_complex)
    return Model.from_noncentrality(
        parts["df"], matrices["cov"], matrices.get("noncentrality"), complex=is_complex
    )
