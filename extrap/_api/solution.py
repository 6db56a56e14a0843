"""Solving an equation from initial values, and the callable that results."""

import copy
from dataclasses import replace
from typing import Any, Self

from flint import fmpq

from extrap import _limits
from extrap._api import arguments, inputs, rounding
from extrap._api.curve import ComponentAt, Curve
from extrap._api.solution_file import Definition, solution_document
from extrap._api.system import System, to_component
from extrap._engine.conditions.initial import from_coordinates, from_derivatives
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import Path
from extrap._engine.solving.roots import find_roots
from extrap._engine.solving.solution import Result, Solver
from extrap._engine.spreading import spreading
from extrap._errors import InputError, warn
from extrap._files.saved.atomic import format_suffix
from extrap._files.saved.document import write_document
from extrap._numbers.any_point import AnyPoint
from extrap._numbers.arrays import is_scalar, to_list
from extrap._numbers.estimate import Estimate, make_estimate
from extrap._numbers.precision import DEFAULT_DIGITS, target_bits
from extrap._numbers.resolution import evident_resolution, typed_resolution
from extrap._numbers.value import Value, assumed_by, joined
from extrap._pickling import by_call, require_public


class Solution:
    """One solution of an equation, which `solve` makes. Call it at any points.

    Attributes:
        operator: the equation, or the system.
        digits: the significant digits of results, unless a call asks for others.
    """

    _executor: Any = None  # the one that `solve` was given

    def __init__(self, operator: Any, solver: Solver, digits: int) -> None:
        self.operator = operator
        self.digits = digits
        self._solver = solver
        self._definition = Definition()
        self._resolutions: list[fmpq] = []
        # Those that a call gives, or None for one function.
        self._components = range(operator.order) if isinstance(operator, System) else None

    def __call__(
        self,
        x: Any,
        derivative: int = 0,
        *,
        digits: int | None = None,
        path: Any = None,
        executor: Any = None,
    ) -> Any:
        """The solution, or a derivative, at one point or several.

        Args:
            x: a point, or a list or array of them. At a singular point, or at "inf", the result is
                the limit. Points given in one call share their steps, which is much faster.
            derivative: the order of the derivative; 0 for the solution itself.
            digits: the significant digits; by default those that the solution was made with.
            path: points to pass through first. Without them, the path is a straight line.
            executor: a `concurrent.futures.Executor` for the steps of a long job, in place of this
                machine's cores.

        Returns:
            A `Value` for one point, and a `Curve` for several. A system always gives a `Curve`,
            with all components at each point.

        Raises:
            SingularPointError: if the path meets a singular point, or there is no limit at its end.
            PrecisionError: if data that are balls are too wide for the digits.

        >>> import extrap
        >>> sine = extrap.solve("y'' = -y", at=0, initial=[0, 1], digits=20)
        >>> print(sine(1), sine(1, derivative=1))
        0.84147098480789650665 0.54030230586813971740
        >>> log = extrap.solve("x*y'' + y' = 0", at=1, initial=[0, 1], digits=10)
        >>> log(-1, path=[1j])  # above the singular point 0
        Value('0+3.141592654i')
        """
        points, shape = inputs.to_any_points(x, self._solver.equation)
        digits = self.digits if digits is None else arguments.to_digit_count(digits)
        _limits.require_memory(
            8 * len(points) * self._width * digits, "so many points at these digits"
        )
        order = arguments.to_derivative(derivative)
        vertices = inputs.to_path(path, self._solver.equation)
        with spreading(self._executor if executor is None else executor):
            results = self._evaluate(points, order, digits, vertices) if points else []
        announced = {None, self._solver.conditions.assumption}
        for assumption in {result.value.assumption for result in results} - announced:
            warn(str(assumption))
        values = [make_estimate(result.value, result.stderr) for result in results]
        if self._components is None and is_scalar(x):
            return values[0]
        labels: list[Any] = points
        if self._components is not None:
            labels = [ComponentAt(point, k) for point in points for k in self._components]
            shape = (*(shape or ()), self._width)
        curve = Curve(labels, values, shape, self._gains(results))
        return curve._resting_on(self.operator._conjecture)

    def component(self, index: int) -> Self:
        """One component of a system's solution, counted from 0, as a function of its own."""
        if self._components is None:
            raise InputError("only the solution of a system has components.")
        single = copy.copy(self)
        single._solver = self._solver.for_component(to_component(index, self.operator.order))
        single._components = None
        return single

    def roots(self, level: Any, interval: Any, *, digits: int | None = None) -> list[Any]:
        """Every x in a real interval at which the solution equals `level`.

        Args:
            level: the value that is sought; 0 for the zeros.
            interval: its ends (a, b). An end counts as a root if the solution cannot be told from
                the level there.
            digits: the significant digits; by default those that the solution was made with.

        Returns:
            The roots in rising order. The list is proven complete.

        >>> import extrap
        >>> sine = extrap.solve("y'' = -y", at=0, initial=[0, 1])
        >>> sine.roots("1/2", (0, 3))
        [Value('0.523598775598299'), Value('2.61799387799149')]
        """
        digits = self.digits if digits is None else arguments.to_digit_count(digits)
        equation, bits = self._solver.equation, target_bits(digits) + 64
        low, high = inputs.to_interval(interval, "the interval", equation, bits)
        self._require_real("roots")
        roots = find_roots(self._solver, inputs.to_real(level, "the level"), low, high, digits)
        rounding.warn_about_roots(self._solver, self._resolutions, roots, digits)
        return [self._with_root_error(root) for root in roots]

    def vectorized(self, interval: Any, derivative: int = 0) -> Any:
        """A numpy function for the solution, or a derivative, on a real interval.

        Args:
            interval: the ends (a, b) between which it will be called.
            derivative: the order of the derivative; 0 for the solution itself.

        Returns:
            A `Vectorized`. It takes floats of any shape, each at its exact binary value. Its error
            is proven to be at most 1e-15 of the value, or of the values nearby at a zero.

        >>> import extrap
        >>> bell = extrap.solve("y' = -2*x*y", at=0, initial=[1]).vectorized((0, 10))
        >>> print(bell([0, 1, 10]))
        [1.00000000e+00 3.67879441e-01 3.72007598e-44]
        """
        from extrap._api.vectorized import vectorized

        return vectorized(self, interval, derivative)

    def plot(
        self, interval: Any, file: Any = None, *, log: bool | None = None, axes: Any = None
    ) -> Any:
        """Draw the solution, with a fit's 95% band and data.

        Args:
            interval: the ends (a, b) of the horizontal axis.
            file: a .png, .pdf or .svg file to write.
            log: whether the vertical axis is logarithmic. By default it is if the curve is positive
                and spans a factor of more than 50, as a tail does.
            axes: Matplotlib axes to draw in.

        Returns:
            The Matplotlib figure.
        """
        from extrap._api.plotting import plot, plot_components

        return (plot_components if self._width > 1 else plot)(self, interval, file, log, axes)

    def save(self, path: Any) -> None:
        """Write a file that `extrap.load` and `extrap evaluate` read, in every later release.

        It holds the equation and the conditions exactly, so the loaded solution gives any digits.

        Args:
            path: a name that ends in .json, and then optionally in .gz, .bz2 or .xz.
        """
        format_suffix(path, (".json",))
        write_document(path, self._document())

    def _document(self) -> dict[str, Any]:
        return solution_document(self.operator, self._definition, self.digits, self._component)

    @property
    def _component(self) -> int | None:
        """The one that `component` chose, if any."""
        is_chosen = isinstance(self.operator, System) and self._components is None
        return self._solver.component if is_chosen else None

    def __reduce__(self) -> tuple[Any, ...]:
        return *by_call("extrap:load", self._document()), {"operator": self.operator}

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_public(state)
        self.operator = state["operator"]

    def __copy__(self) -> Self:
        """Unlike a pickle, it shares the work that is already done."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @property
    def _subject(self) -> str:
        if not isinstance(self.operator, System):
            return f"an equation of order {self.operator.order}"
        which = "" if self._components else f" (component {self._solver.component})"
        return f"a system of size {self.operator.order}{which}"

    def __repr__(self) -> str:
        source = f"initial values at x = {self._solver.conditions.start.whole!s:.40}"
        if self._definition == Definition() and self.operator._initial is None:
            source = "its conditions"
        return f"<Solution of {self._subject}, from {source}, {self._status}>"

    @property
    def _status(self) -> str:
        doubt = "" if self.operator._conjecture is None else ", resting on a conjecture"
        return f"to {self.digits} digits{doubt}"

    def _evaluate(
        self, points: list[AnyPoint], derivative: int, digits: int, path: Path
    ) -> list[Result]:
        components = self._components or [self._solver.component]
        results = self._solver.evaluate_components(points, derivative, components, digits, path)
        rounding.warn_about_initial_values(self._resolutions, self._each(points), results, digits)
        return results

    @property
    def _width(self) -> int:
        return len(self._components) if self._components else 1

    def _each(self, points: list[AnyPoint]) -> list[AnyPoint]:
        """The point of each result."""
        return [x for x in points for _ in range(self._width)]

    # A Fit overrides the next three.

    def _gains(self, results: list[Result]) -> list[Value] | None:
        return None

    def _plotted_data(self, low: fmpq, high: fmpq, z: float) -> Any:
        return None

    def _with_root_error(self, root: Value) -> Value | Estimate:
        return root

    def _require_real(self, what: str) -> None:
        if self._width > 1:
            raise InputError(
                f"{what} needs one component of the system: .component(0) in Python, "
                "--component 0 on the command line."
            )
        if not self._solver.is_real:
            raise InputError(
                f"{what} needs a real solution: give real coefficients, values and points."
            )


def from_values(
    operator: Any,
    at: Any = None,
    initial: Any = None,
    digits: int = DEFAULT_DIGITS,
    coordinates: Any = None,
) -> Solution:
    """The solution of an Operator or a System, already read, from its values at one point."""
    equation, digits = operator._equation, arguments.to_digit_count(digits)
    if initial is not None and coordinates is not None:
        raise InputError("give initial values or coordinates, not both.")
    start, given = start_of(operator, at, initial if coordinates is None else coordinates, equation)
    what = "initial value" if coordinates is None else "coordinate"
    given = to_list(given, f"{what}s")
    values = [inputs.to_value(value, f"the {what}") for value in given]
    if coordinates is None:
        conditions = from_derivatives(equation, start, values, list(map(typed_resolution, given)))
    else:
        conditions = from_coordinates(equation, start, values)
    if conditions.assumption:
        warn(conditions.assumption)
    conditions = replace(
        conditions, assumption=joined(conditions.assumption, assumed_by(at, *given))
    )
    solution = Solution(operator, Solver(equation, conditions), digits)
    solution._definition = Definition(
        None if at is None else start,
        None if initial is None else given,
        None if coordinates is None else given,
    )
    used = [given[k] for k in conditions.sources]
    solution._resolutions = list(map(evident_resolution, used))
    return solution


def start_of(operator: Any, at: Any, values: Any, equation: LinearODE) -> tuple[AnyPoint, Any]:
    """The point and the values given, or else those that came with the equation."""
    own_point, own_values = operator._initial or (None, None)
    if own_point is None and values is None and operator._conditions:
        raise InputError("the equation came with its conditions. Leave the starting point out.")
    if own_point is None and (at is None or values is None):
        raise InputError(
            "say where the solution starts and how: at and initial in Python, --from and --initial "
            'on the command line. They may also stand in the equation, as in "y\' = y, y(0) = 1".'
        )
    start = inputs.to_any_point(own_point if at is None else at, "the starting point", equation)
    if values is None and start != own_point:
        raise InputError(
            f"the equation came with initial values at x = {own_point!s:.40}, not at "
            f"{start!s:.40}. Leave the starting point out, or give initial values there too."
        )
    return start, own_values if values is None else values
