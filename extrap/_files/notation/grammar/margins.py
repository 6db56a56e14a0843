"""What stands around an equation: set-up lines, prompts, titles, equation numbers and remarks."""

import re

from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.words import FUNCTIONS, GREEK

# Three letters or more, which name neither a function nor a Greek letter.
_WORD = rf"(?!(?i:{GREEK}|{FUNCTIONS}|diff)\b)[^\W\d_]{{3,}}+"
# These are comments only before words, because a -- b is also a + b, and %pi is Maxima's π.
REMARK = (
    rf"(?<!\S)(?:--++|—)[ ]*+(?:[^\W\d]{{1,2}}[ ]++)?{_WORD}(?![ ]*+[*/^+=]|[(\[])[^\n]*+"
    r"|(?<![^\s;])%++(?:[ ]++[^\W\d][^\n]*+|[ ]*+(?=\n))"
    r"|```\w*+|\(\*{1,3}\)(?=[ ]*+(?:\n|\Z))"  # Markdown's fence, and a star for a number
    r"|-[ ]_?[A-Z][^\n+*^=]{2,60},[ ][A-Z][a-z]{2}[ ][0-9]{2}[ ][0-9]{4}"  # signed, in the OEIS
)
# They part clauses as a comma does: "with the initial values", "where A(x) is the g.f".
JOINING_WORDS = re.compile(
    r"(?:with|where|and|union|subject to|such that)\b"
    r"(?: (?:the )?(?:initial|boundary) (?:condition|value)s?:?)?"
    r"(?: \w(?:\(\w\))? (?:is (?:the )?(?:[eo]\.)?g\.f|= ?[A-Z]\(x\)(?=\.|\s*$)))?"
)

