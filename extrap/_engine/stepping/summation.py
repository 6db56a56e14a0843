"""Adding terms to a basis of series until what it leaves of the equation is small enough."""

import math
from collections.abc import Callable
from itertools import islice
from typing import TypeVar

from flint import arb, arb_poly, fmpq, fmpz

from extrap import _limits
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.polynomials import BLOCK, Polynomials
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.terms import fixed_point_terms
from extrap._errors import PrecisionError
from extrap._numbers.precision import log2
from extrap._progress import Work


def tail_residual(recurrence: Recurrence, terms: int, last_terms: arb, widening: arb) -> arb:
    """Bounds the residual due to stopping after `terms`, on the disc |t| ≤ widening.

    `last_terms` bounds |uₙ|·wideningⁿ for the last `recurrence.length` terms; widening ≥ 1.
    """
    weight = recurrence.magnitudes(terms + recurrence.length)(widening)
    return last_terms * recurrence.length * weight


class Summation:
    """The series that start as 1, t/2^drop, (t/2^drop)², …, then the forced one that starts as 0.

    A system has them for each component. Terms are integers over 2^point_bits, and a subclass says
    what becomes of them.

    Attributes:
        width: the number of entries of a term, in each part.
    """

    def __init__(
        self,
        recurrence: Recurrence,
        columns: int,
        drop: int,
        point_bits: int,
        initial: list[fmpq] | None = None,
    ) -> None:
        """A system's series may start with the term `initial`, whose bits must all be kept."""
        self.recurrence = recurrence
        self.columns, size = columns, recurrence.components
        self.width = size * columns
        self.point_bits = point_bits = max(
            point_bits, drop * recurrence.order, *(c.q.bit_length() for c in initial or [])
        )
        self.terms = 0
        # The terms before this one do not all follow from the homogeneous recurrence.
        self.least = recurrence.order + 1 + max(part.degree() for part in recurrence.forcing)
        start = [
            [
                fmpq(int(n * size + i == j), fmpz(1) << drop * n)
                for i in range(size)
                for j in range(columns)
            ]
            for n in range(recurrence.order)
        ]
        self._source = fixed_point_terms(recurrence, [initial] if initial else start, point_bits)
        self._divided = 0
        self._recent = [[fmpz(0)] * (recurrence.parts * self.width)] * recurrence.length
        self._sizes: list[int] = []

    def advance(self) -> None:
        """Take the next block of terms."""
        raise NotImplementedError

    def _take(self, count: int) -> list[list[fmpz]]:
        rows = list(islice(self._source, count))
        self._recent = (self._recent + rows)[count:]
        self._divided = self.terms = self.terms + count
        if self.recurrence.errors:
            self._sizes += [max(map(fmpz.bit_length, row)) for row in rows]
        return rows

    def last_size(self, stretch: float) -> float:
        """Bounds log2 of |uₙ|·2^(n·stretch + point_bits) for the last terms.

        The extra bit covers both parts and the float arithmetic.
        """
        rows = enumerate(self._recent, self.terms - len(self._recent))
        return 1 + max(max(map(fmpz.bit_length, row)) + max(n, 0) * stretch for n, row in rows)

    def rounding_residual(self, widening: arb) -> arb:
        """Each division leaves a remainder below its divisor, in each part."""
        terms = self._divided
        remainders = 2 * terms * self.recurrence.magnitudes(terms)[0] * widening**terms
        return remainders * arb((1, -self.point_bits))

    def coefficient_residual(self, plan: Plan, size: arb, widening: arb) -> arb:
        """What the rounding of the equation's coefficients, and their radii, leave of it."""
        if not self.recurrence.errors:
            return arb(0)
        farthest = plan.center.ball().abs_upper() + plan.bound.radius
        rows = self.recurrence.components
        *lower, leading, total = (errors(farthest) for errors in self.recurrence.errors)
        sums = [sum(lower[k : k + rows], arb(0)).upper() for k in range(0, len(lower), rows)]
        # The factor covers both parts of a term.
        series = arb_poly([arb((3, bits - 1 - self.point_bits)) for bits in self._sizes])
        for error in [*(max(sums[k : k + rows]) for k in range(0, len(sums), rows)), leading]:
            total += error * series(widening)
            series = series.derivative() * (1 / size)
        return total


