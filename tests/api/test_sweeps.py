"""Lists of values for parameters, and the command line for sweeps and expansions."""

import csv
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flint import arb, fmpq
from support import ROOT, encloses

import extrap
from extrap import InputError, LimitError, Operator, SingularPointError, System
from extrap._api import parametric
from extrap._cli import run

pytestmark = pytest.mark.usefixtures("high_precision")


def table(capsys, *words):
    assert not run([*words, "--format", "csv"])
    return list(csv.DictReader(capsys.readouterr().out.splitlines()))


def test_a_sweep_has_an_axis_for_each_list():
    sweep = Operator.parse("y'' + k^2*y = 0").substitute(k=[1, "pi", "1/3"])
    curve = extrap.solve(sweep, 0, [0, "k*c"], substitute={"c": "1:2:2"})([1, 2, 3, 4])
    assert curve.shape == (3, 2, 4)
    assert encloses(curve[2, 1, 3], 2 * arb(fmpq(4, 3)).sin())
    assert curve[0, :, 0].column("c") == [1, 2]
    assert curve[1, 0, 0].near_zero


def test_one_value_reaches_the_start_and_the_initial_values():
    f = extrap.solve("y' = a*y", "a", ["gamma(a)/b"], substitute={"a": "-1/2", "b": "1+pi"})
    assert isinstance(f, extrap.Solution)
    assert encloses(f("3/2"), arb(-0.5).gamma() / (1 + arb.pi()) / arb(1).exp())


def test_a_ball_may_stand_in_a_formula():
    ball = {"a": "1 +/- 1e-20"}
    for f in (
        extrap.solve("y' = 0*a, y(0) = 2*exp(a)", substitute=ball),
        extrap.solve("y' = 0", 0, ["2*exp(a)"], substitute=ball),
    ):
        assert f(1).ball.contains(2 * (1 - fmpq(99, 10**22) + arb(0)).exp())
        with pytest.raises(extrap.PrecisionError):
            f(1, digits=25)
    with pytest.raises(InputError, match="not finite"):
        extrap.solve("y' = 0", 0, ["1/(1 +/- 2)"])


def test_conditions_at_two_points_and_systems():
    curve = extrap.solve("y'' = a^2*y, y(0) = a, y(inf) = 0", substitute={"a": np.arange(1, 4)})(1)
    assert encloses(curve[2], 3 / arb(3).exp())
    turning = extrap.solve(System("0,a;-a,0").substitute(a=range(3)), 0, [0, 1])
    assert turning(1).shape == (3, 2)
    assert encloses(turning.component(1)(1)[2], arb(2).cos())


def test_executors_and_cores_give_the_same(monkeypatch):
    def curve(**more):
        return extrap.solve("y' = a*y, y(0) = 1", substitute={"a": "0:1:4"}, **more)(1)

    expected = curve()
    with ThreadPoolExecutor(2) as executor:
        assert curve(executor=executor) == expected
    monkeypatch.setattr(parametric, "_PARALLEL_SECONDS", -1)
    assert curve() == expected


def test_swept_expansions_begin_at_one_power():
    f = extrap.solve("y' = eps*y", 0, ["gamma(a+eps)"], substitute={"a": [1, 0]}, expand={"eps": 0})
    assert [*map(str, f(2)[:, 0])] == ["0", "1.00000000000000"]
    assert encloses(f(2)[1, 1], 2 - arb.const_euler())


def test_errors_name_the_value():
    with pytest.raises(SingularPointError, match="for a = 2: "):
        extrap.solve("(x-a)*y' = y/2, y(0) = 1", substitute={"a": [4, 2]})(3)
    family = Operator.parse("y' = a*b*y")
    for call, error in [
        (lambda: family.substitute(a=[]), InputError),
        (lambda: family.substitute(c=[1]), InputError),
        (lambda: family.substitute(a="0:1:1000", b="0:1:1000"), LimitError),
        (lambda: extrap.solve(family.substitute(a=[1]), 0, [1]), InputError),
        (lambda: extrap.transition_matrix(family.substitute(a=[1], b=1), 0, 1), InputError),
    ]:
        with pytest.raises(error):
            call()


def test_saving_and_plotting(tmp_path):
    f = extrap.solve("y' = a*y", 0, ["a/eps"], substitute={"a": [1, "i"]}, expand={"eps": -1})
    curve = f([1, "pi"])
    for thing, sample in ((f, "parametric-1.json"), (curve, "curve-labelled-4.json")):
        thing.save(tmp_path / "saved.json")
        loaded = map(extrap.load, (tmp_path / "saved.json", ROOT / "tests" / "samples" / sample))
        for again in (*loaded, pickle.loads(pickle.dumps(thing))):
            assert (again([1, "pi"]) if thing is f else again) == curve
    axes = extrap.solve("y' = a*y, y(0) = 1", substitute={"a": "0:1:5"})([1, 2]).plot().axes[0]
    assert (axes.get_xlabel(), len(axes.lines)) == ("a", 2)
    assert axes.lines[1].get_ydata()[-1] == pytest.approx(np.exp(2))


def test_the_command_line(capsys, tmp_path):
    start = "--from", "0", "--initial", "b", "--at", "1"
    rows = table(capsys, "solve", "y'=a*y", *start, "--substitute", "a=0,1:2:2,b=3")
    assert [(row["a"], row["value"][:4]) for row in rows] == [
        ("0", "3.00"),
        ("1", "8.15"),
        ("2", "22.1"),
    ]
    saved, start = str(tmp_path / "f.json"), ("--from", "0", "--initial", "1/eps,0", "--at", "2")
    rows = table(
        capsys, "solve", "--system", "0,0;eps,0", *start, "--expand", "eps=0", "--save", saved
    )
    assert [*rows[0]][:4] == ["x", "power", "component", "value"]
    assert [float(row["value"]) for row in rows] == [1, 0, 0, 2]
    assert table(capsys, "evaluate", saved, "--at", "2") == rows


def test_a_value_gets_a_short_label():
    e = extrap.solve("y' = y, y(0) = 1")(1)
    curve = extrap.solve("y' = a*y, y(0) = 1", substitute={"a": [e, "1 +/- 1e-12"]}, digits=8)(1)
    first, second = curve._labels()["a"]
    assert first.startswith("2.71828182845904523")
    assert len(first) < 60
    assert second == "1 +/- 1e-12"
