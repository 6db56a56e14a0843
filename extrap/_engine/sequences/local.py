"""The generating function near its singular points. Only this file here uses the local bases."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpz

from extrap import _limits
from extrap._engine.field.compare import integer
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.field.roots import roots
from extrap._engine.local.frobenius import ball_terms, exact_terms, has_exact_terms
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.sequences.generating import GeneratingFunction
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

    point: Scalar
    exponent: Scalar
    terms: list[list[acb]]
    log_scale: acb


class Singularities:
    """The points other than 0 at which the generating function may be singular."""

    def __init__(self, function: GeneratingFunction, connect: Connect) -> None:
        self._function, self._connect = function, connect
        fraction = function.fraction
        leading = fraction[1] if fraction else function.equation.coefficients[-1]
        self._multiplicities = {root: power for root, power in roots(leading.coeffs()) if root}
        self.points = list(self._multiplicities)

    def is_apparent(self, point: Scalar) -> bool:
        return not self._function.fraction and self._structure(point).is_apparent

    def is_regular(self, point: Scalar) -> bool:
        return bool(self._function.fraction) or self._structure(point).is_regular

    def expand(
        self, point: Scalar, depth: int, path: list[Point], digits: int
    ) -> list[LocalSeries]:
        """A series for each class of exponents, to `depth` powers past its largest one."""
        vertex = acb(path[-1].ball() if path else 0)
        log_scale = (vertex - embed(point)).log() - (1 - vertex / embed(point)).log()
        if self._function.fraction:
            return [self._pole(point, log_scale)]
        structure = self._structure(point)
        classes: dict[Scalar, list[tuple[int, Any, arb | acb]]] = {}
        pairs = zip(structure.solutions, self._coordinates(point, path, digits), strict=False)
        for solution, coordinate in pairs:
            gaps = ((base, integer(solution.exponent - base)) for base in classes)
            base, gap = next((g for g in gaps if g[1] is not None), (solution.exponent, 0))
            classes.setdefault(base, []).append((gap or 0, solution, coordinate))
        expansions = []
        for base, parts in classes.items():
            low, high = min(gap for gap, *_ in parts), max(gap for gap, *_ in parts)
            what = "the gap between exponents at a singular point"
            _limits.require_at_most(high - low, EXPONENT_GAP, what)
            terms: list[list[acb]] = [[] for _ in range(high - low + depth + 1)]
            for gap, solution, coordinate in parts:
                series = _series(structure.form, solution, high - gap + depth + 1)
                for total, term in zip(terms[gap - low :], series, strict=True):
                    total += [acb(0)] * (len(term) - len(total))
                    for k, coefficient in enumerate(term):
                        total[k] += coordinate * coefficient
            expansions.append(LocalSeries(point, base + low, terms, log_scale))
        return expansions

    def _structure(self, point: Scalar) -> Any:
        singular = singularities_of(self._function.equation)
        return singular.at(singular.roots.index(point))

    def _coordinates(self, point: Scalar, path: list[Point], digits: int) -> list[arb | acb]:
        """Those of the generating function at a point, and a last 1 for the forced solution."""
        equation = self._function.equation
        if equation.coefficients[-1][0] == 0:
            start = coordinates_at_zero(self._function)
        else:
            taylor = self._function.coefficients(range(equation.order))
            start = [c * fmpz.fac_ui(k) for k, c in enumerate(taylor)]
        matrix = self._connect(self._structure(point).label, path, digits)
        products = (zip(row, [*start, 1], strict=False) for row in matrix)
        return [*(sum((m.ball * c for m, c in row), arb(0)) for row in products), arb(1)]

    def _pole(self, point: Scalar, log_scale: acb) -> LocalSeries:
        """The principal part of a rational function."""
        assert self._function.fraction
        order, x = self._multiplicities[point], acb_poly([embed(point), 1])
        top, bottom = (acb_poly(p)(x).coeffs() for p in self._function.fraction)
        top, bottom = top + [acb(0)] * order, bottom[order:]
        quotient: list[acb] = []
        for i in range(order):
            known = sum((q * b for q, b in zip(quotient[::-1], bottom[1:], strict=False)), acb(0))
            quotient.append((top[i] - known) / bottom[0])
        return LocalSeries(point, fmpq(-order), [[q] for q in quotient], log_scale)


def coordinates_at_zero(function: GeneratingFunction) -> list[fmpq]:
    """Those in the local basis, if 0 is a regular singular point."""
    basis = singularities_of(function.equation).anywhere(Point(fmpq(0))).basis
    found = iter(function.coefficients([s.power for s in basis if s.power is not None]))
    return [fmpq() if solution.power is None else next(found) for solution in basis]


def _series(form: Any, solution: Any, count: int) -> list[list[arb | acb]]:
    """Exact terms are preferred, since they show which logarithms are absent."""
    if has_exact_terms(form, solution):
        return [list(map(embed, term)) for term in exact_terms(form, solution, count)]
    return ball_terms(form, solution, count)
