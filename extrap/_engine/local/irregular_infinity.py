"""The formal solutions at an irregular infinity, from Newton polygons."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, cmp_to_key
from typing import Any

from flint import arb, fmpq

from extrap._engine.field.compare import real_sign
from extrap._engine.field.constants import text, to_scalar
from extrap._engine.field.numbers import (
    Irrational,
    Scalar,
    UndecidedError,
    cleared,
    deciding,
    embed,
    quotient,
)
from extrap._engine.field.roots import roots
from extrap._engine.local import names
from extrap._engine.local.line import Line
from extrap._engine.local.point import ScalarPoint
from extrap._engine.local.terms import Limit, Position, Row, Term
from extrap._engine.local.theta import Terms, ThetaForm, at_infinity, of_terms
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point, simplest_between
from extrap._numbers.precision import working_precision

# An origin is kept if the exponential parts vary by fewer e-folds between it and their centre.
_NEAR_CENTRE = 200


@dataclass(eq=False)
class Part:
    """The solutions exp(Q)·(series in s and log s), where s = u^(−1/ramification).

    Attributes:
        exponential: Q, as the coefficient of each positive power of u.
        form: the equation of the series, in s.
    """

    exponential: dict[fmpq, Scalar]
    ramification: int
    form: ThetaForm

    @property
    def degree(self) -> fmpq:
        return max(self.exponential, default=fmpq(0))

    def minus(self, other: "Part | None") -> Iterator[tuple[fmpq, Scalar]]:
        """The terms of Q less the other's, by falling powers."""
        theirs = other.exponential if other else {}
        for power in sorted({*self.exponential, *theirs}, reverse=True):
            yield power, self.exponential.get(power, fmpq(0)) - theirs.get(power, fmpq(0))

    def dominance(self, other: "Part | None" = None) -> tuple[int, fmpq]:
        """The sign and the power of the leading term in the real part of Q, less the other's."""
        with deciding("which solutions grow faster at infinity"):
            signs = ((real_sign(c), power) for power, c in self.minus(other))
            return next((pair for pair in signs if pair[0]), (0, fmpq(0)))


class IrregularInfinity(ScalarPoint):
    """The end of a line, in the variable u that runs along it. There t = 1/u.

    Attributes:
        equation: the equation in u.
    """

    def __init__(self, position: Position, equation: Any, line: Line) -> None:
        self.line, self._direction = line, to_scalar(line.direction)
        self.equation = equation.on_line(to_scalar(line.origin), self._direction)
        super().__init__(position, at_infinity(self.equation.coefficients, self.equation.rhs))
        self.plain = Part({}, 1, self.form)

    @property
    def key(self) -> Hashable:
        return self.line

    @cached_property
    def parts(self) -> list[Part]:
        """The fastest growing first. The part with Q = 0 is there even if it has no solutions."""
        with deciding("what the exponential parts at infinity are"):
            parts = [self.plain, *_parts(self.form.terms, {}, 1, None)]
        return sorted(parts, key=cmp_to_key(_faster_first))

    @cached_property
    def basis(self) -> list[Term]:  # type: ignore[override]
        return [
            solution if part is self.plain else replace(solution, part=index)
            for index, part in enumerate(self.parts)
            for solution in part.form.basis
        ]

    @property
    def coefficients(self) -> list[tuple[fmpq, Scalar]]:
        """The terms of all the exponential parts."""
        return [pair for part in self.parts for pair in part.exponential.items()]

    def centre(self) -> fmpq:
        """The u about which series in 1/u reach furthest in: 0, unless another is far better."""
        top = max(self.parts, key=lambda part: part.degree)
        power, size = top.degree, abs(embed(top.exponential[top.degree]))
        if power > 1:
            # About this point, the fastest part has no term of the next power.
            following = embed(top.exponential.get(power - 1, 0))
            centre = -(following / (embed(top.exponential[power]) * power)).real
        else:
            along = [self.line.coordinate(embed(root)).real.mid() for root in self.position.roots]
            centre = (min(along) + max(along)) / 2 if along else arb(0)
        if not size * abs(centre) ** arb(power) > _NEAR_CENTRE:
            return fmpq(0)
        middle, slack = centre.mid().fmpq(), (size ** arb(-1 / power) / 4).mid().fmpq()
        return simplest_between(middle - slack, middle + slack)

    def part_of(self, term: Term) -> Part:
        return self.plain if term.part is None else self.parts[term.part]

    def form_of(self, solution: Term) -> ThetaForm:
        return self.part_of(solution).form

    @cached_property
    def variable(self) -> str:  # type: ignore[override]
        shifted, direction = names.variable_name(to_scalar(self.line.origin)), self.line.direction
        if direction.is_real:
            return shifted if direction == Point(fmpq(1)) else f"(-{shifted})"
        return f"({shifted}/({text(self._direction)}))".replace("(i)", "i")

    def name(self, term: Term) -> str:
        part, variable = self.part_of(term), self.variable
        powers = [
            f"{_factor(c)}{names.power_name(variable, power)}" for power, c in part.minus(None)
        ]
        q = part.ramification
        root = f"(1/{variable})" if q == 1 else f"({variable}^(-1/{q}))"
        return names.product_name(
            f"exp({'+'.join(powers)})".replace("+-", "-") if powers else "",
            names.power_name(variable, -term.exponent / part.ramification),
            names.log_name(root, term.log),
        )

    def limit(self, row: int | None, among: list[Term] | None = None) -> Limit:
        if row is None:
            raise self._irregular("tell which of them are power series")
        growing: dict[Term, Row] = {}
        oscillating: dict[Term, Row] = {}
        for solution in self.basis:
            part = self.part_of(solution)
            sign, _ = part.dominance()
            # Each derivative multiplies by Q′.
            level = row * (part.degree - 1) * part.ramification
            with deciding("whether an oscillation dies away"):
                lasts = sign == 0 and part.exponential and real_sign(solution.exponent - level) <= 0
            if sign > 0:
                growing[solution] = {solution: fmpq(1)}
            elif lasts:
                oscillating[solution] = {solution: fmpq(1)}
        plain = super().limit(row, [*self.form.basis, *self.forced])
        value = {solution: c / self._direction**row for solution, c in plain.value.items()}
        return Limit(growing | plain.diverging | oscillating, value)


