"""The one way in for the terms of any series, and its result."""

import os
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._api import arguments, inputs
from extrap._api.extrapolation import report, results
from extrap._api.extrapolation.conjectured import GuessedEquation, guessed
from extrap._api.extrapolation.estimated import Approximants, Exact
from extrap._api.extrapolation.results import Extrapolated, Singularity
from extrap._api.extrapolation.sides import rough_point, to_side
from extrap._api.extrapolation.terms import GivenSeries, given_series
from extrap._api.guess import Guess
from extrap._engine.approximants.analysis import Analysis, require_enough
from extrap._errors import InputError, PrecisionError, warn
from extrap._files.saved.table import Table
from extrap._numbers.any_point import Infinity
from extrap._numbers.arrays import is_scalar, to_flat, to_list
from extrap._numbers.convert import Ball
from extrap._numbers.formulas import add
from extrap._numbers.point import Point, to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._pickling import by_call

METHODS = ("auto", "approximants")
# The limits for estimates, each of which takes dozens of approximants.
POINTS, FIXED_POINTS, PREDICTED_TERMS = 1_000, 4, 2_000
# Where a guessed equation gives no proof, approximants are made from so many of its terms.
_FROM_EQUATION = 30


class Extrapolation:
    """What the terms of a series say about the rest of it. `extrap.extrapolate` makes one.

    Call it for values. `print()` shows the method and the singular points.

    Attributes:
        guess: the conjectured equation that results rest on, or None if they are estimates.
        digits: the most significant digits that results have, unless a call asks for others.
    """

    def __init__(
        self, given: GivenSeries, found: Guess | None, fixed: list[Exact], digits: int
    ) -> None:
        self.guess, self.digits = found, digits
        self._given, self._fixed = given, fixed
        self._equation = found and GuessedEquation(found, given.exponential, given.center)
        self._families: dict[int, Approximants] = {}

    @property
    def borel_order(self) -> Fraction:
        """0 for a convergent series, and k for a Borel sum of terms that grow like (n!)^k."""
        if self._equation:
            return max(to_fraction(fmpq(self._equation.factorial_power)), Fraction(0))
        return self._approximants().borel_order

    @property
    def method(self) -> str:
        """One of "guessed equation" and "differential approximants", or "Borel sum by" either."""
        return report.method_name(self._equation is not None, self.borel_order)

    @cached_property
    def singular_points(self) -> list[Singularity]:
        """The dominant point first, and of equal moduli the positive one.

        For a divergent series they are those of the Borel transform. The list is empty if there
        are none or if the terms cannot tell; `notes` says which.
        """
        return self._singular_points(self.digits)

    @property
    def notes(self) -> list[str]:
        """Sentences on what the results rest on, and on what the terms cannot tell."""
        return self._basis() + report.point_notes(self._analysis(), self.singular_points)

    def __call__(
        self, x: Any, *, digits: int | None = None, side: str | None = None, path: Any = None
    ) -> Any:
        """The value at a point, inside the disc of convergence, on its edge or beyond it.

        The function is continued along a straight line. A divergent series gives its Borel sum.

        Args:
            x: a point, or a list of points.
            digits: the most significant digits to give.
            side: "above" or "below": how to pass a singular point that is on that line.
            path: points to pass through instead, for a convergent series.

        Returns:
            An `Extrapolated`, or a list of them.

        Raises:
            PrecisionError: if the terms cannot tell the value.
            SingularPointError: if the series diverges there, or a side must be chosen.

        >>> import extrap
        >>> from math import factorial
        >>> euler = extrap.extrapolate([(-1) ** n * factorial(n) for n in range(12)])
        >>> euler.method, euler(1, digits=25)
        ('Borel sum by guessed equation', <0.5963473623231940743410785 ± 5.1e-26 (conjectured)>)
        """
        points = [self._relative(point, "the point") for point in to_flat(x, "points")[0]]
        digits = self.digits if digits is None else arguments.to_digit_count(digits)
        vertices = [] if path is None else to_list(path, "path points", 1000)
        vertices = _finite([self._relative(v, "a point of the path") for v in vertices])
        side = to_side(side)
        if vertices and (side or self.borel_order):
            raise InputError("a path goes without a side, and a Borel sum takes only a side.")
        found: list[Extrapolated | None] = [None] * len(points)
        if self._equation and not self.borel_order and points:
            found = list(self._equation.values(points, vertices, side, digits))
        elif self._equation:
            found = [self._equation.borel_sum(point, side, digits) for point in points]
        if left := _finite(
            [point for point, own in zip(points, found, strict=True) if own is None]
        ):
            _limits.require_at_most(len(left), POINTS, "the number of points to estimate at")
            estimates = iter(self._approximants(digits).values(left, vertices, side))
            found = [next(estimates) if own is None else own for own in found]
        return found[0] if is_scalar(x) else found

    def terms(self, count: int, *, digits: int | None = None) -> list[Extrapolated]:
        """The first `count` terms: those given, and then those that are predicted.

        >>> import extrap
        >>> extrap.extrapolate([1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144]).terms(13)[-2:]
        [<144 (given)>, <233 (conjectured)>]
        """
        count = _limits.count(count, "the number of terms", _limits.LISTED_TERMS)
        given = self._given
        digits = self.digits if digits is None else arguments.to_digit_count(digits)
        known = [Ball(term.mid) if self._equation else term for term in given.terms[:count]]
        later: list[Extrapolated] = []
        if count > len(known) and self._equation:
            later = self._equation.terms(len(known), count, digits)
        elif count > len(known):
            _limits.require_at_most(count, PREDICTED_TERMS, "the number of terms to estimate")
            later = self._approximants(digits).terms(len(known), count, given.exponential)
        return [*(results.given(term, digits) for term in known), *later]

    def plot(self, file: Any = None, *, at: Any = None, side: str | None = None) -> Any:
        """Draw the approximants' singular points, and the estimates against the number of terms.

        Args:
            file: where to save it, ending in .png, .pdf or .svg.
            at: a point whose value is shown, in place of the dominant point and its exponent.
            side: as for a value.

        Returns:
            The Matplotlib figure.
        """
        from extrap._api.extrapolation.plot import plot

        points = [] if at is None else _finite([self._relative(at, "the point")])
        return plot(self._approximants(), points, to_side(side), file)

    def save(
        self,
        file: str | os.PathLike[str],
        *,
        at: Any = None,
        terms: int | None = None,
        digits: int | None = None,
        side: str | None = None,
        path: Any = None,
    ) -> None:
        """Write the singular points, or values `at` points, or `terms`, to a .csv or .json file.

        Every row has its status and method. `digits`, `side` and `path` are as in a call.
        """
        self._tables(at, terms, digits, side, path)[1].save(file, **self._summary())

    def __str__(self) -> str:
        return str(self._tables()[0])

    def __repr__(self) -> str:
        status = "conjectured" if self._equation else "estimated"
        return f"<Extrapolation of {len(self._given.terms):,} terms: {self.method}, {status}>"

    def _repr_html_(self) -> str:
        return self._tables()[0].to_html()

    def __reduce__(self) -> tuple[Any, ...]:
        given = self._given
        terms = [_text(Ball(term.mid) if self.guess else term) for term in given.terms]
        return by_call(
            "extrap:extrapolate",
            terms,
            digits=self.digits,
            singular_points=list(map(str, self._fixed)),
            method="auto" if self.guess else "approximants",
            egf=given.exponential,
            center=str(given.center),
        )

    def _singular_points(self, digits: int) -> list[Singularity]:
        if self._equation and self.borel_order in (0, 1):
            return self._equation.singular_points(digits)
        return self._approximants(digits).singular_points()

    def _tables(
        self,
        at: Any = None,
        terms: int | None = None,
        digits: int | None = None,
        side: str | None = None,
        path: Any = None,
    ) -> tuple[Table, Table]:
        """One to read, and one for programs."""
        if at is not None and terms is not None:
            raise InputError("ask for either more terms or values, not both.")
        if at is not None:
            points = [inputs.to_any_point(x, "the point", None) for x in to_flat(at, "points")[0]]
            values = self(points, digits=digits, side=side, path=path)
            return report.of_numbers("x", points, values, self.method, self._basis())
        if side is not None or path is not None:
            raise InputError("a side or a path goes with values. Give the points as `at`.")
        if terms is not None:
            found = self.terms(terms, digits=digits)
            return report.of_numbers("n", range(len(found)), found, self.method, self._basis())
        singular = self.singular_points
        if digits is not None:
            singular = self._singular_points(arguments.to_digit_count(digits))
        return report.of_points(singular, self.method, self.notes)

    def _summary(self) -> dict[str, Any]:
        conjecture = {"conjecture": self.guess._conjecture} if self.guess else {}
        return {"method": self.method, **conjecture, "notes": self._basis()}

    def _basis(self) -> list[str]:
        return report.basis_notes(self.guess, self._analysis(), self.borel_order)

    def _analysis(self) -> Analysis | None:
        return None if self._equation else self._approximants().analysis

    def _approximants(self, digits: int | None = None) -> Approximants:
        digits, given = digits or self.digits, self._given
        if digits not in self._families:
            if self.guess:
                count = max(len(given.terms), _FROM_EQUATION)
                terms = [Ball(Point(term)) for term in self.guess._extended(count)]
                given = GivenSeries(terms, terms, given.center, given.exponential)
            center = given.center
            self._families[digits] = Approximants(given.series(), self._fixed, center, digits)
        return self._families[digits]

    def _relative(self, x: Any, what: str) -> Exact | Infinity:
        point, center = inputs.to_exact_point(x, what, None), self._given.center
        return point if isinstance(point, Infinity) or not center else add([point, Point(-center)])


