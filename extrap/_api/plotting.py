"""The picture of a solution, at points dense enough to show all that it does."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from extrap import _plots
from extrap._api import inputs
from extrap._engine.equation import Equation
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.solving.float_tables import Request, approximate, variation
from extrap._engine.solving.solution import Solver
from extrap._errors import InputError, LimitError, SingularPointError, warn
from extrap._numbers.arrays import to_list
from extrap._numbers.estimate import normal_quantile
from extrap._numbers.point import Point

_DIGITS = 6
_LEAST_POINTS = 1000
# A segment holds up to a third of an oscillation.
_POINTS_PER_SEGMENT = 8
# The points of a curve that is sampled instead of being drawn from polynomials.
_SAMPLES = 120
# Past these, polynomials cost far more than samples do, and are made only if samples fail.
_LARGE_EQUATION = 100
_MUCH_VARIATION = 1000


@dataclass(frozen=True)
class _Trace:
    x: Any
    y: Any
    stderr: Any


def plot(solution: Any, interval: Any, file: Any, log: bool | None, axes: Any) -> Any:
    solver = solution._solver
    ends = to_list(interval, "ends of the interval")
    low, high = inputs.to_interval(ends, "the interval", solver.equation)
    solution._require_real("a plot")
    if file is not None:
        _plots.picture_format(file)
    try:
        trace = _trace(solver, low, high)
    except SingularPointError:
        left, right = (_margin(solver.equation, end) * (high - low) for end in ends)
        if not (left or right):
            raise
        trace = _trace(solver, low + left, high - right)
    if not np.isfinite(trace.y).all():
        raise InputError("the solution is too large to plot here. Choose a shorter interval.")
    z = normal_quantile(0.95)
    band = None if trace.stderr is None else z * trace.stderr
    axes = _plots.new_figure(6.4, 4.2).subplots() if axes is None else axes
    _plots.draw_curve(axes, (trace.x, trace.y), band, solution._plotted_data(low, high, z), log)
    if file is not None:
        _plots.save_figure(axes.figure, file)
    return axes.figure


def plot_components(solution: Any, interval: Any, file: Any, log: bool | None, axes: Any) -> Any:
    """All components of a system in one picture."""
    if file is not None:
        _plots.picture_format(file)
    axes, curves = _plots.new_figure(6.4, 4.2).subplots() if axes is None else axes, []
    for index in range(solution.operator.order):
        lines, collections = len(axes.lines), len(axes.collections)
        plot(solution.component(index), interval, None, bool(log), axes)
        curves.append(axes.lines[lines])
        for artist in (*axes.lines[lines:], *axes.collections[collections:]):
            artist.set(color=f"C{index % 10}")
    axes.autoscale(axis="y")
    axes.legend(curves, [f"component {k}" for k in range(len(curves))], frameon=False)
    if file is not None:
        _plots.save_figure(axes.figure, file)
    return axes.figure


def _margin(equation: Equation, end: Any) -> fmpq:
    """The share of the interval to leave out at an end."""
    point = singularities_of(equation).find(inputs.to_real(end, "an end of the interval", equation))
    if point is None or point.is_apparent:
        return fmpq(0)
    return fmpq(1, _LEAST_POINTS if point.is_regular else _SAMPLES)


def _trace(solver: Solver, low: fmpq, high: fmpq) -> _Trace:
    equation, sampled = solver.equation, None
    is_large = equation.order * equation.degree > _LARGE_EQUATION
    if is_large or variation(equation, low, high) > _MUCH_VARIATION:
        sampled = _sampled(solver, low, high)
        if _is_resolved(sampled):
            return sampled
    try:
        return _dense(solver, low, high)
    except LimitError:
        sampled = sampled or _sampled(solver, low, high)
    if not _is_resolved(sampled):
        warn(
            f"the solution varies too fast to be drawn in full, so the plot joins {_SAMPLES + 1} "
            "of its points and misses what lies between them. Choose a shorter interval."
        )
    return sampled


def _dense(solver: Solver, low: fmpq, high: fmpq) -> _Trace:
    request = Request(low, high, 0, 10.0**-_DIGITS, with_noise=True)
    table, noise = approximate(solver, request)
    shares = np.linspace(0, 1, _POINTS_PER_SEGMENT, endpoint=False)[:, None]
    grids = [(part.lows + shares * (part.highs - part.lows)).ravel() for part in (table, *noise)]
    x = np.unique(np.concatenate([np.linspace(*request.floats, _LEAST_POINTS + 1), *grids]))
    return _Trace(
        x, table(x), np.hypot.reduce([part(x) for part in noise], initial=0) if noise else None
    )


def _sampled(solver: Solver, low: fmpq, high: fmpq) -> _Trace:
    # The spacing is uneven, so that no oscillation can pass for a slower one.
    shifts = [k * k * k % 31 if k < _SAMPLES else 0 for k in range(_SAMPLES + 1)]
    grid = [low + (high - low) * (k + fmpq(s, 67)) / _SAMPLES for k, s in enumerate(shifts)]
    results = solver.evaluate(list(map(Point, grid)), 0, _DIGITS)
    stderr = None if results[0].stderr is None else [float(r.stderr or 0) for r in results]
    x, y = [float(x) for x in grid], [float(result.value) for result in results]
    return _Trace(np.array(x), np.array(y), stderr and np.array(stderr))


def _is_resolved(trace: _Trace) -> bool:
    """Whether each point lies near the line through its neighbours, on a linear or a log scale."""
    x, y = trace.x, trace.y
    with np.errstate(all="ignore"):
        share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        for v in (y, np.log(y)):
            bends = np.abs(v[1:-1] - v[:-2] - share * (v[2:] - v[:-2]))
            if np.isfinite(v).all() and bends.max() <= np.ptp(v) / 200:
                return True
    # There is no point in refining what cannot be drawn.
    return not np.isfinite(y).all()
