"""Text such as "2*(euler_gamma-log(2))/pi", or a SymPy number, read into an exact number."""

import re
from collections.abc import Mapping
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation.from_sympy import NumberConverter, is_sympy
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.nodes import Node, number_value, whole_number
from extrap._files.notation.grammar.tokens import Lexer, MistakeError, tokenize
from extrap._files.notation.grammar.unparse import unparse
from extrap._numbers.constant import FUNCTIONS, HALF, MINUS_ONE, ONE, Constant, number_text
from extrap._numbers.convert import Ball, to_ball, to_point
from extrap._numbers.formulas import E, Exact, add, call, multiply, nearest_root, power
from extrap._numbers.place import Number, plain
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

MOST_PARTS = 500
INFINITY = re.compile(r"(?i)inf|infty|infinity|oo|∞|minf|\\\[Infinity\]")
# Of the names of constants, those that are not more often parameters, as j and φ are.
_IN_EQUATIONS = re.compile(r"[iIeEπγⅈⅇ]|[pP]i|PI|ln[0-9]+|[%@].+|(?!golden$|[eE]uler$).{5,}")
_I = Point(fmpq(0), fmpq(1))
# Spellings are compared in lower case, without underscores or Maxima's %.
_NOISE = re.compile(r"^(?:[%@]|\\\[|\\)|[_\]]")
_ALIASES = {name.replace("_", ""): name for name in FUNCTIONS} | {
    **{f"{arc}{name[1:]}": name for name in FUNCTIONS if name[0] == "a" for arc in ("arc", "ar")},
    **dict.fromkeys(["euler", "γ"], "euler_gamma"),
    "π": "pi",
    "ln": "log",
    "ζ": "zeta",
    "psi": "digamma",
    "polygamma": "digamma",
    "airydai": "airy_ai_prime",
    "airydbi": "airy_bi_prime",
    "ai": "airy_ai",
    "bi": "airy_bi",
}
_OPERATIONS = ("negative", "sum", "product", "power", "call")
_OTHER_CALLS = ("sqrt", "cbrt", "cuberoot", "factorial", "log2", "log10", "rootof", "crootof")


def read_constant(thing: Any, what: str = "the number") -> Point | Constant:
    """A Point if the value is plainly rational, in both parts. Nothing is run as code."""
    if isinstance(thing, Point | Constant):
        return thing
    if isinstance(thing, str):
        try:
            return to_point(thing, what)
        except InputError as error:
            if type(error) is not InputError:
                raise
            if re.search(r"\+/-|±", thing):
                raise InputError(f"{error} A ball cannot be part of a formula here.") from None
    elif not is_sympy(thing):
        return to_point(thing, what)
    elif not getattr(thing, "is_number", False):
        raise InputError(f"{what} must be a number. Put numbers in place of its symbols.")
    shown = f"{what} {thing!r:.60}" if isinstance(thing, str) else what
    try:
        node = _parse(thing) if isinstance(thing, str) else NumberConverter().tree(thing)
        require_small(node)
        return value(node)
    except MistakeError as mistake:
        raise InputError(f"{shown} is not a number: {mistake.message}") from None
    except InputError as error:
        raise type(error)(f"{shown}: {error}") from None


def read_number(thing: Any, what: str = "the number") -> Number:
    """A constant or a ball."""
    try:
        return thing if isinstance(thing, Constant) else plain(to_ball(thing, what))
    except InputError as error:
        if type(error) is not InputError or not (isinstance(thing, str) or is_sympy(thing)):
            raise
    return read_constant(thing, what)


def names_in(thing: Any) -> set[str]:
    """The names in the text or the SymPy expression of a number, which may be parameters."""
    if not (isinstance(thing, str) or is_sympy(thing)):
        return set()
    try:
        return {token.text for token in Lexer(decoding.clean(str(thing))) if token.kind == "name"}
    except MistakeError:
        return set()


def with_values(thing: Any, values: Mapping[str, Number]) -> Any:
    """A formula with numbers for these parameters. It may still hold others."""
    used = {name: values[name] for name in names_in(thing) & values.keys()}
    if not used:
        return thing
    if str(thing).strip() in used:
        return used[str(thing).strip()]
    if any(isinstance(number, Ball) for number in used.values()):
        raise InputError(f"a ball cannot be part of the formula {thing!s:.40}. Give a number.")

    def replaced(node: Node) -> Node:
        if node.kind == "name" and node.value in used:
            return _parse(number_text(used[node.value]))  # type: ignore[arg-type]
        return node._replace(children=tuple(map(replaced, node.children)))

    try:
        node = _parse(str(thing))
        require_small(node)
        return unparse(replaced(node))
    except MistakeError as mistake:
        raise InputError(f"{thing!r:.60} is not a number: {mistake.message}") from None


