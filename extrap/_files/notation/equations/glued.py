"""Symbols written with no sign between them: 2xy', D2y, zθ, y^(4) and Fortran's 1.5d0."""

import re
from collections.abc import Iterator
from itertools import pairwise

from extrap._files.notation.arithmetic.usage import Usage
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import Token

_LONGEST = 20  # characters of a name that may be several symbols
# A template: {0} is the pattern of the variable, and {1} that of the function.
_DERIVATION = "[dD∂]_?{0}|D[0-9](?={1})|[Dd∂θϑΘ]|theta"
_WITH_FUNCTION = re.compile(
    rf"[xtz]*(?:D[0-9xtz]?|d[xtz]?|[θϑΘ]|theta)?({'|'.join(words.USUAL_FUNCTIONS)})"
)
_EXPONENT = re.compile("[dDb][0-9]*")
_ROMAN = {"iv": "4", "IV": "4", "vi": "6", "VI": "6"}


def marked_function(usage: Usage, setting: Setting) -> str | None:
    """The name that has primes or an argument, without the x of xy'."""
    marked = [name for name in usage.functions if not re.fullmatch("[xtz]+D", name)]
    if not marked:
        return None
    name = min(marked, key=len)
    variables = {*usage.variables, *filter(None, [setting.variable])}
    variables = variables or {v for v in words.USUAL_VARIABLES if v in usage.names}
    glued = re.fullmatch(r"(\w)\1*([yuvwfg])|(t)t*(x)", name)
    if not glued or words.is_greek(name):
        return name
    factor, function = filter(None, glued.groups())
    if factor in words.USUAL_VARIABLES:
        return function if variables <= {factor, function} else name
    return function if function in usage.names else name


def unmarked_functions(usage: Usage) -> Iterator[str]:
    """Where no name is marked as the function, those that may be it, the likeliest first."""
    names = usage.names.keys() - {"DF"}  # Maple's name for d/dx
    found = {match[1] for name in names if (match := _WITH_FUNCTION.fullmatch(name))}
    yield from (name for name in words.USUAL_FUNCTIONS if name in found)
    for name in ("x", "z"):
        if any(re.fullmatch(rf"t*(?:D[0-9]?)?{name}", other) for other in usage.names):
            yield name


