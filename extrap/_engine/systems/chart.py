"""Solutions H(t)·t^J of a system near a simple pole, in numbers, with a bound on their tail.

J is the residue for the local basis, and 0 for power series. docs/systems.md has the bound.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, arb_poly, fmpq, fmpq_mat

from extrap import _limits
from extrap._engine.local.basis import ROOM, Chart
from extrap._engine.local.expansion import MOST_TERMS, WIDENING, geometric_tail
from extrap._engine.local.theta import Member
from extrap._engine.matrices import Matrix, identity, to_matrix, widened
from extrap._engine.systems import fuchsian
from extrap._engine.systems.fuchsian import LocalSystem, Series
from extrap._engine.systems.point import Column, SystemSite
from extrap._errors import LimitError
from extrap._numbers.precision import log2, working_precision
from extrap._progress import Work


class SystemChart(Chart):
    """Power series if `is_analytic`, and otherwise columns of the local basis."""

    def __init__(
        self, site: SystemSite, members: Sequence[Member], bits: int, is_analytic: bool = False
    ) -> None:
        self.site, self.members, self.bits, self.is_analytic = site, members, bits, is_analytic
        self.swing, self.precision = 0.0, bits + 64
        self._system, self._local, local = site.system, site.local, site.local
        if is_analytic:
            self._head = site.series_head(list(members), local.drop + 1)
            self._exponent = fmpq_mat(len(members), len(members))
            self._chosen = identity(len(members), len(members))
        else:
            self._head, self._exponent = [fuchsian.unit_matrix(site.system.size)], local.residue
            indices = [member.index for member in members if isinstance(member, Column)]
            self._chosen = arb_mat(
                [[int(i == j) for j in indices] for i in range(site.system.size)]
            )
        self._expansions: list[Any] = []

    @property
    def is_single_valued(self) -> bool:
        return self.is_analytic

    def reach(self, patience: int, distance: arb) -> arb:
        with working_precision(64):
            majorant = _Majorant(self._local, self._exponent)
            start = patience + 4 * math.ceil(float(majorant.threshold))
            _limits.require_at_most(start, MOST_TERMS, "the number of terms of a local series")
            reach = (distance / 2).min(arb(2) ** 1000)
            while not majorant.holds(start, reach * ROOM):
                reach *= 0.8
            return reach.lower()

    def _expand(self, radius: arb, bits: int) -> list[Any]:
        return [MatrixExpansion(self._local, self._head, self._exponent, radius, bits)]

    def derivatives(
        self, expansions: list[Any], t: arb | acb, log_t: arb | acb | None, count: int
    ) -> Matrix:
        """The first `count` rows of Y, Y′, … of the members."""
        orders = -(-count // self.site.form.order)
        jets = expansions[0].jets(t, orders)
        if log_t is not None and not self.is_analytic:
            powers, exponent = [_exponential(self._exponent, log_t)], arb_mat(self._exponent)
            for k in range(1, orders):
                step = exponent - identity(exponent.nrows(), exponent.nrows()) * (k - 1)
                powers.append(powers[-1] * step / (t * k))
            products = [[jets[j] * powers[k - j] for j in range(k + 1)] for k in range(orders)]
            jets = [self._system.with_exact_zeros(sum(p[1:], p[0])) for p in products]
            self.swing = max(self.swing, 3 * float(_norm(exponent) * abs(log_t)))
        scaled = [jet * self._chosen * math.factorial(k) for k, jet in enumerate(jets)]
        return to_matrix([row for matrix in scaled for row in matrix.tolist()][:count])

    def monodromy(self) -> Matrix:
        return _exponential(self._exponent, acb(0, 2 * arb.pi()))


class _Majorant:
    """Tells for which ρ no term from n on has ‖Hₙ‖·ρⁿ above that of the terms just before."""

    def __init__(self, local: LocalSystem, exponent: fmpq_mat) -> None:
        self.length = max(len(local.matrices), local.q.length(), 2) - 1
        self._shift = _norm(arb_mat(exponent))
        self.threshold = _norm(arb_mat(local.residue)) + self._shift
        self._matrices = arb_poly([0, *(_norm(arb_mat(m)) for m in local.matrices[1:])])
        self._scalars = arb_poly([0, *map(abs, local.q.coeffs()[1:])])

    def holds(self, n: int, rho: arb) -> bool:
        return bool(
            self._matrices(rho) + self._scalars(rho) * (n + self._shift) < n - self.threshold
        )


class MatrixExpansion:
    """The series of Y·t^−J for |t| ≤ radius, entry by entry, within about 2^−bits."""

    def __init__(
        self, local: LocalSystem, head: Series, exponent: fmpq_mat, radius: arb, bits: int
    ) -> None:
        self.radius, self.precision = radius, bits + 48
        with working_precision(64):
            self._rho, self._majorant = (radius * WIDENING).upper(), _Majorant(local, exponent)
        while True:
            with working_precision(self.precision):
                terms, lacking = self._sum(local, head, exponent, bits)
                if lacking <= 0:
                    self._apply_gauge(local, terms)
                    break
            self.precision += math.ceil(min(lacking, 4 * self.precision)) + 32

    def _sum(
        self, local: LocalSystem, head: Series, exponent: fmpq_mat, bits: int
    ) -> tuple[list[arb_mat], float]:
        """The terms until the tail is small, and the bits that rounding leaves lacking."""
        terms, length = list(map(arb_mat, head)), self._majorant.length
        matrices, shift = list(map(arb_mat, local.matrices)), arb_mat(exponent)
        minimal = exponent.minpoly().coeffs()
        sizes: deque[arb] = deque(maxlen=length)
        stretch, noise, self.hump = log2(self.radius), -math.inf, 0.0
        work = Work(
            bits * length * len(minimal) * local.residue.nrows() ** 2 * exponent.nrows() / 10
        )
        for n in range(MOST_TERMS):
            if n == len(terms):
                right = terms[0] * 0
                for j in range(1, min(n, length) + 1):
                    earlier = terms[n - j]
                    right -= (earlier * (n - j) + earlier * shift) * local.q[j]
                    right += matrices[j] * earlier if j < len(matrices) else earlier * 0
                left = matrices[0] - identity(right.nrows(), right.nrows()) * n
                terms.append(_sylvester(left, shift, minimal, right))
                _limits.require_memory(n * len(right.entries()) * self.precision / 4, "a series")
            with working_precision(64):
                sizes.append((_norm(terms[n]) * self._rho**n).upper())
                widest = max(entry.rad() for entry in terms[n].entries())
                noise, self._bound = max(noise, log2(widest) + n * stretch), max(sizes)
                size = log2(self._bound) - n * math.log2(WIDENING)
                self.hump = max(self.hump, size)
                work.reach(min(max((self.hump - size) / (self.hump + bits), 0), 1))
                is_small = size < -bits and n >= len(head) + len(local.gauge)
                if is_small and self._majorant.holds(n + 1, self._rho):
                    return terms, max(noise, self.hump - self.precision) + bits + 8
            if noise == math.inf:
                return terms, math.inf
        raise LimitError(f"a local series takes more than {MOST_TERMS:,} terms. Start beside it.")

    def _apply_gauge(self, local: LocalSystem, terms: list[arb_mat]) -> None:
        """From Z to Y. Terms at negative powers vanish exactly, and are left out."""
        gauge = list(map(arb_mat, local.gauge))
        if local.drop:
            products = (
                [g * term for g, term in zip(gauge, terms[n::-1], strict=False)]
                for n in range(local.drop, len(terms))
            )
            with working_precision(64):
                # A cut-off Y lacks terms of Z from a gauge's length before the last on.
                kept = range(len(terms) - len(gauge), len(terms))
                bound = max(self._bound, *((_norm(terms[n]) * self._rho**n).upper() for n in kept))
                self._bound = (
                    bound * arb_poly(list(map(_norm, gauge)))(self._rho) / self._rho**local.drop
                )
            terms = [sum(parts[1:], parts[0]) for parts in products]
        self._terms, width = len(terms), terms[0].ncols()
        cells = [
            arb_poly(list(cell)) for cell in zip(*(term.entries() for term in terms), strict=True)
        ]
        self.series = [cells[k : k + width] for k in range(0, len(cells), width)]

    def tail(self, size: arb, k: int) -> arb:
        return geometric_tail(self._bound, self._rho, self._terms, size, k)

    def jets(self, t: arb | acb, count: int) -> list[Matrix]:
        """The first Taylor coefficients at t."""
        series, jets = self.series, []
        for k in range(count):
            tail, factorial = self.tail(t.abs_upper(), k), math.factorial(k)
            jets.append(
                to_matrix([[widened(p(t) / factorial, tail) for p in row] for row in series])
            )
            series = [[p.derivative() for p in row] for row in series] if k + 1 < count else series
        return jets


def _sylvester(left: arb_mat, shift: arb_mat, minimal: list[fmpq], right: arb_mat) -> arb_mat:
    """The X with X·shift − left·X = right, from a polynomial that vanishes at `shift`."""
    unit = identity(left.nrows(), left.nrows())
    at_left, partial, total = left + unit * minimal[-2], right, right
    for k in range(len(minimal) - 2, 0, -1):
        partial = partial * shift + right * minimal[k]
        total, at_left = left * total + partial, left * at_left + unit * minimal[k - 1]
    return -at_left.solve(total, nonstop=True)


def _exponential(exponent: fmpq_mat, factor: arb | acb) -> Matrix:
    matrix = arb_mat(exponent)
    return ((acb_mat(matrix) if isinstance(factor, acb) else matrix) * factor).exp()


def _norm(matrix: arb_mat) -> arb:
    return max(sum(map(abs, row), arb(0)).upper() for row in matrix.tolist())
