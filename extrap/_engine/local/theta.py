"""An equation near a point, written in a local variable t and θ = t·d/dt."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, cmp_to_key

from flint import fmpq, fmpq_poly

from extrap._engine.field import compare
from extrap._engine.field.numbers import Scalar, deciding, embed, is_formal_zero
from extrap._engine.field.polynomials import (
    BallPolynomial,
    Polynomial,
    along,
    ball_polynomial,
    composed,
    polynomial,
    times_power,
    value_at,
)
from extrap._engine.field.roots import Roots, roots
from extrap._engine.local.terms import Term

# The coefficient of t^power·θ^k, by (power, k). Formal zeros are left out.
Terms = dict[tuple[int, int], Scalar]


@dataclass
class Expanded:
    """t^power·source(center + t). Its coefficients are found only as far as they are asked for.

    In a large field each is costly, and few are needed exactly.
    """

    source: Polynomial
    center: Scalar
    power: int

    def __post_init__(self) -> None:
        is_cheap = isinstance(self.center, fmpq)
        self._known = composed(self.source, self.center).coeffs() if is_cheap else []
        self._next = self.source

    @property
    def last(self) -> int:
        return self.power + int(self.source.degree())

    def __getitem__(self, power: int) -> Scalar:
        if not self.power <= power <= self.last:
            return fmpq(0)
        while len(self._known) <= power - self.power:
            self._known.append(value_at(self._next, self.center))
            self._next = self._next.derivative() * fmpq(1, len(self._known))
        return self._known[power - self.power]

    def valuation(self, cap: int) -> int:
        """The lowest power that it holds, or `cap` if that is less."""
        return next((n for n in range(self.power, min(cap, self.last + 1)) if self[n] != 0), cap)

    def balls(self, lowest: int) -> BallPolynomial:
        """Divided by t^lowest, below which it has no terms."""
        if isinstance(self.center, fmpq):
            return ball_polynomial([embed(self[n]) for n in range(lowest, self.last + 1)])
        series = along(self.source, ball_polynomial([embed(self.center), 1]))
        return times_power(series, self.power - lowest)


class ThetaForm:
    """Σ tʲ·Qⱼ(θ)·y = Σ forcing[n]·tⁿ, which is the equation divided by t^valuation.

    It is given as the sum of pieces[k]·in_theta[k](θ), where in_theta[k] has the degree k.

    Attributes:
        length: the last j.
    """

    def __init__(self, pieces: list[Expanded], in_theta: list[fmpq_poly], rhs: Expanded) -> None:
        self._pieces, self._in_theta, self._rhs = pieces, in_theta, rhs
        self.order = len(pieces) - 1
        self.valuation = last = max(piece.last for piece in pieces if not piece.source.is_zero())
        with deciding("how the coefficients vanish at a singular point"):
            for piece in reversed(pieces):
                self.valuation = piece.valuation(self.valuation)
        self.length = last - self.valuation
        self._rows: dict[int, list[Scalar]] = {}
        self._lead_powers: list[Scalar] = [fmpq(1)]
        self._resonances: dict[Scalar, dict[int, int]] = {}

    def coefficients(self, j: int) -> list[Scalar]:
        """Those of Qⱼ. Q₀ is the indicial polynomial, which is not zero."""
        if j not in self._rows:
            row: list[Scalar] = [fmpq(0)] * (self.order + 1)
            for piece, in_theta in zip(self._pieces, self._in_theta, strict=True):
                factor = piece[self.valuation + j]
                for k, c in enumerate(in_theta.coeffs() if factor else ()):
                    row[k] += factor * c
            self._rows[j] = row
        return self._rows[j]

    @cached_property
    def terms(self) -> Terms:
        rows = enumerate(map(self.coefficients, range(self.length + 1)), self.valuation)
        return {(n, k): c for n, row in rows for k, c in enumerate(row) if not is_formal_zero(c)}

    def balls(self) -> list[BallPolynomial]:
        """For each k, the polynomial in t that multiplies θᵏ, at the working precision."""
        series = [piece.balls(self.valuation) for piece in self._pieces]
        pairs = list(zip(series, self._in_theta, strict=True))
        return [sum(p * q[k] for p, q in pairs[k:] if q[k]) for k in range(self.order + 1)]

    @property
    def numbers(self) -> list[Scalar]:
        """Some that generate the field of its coefficients."""
        pieces = (*self._pieces, self._rhs)
        others = (piece.source for piece in pieces if not isinstance(piece.source, fmpq_poly))
        return [pieces[0].center, *(c for source in others for c in source.coeffs())]

    @cached_property
    def is_rational(self) -> bool:
        return all(isinstance(number, fmpq) for number in self.numbers)

    @cached_property
    def indicial(self) -> list[Scalar]:
        """The coefficients of Q₀, up to the last that is not zero."""
        row = list(self.coefficients(0))
        with deciding("whether a singular point is regular"):
            while row[-1] == 0:
                row.pop()
        return row

    def lead_power(self, n: int) -> Scalar:
        """A power of the leading coefficient of Q₀."""
        while len(self._lead_powers) <= n:
            self._lead_powers.append(self._lead_powers[-1] * self.indicial[-1])
        return self._lead_powers[n]

    @property
    def is_regular(self) -> bool:
        return len(self.indicial) > self.order

    @cached_property
    def exponents(self) -> Roots:
        """The roots of Q₀ and their multiplicities, by real and then by imaginary part."""
        key = cmp_to_key(compare.order)
        with deciding("whether two exponents are equal, or which comes first"):
            found = roots([c / self.indicial[-1] for c in self.indicial])
            return sorted(found, key=lambda pair: key(pair[0]))

    @cached_property
    def basis(self) -> list[Term]:
        return [Term(root, log) for root, count in self.exponents for log in range(count)[::-1]]

    @cached_property
    def forcing(self) -> list[Scalar]:
        """The coefficients of the right-hand side, from the forced solution's exponent on."""
        if not self.forced:
            return []
        start = self.valuation + (self.forced[0].power or 0)
        return [self._rhs[power] for power in range(start, self._rhs.last + 1)]

    @cached_property
    def forced(self) -> list[Term]:
        """The forced solution, if there is a right-hand side."""
        if self._rhs.source.is_zero():
            return []
        with deciding("how the right-hand side vanishes at a singular point"):
            exponent = self._rhs.valuation(self._rhs.last) - self.valuation
        return [Term(fmpq(exponent), is_forced=True)]

    def resonances(self, exponent: Scalar) -> dict[int, int]:
        """The multiplicity of each root exponent + n of Q₀, for n ≥ 0."""
        with deciding("whether two exponents differ by an integer"):
            if exponent not in self._resonances:
                gaps = ((compare.integer(root - exponent, 0), k) for root, k in self.exponents)
                self._resonances[exponent] = {n: k for n, k in gaps if n is not None}
            return self._resonances[exponent]


