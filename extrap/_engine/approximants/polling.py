"""Putting one question to every approximant of a family."""

from collections.abc import Callable, Sequence

from flint import acb, arb

from extrap._engine.approximants.continuation import Continuation, Stuck
from extrap._engine.approximants.errors import Estimated, estimate
from extrap._engine.approximants.family import Family
from extrap._errors import PrecisionError

Starts = list[list[Continuation | None]]
Answers = list[list[acb | None]]


def fresh(family: Family, distance: float) -> Starts:
    return [[Continuation(a, family.bits, distance) for a in level] for level in family.levels]


def asked(starts: Starts, answer: Callable[[Continuation], acb]) -> Answers:
    """Those that get stuck are struck out. That is slow, so a level is given up once it is lost."""
    answers: Answers = [[None] * len(level) for level in starts]
    for level, given in zip(starts, answers, strict=True):
        for k, start in enumerate(level):
            try:
                given[k] = start and answer(start)
            except (Stuck, OverflowError):
                level[k] = None
            if 3 * level.count(None) > 2 * len(level):
                return answers
    return answers


def best_value(
    families: Sequence[Family],
    answers: Callable[[Family], Answers],
    is_real: bool,
    is_singular: bool = False,
) -> Estimated:
    """That of the family which states the smallest error."""
    found = [estimate(family.lengths, answers(family), is_real, is_singular) for family in families]
    best = min(filter(None, found), key=lambda result: result.error, default=None)
    if best is None:
        raise PrecisionError("most approximants give no value there.")
    if not best.error < 3 * abs(best.value) + abs(families[0].terms[0]) / 100:
        raise PrecisionError("the approximants disagree there.")
    # The approximants may agree more closely than their steps are exact.
    return best.widened(abs(best.value) * arb(2) ** (8 - families[0].bits))
