"""An expression as a sum of terms a(n + k) and of powers cⁿ, with rational functions of n."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.sequences.recurrence import integer_roots
from extrap._files.notation.arithmetic.algebra import (
    BITS_PER_DIGIT,
    ONE,
    ZERO,
    Algebra,
    Ratio,
    X,
    constant,
)
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, number_value
from extrap._files.notation.recurrences.clauses import INDEX, SEQUENCE


class Part(NamedTuple):
    """a(n + shift), or baseⁿ if the shift is None."""

    shift: int | None
    base: fmpq = fmpq(1)


Form = dict[Part, Ratio]
_PLAIN = Part(None)


class Forms:
    """Evaluates trees, within one allowance of work.

    Attributes:
        poles: the whole n at which something was divided by zero.
    """

    def __init__(self) -> None:
        self._algebra = Algebra()
        self.poles: set[int] = set()

    def value(self, node: Node) -> Form:
        self._algebra.earn(1)
        if node.kind == "number":
            self._algebra.earn(0, BITS_PER_DIGIT * len(str(node.value)))
            return {_PLAIN: constant(number_value(node))}
        if node.kind == "name":
            return {_PLAIN: X}
        if node.kind == "negative":
            return {part: -ratio for part, ratio in self.value(node.children[0]).items()}
        if node.kind == "list" and node.value != "(" and _may_be_floor(node):
            raise MistakeError(
                node.position,
                "this may be the whole or the fractional part, which a recurrence cannot hold. "
                "For a plain quotient, use round brackets.",
            )
        if node.kind == "sum" or (node.kind == "list" and len(node.children) == 1):
            return self._sum(pair for term in node.children for pair in self.value(term).items())
        if node.kind == "product":
            return self._product(node)
        if node.kind == "power":
            return self._power(*node.children)
        if is_term(node):
            return {Part(self._shift(node)): ONE}
        raise MistakeError(
            node.position,
            "this cannot be used in a recurrence, which is made of terms like a(n-1), rational "
            "functions of n, and powers like 2^n.",
        )

    def difference(self, left: Node, right: Node) -> Form:
        negative = Node("negative", right.position, None, (right,))
        return self.value(Node("sum", left.position, None, (left, negative)))

    def fraction(self, ratio: Ratio) -> tuple[fmpq_poly, fmpq_poly]:
        top, bottom = self._algebra.fraction(ratio)
        return top, bottom

    def polynomial(self, node: Node) -> fmpq_poly | None:
        form = self.value(node)
        top, bottom = self.fraction(form.get(_PLAIN, ZERO))
        return top / bottom[0] if form.keys() <= {_PLAIN} and bottom.degree() == 0 else None

    def number(self, node: Node, fault: str, whole: bool = False) -> fmpq:
        polynomial = self.polynomial(node)
        if polynomial is None or polynomial.degree() > 0 or (whole and polynomial.denom() != 1):
            raise MistakeError(node.position, fault)
        return polynomial[0]

    def _sum(self, pairs: Iterable[tuple[Part, Ratio]]) -> Form:
        groups = defaultdict(list)
        for part, ratio in pairs:
            groups[part].append(ratio)
        _limits.require_at_most(len(groups), 2 * _limits.ORDER, "the number of different terms")
        sums = {part: self._algebra.sum(ratios) for part, ratios in groups.items()}
        return {part: ratio for part, ratio in sums.items() if not ratio.is_zero}

    def _product(self, node: Node) -> Form:
        total, before, last_join = {_PLAIN: ONE}, node, "*"
        for join, factor in zip(node.value, node.children, strict=True):
            form = self.value(factor)
            if join not in ("*", "/") and not _has_terms(form):
                _require_clear(before, last_join, join, factor)
            form = self._inverse(form, factor) if join == "/" else form
            total, before, last_join = self._times(total, form, factor), factor, join
        return total

    def _times(self, a: Form, b: Form, node: Node) -> Form:
        if _has_terms(a) and _has_terms(b):
            raise MistakeError(node.position, _NONLINEAR)
        pairs = []
        for first, left in a.items():
            for second, right in b.items():
                shift = second.shift if first.shift is None else first.shift
                part = Part(shift, first.base * second.base)
                if shift is not None and part.base != 1:
                    raise MistakeError(
                        node.position,
                        "a power like 2^n multiplies a term of the sequence, whose coefficients "
                        "must be rational functions of n. It may only be added.",
                    )
                pairs.append((part, self._algebra.times(left, right)))
        return self._sum(pairs)

    def _inverse(self, form: Form, node: Node) -> Form:
        if _has_terms(form):
            raise MistakeError(node.position, _NONLINEAR)
        if len(form) > 1:
            raise MistakeError(node.position, "a sum with powers like 2^n cannot be a divisor.")
        part, ratio = next(iter(form.items()), (_PLAIN, ZERO))
        if ratio.is_zero:
            raise MistakeError(node.position, "this divides by zero. Check the denominator.")
        divisor = self.fraction(ratio)[0].numer()
        require_degree(divisor.degree())
        self.poles.update(integer_roots(divisor))
        return {Part(None, 1 / part.base): ratio.inverse()}

    def _power(self, base: Node, exponent: Node) -> Form:
        line = self.polynomial(exponent)
        if line is None or line.degree() > 1 or line.denom() != 1:
            raise MistakeError(
                exponent.position, "an exponent must be a whole number, or like n or 2*n+1."
            )
        form = self._raised(self.value(base), int(line[0].p), base)
        if line.degree() < 1:
            return form
        fault = "only a nonzero number can be raised to a power that contains n."
        if (number := self.number(base, fault)) == 0:
            raise MistakeError(base.position, fault)
        step = self._raised({_PLAIN: constant(number)}, int(line[1].p), base)[_PLAIN]
        return self._times(form, {Part(None, self.fraction(step)[0][0]): ONE}, base)

    def _raised(self, form: Form, exponent: int, node: Node) -> Form:
        _limits.require_at_most(abs(exponent), _limits.EXPONENT, "an exponent")
        form = self._inverse(form, node) if exponent < 0 else form
        if form.keys() <= {_PLAIN}:
            return {_PLAIN: self._algebra.power(form.get(_PLAIN, ZERO), abs(exponent))}
        _limits.require_at_most(abs(exponent), _limits.ORDER, "the exponent of a power of 2^n")
        total = {_PLAIN: ONE}
        for _ in range(abs(exponent)):
            total = self._times(total, form, node)
        return total

    def _shift(self, term: Node) -> int:
        line = self.polynomial(term.children[0]) if len(term.children) == 1 else None
        if line is None or line.degree() != 1 or line[1] != 1 or line.denom() != 1:
            raise MistakeError(
                term.position, "the index of a term must be like n, n+1 or n-2 in the recurrence."
            )
        _limits.require_at_most(abs(int(line[0].p)), _limits.ORDER, "the shift of an index")
        return int(line[0].p)


_NONLINEAR = (
    "the recurrence is not linear here. Terms of the sequence may only be multiplied by rational "
    "functions of n, and added."
)


def is_term(node: Node) -> bool:
    return node.kind == "call" and node.value == SEQUENCE


def require_degree(degree: int) -> None:
    """It is the order of the generating function's equation."""
    _limits.require_at_most(degree, _limits.ORDER, "the degree of the recurrence")


def _may_be_floor(bracket: Node) -> bool:
    """Whether it is like [n/2] or [(n+1)/3], as the OEIS's older entries write the whole part."""
    match bracket.children:
        case (Node("product", _, [*_, "/"], (*_, Node("number"))),):
            return bracket.names() == {INDEX}
    return False


def _has_terms(form: Form) -> bool:
    return any(part.shift is not None for part in form)


def _require_clear(before: Node, last_join: str, join: str, factor: Node) -> None:
    """Refuse 1/2n and 2^2n, where a factor without a sign may belong to what precedes it."""
    is_numeric_power = before.kind == "power" and not before.children[0].names()
    if last_join == "/":
        example = "divisor, as in 1/(2*n), or write * before it"
    elif is_numeric_power and factor.kind == "name" and join != " ":
        example = "exponent, as in 2^(2*n), or write * before it"
    else:
        return
    raise MistakeError(
        factor.position, f"it is unclear where this factor belongs. Bracket it with the {example}."
    )
