"""Arguments that begin with a minus, and options that are repeated."""

import pytest


@pytest.mark.parametrize(
    "line",
    [
        'solve "-theta^2 + x" --from 1 --initial 1,0 --at 2',
        'solve --from 1 --initial=1,0 "-theta^2+x" --at 2',
        'solve --from 1 --initial 1,0 --at 2 -- "-theta^2 + x"',
        "solve \"-x*h''(x) - h'(x) + h(x) = 0\" --from 1 --initial 1,0 --at 2 --linear",
    ],
)
def test_an_equation_may_begin_with_a_minus(run, line):
    assert run(line)[:2] == run('solve "theta^2 - x" --from 1 --initial 1,0 --at 2')[:2]


def test_so_may_terms_values_and_names_of_files(run, tmp_path):
    assert run("guess " + ",".join(["-1,1"] * 6))[0] == 0
    assert run("solve --system -1 --from -1 --initial -1 --at -2 --save -h.json")[0] == 0
    assert "-2.71828182845905" in run("evaluate -h.json --at -2")[1]


def test_help_and_mistyped_options_are_still_told_apart(run):
    assert "Usage: extrap solve" in run("solve dx -h")[1]
    for word in ("--digit", "-digits"):
        status, _, errors = run(f"solve dx {word} 5")
        assert status == 2
        assert "--digits" in errors
    assert "requires an argument" in run("solve dx --at")[2]


def test_lists_are_joined(run):
    line = 'solve "dx - 1" --from 0 --initial 1 --digits 5'
    assert run(f"{line} --at 1 --at=2,3 --digits 5") == run(f"{line} --at 1,2,3")


@pytest.mark.parametrize(
    "line",
    [
        "solve dx-1 --from 0 --from 1 --initial 1 --at 2",
        "solve dx-1 --from 0 --initial 1 --initial 2 --at 2",
        "solve dx-1 --from 0 --initial 1 --at 2 --log --linear",
        "tail --dim 2 --dim 3 --df 4 --at 1",
        "sample-size --dim 2 --df 1 --effect 0.1 --effect 0.2",
    ],
)
def test_other_repeats_are_refused(run, line):
    status, output, errors = run(line)
    assert (status, output) == (2, "")
    assert "are both given" in errors
