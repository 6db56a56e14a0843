"""What the clauses of a text say, joined into one sequence and checked against each other."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flint import fmpq

from extrap import _limits
from extrap._engine.sequences.recurrence import Recurrence
from extrap._engine.sequences.terms import RecurrentSequence
from extrap._errors import InputError, warn
from extrap._files.notation.grammar.errors import MistakeError


class Rule(NamedTuple):
    """An equation in n, whose newest term was written a(n + shift).

    Attributes:
        poles: the indices of the terms for which it divides by zero.
    """

    position: int
    recurrence: Recurrence
    shift: int
    poles: set[int]


class Range(NamedTuple):
    """low ≤ n ≤ high, where None is no bound."""

    position: int
    low: int | None
    high: int | None


@dataclass
class Statements:
    given: dict[int, fmpq]
    rules: list[Rule] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)


def assembled(found: Statements, name: str) -> RecurrentSequence:
    if not found.rules:
        raise InputError("it has no recurrence. Write one like a(n) = 2*a(n-1) + 1, a(0) = 0.")
    # A formula such as "a(n) = 1 for n < 2" may stand beside the recurrence.
    rule, *formulas = sorted(found.rules, key=lambda rule: -rule.recurrence.order)
    bounded = [bounds for bounds in found.ranges if bounds.high is not None]
    unbounded = [bounds for bounds in found.ranges if bounds.high is None]
    if formulas and (formulas[1:] or formulas[0].recurrence.order or not bounded):
        raise MistakeError(formulas[-1].position, "this is a second recurrence. Give only one.")
    if extra := [*unbounded[1:], *bounded[len(formulas) :]]:
        raise MistakeError(
            extra[0].position, "a recurrence takes one range, which has no end, such as n > 1."
        )
    start = next((low + rule.shift for _, low, _ in unbounded if low is not None), None)
    given = dict(found.given)
    if formulas:
        _add_terms(formulas[0], bounded[0], rule.recurrence.order, given, name)
    if not given:
        raise InputError(
            f"the recurrence has no initial terms. Add them, as in {name}(0) = 1, or pass them as "
            "initial (--initial)."
        )
    sequence = RecurrentSequence(rule.recurrence, given, name)
    if start is not None and (gap := sequence.first_computed) < start:
        raise InputError(
            f"{name}({gap}) is not given, and the recurrence only holds from {name}({start}) on. "
            "Add it."
        )
    # Terms before 0 that a formula gives, as "a(n) = 0 for n < 0" does, only start it off.
    first = min([0, *found.given]) if formulas and bounded[0].low is None else sequence.first
    indices = range(first, first + max(rule.recurrence.order, 1))
    head = dict(zip(indices, sequence.terms(indices), strict=True))
    if first > sequence.first:
        sequence = replace(sequence, given=head | {n: a for n, a in given.items() if n >= first})
    _check(sequence, start, rule.poles)
    return sequence


def _add_terms(formula: Rule, bounds: Range, order: int, given: dict[int, fmpq], name: str) -> None:
    assert bounds.high is not None
    last = bounds.high + formula.shift
    first = min(0, last + 1 - order) if bounds.low is None else bounds.low + formula.shift
    size = max(last - first, abs(last))
    _limits.require_at_most(size, _limits.DEGREE, "a range of initial terms")
    for n in range(first, last + 1):
        if (leading := formula.recurrence.coefficients[0](n)) == 0:
            raise MistakeError(formula.position, f"this divides by zero at {name}({n}).")
        term = (formula.recurrence.right_side(n, []) or fmpq()) / leading
        if given.setdefault(n, term) != term:
            raise MistakeError(formula.position, f"{name}({n}) is given two values. Remove one.")


def _check(sequence: RecurrentSequence, start: int | None, poles: set[int]) -> None:
    """Hold the given terms against the recurrence, which is said to hold from `start` on."""
    checked = sequence.first + sequence.recurrence.order if start is None else start
    broken = [(n, fit) for n, fit in sequence.exceptions() if n >= checked and n not in poles]
    if not broken:
        return
    (n, fitting), a = broken[-1], sequence.name
    fault = (
        f"no value of {a}({n}) satisfies the recurrence, since its coefficient is zero"
        if fitting is None
        else f"the recurrence gives {a}({n}) = {fitting!s:.40}, not {sequence.given[n]!s:.40}"
    )
    is_late = any(k > sequence.first_computed and fit is not None for k, fit in broken)
    if start is not None or is_late:
        raise InputError(f"{fault}. Correct the initial terms, or the range of the recurrence.")
    warn(
        f"{fault}. The terms are taken as given, and the recurrence for the others. If that is "
        "meant, give them all up to there and add the range, as in 'for n > 2'."
    )
