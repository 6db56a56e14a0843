"""A system at a singular point, brought to a simple pole, and its power series there, exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

from flint import fmpq, fmpq_mat

from extrap import _limits
from extrap._engine.field import matrices
from extrap._engine.field.compare import integer
from extrap._engine.field.matrices import ExactMatrix, matrix, rows_of, scaled, unit_matrix
from extrap._engine.field.numbers import Scalar, deciding
from extrap._engine.field.polynomials import Polynomial, polynomial
from extrap._engine.field.roots import Roots, roots
from extrap._engine.local.theta import Expanded

# So many exact terms, each a matrix, may come before the last resonance.
LARGEST_EXPONENT = 2_000

Series = list[ExactMatrix]


@dataclass(frozen=True)
class LocalSystem:
    """t^pole·q(t)·Z′ = Σ matrices[j]·tʲ·Z with q(0) = 1, where Y = t^−drop·Σ gauge[j]·tʲ·Z."""

    pole: int
    q: Polynomial
    matrices: Series
    gauge: Series
    drop: int = 0

    @property
    def residue(self) -> ExactMatrix:
        return self.matrices[0]

    @property
    def lag(self) -> int:
        """On how many earlier terms one depends."""
        return int(max(len(self.matrices) - 1, self.q.degree(), 1))

    @cached_property
    def characteristic(self) -> list[Scalar]:
        """The coefficients of the residue's characteristic polynomial."""
        return matrices.characteristic_polynomial(self.residue)

    @cached_property
    def eigenvalues(self) -> Roots:
        with deciding("whether two exponents are equal"):
            return roots(self.characteristic)

    @cached_property
    def whole_exponents(self) -> list[int]:
        with deciding("whether an exponent is an integer"):
            return [n for root, _ in self.eigenvalues if (n := integer(root)) is not None]

    def power_series(self, count: int) -> Series:
        """At least `count` terms, and past every resonance, of all the Z that are power series."""
        size, whole = self.residue.nrows(), self.whole_exponents
        _limits.require_at_most(max([0, *whole]), LARGEST_EXPONENT, "the system's largest exponent")
        terms: Series = []
        for n in range(max([count, *(exponent + 1 for exponent in whole)])):
            width = terms[0].ncols() if terms else 0
            right: ExactMatrix = fmpq_mat(size, width)
            for j in range(1, min(n, self.lag) + 1 if width else 0):
                right -= scaled(terms[n - j], self.q[j] * (n - j))
                if j < len(self.matrices):
                    right += self.matrices[j] * terms[n - j]
            left = unit_matrix(size) * n - self.residue
            if n not in whole:
                terms.append(matrices.solved(left, right))
                continue
            # The new term joins the unknowns, and the relation may rule out some of the old ones.
            with deciding("whether a logarithm appears"):
                basis = matrices.kernel(matrices.side_by_side(right, -left))
            terms = [term * rows_of(basis, 0, width) for term in terms]
            terms.append(rows_of(basis, width, width + size))
        return terms

    def gauged(self, terms: Series, n: int) -> ExactMatrix:
        """The coefficient of tⁿ in Y, from enough terms of Z."""
        first, *rest = (a * b for a, b in zip(self.gauge, terms[n + self.drop :: -1], strict=False))
        return sum(rest, first)


def local_system(
    denominator: Polynomial, entries: Sequence[Polynomial], size: int, x: Scalar | None
) -> LocalSystem | None:
    """With at most a simple pole at x, or at infinity for None. None if the point is irregular."""
    if x is None:  # With t = 1/x, it becomes t²·q·Y′ = −P·Y.
        q, *tops = (
            Expanded(polynomial(p.coeffs()[::-1]), fmpq(0), power - p.degree())
            for power, p in [(2, denominator), *((0, -p) for p in entries)]
        )
    else:
        q, *tops = (Expanded(p, x, 0) for p in (denominator, *entries))
    with deciding("how a system's matrix behaves at a pole"):
        lowest = q.valuation(q.last)
        first = lowest - 1
        for top in tops:
            first = top.valuation(first)
        powers = range(first, max(first, *(top.last for top in tops)) + 1)
        series = [matrices.shaped(size, size, [top[j] / q[lowest] for top in tops]) for j in powers]
        below = polynomial(q[j] / q[lowest] for j in range(lowest, q.last + 1))
        local = LocalSystem(lowest - first, below, series, [unit_matrix(size)])
        # The lattice that t·d/dt keeps is reached by at most so many dimensions, if there is one.
        room = (local.pole - 1) * size * (size - 1) // 2
        while local.pole > 1:
            room -= local.residue.rref()[1]
            if room < 0 or _has_rate(local):
                return None
            local = _sheared(local)
    return local


def _has_rate(local: LocalSystem) -> bool:
    """Whether the leading matrix has an eigenvalue, which shows an exponential factor at once."""
    return any(c != 0 for c in local.characteristic[:-1])


def _sheared(local: LocalSystem) -> LocalSystem:
    """Take the image of the leading matrix, over t, among the basis vectors."""
    size, rank = local.residue.nrows(), local.residue.rref()[1]
    candidates = [*local.residue.transpose().tolist(), *unit_matrix(size).tolist()]
    chosen = matrices.pivot_columns(matrix(candidates).transpose())
    change = matrix([candidates[k] for k in chosen]).transpose()
    low = fmpq_mat([[int(i == j < rank) for j in range(size)] for i in range(size)])
    high, inverse = unit_matrix(size) - low, matrices.solved(change, unit_matrix(size))
    # Z = change·S·W with S = low/t + high. Both sides are multiplied by t.
    turned = [inverse * term * change for term in local.matrices]
    series = _product(_product([high, low], turned), [low, high])
    slope = [low * 0] * local.pole + [scaled(low, c) for c in local.q.coeffs()]
    series = [a + b for a, b in zip_longest(series, slope, fillvalue=low * 0)]
    pole = local.pole + 1
    while pole > 1 and all(entry == 0 for entry in series[0].entries()):
        pole, series = pole - 1, series[1:]
    gauge = _product(local.gauge, [change * low, change * high])
    return replace(local, pole=pole, matrices=series, gauge=gauge, drop=local.drop + 1)


def _product(first: Series, second: Series) -> Series:
    size = first[0].nrows()
    result: Series = [fmpq_mat(size, size)] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            result[i + j] = result[i + j] + a * b
    return result
