"""Estimated times, in microseconds, of the methods that sum a step.

The numbers in the formulas are empirical. They only choose a method, and prove nothing.
"""

import math
from dataclasses import dataclass, replace

from extrap._engine.ode import LinearODE
from extrap._engine.stepping.grid import odd_part
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.polynomials import BLOCK
from extrap._engine.stepping.recurrence import Recurrence
from extrap._numbers.point import Point

# Planning a step, or setting up its recurrence and its bound.
SETUP = 400.0
# Turning sums into a matrix of balls.
POINT = 150.0
# For shorter terms, binary splitting is not worth estimating.
_SPLITTING_FROM = 1000


def product(bits: float, other: float) -> float:
    """One product of integers inside a FLINT matrix product."""
    short, long = max(min(bits, other), 64) / 64, max(bits, other) / 64
    if short > 1000:
        short = 126 + 25 * math.log2(short / 1000)
    elif short > 16:
        short = 4 * math.sqrt(short)
    return 0.03 + 0.001 * long * short


@dataclass(frozen=True)
class Shape:
    """The dimensions of a basis of series.

    Attributes:
        length: the number of earlier terms in the recurrence.
        height: the bits of its coefficients.
        gain: the bits that each term adds to a product in binary splitting.
        size: the average bits of a term.
        parts: 1 if it is real, and 2 if it is complex.
        is_rounded: whether its coefficients are, which binary splitting does not allow for.
    """

    order: int
    columns: int
    length: int
    height: float
    gain: float
    terms: int
    size: float
    parts: int
    components: int = 1
    is_rounded: bool = False

    @staticmethod
    def of(equation: LinearODE, plan: Plan, bits: float, scale: Point, shrink: float) -> "Shape":
        """For a series in (x − center)/scale, on the plan's disc shrunk by some bits."""
        order, length, field = equation.highest, equation.recurrence_length, equation.field
        bits += 1.44 * plan.growth * 2 ** -(plan.shrink + shrink)  # An e-fold is 1.44 bits.
        bits += (order - 1) * (plan.shrink + shrink)
        terms = plan.terms(bits, shrink) + order
        height = equation.height / 2 + order * math.log2(terms)
        height += max(equation.degree * plan.center.height(), length * scale.height() / 2)
        height += 0 if field.is_gaussian else bits
        parts = 1 if plan.center.is_real and scale.is_real and field.is_real else 2
        columns, size = equation.order + equation.forced, bits / 2 + 64
        kind = parts, equation.components, not field.is_gaussian
        return Shape(order, columns, length, height, height, terms, size, *kind)

    @property
    def width(self) -> int:
        """The entries of a term."""
        return self.columns * self.components

    @property
    def span(self) -> int:
        """The rows of the last terms, on which the next one depends."""
        return self.length * self.components

    def fitted(self, recurrence: Recurrence) -> "Shape":
        """With the sizes of the actual coefficients. In a tree, factors of 2 cost nothing."""
        if self.size < _SPLITTING_FROM or self.is_rounded:
            return self
        values = [b(self.terms) for part in recurrence.reduced for b in part]
        by_lag = [values[j :: self.length + 1] for j in range(self.length + 1)]
        sizes = [max(b.bit_length() for b in same) for same in by_lag]
        odd = [max(odd_part(b).bit_length() for b in same) for same in by_lag]
        gain = odd[0] + max(max(bits - odd[0], 0) / j for j, bits in enumerate(odd[1:], 1))
        height = (odd[0] + sum(sizes[1:])) / len(sizes)
        return replace(self, height=height, gain=gain + 1)

    def expansion(self) -> float:
        """Term by term."""
        entries, each = self.parts * self.width, product(self.height, self.size)
        # A coefficient that is longer than a word needs memory of its own.
        values = (self.order + 1) * (0.02 + 0.0002 * max(self.height - 64, 0))
        row = self.parts * self.span * (values * self.components + entries * each)
        setup = SETUP + 3 * self.parts**2 * self.span * self.components * self.order
        return setup + self.terms * (2 + row + entries * (self.parts + 2 * each))

    def sums(self, count: int) -> float:
        """Term by term, with `count` derivatives at t = ±1."""
        entries = self.parts * self.width
        return self.expansion() + self.terms * entries * count * product(64, self.size)

    def evaluation(self, count: int, height: int, parts: int) -> float:
        """Of the kept series, at a t of this height and this many parts."""
        block = self.block()
        each = 1.4 * product(min(block * height, 2 * self.size), self.size)
        powers = 3 * block * (0.5 + product(*[min(block * height / 2, 2 * self.size)] * 2))
        entries = max(parts, self.parts) ** 2 * self.width * count
        return POINT + 1.5 * count * block + powers + entries * (self.terms + 2 * count) * each

    def memory(self) -> float:
        """The bytes of the kept series."""
        return self.terms * self.width * self.parts * self.size / 8

    def pairs(self) -> int:
        """How many pairs of terms are summed together."""
        return min(max(self.terms // 16, 1), 48)

    def block(self) -> int:
        """How many terms are kept together."""
        return min(BLOCK, max(2, self.terms // 2))

    def leaf(self) -> int:
        """How many terms binary splitting takes at once, as polynomials in n. It is even."""
        best = math.sqrt(self.terms / self.span) / 2
        return 2 * max(1, int(min(best, 64 / self.order, 2000 / self.height) / 2))

    def chunk(self, size: float) -> int:
        """How many leaves binary splitting multiplies together, for terms of this size."""
        return max(1, int(size * 2 * min(self.columns / self.span, 1) / self.gain / self.leaf()))

    def splitting(self, rows: int) -> float:
        """By binary splitting, with this many sums."""
        if self.size < _SPLITTING_FROM or self.is_rounded:
            return math.inf
        leaf, leaves, rows = self.leaf(), self.chunk(self.size), rows * self.components
        entries, bits = (self.span + rows) * self.span + 1, leaves * leaf * self.gain
        real = self.parts**2
        setup = SETUP + 4 * real * entries * self.components * leaf * (1 + leaf * self.order / 30)
        each_leaf = 12 + self.parts * entries * (1.2 + leaf * self.order * product(64, 500))
        levels = range(1, leaves.bit_length())
        tree = sum(2 ** (k - 1) * (0.05 + product(bits / 2**k, bits / 2**k)) for k in levels)
        onto_state = (self.span + rows) * self.columns * (self.span + 2)
        each_chunk = 80 + real * (
            entries * (self.span + 0.5) * tree + onto_state * (0.5 + product(bits, self.size))
        )
        return setup + 0.7 * self.terms / leaf * (each_leaf + each_chunk / leaves)