# Lines of a program that hold no equation: imports, restart, R.<x> = QQ[], x = var('x').
_SET_UP = re.compile(
    r"""(?:from[ ]+[\w.]+[ ]+import\b|import[ ]+\w|<<(?![^\n]*>)|syms[ ]|display2d[ ]*:
    |(?:with|load|import|Needs|Get|Clear|ClearAll|depends|kill)[ ]*[(\[]
    |(?:end|restart|quit)[ ]*(?=[;:$\n]|\Z)|_Envdiffopdomain\b|var[ ]*\(|\w+\.<
    |[\w, ()]{1,80}=[ ]*(?:[\w.]+\.gens?\(|(?:QQ|ZZ)\[|(?:\w+\.)?
        (?:OreAlgebra|DifferentialOperators|PolynomialRing|polygen|var|symbols|Symbol|[fF]unction)\()
    )(?:[^\n;:$\#/]|:=|/(?![/*]))*+""",
    re.VERBOSE,
)
_OUTPUT = r"Out[ ]?\[[0-9]+\](?://\w+)?[ ]*[=:]|\(%o[0-9]+\)(?:/[TR]/)?|%[0-9]+[ ]?=|\$[0-9]+[ ]="
_INPUT = r"sage:|>>>|>>?|In[ ]?\[[0-9]+\][ ]*(?::?=|:)|\(%i[0-9]+\)|\?[ ]|(?:gp[ ]|julia)>"
PROMPT = re.compile(f"{_OUTPUT}|{_INPUT}")
# In a pasted session, a command up to its output, which is the list that is meant.
_ANSWERED_INPUT = re.compile(rf"(?:{_INPUT})(?:(?!\n(?:{_INPUT}))[\s\S]){{0,2000}}?\n(?={_OUTPUT})")
# Before a list: a line of words, or R's assignment.
_BEFORE_A_LIST = re.compile(
    rf"(?:[^\W\d]{{1,2}}[ ])?{_WORD}(?:[ ,'.-]++\w++)*+\.?[ ]*+\n"
    r"(?=\s*+[^\n,(\[{]*+[,(\[{])|\w++[ ]*+<-"
)
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*+(?:#|%(?![0-9]+ ?=|(?:pi|i|e)\b)|//|sep=|```).*")
_MAPLE_DOMAIN = re.compile(r"_Envdiffopdomain\s*:=\s*\[\s*(\w+)\s*,\s*(\w+)\s*\]")
_RING = re.compile(
    r"(\w+)(?:\.<(\w*)|[\w, ]*=\s*(?:OreAlgebra|DifferentialOp|PolynomialRing|QQ\[))"
)
_DEPENDENCE = re.compile(r"(?:depends\s*\(\s*\w+\s*,|syms \w+\()\s*(\w+)\s*\)")
# "The g.f. satisfies", "Bessel's equation:", "Example 2.1" and "Solve".
_TITLE = re.compile(
    rf"""[^\n;+*^]{{0,80}}?\bsatisf(?:ies|ying|y)\b
        (?:[ ](?:the|an?|linear|homogeneous|differential|equation|ODE)\b)*+:?
    |(?=(?:[\w.'’]++[ -])*?{_WORD}|(?:[EeOo]\.)?[Gg]\.f)(?!\w++[ ]*+:)
        [\w.'’]++(?:(?:[ ]|,[ ]|[-–])[\w.'’\#]++|[ ]\([\w .]++\)){{0,12}}+[ ]*+:(?!=)(?=\s*+\S)
    |(?:Example|Exercise|Problem|Equation)[ ]\(?[0-9][0-9.]*+\)?:?[ ]
    |[sS]olve[ ](?![(\[])""",
    re.VERBOSE,
)
# Numbers of equations: 3, 2.1a, A.4 or Eq. 5, and in brackets also (iv) and (∗).
_NUMBER = r"(?:(?i:eqn?)\.?[ ]?)?(?:[A-Z]\.?)?[0-9]{1,5}(?:[.–-][0-9]{1,4}){0,3}[a-d]?'?"
_BRACKETED = rf"\((?:{_NUMBER}|[ivx]{{2,4}}|[∗†]{{1,3}})\)|\[{_NUMBER}\]"
# Such as (2) and 2.1, which are skipped or kept only with a doubt.
_COULD_BE_FACTOR = re.compile(r"[0-9]+\.[0-9]*|[(\[][A-Z]?[0-9]*(?:[.–-][0-9]+)?[a-d]?[)\]]")
_EQUATION_LENGTH = 500  # how far ahead Mathematica's == is sought
_GOES_ON = re.compile(r"\s*+[-+−*/^=]")
_NUMBER_BEFORE = re.compile(
    rf"({_BRACKETED}|[0-9]++(?:\.[0-9]++)*+[:).]|[0-9]++(?:\.[0-9]++)++|\(?[a-di]\))"
    rf"(?:([ \t]++)(?=[\w(\[{{∂'])|[ \t.]*+(?=\n|\Z)(?!{_GOES_ON.pattern}))"
)
_NUMBER_AFTER = re.compile(
    rf"(?:[.…-]{{3,}}+[ ]*+|…[ ]*+)?(?:{_BRACKETED}|\((?P<words>{_WORD})(?:[ '’.-]?\w)*+\))"
    r"(?=[ \t]*+(?:[.,;#\n]|//|\Z|with\b|where\b))"
)
# Where the equation holds: "x > 0", "0 < x < π", "for x in (0, 1)".
_BOUND = r"[-+−]?[ ]*+(?:[0-9]++(?:[./][0-9]++)?[ ]?π?|∞|π|pi\b|inf(?:inity)?\b|oo\b)"
_RELATION = r"[ ]*+(?:[<>!]=|[<>≤≥≠])[ ]*+"
_INTERVAL = rf"(?:[(\[\]]{_BOUND}[ ]*+,[ ]*+{_BOUND}[ ]*+[)\]\[]|[RCℝℂ]\+?)"
_RANGE = (
    rf"(?:(?:{_BOUND}{_RELATION})?(?:\w++|\|\w\|)(?<![0-9]){_RELATION}{_BOUND}"
    rf"|\w++[ ]*+(?:∈|(?<=[ ])in\b)[ ]*+{_INTERVAL})"
)
_DOMAIN = re.compile(
    rf"""(?:(?P<marked>(?:for(?:[ ]all)?|on)[ ]++(?:{_RANGE}|{_INTERVAL})|\([ ]*+{_RANGE}[ ]*+\))
    |{_RANGE})(?=[ \t]*+(?:[.,;\#\n]|\Z|with\b|and\b))(?!\.[0-9])""",
    re.VERBOSE,
)


def without_comments(text: str) -> str:
    """Without the lines that tables and programs mark as comments. The line numbers stay."""
    return _COMMENT_LINE.sub("", text)


def skip_before(text: str, start: int, setting: Setting) -> int:
    """Where the text goes on after anything that precedes a statement."""
    is_list = setting.holds != "equation"
    if is_list and (match := _ANSWERED_INPUT.match(text, start)):
        return match.end()
    if match := PROMPT.match(text, start) or _SET_UP.match(text, start):
        _note_set_up(setting, match[0])
        return match.end()
    if is_list and (match := _BEFORE_A_LIST.match(text, start)):
        return match.end()
    if match := _TITLE.match(text, start) or _DOMAIN.match(text, start):
        return match.end()
    if setting.holds != "numbers" and (match := _NUMBER_BEFORE.match(text, start)):
        number, gap = match.groups("")
        bracketed, letter = number[0] in "([", number[1].isalpha() and not text[:start].strip()
        if (bracketed and gap != " ") or letter or not _COULD_BE_FACTOR.fullmatch(number):
            return match.end()
        # Mathematica prints 2. y[x], and a factor 1 changes nothing.
        plain = number.strip("([.])") == "1" or "==" in text[start : start + _EQUATION_LENGTH]
        if gap and not plain and (bracketed or gap != " " or number[-1] == "."):
            setting.doubts.append(
                f"{number} is taken as a factor. If it is one, write * after it; if it numbers "
                "the equation, remove it"
            )
    return start


def skip_after(text: str, start: int, setting: Setting) -> int:
    """Where the text goes on after an equation number, a title or a range such as x > 0."""
    if setting.holds == "numbers":
        return start
    domain = _DOMAIN.match(text, start)
    if domain and (domain["marked"] or text[start - 2 : start].isspace()):
        return domain.end()
    match = _NUMBER_AFTER.match(text, start)
    if not match or (match["words"] and match["words"] in text[:start].split()):
        return start
    apart = re.search(r"(?:\s\s|[\t\n\u2003]|= ?0\.? )\Z", text[max(start - 6, 0) : start])
    if match["words"] and not (apart or match["words"][0].isupper()):
        return start
    if (not apart or _GOES_ON.match(text, match.end())) and _COULD_BE_FACTOR.fullmatch(match[0]):
        setting.doubts.append(
            f"{match[0]} is taken as the number of the equation. If it is, remove it; if it is "
            "a factor, write * before it"
        )
    return match.end()


def _note_set_up(setting: Setting, line: str) -> None:
    if domain := _MAPLE_DOMAIN.match(line):
        setting.derivation, setting.variable = domain.groups()
        setting.systems.add("maple")
    elif dependence := _DEPENDENCE.match(line):
        setting.variable = dependence[1]
    elif line.startswith("with"):
        setting.systems.add("maple")
    elif re.search("ore_algebra|OreAlgebra|DifferentialOperators|^sage:", line):
        setting.systems.add("sage")
    if ".gen" not in line and (ring := _RING.match(line)):
        setting.rings.add(ring[1])
        setting.generators.add(ring[2] or "")
