"""Polynomials in x and in symbols, as text."""

import re
from collections.abc import Collection, Iterable, Sequence

from flint import fmpq_mpoly

from extrap._engine.symbolic import Symbol
from extrap._files.notation.writing.spelling import OWN_SYNTAXES, spelled
from extrap._numbers.convert import Ball

_SIMPLE = re.compile(r"[%@]?\w+(?:\([^()]*\)|\[[^\[\]]*\])?|\\\[\w+\]|\([^()]*\)")


class Names:
    """How one text writes the variable, the function and the symbols.

    Attributes:
        definitions: balls are named first if the text would not show which are one number.
    """

    def __init__(
        self,
        symbols: Sequence[Symbol],
        polynomials: Iterable[fmpq_mpoly],
        syntax: str = "extrap",
        parameters: Collection[str] = (),
    ) -> None:
        taken = {*parameters, *(symbol for symbol in symbols if isinstance(symbol, str))}
        self.variable = _free("xtz", taken | {name[1:] for name in taken if name[0] in "dD"})
        self.function = _free("yuw", taken)
        self.definitions: list[str] = []
        self._generators = [self.variable]
        has_balls = syntax in OWN_SYNTAXES and any(isinstance(s, Ball) for s in symbols)
        monomials = [m for p in polynomials for m in p.monoms()] if has_balls else []
        for index, symbol in enumerate(symbols, 1):
            text = symbol if isinstance(symbol, str) else spelled(symbol, syntax, taken)
            count = sum(powers[index] > 0 for powers in monomials)
            if isinstance(symbol, Ball) and count * symbols.count(symbol) > 1:
                name = _free([f"ball{len(self.definitions) + 1}"], taken)
                self.definitions.append(f"{name} = {text}")
                text = name
            self._generators.append(text if _SIMPLE.fullmatch(text) else f"({text})")

    def monomials(self, polynomial: fmpq_mpoly) -> list[str]:
        """The highest power of x first. In each, the symbols come before the variable."""
        terms = []
        for powers, coefficient in polynomial.terms():
            variable, *factors = map(power, self._generators, map(int, powers))
            terms.append(times(str(coefficient), "*".join(filter(None, [*factors, variable]))))
        return terms

    def text(self, polynomial: fmpq_mpoly) -> str:
        return join(self.monomials(polynomial)) or "0"


def power(name: str, exponent: int) -> str:
    return "" if exponent == 0 else name if exponent == 1 else f"{name}^{exponent}"


def times(coefficient: str, factor: str) -> str:
    if not factor:
        return coefficient
    return coefficient[:-1] + factor if coefficient in ("1", "-1") else f"{coefficient}*{factor}"


def join(terms: list[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ")


def _free(usual: Sequence[str], taken: set[str]) -> str:
    """The first of the usual names that no parameter has, or else one with zeros after it."""
    names = [*usual, *(usual[0] + "0" * count for count in range(1, len(taken) + 1))]
    return next(name for name in names if name not in taken)
