"""Terms that are already multiplied out, such as 3/4*x^2*dx, gathered into one polynomial.

Most of any operator is made of them, and Python's integers add them up several times faster than
the general evaluator does. Whatever is in any way unusual is left to that.
"""

import math
from collections.abc import Iterable

from extrap import _limits
from extrap._files.notation.arithmetic.algebra import Algebra, Ratio, from_terms
from extrap._files.notation.arithmetic.names import Roles
from extrap._files.notation.grammar.nodes import Node

# These keep the work in proportion to the text, so that it needs no accounting.
_MOST_FACTORS = 6
_MOST_DIGITS = 4_000  # Python converts no more than 4,300
_LARGEST_DENOMINATOR = 2**256

# The numerator, the denominator, and the powers of dx and of x.
_Monomial = tuple[int, int, tuple[int, int]]


def gather(terms: Iterable[Node], roles: Roles, algebra: Algebra) -> tuple[list[Ratio], list[Node]]:
    """The sum of the monomials among the terms, if there are any, and the other terms."""
    found, others, common, bits = [], [], 1, 0
    for term in terms:
        monomial = _monomial(term, roles)
        if monomial and (multiple := math.lcm(common, monomial[1])) < _LARGEST_DENOMINATOR:
            found.append(monomial)
            common, bits = multiple, bits + monomial[0].bit_length()
        else:
            others.append(term)
    if not found:
        return [], others
    numerators: dict[tuple[int, int], int] = {}
    for top, bottom, powers in found:
        numerators[powers] = numerators.get(powers, 0) + top * (common // bottom)
    algebra.earn(_MOST_FACTORS * len(found), bits)
    return [from_terms(numerators, common)], others


def _monomial(term: Node, roles: Roles) -> _Monomial | None:
    joins, factors = (term.value, term.children) if term.kind == "product" else ("*", (term,))
    if len(factors) > _MOST_FACTORS:
        return None
    top, bottom, order, degree, last_join = 1, 1, 0, 0, "*"
    for join, factor in zip(joins, factors, strict=True):
        if last_join == "/" and join not in ("*", "/"):  # 1/2x is unclear
            return None
        last_join = join
        if factor.kind == "negative":
            top, factor = -top, factor.children[0]
        if (number := _whole(factor)) is not None:
            top, bottom = (top, bottom * number) if join == "/" else (top * number, bottom)
            continue
        power: int | None = 1
        if factor.kind == "power":
            factor, power = factor.children[0], _whole(factor.children[1])
        if factor.kind != "name" or power is None or join == "/":
            return None
        if factor.value == roles.variable and not order:  # systems differ on dx*x
            degree += power
        elif factor.value == roles.derivation:
            order += power
        else:
            return None
    is_valid = bottom and order <= _limits.ORDER and degree <= _limits.DEGREE
    return (top, bottom, (order, degree)) if is_valid else None


def _whole(node: Node) -> int | None:
    text = node.value
    is_plain = node.kind == "number" and isinstance(text, str) and text.isdigit()
    return int(text) if is_plain and len(text) <= _MOST_DIGITS else None
