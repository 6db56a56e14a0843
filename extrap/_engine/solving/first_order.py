"""Basis solutions that also satisfy an equation of first order, as rational functions do.

That equation is guessed from the solution's first terms, and then proven.
"""

from dataclasses import dataclass

from flint import fmpq, fmpq_mat, fmpq_poly, nmod_mat

from extrap._engine.field.compare import integer
from extrap._engine.field.numbers import Scalar, is_formal_zero
from extrap._engine.field.polynomials import jet, value_at
from extrap._engine.local.frobenius import exact_terms
from extrap._engine.local.point import ScalarPoint
from extrap._engine.local.terms import Term
from extrap._engine.ode import LinearODE

# Past this degree, or this gap between exponents, looking costs more than it saves.
_LARGEST = 40
# Beyond those that a guess needs, so that few wrong ones get as far as the proof.
_SPARE_TERMS = 6
_PRIME = 2**61 - 1


@dataclass(frozen=True)
class FirstOrder:
    """bottom·y′ = top·y, in lowest terms."""

    top: fmpq_poly
    bottom: fmpq_poly

    def is_solution_of(self, equation: LinearODE) -> bool:
        total, numerator = fmpq_poly(), fmpq_poly([1])
        # The k-th derivative is y·numerator/bottomᵏ.
        for k, p in enumerate(equation.polynomials[:-1]):
            total = total * self.bottom + p * numerator
            factor = self.top - k * self.bottom.derivative()
            numerator = numerator.derivative() * self.bottom + numerator * factor
        return bool(total.is_zero())

    def lacks(self, x: Scalar, terms: list[Term]) -> list[bool]:
        """Which of these terms are proven absent from its series at x, which is regular."""
        top, bottom = _taylor(self.top, x), _taylor(self.bottom, x)
        # Now bottom·θy = top·y, where θ = t·d/dt.
        top, bottom = (top, bottom[1:]) if bottom[0] == 0 else ([fmpq(0), *top], bottom)
        exponent, series = top[0] / bottom[0], [fmpq(1)]
        gaps = [None if term.log else integer(term.exponent - exponent) for term in terms]
        for n in range(1, min(max(gap or 0 for gap in gaps), _LARGEST) + 1):
            parts = [c * series[n - j] for j, c in enumerate(top[1 : n + 1], 1)]
            parts += [
                c * (j - n - exponent) * series[n - j] for j, c in enumerate(bottom[1 : n + 1], 1)
            ]
            series.append(sum(parts, fmpq(0)) / (n * bottom[0]))
        return [n is None or n < 0 or (n < len(series) and is_formal_zero(series[n])) for n in gaps]


def first_order(equation: LinearODE, point: ScalarPoint, solution: Term) -> FirstOrder | None:
    """The equation of a solution of the local basis, or None if none is found."""
    if solution.log or solution.is_forced:
        return None
    if solution.power == 0 and equation.polynomials[0].is_zero():
        return FirstOrder(fmpq_poly(), fmpq_poly([1]))
    x, exponent = point.position.x, solution.exponent
    if not (equation.field.is_rational and isinstance(x, fmpq) and isinstance(exponent, fmpq)):
        return None
    degree, last = min(equation.degree + 2, _LARGEST), max(point.form.resonances(exponent))
    if last > _LARGEST:
        return None
    terms = exact_terms(point.form, solution, max(2 * degree + 2, last) + _SPARE_TERMS)
    if any(c for term in terms for c in term[1:]):
        return None
    if (ratio := _logarithmic_derivative([t[0] if t else fmpq(0) for t in terms], degree)) is None:
        return None
    t = fmpq_poly([-x, 1])
    top, bottom = ratio[0](t) * t + exponent * ratio[1](t), ratio[1](t) * t
    common = top.gcd(bottom)
    found = FirstOrder(top // common, bottom // common)
    # Its solution has the same terms past every resonance, so it is the same solution.
    return found if found.is_solution_of(equation) else None


def _logarithmic_derivative(terms: list[fmpq], degree: int) -> tuple[fmpq_poly, fmpq_poly] | None:
    """Polynomials p and q with q(0) ≠ 0 and q·u′ = p·u, as far as the terms of u go."""
    series, count = fmpq_poly(terms), len(terms) - 1

    def conditions(degree: int) -> fmpq_mat:
        columns = [
            s.left_shift(k) for s in (-series, series.derivative()) for k in range(degree + 1)
        ]
        return fmpq_mat([[column[n] for column in columns] for n in range(count)])

    # Each degree too many adds a solution. Modulo a prime they are counted quickly.
    spare = 2 * degree + 2 - nmod_mat(conditions(degree).numer_denom()[0], _PRIME).rank()
    if not 0 < spare <= degree + 1:
        return None
    degree -= spare - 1
    kernel, found = conditions(degree).numer_denom()[0].nullspace()
    first = [row[0] for row in kernel.tolist()]
    p, q = fmpq_poly(first[: degree + 1]), fmpq_poly(first[degree + 1 :])
    return (p, q) if found and q[0] else None


def _taylor(polynomial: fmpq_poly, x: Scalar) -> list[Scalar]:
    return [value_at(p, x) for p in jet(polynomial, polynomial.degree() + 1)]
