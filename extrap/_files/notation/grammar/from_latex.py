"""LaTeX, as in the DLMF and in papers, rewritten as plain text."""

import re
import unicodedata

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.grammar.words import GREEK

_MOST_CHARACTERS = 2_000_000
# Comments and strings come first, so that what is in them does not count.
_EVIDENCE = re.compile(
    r"""(?:\#|//|%[ ]|--[ ])[^\n]*+|[(\[]"[^\n]*+|(\\[A-Za-z]{2}|[\^_]\{|\A\s*+(?:\$|\\[(\[]\W))
    |\\\[[A-Za-z]++\]|(\\[(\[])""",
    re.VERBOSE,
)
_BLOCK_COMMENT = re.compile(r"(?s)/\*(?:.*?\*/|.*)|\(\*(?:.*\*\)|.*)")
_IGNORED = re.compile(
    r"""(?<!\\)[%\#][^\n]*+\n?[ \t]*+
    |\\(?:begin|end|label|tag\*?|hspace\*?)\s*+\{[^{}]*+\}(?:\{[lcr]++\})?
    |\\l?eqno[ ]*+(?:\([^()]*+\)|\{[^{}]*+\})
    |\\left\\\{(?=\s*+\\begin)|\\(?:left|right)\.|&|\$|\\[!()\[\]]
    |\\(?:left|right|[bB]igg?[lr]?|(?:display|text|script)style|nonumber|notag|rm|it|bf)(?![a-zA-Z])""",
    re.VERBOSE,
)
_MATRIX = re.compile(
    r"(?s)\\begin\s*+\{([pbB]?(?:small)?matrix\*?|array)\}(?:\{[lcr| ]++\}|\[[lcr]\])?"
    r"((?:(?!\\begin).)*?)\\end\s*+\{\1\}"
)
_ROW_END = re.compile(r"\\\\(?:\[[0-9.]+[a-z]{2}\])?|\\cr\b")
_PIECE = re.compile(r"\\[A-Za-z]++|\\.|\s++|.", re.DOTALL)
_PLAIN = {"cdot": "*", "times": "*", "prime": "'", "partial": "∂", "\\": "\n", "equiv": "="}
_PLAIN |= {"{": "{", "}": "}", "lbrack": "[", "rbrack": "]", "dd": "d", "coloneqq": ":="}
_PLAIN |= dict.fromkeys(["quad", "qquad"], "  ") | dict.fromkeys(",;: \n", " ")
_PLAIN |= dict.fromkeys(["le", "leq", "leqslant", "lt"], "<") | {"in": "∈", "infty": "∞"}
_PLAIN |= dict.fromkeys(["ge", "geq", "geqslant", "gt"], ">") | {"ne": "≠", "neq": "≠"}
_PLAIN |= dict.fromkeys(["dots", "ldots", "cdots"], "…") | {"pm": "±", "imath": " i"}
_FONTS = re.compile(r"math(?:rm|it|bf|bb|cal|sf|scr|frak|op)|operatorname|text(?:rm|it)?|mbox")
_DOTS = {"dot": "'", "ddot": "''", "dddot": "'''"}
_ABOVE = re.compile(r"[d∂] *(\^[0-9]+)? *(.*)")
_BELOW = re.compile(r"[d∂] *(\w+) *(\^[0-9]+)?")


def is_latex(text: str) -> bool:
    if "\\" not in text and "{" not in text and "$" not in text:
        return False
    return any(match.lastindex for match in _EVIDENCE.finditer(_BLOCK_COMMENT.sub("", text)))


def plain_text(latex: str, has_matrices: bool = False) -> str:
    """Without `has_matrices`, an array only lines up an equation and its conditions."""
    _limits.require_at_most(len(latex), _MOST_CHARACTERS, "the length of the LaTeX")
    latex = _MATRIX.sub(_bracketed_matrix, latex) if has_matrices else latex
    pieces = _without_over(_PIECE.findall(_IGNORED.sub("", latex)))[::-1]
    text = _group(pieces, 0)
    if pieces:
        raise InputError("a } in the LaTeX matches no {. Pair them up.")
    return text


def _bracketed_matrix(match: re.Match[str]) -> str:
    if re.search(r"[0-9](?:,|\{,\})[0-9]", match[2]):
        raise InputError("an entry of the LaTeX has a comma. Write decimals with a point.")
    rows = filter(str.strip, _ROW_END.split(match[2].replace(r"\hline", "")))
    return f" [{', '.join('[' + row.replace('&', ',') + ',]' for row in rows)}]"


def _without_over(pieces: list[str]) -> list[str]:
    r"""With \frac{a}{b} for {a \over b}. Any other \over stays, and is refused."""
    spelled, opened = [[piece] for piece in pieces], list[int]()
    for index, piece in enumerate(pieces):
        if piece in ("{", "(", "["):
            opened.append(index)
        elif piece in ("}", ")", "]") and opened:
            opened.pop()
        elif piece == r"\over" and opened and spelled[opened[-1]] == ["{"]:
            spelled[opened[-1]], spelled[index] = [r"\frac", "{"], ["}", "{"]
    return [piece for group in spelled for piece in group]


