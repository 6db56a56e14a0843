"""The local basis of a regular site in numbers, at one precision."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from flint import acb, acb_mat, acb_poly, arb, arb_poly

from extrap import _limits
from extrap._engine.local.expansion import (
    LARGEST_GAP,
    WIDENING,
    Expansion,
    Majorant,
    largest_gap,
    polynomial,
)
from extrap._engine.local.frobenius import ball_terms, log_count
from extrap._engine.local.point import Site
from extrap._engine.local.theta import Member
from extrap._engine.matrices import Matrix, to_matrix
from extrap._numbers.precision import log2, working_precision

# A far exponent makes the early terms irregular. Waiting them out beats stepping, up to here.
_MOST_PATIENCE = 20_000
# A gate is rounded to a short point, which may lie a little past the reach.
ROOM = WIDENING * 9 / 8


class Chart:
    """Some members of a local basis near their site.

    Attributes:
        is_analytic: whether only combinations that are power series will be taken. Logarithms
            cancel in those, so they are left out of each member.
        swing: the bits by which the members can have drifted apart so far.
        precision: the working precision that the series so far need.
    """

    def __init__(
        self, site: Site, members: Sequence[Member], bits: int, is_analytic: bool = False
    ) -> None:
        self.site = site
        self.members = members
        self.bits = bits
        self.is_analytic = is_analytic
        self.swing = 0.0
        self.precision = bits + 64
        self._logs = [1 if is_analytic else log_count(site.form, member) for member in members]
        self._expansions: list[tuple[int, list[Expansion]]] = []

    @property
    def is_single_valued(self) -> bool:
        whole = all(member.exponent.integer is not None for member in self.members)
        return whole and max(self._logs) == 1

    def reach(self, patience: int, distance: arb) -> arb:
        """A radius in t that takes about `patience` terms more than the precision does.

        `distance` is that of the next singular point.
        """
        form = self.site.form
        with working_precision(64):
            first, last = (form.exponents[k][0].ball().real for k in (0, -1))
            patience = max(patience, 2 * int(float((last - first).min(arb(_MOST_PATIENCE)))))
            # For a small whole basis at many digits, steps beat series that converge slowly.
            is_dear = form.order <= min(len(self.members), 4)
            is_dear &= bool(self.bits > 1000 + 64 * (last - first))
            reach = distance / (4 if is_dear else 2)
            for member, logs in zip(self.members, self._logs, strict=True):
                majorant = Majorant(form, member, logs, patience + 2 * largest_gap(form, member))
                if not (reach.is_finite() and majorant.holds(reach * ROOM)):
                    reach = majorant.largest_radius() / ROOM
            return reach.lower()

    def expansions(self, radius: arb, count: int) -> list[Expansion]:
        """Series that serve |t| ≤ radius, for `count` derivatives."""
        for known, expansions in self._expansions:
            # Near the site, derivatives would be lost in the tail of a series for a wide disc.
            if known >= count and radius <= expansions[0].radius < radius * 2**16:
                return expansions
        bits = self.bits + count * (12 + int(max(-log2(radius), 0)))
        expansions = self._expand(radius, bits)
        self.swing = max(self.swing, *(2 * expansion.hump for expansion in expansions))
        self.precision = max(self.precision, *(expansion.precision for expansion in expansions))
        self._expansions = [(count, expansions), *self._expansions[:7]]
        return expansions

    def _expand(self, radius: arb, bits: int) -> list[Expansion]:
        form, expansions = self.site.form, list[Expansion]()
        for member, logs in zip(self.members, self._logs, strict=True):
            follows = expansions and expansions[-1].member == replace(member, log=member.log + 1)
            if follows and list(form.resonances(member.exponent)) == [0]:
                expansions.append(expansions[-1].lowered())
            else:
                expansions.append(Expansion(form, member, logs, radius, bits))
        return expansions

    def derivatives(
        self, expansions: list[Expansion], t: arb | acb, log_t: arb | acb | None, count: int
    ) -> Matrix:
        """Row k holds the members' k-th derivatives in x where the local variable is t."""
        jets = [expansion.jet(t, log_t, count) for expansion in expansions]
        if self.site.point is None:
            change = [0, *(t * (-t) ** k for k in range(1, count))]  # 1/(x + h) − 1/x
            jets = [_composed(jet, polynomial(change), count) for jet in jets]
        sizes = [log2(abs(jet[0])) for jet in jets if not jet[0].contains(0)]
        self.swing = max(self.swing, max(sizes, default=0) - min(sizes, default=0))
        return to_matrix([[jet[k] * math.factorial(k) for jet in jets] for k in range(count)])

    def monodromy(self) -> Matrix:
        """The coordinates of each member after log(t) has grown by 2πi."""
        turn, size = acb(0, 2 * arb.pi()), len(self.members)
        matrix = acb_mat(size, size)
        for j, (member, logs) in enumerate(zip(self.members, self._logs, strict=True)):
            if member.is_forced:
                matrix[j, j] = 1
            gaps = [member.exponent.integer_gap(other.exponent) for other in self.members]
            last = max(gap or 0 for gap in gaps)
            _limits.require_at_most(last, LARGEST_GAP, "the gap between exponents")
            terms = list(islice(ball_terms(self.site.form, member, logs), last + 1))
            factor = acb(2 * member.exponent.ball()).exp_pi_i()
            for i, (other, gap) in enumerate(zip(self.members, gaps, strict=True)):
                if gap is not None and gap >= 0 and not other.is_forced:
                    higher = enumerate(terms[gap][other.log :])
                    matrix[i, j] = factor * sum(c * turn**m / math.factorial(m) for m, c in higher)
        return matrix


def _composed(
    outer: arb_poly | acb_poly, inner: arb_poly | acb_poly, count: int
) -> arb_poly | acb_poly:
    total = arb_poly()
    for coefficient in reversed(outer.coeffs()):
        total = (total * inner + polynomial([coefficient])).truncate(count)
    return total
