"""Text such as "2*(euler_gamma-log(2))/pi", or a SymPy number, read into an exact number."""

import re
from typing import Any

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation.from_sympy import NumberConverter, is_sympy
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.nodes import Node, number_value, whole_number
from extrap._files.notation.grammar.tokens import MistakeError, tokenize
from extrap._numbers.constant import FUNCTIONS, HALF, MINUS_ONE, ONE, Constant
from extrap._numbers.convert import to_point
from extrap._numbers.formulas import E, Exact, add, call, multiply, nearest_root, power
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_MOST_PARTS = 500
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
    "ai": "airy_ai",
    "bi": "airy_bi",
}


def read_constant(thing: Any, what: str = "the number") -> Point | Constant:
    """A Point if the value is plainly rational, in both parts. Nothing is run as code."""
    if isinstance(thing, Point | Constant):
        return thing
    if isinstance(thing, str):
        try:
            return to_point(thing, what)
        except InputError as error:
            if type(error) is not InputError or re.search(r"\+/-|±", thing):
                raise
    elif not is_sympy(thing):
        return to_point(thing, what)
    elif not getattr(thing, "is_number", False):
        raise InputError(f"{what} must be a number. Put numbers in place of its symbols.")
    shown = f"{what} {thing!r:.60}" if isinstance(thing, str) else what
    try:
        node = _parse(thing) if isinstance(thing, str) else NumberConverter().tree(thing)
        require_small(node)
        return _value(node)
    except MistakeError as mistake:
        raise InputError(f"{shown} is not a number: {mistake.message}") from None
    except InputError as error:
        raise type(error)(f"{shown}: {error}") from None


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
    _limits.require_at_most(sum(1 for _ in node.walk()), _MOST_PARTS, "the length of a constant")


def _parse(text: str) -> Node:
    if re.search(r"[#;:$]|//|\s--|\S\s*\n\s*\S|[0-9.][eE](?![\w+-])", text):
        raise MistakeError(0, "write one like 3, -0.25, 1e-3, 2/3, 1+2i or sqrt(2)*pi.")
    return tree.parse(tokenize(decoding.clean(text)))


def _value(node: Node) -> Exact:
    match node.kind:
        case "number":
            return Point(number_value(node))
        case "name":
            return _named(node)
        case "negative":
            return multiply([MINUS_ONE, _value(node.children[0])])
        case "sum":
            return add(map(_value, node.children))
        case "product":
            return _product(node)
        case "power":
            return power(*map(_value, node.children))
        case "call":
            return _call(node)
        case "text":
            return _value(tree.unquoted(node))
        case "list" if len(node.children) == 1:
            return _value(node.children[0])
    raise MistakeError(node.position, "give one number, and write decimals with a point.")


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
        return _call(Node("call", node.position, glued[1], (Node("number", 0, glued[2]),)))
    name = "euler_gamma" if key == "gamma" and node.value.islower() else _ALIASES.get(key)
    if name and not FUNCTIONS[name].arity:
        return call(name)
    if name or key in ("sqrt", "cbrt"):
        raise MistakeError(node.position, f"write the argument in brackets: {node.value}(2).")
    raise _unknown(node)


def _product(node: Node) -> Exact:
    factors, previous = [], "*"
    for join, child in zip(node.value, node.children, strict=True):
        if previous == "/" and join not in ("*", "/"):
            raise MistakeError(
                child.position,
                "it is unclear whether a factor is above or below the line. Add brackets, as in "
                "1/(2*pi) or (1/2)*pi.",
            )
        factors.append(power(_value(child), MINUS_ONE) if join == "/" else _value(child))
        previous = join
    return multiply(factors)


def _call(node: Node) -> Exact:
    key = _key(node.value)
    if key in ("rootof", "crootof") and len(node.children) == 2:
        return _root(node, by_index=key == "crootof")
    arguments = [_value(child) for child in node.children]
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
    polynomial, which = _polynomial(node.children[0]), _value(node.children[1])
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
