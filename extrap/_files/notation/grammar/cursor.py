"""The parser's position in a list of tokens, and what it can see from there."""

from functools import cached_property

from extrap import _limits
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.tokens import CLOSERS, Token

_FARTHEST_PEEK = 10  # so many end marks follow the last token, so that looking ahead is safe
_PRIMED_CALL = ["primes", ")", "("]  # what follows the y of (y')(x)


class Cursor:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = [*tokens, *[Token("end", "", tokens[-1].position)] * _FARTHEST_PEEK]
        self.kinds = [token.kind for token in self.tokens]
        self.index = 0
        self.depth = 0

    @cached_property
    def closers(self) -> dict[int, int]:
        """Where each bracket is closed."""
        closers, opened = {}, []
        for index, token in enumerate(self.tokens):
            if token.kind in CLOSERS:
                opened.append(index)
            elif token.kind in ")]}":
                closers[opened.pop()] = index
        return closers

    @cached_property
    def bare(self) -> set[str]:
        """The names that somewhere have no argument, as y has in y' + y but not in (y')(x)."""
        names = set()
        for index, token in enumerate(self.tokens):
            if token.kind == "name":
                after = self.kinds[index + 1 : index + 4]
                if after[0] != "(" and after[:2] != ["primes", "("] and after != _PRIMED_CALL:
                    names.add(token.text)
        return names

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.index + ahead]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def follows(self, *kinds: str) -> bool:
        return tuple(self.kinds[self.index : self.index + len(kinds)]) == kinds

    def follows_at(self, start: int, *kinds: str) -> bool:
        start += self.index
        return tuple(self.kinds[start : start + len(kinds)]) == kinds

    def expect(self, kind: str) -> Token:
        if self.peek().kind != kind:
            raise unexpected(self.peek())
        return self.take()

    def deeper(self) -> None:
        self.depth += 1
        if self.depth > _limits.NESTING:
            what = "the nesting of the expression"
            _limits.require_at_most(self.depth - 1, _limits.NESTING, what)

    def typed_since(self, start: int) -> str:
        """The tokens from `start` to here as text, without comments."""
        tokens = self.tokens[start : self.index]
        return "".join([f" {token.text}" if token.gap else token.text for token in tokens]).strip()


def unexpected(token: Token) -> MistakeError:
    message = {
        "end": "the expression stops too early. Check that nothing is cut off.",
        **dict.fromkeys("<>", "an inequality is no part of the equation. Remove it."),
        "number": "a number follows with nothing to join it. Put *, ^, + or - before it.",
        ",": "a comma is out of place. Give one equation, and write decimals with a point.",
    }.get(token.kind, f"{token.text[:20]} is out of place. Check the expression around it.")
    return MistakeError(token.position, message)