def read_direction(text: str) -> Point | None:
    """That of an infinite point such as "-inf" or "inf*(1+i)". None for any other text."""
    try:
        return direction(_parse(text)) if INFINITY.search(text) else None
    except MistakeError as mistake:
        raise InputError(f"{text!r:.60} is not a point: {mistake.message}") from None


def direction(node: Node) -> Point | None:
    """Scaled so that its larger part is 1 or −1."""
    infinities = {name for name in node.names() if INFINITY.fullmatch(name)}
    if node.kind == "call" and node.value == "DirectedInfinity":
        found = value(node.children[0])
    elif not infinities:
        return None
    else:
        found = value(node, {name: MINUS_ONE if name == "minf" else ONE for name in infinities})
    if not (isinstance(found, Point) and (found.re or found.im) and _is_multiple(node)):
        raise MistakeError(node.position, "write an infinite point like inf, -inf or inf*(1+i).")
    return found / max(abs(found.re), abs(found.im))


def _is_multiple(node: Node) -> bool:
    """Whether it is one infinity times finite factors."""
    inner = [
        k for k, part in enumerate(node.children) if any(map(INFINITY.fullmatch, part.names()))
    ]
    if node.kind == "negative" or (node.kind == "product" and node.value[inner[0]] != "/"):
        return len(inner) == 1 and _is_multiple(node.children[inner[0]])
    return not inner


def is_formula(text: str) -> bool:
    """Whether a cell is meant to be worked out. 2020-01-02 and 1/2/2024 are dates."""
    return bool(re.search(r"[^\W\d]|[√^!(]|\*\*", text))


def is_constant(name: str) -> bool:
    """Whether a name alone is a number."""
    try:
        _named(Node("name", 0, name))
    except MistakeError:
        return False
    return True


def is_constant_in_equations(name: str) -> bool:
    return bool(_IN_EQUATIONS.fullmatch(name)) and is_constant(name)


def is_call(name: str) -> bool:
    """Whether it is the name of a function that constants may hold."""
    key = _key(name)
    return bool(FUNCTIONS[_ALIASES[key]].arity) if key in _ALIASES else key in _OTHER_CALLS


def own_name(node: Node) -> str:
    """Our spelling of the name of a constant or of a function."""
    if node.kind == "call":
        return (
            "RootOf" if _key(node.value) == "rootof" else _ALIASES.get(key := _key(node.value), key)
        )
    return "inf" if node.value == "inf" else number_text(_named(node))


def is_root(node: Node) -> bool:
    return node.kind == "call" and _key(node.value) in ("rootof", "crootof")


def is_function(name: str) -> bool:
    """Whether a name is that of a known function, and not one that equations also use."""
    return _key(name) in {*_ALIASES, "sqrt", "cbrt"} - {
        "psi",
        "pi",
        "π",
        "zeta",
        "ζ",
        "ai",
        "bi",
        "γ",
    }


def require_small(node: Node) -> None:
    _limits.require_at_most(sum(1 for _ in node.walk()), MOST_PARTS, "the length of a constant")


def _parse(text: str) -> Node:
    if re.search(r"[#;:$]|//|\s--|\S\s*\n\s*\S|[0-9.][eE](?![\w+-])", text):
        raise MistakeError(0, "write one like 3, -0.25, 1e-3, 2/3, 1+2i or sqrt(2)*pi.")
    return tree.parse(tokenize(decoding.clean(text)))


def value(node: Node, known: Mapping[str, Exact] | None = None) -> Exact:
    """`known` has the values of further names."""
    if is_root(node) and len(node.children) == 2:
        return _root(node, by_index=_key(node.value) == "crootof")
    parts = [value(child, known) for child in node.children if node.kind in _OPERATIONS]
    match node.kind:
        case "number":
            return Point(number_value(node))
        case "name":
            return known[node.value] if known and node.value in known else _named(node)
        case "negative":
            return multiply([MINUS_ONE, *parts])
        case "sum":
            return add(parts)
        case "product":
            return _product(node, parts)
        case "power":
            return power(*parts)
        case "call":
            return _call(node, parts)
        case "text":
            return value(tree.unquoted(node), known)
        case "list" if len(node.children) == 1:
            return value(node.children[0], known)
    raise MistakeError(node.position, "give one exact number, and write decimals with a point.")


def _key(name: str) -> str:
    return "gamma" if name == "Γ" else _NOISE.sub("", name).lower()


