"""The generating function of a sequence, as the solution of a differential equation."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from flint import fmpq, fmpq_poly, fmpz

from extrap import _limits
from extrap._engine.equation import Equation, primitive_parts
from extrap._engine.sequences.recurrence import Recurrence
from extrap._engine.sequences.terms import RecurrentSequence

_X = fmpq_poly([0, 1])


@dataclass(frozen=True)
class GeneratingFunction:
    """y = Σ a(n)·xⁿ/n!^factorial, over the indices from `first` on."""

    sequence: RecurrentSequence
    first: int
    factorial: int = 0

    def coefficients(self, powers: range | list[int]) -> list[fmpq]:
        present = [n for n in powers if n >= self.first]
        terms = dict(zip(present, self.sequence.terms(present), strict=True))
        if self.factorial:
            terms = {n: a / fmpq(fmpz.fac_ui(n)) ** self.factorial for n, a in terms.items()}
        return [terms.get(n, fmpq()) for n in powers]

    @cached_property
    def recurrence(self) -> Recurrence:
        """That of the coefficients, but for the first few."""
        return self.sequence.recurrence.homogeneous.over_factorial(self.factorial).reduced()

    @cached_property
    def fraction(self) -> tuple[fmpq_poly, fmpq_poly] | None:
        """The numerator and the denominator, if the recurrence shows that y is rational."""
        if (end := self.sequence.end()) is not None and end <= _limits.DEGREE:
            lowest = min(self.first, 0)
            return _reduced(fmpq_poly(self.coefficients(range(lowest, end))), _X**-lowest)
        if self.recurrence.degree:
            return None
        (denominator,), numerator = self._operator()
        return _reduced(numerator, denominator)

    @cached_property
    def equation(self) -> Equation:
        if self.fraction:
            numerator, denominator = self.fraction
            operator, rhs = [denominator.derivative(), denominator], numerator.derivative()
        else:
            operator, rhs = self._operator()
        *operator, rhs = primitive_parts([*operator, rhs], leading=-2)
        return Equation(operator, rhs)

    def _operator(self) -> tuple[list[fmpq_poly], fmpq_poly]:
        """Σⱼ xʲ·qⱼ(θ + j), and the polynomial that the first terms leave when it acts on y."""
        recurrence, lowest = self.recurrence, min(self.first, 0)
        end = max(self.sequence.settled, self.first) + recurrence.order
        what = "the index of the last term that does not follow from the recurrence"
        _limits.require_at_most(end - lowest, 10 * _limits.DEGREE, what)
        _limits.require_at_most(recurrence.degree, _limits.ORDER, "the order of the equation")
        head = self.coefficients(range(lowest, end))
        operator = [fmpq_poly() for _ in range(recurrence.degree + 1)]
        rhs = fmpq_poly()
        for j, q in enumerate(recurrence.coefficients):
            rhs += fmpq_poly([q(n + j) * a for n, a in enumerate(head, lowest)]) * _X**j
            # Newton's differences give q(θ + j) in falling powers of θ, which are xᵏ·∂ᵏ.
            differences = [fmpq(q(j + i)) for i in range(q.degree() + 1)]
            for k in range(len(differences)):
                operator[k] += differences[0] * _X ** (j + k - lowest)
                differences = [(b - a) / (k + 1) for a, b in pairwise(differences)]
        return operator, rhs.truncate(end - lowest)


def _reduced(numerator: fmpq_poly, denominator: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    common = numerator.gcd(denominator)
    return numerator // common, denominator // common