class Separator:
    """Rewrites tokens, given which name is the function."""

    def __init__(self, usage: Usage, setting: Setting, function: str | None) -> None:
        self.usage, self.function = usage, function
        self.doubts: list[str] = []
        self._whole = {*usage.variables, setting.variable, setting.derivation, function}
        variables = [*usage.variables, *filter(None, [setting.variable])] or words.USUAL_VARIABLES
        variable = "|".join(re.escape(name) for name in variables if name != function)
        unknown = re.escape(function) if function else "(?!)"
        defined = [re.escape(name) for name in usage.defined if len(name) == 1]
        self._active = re.compile(f"{unknown}|{_DERIVATION.format(f'(?:{variable})', unknown)}")
        self._piece = re.compile("|".join([self._active.pattern, variable, *defined, "^i"]))
        glued = (name for name in usage.names if name[1:])
        self._pieces = {name: parts for name in glued if (parts := self._split(name))}
        self._has_exponent = any(map(_EXPONENT.fullmatch, usage.names))

    def rewrite(self, tokens: list[Token]) -> list[Token]:
        """Only names that `usage` has seen are touched, and so no label or initial value."""
        if not (self._pieces or self._has_exponent or self._has_raised_function(tokens)):
            return tokens
        result: list[Token] = []
        stack = tokens[::-1]
        while stack:
            token = stack.pop()
            if token.kind != "name" or token.position not in self.usage.positions:
                result.append(token)
            elif exponent := self._exponent(result, token, stack):
                result[-1] = result[-1]._replace(text=f"{result[-1].text}e{exponent}")
            else:
                result += self._separated(token)
                if result[-1].text == self.function and (order := self._order(stack)):
                    result.append(Token("primes", "'" * order, token.position))
        return result

    def _has_raised_function(self, tokens: list[Token]) -> bool:
        pairs = pairwise(tokens if self.function else ())
        return any(after.kind == "^" and token.text == self.function for token, after in pairs)

    def _split(self, name: str) -> list[str] | None:
        names = self.usage.names
        derivation = re.fullmatch(r"[dD∂]_?(.+)", name)
        # Dxx is the derivative in xx, but Dxy is one of y.
        if derivation and derivation[1] in names and not name.endswith(self.function or " "):
            return None
        if name in self._whole or len(name) > _LONGEST or words.is_greek(name):
            return None
        parts = self._piece.findall(name)
        if "".join(parts) == name and (parts[0] == "i" or any(map(self._active.fullmatch, parts))):
            # Beside y'', neither dy nor Dy is a derivative.
            mixed = "derivative" in self.usage.kinds and parts[0] in "dD"
            return parts if parts[1:] and not mixed else None
        if not (self.function and name.endswith(self.function)):
            return None
        # The k of ky is a factor, and so are the a and b of aby if both also stand alone.
        letters = name.removesuffix(self.function)
        are_factors = len(letters) == 1 or set(letters) <= names.keys() | self.usage.defined
        return [*letters, self.function] if are_factors and not set(letters) & set("dD_") else None

    def _separated(self, token: Token) -> list[Token]:
        if token.text not in self._pieces:
            return [token]
        tokens = []
        for part in self._pieces[token.text]:
            if re.fullmatch("D[0-9]", part):  # MATLAB's D2y
                tokens += [("name", "D"), ("^", "^"), ("number", part[1])]
            else:
                tokens.append(("name", part))
        first, *rest = (Token(kind, text, token.position) for kind, text in tokens)
        return [first._replace(gap=token.gap), *rest]

    def _exponent(self, before: list[Token], token: Token, stack: list[Token]) -> str | None:
        """The exponent of 1.5d0 or 1.5D-3, or of Maxima's 1.5b0, taken off the stack."""
        number = before[-1].text if before and before[-1].kind == "number" else ""
        if token.gap or not re.fullmatch("[0-9.]+", number) or token.text not in self.usage.names:
            return None
        if token.text in self._whole or not _EXPONENT.fullmatch(token.text):
            return None
        exponent = token.text[1:]
        if not exponent:
            exponent = "".join(t.text if not t.gap else " " for t in stack[:-3:-1])
            # In D^2 + 2.5D+6 the letter is the derivative.
            other = self.usage.differentiates or any(
                re.fullmatch("[dD][xtz]", n) for n in self.usage.names
            )
            if not re.fullmatch("[+-][0-9]+" if other else "[+-]0[0-9]+", exponent):
                return None
            del stack[-2:]
        if "." not in number and exponent.strip("0"):
            self.doubts.append(
                f"{token.text[0]} after {number:.20} is taken to start an exponent. If it does, "
                "write e for it; if not, write a number in its place"
            )
        return exponent

    def _order(self, stack: list[Token]) -> int | None:
        """The order in y^(4), taken off the stack, where that cannot well be a power."""
        ahead = stack[:-5:-1]
        if "".join(token.kind for token in ahead) not in ("^(number)", "^(name)"):
            return None
        text = _ROMAN.get(ahead[2].text, ahead[2].text)
        if not re.fullmatch("[1-9][0-9]{0,2}", text):
            return None
        if self.usage.differentiates and int(text) < 4 and not self._is_applied(stack):
            if int(text) < 3:
                return None
            self.doubts.append(
                f"{self.function}^(3) is taken as a derivative, since a cube could not be "
                f"solved. If it is one, write {self.function}'''"
            )
        del stack[-4:]
        return int(text)

    @staticmethod
    def _is_applied(stack: list[Token]) -> bool:
        return [token.kind for token in stack[-5:-8:-1]] in (["(", "name", ")"], ["[", "name", "]"])
