"""The command that reproduces the paper."""

import click

from extrap._errors import InputError

PARTS = ("table1", "table3", "table4", "table5", "figure1", "figure2", "figure3")


@click.command()
@click.argument("what", nargs=-1, type=click.Choice([*PARTS, "all"], case_sensitive=False))
@click.option(
    "--exact",
    is_flag=True,
    help="Table 4 and Figure 1 the paper's way: 11 exact series of 20,000 terms. Takes minutes, "
    "and resumes from the finished series in the output folder.",
)
@click.option("--terms", type=int, help="With --exact, another number of terms.")
@click.option("--out", metavar="DIR", default="extrap-results", show_default=True)
def reproduce(what: tuple[str, ...], exact: bool, terms: int | None, out: str) -> None:
    """Recompute the tables and figures of Takayama, Jiu, Kuriki and Zhang; by default all."""
    from extrap._paper import Reproduction

    parts = PARTS if not what or "all" in what else tuple(dict.fromkeys(what))
    if exact and not {"table4", "figure1"} & set(parts):
        raise InputError("--exact applies to table4 and figure1 only.")
    if terms is not None and not exact:
        raise InputError("--terms goes with --exact.")
    reproduction = Reproduction(out, exact, terms)
    for part in parts:
        click.echo(reproduction.run(part))
