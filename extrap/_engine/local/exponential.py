"""The formal solutions at an irregular infinity, from Newton polygons."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, cmp_to_key

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from extrap._engine.equation import Equation
from extrap._engine.local import names
from extrap._engine.local.algebraic import (
    Element,
    Root,
    Scalar,
    as_root,
    element,
    parts_of,
    roots_over_field,
)
from extrap._engine.local.point import Limit, Row, Site
from extrap._engine.local.theta import Member, Terms, ThetaForm, at_infinity
from extrap._errors import SingularPointError

_ZERO = Root.of_rational(0)
_RING = fmpq_mpoly_ctx.get(("s", "theta", "a"), "lex")


@dataclass(eq=False)
class Part:
    """The solutions exp(Q)·(series in s and log s), where s = |x|^(−1/ramification).

    Attributes:
        exponential: Q, as the coefficient of each positive power of |x|.
        form: the equation of the series, in s.
    """

    exponential: dict[fmpq, Scalar]
    ramification: int
    form: ThetaForm

    @cached_property
    def roots(self) -> dict[fmpq, Root]:
        return {power: as_root(c) for power, c in self.exponential.items()}

    @property
    def degree(self) -> fmpq:
        return max(self.exponential, default=fmpq(0))

    def dominance(self, other: "Part | None" = None) -> tuple[int, fmpq]:
        """The sign and the power of the leading term in the real part of Q, less the other's."""
        theirs = other.roots if other else {}
        for power in sorted({*self.roots, *theirs}, reverse=True):
            if sign := self.roots.get(power, _ZERO).compare_real(theirs.get(power, _ZERO)):
                return sign, power
        return 0, fmpq(0)


@dataclass(frozen=True)
class Wave(Member):
    """A member with an exponential factor."""

    part: Part | None = field(default=None)


class IrregularInfinity(Site):
    """The end of the real axis with this sign, where t = 1/|x|."""

    def __init__(self, equation: Equation, sign: int) -> None:
        self.terms, rhs = at_infinity(equation, sign)
        super().__init__(ThetaForm(self.terms, rhs), None, "inf" if sign > 0 else "-inf", False)
        self.equation, self.sign = equation, sign
        self.variable = "x" if sign > 0 else "(-x)"
        self.plain = Part({}, 1, self.form)

    @cached_property
    def parts(self) -> list[Part]:
        """The fastest growing first. The part with Q = 0 is there even if it has no members."""
        parts = [self.plain, *_parts(self.terms, {}, 1, None)]
        return sorted(parts, key=cmp_to_key(_faster_first))

    @cached_property
    def members(self) -> list[Member]:
        members = [
            member if part is self.plain else Wave(member.exponent, member.log, part=part)
            for part in self.parts
            for member in part.form.members
        ]
        return [*members, *self.form.forced]

    def part_of(self, member: Member) -> Part:
        return (member.part if isinstance(member, Wave) else None) or self.plain

    def form_of(self, member: Member) -> ThetaForm:
        return self.part_of(member).form

    def name(self, member: Member) -> str:
        part = self.part_of(member)
        exponent = _scaled(member.exponent, fmpq(-1, part.ramification))
        terms = [
            f"{_factor(root)}{names.power_name(self.variable, Root.of_rational(power))}"
            for power, root in sorted(part.roots.items(), reverse=True)
        ]
        return names.product_name(
            f"exp({'+'.join(terms)})".replace("+-", "-") if terms else "",
            names.power_name(self.variable, exponent),
            names.log_name(_inverse_root(self.variable, part.ramification), member.log),
        )

    def limit(self, derivative: int, among: list[Member] | None = None) -> Limit:
        growing: dict[str, Row] = {}
        swinging: dict[str, Row] = {}
        for member in self.members:
            part = self.part_of(member)
            sign, _ = part.dominance()
            # Each derivative multiplies by Q′.
            level = Root.of_rational(derivative * (part.degree - 1) * part.ramification)
            if sign > 0:
                growing[self.name(member)] = {member: fmpq(1)}
            elif sign == 0 and part.exponential and member.exponent.compare_real(level) <= 0:
                swinging[self.name(member)] = {member: fmpq(1)}
        plain = super().limit(derivative, [*self.form.members, *self.form.forced])
        value = {member: c * self.sign**derivative for member, c in plain.value.items()}
        return Limit(growing | plain.obstacles | swinging, value)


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
        for rate in _rates(characteristic, exponential):
            twisted = _twisted(finer, power, rate * root)
            longer = exponential | {slope / ramification: -rate / slope}
            if (form := ThetaForm(twisted, {})).members:
                yield Part(longer, ramification * root, form)
            yield from _parts(twisted, longer, ramification * root, power)


