"""Exact numbers of any field, with comparisons that are proven or refused, never rounded.

A number is not zero if a ball says so. It is zero if it vanishes formally, or if zero is the only
root, within its ball, of a polynomial that vanishes at it. Otherwise the question is undecided.

So there are two tests. `c == 0` and `c != 0` prove their answer, or raise UndecidedError.
`is_formal_zero(c)` is free, but misses a zero in disguise, such as √2·√3 − √6. A bare `if c` is the
free test too, and is only for skipping work that a zero would not change.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq, fmpq_mpoly, fmpq_poly, fmpz

from extrap._engine.field.tower import Generator, Tower, tower_of
from extrap._errors import PrecisionError
from extrap._numbers.precision import log2, working_precision

# The bits at which comparisons are tried. Algebraic numbers, which always separate, get more.
_PRECISIONS = (64, 256, 2048, 8192)
_ALGEBRAIC_PRECISIONS = (*_PRECISIONS, 2**16, 2**20)


class UndecidedError(PrecisionError):
    """Two numbers can be proven neither equal nor different. Its argument is what was asked."""

    def __str__(self) -> str:
        (question,) = self.args or ["how the solutions behave at a singular point"]
        return (
            f"extrap cannot decide {question}: that turns on whether a number made of the "
            "coefficients is exactly 0, which neither balls nor algebra tell. Write equal "
            "constants alike, simplify those that are rational, or give tighter balls."
        )


@contextmanager
def deciding(question: str) -> Iterator[None]:
    """Say what was asked if a comparison inside is undecided. It reads like "whether a = b"."""
    try:
        yield
    except UndecidedError as error:
        error.args = error.args or (question,)
        raise


class Irrational:
    """top/bottom in a tower, where only free generators are below. Rational results are fmpq."""

    def __init__(self, tower: Tower, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        self.tower, self.top, self.bottom = tower, top, bottom
        self._enclosure: tuple[int, arb | acb] | None = None

    @cached_property
    def generators(self) -> tuple[Generator, ...]:
        """Those that it holds, and those that their relations hold."""
        return tower_of(self.tower.used_by(self.top, self.bottom)).generators

    @cached_property
    def as_generator(self) -> Generator | None:
        """The generator that it is, if it is one."""
        latest = self.generators[0]
        variable = self.tower.ring.gen(self.tower.variable(latest))
        return latest if self.bottom.is_one() and self.top == variable else None

    @property
    def radius(self) -> fmpq:
        """That of the widest ball that it depends on."""
        return max(generator.radius for generator in self.generators)

    @property
    def is_algebraic(self) -> bool:
        return all(generator.relation for generator in self.generators)

    def __add__(self, other: Any) -> "Scalar":
        if isinstance(other, fmpq | fmpz | int):
            return Irrational(self.tower, self.top + self.bottom * other, self.bottom)
        if not isinstance(other, Irrational):
            return NotImplemented
        tower, (a, b, c, d) = self._beside(other)
        return quotient(tower, a + c, b) if b == d else quotient(tower, a * d + c * b, b * d)

    def __mul__(self, other: Any) -> "Scalar":
        if isinstance(other, fmpq | fmpz | int):
            return Irrational(self.tower, self.top * other, self.bottom) if other else fmpq(0)
        if not isinstance(other, Irrational):
            return NotImplemented
        tower, (a, b, c, d) = self._beside(other)
        return quotient(tower, tower.reduced(a * c), b * d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Scalar":
        return self * -1

    def __sub__(self, other: Any) -> "Scalar":
        return self + -other

    def __rsub__(self, other: Any) -> "Scalar":
        return -self + other

    def __truediv__(self, other: Any) -> "Scalar":
        if not isinstance(other, Irrational):
            return self * (1 / fmpq(other))
        # An inverse is long in a large field, and most quotients asked for are rational.
        tower, (a, b, c, d) = self._beside(other)
        ratio = a.leading_coefficient() / c.leading_coefficient()
        return quotient(tower, d * ratio, b) if c * ratio == a else self * other._inverse

    def __rtruediv__(self, other: Any) -> "Scalar":
        return self._inverse * other if other else fmpq(0)

    def __pow__(self, exponent: int) -> "Scalar":
        base, result = self if exponent >= 0 else self._inverse, fmpq(1)
        for bit in f"{abs(exponent):b}":
            result = result * result * (base if bit == "1" else 1)
        return result

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Irrational | fmpq | fmpz | int):
            return NotImplemented
        difference = 0 if other is self else self - other
        return difference._is_zero if isinstance(difference, Irrational) else not difference

    def __hash__(self) -> int:
        """Equal numbers need not be written alike, so all have one hash."""
        return 0

    def _beside(self, other: "Irrational") -> tuple[Tower, list[fmpq_mpoly]]:
        """One tower for both numbers, and in it the top and the bottom of each."""
        tower = self.tower
        if other.tower is not tower:
            tower = tower_of(tower.generators + other.tower.generators)
        return tower, [tower.lifted(p, n.tower) for n in (self, other) for p in (n.top, n.bottom)]

    @cached_property
    def annihilator(self) -> list["Scalar"]:
        """The coefficients, in free generators, of a polynomial that vanishes at `top`."""
        return coefficients_of(self.tower, self.tower.norm(self.tower.ring.gen(0) - self.top))

    @cached_property
    def _is_zero(self) -> bool:
        for bits in rising_precision(self):
            with working_precision(bits):
                value = self.tower.evaluate(self.top, lambda generator: generator.enclose())
                if not acb(value).contains(0):
                    return False
                # It is a root of zᵏ·rest(z). If the rest does not vanish there, z does.
                if bits > _PRECISIONS[0] and is_formal_zero(self.annihilator[0]):
                    rest = horner([*map(embed, self._without_zero_roots)], value)
                    if not acb(rest).contains(0):
                        return True
        raise UndecidedError

    @property
    def _without_zero_roots(self) -> list["Scalar"]:
        lowest = next(k for k, c in enumerate(self.annihilator) if not is_formal_zero(c))
        return self.annihilator[lowest:]

    @cached_property
    def _inverse(self) -> "Scalar":
        tower, used = self.tower, tower_of(self.tower.used_by(self.top)).generators
        if not any(generator.relation for generator in used):
            return quotient(tower, self.bottom, self.top)
        below = quotient(tower, self.bottom, tower.one)
        if len(used) == 1:
            variable = tower.variable(used[0])
            top, minimal = (_univariate(p, variable) for p in (self.top, tower.relations[variable]))
            return at_generator(top.xgcd(minimal)[1], used[0]) * below
        constant, *rest = self._without_zero_roots
        if constant == 0:
            raise UndecidedError
        return -horner(rest, quotient(tower, self.top, tower.one)) / constant * below

    def ball(self) -> arb | acb:
        """An enclosure with the working precision as its relative accuracy, if it can have that."""
        wanted = ctx.prec
        if self.as_generator:
            return self.as_generator.enclose()
        if self._enclosure is None or self._enclosure[0] < wanted:
            for extra in rising_precision(self):
                with working_precision(wanted + extra):
                    top, bottom = (
                        self.tower.evaluate(p, lambda generator: generator.enclose())
                        for p in (self.top, self.bottom)
                    )
                    value = top / bottom
                if self.radius or value.rel_accuracy_bits() >= wanted or extra > _PRECISIONS[-1]:
                    break
            self._enclosure = wanted, value
        return +self._enclosure[1]


Scalar: TypeAlias = fmpq | Irrational


def is_formal_zero(number: Scalar) -> bool:
    """True proves that it is 0. False proves nothing: for that, ask `number != 0`."""
    return not number


def quotient(tower: Tower, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Scalar:
    """The number with a reduced `top`, in lowest terms."""
    if not bottom.is_one():
        common = top.gcd(bottom) * bottom.leading_coefficient()
        top, bottom = top / common, bottom / common
    if top.is_zero() or (top.is_constant() and bottom.is_one()):
        return fmpq(top.leading_coefficient())
    return Irrational(tower, top, bottom)


def at_generator(polynomial: fmpq_poly, generator: Generator) -> Scalar:
    """The value of a polynomial over ℚ at a generator."""
    tower = tower_of([generator])
    rest = (0,) * (len(tower.generators) - 1)
    terms = {(0, 0, k, *rest): c for k, c in enumerate(polynomial.coeffs())}
    return quotient(tower, tower.reduced(tower.ring.from_dict(terms)), tower.one)


def number_of(generator: Generator) -> Scalar:
    return at_generator(fmpq_poly([0, 1]), generator)


def cleared(numbers: Sequence[Scalar]) -> tuple[Tower, list[fmpq_mpoly], fmpq_mpoly]:
    """One tower for all the numbers, their numerators in it, and their common denominator."""
    irrational = [number for number in numbers if isinstance(number, Irrational)]
    tower = tower_of(g for number in irrational for g in number.tower.generators)
    common = tower.one
    for bottom in (tower.lifted(number.bottom, number.tower) for number in irrational):
        common *= bottom / common.gcd(bottom)
    tops = [
        tower.lifted(n.top, n.tower) * (common / tower.lifted(n.bottom, n.tower))
        if isinstance(n, Irrational)
        else common * n
        for n in numbers
    ]
    return tower, tops, common


def coefficients_of(tower: Tower, polynomial: fmpq_mpoly) -> list[Scalar]:
    """Those of a reduced polynomial in the first spare variable, in rising powers."""
    found = {z: quotient(tower, c, tower.one) for (z, _), c in tower.by_powers(polynomial).items()}
    return [found.get(k, fmpq(0)) for k in range(max(found, default=-1) + 1)]


def generators_of(numbers: Iterable[Scalar]) -> tuple[Generator, ...]:
    return tower_of(
        g for n in numbers if isinstance(n, Irrational) for g in n.generators
    ).generators


def embed(number: Scalar | int) -> arb | acb:
    """An enclosure at the working precision. It is real if all its generators are."""
    return number.ball() if isinstance(number, Irrational) else arb(number)


def horner(coefficients: Sequence[Any], x: Any) -> Any:
    total: Any = fmpq(0)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total


def rising_precision(*numbers: Scalar) -> list[int]:
    """The bits at which a question about these numbers is worth trying."""
    generators = generators_of(numbers)
    if radius := max((generator.radius for generator in generators), default=0):
        return [_PRECISIONS[0], _PRECISIONS[1] + int(max(-log2(arb(radius)), 0))]
    is_algebraic = all(generator.relation for generator in generators)
    return list(_ALGEBRAIC_PRECISIONS if is_algebraic else _PRECISIONS)


def _univariate(polynomial: fmpq_mpoly, variable: int) -> fmpq_poly:
    result = fmpq_poly()
    for powers, coefficient in polynomial.terms():
        result[int(powers[variable])] = coefficient
    return result
