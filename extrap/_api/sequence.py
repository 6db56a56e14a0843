"""A sequence that is given by a recurrence."""

import os
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

from extrap import _limits
from extrap._api import arguments
from extrap._api.operator import Operator
from extrap._api.sequence_asymptotics import DEFAULT_CORRECTIONS, Asymptotics, asymptotics
from extrap._api.solution import Solution, from_values
from extrap._engine.guessing.sequence import TermRecurrence
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.sequences.local import coordinates_at_zero
from extrap._engine.sequences.recurrence import factorial_text
from extrap._engine.sequences.terms import INDEX, RecurrentSequence
from extrap._errors import InputError, SingularPointError
from extrap._files import decoding
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.recurrences import reader, writer
from extrap._files.saved import atomic
from extrap._numbers.arrays import is_scalar, to_list
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import are_positions, vector_labels
from extrap._numbers.point import Point, to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._pickling import by_call

_SHORT = 100
# Such text is never a recurrence: "motzkin.txt", "data/motzkin".
_FILE_LIKE = re.compile(r"[^\n=(\[]*[./\\][\w-]+")


class Sequence:
    """A sequence of rational numbers, fixed by a linear recurrence. `extrap.sequence` makes one.

    `str()` gives the recurrence and the initial terms as they were understood.

    Attributes:
        offset: the index of the first term.
        conjecture: the evidence if the recurrence is only guessed, and otherwise None. Every
            result then holds only if the conjecture does.
    """

    def __init__(self, sequence: RecurrentSequence, conjecture: str | None) -> None:
        self._sequence = sequence
        self.offset = sequence.first
        self.conjecture = conjecture

    def term(self, n: Any) -> Any:
        """The exact term at an index, found without those before it if it is far.

        Args:
            n: an index, or a list, range or array of them.

        Returns:
            An int or a Fraction, or a list of them. Python prints an int of more than 4,300 digits
            only after `sys.set_int_max_str_digits(0)`.

        >>> import extrap
        >>> fibonacci = extrap.sequence("F(n) = F(n-1) + F(n-2), F(0) = 0, F(1) = 1")
        >>> fibonacci.term(100), fibonacci.term(10**6) % 10**10
        (354224848179261915075, 8242546875)
        """
        terms = list(map(to_exact, self._sequence.terms(to_indices(n))))
        return terms[0] if is_scalar(n) else terms

    def terms(self, count: int) -> list[int | Fraction]:
        """The first `count` terms, from the index `offset` on.

        >>> import extrap
        >>> extrap.sequence("H(n) = H(n-1) + 1/n, H(1) = 1").terms(3)
        [1, Fraction(3, 2), Fraction(11, 6)]
        """
        count = _limits.count(count, "the number of terms", _limits.LISTED_TERMS)
        return list(self.term(range(self.offset, self.offset + count)))

    def solution(self, digits: int = DEFAULT_DIGITS, *, egf: bool = False) -> Solution:
        """The generating function Σ a(n)·xⁿ, also on the edge of its disc and beyond.

        Args:
            digits: the significant digits of its values.
            egf: whether to take Σ a(n)·xⁿ/n! instead.

        Returns:
            A Solution, whose `operator` is the differential equation of the series.

        >>> import extrap
        >>> catalan = extrap.sequence("(n+2)*a(n+1) = (4*n+2)*a(n), a(0) = 1")
        >>> print(catalan.solution()("1/4"))
        2.00000000000000
        """
        if egf and self.offset < 0:
            raise InputError("n! is not defined for negative n. Start the sequence at 0 or later.")
        function = GeneratingFunction(self._sequence, self.offset, int(bool(egf)))
        if not function.fraction and (power := function.recurrence.factorial_power) > 0:
            growth = factorial_text(power + function.factorial)
            remedy = " Try the sum of a(n)*x^n/n!, with egf=True (--egf)."
            raise SingularPointError(
                f"the recurrence has solutions that grow like {growth}, so the series most likely "
                "diverges, and 0 is an irregular singular point of its equation. extrap gives no "
                f"sum.{remedy * (not egf and power <= 1)}"
            )
        equation = function.equation
        if self.offset < 0 and equation.coefficients[-1][0] == 0:
            operator = Operator._from_equation(equation, 1, None, self.conjecture)
            return from_values(
                operator, 0, coordinates=coordinates_at_zero(function), digits=digits
            )
        count = TermRecurrence([p.numer() for p in equation.coefficients]).fixing_terms()
        taylor = function.coefficients(range(max(count, 1)))
        initial = Point(fmpq()), tuple(str(c * fmpz.fac_ui(n)) for n, c in enumerate(taylor))
        return from_values(
            Operator._from_equation(equation, 1, initial, self.conjecture), digits=digits
        )

    def asymptotics(
        self,
        corrections: int = DEFAULT_CORRECTIONS,
        digits: int = DEFAULT_DIGITS,
        *,
        factorial: int = 0,
    ) -> Asymptotics:
        """The expansion of a(n) for large n, in terms constant·growthⁿ·n^power·log(n)^log_power.

        Args:
            corrections: how many powers of 1/n to go beyond the leading term.
            digits: the significant digits of the constants, all proven.
            factorial: a whole power of n! that every term has as a further factor.

        Raises:
            SingularPointError: if the terms have no such expansion, or may have none. The message
                gives the cause, and the value of `factorial` if one helps.

        >>> import extrap
        >>> catalan = extrap.sequence("(n+2)*a(n+1) = (4*n+2)*a(n), a(0) = 1")
        >>> print(catalan.asymptotics(1, digits=6))
        a(n) = 0.564190*4^n*n^(-3/2) - 0.634713*4^n*n^(-5/2) + O(4^n*n^(-7/2))
        """
        digits = arguments.to_digit_count(digits)
        return asymptotics(self._sequence, self.conjecture, corrections, digits, factorial)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a text file that `extrap.sequence` reads back. It appears whole or not at all."""
        text = writer.document(self._sequence, self.conjecture)
        with atomic.writing(path) as file:
            file.write(text)

    def __str__(self) -> str:
        note = "" if self.conjecture is None else f"  # conjecture: {self.conjecture}"
        return writer.definition(self._sequence) + note

    def __repr__(self) -> str:
        text = writer.definition(self._sequence)
        if len(text) > _SHORT:
            recurrence = self._sequence.recurrence
            text = f"a recurrence of order {recurrence.order} and degree {recurrence.degree}"
        return f"<Sequence: {text}{', a conjecture' * (self.conjecture is not None)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:sequence", writer.document(self._sequence, self.conjecture))


def sequence(
    recurrence: Any, initial: Any = None, *, offset: int | None = None, encoding: str | None = None
) -> Sequence:
    """The sequence that a linear recurrence and its initial terms define.

    Args:
        recurrence: text as people and the OEIS write it, a file that holds it, or a SymPy equation.
            Coefficients are rational functions of the index. Terms without the sequence may also
            have factors cⁿ.
        initial: the first terms, if the text does not give them: a list, or a dict by index.
        offset: the index of the first of `initial`; by default 0.
        encoding: that of the file, if it is not UTF-8.

    Returns:
        The sequence, which gives its terms, their generating function and their asymptotics.

    >>> import extrap
    >>> extrap.sequence("a(n) = n*a(n-1) + (-1)^n for n > 0, with a(0) = 1").terms(7)
    [1, 0, 1, 2, 9, 44, 265]
    >>> extrap.sequence("u_{k+1} = 2u_k + 1", initial=[1], offset=1).term(64)
    18446744073709551615
    """
    given = _given(initial, offset)
    if is_sympy(recurrence):
        sides = recurrence.args if getattr(recurrence, "is_Equality", False) else (recurrence, 0)
        recurrence = " = ".join(map(str, sides))
    is_text = isinstance(recurrence, str)
    if is_text and not _names_a_file(recurrence):
        return Sequence(*reader.read_recurrence(recurrence, given))
    if not is_text and not isinstance(recurrence, os.PathLike):
        raise InputError(
            f"the recurrence must be text or a file, not {type(recurrence).__name__}. Write it "
            'like "a(n) = 2*a(n-1) + 1, a(0) = 0". To find one from terms, use extrap.guess.'
        )
    text = decoding.read_text(recurrence, encoding)
    return Sequence(*reader.read_recurrence(text, given, decoding.label(recurrence)))


def _given(initial: Any, offset: Any) -> dict[int, fmpq]:
    if offset is not None and (initial is None or isinstance(initial, Mapping)):
        raise InputError("the offset is the index of the first term in a list `initial`. Give one.")
    if isinstance(initial, Mapping):
        indices, values = to_indices(list(initial)), list(initial.values())
    else:
        values = [] if initial is None else to_list(initial, "initial terms", _limits.LISTED_TERMS)
        (first,) = to_indices([0 if offset is None else offset])
        indices = list(range(first, first + len(values)))
        labels = vector_labels(initial)
        if labels and not are_positions(labels) and list(labels) != indices:
            raise InputError(
                "the labels of the initial terms are not their indices. Pass dict(initial) to use "
                "the labels, or list(initial) to ignore them."
            )
    return {n: to_rational(a, "the initial term") for n, a in zip(indices, values, strict=True)}


def to_indices(indices: Any) -> list[int]:
    numbers = [
        to_rational(n, "the index") for n in to_list(indices, "indices", _limits.LISTED_TERMS)
    ]
    for n in numbers:
        if n.q != 1:
            raise InputError(f"an index must be a whole number, not {n!s:.40}.")
        _limits.require_at_most(abs(int(n.p)), INDEX, "the index")
    return [int(n.p) for n in numbers]


def to_exact(number: fmpq) -> int | Fraction:
    return int(number.p) if number.q == 1 else to_fraction(number)


def _names_a_file(text: str) -> bool:
    is_plain = text == decoding.STANDARD_INPUT or _FILE_LIKE.fullmatch(text[:1000])
    return bool(is_plain and "=" not in text) or decoding.is_file(text)
