"""The method of Frobenius for a scalar equation, exactly or in balls.

Term n of a solution is t^(a+n)·Σ u[k]·log(t)ᵏ/k!. On it θ acts as a + n + S, where S shifts u by
one entry, so the equation becomes Σⱼ Qⱼ(a + n − j + S)·u_(n−j) = forcing.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import islice
from math import inf
from operator import mul
from typing import Any

from flint import acb, arb, arb_mat, arb_poly, fmpq, fmpq_poly, fmpz

from extrap import _limits
from extrap._engine.field.compare import integer, real_sign, simplified
from extrap._engine.field.numbers import Scalar, deciding, embed, generators_of, is_formal_zero
from extrap._engine.field.polynomials import (
    BallPolynomial,
    ball_polynomial,
    compose,
    jet,
    polynomial,
    value_at,
)
from extrap._engine.local.family import Entries, Family, LocalRecurrence
from extrap._engine.local.later_terms import following_terms
from extrap._engine.local.terms import Term
from extrap._engine.local.theta import ThetaForm
from extrap._engine.matrices import to_matrix
from extrap._numbers.precision import working_precision

# Between two exponents that differ by an integer. A series takes at least so many terms.
LARGEST_GAP = 200_000
# Past this gap between exponents, carrying a logarithm that may be idle is the cheaper way.
_LONGEST_EXACT_HEAD = 300
_LARGEST_EXACT_DEGREE = 64


def has_exact_terms(form: ThetaForm, solution: Term) -> bool:
    """Whether many of them are affordable, as in a small field with one algebraic generator."""
    generators = generators_of([solution.exponent, *form.numbers])
    degrees = [g.relation[1].degrees()[0] if g.relation else inf for g in generators]
    return len(degrees) <= 1 and sum(degrees) <= _LARGEST_EXACT_DEGREE


def exact_terms(form: ThetaForm, solution: Term, count: int) -> list[list[Scalar]]:
    """The first terms, each by powers of the logarithm, without those that vanish formally."""
    first_power = 1 if solution.is_forced else 0
    terms = enumerate(_scaled_terms(form, solution, count), first_power)
    return [[c / form.lead_power(n) if c else c for c in term] for n, term in terms]


def has_logarithm(form: ThetaForm, solution: Term) -> bool:
    """Proven either way. None can begin past the last resonance."""
    last = max(form.resonances(solution.exponent), default=-1)
    return any(c != 0 for term in _scaled_terms(form, solution, last + 1) for c in term[1:])


def ball_terms(form: ThetaForm, solution: Term, count: int) -> list[list[arb | acb]]:
    """As `exact_terms`, in balls. The series need not converge."""
    recurrence = Frobenius(form)
    (family,) = recurrence.families([replace(solution, part=None)], False)
    terms = [*family.head, *islice(recurrence.following(family, inf), count)][:count]
    logs = to_matrix([(power * family.mixing).entries() for power in family.powers])
    return list((to_matrix(terms) * logs.transpose()).tolist())


class Frobenius(LocalRecurrence):
    def __init__(self, form: ThetaForm) -> None:
        self._form = form

    @deciding("whether two exponents differ by an integer")
    def families(self, solutions: Sequence[Term], is_analytic: bool) -> list[Family]:
        classes: list[list[Term]] = []
        for solution in solutions:
            alike = (c for c in classes if integer(c[0].exponent - solution.exponent) is not None)
            if own := next(alike, None):
                own.append(solution)
            else:
                classes.append([solution])
        return [self._family(chosen, solutions, is_analytic) for chosen in classes]

    def _family(self, chosen: list[Term], solutions: Sequence[Term], is_analytic: bool) -> Family:
        """The chosen solutions, and those that their logarithms bring in."""
        form, base = self._form, _lowest(chosen)
        offsets = {
            s: n
            for s in (*form.forced, *form.basis)
            if (n := integer(s.exponent - base, 0)) is not None
        }
        ends = (n + (len(form.forcing) if s.is_forced else 1) for s, n in offsets.items())
        length, heads = max(ends), dict[Term, list[list[Any]]]()
        _limits.require_at_most(length, LARGEST_GAP, "the gap between exponents")

        def derivative(solution: Term, other: Term) -> Any:
            """The coordinate of `other` in the derivative of a solution by the logarithm."""
            term = heads[solution][offsets[other]]
            is_there = other.log + 1 < len(term) and not other.is_forced
            return term[other.log + 1] if is_there else arb(0)

        # In this order, a solution's derivative holds only later ones.
        for solution, offset in offsets.items():
            if solution in chosen or not all(derivative(s, solution).is_zero() for s in heads):
                terms = self._head(solution, length - offset, is_analytic)
                heads[solution] = [[]] * offset + terms
        head = [
            [u[0] if u else arb(0) for u in terms] for terms in zip(*heads.values(), strict=True)
        ]
        nilpotent = to_matrix(
            [[derivative(solution, other) for solution in heads] for other in heads]
        )
        logs = max(1, *(len(term) for terms in heads.values() for term in terms))
        mixing = arb_mat([[int(own == solution) for solution in solutions] for own in heads])
        return Family(base, head, nilpotent, logs, mixing, mixing.transpose())

    def _head(self, solution: Term, length: int, is_analytic: bool) -> list[list[arb | acb]]:
        form, exponent = self._form, solution.exponent
        is_cheap = form.is_rational and isinstance(exponent, fmpq) and length <= _LONGEST_EXACT_HEAD
        if (is_cheap or (length == 1 and not solution.is_forced)) and not is_analytic:
            return [[*map(embed, term)] for term in exact_terms(form, solution, length)]
        start, logs = embed(exponent), 1 if is_analytic else _most_logs(form, solution)
        forcing = [embed(c) for c in form.forcing] if solution.is_forced else []
        jets = [jet(row, logs) for row in self._rows(min(length - 1, form.length))]

        def factors(j: int, n: int, count: int) -> list[Any]:
            return [p(start + (n - j)) for p in jets[j][:count]]

        return _terms(form, solution, factors, forcing, arb(1), logs, length)

    def _rows(self, last: int) -> list[BallPolynomial]:
        """Q₀ … Q_last."""
        by_power = self._form.balls()
        return [ball_polynomial([p[j] for p in by_power]) for j in range(last + 1)]

    def _polynomials(self, exponent: Scalar) -> list[Any]:
        """Multiples of Qⱼ(exponent + n − j), in n.

        Over ℚ they are integers, and short integers make a term several times cheaper.
        """
        form, lags = self._form, range(self._form.length + 1)
        if form.is_rational and isinstance(exponent, fmpq):
            exact = [fmpq_poly(form.coefficients(j))(fmpq_poly([exponent - j, 1])) for j in lags]
            unit = reduce(fmpz.lcm, (q.denom() for q in exact))
            return [q * unit for q in exact]
        lines = (ball_polynomial([embed(exponent) - j, 1]) for j in lags)
        return [*map(compose, self._rows(form.length), lines)]

    def following(self, family: Family, exact_from: float) -> Iterator[Entries]:
        leading, *others = self._polynomials(family.exponent)
        yield from following_terms(leading, others or [leading * 0], family, exact_from)

    def operator(self) -> list[list[BallPolynomial]]:
        return [[polynomial] for polynomial in self._form.balls()]

    def least_indicial(self, exponent: Scalar, shift: arb, start: int) -> arb_poly | None:
        product = arb_poly([1])
        for root, multiplicity in self._form.exponents:
            distance = (start - shift + _real_gap(exponent, root)).lower()
            if not distance > 0:
                return None
            product *= arb_poly([distance, 1]) ** multiplicity
        return product

    def first_bounded(self, solutions: Sequence[Term]) -> tuple[Scalar, int]:
        exponent = _lowest(solutions)
        gap = _real_gap(self._form.exponents[-1][0], exponent).upper().max(arb(0))
        _limits.require_at_most(float(gap), LARGEST_GAP, "the gap between exponents")
        return exponent, int(float(gap)) + 3


def _lowest(solutions: Sequence[Term]) -> Scalar:
    exponents = (solution.exponent for solution in solutions)
    return reduce(lambda a, b: b if real_sign(b - a) < 0 else a, exponents)


def _real_gap(first: Scalar, second: Scalar) -> arb:
    with working_precision(192):
        return arb(0) if first is second else (embed(first) - embed(second)).real


def _most_logs(form: ThetaForm, solution: Term) -> int:
    """How many powers of log(t) it can hold, the zeroth included."""
    resonances = form.resonances(solution.exponent).items()
    return solution.log + 1 + sum(count for n, count in resonances if n or solution.is_forced)


def _scaled_terms(form: ThetaForm, solution: Term, count: int) -> list[list[Scalar]]:
    """Term n times leadⁿ, and a forced one times lead more, where lead is that of Q₀.

    So nothing is divided by it, and an inverse is long in a large field.
    """
    lead, logs = form.indicial[-1], _most_logs(form, solution)
    jet_of = cache(lambda j: jet(polynomial(form.coefficients(j)), logs))

    def factors(j: int, n: int, count: int) -> list[Any]:
        values = [value_at(p, solution.exponent + (n - j)) for p in jet_of(j)[:count]]
        return [value * form.lead_power(j - 1) if j else value / lead for value in values]

    forcing = form.forcing[:count] if solution.is_forced else []
    scaled = [c * form.lead_power(n) for n, c in enumerate(forcing)]
    return _terms(form, solution, factors, scaled, fmpq(1), logs, count)


def _terms(
    form: ThetaForm,
    solution: Term,
    factors: Callable[[int, int, int], list[Any]],
    forcing: list[Any],
    one: Any,
    logs: int,
    count: int,
) -> list[list[Any]]:
    """The first terms, in the arithmetic of `one`, without the logarithms that plainly vanish.

    `factors(j, n, count)` gives Taylor coefficients of Qⱼ at the exponent of term n − j.
    """
    zero, resonances = one - one, form.resonances(solution.exponent)
    terms = [] if solution.is_forced or not count else [[zero] * solution.log + [one]]
    for n in range(len(terms), count):
        recent = terms[: -form.length - 1 : -1]
        totals = [-forcing[n]] if n < len(forcing) else []
        for j, earlier in enumerate(recent, 1):
            values = factors(j, n, len(earlier)) if earlier else []
            totals += [zero] * (len(earlier) - len(totals))
            for k in range(len(earlier)):
                totals[k] = sum(map(mul, earlier[k:], values), totals[k])
        # At a root of Q₀ the lowest powers are free, and the basis sets them to zero.
        free = resonances.get(n, 0)
        if free and not isinstance(one, arb):
            totals = [*map(simplified, totals)]  # A zero in disguise would bring a logarithm.
        term = [zero] * min(len(totals) + free, logs)
        divisors = factors(0, n, len(term))[free:] if len(term) > free else []
        for k in range(len(term) - free - 1, -1, -1):
            total = sum(map(mul, term[k + free + 1 :], divisors[1:]), totals[k])
            term[k + free] = total / -divisors[0]
        while term and (term[-1].is_zero() if isinstance(one, arb) else is_formal_zero(term[-1])):
            term.pop()
        terms.append(term)
    return terms