class KeptTerms(Summation):
    """Keeps every term, so that the series can be evaluated anywhere."""

    def __init__(
        self, recurrence: Recurrence, columns: int, drop: int, point_bits: int, block: int
    ) -> None:
        super().__init__(recurrence, columns, drop, point_bits)
        self.series = Polynomials(self.width, self.point_bits, block)

    def advance(self) -> None:
        rows, width = self._take(self.series.block), self.width
        real = [entry for row in rows for entry in row[:width]]
        imag = [entry for row in rows for entry in row[width:]]
        self.series.append(real, imag or None, max(map(fmpz.bit_length, real + imag)) + 1)
        _limits.require_memory(self.series.memory, "one step at these digits")


S = TypeVar("S", bound=Summation)


def converge(
    begin: Callable[[int], S],
    recurrence: Recurrence,
    plan: Plan,
    size: arb,
    tolerance: arb,
    work: Work,
) -> tuple[S, arb]:
    """A summation, and a bound near `tolerance` on its residual in the equation on the plan's disc.

    `begin` makes one from its point bits. `size` is at most that of the recurrence's scale.
    """
    widening = (plan.bound.radius / size).max(arb(1)).upper()
    # Rounding errors grow like distance⁻ⁿ near an apparent singular point; the series do not.
    unstable = (size / plan.scale).max(arb(1)) if plan.is_over_apparent else arb(1)
    allowed = tolerance * recurrence.unit
    needed = log2(tail_residual(recurrence, 1000, 1 / allowed, widening))
    # `noise` is the spare bits for rounding errors. Both grow until the tail fits above those.
    terms, noise = plan.terms(needed) + recurrence.length + 8, 24
    rounded_limit = 4 * terms if recurrence.errors and plan.is_over_apparent else math.inf
    while terms < rounded_limit:
        # A spare term costs many bits only over apparent points, where terms are well estimated.
        most = terms + (terms // 32 + BLOCK if plan.is_over_apparent else terms)
        floor = tail_residual(recurrence, most, most * (widening * unstable) ** most, widening)
        summation = begin(max(math.ceil(log2(floor / allowed)), 0) + noise)
        residual = _fill(summation, widening, allowed, terms, work)
        if residual is not None:
            work.reach(1)
            rounded = summation.coefficient_residual(plan, size, widening)
            return summation, (residual / recurrence.unit + rounded).upper()
        terms, noise = terms * 3 // 2, 2 * noise + 16
    raise PrecisionError(
        f"the coefficients are too rough to step over the apparent singular point near x = "
        f"{plan.center!s:.40}. Give a path of complex points around it."
    )


def _fill(
    summation: Summation, widening: arb, allowed: arb, expected: int, work: Work
) -> arb | None:
    """Add terms until the tail is within `allowed`; None if rounding errors get there first."""
    recurrence, point_bits, stretch = summation.recurrence, summation.point_bits, log2(widening)
    goal, patience, earlier = math.inf, 2 * expected, math.inf
    while True:
        summation.advance()
        terms, last = summation.terms, math.ceil(summation.last_size(stretch)) - point_bits
        # Terms shrink, so half of them are more than half of the work.
        share = min(terms / expected, 0.9)
        work.reach(share * (3 - share) / 2)
        # The size that the last terms must reach changes slowly, so it is updated only when met.
        if terms >= summation.least and last <= goal:
            tail = tail_residual(recurrence, terms, arb((1, last)), widening)
            if tail < allowed:
                return tail + summation.rounding_residual(widening)
            goal = last + log2(allowed / tail)
        if terms * stretch - point_bits + 2 > goal:
            return None
        # Terms that have stopped falling long after they should have are rounding errors.
        if terms > patience:
            if earlier <= last and (last < 0 or recurrence.errors):
                return None
            patience, earlier = 2 * terms, last
