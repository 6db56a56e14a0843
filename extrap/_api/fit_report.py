"""What a fit tells its user: a summary, the residuals, and warnings."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from flint import arb

from extrap._api.basis import SeriesBasis
from extrap._api.reference import Reference
from extrap._api.rounding import least_supported
from extrap._engine.conditions.fitting import Diagnostics, Observations
from extrap._engine.solving.solution import Result, Solver
from extrap._errors import warn
from extrap._files.saved.table import Table
from extrap._numbers.any_point import AnyPoint, Number, approximation, height, mid_ball, middle
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import to_digits

# A fit whose χ² has a smaller p-value warns that its data contradict the equation.
_CONTRADICTION_P = 1e-3


class FitView(Protocol):
    """What reports and files read of a Fit."""

    operator: Any
    digits: int
    chi2: float
    dof: float
    basis: SeriesBasis | None
    _given: Reference
    _reference: Reference
    _observations: Observations
    _diagnostics: Diagnostics
    _solver: Solver
    _common_stderr: arb | None
    _components: range | None

    @property
    def _component(self) -> int | None: ...

    @property
    def p_value(self) -> float: ...

    @property
    def matrix(self) -> list[list[Any]]: ...

    @property
    def weights(self) -> list[Any]: ...

    def _residuals(self) -> list[arb]: ...


def summary(fit: FitView) -> str:
    head = f"order {fit.operator.order}, {len(fit._reference.data)} reference values"
    if not fit._observations.is_statistical:
        return f"{head}, taken as exact"
    if fit._common_stderr is not None:
        return (
            f"{head}, scatter {_two_digits(fit._common_stderr)} on {fit.dof:.3g} degrees of freedom"
        )
    chance = "" if math.isnan(fit.p_value) else f", p = {fit.p_value:.2g}"
    return f"{head}, chi2 = {fit.chi2:.4g} on {fit.dof:.3g} degrees of freedom{chance}"


def residual_table(fit: FitView) -> Table:
    rows, stride = [], fit._solver.equation.components
    for datum, residual in zip(fit._reference.data, fit._residuals(), strict=True):
        with working_precision(64):
            stderr = arb(datum.variance).sqrt()
            scaled = _score(residual / stderr) if datum.variance else ""
        shown = str(datum.value) if height(datum.value) < 64 else _abridged(datum.value)
        derivative, component = divmod(datum.derivative, stride)
        where = f"{datum.x} (component {component})" if stride > 1 else str(datum.x)
        where += f" (derivative {derivative})" if derivative else ""
        rows.append([where, shown, _two_digits(stderr), _two_digits(residual), scaled])
    return Table(["x", "reference", "stderr", "residual", "in stderrs"], rows, [summary(fit)])


def warn_about_data(fit: FitView) -> None:
    if fit._common_stderr is not None:
        warn(
            "there are more values than the order and no standard errors, so this is a "
            f"least-squares fit with one standard error, {_two_digits(fit._common_stderr)}, "
            f"estimated from the scatter on {fit.dof:.3g} degrees of freedom. Give stderr to "
            "control it."
        )
    if fit.dof >= 0.5 and fit.p_value < _CONTRADICTION_P:
        warn(
            f"the data contradict the equation: chi2 = {fit.chi2:.4g} on {fit.dof:.3g} degrees "
            f"of freedom (p = {fit.p_value:.2g}), so the error bars cannot be trusted. Check "
            "the equation, the residuals and the standard errors."
        )
    if fit._diagnostics.outside:
        warn(
            f"the data contradict the bounds: the fit leaves them at x = "
            f"{float(approximation(fit._diagnostics.outside).re):.6g}. Check the bounds, and "
            "give noisy values their standard errors."
        )


def warn_about_idle_bounds(order: int) -> None:
    warn(
        f"{order} values have no standard error, so they fix the solution and the bounds are not "
        "used. If the values are noisy, give their standard errors."
    )


def warn_about_typed_digits(
    fit: FitView, points: list[AnyPoint], results: list[Result], digits: int
) -> None:
    observations = fit._observations
    resolutions = [fit._reference.resolutions[k] for k in observations.sources]
    rows = fit._components or [fit._solver.component]
    between = [
        k for k, x in enumerate(points) if not observations.known(middle(x), rows[k % len(rows)])
    ]
    chosen = [points[k] for k in between], [results[k] for k in between]
    if worst := least_supported(resolutions, *chosen, digits):
        left, x, result = worst
        warn(
            f"at x = {x!s:.40} interpolation amplifies errors in the reference values "
            f"{to_digits(amplification(result.influence), 3)} times, so the digits they were typed "
            f"with support {left}, and noise would leave fewer. The result is the "
            "solution through the values exactly as typed. If they are noisy, give their "
            "standard errors; if they are exact, write them as fractions."
        )


def amplification(influence: Sequence[Any]) -> arb:
    with working_precision(64):
        return sum((abs(gain.mid()) for gain in influence), arb(0)).mid()


def _two_digits(number: arb) -> str:
    """Also beyond the range of floats."""
    if number.contains(0):
        return "0"
    return f"{float(number):.2g}" if abs(log2(number)) < 1000 else to_digits(number, 2)


def _score(ratio: arb) -> str:
    if abs(ratio) < 1e6:
        return f"{float(ratio):+.2f}"
    return f"+{_two_digits(ratio)}" if ratio > 0 else _two_digits(ratio)


def _abridged(value: Number) -> str:
    with working_precision(128):
        return to_digits(mid_ball(value), 20) + "…"
