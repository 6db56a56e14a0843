"""The terms of local expansions, and where they are taken."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from operator import attrgetter

from flint import arb

from extrap._engine.field.compare import integer
from extrap._engine.field.constants import decimal, formula
from extrap._engine.field.numbers import Scalar, deciding, embed, is_formal_zero, rising_precision
from extrap._numbers.constant import number_text
from extrap._numbers.precision import working_precision

# A point with a longer formula is labelled by a decimal near it.
_LONGEST_LABEL = 60


@dataclass(frozen=True)
class Term:
    """exp(Q)·t^exponent·log(t)^log/log!, in one component. It also names a basis solution.

    That solution has the coefficient 1 at its own term, and 0 at those of the others. The forced
    solution takes the right-hand side and has 0 at them all. Its exponent is where it starts.

    Attributes:
        part: at an irregular infinity, which of the exponential parts Q is. None if Q = 0.
    """

    exponent: Scalar
    log: int = 0
    component: int = 0
    part: int | None = None
    is_forced: bool = False

    def moved(self, gap: int, log: int) -> "Term":
        """The term `gap` powers further on, with this power of the logarithm."""
        return replace(self, exponent=self.exponent + gap, log=log)

    @cached_property
    def power(self) -> int | None:
        """The exponent, if the term is a whole power of t and nothing else."""
        return self.power_within(-inf, inf)

    def power_within(self, least: float, most: float = inf) -> int | None:
        """The same, if it is within these bounds."""
        with deciding("whether an exponent is an integer"):
            is_plain = not self.log and self.part is None
            return integer(self.exponent, least, most) if is_plain else None

    def __eq__(self, other: object) -> bool:
        """The exponents come last, as their comparison may be undecided."""
        fields = attrgetter("log", "component", "part", "is_forced", "exponent")
        return isinstance(other, Term) and fields(self) == fields(other)


# A linear form in the coordinates of a solution. The forced solution's coordinate is 1.
Row = dict[Term, Scalar]


@dataclass(frozen=True)
class Limit:
    """What a derivative tends to.

    Attributes:
        diverging: the coefficient of each term that has no limit, the worst first.
        value: the limit if they all vanish.
    """

    diverging: dict[Term, Row]
    value: Row


@dataclass(frozen=True, eq=False)
class Position:
    """A point among an equation's finite singular points. At infinity, `x` is None."""

    x: Scalar | None
    roots: list[Scalar]
    written: str | None = None

    @cached_property
    def label(self) -> str:
        """A short way to type it."""
        if self.written or self.x is None:
            return self.written or "inf"
        exact = formula(self.x)
        if exact is not None and len(label := number_text(exact)) < _LONGEST_LABEL:
            return label
        return f"singular({decimal(self.x, self.roots)})"

    @cached_property
    def separation(self) -> arb:
        """A lower bound on the distance, in the local variable, to the next singular point."""
        others = [root for root in self.roots if root is not self.x]
        for bits in rising_precision(*self.roots):
            with working_precision(bits):
                if self.x is None:
                    gaps = [1 / embed(r).abs_upper() for r in others if not is_formal_zero(r)]
                else:
                    gaps = [embed(root) - embed(self.x) for root in others]
                least = min((gap.abs_lower() for gap in gaps), default=arb.pos_inf())
            if all(gap.rel_accuracy_bits() > 20 for gap in gaps):
                break
        return least
