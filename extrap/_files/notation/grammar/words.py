"""What names usually stand for."""

import re

GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau"
    "|upsilon|phi|chi|psi|omega"
)
FUNCTIONS = (
    "(?:arc|a)?(?:sin|cos|tan|cot|sec|csc)h?|exp|log|ln|sqrt|abs|erfc?|gamma|factorial"
    "|int(?:egrate)?"
)
USUAL_VARIABLES = ("x", "t", "z")
USUAL_FUNCTIONS = (*"yuwfvgYFUWφϕψΦΨΠϖ", "phi", "psi", "Phi", "Psi")
EULER = re.compile(r"(?:[θϑΘ]|(?:var)?[tT]heta|\\\[(?:Curly)?Theta\])(?:_(\w+))?|T([xtz])")

# In y'' + k*y = 0, k is a parameter without a value far more often than it is the variable.
_CONSTANT = re.compile(
    r"(?:[abcekmnABCEIKMNiαβγλμνωπ]|alpha|beta|gamma|lambda|mu|nu|omega|eps|epsilon)_?[0-9]*"
    r"|D|[pP]i|oo|[iI]nf(?:inity)?|[nN]a[nN]|[%@∞].*"
)
# Any other short name, such as xy or x2, is more likely a product or a power that lacks its sign.
_WHOLE_NAME = re.compile(r"[^\W\d]|\D{4,}|\w_\w+")
_APPLIED_FUNCTION = re.compile(rf"(?i:[xtz]?(?:{FUNCTIONS})_?[0-9]*[xtzyθ]{{0,2}})")
# What is left out is more often a mistake: a product without its sign, a derivative, or a remark.
_PARAMETER = re.compile(
    rf"(?![xtz][2-9]|[dD∂]_?\w$|D$|y$)(?:[^\W\d_]|(?i:(?:var)?(?:{GREEK}))|eps?|lam|lamb?da|ell|hbar)"
    r"(?:_?[0-9₀-₉]++|_[^\W_]++)?|\\\[\w+\]|[^\W\d_]{3,}+(?<![xytz])[0-9]*+"
)
_NO_NUMBER = re.compile(r"(?i:nan|inf(?:inity)?|none|null)|NA|z?oo|minf|∞|[%@].*")


def may_be_parameter(name: str) -> bool:
    return bool(_PARAMETER.fullmatch(name)) and not is_no_parameter(name)


def is_no_parameter(name: str) -> bool:
    """Whether it is like nan or cosx."""
    return bool(_NO_NUMBER.fullmatch(name)) or is_applied_function(name)


def may_be_variable(name: str) -> bool:
    unlikely = is_usual_constant(name) or is_applied_function(name)
    return bool(_WHOLE_NAME.fullmatch(name) or is_greek(name)) and not unlikely


def is_word(name: str) -> bool:
    """Whether it looks like English, as lim and then do, and not like a symbol."""
    return name[2:].isalpha() and not (is_greek(name) or is_usual_constant(name))


def is_greek(name: str) -> bool:
    return bool(re.fullmatch(GREEK, name.lower()))


def is_special_function(name: str) -> bool:
    return bool(re.fullmatch(FUNCTIONS, name.lower()))


def is_usual_constant(name: str) -> bool:
    return bool(_CONSTANT.fullmatch(name))


def is_applied_function(name: str) -> bool:
    """Whether it is like cosx, which lacks its brackets."""
    return bool(_APPLIED_FUNCTION.fullmatch(name)) and not is_greek(name)
