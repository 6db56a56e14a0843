"""A text as statements of tokens, without what stands around them."""

import re

from extrap import _limits
from extrap._files.notation.grammar import margins
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import (
    CLOSERS,
    ENDS_A_VALUE,
    Lexer,
    Token,
    require_closed,
    tokenize,
    track,
)
from extrap._files.notation.grammar.words import USUAL_VARIABLES

_LONGEST_LABEL = 30  # tokens
_STARTS_A_VALUE = {"number", "name", "leibniz", "(", "{"}
_ONLY_ARITHMETIC = {"number", "+", "-", "*", "/", "^"}  # most tokens, and passed on at once
_MAXIMA_NOUN = re.compile(r"'diff\b")
# A y'(0) = that only blanks part from the equation before it.
_CONDITION = re.compile(r"(?<=\s\s)\w['’′″]*+\([-\w./]{1,30}\) ?=")
# After a comma, what starts a new statement and does not go on with a list.
_ASSIGNMENT = re.compile(r"\s*+(?:where\b|with\b|and\b|\w++(?:[(\[][^()\[\]]*+[)\]])?[ ]*+[:=])")
_LINE_END = re.compile(r"\.\.\.[ ]*+\n")
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")


def scan(text: str, setting: Setting) -> list[list[Token]]:
    """Split a text into statements. A line break ends one only where nothing joins the lines."""
    limit = _limits.TABLE_CELLS if setting.holds == "numbers" else _limits.OPERATOR_TOKENS
    lexer, opened = Lexer(text, limit), list[Token]()
    text, is_list = lexer.text, setting.holds != "equation"
    sentences: list[list[list[Token]]] = [[[]]]  # each has clauses between commas
    for token in lexer:
        kind, start, tokens = token.kind, token.position, sentences[-1][-1]
        if kind in _ONLY_ARITHMETIC and tokens and not token.gap:
            tokens.append(token)
            continue
        after_value = bool(tokens) and tokens[-1].kind in ENDS_A_VALUE
        if kind == "primes" and not after_value and _MAXIMA_NOUN.match(text, start):
            continue
        if token.text in setting.rings and text.startswith("(", lexer.position):
            continue  # Sage's A(...) converts, and changes no value
        if not opened and after_value and token.gap:
            if (end := margins.skip_after(text, start, setting)) > start:
                lexer.position = end
                continue
            if token.gap == "\n" and kind in _STARTS_A_VALUE:
                if not is_list:
                    _require_whole_number(tokens[-1], token)
                sentences.append([tokens := []])
            elif _CONDITION.match(text, start) and any(t.kind == "=" for t in tokens):
                sentences[-1].append(tokens := [])
        if not tokens and (end := margins.skip_before(text, start, setting)) > start:
            lexer.position = end
            continue
        if opened and _is_continuation(token, opened[-1], text, setting):
            continue
        if kind == "text" and opened and "=" in token.text and not is_list:
            tokens += tokenize(token.text, start + 1)  # MATLAB's dsolve('Dy = y')
            continue
        if kind == "<" and not after_value:
            token = token._replace(kind="[")  # Maple's <a, b | c, d>
        elif kind == ">" and opened and opened[-1].text == "<":
            token = token._replace(kind="]")
        elif kind == "leibniz":
            setting.systems.add("leibniz")
        if kind == "name" and (words := margins.JOINING_WORDS.match(text, start)):
            lexer.position, kind = words.end(), ","
            token = token._replace(kind=kind)
        # Outside brackets, a comma ends a clause, unless it continues a list such as L := 1, 1, 2.
        goes_on = is_list and token.text == "," and not _ASSIGNMENT.match(text, lexer.position)
        if opened or goes_on or kind not in (";", ":", "$", ",", "."):
            track(token, opened)
            tokens.append(token)
        elif kind == ",":
            if not is_list and _DECIMAL_COMMA.match(text, max(start - 1, 0)):
                raise MistakeError(start, "a comma is out of place. Write decimals with a point.")
            sentences[-1].append([])
        elif (kind == ":" and len(tokens) == 1 and tokens[0].kind == "name") or (
            kind == "." and text[start + 1 : start + 2].strip()
        ):
            tokens.append(token)  # Maxima's assignment, or a method
        else:
            setting.systems |= {"asir"} if kind == "$" else set()
            sentences.append([[]])
    require_closed(opened)
    return [clause for sentence in sentences for clause in _in_order(sentence)]


def assignment(tokens: list[Token]) -> tuple[list[Token], str, list[Token]]:
    """The label, the sign and the value of L := …, A[x_] = … or eq: …. Without a sign, no label."""
    depth = 0
    for index, token in enumerate(tokens[:_LONGEST_LABEL]):
        depth += (token.kind in CLOSERS) - (token.kind in ")]}")
        if index and not depth and token.kind in ("=", ":=", ":") and tokens[index + 1 :]:
            return tokens[:index], token.kind, tokens[index + 1 :]
    return [], "", tokens


def _is_continuation(token: Token, opener: Token, text: str, setting: Setting) -> bool:
    """Mathematica starts a continued line with >, and MATLAB ends the line before with dots."""
    if token.kind == ">":
        return token.gap == "\n" and opener.text != "<"
    return (
        token.kind == "…"
        and setting.holds == "matrix"
        and bool(_LINE_END.match(text, token.position))
    )


def _in_order(clauses: list[list[Token]]) -> list[list[Token]]:
    """In "y' = k*y, where k = 2" the definition comes first."""
    clauses = [c[:-1] if c[-1].kind == ":" else c for c in clauses if c]
    if len(clauses) < 2:
        return clauses
    users = [clauses[0], *(clause for clause in clauses[1:] if not _assigns(clause))]
    used = " ".join({token.text for clause in users for token in clause})  # k is used by ky too

    def is_definition(clause: list[Token]) -> bool:
        name = clause[0].text
        return _assigns(clause) and name in used and name not in USUAL_VARIABLES

    return sorted(clauses, key=lambda clause: clause is clauses[0] or not is_definition(clause))


def _assigns(clause: list[Token]) -> bool:
    return [token.kind for token in clause[:2]] in (["name", "="], ["name", ":="])


def _require_whole_number(last: Token, token: Token) -> None:
    if last.kind == token.kind == "number":
        raise MistakeError(
            token.position,
            "a number follows a number. If one number is broken over two lines, join them or "
            "end the first with a backslash.",
        )