def _named(node: Node) -> Exact:
    key = _key(node.value)
    if key in ("i", "j", "ⅈ", "imaginaryi"):
        return _I
    if key in ("e", "ⅇ", "exponentiale"):
        return E
    if key in ("goldenratio", "golden", "φ") or node.value == "%phi":
        return multiply([HALF, add([ONE, power(Point(fmpq(5)), HALF)])])
    if glued := re.fullmatch("(ln|sqrt)([0-9]+)", key):
        return value(Node("call", node.position, glued[1], (Node("number", 0, glued[2]),)))
    name = "euler_gamma" if key == "gamma" and node.value.islower() else _ALIASES.get(key)
    if name and not FUNCTIONS[name].arity:
        return call(name)
    if name or key in ("sqrt", "cbrt"):
        raise MistakeError(node.position, f"write the argument in brackets: {node.value}(2).")
    raise _unknown(node)


def _product(node: Node, parts: list[Exact]) -> Exact:
    factors, previous = [], "*"
    for join, child, part in zip(node.value, node.children, parts, strict=True):
        if previous == "/" and join not in ("*", "/"):
            raise MistakeError(
                child.position,
                "it is unclear whether a factor is above or below the line. Add brackets, as in "
                "1/(2*pi) or (1/2)*pi.",
            )
        factors.append(power(part, MINUS_ONE) if join == "/" else part)
        previous = join
    return multiply(factors)


def _call(node: Node, arguments: list[Exact]) -> Exact:
    key = _key(node.value)
    match key, arguments:
        case "sqrt", [z]:
            return power(z, HALF)
        case (("cbrt" | "cuberoot"), [z]):
            with working_precision(64):
                if z.is_real and z.ball() < 0:
                    raise MistakeError(
                        node.position,
                        "systems differ on the cube root of a negative number. Write -cbrt(2) "
                        "for the real one, or (-2)^(1/3) for the principal one.",
                    )
            return power(z, Point(fmpq(1, 3)))
        case "factorial", [z]:
            return call("gamma", add([z, ONE]))
        case (("log2" | "log10"), [z]):
            base = Point(fmpq(int(key[3:])))
            return multiply([call("log", z), power(call("log", base), MINUS_ONE)])
    if key not in _ALIASES:
        raise _unknown(node)
    arity = FUNCTIONS[_ALIASES[key]].arity
    if arity != len(arguments):
        wanted = ["no argument. For a product, write *", "one argument", "an order and an argument"]
        raise MistakeError(node.position, f"{node.value} takes {wanted[arity]}.")
    return call(_ALIASES[key], *arguments)


def _root(node: Node, by_index: bool) -> Exact:
    """Maple's RootOf(polynomial, a point near it), or SymPy's CRootOf(polynomial, index)."""
    names = {part.value for part in node.children[0].walk() if part.kind == "name"}
    polynomial, which = _polynomial(node.children[0]), value(node.children[1])
    if len(names) == 1 and isinstance(which, Point):
        if not by_index:
            return nearest_root(polynomial, which)
        with working_precision(128):
            roots = [r for r, count in polynomial.complex_roots() for _ in range(count)]
            real = sorted(root.real.mid() for root in roots if root.imag.is_zero())
        if which.is_real and which.re in range(len(real)):
            return nearest_root(polynomial, to_point(real[int(which.re)]))
    raise MistakeError(node.position, "name a root by a point near it: RootOf(x^3-x-1, -0.7+0.6i).")


def _polynomial(node: Node) -> fmpq_poly:
    result = None
    match node:
        case Node("number"):
            result = fmpq_poly([number_value(node)])
        case Node("name"):
            result = fmpq_poly([0, 1])
        case Node("negative", _, _, (operand,)):
            result = -_polynomial(operand)
        case Node("sum"):
            result = sum(map(_polynomial, node.children), fmpq_poly())
        case Node("power", _, _, (Node("name"), exponent)):
            result = fmpq_poly([0, 1]) ** whole_number(exponent, "the degree")
        case Node("product"):
            result = fmpq_poly([1])
            for join, factor in zip(node.value, map(_polynomial, node.children), strict=True):
                if join == "/" and factor.degree() != 0:
                    raise MistakeError(node.position, "RootOf takes a polynomial.")
                result = result / factor[0] if join == "/" else result * factor
                _limits.require_at_most(result.degree(), _limits.ORDER, "the degree")
    if result is None:
        raise MistakeError(node.position, "multiply out the polynomial in RootOf.")
    return result


def _unknown(node: Node) -> MistakeError:
    return MistakeError(
        node.position,
        f"{node.value:.40} is unknown. Write one like 3, -0.25, 1e-3, 2/3 or 1+2i, or use pi, e, "
        "euler_gamma, catalan, sqrt, exp, log, sin, atan, gamma, zeta, erf and their like.",
    )
