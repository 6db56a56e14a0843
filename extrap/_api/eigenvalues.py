"""The eigenvalues of an equation with conditions at two points."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, overload

from flint import arb

from extrap._api import arguments, inputs
from extrap._api.eigenvalues_problem import read_problem
from extrap._api.eigenvalues_value import Eigenvalue, Origin
from extrap._engine.eigenvalues import search
from extrap._engine.eigenvalues.determinant import Determinant
from extrap._engine.eigenvalues.near import near as search_near
from extrap._engine.local.singularities import with_remedy
from extrap._errors import InputError, SingularPointError
from extrap._files.saved.table import Table
from extrap._numbers.any_point import Infinity, approximation
from extrap._numbers.precision import DEFAULT_DIGITS, target_bits, working_precision
from extrap._pickling import by_state
from extrap._progress import metered

# An enclosure is this many bits tighter than its digits need, for its conversion to a ball.
_SPARE_BITS = 4
_SHOWN_INTERVALS = 4


class Eigenvalues(Sequence[Eigenvalue]):
    """The eigenvalues that a search found, in rising order. It is used like a list.

    Attributes:
        parameter: the name of the parameter.
        is_complete: for a search between two bounds, whether it is proven that no eigenvalue
            between them is missing. It is None for a search near a guess.
        note: where the search looked, and what is proven about the list.
    """

    def __init__(
        self, values: Sequence[Eigenvalue], parameter: str, is_complete: bool | None, note: str
    ) -> None:
        self._values = list(values)
        self.parameter, self.is_complete, self.note = parameter, is_complete, note

    def __len__(self) -> int:
        return len(self._values)

    @overload
    def __getitem__(self, index: int) -> Eigenvalue: ...
    @overload
    def __getitem__(self, index: slice) -> list[Eigenvalue]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._values[index]

    def save(self, path: Any) -> None:
        """Write the values to a table, with a column `note` if the list may not be complete.

        Args:
            path: a name that ends in .csv or .json, and then optionally in .gz, .bz2 or .xz.
        """
        self._table(is_data=True).save(path, **self._summary())

    def _summary(self) -> dict[str, Any]:
        return {"parameter": self.parameter, "complete": self.is_complete, "note": self.note}

    def _table(self, is_data: bool) -> Table:
        columns = {"value": ["0" if is_data and v.near_zero else str(v) for v in self]}
        if any(value.multiplicity > 1 for value in self):
            columns["multiplicity"] = [str(value.multiplicity) for value in self]
        if any(value.assumption for value in self):
            columns["assumption"] = [value.assumption or "" for value in self]
        if is_data and self.is_complete is False:
            # An empty list has only its header to say that it may lack something.
            columns["note" if self else self.note] = [self.note] * len(self)
        is_plain = is_data and self.is_complete is not False and len(self) > 0
        notes = [] if is_plain or not self.note else [self.note]
        return Table([*columns], [*zip(*columns.values(), strict=True)], notes, texts=["note"])

    def __str__(self) -> str:
        return str(self._table(is_data=False))

    def __repr__(self) -> str:
        doubt = ", not proven complete" if self.is_complete is False else ""
        return f"<Eigenvalues {self.parameter} = [{', '.join(map(str, self))}]{doubt}>"

    def _repr_html_(self) -> str:
        return self._table(is_data=False).to_html()

    def __reduce__(self) -> tuple[Any, ...]:
        return by_state("extrap:Eigenvalues", values=self._values, **self._summary())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._values, self.parameter = state["values"], state["parameter"]
        self.is_complete, self.note = state["complete"], state["note"]


def eigenvalues(
    problem: Any,
    parameter: Any = None,
    *,
    near: Any = None,
    between: Any = None,
    digits: int = DEFAULT_DIGITS,
) -> Eigenvalues:
    """The values of a parameter at which homogeneous conditions at two points leave a solution.

    Each is proven to lie within its digits, and has its `eigenfunction`.

    Args:
        problem: an equation followed by its conditions, as text, as a file or as an Operator. The
            two points may be singular or infinite, and the parameter may enter the equation and
            the conditions as any rational function.
        parameter: the name of the parameter. It may be left out if the text makes that plain.
        near: a real or complex guess, from which one eigenvalue is found.
        between: in place of `near`, two real bounds. All real eigenvalues between them are sought,
            and one that cannot be told from a bound is included.
        digits: the significant digits of each.

    Returns:
        The eigenvalues in rising order. Their `is_complete` says whether it is proven that none
        between the bounds is missing, as it is for Sturm–Liouville problems.

    >>> import extrap
    >>> extrap.eigenvalues("y'' + k^2*y = 0, y(0) = 0, y(1) = 0", "k", between=(1, 7))
    <Eigenvalues k = [3.14159265358979, 6.28318530717959]>
    >>> damped = "y'' = (s^2 + s)*y, y(0) = 0, y(pi) = 0"
    >>> print(extrap.eigenvalues(damped, "s", near="i", digits=6)[0])  # (-1 + sqrt(3)*i)/2
    -0.500000+0.866025i
    """
    if (near is None) == (between is None):
        raise InputError(
            "say where to look, with one of near and between in Python, or one of --near X and "
            "--between A,B on the command line."
        )
    digits = arguments.to_digit_count(digits)
    operator, exact = read_problem(problem, parameter)
    origin, bits = Origin(operator, Determinant(exact)), target_bits(digits) + _SPARE_BITS
    with metered("searching"), working_precision(64), _on_the_straight_path():
        if between is None:
            guess = inputs.to_any_point(near, "the guess", None)
            if isinstance(guess, Infinity):
                raise InputError("the guess must be finite.")
            found = [search_near(origin.determinant, approximation(guess), bits)]
            is_complete, note = None, ""
        else:
            low, high = inputs.to_interval(between, "the interval", None, bits + 16)
            findings = search.between(origin.determinant, low, high, bits)
            found, is_complete = findings.found, findings.is_complete
            note = _note(findings, exact.parameter, (low, high))
    values = [Eigenvalue._of(origin, enclosure, digits) for enclosure in found]
    return Eigenvalues(values, exact.parameter, is_complete, note)


@contextmanager
def _on_the_straight_path() -> Iterator[None]:
    try:
        yield
    except SingularPointError as error:
        remedy = "No singular point may lie between the two ends. Put a condition there."
        raise SingularPointError(with_remedy(error, remedy)) from None


def _note(findings: search.Findings, name: str, whole: search.Interval) -> str:
    def shown(intervals: list[search.Interval]) -> str:
        texts = [f"[{_short(low)}, {_short(high)}]" for low, high in intervals]
        if (more := len(texts) - _SHOWN_INTERVALS) > 0:
            texts[_SHOWN_INTERVALS:] = [f"{more} more"]
        return " and ".join(texts)

    where = f"{name} in {shown([whole])}"
    if findings.is_complete:
        claim = "These are all the eigenvalues" if findings.found else "There is no eigenvalue"
        return f"{claim} {where}, which is proven."
    parts = []
    if findings.sampled:
        parts.append(f"{shown(findings.sampled)} was searched by sampling")
    if findings.skipped:
        parts.append(f"{shown(findings.skipped)} could not be searched")
    parts += [
        f"{name} = {_short(zero.ball.mid.re)} is left out, as it cannot be told from a pole of a "
        "weight"
        for zero in findings.at_poles
    ]
    why = f" One obstacle: {findings.obstacle}" if findings.skipped and findings.obstacle else ""
    claim = "The list of eigenvalues" if findings.found else "No eigenvalue was found for"
    doubt = " is not proven complete" if findings.found else ", but the list is not proven complete"
    return f"{claim} {where}{doubt}: {', and '.join(parts)}.{why}"


def _short(x: Any) -> str:
    mantissa, _, exponent = arb(x).str(8, radius=False).partition("e")
    mantissa = mantissa.rstrip("0").removesuffix(".") if "." in mantissa else mantissa
    return f"{mantissa}e{exponent}" if exponent else mantissa
