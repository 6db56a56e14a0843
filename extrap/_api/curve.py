"""Results at several points."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import acb

from extrap._api.labels import Labels, read_labels
from extrap._errors import InputError
from extrap._files.saved.table import Cell, Table
from extrap._numbers.any_point import AnyPoint, Infinity, plain, to_python
from extrap._numbers.arithmetic import bare
from extrap._numbers.arrays import is_scalar
from extrap._numbers.convert import Ball
from extrap._numbers.estimate import Estimate
from extrap._numbers.point import Point
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.printing import bound_text, from_printed, to_digits
from extrap._numbers.value import Value, joined
from extrap._pickling import by_state

_SHOWN_ROWS = 100
# What a curve lends from its array of floats. pandas and Matplotlib look for some of them.
_ARRAY_ATTRIBUTES = {
    *("dtype", "T", "astype", "tolist", "reshape", "ravel", "flatten", "round"),
    *("min", "max", "argmin", "argmax", "sum", "cumsum", "mean", "std"),
}


def _elementwise(operation: Callable[..., Any], reflected: bool = False) -> Any:
    def method(self: "Curve", *others: Any) -> Any:
        import numpy as np

        order = -1 if reflected else 1
        if not all(isinstance(x, Curve | list | tuple) or is_scalar(x) for x in others):
            return operation(*(self._bare(), *others)[::order])
        arrays = [np.asarray(operand, object) for operand in (self, *others)[::order]]
        try:
            shape = np.broadcast(*arrays).shape
        except ValueError:
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise InputError(f"the shapes {shapes} do not match. Use the same points.") from None
        results = list(np.frompyfunc(operation, len(arrays), 1)(*arrays).flat)
        same_points = all(x._points == self._points for x in others if isinstance(x, Curve))
        if same_points and shape == self._shape and all(isinstance(r, Value) for r in results):
            curves = (x for x in (self, *others) if isinstance(x, Curve))
            conjecture = joined(*(curve._conjecture for curve in curves))
            return Curve(self._points, results, shape)._resting_on(conjecture)
        return np.reshape(list(map(bare, results)), shape)

    return method


def _arithmetic(operation: Callable[..., Any]) -> tuple[Any, Any]:
    return _elementwise(operation), _elementwise(operation, reflected=True)


class ComponentAt(NamedTuple):
    """Where an entry of a system's curve belongs."""

    place: AnyPoint
    component: int


