"""Later terms of a series, as the recurrences of its approximants predict them."""

import math

from flint import acb

from extrap._engine.approximants.analysis import Analysis
from extrap._engine.approximants.approximant import Approximant
from extrap._engine.approximants.errors import Estimated, estimate
from extrap._engine.approximants.recurrence import LocalEquation
from extrap._errors import PrecisionError
from extrap._numbers.precision import working_precision

# Spare terms are computed until the error from cutting them off has decayed by exp(−_DECAY).
_DECAY, _MOST_SPARE = 60, 200


def predicted_terms(analysis: Analysis, count: int) -> list[Estimated]:
    """The coefficients of g that follow those given, until there are `count` in all."""
    family = analysis.family
    if count <= len(family.terms):
        return []
    if analysis.is_erratic:
        raise PrecisionError(
            "the terms cannot tell what follows: the approximants fail to predict even those that "
            "were held back. They may be random, or too few."
        )
    results, is_real = [], family.series.is_real
    with working_precision(family.precision):
        # Dropping the fast parts saves the far terms, and costs the near ones some digits. With a
        # radius that is only guessed, it might drop the true part, and all would agree on 0.
        is_radius_known = analysis.singularities or analysis.is_entire
        radii = [0, analysis.radius] if is_radius_known else [0]
        variants = [[[_terms(a, count, r) for a in own] for own in family.levels] for r in radii]
        for n in range(len(family.terms), count):
            found = (
                estimate(family.lengths, [[t[n] for t in level] for level in levels], is_real)
                for levels in variants
            )
            best = min(filter(None, found), key=lambda term: term.error, default=None)
            if best is None:
                raise PrecisionError("too few approximants predict that many terms. Ask for fewer.")
            results.append(best.scaled(family.weight(n) / family.scale**n))
    return results


def _terms(approximant: Approximant, count: int, radius: float) -> list[acb]:
    """A spurious root inside the disc adds a part that is tiny at first, and soon swamps all."""
    head, known = approximant.head, approximant.known
    inside = [abs(root) / radius for root in approximant.rough_roots if abs(root) < 0.95 * radius]
    if not inside:
        return [*head, *approximant.terms(count - len(head))]
    spare = min(math.ceil(_DECAY / -math.log(max(*inside, 1e-9))), _MOST_SPARE)
    equation = LocalEquation(approximant.polynomials, approximant.rhs)
    return [*head, *equation.slow_series(known, count - len(head) + spare, len(inside))]
