"""The asymptotic expansion of a sequence, as users see it."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._api.matrices import transition_matrix
from extrap._api.operator import Operator
from extrap._engine.field import constants
from extrap._engine.field.numbers import embed
from extrap._engine.sequences.asymptotics import CORRECTIONS, Expansion, Term, expansion
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.sequences.recurrence import factorial_text
from extrap._engine.sequences.terms import RecurrentSequence
from extrap._errors import InputError, warn
from extrap._files.notation.writer import polynomial_text
from extrap._files.saved.table import Table
from extrap._numbers.convert import to_rational
from extrap._numbers.point import Point, rational_text, to_fraction
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.printing import bound_text
from extrap._numbers.value import Value, joined
from extrap._pickling import by_call

DEFAULT_CORRECTIONS = 2
FACTORIAL_POWER = 20


@dataclass(frozen=True)
class AsymptoticTerm:
    """constant·growthⁿ·n^power·log(n)^log_power. `str()` writes it out.

    Attributes:
        power: a Fraction if it is rational.
        exact_growth: the growth as text, such as "4", "17+12*sqrt(2)" or "a root of x^3 - x - 1".
    """

    growth: Value
    power: Fraction | Value
    log_power: int
    constant: Value
    exact_growth: str

    def __str__(self) -> str:
        constant = str(self.constant)
        growth = str(self.growth) if "root" in self.exact_growth else self.exact_growth
        factors = _factors(growth, self.power, self.log_power)
        return "*".join([f"({constant})" if constant.endswith("i") else constant, *factors])

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:AsymptoticTerm", **vars(self))


@dataclass(frozen=True, repr=False)
class Asymptotics:
    """The expansion of a sequence for large n. It serves as the list of its `terms`.

    Attributes:
        name: that of the sequence.
        terms: the largest first. Their sum, times n!^factorial, is a(n) up to the remainder.
        remainder: its order as text, such as "O(4^n*n^(-7/2))", before that factor.
        assumption: what had to be assumed, or None. The constants carry it too.
        conjecture: the evidence if the recurrence is only guessed, or None.
        left_out: a bound on the constants of corrections that are not listed because they cannot
            be told from zero, or None.
    """

    name: str
    terms: list[AsymptoticTerm]
    remainder: str
    factorial: int
    assumption: str | None
    conjecture: str | None
    left_out: str | None

    def __len__(self) -> int:
        return len(self.terms)

    def __iter__(self) -> Iterator[AsymptoticTerm]:
        return iter(self.terms)

    def __getitem__(self, index: int) -> AsymptoticTerm:
        return self.terms[index]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the terms to a .csv or .json file, with any assumption or conjecture."""
        self._table(readable=False).save(path, **self._summary)

    def __str__(self) -> str:
        total = " + ".join([*map(str, self.terms), self.remainder]).replace("+ -", "- ")
        return "\n".join([f"{self._subject} = {total}", *self._caveats])

    def __repr__(self) -> str:
        return f"<Asymptotics: {self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:Asymptotics", **vars(self))

    @property
    def _subject(self) -> str:
        scale = f"{'/' if self.factorial > 0 else '*'}{factorial_text(abs(self.factorial))}"
        return f"{self.name}(n){scale if self.factorial else ''}"

    @property
    def _caveats(self) -> list[str]:
        notes = [f"Assumption: {self.assumption}."] * (self.assumption is not None)
        if self.conjecture is not None:
            notes.append(f"This rests on a conjecture: {self.conjecture}")
        return notes

    @property
    def _summary(self) -> dict[str, Any]:
        names = ("remainder", "left_out", "conjecture")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _table(self, readable: bool) -> Table:
        """Programs get decimals, and columns in place of the notes."""
        more = {"factorial_power": str(self.factorial)} if self.factorial else {}
        if not readable and (premise := self.terms[0].constant.assumption):
            more["assumption"] = premise
        rows = [
            [
                str(t.growth),
                str(t.power) if readable else _decimal(t),
                str(t.log_power),
                str(t.constant),
                *more.values(),
            ]
            for t in self.terms
        ]
        growths = ", ".join(dict.fromkeys(term.exact_growth for term in self.terms))
        notes = [
            f"{self._subject} is the sum of constant*growth^n*n^power*log(n)^log_power, up to "
            f"{self.remainder}.",
            f"Exact growth: {growths}.",
        ]
        if self.left_out:
            notes.append(f"Corrections whose constants are below {self.left_out} are not listed.")
        columns = ["growth", "power", "log_power", "constant", *more]
        return Table(columns, rows, notes * readable + self._caveats)

    def _repr_html_(self) -> str:
        return self._table(readable=True).to_html()


