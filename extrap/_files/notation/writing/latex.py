"""An equation as LaTeX that fits in a notebook cell, however large the equation is."""

import re

from flint import arb, fmpq, fmpq_mpoly

from extrap._engine.symbolic import Symbol, SymbolicEquation
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.unparse import own_spelling, unparse
from extrap._files.notation.grammar.words import is_greek
from extrap._files.notation.writing.polynomials import Names
from extrap._files.notation.writing.spelling import number_tree
from extrap._numbers.convert import Ball
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits

_EXACT_BITS = 40
_MOST_MONOMIALS = 5
_MOST_ROWS = 14
_ONE_LINE = 200
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")


def latex(equation: SymbolicEquation) -> str:
    """Long numbers are rounded, and marked so; the middle of a long polynomial is left out."""
    orders = [k for k, p in enumerate(equation.coefficients) if not p.is_zero()][::-1]
    names = Names(equation.symbols, ())
    letters = [names.variable, *map(_symbol, equation.symbols)]
    terms = [
        _term(_monomials(equation.coefficients[k], letters), names.function, k) for k in orders
    ]
    if len(terms) > _MOST_ROWS:
        terms[_MOST_ROWS - 3 : -2] = [r"\cdots"]
    rhs = _join(_monomials(equation.rhs, letters)) or "0"
    if sum(map(len, terms)) + len(rhs) <= _ONE_LINE:
        return f"$\\displaystyle {_join(terms)} = {rhs}$"
    rows = _join(terms, r" \\ &")
    return f"$\\displaystyle \\begin{{aligned}} & {rows} \\\\ & = {rhs} \\end{{aligned}}$"


def _term(monomials: list[str], function: str, order: int) -> str:
    function += "'" * order if order <= 3 else f"^{{({order})}}"
    if len(monomials) > 1:
        return rf"\left({_join(monomials)}\right) {function}"
    return _times(monomials[0], function)


def _monomials(polynomial: fmpq_mpoly, letters: list[str]) -> list[str]:
    terms = [(powers, c, letters) for powers, c in polynomial.terms()]
    if len(terms) <= _MOST_MONOMIALS:
        return [_monomial(*term) for term in terms]
    return [_monomial(*terms[0]), _monomial(*terms[1]), r"\cdots", _monomial(*terms[-1])]


def _monomial(powers: tuple[int, ...], coefficient: fmpq, letters: list[str]) -> str:
    pairs = list(zip(letters, powers, strict=True))
    factors = [s if k == 1 else f"{s}^{{{k}}}" for s, k in (*pairs[1:], pairs[0]) if k]
    return _times(_number(coefficient), r"\,".join(factors)) if factors else _number(coefficient)


def _symbol(symbol: Symbol) -> str:
    if isinstance(symbol, str):
        return _name(symbol)
    if isinstance(symbol, Ball):
        middle, radius = symbol.mid, _number(symbol.radius)
        imaginary = [_times(_number(middle.im), "i")] if middle.im else []
        return rf"\left({_join([_number(middle.re), *imaginary])} \pm {radius}\right)"
    node = number_tree(symbol, ())
    text = unparse(node, _spelling).replace("*", r" \cdot ")
    text = re.sub(r"\^(?:\(([^()]*)\)|([0-9]+))", r"^{\1\2}", text)
    return text if node.kind in ("name", "call") else rf"\left({text}\right)"


def _spelling(node: Node, arguments: list[str]) -> str:
    if node.kind != "call":
        return _name(node.value) if node.kind == "name" else own_spelling(node, arguments)
    if node.value == "sqrt":
        return rf"\sqrt{{{arguments[0]}}}"
    name = {"gamma": r"\Gamma", "zeta": r"\zeta"}.get(node.value) or _name(node.value)
    return rf"{name}({', '.join(arguments)})"


def _name(name: str) -> str:
    """Only letters and digits of it are used, so it cannot act as LaTeX."""
    name = re.sub(r"[\W_]", "", name)
    letters = name.rstrip("0123456789")
    index = f"_{{{name[len(letters) :]}}}" if name != letters else ""
    if is_greek(letters) and (letters.islower() or letters in _CAPITALS):
        return f"\\{letters}{index}"
    return (letters if len(letters) == 1 else rf"\mathrm{{{letters}}}") + index


def _number(number: fmpq) -> str:
    sign, size = "-" if number < 0 else "", abs(number)
    if size.height_bits() <= _EXACT_BITS:
        return sign + (str(size) if size.q == 1 else rf"\tfrac{{{size.p}}}{{{size.q}}}")
    with working_precision(64):
        mantissa, _, exponent = to_digits(arb(size), 4).partition("e")
    return rf"{sign}{mantissa}{{\ldots}}" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")


def _times(coefficient: str, factor: str) -> str:
    return coefficient[:-1] + factor if coefficient in ("1", "-1") else rf"{coefficient}\,{factor}"


def _join(terms: list[str], line_break: str = "") -> str:
    signed = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    return f"{line_break} ".join([*terms[:1], *signed])
