"""Systems in several variables."""

import pickle

import pytest
from flint import acb, arb, fmpq
from support import ROOT, agrees, encloses

import extrap
from extrap import InputError, LimitError, PrecisionError, SingularPointError, System
from extrap._cli import run

pytestmark = pytest.mark.usefixtures("high_precision")

# For F₁(a; b, d; c; x, y), x·∂F₁/∂x and y·∂F₁/∂y.
APPELL = {
    "x": [
        [0, "1/x", 0],
        ["a*b/(1-x)", "(1-c+d)/x + (a+b+1-c)/(1-x) - d/(x-y)", "b/(1-x) + b/(x-y)"],
        [0, "d/(x-y) - d/x", "-b/(x-y)"],
    ],
    "y": [
        [0, 0, "1/y"],
        [0, "-d/(y-x)", "b/(y-x) - b/y"],
        ["a*d/(1-y)", "d/(1-y) + d/(y-x)", "(1-c+b)/y + (a+d+1-c)/(1-y) - b/(y-x)"],
    ],
}
NUMBERS = {"a": "1/2", "b": "1/3", "d": "1/5", "c": "7/4"}
# The function (1 + x + y²)^a·exp(x·z).
POWER = {"x": [["a/(1+x+y^2) + z"]], "y": [["2*a*y/(1+x+y^2)"]], "z": [["x"]]}


def test_appells_function_from_its_origin():
    f = extrap.solve(System(APPELL, substitute=NUMBERS), (0, 0), [1, 0, 0], 32).component(0)
    assert agrees(f((-3, -5)), "0.74540774383795926988238089240277", 32)
    assert f((-3, -5), path=[(-1, "-2+i"), ("-pi", -9)]).real == f("(-3, -5)")
    a, b, c = fmpq(1, 2), fmpq(1, 3), fmpq(7, 4)
    assert encloses(f([("1/2", 0)])[0], arb(0.5).hypgeom_2f1(a, b, c))
    with pytest.raises(SingularPointError, match=r"from \(0, 0\) to \(2, 0.5\)"):
        f((2, "1/2"))
    assert encloses(f((1, 0)), arb(1).hypgeom_2f1(a, b, c))
    assert encloses(f((-2, -2)), arb(-2).hypgeom_2f1(a, b + fmpq(1, 5), c))
    with pytest.raises(SingularPointError, match="all of it lies"):
        extrap.solve(System({"x": [["1/y"]], "y": [["-x/y^2"]]}), (0, 0), [1])((1, 0))


def test_constants_complex_points_and_loops():
    system = System(POWER).substitute(a="sqrt(2)")
    f, root = extrap.solve(system, (0, 0, 0), ["pi"], 30), arb(2).sqrt()
    curve = f([("e", "i", "1/3"), (0, 0, 0)])
    assert (curve.shape, curve.column("y")) == ((2, 1), [1j, 0])
    assert encloses(curve[0], arb.pi() * (root + arb.const_e() / 3).exp())
    loop = [("-1+i", 0, 1), (-2, 0, 1), ("-1-i", 0, 0)]
    turn = acb(2 * root).exp_pi_i()
    assert encloses(f((0, 0, 0), path=loop)[0], arb.pi() * turn)
    assert encloses(
        extrap.transition_matrix(system, (0, 0, 0), (0, 0, 0), 30, path=loop)[0][0], turn
    )
    with pytest.raises(SingularPointError, match="goes through"):
        f((1, 1, 1), path=[(-1, 0, 0)])


def test_matrices_are_multiplied_in_the_order_of_the_path():
    system, ends = System(APPELL, substitute=NUMBERS), ((-1, -2), (-3, -7))
    straight = extrap.transition_matrix(system, *ends)
    assert extrap.transition_matrix(system, *ends, path=[(-1, -5)]) == straight


