"""One differential approximant: a linear equation that the known terms satisfy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, arb, arb_mat, ctx

from extrap._engine.approximants.recurrence import LocalEquation

# An approximant is fitted to at most this many terms. Earlier ones are only added to it.
WINDOW = 100


class Shape(NamedTuple):
    """The order of the equation, the terms used, and the coefficients of its right-hand side."""

    order: int
    used: int
    forcing: int

    def degrees(self, conditions: int) -> list[int]:
        """As equal as the number of unknowns allows. The higher derivatives get what is left."""
        free = min(self.used, WINDOW) + conditions + 1 - self.forcing
        each, left = divmod(free, self.order + 1)
        return [each - 1 + (k > self.order - left) for k in range(self.order + 1)]


@dataclass(frozen=True)
class Approximant:
    """f = head + z^len(head)·y, where Σₖ polynomials[k](z)·zᵏ·y⁽ᵏ⁾ = rhs and y starts `known`."""

    polynomials: list[acb_poly]
    rhs: acb_poly
    head: list[acb]
    known: list[acb]
    fixed: Sequence[acb]

    @property
    def order(self) -> int:
        return len(self.polynomials) - 1

    @cached_property
    def roots(self) -> list[acb]:
        """The singular points other than 0."""
        leading = self.polynomials[-1] // acb_poly.from_roots(self.fixed)
        leading = acb_poly([c.mid() for c in leading.coeffs()])
        try:
            roots = leading.roots(tol=arb(2) ** -(ctx.prec // 2), maxprec=40 * ctx.prec)
        except ValueError:
            return []
        return [*self.fixed, *(root.mid() for root in roots)]

    @cached_property
    def rough_roots(self) -> list[complex]:
        return [complex(root) for root in self.roots]

    @cached_property
    def fastest_power(self) -> float:
        """The highest power of z with which a solution can start."""
        indicial = LocalEquation(self.polynomials, self.rhs).indicial()
        rough = np.array([complex(c) for c in reversed(indicial.coeffs())])
        return float(max(np.roots(rough).real)) if np.isfinite(rough).all() else math.inf

    def terms(self, count: int) -> list[acb]:
        """The first coefficients of y: those known, and then those that the equation predicts."""
        return list(islice(LocalEquation(self.polynomials, self.rhs).series(self.known), count))

    def at(self, center: acb, multiplicity: int = 0) -> LocalEquation:
        """The equation in t = z − center, where so many roots are taken to lie."""
        z, power, polynomials = acb_poly([center, 1]), acb_poly([1]), []
        for k, polynomial in enumerate(self.polynomials):
            shifted = (polynomial(z) * power).left_shift(self.order - k)
            polynomials.append(shifted.right_shift(multiplicity))
            power *= z
        return LocalEquation(polynomials, self.rhs(z).left_shift(self.order - multiplicity))

    def exponents(self, center: acb, multiplicity: int) -> list[acb]:
        """Those of the singular solutions, by real part, if so many roots lie at the point."""
        if multiplicity == 1:
            lower, leading = self.polynomials[-2:]
            ratio = lower(center) / (center * leading.derivative()(center))
            return [(self.order - 1 - ratio).mid()]
        indicial = self.at(center, multiplicity).indicial()
        indicial //= acb_poly.from_roots(range(self.order - multiplicity))
        *lower, _ = monic = [(c / indicial[multiplicity]).mid() for c in indicial.coeffs()]
        if not all(c.is_finite() for c in monic):
            return [acb("nan")]
        if multiplicity == 2:
            half_gap = (lower[1] * lower[1] / 4 - lower[0]).mid().sqrt()
            return [(sign * half_gap - lower[1] / 2).mid() for sign in (-1, 1)]
        rough = np.roots([complex(c) for c in reversed(monic)])
        return [acb(exponent) for exponent in sorted(rough, key=lambda e: e.real)]


def fitted(terms: Sequence[arb | acb], shape: Shape, fixed: Sequence[acb]) -> Approximant | None:
    """The approximant with regular singular points at `fixed`, or None if this shape has none.

    A point that is listed twice is a double root. For real terms, complex ones come in pairs.
    """
    # Each is a polynomial, a derivative of it, and a point where that vanishes.
    conditions = [
        (shape.order - k, repeats - k, point)
        for n, point in enumerate(fixed)
        for repeats in [list(fixed[:n]).count(point)]
        for k in range(repeats + 1)
    ]
    skipped = max(shape.used - WINDOW, 0)
    known, degrees = list(terms[skipped : shape.used]), shape.degrees(len(conditions))
    if degrees[-1] < len(fixed):
        return None
    is_real = isinstance(known[0], arb)
    # Reversed and padded, so that each row of the linear system is a few slices.
    last, padding = len(known) - 1, [0] * (degrees[-1] + 1)
    derivatives = [
        [known[n] * math.perm(n, k) for n in range(last, -1, -1)] + padding
        for k in range(shape.order + 1)
    ]
    rows = [
        [c for k, d in enumerate(degrees) for c in derivatives[k][last - n : last - n + d + 1]]
        for n in range(shape.forcing, len(known))
    ]
    constant = len(rows[0]) - degrees[-1] - 1
    for k, derivative, point in conditions:
        row = [math.perm(j, derivative) * point**j for j in range(degrees[k] + 1)]
        row = [c.imag if point.imag < 0 else c.real for c in row] if is_real else row
        rows.append([0] * (sum(degrees[:k]) + k) + row + [0] * sum(d + 1 for d in degrees[k + 1 :]))
    # The leading polynomial starts with 1, so its column is the right-hand side.
    matrix = arb_mat if is_real else acb_mat
    right = matrix([[-row.pop(constant)] for row in rows])
    try:
        solution = matrix(rows).solve(right, algorithm="approx").entries()
    except ZeroDivisionError:
        return None
    if not all(c.is_finite() for c in solution):
        return None
    coefficients = iter([*solution[:constant], 1, *solution[constant:]])
    polynomials = [acb_poly(list(islice(coefficients, d + 1))) for d in degrees]
    rhs = acb_poly()
    for polynomial, column in zip(polynomials, derivatives, strict=True):
        rhs += polynomial * acb_poly(column[last::-1][: shape.forcing])
    head, known = (list(map(acb, part)) for part in (terms[:skipped], known))
    return Approximant(polynomials, rhs.truncate(shape.forcing), head, known, fixed)
