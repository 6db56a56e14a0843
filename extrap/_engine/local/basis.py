"""Solutions of the local basis at a regular singular point, in numbers, at one precision."""

import math
from collections.abc import Sequence
from functools import cached_property

from flint import acb, acb_mat, arb, arb_poly, ctx

from extrap._engine.field.compare import integer, proven_integer
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import BallPolynomial, ball_polynomial
from extrap._engine.local.expansion import WIDENING, Expansion
from extrap._engine.local.family import Family
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Term
from extrap._engine.matrices import Matrix, MorePrecision, to_matrix
from extrap._numbers.precision import log2, working_precision

# A matching point is rounded to a short one, which may lie a little past the reach.
ROOM = WIDENING * 9 / 8
# From this precision, ordinary steps beat a small basis whose series converge slowly.
_DEAR_BITS = 1000
# Past this order, steps are so costly that the series should go as far as they can.
_LARGEST_DEAR_BASIS = 8
# The series of so many discs are kept for later points.
_KEPT_DISCS = 8
# Stands for log2 of an infinite radius.
_UNBOUNDED = 2.0**23


class LocalBasis:
    """Some of the basis solutions near their singular point.

    Attributes:
        is_analytic: whether only combinations that are power series will be taken.
        growth: the bits by which the solutions can have drifted apart so far.
        precision: the working precision that the series so far need.
    """

    def __init__(
        self, point: SingularPoint, solutions: Sequence[Term], bits: int, is_analytic: bool = False
    ) -> None:
        self.point = point
        self.solutions = solutions
        self.bits = bits
        self.is_analytic = is_analytic
        self.growth = 0.0
        self.precision = bits + _guard_bits(bits)
        self._discs: list[tuple[int, arb, list[Expansion]]] = []
        self._families: dict[int, list[Family]] = {}

    def families(self) -> list[Family]:
        if self.precision not in self._families:
            with working_precision(self.precision):
                is_analytic = self.is_analytic or self.point.has_no_logarithms(self.solutions)
                found = self.point.recurrence.families(self.solutions, is_analytic)
            self._families = {self.precision: found}
        return self._families[self.precision]

    @cached_property
    def is_single_valued(self) -> bool:
        return all(f.logs == 1 and proven_integer(f.exponent) is not None for f in self.families())

    @property
    def is_power_series(self) -> bool:
        return self.is_single_valued and all(
            (integer(f.exponent) or 0) >= 0 for f in self.families()
        )

    def reach(self, patience: int) -> arb:
        """A radius in t that takes about `patience` terms more than the precision does."""
        majorant = self.point.majorant
        with working_precision(64):
            exponent, first = self.point.recurrence.first_bounded(self.solutions)

            def is_within(log_radius: float) -> bool:
                rho = (arb(2) ** log_radius * ROOM).upper()
                return majorant.gain(exponent, arb(1), patience + 3 * first, rho) is not None

            # Search log2 of the radius: in growing steps until it is bracketed, then by halves.
            widest = majorant.radius * self._share(first) / ROOM
            high = min(log2(widest) - 0.001, _UNBOUNDED)
            low, step = (0.0 if high == _UNBOUNDED else high), 1.0
            while not is_within(low):
                high, low, step = low, low - step, 2 * step
                if step > _UNBOUNDED:
                    raise MorePrecision
            while high - low > 0.1:
                middle = min((low + high) / 2, low + step)
                if is_within(middle):
                    low, step = middle, 2 * step
                else:
                    high = middle
            return (arb(2) ** low).lower()

    def _share(self, first: int) -> float:
        """How much of the majorant's disc is worth using, by timings of published operators.

        A term of a whole basis costs several of a step's, which then pays for its set-up.
        """
        count = len(self.point.basis)
        if count > min(len(self.solutions), _LARGEST_DEAR_BASIS):
            return 1
        share = 0.6 if count > 2 else 1
        return share / 2 if self.bits > _DEAR_BITS + 64 * first else share

    def expansions(self, radius: arb, count: int) -> list[Expansion]:
        """Series that serve |t| ≤ radius, for `count` derivatives."""
        for known, widest, expansions in self._discs:
            # Near the point, derivatives would be lost in the errors of series for a wide disc.
            if known >= count and radius <= widest < radius * 2**16:
                return expansions
        # Each derivative divides the error by the radius, but not a solution that is analytic.
        smallness = log2(self.point.position.separation.min(arb(1))) - log2(radius)
        bits, lacked = self.bits + count * (2 + int(max(smallness, 0))), math.inf
        self.precision = max(self.precision, bits + _guard_bits(bits))
        while True:
            point, families = self.point, self.families()
            with working_precision(self.precision):
                arguments = point.recurrence, point.majorant
                expansions = [Expansion(*arguments, f, point.lag, radius, bits) for f in families]
            lacking = max(expansion.lacking for expansion in expansions)
            # More bits do not help where the radius of a coefficient is what is left.
            if lacking <= 0 or lacking > lacked - 16 or self.precision > 2**24:
                break
            self.precision += math.ceil(min(lacking, 4 * self.precision)) + 32
            lacked = lacking
        self.growth = max(self.growth, *(2 * expansion.cancellation for expansion in expansions))
        self._discs = [(count, radius, expansions), *self._discs][:_KEPT_DISCS]
        return expansions

    def derivatives(
        self, expansions: list[Expansion], t: arb | acb, log_t: arb | acb | None, count: int
    ) -> Matrix:
        """The first `count` derivatives in x of the solutions, where the local variable is t."""
        parts = [[jet * e.family.mixing for jet in e.jets(t, log_t, count)] for e in expansions]
        jets = [sum(own[1:], own[0]) for own in zip(*parts, strict=True)]
        if self.point.position.x is None:
            jets = _in_reciprocal(jets, t)
        sizes = [log2(abs(entry)) for entry in jets[0].entries() if not entry.contains(0)]
        self.growth = max(self.growth, max(sizes, default=0) - min(sizes, default=0))
        rows = [row for k, jet in enumerate(jets) for row in (jet * math.factorial(k)).tolist()]
        if self.is_analytic:
            return to_matrix(rows)
        is_positive = isinstance(t, arb) and not isinstance(log_t, acb)
        return self.point.recurrence.tidied(to_matrix(rows), self.solutions, is_positive)

    def polynomial(
        self, weights: Matrix, component: int, size: arb, count: int
    ) -> tuple[BallPolynomial, list[arb]]:
        """A power series for |t| ≤ size, and bounds on `count` derivatives of its error."""
        total, errors = arb_poly(), [arb(0)] * count
        for expansion in self.expansions(size, count):
            family = expansion.family
            for j, weight in enumerate((family.mixing * weights).entries()):
                total += expansion.series[component * family.width + j] * weight
                for k in range(count):
                    errors[k] += math.factorial(k) * expansion.error(j, size, k) * abs(weight)
        return total, errors

    def monodromy(self) -> Matrix:
        """The coordinates of each solution of the whole basis after log(t) has grown by 2πi."""
        total, turn = acb_mat(len(self.solutions), len(self.solutions)), acb(0, 2 * arb.pi())
        with working_precision(max(ctx.prec, self.precision)):
            for family in self.families():
                own = family.exponential(turn) * acb(2 * embed(family.exponent)).exp_pi_i()
                total += family.coordinates * own * family.mixing
        return self.point.recurrence.tidied(total, self.solutions, False)


def _guard_bits(bits: int) -> int:
    """Rounding errors and the bound on them usually take fewer. They grow with the terms."""
    return 96 + min(bits // 48, 96)


def _in_reciprocal(jets: list[Matrix], t: arb | acb) -> list[Matrix]:
    """From Taylor coefficients in t to those in x = 1/t."""
    change = ball_polynomial([0, *(t * (-t) ** k for k in range(1, len(jets)))])  # 1/(x + h) − 1/x
    power, results = change, [jets[0], *(jet * 0 for jet in jets[1:])]
    for jet in jets[1:]:
        results = [total + jet * power[k] for k, total in enumerate(results)]
        power = (power * change).truncate(len(jets))
    return results
