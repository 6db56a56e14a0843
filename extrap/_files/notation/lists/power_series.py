"""The terms of a series that is written out, as in 1 + x + 2*x^2 + O(x^3)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq

from extrap._files.notation import constant_names
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import ONE, Node, number_value
from extrap._files.notation.grammar.unparse import entry_text, unparse
from extrap._files.notation.lists.given_terms import GivenTerms, require_powers
from extrap._numbers.convert import to_rational

_ORDER = ("O", "Order")


class _Monomial(NamedTuple):
    position: int
    power: int
    centre: fmpq
    coefficient: str | None  # None for the O term


def variables(node: Node) -> set[str]:
    names = {part.value for part in node.walk() if part.kind == "name"}
    return {name for name in names if not constant_names.is_constant(name)}


def from_series_data(call: Node) -> GivenTerms:
    """Mathematica's SeriesData[x, centre, terms, first power, first unknown power, 1]."""
    match call.children:
        case (_, centre, Node("list", children=terms), first, end, Node(typed="1")):
            start, stop = _whole(first), _whole(end)
            require_powers(start, stop - 1, "SeriesData")
            entries = [*map(entry_text, terms), *["0"] * stop][: max(stop - start, 0)]
            return GivenTerms(entries, start, _centre(centre))
    raise MistakeError(call.position, "this is no series in whole powers. Give its terms.")


def from_sum(node: Node) -> GivenTerms:
    """Powers that are left out are 0, up to the O term or else up to the highest."""
    variable, *others = sorted(variables(node))
    if others:
        raise MistakeError(node.position, f"{variable} and {others[0]} are unknown. Keep one.")
    terms = _before_dots(node.children if node.kind == "sum" else [node])
    parts = [_monomial(term, variable) for term in terms]
    centre = max(parts, key=lambda part: part.power).centre
    coefficients, end, shift = dict[int, str](), None, ""
    for part in parts:
        require_powers(part.power, part.power - (part.coefficient is None), "the series")
        is_new = end is None if part.coefficient is None else part.power not in coefficients
        if not is_new or (part.power > 1 and part.centre != centre):
            raise MistakeError(part.position, "expected a new power. Multiply the series out.")
        if part.coefficient is None:
            end = part.power
            continue
        coefficients[part.power] = part.coefficient
        if part.power == 1 and part.centre != centre:  # SymPy writes 3*(x - 2) as 3*x - 6
            shift = f"+({part.coefficient})*({centre - part.centre})"
    if shift:
        coefficients[0] = coefficients.get(0, "0") + shift
    end = max(coefficients, default=-1) + 1 if end is None else end
    if max(coefficients, default=-1) >= end:
        raise MistakeError(node.position, "a power lies beyond the O term. Remove one of them.")
    entries = [coefficients.get(power, "0") for power in range(end)]
    return GivenTerms(entries, center=centre or None)


def _before_dots(terms: Sequence[Node]) -> Sequence[Node]:
    """Dots stand for terms that are not known, so neither they nor an O term after them give 0."""
    dots = [k for k, term in enumerate(terms) if _is_dots(term)]
    if dots and not (dots[0] and all(map(_inside_order, terms[dots[0] + 1 :]))):
        raise MistakeError(
            terms[dots[0]].position, "terms are left out here. Give them, or end the series here."
        )
    return terms[: dots[0]] if dots else terms


def _is_dots(term: Node) -> bool:
    return (term.children[0] if term.kind == "negative" else term).kind == "ellipsis"


def _monomial(term: Node, variable: str) -> _Monomial:
    order = _inside_order(term)
    power, centres, joins, factors = 0, set[fmpq](), list[str](), list[Node]()
    for join, factor in _factors(order or term, "*"):
        base, exponent = factor.children if factor.kind == "power" else (factor, ONE)
        if variable in factor.names():
            centres.add(_centre_of(base, variable))
            power += -_whole(exponent) if join == "/" else _whole(exponent)
        else:
            joins.append(join)
            factors.append(factor)
    if len(centres) > 1:
        raise MistakeError(term.position, "expected one power. Multiply the series out.")
    coefficient = None if order else _product_text(joins, factors)
    return _Monomial(term.position, power, max(centres, default=fmpq(0)), coefficient)


def _inside_order(term: Node) -> Node | None:
    """The x^5 of O(x^5), of SymPy's O(x**5, (x, 0)) and of Mathematica's O[x]^5."""
    match term:
        case Node("call", _, name, (inside, *point)) if name in _ORDER:
            if point and {"oo", "inf"} & point[0].names():
                raise MistakeError(term.position, "this series is at infinity. Write it in 1/x.")
            return inside
        case Node("power", _, _, (Node("call", _, name, (base,)), exponent)) if name in _ORDER:
            return term._replace(children=(base, exponent))
    return None


def _factors(node: Node, join: str) -> Iterator[tuple[str, Node]]:
    """Each with "*" or "/". A minus sign is the factor -1."""
    if node.kind == "negative":
        yield "*", Node("number", node.position, "-1")
        yield from _factors(node.children[0], join)
    elif node.kind == "product":
        before = ["*", *node.value]
        for k, (own, factor) in enumerate(zip(node.value, node.children, strict=True)):
            if before[k] == "/" and own not in ("*", "/", " "):
                raise MistakeError(factor.position, "this may be below the line. Add brackets.")
            yield from _factors(factor, "/" if (own == "/") != (join == "/") else "*")
    else:
        yield join, node


def _product_text(joins: list[str], factors: list[Node]) -> str:
    """A single decimal stays one, which shows how it is rounded."""
    sign = "-" * (sum(factor.value == "-1" for factor in factors) % 2)
    kept = [pair for pair in zip(joins, factors, strict=True) if pair[1].value != "-1"]
    kept = kept if kept and kept[0][0] == "*" else [("*", ONE), *kept]
    if len(kept) == 1 and not sign:
        return unparse(kept[0][1])
    product = Node("product", 0, [join for join, _ in kept], tuple(node for _, node in kept))
    return sign + unparse(product)


def _centre_of(base: Node, variable: str) -> fmpq:
    """The c of x − c."""
    parts = base.children if base.kind == "sum" else (base,)
    rest = tuple(part for part in parts if (part.kind, part.value) != ("name", variable))
    if len(rest) != len(parts) - 1 or any(variable in part.names() for part in rest):
        raise MistakeError(base.position, f"expected a power of {variable}. Expand the series.")
    return -_centre(Node("sum", base.position, None, rest)) if rest else fmpq(0)


def _centre(node: Node) -> fmpq:
    return to_rational(unparse(node), "the centre")


def _whole(node: Node) -> int:
    if node.kind == "negative":
        return -_whole(node.children[0])
    if node.kind != "number" or (number := number_value(node)).q != 1:
        raise MistakeError(node.position, "only whole powers are read. Change the variable.")
    return int(min(number, 10**20))
