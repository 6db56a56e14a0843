"""The search for an equation, order by order, and its confirmation on held-out terms."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from flint import fmpq, fmpq_poly

from extrap._engine.equation import Equation
from extrap._engine.guessing.modular import Lifted, lift, reductions, trimmed
from extrap._engine.guessing.order_basis import OrderBasis, Shape, Streak
from extrap._engine.guessing.sequence import TermRecurrence, Terms
from extrap._progress import progress_bar

_LEAST_HELD_OUT, _AMPLE_HELD_OUT = 4, 10


@dataclass(frozen=True)
class Conjecture:
    """An equation that the first `holds_for` terms satisfy exactly.

    Attributes:
        used: how many first terms it was found from, or leaves free.
        confirmed: how many of the later ones count: zeros do only for a polynomial.
        lower_degree: an equation of lower order for the same series has at least this degree.
    """

    equation: Equation
    exponential: bool
    used: int
    confirmed: int
    holds_for: int
    lower_degree: int
    is_polynomial: bool = False

    @property
    def recurrence(self) -> TermRecurrence:
        return _recurrence(self.equation, self.exponential)


@dataclass(frozen=True)
class Outcome:
    """What a search gives.

    Attributes:
        found: an equation for all the terms.
        broken: a simpler one that was confirmed, but that a later term contradicts.
        ruled_out: for each order, the degree up to which it is proven that there is no equation.
        searched: how many first terms were searched.
    """

    found: Conjecture | None
    broken: Conjecture | None
    ruled_out: dict[int, int]
    searched: int


def held_out_needed(count: int) -> int:
    """How many nonzero terms must confirm an equation that is sought in `count` terms."""
    return min(max(count // 10, _LEAST_HELD_OUT), _AMPLE_HELD_OUT)


def search(terms: Terms, max_order: int, search_terms: int) -> Outcome:
    """Seek an equation in the first `search_terms` terms. Not all terms may be zero."""
    total = len(terms.values)
    if polynomial := _as_polynomial(terms, search_terms):
        return Outcome(polynomial, None, {}, total)
    prime, residues = next(reductions(terms, search_terms))
    count, needed = len(residues), held_out_needed(len(residues))
    nonzero = [0, *accumulate(map(bool, residues))]

    def evidence(streak: Streak) -> int:
        return nonzero[streak.end] - nonzero[streak.used]

    def best_confirmed(streaks: list[Streak]) -> Conjecture | None:
        for streak in sorted(streaks, key=evidence, reverse=True):
            if evidence(streak := trimmed(streak, prime, residues)) >= needed:
                conjecture = _checked(terms, lift(terms, streak), streak.used)
                return conjecture if conjecture.confirmed >= needed else None
        return None

    ruled_out: dict[int, int] = {}
    ended: list[Streak] = []
    found = None
    orders = range(1, min(max_order, count - 1) + 1)
    # Saving unknowns matters only where the terms run out.
    kinds = (False, True) if count == total else (False,)
    shapes = [Shape(order, singular) for order in orders for singular in kinds]
    with progress_bar(sum(shape.order for shape in shapes), "guessing", "steps", None) as advance:
        for shape in shapes:
            basis = OrderBasis(residues, prime, shape, needed)
            advance(shape.order)
            if not shape.singular and basis.least_degree:
                ruled_out[shape.order] = basis.least_degree - 1
            streaks = [streak for streak in basis.streaks if evidence(streak) >= needed]
            lasting = [streak for streak in streaks if streak.end == count]
            ended += [streak for streak in streaks if streak.end < count]
            if conjecture := best_confirmed(lasting):
                if conjecture.holds_for < total:
                    return Outcome(None, conjecture, ruled_out, count)
                found = conjecture
                break
    return Outcome(found, best_confirmed(ended), ruled_out, count)


def _checked(terms: Terms, lifted: Lifted, used: int) -> Conjecture:
    """Hold the equation against all terms, over ℚ."""
    recurrence = _recurrence(lifted.equation, terms.exponential)
    holds_for, fixing = recurrence.first_failure(terms.values), recurrence.fixing_terms()
    used = max(used, fixing) if fixing <= holds_for else used
    confirmed = sum(value != 0 for value in terms.values[used:holds_for])
    return Conjecture(
        lifted.equation, terms.exponential, used, confirmed, holds_for, lifted.lower_degree
    )


def _as_polynomial(terms: Terms, longest: int) -> Conjecture | None:
    """p·y′ = p′·y, if the terms end in so many zeros that this is more than one of their gaps."""
    powers = [n for n, value in enumerate(terms.values) if value != 0]
    used, total = powers[-1] + 1, len(terms.values)
    gap = max(later - earlier - 1 for earlier, later in pairwise([-1, *powers]))
    if used > longest or total - used < max(held_out_needed(total), 3 * gap + 1):
        return None
    factorials = accumulate(range(1, used), fmpq.__mul__, initial=fmpq(1))
    scales = factorials if terms.exponential else [1] * used
    p = fmpq_poly([value / scale for value, scale in zip(terms.values, scales, strict=False)])
    equation = Equation([-p.derivative(), p]).primitive()
    return Conjecture(equation, terms.exponential, used, total - used, total, 0, True)


def _recurrence(equation: Equation, exponential: bool) -> TermRecurrence:
    return TermRecurrence([p.numer() for p in equation.coefficients], exponential)