def asymptotics(
    sequence: RecurrentSequence,
    conjecture: str | None,
    corrections: Any,
    digits: int,
    factorial: Any,
) -> Asymptotics:
    corrections = _limits.count(corrections, "corrections", CORRECTIONS, least=0)
    power = to_rational(factorial, "the power of n!")
    if power.q != 1:
        raise InputError(f"the power of n! must be a whole number, not {power!s:.40}.")
    _limits.require_at_most(abs(int(power.p)), FACTORIAL_POWER, "the power of n!")
    function = GeneratingFunction(sequence, max(sequence.first, 0), int(power.p))

    def connect(end: str, path: list[Point], digits: int) -> list[list[Value]]:
        operator = Operator._from_equation(function.equation)
        return transition_matrix(operator, 0, end, digits, path=path)

    found = expansion(function, connect, corrections, digits)
    if assumption := _assumption(found):
        warn(f"{assumption}.")
    premise = joined(assumption, conjecture_label(conjecture))
    with working_precision(target_bits(digits) + 64):
        terms = [_public(term, digits, premise) for term in found.terms]
        sizes = [abs(constant).upper() for constant in found.left_out]
        left_out = bound_text(max(sizes)) if sizes else None
    remainder = _remainder(terms[0], corrections, found.remainder_logs)
    return Asymptotics(
        sequence.name, terms, remainder, function.factorial, assumption, conjecture, left_out
    )


def conjecture_label(conjecture: str | None) -> str | None:
    """For the column `assumption`."""
    return None if conjecture is None else f"conjecture: {conjecture}".removesuffix(": ")


def _assumption(found: Expansion) -> str | None:
    if not found.assumed:
        return None
    return (
        "the generating function may have a part at x = "
        f"{', '.join(map(constants.text, found.assumed)):.200} "
        "that would outgrow or match the leading term. It cannot be told from zero, and is taken "
        "to be zero"
    )


def _public(term: Term, digits: int, premise: str | None) -> AsymptoticTerm:
    growth, root = term.growth, term.power
    exact, minimal = constants.text(growth), fmpq_poly(constants.minimal_polynomial(growth))
    if minimal.degree() > 2:
        exact = f"a root of {polynomial_text(fmpq_poly(minimal.numer()))}"
    power = to_fraction(root) if isinstance(root, fmpq) else Value(root.ball(), digits, premise)
    constant = Value(term.constant, digits, premise)
    return AsymptoticTerm(
        Value(embed(growth), digits, premise), power, term.log_power, constant, exact
    )


def _remainder(leading: AsymptoticTerm, corrections: int, logs: int) -> str:
    growth = leading.exact_growth
    if "root" in growth:
        growth = str(abs(leading.growth))
    elif not (leading.growth.ball.imag.is_zero() and leading.growth > 0):
        growth = growth[1:] if re.fullmatch("-[0-9/]+", growth) else f"|{growth}|"
    power = leading.power.real - corrections - 1
    return f"O({'*'.join(_factors(growth, power, logs)) or 1})"


def _factors(growth: str, power: Fraction | Value, logs: int) -> list[str]:
    def grouped(text: str) -> str:
        return text if re.fullmatch(r"[0-9.]+|\|.*", text) else f"({text})"

    def raised(base: str, exponent: Any) -> str:
        return {"0": "", "1": base}.get(str(exponent), f"{base}^{grouped(str(exponent))}")

    factors = ["" if growth == "1" else f"{grouped(growth)}^n", raised("n", power)]
    return [factor for factor in (*factors, raised("log(n)", logs)) if factor]


def _decimal(term: AsymptoticTerm) -> str:
    """The power, exactly if it has a finite decimal."""
    if isinstance(term.power, Value):
        return str(term.power)
    power = fmpq(term.power.numerator, term.power.denominator)
    if "/" not in (text := rational_text(power)):
        return text
    with working_precision(target_bits(term.constant.digits)):
        return str(Value(Point(power).ball(), term.constant.digits))
