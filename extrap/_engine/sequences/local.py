"""The generating function near its singular points. Only this file here uses the local bases."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpz

from extrap import _limits
from extrap._engine.local.algebraic import Root, embed
from extrap._engine.local.frobenius import ball_terms, exact_terms, has_exact_terms, log_count
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.ways.atlas import sites_for
from extrap._numbers.point import Point
from extrap._numbers.value import Value

EXPONENT_GAP = 2_000
# The transition matrix from 0 to a point, through a path, to a number of digits.
Connect = Callable[[str, list[Point], int], list[list[Value]]]


@dataclass(frozen=True)
class LocalSeries:
    """Σ terms[i][k]·t^(exponent + i)·log(t)ᵏ/k!, where t = x − point.

    Attributes:
        log_scale: log(t) − log(1 − x/point), which fixes the branch.
    """

    point: Root
    exponent: Root
    terms: list[list[acb]]
    log_scale: acb


class Singularities:
    """The points other than 0 at which the generating function may be singular."""

    def __init__(self, function: GeneratingFunction, connect: Connect) -> None:
        self._function, self._connect = function, connect
        fraction = function.fraction
        leading = fraction[1] if fraction else function.equation.coefficients[-1]
        self._multiplicities = {
            root: power
            for factor, power in leading.factor()[1]
            for root in Root.all_of(factor)
            if root.rational != 0
        }
        self.points = list(self._multiplicities)

    def is_apparent(self, point: Root) -> bool:
        return not self._function.fraction and self._site(point).is_apparent

    def is_regular(self, point: Root) -> bool:
        return bool(self._function.fraction) or self._site(point).is_regular

    def expand(self, point: Root, depth: int, path: list[Point], digits: int) -> list[LocalSeries]:
        """A series for each class of exponents, to `depth` powers past its largest one."""
        vertex = acb(path[-1].ball() if path else 0)
        log_scale = (vertex - point.ball()).log() - (1 - vertex / point.ball()).log()
        if self._function.fraction:
            return [self._pole(point, log_scale)]
        site = self._site(point)
        classes: dict[Root, list[tuple[int, Any, arb | acb]]] = {}
        pairs = zip(site.members, self._coordinates(point, path, digits), strict=False)
        for member, coordinate in pairs:
            gaps = ((base, base.integer_gap(member.exponent)) for base in classes)
            base, gap = next((g for g in gaps if g[1] is not None), (member.exponent, 0))
            classes.setdefault(base, []).append((gap or 0, member, coordinate))
        expansions = []
        for base, parts in classes.items():
            low, high = min(gap for gap, *_ in parts), max(gap for gap, *_ in parts)
            what = "the gap between exponents at a singular point"
            _limits.require_at_most(high - low, EXPONENT_GAP, what)
            terms: list[list[acb]] = [[] for _ in range(high - low + depth + 1)]
            for gap, member, coordinate in parts:
                series = _series(site.form, member, high - gap + depth + 1)
                for total, term in zip(terms[gap - low :], series, strict=True):
                    total += [acb(0)] * (len(term) - len(total))
                    for k, coefficient in enumerate(term):
                        total[k] += coordinate * coefficient
            expansions.append(LocalSeries(point, base - Root.of_rational(-low), terms, log_scale))
        return expansions

    def _site(self, point: Root) -> Any:
        return sites_for(self._function.equation).at(point)

    def _coordinates(self, point: Root, path: list[Point], digits: int) -> list[arb | acb]:
        """Those of the generating function at a point, and a last 1 for the forced solution."""
        equation = self._function.equation
        if equation.coefficients[-1][0] == 0:
            start = coordinates_at_zero(self._function)
        else:
            taylor = self._function.coefficients(range(equation.order))
            start = [c * fmpz.fac_ui(k) for k, c in enumerate(taylor)]
        matrix = self._connect(self._site(point).label, path, digits)
        products = (zip(row, [*start, 1], strict=False) for row in matrix)
        return [*(sum((m.ball * c for m, c in row), arb(0)) for row in products), arb(1)]

    def _pole(self, point: Root, log_scale: acb) -> LocalSeries:
        """The principal part of a rational function."""
        assert self._function.fraction
        order, x = self._multiplicities[point], acb_poly([point.ball(), 1])
        top, bottom = (acb_poly(p)(x).coeffs() for p in self._function.fraction)
        top, bottom = top + [acb(0)] * order, bottom[order:]
        quotient: list[acb] = []
        for i in range(order):
            known = sum((q * b for q, b in zip(quotient[::-1], bottom[1:], strict=False)), acb(0))
            quotient.append((top[i] - known) / bottom[0])
        return LocalSeries(point, Root.of_rational(-order), [[q] for q in quotient], log_scale)


def coordinates_at_zero(function: GeneratingFunction) -> list[fmpq]:
    """Those in the local basis, if 0 is a regular singular point."""
    members = sites_for(function.equation).at(Root.of_rational(0)).form.members
    found = iter(function.coefficients([m.exponent.integer or 0 for m in members if m.is_power]))
    return [next(found) if member.is_power else fmpq() for member in members]


def _series(form: Any, member: Any, count: int) -> list[list[arb | acb]]:
    """Exact terms are preferred, since they show which logarithms are absent."""
    if has_exact_terms(form, member):
        return [list(map(embed, term)) for term in islice(exact_terms(form, member), count)]
    return list(islice(ball_terms(form, member, log_count(form, member)), count))
