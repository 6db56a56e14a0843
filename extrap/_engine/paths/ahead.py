"""Summing the local bases at both ends of a long path at the same time."""

from collections.abc import Callable
from functools import partial

from extrap._engine.local.basis import LocalBasis
from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import FundamentalMatrix, Path
from extrap._engine.paths.matching import Neighbourhood
from extrap._engine.spreading import is_worth_spreading, started
from extrap._engine.stepping.planner import Planner
from extrap._numbers.any_point import AnyPoint
from extrap._numbers.point import Point


def estimated_cost(equation: LinearODE, bits: int) -> float:
    """Of a local basis, or of a short segment, in microseconds. It is on the low side."""
    products = equation.recurrence_length * equation.order * equation.components
    return bits * (8 + products * (0.5 + bits / 25_000))


def sum_ends_ahead(
    fundamental: FundamentalMatrix, end: Neighbourhood, path: Path, towards: AnyPoint | None
) -> Callable[[], None] | None:
    """If that pays, have workers begin on the states at the matching points of two singular ends.

    The result is to be called once the steps between them are summed.
    """
    home, order = fundamental.home, fundamental.equation.highest
    costs = [estimated_cost(fundamental.equation, fundamental.bits)] * 2
    if home is None or not is_worth_spreading(costs):
        return None
    last = end.vertices(fundamental.last_before_end(path))[::-1]
    first, *_, matching = fundamental.polygon(path, last)
    wanted = {home: (first, (*path, end.x)[0], order), end: (matching, towards, order)}
    if any(request in around.known for around, request in wanted.items()):
        return None
    tasks = []
    for around, request in wanted.items():
        basis, whole = around.basis, around.basis.point.solutions
        # Not every exponent can be sent, so solutions of the local basis go by their indices.
        chosen = [next((j for j, t in enumerate(whole) if t is s), s) for s in basis.solutions]
        own = fundamental.planner, around.x, chosen, basis.bits, basis.is_analytic
        tasks.append(partial(_derivatives, *own, request))
    results = started(tasks, costs)

    def collect() -> None:
        for (around, request), found in zip(wanted.items(), results(), strict=True):
            around.known[request], around.basis.growth, around.basis.precision = found

    return collect


def _derivatives(
    planner: Planner,
    x: AnyPoint,
    chosen: list[int | Term],
    bits: int,
    is_analytic: bool,
    request: tuple[Point, AnyPoint | None, int],
) -> tuple[Matrix, float, int]:
    point = planner.singular.anywhere(x)
    solutions = [point.solutions[s] if isinstance(s, int) else s for s in chosen]
    basis = LocalBasis(point, solutions, bits, is_analytic)
    matrix = Neighbourhood(planner.singular, basis, x, bits).derivatives(*request)
    return matrix, basis.growth, basis.precision
