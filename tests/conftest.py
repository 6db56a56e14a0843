import shlex

import pytest
from flint import ctx

from extrap import _cli


@pytest.fixture
def high_precision():
    """For reference values from Arb's special functions."""
    with ctx.workprec(4000):
        yield


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder, and return (status, output, errors)."""
    monkeypatch.chdir(tmp_path)

    def run_command(line):
        status = _cli.run(shlex.split(line))
        return status, *capsys.readouterr()

    return run_command
