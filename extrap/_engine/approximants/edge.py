"""The value at a singular point, which is the sum of a slow series."""

from flint import acb

from extrap._engine.approximants.analysis import Analysis
from extrap._engine.approximants.continuation import Continuation
from extrap._engine.approximants.errors import Estimated, estimate
from extrap._engine.approximants.family import Family
from extrap._engine.approximants.geometry import SAME, Obstructed
from extrap._engine.approximants.polling import Answers, asked, best_value, fresh
from extrap._engine.approximants.singular import Singularity
from extrap._errors import PrecisionError

# A sum at a singular point needs an exponent of so many times its error. For Σ 1/(n·log²n), whose
# exponent is 0, the estimates only creep towards that.
_CLEARLY = 1.5
# Few terms of the divergent Σ 1/(n·log n) suggest an exponent of about this. A smaller one counts
# only if it is sharp.
_DECEPTIVE = 0.22
# With fewer terms than this, the lower levels are too poor to show the drift of such a sum.
_FEW = 12


def sum_at_singular_point(
    analysis: Analysis, end: Singularity, vertices: list[acb], is_real: bool
) -> Estimated:
    """From approximants that have the point exactly at the last vertex."""
    *path, z = vertices
    if end.exponent is not None and end.exponent.value.real + end.exponent.error < 0:
        raise Obstructed(end, is_end=True)
    exponent, family = _pinned(analysis, z, is_real)

    def limit(start: Continuation) -> acb:
        for vertex in path:
            start.go(vertex)
        return start.limit(z)

    def answers(family: Family) -> Answers:
        return asked(fresh(family, abs(complex(z))), limit)

    best = best_value([family], answers, is_real, is_singular=True)
    # The sum depends on the exponent like 1/exponent, so a vague one makes it vaguer.
    vagueness = 4 * exponent.error / exponent.value.real
    return best.widened(best.error * (vagueness + 3 * (len(family.terms) < _FEW)))


def _pinned(analysis: Analysis, z: acb, is_real: bool) -> tuple[Estimated, Family]:
    """The family with a root at z that tells the exponent best, if that is clearly positive.

    A logarithm or a second exponent needs a double root, so both kinds are tried.
    """
    kinds = []
    for multiplicity in (1, 2):
        candidates = []
        for free in analysis.families(abs(complex(z))):
            others = [point for point in free.fixed if abs(point - z) > SAME]
            family = free.changed(fixed=others + [z] * multiplicity)
            answers = [[a.exponents(z, multiplicity)[0] for a in own] for own in family.levels]
            if exponent := estimate(family.lengths, answers, is_real, is_singular=True):
                candidates.append((exponent, family))
        kinds += sorted(candidates, key=lambda candidate: candidate[0].error)[:1]
    if kinds:
        (exponent, family), *other = sorted(kinds, key=lambda kind: kind[0].error)
        if other and other[0][0].error < 20 * exponent.error:
            exponent = exponent.widened(abs(exponent.value - other[0][0].value))
        least = exponent.value.real - _CLEARLY * exponent.error
        if least > min(_DECEPTIVE, 20 * float(exponent.error)):
            return exponent, family
    raise PrecisionError(
        "it cannot be told from a singular point whose exponent is not clearly positive. "
        "The series diverges there, or converges too slowly for these terms to show its sum."
    )