def at_point(coefficients: Sequence[Polynomial], rhs: Polynomial, center: Scalar) -> ThetaForm:
    """With t = x − center."""
    pieces = [Expanded(p, center, -k) for k, p in enumerate(coefficients)]
    return ThetaForm(pieces, _falling_powers(len(pieces), 1), Expanded(rhs, center, 0))


def at_infinity(coefficients: Sequence[Polynomial], rhs: Polynomial) -> ThetaForm:
    """With t = 1/x."""
    *pieces, forcing = (
        Expanded(polynomial(p.coeffs()[::-1]), fmpq(0), k - p.degree())
        for k, p in [*enumerate(coefficients), (0, rhs)]
    )
    return ThetaForm(pieces, _falling_powers(len(pieces), -1), forcing)


def of_terms(terms: Terms) -> ThetaForm:
    powers = range(min(power for power, _ in terms), max(power for power, _ in terms) + 1)
    orders = range(max(k for _, k in terms) + 1)
    sources = [polynomial(terms.get((power, k), 0) for power in powers) for k in orders]
    pieces = [Expanded(source, fmpq(0), powers[0]) for source in sources]
    return ThetaForm(
        pieces, [fmpq_poly([0] * k + [1]) for k in orders], Expanded(fmpq_poly(), fmpq(0), 0)
    )


def _falling_powers(count: int, sign: int) -> list[fmpq_poly]:
    """1, sign·θ, sign·θ·(sign·θ − 1), …, which are (±t)ᵏ or t⁻ᵏ times the k-th derivative in x."""
    falling = [fmpq_poly([1])]
    for k in range(count - 1):
        falling.append(falling[-1] * fmpq_poly([-k, sign]))
    return falling