def extrapolate(
    terms: Any,
    *,
    digits: int = DEFAULT_DIGITS,
    singular_points: Any = None,
    method: str = "auto",
    egf: bool = False,
    center: Any = None,
    series: int | None = None,
    encoding: str | None = None,
) -> Extrapolation:
    """The singular points, values and later terms of a series, from its first terms.

    If `guess` finds an equation, results are proven under that conjecture. Otherwise they are
    estimates from a family of differential approximants. Each result says which it is.

    Args:
        terms: the coefficients of 1, x, x², …, exact, rounded or complex: a list, an array, text
            like "1,4,12,36", or a file. Decimals count as rounded to their last digit.
        digits: the most significant digits that results have.
        singular_points: one or more that are known exactly. The approximants are made to have
            them, which sharpens the exponents. A guessed equation has no use for them.
        method: "approximants" to give estimates even if there is an equation.
        egf: whether the series is Σ terms[n]·xⁿ/n!.
        center: the series is in powers of x − center; by default 0, or what its file says.
        series: which one to take, from 0, if a file has several.
        encoding: that of the file, if it is not UTF-8.

    Returns:
        An `Extrapolation`.

    >>> import extrap
    >>> slow = extrap.extrapolate([(n + 1) ** -1.5 for n in range(20)])
    >>> slow.method, f"{slow.singular_points[0].exponent:.4f}", f"{slow(1):.6f}"  # ζ(3/2)
    ('differential approximants', '0.5000', '2.612375')
    """
    digits = arguments.to_digit_count(digits)
    if not (isinstance(method, str) and method in METHODS):
        raise InputError(f'the method must be "auto" or "approximants", not {method!r:.40}.')
    known = [] if singular_points is None else to_list(singular_points, "points", FIXED_POINTS)
    given = given_series(terms, center, series, encoding, bool(egf))
    fixed = _finite([inputs.to_exact_point(x, "a singular point", None) for x in known])
    if Point(given.center) in fixed:
        raise InputError("the centre of the series cannot be one of its singular points.")
    result = Extrapolation(given, guessed(given) if method == "auto" else None, fixed, digits)
    if not result.guess:
        require_enough(given.series())
        if fixed:
            _check_fixed(Extrapolation(given, None, [], digits).singular_points, fixed)
    return result


def _check_fixed(found: Sequence[Singularity], fixed: Sequence[Exact]) -> None:
    """Warn of a point that is ten errors or more from all that the terms show by themselves."""
    for x in map(rough_point, fixed):
        if found and all(abs(s.x - x) > 10 * s.x.error + 1e-15 * abs(x) for s in found):
            nearest = min(found, key=lambda s: abs(s.x - x))
            warn(
                f"the terms themselves show no singular point at {x if x.imag else x.real}. The "
                f"nearest is {nearest.x}. The errors hold only if the given point is exact."
            )


def _finite(points: Sequence[Exact | Infinity]) -> list[Exact]:
    if any(isinstance(point, Infinity) for point in points):
        raise PrecisionError("approximants and paths do not reach infinity. Give finite points.")
    return [point for point in points if not isinstance(point, Infinity)]


def _text(term: Ball) -> str:
    """In fractions, which are not taken to be rounded."""
    imaginary = f"{'+' * (term.mid.im > 0)}{term.mid.im}i" if term.mid.im else ""
    return f"{term.mid.re}{imaginary}{f' +/- {term.radius}' * bool(term.radius)}"
