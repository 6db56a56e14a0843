"""Long jobs give the same balls on workers as in one process."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import ctx

import extrap
from extrap import _parallel
from extrap._engine import spreading
from extrap._engine.stepping import ahead

HEUN = "x*(x^2+1)*(x-3)*y'' + (x^2+1/2)*y' + (x-1)*y"
JOBS = {
    "group": lambda **k: [v for m in extrap.monodromy_group(HEUN, 0, **k).values() for v in m[0]],
    "irregular": lambda **k: extrap.monodromy_group("x^2*(x-1)*y''+y'+y", 2, **k)["0"][0],
    "constants": lambda **k: extrap.monodromy_group("(x^2-pi)*y''+sqrt(2)*y'=y", 0, **k).popitem()[
        1
    ][0],
    "matrix": lambda **k: extrap.transition_matrix(HEUN, 1, "-4+i/2", path=["2*i"], **k)[1],
    "ends": lambda **k: extrap.transition_matrix("x*(x-1)*y''+y'/3=y", 0, 1, **k)[0],
    "limit": lambda **k: [extrap.solve("x*(1-x)*y''+(1-x)*y'=y/5", 0, [1])(1, **k)],
    "system": lambda **k: extrap.transition_matrix(extrap.System("0,1/x;x,i"), 1, 9, **k)[0],
    "solution": lambda **k: [*extrap.solve("(x^2+1)*y''=x*y+1", 0, [1, 2])([30, 50, "20*pi"], **k)],
}


class Counting(ThreadPoolExecutor):
    count = 0

    def submit(self, *arguments):
        self.count += 1
        return super().submit(*arguments)


@pytest.fixture
def all_jobs_are_long(monkeypatch):
    monkeypatch.setattr(spreading, "LEAST_SAVING", 1)
    monkeypatch.setattr(ahead, "_TASK_COST", 0)


def middles(values):
    return [value.to_mpmath() for value in values]


@pytest.mark.parametrize("name", JOBS)
def test_an_executor_changes_nothing(name, all_jobs_are_long, monkeypatch):
    monkeypatch.setenv("EXTRAP_CORES", "1")
    precision = ctx.prec
    with Counting(2) as executor:
        assert middles(JOBS[name](executor=executor)) == middles(JOBS[name]())
    assert executor.count > 1
    assert ctx.prec == precision


def test_processes_of_our_own(all_jobs_are_long, monkeypatch):
    monkeypatch.setattr(_parallel, "cores", lambda: 2)
    threads, spread = threading.active_count(), JOBS["constants"]()
    monkeypatch.setattr(_parallel, "cores", lambda: 1)
    assert middles(spread) == middles(JOBS["constants"]())
    assert threading.active_count() <= threads + 1


def test_short_jobs_stay_here():
    with Counting(2) as executor:
        JOBS["group"](executor=executor)
        JOBS["solution"](executor=executor)
    assert executor.count == 0


def test_coefficients_that_are_balls_stay_here(all_jobs_are_long):
    problem = extrap.Operator.parse("(x^2-1)*y''+a*y'=y", substitute={"a": "1/3+/-1e-60"})
    with Counting(2) as executor:
        assert len(extrap.monodromy_group(problem, 0, executor=executor)) == 2
    assert executor.count == 0


def test_bad_settings(all_jobs_are_long, monkeypatch):
    with pytest.raises(extrap.InputError, match="Executor"):
        JOBS["group"](executor=2)
    monkeypatch.setenv("EXTRAP_CORES", "0")
    with pytest.raises(extrap.InputError, match="EXTRAP_CORES"):
        JOBS["group"]()


@pytest.mark.parametrize("expand", [None, {"a": 0}])
def test_an_executor_given_to_solve_serves_its_calls(all_jobs_are_long, expand):
    problem = "(x^2+1)*y'' = x*y" + (" + a*y" if expand else "")
    with Counting(2) as executor:
        extrap.solve(problem, 0, [1, 2], expand=expand, executor=executor)(50)
    assert executor.count
