"""Numbers and their functions, as each system spells them."""

import re
from collections.abc import Collection

from extrap._errors import InputError
from extrap._files.notation.constant_names import is_root, own_name
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.tokens import tokenize
from extrap._files.notation.grammar.unparse import own_spelling, unparse
from extrap._numbers.any_point import Number
from extrap._numbers.constant import Constant, number_text
from extrap._numbers.convert import Ball

OWN_SYNTAXES = ("extrap", "equation")
_OTHER_SYNTAXES = ("maple", "mathematica", "sage", "maxima", "asir")
# Our name, and then that in each of the others. A dash is for one that we could not read back.
_TABLE = """
    i              I         I            I              %i         @i
    pi             Pi        Pi           pi             %pi        @pi
    e              exp(1)    Exp[1]       exp(1)         %e         @e
    euler_gamma    gamma     EulerGamma   euler_gamma    %gamma     -
    catalan        Catalan   Catalan      catalan        %catalan   -
    inf            infinity  Infinity     oo             inf        -
    sqrt           sqrt      Sqrt         sqrt           sqrt       sqrt
    exp            exp       Exp          exp            exp        exp
    log            ln        Log          log            log        log
    sin            sin       Sin          sin            sin        sin
    cos            cos       Cos          cos            cos        cos
    tan            tan       Tan          tan            tan        tan
    cot            cot       Cot          cot            cot        -
    sec            sec       Sec          sec            sec        -
    csc            csc       Csc          csc            csc        -
    sinh           sinh      Sinh         sinh           sinh       sinh
    cosh           cosh      Cosh         cosh           cosh       cosh
    tanh           tanh      Tanh         tanh           tanh       tanh
    coth           coth      Coth         coth           coth       -
    sech           sech      Sech         sech           sech       -
    csch           csch      Csch         csch           csch       -
    asin           arcsin    ArcSin       arcsin         asin       asin
    acos           arccos    ArcCos       arccos         acos       acos
    atan           arctan    ArcTan       arctan         atan       atan
    asinh          arcsinh   ArcSinh      arcsinh        asinh      asinh
    acosh          arccosh   ArcCosh      arccosh        acosh      acosh
    atanh          arctanh   ArcTanh      arctanh        atanh      atanh
    gamma          GAMMA     Gamma        gamma          gamma      -
    digamma        Psi       PolyGamma    psi            -          -
    zeta           Zeta      Zeta         zeta           zeta       -
    erf            erf       Erf          erf            erf        -
    erfc           erfc      Erfc         erfc           erfc       -
    erfi           erfi      Erfi         erfi           erfi       -
    airy_ai        AiryAi    AiryAi       airy_ai        airy_ai    -
    airy_bi        AiryBi    AiryBi       airy_bi        airy_bi    -
    airy_ai_prime  -         AiryAiPrime  airy_ai_prime  airy_dai   -
    airy_bi_prime  -         AiryBiPrime  airy_bi_prime  airy_dbi   -
    bessel_j       BesselJ   BesselJ      bessel_J       bessel_j   -
    bessel_y       BesselY   BesselY      bessel_Y       bessel_y   -
    bessel_i       BesselI   BesselI      bessel_I       bessel_i   -
    bessel_k       BesselK   BesselK      bessel_K       bessel_k   -
    RootOf         RootOf    -            -              -          -
"""
_NAMES = {
    own: dict(zip(_OTHER_SYNTAXES, others, strict=True))
    for own, *others in map(str.split, _TABLE.strip().split("\n"))
}


class UnwritableError(InputError):
    """The syntax has no form for something."""


def spelled(number: Number, syntax: str, parameters: Collection[str] = ()) -> str:
    """A constant whose name a parameter has taken gets Maxima's %, which we read too."""
    if isinstance(number, Ball):
        if syntax not in OWN_SYNTAXES:
            raise _unwritable("a ball", syntax)
        return f"({number})"
    text = number_text(number)
    if syntax in OWN_SYNTAXES:
        if isinstance(number, Constant) and number.head == "RootOf":
            return text if "i" not in parameters else text.replace("i)", "j)")
        text = re.sub(r"(?<![\w.])e\b", "exp(1)", text)
        return re.sub(r"\b[a-wyz]\w*", lambda m: "%" * (m[0] in parameters) + m[0], text)
    return _translated(_parsed(text), syntax, ())


def number_tree(number: Number, parameters: Collection[str]) -> Node:
    return _parsed(spelled(number, "extrap", parameters))


def respelled(text: str, syntax: str, parameters: Collection[str]) -> str:
    """The text of a condition's point, weight or value. Its decimals stay as they were typed."""
    return text if syntax in OWN_SYNTAXES else _translated(_parsed(text), syntax, parameters)


def _parsed(text: str) -> Node:
    return tree.parse(tokenize(text))


def _translated(node: Node, syntax: str, parameters: Collection[str]) -> str:
    variable = {
        part.value for root in node.walk() if is_root(root) for part in root.children[0].walk()
    }

    def spelling(part: Node, arguments: list[str]) -> str:
        if part.kind == "number":
            text = own_spelling(part, arguments).lower().replace("*^", "e")
            return text.replace("e", "*^") if syntax == "mathematica" else text
        if part.kind == "name" and part.value in (*parameters, *variable):
            return str(part.value) if part.value in parameters else "_Z"
        own = "a ball" if part.kind == "ball" else own_name(part)
        name = _NAMES.get(own, {}).get(syntax, "-")
        if name == "-":
            raise _unwritable(own, syntax)
        if syntax == "asir" and name == "sqrt":
            return f"(({arguments[0]})^(1/2))"
        brackets = "[]" if syntax == "mathematica" else "()"
        return name + (", ".join(arguments).join(brackets) if arguments else "")

    return unparse(node, spelling)


def _unwritable(what: str, syntax: str) -> UnwritableError:
    return UnwritableError(
        f'{what:.40} cannot be written in {syntax} syntax. The syntaxes "extrap" and "equation" '
        "have it."
    )
