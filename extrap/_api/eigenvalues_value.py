"""One eigenvalue, its eigenfunction, and the record from which both are made again."""

from dataclasses import dataclass
from typing import Any

from flint import acb, arb

from extrap._api import arguments
from extrap._api.eigenvalues_problem import read_problem
from extrap._api.operator import Operator
from extrap._api.solution import Solution
from extrap._engine.eigenvalues.brackets import Bracket
from extrap._engine.eigenvalues.determinant import Determinant
from extrap._engine.eigenvalues.discs import Disc
from extrap._engine.eigenvalues.eigenfunction import Eigenfunction
from extrap._engine.eigenvalues.search import Enclosure
from extrap._engine.eigenvalues.sturm import Kind
from extrap._files.saved import document as documents
from extrap._files.saved.document import read_rational
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._numbers.value import Value
from extrap._pickling import by_state


@dataclass(frozen=True)
class Origin:
    """The problem that eigenvalues belong to."""

    operator: Operator
    determinant: Determinant


class Eigenvalue(Value):
    """A Value that is proven to hold an eigenvalue. Arithmetic on it gives plain Values."""

    __slots__ = ("_enclosure", "_function", "_origin")
    _enclosure: Enclosure
    _function: Solution | None
    _origin: Origin

    @classmethod
    def _of(cls, origin: Origin, enclosure: Enclosure, digits: int) -> "Eigenvalue":
        whole, conjecture = enclosure.ball, origin.operator._conjecture
        with working_precision(whole.mid.height() + whole.radius.height_bits() + 64):
            ball: arb | acb = whole.ball()
        assumption = conjecture and f"the equation is a conjecture: {conjecture}"
        value = cls(ball, digits, assumption)
        value._origin, value._enclosure, value._function = origin, enclosure, None
        return value

    @property
    def multiplicity(self) -> int:
        """As a zero of the determinant of the conditions.

        Above 1, it is the number of eigenvalues in the ball, which may or may not be equal.
        """
        return self._enclosure.multiplicity

    @property
    def eigenfunction(self) -> Solution:
        """The solution that meets the conditions, with proven digits at any point.

        It is scaled so that y = 1 at a simple point between the ends, which its `repr` names. If y
        is about 0 there, the first derivative that is not is 1.

        >>> import extrap
        >>> (first,) = extrap.eigenvalues("y'' + a*y = 0, y(0) = 0, y(1) = 0", near=10)
        >>> print(first.eigenfunction("1/4"))  # sin(pi/4)
        0.707106781186548
        """
        if self._function is None:
            self._function = _Eigenfunction(self._origin, self._enclosure, self.digits, None)
        return self._function

    def __reduce__(self) -> tuple[Any, ...]:
        record = _record(self._origin, self._enclosure)
        return by_state("extrap:Eigenvalue", **record, digits=self.digits)

    def __setstate__(self, state: dict[str, Any]) -> None:
        twin = self._of(*_read_record(state), state["digits"])
        for name in (*Value.__slots__, *Eigenvalue.__slots__):
            setattr(self, name, getattr(twin, name))


class _Eigenfunction(Solution):
    """Its `operator` holds the eigenvalue as a ball."""

    def __init__(self, origin: Origin, enclosure: Enclosure, digits: int, unit: int | None) -> None:
        self._origin, self._enclosure = origin, enclosure
        self._source = Eigenfunction(origin.determinant, enclosure, unit)
        operator = origin.operator.substitute(
            {origin.determinant.problem.parameter: enclosure.ball}
        )
        super().__init__(operator, self._source.solver(), digits)

    def _document(self) -> dict[str, Any]:
        record = _record(self._origin, self._enclosure)
        content = documents.document(
            "extrap-eigenfunction", **record, unit=self._source.unit, digits=self.digits
        )
        return documents.sealed(content)

    def __repr__(self) -> str:
        value = Eigenvalue._of(self._origin, self._enclosure, min(self.digits, 10))
        primes, problem = "'" * (self._source.unit or 0), self._origin.determinant.problem
        return (
            f"<Solution for the eigenvalue {problem.named(value)}, with "
            f"y{primes}({problem.matching_point!s:.40}) = 1, {self._status}>"
        )


def read_eigenfunction(content: dict[str, Any]) -> Solution:
    digits, unit = arguments.to_digit_count(content["digits"]), content["unit"]
    return _Eigenfunction(*_read_record(content), digits, arguments.to_derivative(unit))


def _record(origin: Origin, enclosure: Enclosure) -> dict[str, Any]:
    record = {
        "operator": origin.operator._saved_text(),
        "parameter": origin.determinant.problem.parameter,
    }
    if isinstance(enclosure, Disc):
        numbers = enclosure.centre.re, enclosure.centre.im, enclosure.radius
        own = {"multiplicity": enclosure.multiplicity, "is_real": enclosure.is_real}
        return {**record, "disc": [*map(str, numbers)], **own}
    return {
        **record,
        "interval": [str(enclosure.low), str(enclosure.high)],
        "index": enclosure.index,
        "direction": enclosure.kind.direction,
        "by_slope": list(enclosure.kind.by_slope),
    }


def _read_record(record: dict[str, Any]) -> tuple[Origin, Enclosure]:
    name = record["parameter"]
    operator, problem = read_problem(Operator.parse(record["operator"], parameters=[name]), name)
    origin = Origin(operator, Determinant(problem))
    if "disc" in record:
        re, im, radius = map(read_rational, record["disc"])
        return origin, Disc(Point(re, im), radius, record["multiplicity"], record["is_real"])
    low, high = map(read_rational, record["interval"])
    kind = Kind(record["direction"], tuple(record["by_slope"]))
    return origin, Bracket(low, high, kind, record["index"])
