"""In words, what a guess rests on, or why there is none."""

from flint import fmpq

from extrap._api.terms import ExactTerms
from extrap._engine.guessing.search import Conjecture, Outcome, held_out_needed
from extrap._engine.guessing.sequence import Terms


def evidence_text(found: Conjecture, terms: Terms, center: fmpq) -> str:
    power = "x" if center == 0 else f"(x - {center})".replace("- -", "+ ")
    rest = len(terms.values) - found.used - found.confirmed
    lower = (
        " If it holds, no homogeneous equation of lower order has degree "
        f"{found.lower_degree - 1} or less."
    )
    return (
        f"guessed from the first {found.used:,} terms of the sum of a(n)*{power}^n"
        f"{'/n!' * terms.exponential}, and confirmed on {found.confirmed:,} held-out terms"
        f"{', all zero' * found.is_polynomial}{f' and {rest:,} zeros' * bool(rest)}."
        f"{lower * bool(found.lower_degree)}"
    )


def contradiction_text(broken: Conjecture, given: ExactTerms) -> str:
    n, equation = broken.holds_for, broken.equation
    predicted = broken.recurrence.predicted(given.values, n)
    is_short = predicted is not None and predicted.height_bits() < 200
    instead = f", for which it gives {predicted}" if is_short else ""
    return (
        f"the first {n:,} terms satisfy an equation of order {equation.order} and degree "
        f"{equation.degree}, but not term {n:,} (counted from 0){instead}."
    )


def failure_text(outcome: Outcome, given: ExactTerms, max_order: int) -> str:
    total, remedy = len(given.values), "more terms are needed"
    if outcome.searched < total:
        remedy += f" in the search than {outcome.searched:,}: raise search_terms (--search-terms)"
    if max_order in outcome.ruled_out:
        remedy += ", or a higher max_order (--max-order)"
    if outcome.broken:
        return (
            f"{contradiction_text(outcome.broken, given)} Check that term. If it is right, "
            f"{remedy}. {_ruled_out(outcome)}"
        )
    if given.decimal:
        return (
            f"no equation was found, and terms like {given.decimal} may be rounded. Guessing needs "
            "exact terms: write them as fractions. If they are exact, more terms are needed."
        )
    return (
        f"no equation was found in {total:,} terms. {_ruled_out(outcome)} If there is one, "
        f"{remedy}. Order r and degree d take about (r+1)(d+2) terms, and "
        f"{held_out_needed(total)} nonzero ones to confirm. For estimates that need no equation, "
        "use extrapolate."
    )


def _ruled_out(outcome: Outcome) -> str:
    """The corners of the staircase under which no equation lies."""
    degrees = outcome.ruled_out
    corners = [(r, d) for r, d in degrees.items() if d > degrees.get(r + 1, -1)]
    if not corners:
        return "Nothing is ruled out."
    pairs = ", ".join(f"({order}, {degree})" for order, degree in corners)
    return f"Equations are ruled out up to these pairs of (order, degree): {pairs}."