def at_end_of(position: Position, equation: Any, line: Line) -> IrregularInfinity:
    """With the origin on the line at which the formal solutions are best expanded."""
    point = IrregularInfinity(position, equation, line)
    with working_precision(128):
        centre = fmpq(0) if isinstance(line.origin, Ball) else point.centre()
    return IrregularInfinity(position, equation, line.with_origin_at(centre)) if centre else point


def _faster_first(first: Part, second: Part) -> int:
    return second.dominance(first)[0]


def _parts(
    terms: Terms, exponential: dict[fmpq, Scalar], ramification: int, below: int | None
) -> Iterator[Part]:
    """The parts that go on from `exponential`, with powers of 1/s under `below`."""
    for slope, characteristic in _edges(terms):
        if below is not None and slope >= below:
            break
        # In a root of s, the slope is whole.
        power, root = int(slope.p), int(slope.q)
        finer = {(p * root, k): c / root**k for (p, k), c in terms.items()}
        for rate, multiplicity in roots(characteristic):
            twisted = _twisted(finer, power, rate * root)
            longer = exponential | {slope / ramification: -rate / slope}
            if multiplicity == 1 and any(
                isinstance(c, Irrational) and c.radius for c in finer.values()
            ):
                yield _simple_part(twisted, longer, ramification * root, power)
                continue
            form = of_terms(twisted)
            if form.basis:
                yield Part(longer, ramification * root, form)
            if len(form.basis) < multiplicity:
                yield from _parts(form.terms, longer, ramification * root, power)


def _simple_part(
    terms: Terms, exponential: dict[fmpq, Scalar], ramification: int, below: int
) -> Part:
    """After a simple root the equations for Q are linear, so no ball has to be told from 0."""
    while True:
        first, second = (
            next((p for p, k in sorted(terms) if k == order and _may_be_there(terms[p, k])), None)
            for order in (0, 1)
        )
        assert second is not None
        if first is None or first >= second:
            return Part(exponential, ramification, of_terms(terms))
        slope, rate = second - first, -terms[first, 0] / terms[second, 1]
        if slope >= below or terms[second, 1] == 0:
            raise UndecidedError
        exponential = exponential | {fmpq(slope, ramification): -rate / slope}
        terms, below = _twisted(terms, slope, rate), slope


def _may_be_there(coefficient: Scalar) -> bool:
    with suppress(UndecidedError):
        return bool(coefficient != 0)
    return True


def _edges(terms: Terms) -> Iterator[tuple[fmpq, list[Scalar]]]:
    """The positive slopes of the Newton polygon, rising, and their characteristic polynomials."""
    # The corners must be proven not to be zero, where `terms` has left out only formal zeros.
    lowest: dict[int, int] = {}
    for power, k in sorted(terms):
        if k not in lowest and terms[power, k] != 0:
            lowest[k] = power
    left = min(lowest, key=lambda k: (lowest[k], -k))
    while left < max(lowest):
        slopes = {k: fmpq(lowest[k] - lowest[left], k - left) for k in lowest if k > left}
        right = min(slopes, key=lambda k: (slopes[k], -k))
        on_edge = {k: terms[lowest[k], k] for k in slopes if slopes[k] == slopes[right]}
        on_edge[left] = terms[lowest[left], left]
        yield slopes[right], [on_edge.get(k, fmpq(0)) for k in range(left, right + 1)]
        left = right


def _twisted(terms: Terms, slope: int, rate: Scalar) -> Terms:
    """A multiple of the operator with θ + rate·s^−slope in place of θ."""
    order, low = max(k for _, k in terms), min(power for power, _ in terms)
    tower, (shift, *tops), below = cleared([rate, *terms.values()])
    s, theta = tower.ring.gen(0), tower.ring.gen(1)
    common = shift.gcd(below)
    shift, below, rows = shift / common, below / common, [s * 0] * (order + 1)
    for (power, k), top in zip(terms, tops, strict=True):
        rows[k] += top * s ** (power - low)
    # This is (below·s^slope)ᵏ times the k-th power of the new θ, which makes it a polynomial.
    total, factor = s * 0, tower.one
    for k, row in enumerate(rows):
        total = total * below * s**slope + row * factor
        moved = factor * (theta - k * slope) + s * factor.derivative(0)
        factor = tower.reduced(moved * below * s**slope + factor * shift)
    return {
        (power + low - order * slope, k): quotient(tower, c, tower.one)
        for (power, k), c in tower.by_powers(tower.reduced(total)).items()
    }


def _factor(number: Scalar) -> str:
    return names.as_multiplier(names.factor(text(number)))
