"""`extrap --help` lists every command under what the reader has."""

import click
import pytest

from extrap._cli import cli


@pytest.mark.parametrize("width", [20, 50, 80, 200])
def test_no_summary_is_cut_short(width):
    context = click.Context(cli, info_name="extrap", terminal_width=width)
    shown = "".join(cli.get_help(context).split())
    for name in cli.list_commands(context):
        summary = cli.get_command(context, name).help.split("\n\n")[0]
        assert name + "".join(summary.split()) in shown


def test_commands_stand_under_their_headings():
    shown = cli.get_help(click.Context(cli, info_name="extrap"))
    for heading, name in [("an equation", "solve"), ("a recurrence", "sequence")]:
        assert f"If you have {heading}:\n  {name} " in shown
