"""The names of constants and of functions, as people and the various systems spell them."""

import re

from flint import fmpq

from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, number_value
from extrap._numbers.constant import FUNCTIONS, HALF, ONE, number_text
from extrap._numbers.formulas import E, Exact, add, call, multiply, power
from extrap._numbers.point import Point

# Of the names of constants, those that are not more often parameters, as j and φ are.
_IN_EQUATIONS = re.compile(r"[iIeEπγⅈⅇ]|[pP]i|PI|ln[0-9]+|[%@].+|(?!golden$|[eE]uler$).{5,}")
_I = Point(fmpq(0), fmpq(1))
# Spellings are compared in lower case, without underscores or Maxima's %.
_NOISE = re.compile(r"^(?:[%@]|\\\[|\\)|[_\]]")
ALIASES = {name.replace("_", ""): name for name in FUNCTIONS} | {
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
_ALSO_UNKNOWNS = {"psi", "pi", "π", "zeta", "ζ", "ai", "bi", "γ"}
_OTHER_CALLS = ("sqrt", "cbrt", "cuberoot", "factorial", "log2", "log10", "rootof", "crootof")


def is_constant(name: str) -> bool:
    """Whether a name alone is a number."""
    try:
        named_value(Node("name", 0, name))
    except MistakeError:
        return False
    return True


def is_constant_in_equations(name: str) -> bool:
    return bool(_IN_EQUATIONS.fullmatch(name)) and is_constant(name)


def is_known_function(name: str) -> bool:
    """Whether it is the name of a function that constants may hold."""
    key = spelling_key(name)
    return bool(FUNCTIONS[ALIASES[key]].arity) if key in ALIASES else key in _OTHER_CALLS


def own_name(node: Node) -> str:
    """Our spelling of the name of a constant or of a function."""
    if node.kind == "call":
        key = spelling_key(node.value)
        return "RootOf" if key == "rootof" else ALIASES.get(key, key)
    return "inf" if node.value == "inf" else number_text(named_value(node))


def is_root(node: Node) -> bool:
    return node.kind == "call" and spelling_key(node.value) in ("rootof", "crootof")


def is_reserved_function(name: str) -> bool:
    """Whether a name is that of a known function, and not one that equations also use."""
    return spelling_key(name) in {*ALIASES, "sqrt", "cbrt"} - _ALSO_UNKNOWNS


def spelling_key(name: str) -> str:
    return "gamma" if name == "Γ" else _NOISE.sub("", name).lower()


def named_value(node: Node) -> Exact:
    key = spelling_key(node.value)
    if key in ("i", "j", "ⅈ", "imaginaryi"):
        return _I
    if key in ("e", "ⅇ", "exponentiale"):
        return E
    if key in ("goldenratio", "golden", "φ") or node.value == "%phi":
        return multiply([HALF, add([ONE, power(Point(fmpq(5)), HALF)])])
    if glued := re.fullmatch("(ln|sqrt)([0-9]+)", key):
        number = Point(number_value(Node("number", 0, glued[2])))
        return call("log", number) if glued[1] == "ln" else power(number, HALF)
    name = "euler_gamma" if key == "gamma" and node.value.islower() else ALIASES.get(key)
    if name and not FUNCTIONS[name].arity:
        return call(name)
    if name or key in ("sqrt", "cbrt"):
        raise MistakeError(node.position, f"write the argument in brackets: {node.value}(2).")
    raise unknown_name(node)


def unknown_name(node: Node) -> MistakeError:
    return MistakeError(
        node.position,
        f"{node.value:.40} is unknown. Write one like 3, -0.25, 1e-3, 2/3 or 1+2i, or use pi, e, "
        "euler_gamma, catalan, sqrt, exp, log, sin, atan, gamma, zeta, erf and their like.",
    )
