"""Bases of exact power series."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._api import arguments
from extrap._api.operator import Operator, as_operator
from extrap._engine.exact.basis import ExactBasis
from extrap._engine.exact.fit import basis_values
from extrap._engine.exact.starts import checked_start, default_starts
from extrap._engine.paths.fundamental import singularities_of
from extrap._errors import ExtrapWarning, InputError
from extrap._files.saved import series as series_files
from extrap._files.saved.series_folder import SeriesFolder
from extrap._numbers.arrays import is_scalar, to_list
from extrap._numbers.convert import to_point, to_rational
from extrap._numbers.point import Point, to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._numbers.value import Value
from extrap._pickling import by_call, require_public

_MOST_SERIES = 1_000
# A file of this size is written with a warning.
_ANNOUNCED_BYTES = 10**9


class SeriesBasis:
    """Power series with exact rational coefficients, computed when they are needed.

    Attributes:
        operator: the equation.
        centers: each series' expansion point.
        initial: each series' derivatives y, y′, … at its centre.
        terms: the number of terms in each.
    """

    def __init__(self, operator: Operator, basis: ExactBasis) -> None:
        self.operator = operator
        self.centers: list[Fraction] = [to_fraction(center) for center, _ in basis.starts]
        self.initial = [list(map(to_fraction, initial)) for _, initial in basis.starts]
        self.terms = basis.terms
        self._basis = basis

    def __len__(self) -> int:
        return len(self.centers)

    def coefficients(self, index: int = 0) -> Iterator[fmpq]:
        """Stream one series' coefficients of 1, (x − centre), (x − centre)², …, as `flint.fmpq`."""
        index = _limits.count(index, "the index of the series", len(self) - 1, least=0)
        terms = islice(self._basis.series(index), self.terms)
        return (fmpq(term.numerator, term.denominator) for term in terms)

    def __call__(self, x: Any, derivative: int = 0, *, digits: int = DEFAULT_DIGITS) -> list[Value]:
        """Every series' sum at x, or an error if its terms do not give the digits."""
        order, digits = arguments.to_derivative(derivative), arguments.to_digit_count(digits)
        return basis_values(self._basis, to_point(x), order, digits)

    def file_size(self, digits: int | None = None) -> int:
        """An estimate of the bytes that `save` writes before compression."""
        return series_files.estimate_size(self._basis, _optional_digits(digits))

    def save(self, path: Any, digits: int | None = None) -> None:
        """Write the coefficients, exact or to `digits` digits, as .csv or .json.

        A further .gz, .bz2 or .xz compresses the file. Before a gigabyte or more is written, a
        warning states the size.
        """

        def announce(size: int) -> None:
            if size >= _ANNOUNCED_BYTES:
                message = f"writing about {size / 1e9:,.1f} GB, before any compression, to {path}."
                warnings.warn(message, ExtrapWarning, stacklevel=4)

        self._write(path, digits, announce)

    def _write(self, path: Any, digits: int | None, announce: Callable[[int], None]) -> None:
        series_files.write_series(
            path, self._basis, _optional_digits(digits), announce, self.operator._conjecture
        )

    def __reduce__(self) -> tuple[Any, ...]:
        store = self._basis.store
        folder = str(store.folder.resolve()) if isinstance(store, SeriesFolder) else None
        definition = self.operator, self.centers, self.terms, self.initial
        call = by_call("extrap:series_basis", *definition, progress=self._basis.progress)
        return *call, {"folder": folder}

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_public(state)
        # On another machine the folder may be missing, and the series are then built anew.
        if state["folder"] is not None and os.path.isdir(state["folder"]):
            self._basis.store = SeriesFolder(state["folder"])

    def __repr__(self) -> str:
        return (
            f"<SeriesBasis: {len(self)} exact series of {self.terms:,} terms, "
            f"for an equation of order {self.operator.order}>"
        )


def series_basis(
    operator: Any,
    centers: Any,
    terms: int,
    initial: Any = None,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    folder: Any = None,
) -> SeriesBasis:
    """Exact power series of the equation's solutions, at rational centres.

    Args:
        operator: the equation.
        centers: one for each series, or one for all.
        terms: the number of terms in each series.
        initial: the derivatives y, y′, … at the centre: one vector for each series, or one for
            all. By default series i starts from the i-th unit vector. At a regular singular centre
            as many as fix a power series are enough, and the default is the solutions of the local
            basis that are power series.
        executor: where the series are built; by default on all cores.
        progress: whether to show a bar; by default only on a terminal.
        folder: keeps finished series, so that an interrupted fit resumes from them.

    Returns:
        The series, of which nothing is computed until it is used. `fit` takes them as `basis`.

    >>> import extrap
    >>> list(extrap.series_basis("dx - 1", 0, terms=5).coefficients())
    [1, 1, 1/2, 1/6, 1/24]
    >>> basis = extrap.series_basis("dx^2 - x", centers=[0, 1], terms=100)
    >>> extrap.fit("dx^2 - x", [0, 1], [1, 2], basis=basis)(2)
    Value('5.48475444348410')
    """
    operator = as_operator(operator)
    order, terms = operator.order, _limits.count(terms, "terms", _limits.TERMS)
    points = [to_rational(c, "the centre") for c in to_list(centers, "centres", _MOST_SERIES)]
    if not points:
        raise InputError("give at least one centre.")
    equation = operator._equation
    if not equation.field.is_rational:
        raise InputError(
            "exact series need rational coefficients. For others, local_basis ('extrap basis') "
            "gives the first terms to any digits."
        )
    if initial is None:
        defaults = [default_starts(equation, center) for center in points]
        initial = (
            defaults[0] if len(points) == 1 else [d[i % len(d)] for i, d in enumerate(defaults)]
        )
    is_single = order == 1 and not singularities_of(equation).find(Point(points[0]))
    vectors = to_list(initial, "initial vectors", _MOST_SERIES)
    if all(map(is_scalar, vectors)):
        vectors = [[v] for v in vectors] if is_single and vectors else [vectors]
    vectors = [[to_rational(v, "the initial value") for v in to_list(r, "values")] for r in vectors]
    count = max(len(points), len(vectors))
    if {len(points), len(vectors)} - {1, count}:
        raise InputError(
            f"there are {len(points)} centres and {len(vectors)} initial vectors. "
            "Give as many of each, or just one."
        )
    pairs = [(points[i % len(points)], vectors[i % len(vectors)]) for i in range(count)]
    starts = [(center, checked_start(equation, center, vector)) for center, vector in pairs]
    store = None if folder is None else SeriesFolder(folder)
    basis = ExactBasis(operator._equation, starts, terms, executor, progress, store)
    return SeriesBasis(operator, basis)


def _optional_digits(digits: Any) -> int | None:
    return None if digits is None else arguments.to_digit_count(digits)
