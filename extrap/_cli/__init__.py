"""The command line: arguments in, tables and pictures out."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import click

from extrap import __version__
from extrap._cli.arguments import rearranged
from extrap._cli.console import readable
from extrap._errors import ExtrapError, ExtrapWarning, WorkerError

# Each command with its module, under its heading in `extrap --help`.
_GROUPS = {
    "If you have an equation": {
        "solve": "solve",
        "eigenvalues": "eigenvalues",
        "basis": "local",
        "monodromy": "local",
        "series": "series",
        "convert": "convert",
    },
    "If you have reference values": {
        "fit": "fit",
        "evaluate": "fit",
    },
    "If you have the terms of a series": {
        "extrapolate": "extrapolate",
        "guess": "guess",
    },
    "If you have a recurrence": {
        "sequence": "sequence",
    },
    "If you have a data table, or plan one": {
        "roy": "roy",
        "components": "components",
        "sample-size": "roy",
    },
    "Wishart matrices and the paper": {
        "tail": "wishart",
        "euler": "wishart",
        "derive": "wishart",
        "reproduce": "reproduce",
    },
}
_MODULES = {name: module for group in _GROUPS.values() for name, module in group.items()}


class _Commands(click.Group):
    """Loads only the command that is run, since loading all takes longer than most jobs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # A mistyped name loads them all, for click to suggest the nearest.
        for name in [cmd_name] if cmd_name in _MODULES else _MODULES:
            module = import_module(f"extrap._cli.{_MODULES[name]}")
            self.add_command(getattr(module, name.replace("-", "_")), name)
        return self.commands.get(cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands by group. Click would cut a summary off where this wraps it."""
        width = max(map(len, _MODULES))
        for heading, names in _GROUPS.items():
            with formatter.section(heading):
                formatter.write_dl([(n.ljust(width), self._summary(ctx, n)) for n in names])

    def _summary(self, ctx: click.Context, name: str) -> str:
        """The first paragraph of the command's own help."""
        command = self.get_command(ctx, name)
        assert command is not None
        return " ".join((command.help or "").split("\n\n")[0].split())

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            words = rearranged(command, click.Context(command, ctx, name), words)
        return name, command, words


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="extrap")
def cli() -> None:
    """Series solutions of linear ODEs to any number of proven digits, and the largest eigenvalue
    of a Wishart matrix. 'extrap COMMAND --help' explains each command.

    \b
    extrap reproduce table4
    extrap solve "y'' = x*y" --from 0 --initial 1,0 --at -10:0:5 --digits 30
    extrap tail --mean "1,0;2,3" --cov "1,0;0,2" --level 0.05
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", ExtrapWarning)
        warnings.showwarning = _show_warning
        try:
            return int(cli.main(arguments, "extrap", standalone_mode=False) or 0)
        except click.exceptions.NoArgsIsHelpError as error:
            click.echo(error.format_message(), err=True)
            return 2
        except click.ClickException as error:
            context = getattr(error, "ctx", None)
            command = context.command_path if context else "extrap"
            return _fail(f"{error.format_message()} See '{command} --help'.", 2)
        except click.Abort:
            return _fail("interrupted.", 130)
        except ExtrapError as error:
            return _fail(str(error), 1 if isinstance(error, WorkerError) else 2)
        except MemoryError:
            return _fail("out of memory. Ask for fewer digits, terms or points.", 1)
        except OSError as error:
            # What could not be written would otherwise fail again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _fail(f"{(error.strerror or str(error)).lower()}.", 1)


def main() -> NoReturn:
    # Unwinding, where dying would not, removes partial files and stops the workers.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.stdout, sys.stderr = readable(sys.stdout), readable(sys.stderr)
    sys.exit(run())


def _fail(message: str, status: int) -> int:
    click.echo(f"extrap: error: {message}", err=True)
    return status


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"extrap: warning: {message}", err=True)
