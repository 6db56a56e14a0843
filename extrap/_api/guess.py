"""Guessing an equation from the first terms of a series."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._api.guess_report import contradiction_text, evidence_text, failure_text
from extrap._api.operator import Operator
from extrap._api.sequence import Sequence, to_exact
from extrap._api.sequence_asymptotics import DEFAULT_CORRECTIONS, Asymptotics
from extrap._api.solution import Solution, from_values
from extrap._api.terms import exact_terms
from extrap._engine.equation import Equation
from extrap._engine.guessing.search import Conjecture, search
from extrap._engine.guessing.sequence import Terms, undetermined
from extrap._engine.sequences.recurrence import Recurrence
from extrap._engine.sequences.terms import RecurrentSequence
from extrap._errors import InputError, SingularPointError, warn
from extrap._numbers.convert import to_rational
from extrap._numbers.point import Point, to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._pickling import by_state

DEFAULT_MAX_ORDER = 30
DEFAULT_SEARCH_TERMS = 2_000
SEARCH_TERMS = 20_000


class Guess(Operator):
    """A conjectured equation, with the terms that it came from. It serves as any Operator.

    Attributes:
        held_out: on how many terms it was confirmed that had no part in finding it.
    """

    __slots__ = ("_center", "_found", "_premise", "_terms", "held_out")

    def __init__(
        self, found: Conjecture, terms: Terms, center: fmpq, premise: str | None = None
    ) -> None:
        """`premise` is the evidence for the terms, if they are conjectured themselves."""
        shift = fmpq_poly([-center, 1])
        equation = Equation(p(shift) for p in found.equation.coefficients).primitive()
        initial = None
        if (count := found.recurrence.fixing_terms()) <= len(terms.values):
            initial = Point(center), tuple(str(terms.derivative(n)) for n in range(count))
        status = evidence_text(found, terms, center)
        if premise is not None:
            status += f" But those terms rest on a conjecture themselves: {premise:.500}"
        plain = Operator._from_equation(equation, 1, initial, status)
        for name in Operator.__slots__:
            setattr(self, name, getattr(plain, name))
        self._found, self._terms, self._center, self._premise = found, terms, center, premise
        self.held_out = found.confirmed

    @property
    def sequence(self) -> Sequence:
        """The terms as a `Sequence`, which is marked as a conjecture. It prints its recurrence.

        >>> import extrap
        >>> print(extrap.guess([1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862]).sequence)
        (n + 1)*a(n) = (4*n - 2)*a(n-1) for n >= 1, a(0) = 1  # conjecture: guessed from ...
        """
        values = self._terms.values
        if self._found.is_polynomial:
            given = dict(enumerate(values[: self._found.used]))
            return Sequence(RecurrentSequence(Recurrence([1]), given), self._conjecture)
        return Sequence(self._found.recurrence.sequence(values), self._conjecture)

    def term(self, n: Any) -> Any:
        """The exact term at any index, or a list of them, as `Sequence.term` gives it."""
        return self.sequence.term(n)

    def asymptotics(
        self,
        corrections: int = DEFAULT_CORRECTIONS,
        digits: int = DEFAULT_DIGITS,
        *,
        factorial: int | None = None,
    ) -> Asymptotics:
        """The expansion of the terms for large n, as `Sequence.asymptotics` gives it.

        Its digits hold if the conjecture does. For a guess with `egf=True`, the terms' power of
        n! is divided out unless `factorial` says otherwise.
        """
        sequence = self.sequence
        if factorial is None:
            recurrence = sequence._sequence.recurrence
            is_scaled = self._terms.exponential and recurrence.order
            factorial = int(recurrence.factorial_power.ceil()) if is_scaled else 0
        return sequence.asymptotics(corrections, digits, factorial=factorial)

    def terms(self, count: int) -> list[int | Fraction]:
        """The first `count` terms: those given, and then those that the conjecture predicts."""
        return list(map(to_exact, self._extended(count)))

    def solution(self, digits: int = DEFAULT_DIGITS) -> Solution:
        """The sum of the series, also beyond its disc. Its digits hold if the conjecture does."""
        if self._initial is None:
            raise undetermined(self._found.recurrence.fixing_terms() - 1)
        try:
            return from_values(self, digits=digits)
        except SingularPointError:
            raise SingularPointError(
                "the centre is an irregular singular point of the guessed equation, so the series "
                "most likely diverges, and extrap gives no sum. More terms can be had, with "
                "terms() or --terms. If the terms grow like n!, try egf=True (--egf)."
            ) from None

    def _extended(self, count: int) -> list[fmpq]:
        count = _limits.count(count, "the number of terms", _limits.LISTED_TERMS)
        values, sequence = self._terms.values[:count], self.sequence._sequence
        for n in sequence.recurrence.free_indices:
            if len(values) <= n < count:
                raise undetermined(n)
        known = replace(sequence, given=sequence.given | dict(enumerate(values)))
        return values + known.terms(range(len(values), count))

    @classmethod
    def _from_equation(cls, *parts: Any, **named: Any) -> Operator:
        return Operator._from_equation(*parts, **named)

    @property
    def _evidence(self) -> str:
        doubt = "" if self._premise is None else " that are conjectured themselves"
        return f"confirmed on {self.held_out:,} held-out terms{doubt}"

    def __str__(self) -> str:
        return f"{self.to_text()}  # conjecture: {self._evidence}"

    def __repr__(self) -> str:
        text = self.to_text()
        shown = text if len(text) <= 70 else f"order {self.order} and degree {self.degree}"
        return f"<Guess: {shown}, a conjecture {self._evidence}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The outcome of the search is kept, since calling `guess` again may take minutes.
        evidence = dict(vars(self._found))
        evidence |= {} if self._premise is None else {"premise": self._premise}
        operator = Operator._from_equation(evidence.pop("equation"))
        terms, center = list(map(to_fraction, self._terms.values)), to_fraction(self._center)
        return by_state("extrap:Guess", operator=operator, terms=terms, center=center, **evidence)

    def __setstate__(self, state: dict[str, Any]) -> None:
        evidence = {name: state[name] for name in state.keys() - {"operator", "terms", "center"}}
        premise = evidence.pop("premise", None)
        found = Conjecture(state["operator"]._equation, **evidence)
        terms = Terms(list(map(to_rational, state["terms"])), found.exponential)
        Guess.__init__(self, found, terms, to_rational(state["center"]), premise)


def guess(
    terms: Any,
    *,
    egf: bool = False,
    center: Any = None,
    series: int | None = None,
    max_order: int = DEFAULT_MAX_ORDER,
    search_terms: int = DEFAULT_SEARCH_TERMS,
    encoding: str | None = None,
) -> Guess:
    """The homogeneous equation of least order, and then least degree, that a series satisfies.

    The result is a conjecture: it holds exactly for all the terms, the last of which were held out.

    Args:
        terms: the exact coefficients of 1, x, x², …: a list, an array, text like "1,1,2,5", a
            SeriesBasis, or a file with a list, a column, an OEIS b-file or an exported series.
        egf: whether the series is Σ terms[n]·xⁿ/n!.
        center: the series is in powers of x − center; by default 0, or what its file says.
        series: which one to take, from 0, if there are several.
        max_order: the highest order to try.
        search_terms: how many first terms to search in. Later ones only confirm.
        encoding: that of a file, if it is not UTF-8.

    Returns:
        The equation, which also gives later terms and the sum of the series.

    Raises:
        InputError: if none is found. The message lists the orders and degrees that are ruled out.

    >>> import extrap
    >>> fibonacci = extrap.guess([1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144])
    >>> fibonacci
    <Guess: (x^2 + x - 1)*dx + 2*x + 1, a conjecture confirmed on 6 held-out terms>
    >>> fibonacci.terms(14)[-2:], fibonacci.solution()("1/2")
    ([233, 377], Value('4.00000000000000'))
    """
    max_order = _limits.count(max_order, "max_order", _limits.ORDER)
    search_terms = _limits.count(search_terms, "search_terms", SEARCH_TERMS)
    given = exact_terms(terms, center, series, encoding)
    if not any(given.values):
        raise InputError("there is no term that is different from zero. Give more terms.")
    sequence = Terms(given.values, bool(egf))
    outcome = search(sequence, max_order, search_terms)
    found, broken = outcome.found, outcome.broken
    # Rounding to a fixed number of places ends in zeros, as a polynomial does.
    if found is None or (found.is_polynomial and given.decimal):
        raise InputError(failure_text(outcome, given, max_order))
    if broken and _has_one_exception(broken, given.values):
        warn(f"{contradiction_text(broken, given)} All later terms fit, so it may be mistyped.")
    return Guess(found, sequence, given.center, given.conjecture)


def _has_one_exception(broken: Conjecture, values: list[fmpq]) -> bool:
    n, recurrence = broken.holds_for, broken.recurrence
    mended = [*values[:n], recurrence.predicted(values, n) or fmpq(), *values[n + 1 :]]
    return n < len(values) == recurrence.first_failure(mended)
