"""Text as tokens, without comments."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from extrap import _limits
from extrap._files.decoding import option
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.margins import REMARK
from extrap._files.notation.grammar.words import GREEK


class Token(NamedTuple):
    kind: str  # "number", "name", "text", "primes", "leibniz", "algebra", or the punctuation
    text: str
    position: int
    gap: str = ""  # what comes before it: nothing, " " or "\n"


CLOSERS = {"(": ")", "[": "]", "{": "}"}
ENDS_A_VALUE = {"number", "name", "text", "primes", "leibniz", "…", ")", "]", "}"}

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "¼-¾⅐-⅞"
_DOTTED = "ẋẏżẇḟẍÿẅü"
_NO_LETTERS = rf"{_SUPERSCRIPTS}{_FRACTIONS}ʹʺʼ{_DOTTED[:-1]}"
_LETTER = rf"[^\W\d{_NO_LETTERS}]"
_NAME = rf"{_LETTER}[^\W{_NO_LETTERS}]*+"
_ORDER = rf"(?:(?:\^|\*\*)(?:[0-9]++|\([0-9]++\))|[{_SUPERSCRIPTS}]++)"
# Maple and Mathematica break long numbers with a backslash.
_BREAK = r"\\[ \t]*+\n[ \t]*+"
_DIGITS = rf"[0-9]++(?:{_BREAK}[0-9]++|'[0-9]{{3}}(?![0-9]))*+"
# d/dx, d²y/dx², d^2 y(x)/dx^2 and d2y/dx2, each as one token.
LEIBNIZ = re.compile(
    rf"[d∂]({_ORDER}|([0-9])(?=.{{0,12}}?/[ ]?d{_LETTER}[0-9]))?[ ]?"
    rf"(?:((?i:{GREEK})|{_LETTER})(?:\(({_NAME})\))?)?"
    rf"[ ]?/[ ]?[d∂](?:[ ](?={_LETTER}\b))?({_NAME})({_ORDER})?"
)
# The first alternative that matches wins, and its name is the kind of the token.
_TOKEN = re.compile(
    rf"""(?P<plain>[)\]{{}},]|\+(?!/-)|\*(?!\*)|\^(?!\\)|/(?![/*])|\((?!\*)|-(?=[0-9a-z(]))
    |(?P<slashes>(?<=[\w)])[ ]?//(?=[ ]?[0-9]++[ ]*+(?:[-+*/^,;=)\]\n]|\Z)|[0-9(]|[xtz]\b
        |(?<![ ]//){_LETTER}[ ]*+(?:[-+*/^,;=)\]\n]|\Z)))
    |(?P<space>(?:[\s\u200b\u2061-\u2063]++|{_BREAK}|(?:\#|//)[^\n]*+|{REMARK})++)
    |(?P<number>(?:{_DIGITS}(?:\.(?!{_LETTER}{{2}}|\.)(?:{_DIGITS})?)?|(?<!\.)\.{_DIGITS})
        (?:``?[0-9.]*+)?(?:(?:[eE]|\*\^)[+-]?[0-9]++)?(?:%(?![\w%]))?)
    |(?P<comment>/\*|\(\*)
    |(?P<leibniz>{LEIBNIZ.pattern})
    |(?P<algebra>OreAlgebraObject\s*+\[)
    |(?P<primes>['’′″‴⁗"”ʹʺʼ´\u0307\u0308]++|\^?(?:\\\[Prime\])++|⁽[{_SUPERSCRIPTS}]{{1,3}}⁾)
    |(?P<dotted>[{_DOTTED[:-1]}]|ü\b)
    |(?P<name>[xtz](?=d[\w^*² ]{{0,6}}/[ ]?d)|∂(?:{_NAME})?|[%@]?{_NAME}|∞|%(?=[ ]?[,)])
        |\\\[(?!Equal)[A-Za-z]++\]|[\uf800-\uf833]|`(?:@@|\$)`)
    |(?P<mark>\*\*|\+/-|\.[*/^]|:=|==|;;|&&|@@|->|\.{{2,3}}|\\\[Equal\]
        |[-+*/^()\[\]{{}},=;:$.!√<>|…±−–—‐‑‒·×⋅∗∙⁄∕÷])
    |(?P<superscript>⁻?[{_SUPERSCRIPTS}]++)
    |(?P<fraction>[{_FRACTIONS}])
    |(?P<other>.)""",
    re.VERBOSE,
)
_SPELLINGS = (
    {"**": "^", ".^": "^", ";;": ";", "&&": ",", "\\[Equal]": "==", "...": "…", "+/-": "±"}
    | dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys([*"·×⋅∗∙", ".*"], "*")
    | dict.fromkeys([*"⁄∕÷", "./"], "/")
)
# A quotation mark starts a text only where no value stands before it to take a prime.
_TEXT = re.compile(r"""(['"])(?!diff\b)((?:(?!\1).)*+)\1(?!\w)""")
_BEFORE_A_TEXT = {"", "(", "[", "{", ",", ";", "=", "->", ":", "text"}
_PRIMES = dict.fromkeys('″"”ʺ\u0308', "''") | {"‴": "'''", "⁗": "''''"}
_LONGEST_ALGEBRA = 2_000  # characters of an OreAlgebraObject
_PLAIN_DIGITS = str.maketrans(_SUPERSCRIPTS + "⁻", "0123456789-")
_NUMBER_NOISE = re.compile(rf"{_BREAK}|`[0-9.]*|'")
# Mathematical italics and full-width letters, as they are copied from a PDF.
_STYLED = re.compile("[\U0001d400-\U0001d7ff\uff01-\uff5eℎⅆ]")


def is_name(text: str) -> bool:
    match = _TOKEN.fullmatch(text)
    return bool(match and match.lastgroup == "name" and text[0] not in "%@`∂∞")


def plain_digits(text: str) -> str:
    return text.translate(_PLAIN_DIGITS)


class Lexer:
    """The tokens of a text. Setting `position` while they are drawn skips ahead."""

    def __init__(self, text: str, limit: int = _limits.OPERATOR_TOKENS) -> None:
        require_short(text, limit)
        self.limit = limit
        self.text = _STYLED.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        self.position = 0

    def __iter__(self) -> Iterator[Token]:
        text, count, gap, previous = self.text, 0, "", ""
        while match := _TOKEN.match(text, self.position):
            kind, word, start = match.lastgroup or "", match[0], self.position
            self.position = match.end()
            count += 1
            if count > self.limit:
                _require_few(count, self.limit)
            if kind == "plain":  # half of all tokens, which need nothing of what follows
                yield Token(word, word, start, gap)
                gap, previous = "", word
                continue
            if kind in ("space", "comment"):
                if kind == "comment":
                    self.position = _comment_end(text, start)
                new_line = "\n" in text[start : self.position].replace("\\\n", "")
                gap = "\n" if new_line else gap or " "
                continue
            if kind == "slashes":  # a quotient in Julia and in Python
                raise MistakeError(start, "// is unclear here. Write / to divide, or # to comment.")
            if kind == "mark":
                kind = _SPELLINGS.get(word, word)
            elif kind == "number":
                word = word if word.isdigit() else _NUMBER_NOISE.sub("", word)
            elif kind == "primes" and previous in _BEFORE_A_TEXT and _TEXT.match(text, start):
                self.position = text.index(word[0], start + 1) + 1
                kind, word = "text", text[start + 1 : self.position - 1]
            elif kind == "primes":
                word = _primes(word)
            elif kind == "algebra":
                self.position = _bracket_end(text, self.position)
                word = text[start : self.position]
            elif kind == "superscript":
                yield Token("^", "^", start)
                kind, word = "number", plain_digits(word)
            elif kind == "fraction":
                kind, word = "number", unicodedata.normalize("NFKC", word).replace("⁄", "/")
            elif kind == "dotted":
                letter, dots = list(unicodedata.normalize("NFD", word))
                yield Token("name", letter, start, gap)
                kind, word, gap = "primes", _primes(dots), ""
            yield Token(kind, word, start, gap)
            gap, previous = "", kind


def track(token: Token, opened: list[Token]) -> None:
    """Refuse a stray character or bracket, and keep the list of the brackets that are open."""
    if token.kind in CLOSERS:
        opened.append(token)
        _limits.require_at_most(len(opened), _limits.NESTING, "the nesting of brackets")
    elif token.kind in ")]}" and (not opened or CLOSERS[opened.pop().kind] != token.kind):
        raise MistakeError(token.position, f"this {token.text} matches no bracket. Pair them up.")
    elif token.kind == "other":
        raise MistakeError(token.position, _stray_character(token.text))


def require_closed(opened: list[Token]) -> None:
    if opened:
        raise MistakeError(
            opened[-1].position,
            f"this {opened[-1].text} is never closed. Close it, or check that nothing is cut off.",
        )


def tokenize(text: str, offset: int = 0) -> list[Token]:
    """The tokens of a text that holds one expression and nothing else, and starts at `offset`."""
    tokens = [token._replace(position=token.position + offset) for token in Lexer(text)]
    opened: list[Token] = []
    for token in tokens:
        track(token, opened)
    require_closed(opened)
    if not tokens:
        raise MistakeError(0, "it is empty. Write an expression.")
    return tokens


def require_short(text: str, limit: int = _limits.OPERATOR_TOKENS) -> None:
    """Counting refuses at once most texts that would be refused after reading them."""
    _require_few(sum(map(text.count, "+-*/^(),;'")), limit)
    _require_few(len(text.split(maxsplit=limit)), limit)


def _require_few(count: int, limit: int) -> None:
    _limits.require_at_most(count, limit, "the number of symbols in the text")


def _primes(marks: str) -> str:
    if marks[0] == "⁽":
        return "'" * int(plain_digits(marks[1:-1]))
    return "'" * marks.count("Prime") or "".join(_PRIMES.get(mark, "'") for mark in marks)


def _comment_end(text: str, start: int) -> int:
    """The end of a /* comment */, or of a (* comment *), which may nest."""
    depth = 1
    marks = re.compile(r"\*/" if text[start] == "/" else r"\(\*|\*\)")
    for mark in marks.finditer(text, start + 2):
        depth += 1 if mark[0] == "(*" else -1
        _limits.require_at_most(depth, _limits.NESTING, "the nesting of comments")
        if not depth:
            return mark.end()
    raise MistakeError(start, "this comment never ends. Close it.")


def _bracket_end(text: str, start: int) -> int:
    """The end of an OreAlgebraObject, whose #1 and & are no part of our grammar."""
    depth = 1
    for offset, character in enumerate(text[start : start + _LONGEST_ALGEBRA], start + 1):
        depth += (character == "[") - (character == "]")
        if not depth:
            return offset
    raise MistakeError(start - 1, "this [ is never closed. Check that nothing is cut off.")


def _stray_character(character: str) -> str:
    if character == "\ufffd":
        return (
            "the file is not UTF-8, and this character is not ASCII. Save the file as UTF-8, or "
            f"name its encoding with {option('encoding', 'cp1252')}."
        )
    return f"{character!r} has no meaning here. Remove it, or start a comment with #."