def _group(pieces: list[str], depth: int) -> str:
    """Rewrite up to a closing brace. `pieces` is a stack, with the next one last."""
    parts: list[str] = []
    while pieces and pieces[-1] != "}":
        part = _piece(pieces, depth, parts[-1] if parts else "")
        if part.isspace() and parts:
            parts[-1] += part
        elif part:
            parts.append(part)
    return "".join(parts)


def _argument(pieces: list[str], depth: int) -> str:
    _limits.require_at_most(depth, _limits.NESTING, "the nesting of the LaTeX")
    while pieces and pieces[-1].isspace():
        pieces.pop()
    if pieces and pieces[-1] not in "{}":
        return _piece(pieces, depth + 1, "").strip()
    if pieces and pieces.pop() == "{":
        text = _group(pieces, depth + 1)
        if pieces:
            pieces.pop()
            return text.strip()
    raise InputError("the LaTeX lacks an argument or a }. Check that nothing is cut off.")


def _piece(pieces: list[str], depth: int, before: str) -> str:
    if pieces[-1] == "{":
        text = _argument(pieces, depth)
        whole = re.fullmatch(r"[^\W\d]*(?: ?\w)?(?:\^[0-9]+|'+)?", text) or not (before or pieces)
        return text if whole else _factor(before, f"({text})")
    piece = pieces.pop()
    if piece == "^":
        return _superscript(_argument(pieces, depth))
    if piece == "_":
        return f"_{_argument(pieces, depth)} "
    if piece.isspace() or piece == "~":
        return "  " if len(piece) > 1 else " "
    if piece[0] != "\\":
        return piece
    name = piece[1:]
    if name in ("frac", "dfrac", "tfrac", "ifrac", "cfrac"):
        above, below = _argument(pieces, depth), _argument(pieces, depth)
        if before.isdigit() and above.isdigit() and below.isdigit():
            raise InputError(rf"{before}\frac{{{above}}}{{{below}}} is unclear. Add + or \cdot.")
        return _factor(before, _fraction(above, below))
    if name in ("deriv", "dv", "odv"):
        order = ""
        while pieces and (pieces[-1] in "[]" or pieces[-1].isdigit()):
            order += pieces.pop().strip("[]")
        operand, variable, power = _argument(pieces, depth), _argument(pieces, depth), order or 1
        return _factor(before, _fraction(f"d^{power} {operand}", f"d{variable}^{power}"))
    if name == "sqrt" and pieces[-1:] != ["["]:
        return _factor(before, f"sqrt({_argument(pieces, depth)})")
    if name in _DOTS:
        return f" {_argument(pieces, depth)}{_DOTS[name]}"
    if _FONTS.fullmatch(name):
        text = _argument(pieces, depth)
        return f" {text} " if name[0] in "tm" and name[:4] != "math" and len(text) > 1 else text
    return _symbol(name)


def _symbol(name: str) -> str:
    if name in _PLAIN:
        return _PLAIN[name]
    letter = name.removeprefix("var")
    if re.fullmatch(GREEK, letter.lower()):
        case = "CAPITAL" if letter[0].isupper() else "SMALL"
        return " " + unicodedata.lookup(f"GREEK {case} LETTER {letter.replace('mbd', 'md')}")
    if name.isalpha() and re.fullmatch("(arc)?(sin|cos|tan)h?|exp|log|ln", name):
        return f" {name}"
    raise InputError(f"\\{name:.40} cannot be read in an equation. Write it out, or remove it.")


def _superscript(text: str) -> str:
    if re.fullmatch("[' ]+", text):
        return text.replace(" ", "")
    if order := re.fullmatch(r"\( *([0-9]{1,3}) *\)", text):
        return "'" * int(order[1])
    return f"^{text} " if text.isdigit() else f"^({text}) "


def _factor(before: str, text: str) -> str:
    """With a sign before it, so that its brackets are not taken for those of an argument."""
    last = before.rstrip(" ")[-1:]
    return (
        f"*{text}" if last and (last.isalnum() or last in "')]}") and "d/d" not in before else text
    )


def _fraction(above: str, below: str) -> str:
    top, bottom = _ABOVE.fullmatch(above), _BELOW.fullmatch(below)
    if not (top and bottom and (top[1] or "^1") == (bottom[2] or "^1")):
        return f"(({above})/({below}))"
    order, operand, variable = top[1] or "", top[2], bottom[1]
    if len(operand) > 1:
        return f"diff({operand}, {variable}, {order[1:] or 1})"
    return f"d{order}{operand}/d{variable}{order} "
