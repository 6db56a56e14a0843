"""The text of a recurrence as clauses of tokens, in which every term is spelled a(...)."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise

from extrap._files.notation.grammar import from_latex
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.tokens import (
    CLOSERS,
    ENDS_A_VALUE,
    Lexer,
    Token,
    require_closed,
    track,
)

SEQUENCE, INDEX = "a", "n"
RELATIONS = ("<", ">")

_LONGEST_CLAUSE = 1_000  # characters that are searched for an unclear index
_COMMENT = re.compile(r"#[^\n]*+")
# "Motzkin numbers:" at the start, unless it restricts the index, or a line's mark in the OEIS's
# own format; and anywhere, words like "D-finite with recurrence" and an old signature.
_TITLE = re.compile(
    r"""\A\s*+(?:%[A-Z][ ]A[0-9]{6}[ ])?
        (?:(?![^\n:]{0,200}?\b(?:(?:for|if|when|even|odd|prime)[ ]\w|\w[ ](?:even|odd|prime)|mod)\b)
        [^\n=<>:+*{\[]{1,200}+:(?!=))*+
    |\((?:conjecture[d]?|empirical|start|end)\)|\bit[ ](?:appears|seems)[ ]that\b
    |\b(?:conjecture[d]?|conjecturally|empirical(?:ly)?|apparently|[dp]-(?:finite|recursive)
        |recurrence(?:[ ]relation)?)\b
    |\[From[ ]_?[^\]\n=]{1,80}[0-9]{4}\]""",
    re.VERBOSE | re.IGNORECASE,
)
_DOUBT = re.compile(r"(?i)conjectur|empirical|apparent|appears|seems|guess|probably")
_SUBSCRIPT = re.compile(
    r"(?<=[^\W\d_])(?:_[ ]?(?:\{([^{}]*+)\}|\(([^()]*+)\)|([0-9]++|[^\W\d_]))|([₀-₉₊₋ₕ-ₜᵢⱼ]++))"
)
# Without braces, a_{n+1} reads as a_n + 1. That shows on the left, or if a_n is on both sides.
_UNBRACED = re.compile(r"[^=]*?_([^\W\d_])(?:[-+][0-9]++[ ]*+=|[ ]*+=[^=]*?_\1[-+][0-9])")
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"[≥⩾]|\\geq?(?:slant)?(?![a-z])": ">=",
        r"[≤⩽]|\\leq?(?:slant)?(?![a-z])": "<=",
        r"\b(?:all|every) \w(?: ?(?:in|∈) ?[NZℕℤ])?(?= *+(?:[,;.\n]|with\b|\Z))": "",
        r"(?<=\[\w)_(?=\])": "",  # Mathematica's a[n_]
        r"\b(\w) ?= ?(-?[0-9]++)(?:, ?[0-9]++)*+, ?(?:\.\.\.|…|\\[lc]?dots)": r"\1 >= \2",
    }.items()
]
_COUNTED = re.compile(r"\b\w ?= ?(-?[0-9]++(?:, ?[0-9]++)++), ?(?:\.\.\.|…|\\[lc]?dots)")
_JOINING_WORDS = {
    *("with", "where", "and", "for", "all", "every", "each", "if", "when", "whenever", "then"),
    *("thereafter", "otherwise", "else", "starting", "given", "subject", "to", "the", "let"),
    *("initial", "condition", "conditions", "value", "values", "term", "terms", "integer"),
}
_SOLVERS = ("rsolve", "RSolve", "RSolveValue", "RecurrenceTable", "rectoproc")


def plain_text(text: str) -> tuple[str, str | None]:
    """Without titles, subscripts and LaTeX; and the title, if it calls the recurrence unproven."""
    text = _COMMENT.sub(_blank, text)
    doubt = next((title for title in _TITLE.findall(text) if _DOUBT.search(title)), None)
    for clause in re.finditer(r"[^,;\n]++", text):
        if _UNBRACED.match(clause[0][:_LONGEST_CLAUSE]):
            raise MistakeError(
                clause.start(),
                "this is unclear. Put a whole index in braces, as in a_{n+1}, or "
                "blanks around the sign, as in a_n + 1.",
            )
    text = _SUBSCRIPT.sub(_bracketed, _TITLE.sub(_blank, text))
    for match in _COUNTED.finditer(text):
        if any(int(b[:20]) != int(a[:20]) + 1 for a, b in pairwise(match[1].split(","))):
            raise MistakeError(
                match.start(), "the recurrence must hold at every index from one on."
            )
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    text = from_latex.plain_text(text) if "\\" in text or from_latex.is_latex(text) else text
    return text, doubt and " ".join(doubt.split()).rstrip(":")


def split(text: str) -> list[list[Token]]:
    """Equations and ranges, cut at punctuation, line ends and words such as "for" and "with"."""
    clauses: list[list[Token]] = [[]]
    opened: list[Token] = []
    tokens = _without_solver(list(Lexer(text)))
    for k, token in enumerate(tokens):
        last = clauses[-1][-1] if clauses[-1] else None
        if not opened and last and last.kind in ENDS_A_VALUE and token.gap:
            is_new_line = token.gap == "\n" and token.kind in ("name", "number", "(")
            if is_new_line or last.text.endswith(".") or _starts_clause(tokens[k : k + 5]):
                clauses.append([])
        if not opened and (token.kind in (",", ";", ".", ":") or _is_joining(token)):
            clauses.append([])
        else:
            track(token, opened)
            clauses[-1].append(token._replace(kind="=") if token.kind in ("==", ":=") else token)
    require_closed(opened)
    return [_bare_range(clause) for clause in clauses if clause]


def with_standard_names(clauses: list[list[Token]]) -> tuple[list[list[Token]], str]:
    """With SEQUENCE and INDEX for the user's names, and the name of the sequence."""
    pairs = [
        pair for clause in clauses for pair in pairwise([*clause, clause[0]._replace(kind="")])
    ]
    names = [(token, after.kind in ("(", "[")) for token, after in pairs if token.kind == "name"]
    bare = Counter(token.text for token, is_called in names if not is_called)
    index = INDEX if INDEX in bare else next((name for name, _ in bare.most_common()), INDEX)
    called = Counter(token.text for token, is_called in names if is_called and token.text != index)
    if not called:
        raise MistakeError(0, "it has no term of a sequence. Write it like a(n) = 2*a(n-1) + 1.")
    name = called.most_common()[0][0]
    name = name.removeprefix(index) if name.removeprefix(index) in called else name
    for token, is_called in names:
        if token.text != index and not (is_called and token.text in (name, index + name)):
            raise MistakeError(token.position, _unknown(token.text, is_called, name, index))
    return [[new for t in clause for new in _renamed(t, name, index)] for clause in clauses], name


def _renamed(token: Token, name: str, index: str) -> list[Token]:
    if token.kind in CLOSERS:
        return [token._replace(gap="")]
    if token.kind != "name":
        return [token]
    if token.text == name:
        return [token._replace(text=SEQUENCE)]
    # In brackets, the n of n(n+1)^2 is a factor and cannot be taken for a function.
    factor = [token._replace(kind=kind, text=text) for kind, text in ("((", ("name", INDEX), "))")]
    return factor if token.text == index else [*factor, token._replace(text=SEQUENCE, gap="")]


def _unknown(text: str, is_called: bool, name: str, index: str) -> str:
    if is_called:
        return (
            f"{text:.40}(...) cannot be used beside the sequence {name:.40}. A recurrence has one "
            f"sequence, rational functions of {index:.40}, and powers like 2^{index:.40}."
        )
    return (
        f"{text:.40} has no meaning here: the sequence is {name:.40}({index:.40}). Write rational "
        "numbers in place of parameters and constants, and * between factors."
    )


def _without_solver(tokens: list[Token]) -> list[Token]:
    """The items of {...}, also where that is the first argument of rsolve or its like."""
    start = 2 if tokens and tokens[0].text in _SOLVERS else 0
    if len(tokens) <= start or tokens[start].kind not in ("{", "["):
        return tokens
    opened: list[Token] = []
    for end, token in enumerate(tokens[start:], start):
        track(token, opened)
        if not opened:
            is_all = start or all(after.kind in (";", ".", ":") for after in tokens[end + 1 :])
            return tokens[start + 1 : end] if is_all else tokens
    return tokens


def _is_joining(token: Token) -> bool:
    return token.kind == "name" and token.text.lower() in _JOINING_WORDS


def _starts_clause(tokens: list[Token]) -> bool:
    """Whether they begin like n > 1, (n > 1), (for n > 1) or a(0) = 1."""
    kinds = " ".join(token.kind for token in tokens if not _is_joining(token))
    return bool(re.match(r"(\( )?name [<>]|name [(\[] number [)\]] =", kinds))


def _bare_range(clause: list[Token]) -> list[Token]:
    is_range = any(token.kind in RELATIONS for token in clause)
    if is_range and (clause[0].kind, clause[-1].kind) == ("(", ")"):
        return [token for token in clause[1:-1] if not _is_joining(token)]
    return clause


def _bracketed(subscript: re.Match[str]) -> str:
    return f"({unicodedata.normalize('NFKC', subscript[subscript.lastindex or 0])})"


def _blank(match: re.Match[str]) -> str:
    """Of the same shape, so that errors name the right line and column."""
    return re.sub(r"[^\n]", " ", match[0])
