"""Saved solutions, and saving under conditions that are out of the ordinary."""

import json
import multiprocessing
import pickle
import warnings

import mpmath
import pytest
from support import ROOT

import extrap
from extrap import ExtrapWarning, FileError, InputError

SAMPLES = ROOT / "tests" / "samples"


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    "make",
    [
        lambda: extrap.solve("y' = y, y(0) = 1"),
        lambda: extrap.solve("y' = y, y(0) = 1", initial=[0.1]),
        lambda: extrap.solve("y'' = x*y", "1+i", ["gamma(1/3)", "2 +/- 1e-60"], rhs="x"),
        lambda: extrap.solve("(x^3-x-1)*y'' + y' = y", "singular(1.3)", [1]),
        lambda: extrap.solve("x^2*y' = -y", "inf", [1]),
        lambda: extrap.solve("2*x*y' = y", 0, coordinates=["pi"], digits=25),
        lambda: extrap.solve(extrap.System([["x"]]), 0, [1]),
        lambda: extrap.solve(extrap.System("0,1;x,0"), 0, [1, 0]).component(1),
        lambda: extrap.fit(extrap.System("0,1;x,0"), [0, 1], [1, 0], components=0).component(1),
        lambda: extrap.guess([(-1) ** n for n in range(12)]).solution(),
    ],
)
def test_a_saved_solution_is_the_same_function(make, tmp_path):
    solution = make()
    solution.save(tmp_path / "y.json.gz")
    loaded = extrap.load(tmp_path / "y.json.gz")
    assert repr(loaded) == repr(solution)
    assert str(loaded([2, 3], digits=40)) == str(solution([2, 3], digits=40))


def test_the_samples_load():
    with mpmath.workdps(40):
        assert abs(extrap.load(SAMPLES / "solution-1.json")(1).to_mpmath() - mpmath.sin(1)) < 1e-20
    assert str(extrap.load(SAMPLES / "fit-component-3.json")(0)) == "1.00000000000000"


def test_a_loaded_solution_still_knows_that_its_values_were_rounded(tmp_path):
    airy = [mpmath.airyai(0), mpmath.airyai(0, derivative=1)]
    extrap.solve("y'' = x*y", 0, airy).save(tmp_path / "y.json")
    with pytest.warns(ExtrapWarning, match="look rounded"):
        extrap.load(tmp_path / "y.json")(10)


def test_an_edited_solution_is_refused(tmp_path):
    content = json.loads((SAMPLES / "solution-1.json").read_text())
    assert extrap.load(content).digits == 20
    with pytest.raises(InputError, match="checksum"):
        extrap.load(content | {"at": "1"})


def test_solve_saves_for_evaluate(run):
    assert run('solve "y\'=y" --from 0 --initial 1 --save y.json') == (0, "", "")
    assert "2.7182818284590452354" in run("evaluate y.json --at 1 --digits 20")[1]


@pytest.mark.parametrize(("equation", "sign"), [("y'=-2*x*y", -1), ("y'=2*x*y", 1)])
@pytest.mark.parametrize("start", [1, "1+2i"])
def test_results_with_huge_exponents(equation, sign, start, tmp_path):
    curve = extrap.solve(equation, 0, [start])([1600])
    curve.save(tmp_path / "y.json")
    for twin in (extrap.load(tmp_path / "y.json"), pickle.loads(pickle.dumps(curve))):
        assert str(twin) == str(curve)
        assert abs(twin[0].real.to_mpmath() / mpmath.exp(sign * 1600**2) - 1) < 1e-13


def test_the_command_prints_a_huge_exponent(run):
    status, output, _ = run('solve "y\'=-2*x*y" --from 0 --initial 1 --at 1600 --format csv')
    assert status == 0
    assert "e-1111794," in output


def test_an_overflowing_chi2_is_valid_json(run, tmp_path):
    (tmp_path / "v.csv").write_text("x,value,stderr\n0,1,1e-200\n1,2,1e-200\n")
    status, output, _ = run('fit "y\'=y" v.csv --at 2 --format json --out c.json --save f.json')
    assert status == 0
    assert strict_json(output)["chi2"] == "inf"
    strict_json((tmp_path / "f.json").read_text())
    assert str(extrap.load("c.json")[0].value) == str(extrap.load("f.json")(2).value)


def test_the_infinity_that_the_first_release_wrote_loads():
    assert len(extrap.load(SAMPLES / "curve-overflow-1.json")) == 1


def test_a_read_only_file_is_kept(run, tmp_path):
    for name in ("kept.json", "kept.png"):
        (tmp_path / name).write_text("old")
        (tmp_path / name).chmod(0o444)
    solution = extrap.solve("y' = y", 0, [1])
    for thing in (solution, solution([1]), solution.operator, extrap.series_basis("dx-1", 0, 3)):
        with pytest.raises(FileError, match=r"^cannot write [^:]*kept.json: the file is read-only"):
            thing.save("kept.json")
    status, output, errors = run('solve "y\'=y, y(0)=1" --at 1 --plot kept.png')
    assert (status, output) == (2, "")
    assert "read-only" in errors
    assert {path.read_text() for path in tmp_path.iterdir()} == {"old"}


def absolute_values():
    from extrap._parallel import running

    with running(None) as tasks:
        return tasks.map(abs, [-1, 2])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_tasks_run_inside_a_pool_worker():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(absolute_values).get(60) == [1, 2]
