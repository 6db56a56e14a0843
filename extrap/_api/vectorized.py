"""A solution as a numpy function."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from extrap._api import arguments, inputs
from extrap._engine.solving.float_tables import Request, Table, approximate
from extrap._engine.solving.solution import Solver
from extrap._errors import InputError, PrecisionError, warn
from extrap._numbers.any_point import AnyPoint
from extrap._pickling import by_state, require_public

# With balls among the coefficients, the tolerance is raised about this far before giving up.
_LOOSEST = 1e-4
_DIGITS = 15
# A little under 1e-15, so that the bound is still below that when it is rounded up.
_TOLERANCE = 0.999e-15
# The points at which rounded data are checked for supporting the digits.
_CHECKED_POINTS = 16
# The arrays of a table: their names in a pickle, their fields and their types.
_ARRAYS = {
    "lows": ("lows", float),
    "highs": ("highs", float),
    "is_near_zero": ("is_near_zero", bool),
    "centres": ("_centres", float),
    "shifts": ("_shifts", np.intc),
    "exponents": ("_exponents", np.intc),
    "coefficients": ("_rows", float),
    "errors": ("errors", float),
}


class Vectorized:
    """A function from floats to floats, in the shape that they came in.

    Its error at x is at most bound·|y(x)| + 5e-324. Near a zero of y, the largest |y| on the
    short segment that holds x stands for |y(x)|.

    Attributes:
        interval: the least and the greatest float that it takes.
        bound: at most 1e-15, unless the data were balls.
        assumption: what the solution rests on, if it is not proven; see `Value`.
    """

    def __init__(
        self, table: Table, interval: tuple[float, float], assumption: str | None = None
    ) -> None:
        self.assumption = assumption
        self._table = table
        self.interval = interval
        self.bound = table.bound

    def __call__(self, x: Any) -> Any:
        """The values at a float, or at an array of floats in the interval."""
        return self._apply(self._table, x)

    def error(self, x: Any) -> Any:
        """A proven bound on the absolute error of the result at each point."""
        table = self._table
        return self._apply(lambda flat: table.errors[table.find(flat)] + 0 * flat, x)

    def __reduce__(self) -> tuple[Any, ...]:
        lists = {name: getattr(self._table, field).tolist() for name, (field, _) in _ARRAYS.items()}
        marks = {"assumption": self.assumption} if self.assumption else {}
        return by_state(
            "extrap:Vectorized", interval=self.interval, bound=self.bound, **marks, **lists
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_public(state)
        table = Table.__new__(Table)
        table.bound = state["bound"]
        for name, (field, kind) in _ARRAYS.items():
            setattr(table, field, np.array(state[name], kind))
        Vectorized.__init__(self, table, state["interval"], state.get("assumption"))

    def __repr__(self) -> str:
        return (
            f"<vectorized solution on {list(self.interval)}: {len(self._table.lows):,} "
            f"polynomials, relative error at most {self.bound:.2g}>"
        )

    def _apply(self, function: Callable[[Any], Any], x: Any) -> Any:
        points, (low, high) = _to_floats(x), self.interval
        outside = (points < low) | (points > high)
        if outside.any():
            raise InputError(
                f"x = {float(points[outside][0])!r} is outside the interval [{low!r}, {high!r}] "
                "of this function. Make one for a wider interval."
            )
        return _like(x, function(points.ravel()).reshape(points.shape))


def vectorized(solution: Any, interval: Any, derivative: Any) -> Vectorized:
    low, high = inputs.to_interval(interval, "the interval", solution._solver.equation)
    solution._require_real("a vectorized function")
    request = Request(low, high, arguments.to_derivative(derivative), _TOLERANCE)
    table = _finest_table(solution._solver, request)
    if table.bound > 2 * _TOLERANCE:
        warn(
            f"the radii of the given balls allow a relative error of {table.bound:.2g} on this "
            "interval. The function's `bound` and `error` include that."
        )
    # The solution itself warns where rounded data leave it without its digits. What it refuses,
    # such as all the digits from balls, the table has dealt with.
    digits = min(solution.digits, _DIGITS)
    with suppress(InputError, PrecisionError):
        solution._evaluate(_telling_points(table), request.derivative, digits, ())
    return Vectorized(table, request.floats, solution._solver.conditions.assumption)


def _finest_table(solver: Solver, request: Request) -> Table:
    """Balls among the coefficients may allow only a larger tolerance."""
    while solver.equation.field.radius and request.tolerance < _LOOSEST:
        with suppress(PrecisionError):
            return approximate(solver, request)[0]
        request = replace(request, tolerance=request.tolerance * 30)
    return approximate(solver, request)[0]


def _telling_points(table: Table) -> list[AnyPoint]:
    """Short decimals all over the interval, where the solution is a float and far from a zero."""
    usable = np.flatnonzero(~table.is_near_zero & (table(table.lows) != 0))
    chosen = np.linspace(0, len(usable) - 1, min(len(usable), _CHECKED_POINTS)).astype(int)
    points = []
    for low, high in zip(table.lows[usable[chosen]], table.highs[usable[chosen]], strict=True):
        texts = [f"{low / 2 + high / 2:.{digits}g}" for digits in range(1, 18)]
        shortest = next((text for text in texts if low < float(text) < high), texts[-1])
        points.append(inputs.to_any_point(shortest, "the point", None))
    return points


def _to_floats(x: Any) -> Any:
    try:
        given = np.asarray(x)
        if given.dtype.kind == "O" and hasattr(x, "iloc"):
            given = x.to_numpy(na_value=math.nan)
        if given.dtype.kind not in "fiuO" or x is None:
            raise TypeError
        points = given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "a vectorized function takes real floats, or arrays of them. For other points, call "
            "the solution itself."
        ) from None
    return np.where(x.mask, math.nan, points) if np.ma.isMaskedArray(x) else points


def _like(x: Any, values: Any) -> Any:
    """The values with the labels or the mask of the points."""
    if np.ma.isMaskedArray(x):
        return np.ma.array(values, mask=np.ma.getmask(x), copy=True)
    if hasattr(x, "iloc"):
        return type(x)(values, *x.axes).__finalize__(x)
    if hasattr(x, "coords"):
        return type(x)(values, x.coords, x.dims)
    return values[()]