def test_balls_are_carried_through_vertices():
    f = extrap.solve(System(POWER, substitute={"a": 1}), (0, 0, 0), ["1 +/- 1e-20"])
    assert f((1, 1, 0), path=(1, 0, 0))[0].contains("3.00000000000000000002")
    with pytest.raises(PrecisionError):
        f((1, 1, 0), digits=30, path=(1, 0, 0))


def test_sweeps_and_expansions():
    swept = extrap.solve(System(POWER).substitute(a=[1, 2]), (0, 0, 0), ["a"])((1, 1, 0))
    assert list(map(float, swept)) == [3, 18]
    expanded = extrap.solve(System(POWER), (0, 0, 0), ["1/a"], expand={"a": 1})((1, 1, 0))
    assert encloses(expanded[2], arb(3).log() ** 2 / 2)


def test_integrability_is_exact():
    assert System({"x": [["sqrt(2)^3*y"]], "y": [["sqrt(8)*x"]]}).variables == ("x", "y")
    for matrices in (
        {"x": [["y"]], "y": [["x*(1 + 1e-99)"]]},
        {"x": "0,1;0,0", "y": "0,0;1,0"},
        {"x": [["a*y"]], "y": [["x"]]},
    ):
        with pytest.raises(InputError, match="not integrable"):
            System(matrices)


def test_what_is_refused():
    system = System(POWER, substitute={"a": 1})
    for call in (
        lambda: System({}),
        lambda: System({"x": [[0]], "y": "0,0;0,0"}),
        lambda: system.substitute(x=1),
        lambda: system.operator(),
        lambda: extrap.solve(system, (0, 0), [1]),
        lambda: extrap.solve(system, (0, 0, 0), [1])((1, 1, "inf")),
        lambda: extrap.monodromy(system, 0, 1),
    ):
        with pytest.raises(InputError):
            call()
    with pytest.raises(LimitError):
        System({f"x{k}": [[0]] for k in range(99)})


def test_saving(tmp_path):
    system = System(POWER)
    system.save(tmp_path / "system.txt")
    assert System(tmp_path / "system.txt") == system == pickle.loads(pickle.dumps(system))
    assert System(ROOT / "tests" / "samples" / "system-3.txt") == system
    f = extrap.solve(system.substitute(a="pi"), (0, "1/3", "e"), [1])
    assert pickle.loads(pickle.dumps(f))((1, 2, 3)) == f((1, 2, 3))


def test_the_command_line(capsys):
    matrices = "--system", "u=[[v]]", "--system", "v=[[u]]"
    assert not run(["solve", *matrices, "--from", "(0,0)", "--initial", "1", "--at", "(1,2),(0,1)"])
    header, first, _ = capsys.readouterr().out.splitlines()
    assert header.split() == ["u", "v", "component", "value"]
    assert first.split() == ["1", "2", "0", "7.38905609893065"]


def test_values_that_depend_on_the_direction_are_refused():
    # The solution x/y is constant on each segment from the origin.
    quotient = extrap.System({"x": [["1/x"]], "y": [["-1/y"]]})
    with pytest.raises(extrap.InputError, match="depends on the direction"):
        extrap.solve(quotient, (0, 0), [1])((2, 3))
    with pytest.raises(extrap.SingularPointError, match="path of tuples"):
        extrap.solve(quotient, (1, 1), [1])((2, -1))


def test_a_normwise_matrix_gives_small_entries_fewer_digits():
    rotation = extrap.System({"x": [[0, 1], [-1, 0]], "y": [[0, 1], [-1, 0]]})
    ends = rotation, (0, 0), ("1e-25", 0)
    rough, fine = (
        extrap.transition_matrix(*ends, path=[(1, 2)], normwise=flag) for flag in (True, False)
    )
    assert str(rough[0][0]) == str(fine[0][0]) == "1.00000000000000"
    assert rough[0][1].digits < fine[0][1].digits == 15
    assert rough[0][1].ball.overlaps(fine[0][1].ball)