class Curve(Sequence[Any]):
    """A sequence of Values or Estimates, with their points. A solution gives one for a list.

    It is indexed like an array, and `numpy.asarray(curve)` gives floats in the shape of the points.
    Arithmetic acts on each entry, and gives a Curve as long as that leaves Values at these points.

    >>> import extrap
    >>> curve = extrap.solve("y' = y", at=0, initial=[1], digits=6)([1, "1/2"])
    >>> print(2 * curve)
    x    value
    1    5.43656
    0.5  3.29744
    """

    def __init__(
        self,
        points: Sequence[AnyPoint | ComponentAt | Labels],
        results: Sequence[Value | Estimate],
        shape: tuple[int, ...] | None = None,
        amplification: Sequence[Value] | None = None,
    ) -> None:
        self._points: list[Any] = [
            x if isinstance(x, ComponentAt | Labels) else plain(x) for x in points
        ]
        self._results = list(results)
        self._shape = shape or (len(self._results),)
        self._amplification = amplification
        self._conjecture: str | None = None

    @property
    def x(self) -> list[Fraction | float | complex]:
        """The points: exact fractions if real and rational."""
        if self._is_labelled:
            return self.column("x")
        return [to_python(x.place if isinstance(x, ComponentAt) else x) for x in self._points]

    @property
    def component(self) -> list[int] | None:
        """For a system, the component of each entry."""
        if self._is_labelled:
            return self.column("component") if "component" in self._points[0].names else None
        return [x.component for x in self._points if isinstance(x, ComponentAt)] or None

    def column(self, name: str) -> list[Any]:
        """For each entry, a swept parameter's value, a variable's, its "power" or "component"."""
        if self._is_labelled:
            return [row.in_python(name) for row in self._points]
        if name not in (names := self._labels()):
            raise InputError(f"there is no column {name!r:.40}, only {', '.join(names)}.")
        return list(getattr(self, name))

    def plot(self, file: Any = None, *, against: str | None = None, axes: Any = None) -> Any:
        """Draw the values, with a line for each combination of the other columns.

        Args:
            file: a .png, .pdf or .svg file to write.
            against: the column on the horizontal axis; by default the one with the most values.
            axes: Matplotlib axes to draw on.

        Returns:
            The Matplotlib figure.
        """
        from extrap._api.table_plot import plot_columns

        return plot_columns(self._labels(), self.column, map(_value, self), against, file, axes)

    @property
    def _is_labelled(self) -> bool:
        return bool(self._points) and isinstance(self._points[0], Labels)

    @property
    def stderr(self) -> Any:
        """The statistical standard errors as an array; zeros if the data were exact."""
        import numpy as np

        return np.reshape([getattr(r, "stderr", 0.0) for r in self._results], self._shape)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the points. A system has one more axis, for its components."""
        return self._shape

    @property
    def ndim(self) -> int:
        return len(self._shape)

    @property
    def size(self) -> int:
        return len(self)

    def save(self, path: Any) -> None:
        """Write a .csv or .json file, compressed if the name ends in .gz, .bz2 or .xz."""
        status = {} if self._conjecture is None else {"conjecture": self._conjecture}
        self._data_table().save(path, "extrap-curve", version=self._version(), **status)

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            gains = self._amplification and self._amplification[index]
            part = Curve(self._points[index], self._results[index], None, gains)
            return part._resting_on(self._conjecture)
        if is_scalar(index) and index is not None and index is not ...:
            return self._results[index]
        import numpy as np

        chosen = np.arange(len(self)).reshape(self._shape)[index]
        if not chosen.ndim:
            return self._results[chosen]
        points, results, gains = (
            [items[i] for i in chosen.flat] if items else []
            for items in (self._points, self._results, self._amplification)
        )
        return Curve(points, results, chosen.shape, gains or None)._resting_on(self._conjecture)

    def _resting_on(self, conjecture: str | None) -> "Curve":
        """A new curve, marked with the evidence for its equation if that is only guessed."""
        self._conjecture = conjecture
        return self

    if not TYPE_CHECKING:  # which would then let any name pass

        def __getattr__(self, name: str) -> Any:
            if name not in _ARRAY_ATTRIBUTES:
                raise AttributeError(f"'Curve' object has no attribute {name!r}")
            return getattr(self._bare(), name)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv)
    __mod__, __rmod__ = _arithmetic(operator.mod)
    __pow__, __rpow__ = _arithmetic(operator.pow)
    __lt__, __le__ = _elementwise(operator.lt), _elementwise(operator.le)
    __gt__, __ge__ = _elementwise(operator.gt), _elementwise(operator.ge)
    __neg__, __pos__ = _elementwise(operator.neg), _elementwise(operator.pos)
    __abs__, __round__ = _elementwise(abs), _elementwise(round)
    real = property(_elementwise(operator.attrgetter("real")))
    imag = property(_elementwise(operator.attrgetter("imag")))
    conjugate = _elementwise(operator.methodcaller("conjugate"))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __matmul__(self, other: Any) -> Any:
        return self._bare() @ bare(other)

    def _sympy_(self) -> Any:
        import sympy

        return sympy.Array(self._results, self._shape)

    def _bare(self) -> Any:
        return self.__array__()

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        import numpy as np

        if dtype is not None and np.dtype(dtype) == object:
            return np.fromiter(self._results, object).reshape(self._shape)
        kind = complex if any(isinstance(_value(r).ball, acb) for r in self._results) else float
        return np.array([kind(r) for r in self._results], dtype).reshape(self._shape)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return NotImplemented
        return self._points == other._points and list(map(str, self)) == list(map(str, other))

    def __reduce__(self) -> tuple[Any, ...]:
        return by_state(
            "extrap:Curve",
            labels=self._labels(),
            values=self._results,
            shape=self._shape,
            amplification=self._amplification,
            conjecture=self._conjecture,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_results" in state:  # Release 0.1.0 pickled the fields themselves.
            labels, values = state["_points"], state["_results"]
            state = {name.removeprefix("_"): field for name, field in state.items()}
        else:
            labels, values = read_points(state["labels"]), state["values"]
        Curve.__init__(self, labels, values, state["shape"], state["amplification"])
        self._conjecture = state["conjecture"]

    def __str__(self) -> str:
        return str(self._readable_table(self._status()))

    def __format__(self, spec: str) -> str:
        columns = self._labels() | {"value": [format(r, spec) for r in self]}
        rows = list(zip(*columns.values(), strict=True))
        return str(Table(list(columns), rows)) if spec else str(self)

    def __repr__(self) -> str:
        return str(self._abridged_table())

    def _repr_html_(self) -> str:
        return self._abridged_table().to_html()

    def _status(self) -> list[str]:
        return [] if self._conjecture is None else ["These values rest on a conjecture."]

    def _labels(self) -> dict[str, Sequence[Cell]]:
        if self._is_labelled:
            cells = zip(*(map(str, row.cells) for row in self._points), strict=True)
            return dict(zip(self._points[0].names, map(list, cells), strict=True))
        places = (x.place if isinstance(x, ComponentAt) else x for x in self._points)
        columns: dict[str, Sequence[Cell]] = {"x": list(map(str, places))}
        if components := self.component:
            columns["component"] = list(map(str, components))
        return columns

    def _version(self) -> int:
        """The oldest version of the saved format that can hold it."""
        if self._is_labelled:
            return 4
        is_turned = any(isinstance(x, Infinity) and not x.is_real for x in self._points)
        if is_turned or assumption_column(self._results):
            return 3
        return 1 if all(isinstance(x, Point | Ball) for x in self._points) else 2

    def _abridged_table(self) -> Table:
        more = [f"… and {len(self) - _SHOWN_ROWS} more rows"] if len(self) > _SHOWN_ROWS else []
        return self[:_SHOWN_ROWS]._readable_table(more + self._status())  # type: ignore[no-any-return]

    def _readable_table(self, notes: Sequence[str] = ()) -> Table:
        """Only the digits that mean something."""
        columns: dict[str, Sequence[Cell]] = self._labels()
        if any(isinstance(r, Estimate) for r in self._results):
            texts = [r.texts() if isinstance(r, Estimate) else (str(r), "0") for r in self._results]
            columns |= {"value": [t[0] for t in texts], "stderr": [t[1] for t in texts]}
        else:
            columns["value"] = [str(r) for r in self._results]
        if self._amplification:
            columns["amplification"] = [_rough(gain, 3) for gain in self._amplification]
        if marks := assumption_column(self._results):
            numbers = {
                text: f"[{k}]" for k, text in enumerate(filter(None, dict.fromkeys(marks)), 1)
            }
            columns["assumption"] = [numbers.get(text, "") for text in marks]
            notes = [*(f"{mark} Not proven: {text}" for text, mark in numbers.items()), *notes]
        if any(isinstance(r, Value) and r.near_zero and r != 0 for r in self._results):
            notes = ["0 +/- r marks a value that cannot be told from zero.", *notes]
        return Table(list(columns), list(zip(*columns.values(), strict=True)), notes)

    def _data_table(self) -> Table:
        """Every computed digit, with a radius that bounds the error of the printed value."""
        values = [_value(r) for r in self._results]
        texts = [_rough(value, max(value.digits, 1)) for value in values]
        columns: dict[str, Sequence[Cell]] = self._labels() | {"value": texts}
        if any(isinstance(r, Estimate) for r in self._results):
            errors = [r._stderr if isinstance(r, Estimate) else None for r in self._results]
            columns["stderr"] = [_rough(e, 6) if e is not None else "0" for e in errors]
        columns["radius"] = list(map(_printed_radius, values, texts))
        if self._amplification:
            columns["amplification"] = [_rough(gain, 3) for gain in self._amplification]
        columns["near_zero"] = [value.near_zero for value in values]
        if marks := assumption_column(values):
            columns["assumption"] = marks
        return Table(list(columns), list(zip(*columns.values(), strict=True)))


def assumption_column(results: Sequence[Value | Estimate]) -> list[str]:
    """What each result rests on, or nothing at all if every one is proven."""
    texts = [getattr(result, "assumption", None) or "" for result in results]
    return texts if any(texts) else []


def read_points(columns: dict[str, list[str]]) -> list[Any]:
    """The inverse of `Curve._labels`."""
    from extrap._api.inputs import to_label  # Wishart results are curves too, and need no engine.

    if columns.keys() - {"x", "component"}:
        return read_labels(columns)
    points, component = [to_label(text) for text in columns["x"]], columns.get("component")
    if not component:
        return points
    return [ComponentAt(point, int(k)) for point, k in zip(points, component, strict=True)]


def _value(result: Value | Estimate) -> Value:
    return result.value if isinstance(result, Estimate) else result


def _rough(value: Value, digits: int) -> str:
    return "0" if value.near_zero else to_digits(value.ball, digits)


def _printed_radius(value: Value, text: str) -> str:
    with working_precision(target_bits(value.digits) + 64):
        return bound_text(value.ball - from_printed(text))
