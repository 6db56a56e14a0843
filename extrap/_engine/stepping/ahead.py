"""Summing the planned steps of a long path at the same time, before they are multiplied."""

from functools import partial

from extrap._engine.matrices import Matrix
from extrap._engine.spreading import is_worth_spreading, started
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.planner import Planner
from extrap._engine.stepping.step import Request, Step

# With more points, a step keeps its series for them and for later ones, so it stays here.
_MOST_POINTS = 8
# Cheaper steps travel together, in tasks of about this many microseconds.
_TASK_COST = 100_000


def sum_ahead(planner: Planner, bits: int, wanted: dict[Step, list[Request]]) -> None:
    """If that pays, have workers find the values that each step is about to be asked for."""
    groups: list[list[Step]] = []
    costs: list[float] = []
    for step, requests in wanted.items():
        is_plain = len(requests) <= _MOST_POINTS and all(
            not x.radius or step.covers(x) for x, _ in requests
        )
        if is_plain and step.series.pending:
            if not costs or costs[-1] > _TASK_COST:
                groups.append([])
                costs.append(0.0)
            groups[-1].append(step)
            costs[-1] += step.series.pending
    if not is_worth_spreading(costs):
        return
    plans = [[(step.plan, wanted[step]) for step in group] for group in groups]
    found = started([partial(_sum, planner, bits, own) for own in plans], costs)()
    for group, values in zip(groups, found, strict=True):
        for step, own in zip(group, values, strict=True):
            step.series.announce(0)
            step.known |= own


def _sum(
    planner: Planner, bits: int, plans: list[tuple[Plan, list[Request]]]
) -> list[dict[Request, Matrix]]:
    return [Step(planner.equation, plan, bits, _no_state).local_values(own) for plan, own in plans]


def _no_state() -> Matrix:
    raise AssertionError("local values do not depend on the steps before")
