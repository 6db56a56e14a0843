"""What kind of series the terms belong to, and so which questions they can answer."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flint import acb

from extrap._engine.approximants import growth
from extrap._engine.approximants.approximant import WINDOW
from extrap._engine.approximants.backtest import backtest
from extrap._engine.approximants.family import LEAST_TERMS, Family
from extrap._engine.approximants.series import Series
from extrap._engine.approximants.singular import Singularity, crowd_the_circle, singularities
from extrap._errors import InputError, PrecisionError
from extrap._numbers.precision import working_precision

# Terms that the approximants miss by this share of their size follow no pattern that we can use.
_ERRATIC = 0.08
# Behind a natural boundary no approximant gains so many digits for each term.
_SMOOTH = 0.3
# The nearest root of a divergent series' approximants drifts to 0 by far more than this share.
_SHARP = 0.02
# Between these multiples of the radius of convergence, a point counts as near the edge of the disc.
_INSIDE, _OUTSIDE = 0.8, 1.05


class Analysis:
    """A family of approximants, with what it shows. Distances are in the family's variable.

    Attributes:
        is_erratic: whether the approximants fail to predict terms that were held back.
        singularities: by rising modulus.
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        with working_precision(family.precision):
            self.backtest = test = backtest(family)
            later = family.logs[len(family.logs) // 2 :]
            is_sparse = 2 * later.count(-math.inf) > len(later) and not test.is_at_rounding
            is_missed = test.departure is not None or not test.log_miss < math.log(_ERRATIC)
            self.is_erratic = is_sparse or is_missed or _has_long_gap(family.logs)
            self.singularities: list[Singularity] = [] if self.is_erratic else singularities(family)

    @property
    def radius(self) -> float:
        """Of convergence, roughly."""
        if self.singularities:
            return abs(self.singularities[0].rough)
        return math.exp(-growth.log_rate(self.family.logs))

    @cached_property
    def is_entire(self) -> bool:
        logs = self.family.logs
        is_credible = not self.is_erratic or growth.is_plainly_factorial(logs)
        return not self.singularities and is_credible and growth.seems_entire(logs)

    @cached_property
    def has_natural_boundary(self) -> bool:
        """Rounding errors also fill a circle with roots, but those are harmless."""
        digits = -self.backtest.log_miss / math.log(10)
        is_smooth = digits > _SMOOTH * min(len(self.family.terms), WINDOW) + 2
        if self.backtest.is_at_rounding or is_smooth or self.is_entire:
            return False
        return crowd_the_circle(self.family, self.radius)

    def families(self, distance: float) -> list[Family]:
        """Those worth asking for a value so far from 0.

        Beyond the disc, approximants of the late terms alone are poor. So are large ones of rounded
        terms, which spend most of their coefficients on the rounding errors.
        """
        if distance < _INSIDE * self.radius:
            return [self.family]
        is_near = distance < _OUTSIDE * self.radius and self.family not in self._shortened
        return [self.family] * is_near + self._shortened

    @cached_property
    def _shortened(self) -> list[Family]:
        """Of the first terms only: about as many as it takes to predict them to their rounding."""
        family = self.family
        chain = [family if len(family.terms) <= WINDOW else family.changed(WINDOW)]
        with working_precision(family.precision):
            while len(chain[-1].terms) > LEAST_TERMS and backtest(chain[-1]).is_at_rounding:
                chain.append(family.changed(max(len(chain[-1].terms) * 4 // 5, LEAST_TERMS)))
        return chain[-2:]


def require_enough(series: Series) -> None:
    if len(series.terms) < LEAST_TERMS:
        zeros = ", not counting leading or regular zeros" * (series.offset + series.stride > 1)
        raise InputError(
            f"too few terms: there are {len(series.terms)}{zeros}. They confirm no equation, and "
            f"an estimate with an error takes at least {LEAST_TERMS}. Give more terms."
        )


def analyse(series: Series, fixed: Sequence[acb], digits: int) -> Analysis:
    """Of the series if it converges, and otherwise of the Borel transform that does."""
    require_enough(series)
    orders = growth.borel_orders(series.logs)
    if not orders:
        raise PrecisionError(
            f"the terms grow faster than (n!)^{growth.HIGHEST_ORDER}, so the series diverges, and "
            "extrap cannot give it a Borel sum."
        )
    tried = []
    for order in orders:
        tried.append(Analysis(Family(series, order, fixed, digits)))
        if tried[-1].singularities:
            return tried[-1]
    if orders[0]:
        # Where a nearer singular point takes over from a stronger one, the terms bend upwards
        # like factorials. But a divergent series has no sharp singular point.
        plain = Analysis(Family(series, Fraction(0), fixed, digits))
        is_sharp = any(0 < s.point.error < _SHARP * abs(s.rough) for s in plain.singularities[:1])
        if is_sharp or (tried[0].is_erratic and not growth.is_plainly_factorial(series.logs)):
            return plain
    # Without a singular point to go by, a transform that is entire is the safer one.
    whole = [analysis for analysis in tried if analysis.family.order == Fraction(1)]
    return whole[0] if whole and orders[0] else tried[0]


def _has_long_gap(logs: Sequence[float]) -> bool:
    """Zeros that fill a quarter of a series are predicted well, and say nothing of what follows."""
    pattern = "".join("0" if size == -math.inf else "1" for size in logs)
    return "0" * max(len(logs) // 4, 3) in pattern[len(logs) // 3 :]