def _edges(terms: Terms) -> Iterator[tuple[fmpq, list[Scalar]]]:
    """The positive slopes of the Newton polygon, rising, and their characteristic polynomials."""
    lowest: dict[int, int] = {}
    for power, k in terms:
        lowest[k] = min(lowest.get(k, power), power)
    left = min(lowest, key=lambda k: (lowest[k], -k))
    while left < max(lowest):
        slopes = {k: fmpq(lowest[k] - lowest[left], k - left) for k in lowest if k > left}
        right = min(slopes, key=lambda k: (slopes[k], -k))
        on_edge = {k: terms[lowest[k], k] for k in slopes if slopes[k] == slopes[right]}
        on_edge[left] = terms[lowest[left], left]
        yield slopes[right], [on_edge.get(k, fmpq(0)) for k in range(left, right + 1)]
        left = right


def _rates(characteristic: list[Scalar], exponential: dict[fmpq, Scalar]) -> list[Scalar]:
    """The distinct roots, each in the field so far or, if that is ℚ, in its own."""
    roots = [root for root, _ in roots_over_field(characteristic)]
    if len(roots) == 1:
        return [-characteristic[-2] / (characteristic[-1] * (len(characteristic) - 1))]
    is_extended = any(isinstance(c, Element) for c in exponential.values())
    if is_extended and any(root.degree > 1 for root in roots):
        raise SingularPointError(
            "at infinity several solutions share an exponential factor with irrational "
            "coefficients, and extrap cannot tell them apart. Use a large finite point."
        )
    return [root.generator() for root in roots]


def _twisted(terms: Terms, slope: int, rate: Scalar) -> Terms:
    """The operator with θ + rate·s^−slope in place of θ."""
    order, low = max(k for _, k in terms), min(power for power, _ in terms)
    alpha = next((c.alpha for c in (rate, *terms.values()) if isinstance(c, Element)), None)
    s, theta, a = _RING.gens()
    rows: list[dict[tuple[int, int, int], fmpq]] = [{} for _ in range(order + 1)]
    for (power, k), c in terms.items():
        rows[k] |= {(power - low, 0, j): part for j, part in enumerate(parts_of(c))}
    shift = sum(part * a**j for j, part in enumerate(parts_of(rate)))
    minimal = sum(c * a**j for j, c in enumerate(alpha.coefficients)) if alpha else a
    # This is s^(k·slope) times the k-th power of the new θ, which makes it a polynomial.
    total, factor = 0 * s, s**0
    for k, row in enumerate(rows):
        total = total * s**slope + _RING.from_dict(row) * factor
        moved = factor * (theta - k * slope) + s * factor.derivative("s")
        factor = (moved * s**slope + factor * shift) % minimal
    result: dict[tuple[int, int], fmpq_poly] = defaultdict(fmpq_poly)
    for (power, k, j), c in (total % minimal).terms():
        result[int(power) + low - order * slope, int(k)][int(j)] = c
    return {key: element(p, alpha) if alpha else p[0] for key, p in result.items()}


def _inverse_root(variable: str, ramification: int) -> str:
    return f"(1/{variable})" if ramification == 1 else f"({variable}^(-1/{ramification}))"


def _scaled(root: Root, factor: fmpq) -> Root:
    return Root.identify(root.polynomial(fmpq_poly([0, 1 / factor])), lambda: root.ball() * factor)


def _factor(root: Root) -> str:
    text = str(root)
    text = f"({text})" if any(sign in text[1:] for sign in "+-") else text
    return {"1": "", "-1": "-"}.get(text, f"{text}*")
