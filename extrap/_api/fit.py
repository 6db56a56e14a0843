"""Extrapolation from reference values, exact or noisy."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from extrap._api import arguments, fit_report, inputs
from extrap._api.basis import SeriesBasis
from extrap._api.fit_check import check_limits
from extrap._api.fit_file import fit_document, save_fit
from extrap._api.reference import Reference, read_reference
from extrap._api.solution import Solution
from extrap._api.system import System, as_problem
from extrap._engine.conditions.design import design_values
from extrap._engine.conditions.fitting import Diagnostics
from extrap._engine.exact.fit import ExactFit
from extrap._engine.paths.fundamental import Path
from extrap._engine.paths.refine import Refiner
from extrap._engine.solving.solution import Result, Solver
from extrap._errors import InputError
from extrap._numbers.any_point import AnyPoint, Infinity, approximation, to_python
from extrap._numbers.arrays import is_scalar
from extrap._numbers.convert import to_ball
from extrap._numbers.estimate import Estimate, make_estimate
from extrap._numbers.labels import DefaultLabels
from extrap._numbers.point import Point
from extrap._numbers.precision import DEFAULT_DIGITS, working_precision
from extrap._numbers.value import Value
from extrap._pickling import by_call


class Fit(Solution):
    """The solution through exact reference values, or the best one for noisy values.

    It is a `Solution`, with all the methods of one. Calling it gives Values if the reference values
    determine it, and otherwise Estimates.

    Attributes:
        basis: the exact series it is made of, or None on the fast path.
        chi2, dof: the misfit of the noisy values and its degrees of freedom. With bounds, dof
            is the number of noisy values less their total leverage, and need not be whole.
    """

    def __init__(
        self, operator: Any, reference: Reference, digits: int, refiner: Refiner | None = None
    ) -> None:
        # As it was given, and below as it is used: with an estimated variance if it lacked one.
        self._given = reference
        self._common_stderr: arb | None = None
        if reference.lacks_errors(operator._equation) and not reference.bounds:
            unit = Fit(operator, reference.with_common_variance(fmpq(1)), digits, refiner)
            reference, refiner = unit._with_estimated_variance(), unit._solver.refiner
            with working_precision(64):
                self._common_stderr = arb(max(datum.variance for datum in reference.data)).sqrt()
        self._reference = reference
        self._observations = reference.observations(operator._equation)
        refiner = refiner if refiner and refiner.start == self._observations.start else None
        super().__init__(operator, Solver(operator._equation, self._observations, refiner), digits)
        details = self._solver.run(digits, 0, lambda _, weights, last_try: weights.details)
        check_limits(self._solver, self._observations, reference.resolutions, digits)
        self._diagnostics: Diagnostics = details or Diagnostics(0.0, 0.0, [], None)
        self.chi2, self.dof = self._diagnostics.chi2, self._diagnostics.dof
        self.basis: SeriesBasis | None = None
        self._exact: ExactFit | None = None
        self._system: tuple[list[list[Any]], list[Any]] | None = None

    @property
    def points(self) -> list[Fraction | float | complex]:
        """The reference points."""
        return [to_python(datum.x) for datum in self._reference.data]

    @property
    def residuals(self) -> list[float]:
        """Each reference value less the fit; 0 for an exact value."""
        return [0.0 if r.contains(0) else float(r) for r in self._residuals()]

    @property
    def p_value(self) -> float:
        """The chance of so large a χ² if the equation and the standard errors are right."""
        if self.dof < 1e-3 or self._common_stderr is not None:
            return math.nan
        from mpmath import MPContext

        context = MPContext()
        return float(context.gammainc(self.dof / 2, self.chi2 / 2, regularized=True))

    @property
    def matrix(self) -> list[list[Any]]:
        """Row i holds what each basis function gives for reference value i.

        With `basis` the entries are exact rationals. Otherwise they are Values, and function j
        has the j-th unit vector as its derivatives at `base`. If that is a singular point, the
        functions are the solutions of its local basis that have a finite limit. An entry is NaN
        where a function is not proven to have the limit that a reference value is.
        """
        return self._linear_system()[0]

    @property
    def weights(self) -> list[Any]:
        """The coordinates of the fit in the basis that `matrix` describes."""
        return self._linear_system()[1]

    @property
    def base(self) -> Fraction | float | complex:
        """The point from which the fast path continues the solution."""
        return to_python(self._observations.start.x)

    def amplification(self, x: Any, derivative: int = 0) -> Any:
        """The most that the result at x moves if each exact reference value moves by 1."""
        points, _ = inputs.to_any_points(x, self._solver.equation)
        order, chosen = arguments.to_derivative(derivative), self._components
        results = self._solver.evaluate_components(
            points, order, chosen or [self._solver.component], 6
        )
        exact = len(self._observations.exact)
        gains = [float(fit_report.amplification(r.influence[:exact])) for r in results]
        return gains[0] if is_scalar(x) and not chosen else gains

    def refit(self, values: Any) -> "Fit":
        """The same fit to other values. It shares this one's series, so it is much faster."""
        other = Fit(
            self.operator, self._given.with_values(values), self.digits, self._solver.refiner
        )
        if self.basis:
            other._use_basis(self.basis, [])
        fit_report.warn_about_data(other)
        return other

    def save(self, path: Any) -> None:
        """Write the whole fit as .json, or its matrix and weights as .csv; .gz and the like too."""
        save_fit(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        labels = self._given.labels
        state = {
            "operator": self.operator,
            "labels": None if labels is None or isinstance(labels, DefaultLabels) else list(labels),
        }
        document = fit_document(self, with_system=self.basis is not None)
        return *by_call("extrap:load", document), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._given = replace(self._given, labels=state["labels"])

    def __repr__(self) -> str:
        return f"<Fit: {fit_report.summary(self)}>"

    def _repr_html_(self) -> str:
        return fit_report.residual_table(self).to_html()

    def _residuals(self) -> list[arb]:
        noisy = iter(self._diagnostics.residuals)
        return [next(noisy).ball if d.variance else arb(0) for d in self._reference.data]

    def _use_basis(self, basis: SeriesBasis, at: Sequence[Point]) -> None:
        order = self.operator.order
        if isinstance(self.operator, System):
            raise InputError("exact series fit no system. Use the default fast path.")
        if self._observations.is_statistical or not self._observations.is_real:
            raise InputError(
                "exact series interpolate real values without standard errors or bounds. "
                "Use the default fast path for this fit."
            )
        if not self._reference.is_rational or self._observations.arrangement.vanishing:
            raise InputError(
                "exact series take rational values at ordinary rational points. Use the default "
                "fast path for this fit."
            )
        if not self.operator._equation.is_homogeneous:
            raise InputError("exact series fit no right-hand side. Use the default fast path.")
        if basis.operator.normalized() != self.operator.normalized():
            raise InputError("the basis belongs to another equation.")
        if len(basis) != order:
            raise InputError(f"a basis has {order} series, not {len(basis)}. Give {order} centres.")
        self._exact = ExactFit(basis._basis, self._solver, self._observations, self.digits, at)
        self.basis, self._system = basis, (self._exact.matrix, self._exact.weights)

    def _linear_system(self) -> tuple[list[list[Any]], list[Any]]:
        if self._system is None:
            rows = design_values(self._solver.refiner, self._reference.data, self.digits)
            matrix = [[math.nan if entry is None else entry for entry in row] for row in rows]
            self._system = matrix, self._solver.coordinates(self.digits)
        return self._system

    def _evaluate(
        self, points: list[AnyPoint], derivative: int, digits: int, path: Path
    ) -> list[Result]:
        rational = [x for x in points if isinstance(x, Point)]
        if self._exact is None:
            results = super()._evaluate(points, derivative, digits, path)
        elif path or len(rational) < len(points):
            raise InputError(
                "exact series take exact points, all rational, and no path. Use the fast path."
            )
        else:
            results = self._exact.evaluate(rational, derivative, digits)
        if not self._observations.is_statistical:
            fit_report.warn_about_typed_digits(self, self._each(points), results, digits)
        return results

    def _gains(self, results: list[Result]) -> list[Value] | None:
        if self._observations.is_statistical:
            return None
        return [Value(fit_report.amplification(result.influence), 3) for result in results]

    def _plotted_data(self, low: fmpq, high: fmpq, z: float) -> Any:
        values = [d for d in self._reference.data if d.derivative == self._solver.component]
        finite = [(approximation(d.x).re, d) for d in values if not isinstance(d.x, Infinity)]
        shown = [(x, approximation(d.value).re, d.variance) for x, d in finite if low <= x <= high]
        with working_precision(64):
            rows = [(arb(x), arb(y), z * arb(variance).sqrt()) for x, y, variance in shown]
        return tuple([float(row[k]) for row in rows] for k in range(3))

    def _with_root_error(self, root: Value) -> Value | Estimate:
        if not self._observations.is_statistical:
            return root
        x = [to_ball(root).mid]
        level, slope = (self._solver.evaluate(x, k, 6)[0] for k in (0, 1))
        with working_precision(64):
            return make_estimate(root, level.stderr / abs(slope.value.ball))

    def _with_estimated_variance(self) -> Reference:
        """The data with the variance that their scatter about this unweighted fit shows."""
        with working_precision(64):
            squares = sum((r.abs_upper() ** 2 for r in self._residuals()), arb(0))
            variance = (squares / self.dof).upper().max(arb(2) ** -(10**5)).fmpq()
        return self._reference.with_common_variance(variance)


def fit(
    operator: Any,
    points: Any,
    values: Any,
    digits: int = DEFAULT_DIGITS,
    *,
    stderr: Any = None,
    cov: Any = None,
    derivatives: Any = None,
    bounded: Any = None,
    on: Any = None,
    rhs: Any = None,
    basis: SeriesBasis | None = None,
    components: Any = None,
) -> Fit:
    """The solution of the equation that takes, or best fits, `values` at `points`.

    Interpolation warns if the digits that its values were typed with do not support the digits
    asked for. Integers, fractions and balls count as exactly what they say.

    Args:
        operator: the equation, or a System.
        points: where the values are given. `read_values` reads the columns from a file.
        values: one for each point. At a singular point or at "inf" it is a limit, and says too
            that the limit exists.
        digits: the significant digits of results, unless a call asks for others.
        stderr: the values' standard errors, or one for all. 0 or None marks an exact value.
        cov: instead of `stderr`, their covariance matrix. A row of zeros marks an exact value.
        derivatives: which derivative each value is of; 0 by default.
        bounded: (low, high), between which the solution stays. This acts as a prior, and allows
            fewer values than the order.
        on: the interval (a, b) on which it stays so.
        rhs: a polynomial right-hand side.
        basis: exact series from `series_basis`, to be used in place of the fast path. The values
            must then be exact and real, and there must be no right-hand side.
        components: for a System, which component each value is of, counted from 0.

    Returns:
        The fit, which is called like a function.

    >>> import extrap
    >>> f = extrap.fit("y'' = y", points=[0, 1], values=[0, 1], digits=10)
    >>> print(f(2))  # sinh(2) / sinh(1)
    3.086161270
    >>> g = extrap.fit("y'' = -y", [0, 1, 2], ["1.02", "0.53", "-0.41"], stderr="0.01")
    >>> g(3), round(g.chi2, 2), g.dof
    (Estimate('-0.9985 ± 0.0083'), 4.39, 1.0)
    """
    operator = as_problem(operator, rhs)
    given = points, values, stderr, cov, derivatives, components, bounded, on
    reference = read_reference(operator._equation, *given)
    if reference.has_idle_bounds(operator._equation):
        fit_report.warn_about_idle_bounds(operator.order)
        reference = replace(reference, bounds=None)
    result = Fit(operator, reference, arguments.to_digit_count(digits))
    if basis is not None:
        if not isinstance(basis, SeriesBasis):
            raise InputError("basis must come from extrap.series_basis.")
        result._use_basis(basis, [])
    fit_report.warn_about_data(result)
    return result
