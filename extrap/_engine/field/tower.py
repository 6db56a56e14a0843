"""Fields as towers of generators, each of which is free or a root of a polynomial in earlier ones.

A generator is free if no relation is known: π, Γ(1/3), a ball. Relations need not be irreducible,
so an identity that holds formally is true, but a true one need not hold formally.
"""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

from flint import acb, arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from extrap._errors import LimitError

# Each ring starts with two spare variables, for polynomials and operators over the field.
SPARE = 2
# Of the polynomial that decides whether a number is zero. Its resultants get slow beyond this.
MOST_DEGREE = 400
_ranks = count()


class Generator:
    """A number that can be enclosed at the working precision.

    Attributes:
        relation: the tower of its coefficients, and a monic polynomial in that tower's first
            spare variable which vanishes at it. None if it is free.
        radius: that of the widest ball that it depends on.
        written: the constant that a user would write for it, if there is one.
        conjugate: its complex conjugate, once that is known.
    """

    def __init__(
        self,
        enclose: Callable[[], arb | acb],
        is_real: bool,
        relation: tuple["Tower", fmpq_mpoly] | None = None,
        radius: fmpq | None = None,
        written: Any = None,
    ) -> None:
        self.rank = next(_ranks)
        self.enclose = enclose
        self.is_real = is_real
        self.relation = relation
        self.ancestors: tuple[Generator, ...] = relation[0].generators if relation else ()
        self.radius: fmpq = max([radius or fmpq(0), *(g.radius for g in self.ancestors)])
        self.written = written
        self.conjugate: Any = None


class Tower:
    """The polynomials over ℚ in some generators, the latest first. Get one from `tower_of`."""

    def __init__(self, generators: tuple[Generator, ...]) -> None:
        self.generators = generators
        names = ("z", "w", *(f"g{k}" for k in range(len(generators))))
        self.ring = fmpq_mpoly_ctx.get(names, "lex")
        self.one = self.ring.constant(1)

    def variable(self, generator: Generator) -> int:
        return SPARE + self.generators.index(generator)

    def lifted(self, polynomial: fmpq_mpoly, source: "Tower", z: int = 0) -> fmpq_mpoly:
        """A polynomial of a smaller tower, with its first spare variable moved to variable z."""
        if source is self and not z:
            return polynomial
        targets = (z, 1, *map(self.variable, source.generators))
        return polynomial.compose(*map(self.ring.gen, targets), ctx=self.ring)

    @cached_property
    def relations(self) -> dict[int, fmpq_mpoly]:
        """For each variable that is not free, a polynomial that is monic in it and vanishes."""
        return {
            self.variable(g): self.lifted(g.relation[1], g.relation[0], self.variable(g))
            for g in self.generators
            if g.relation
        }

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        for relation in self.relations.values():
            polynomial %= relation
        return polynomial

    def used_by(self, *polynomials: fmpq_mpoly) -> list[Generator]:
        """The generators that occur in them."""
        degrees = zip(*(p.degrees()[SPARE:] for p in polynomials), strict=True)
        return [g for g, own in zip(self.generators, degrees, strict=True) if max(own) > 0]

    def norm(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """A multiple of a polynomial in z, in which only free generators are left."""
        for variable, relation in self.relations.items():
            if polynomial.degrees()[variable] > 0:
                degree = int(polynomial.degrees()[0] * relation.degrees()[variable])
                if degree > MOST_DEGREE:
                    raise LimitError(
                        f"this takes algebraic numbers of degree {degree} or more, and the limit "
                        f"is {MOST_DEGREE}. Use fewer different roots, or a point beside this one."
                    )
                polynomial = self.reduced(relation.resultant(polynomial, variable))
        return polynomial

    def by_powers(self, polynomial: fmpq_mpoly) -> dict[tuple[int, int], fmpq_mpoly]:
        """The coefficient of each product of powers of the spare variables."""
        groups: dict[tuple[int, int], dict[tuple[int, ...], fmpq]] = {}
        for (z, w, *powers), coefficient in polynomial.terms():
            groups.setdefault((int(z), int(w)), {})[0, 0, *powers] = coefficient
        return {key: self.ring.from_dict(terms) for key, terms in groups.items()}

    def evaluate(self, polynomial: fmpq_mpoly, value_of: Callable[[Generator], Any]) -> Any:
        """A polynomial without spare variables, at values of the generators that it holds."""
        tables = []
        for generator, degree in zip(self.generators, polynomial.degrees()[SPARE:], strict=True):
            # By products, since FLINT's power of a ball around zero is NaN.
            tables.append([1, value_of(generator)] if degree > 0 else [1])
            while len(tables[-1]) <= degree:
                tables[-1].append(tables[-1][-1] * tables[-1][1])
        return sum(
            math.prod((t[k] for t, k in zip(tables, powers[SPARE:], strict=True) if k), start=c)
            for powers, c in polynomial.terms()
        )


def tower_of(generators: Iterable[Generator]) -> Tower:
    """The least tower that holds them."""
    return _tower(frozenset(generators))


@lru_cache(1024)
def _tower(generators: frozenset[Generator]) -> Tower:
    whole = generators.union(*(generator.ancestors for generator in generators))
    if whole != generators:
        return _tower(whole)
    return Tower(tuple(sorted(whole, key=lambda generator: -generator.rank)))
