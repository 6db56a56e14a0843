"""A text of lists as its statements, each a tree with the label that it is assigned to."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from extrap import _limits
from extrap._files.notation.grammar import from_latex, layout, tree
from extrap._files.notation.grammar.errors import reporting
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.script import assignment, scan
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import CLOSERS, Token

_SUFFIX = re.compile("[ijI]|[dD][0-9]*")  # of 2i or 1.5d0


class Statement(NamedTuple):
    label: str  # such as "A", "a(0)" or none
    node: Node
    earlier: tuple[str, ...] = ()  # the a(0) of a(0) = a(1) = 1


@contextmanager
def plain_text(text: str, name: str, setting: Setting) -> Iterator[str]:
    """The text without LaTeX. Errors within the block say where in it they are."""
    _limits.require_at_most(len(text), _limits.FILE_BYTES, f"the length of {name or 'the text'}")
    with reporting(text, name):
        has_matrices = setting.holds != "equation"
        plain = from_latex.plain_text(text, has_matrices) if from_latex.is_latex(text) else text
    with reporting(plain, name, typed=plain is text):
        yield plain


def read_statements(text: str, setting: Setting) -> list[Statement]:
    """A bare 1, 1, 2 becomes a list whose bracket is ""."""
    statements = []
    for tokens in scan(text, setting):
        labels = []
        while (parts := assignment(tokens))[0]:
            label, _, tokens = parts
            labels.append("".join(token.text for token in label))
        tokens = layout.as_row(tokens) if _is_bare_row(tokens, setting) else tokens
        node = tree.parse(layout.with_separators(tokens, round_rows=setting.holds == "numbers"))
        statements.append(Statement(labels[-1] if labels else "", node, tuple(labels[:-1])))
    return statements


def _is_bare_row(tokens: list[Token], setting: Setting) -> bool:
    """Blanks separate numbers, but in a formula such as 1 + 2 x they multiply."""
    outside, depth = [], 0
    for token in tokens:
        outside += [] if depth else [token]
        depth += (token.kind in CLOSERS) - (token.kind in ")]}")
    if any(token.kind == "," for token in outside):
        return True
    names = (token.text for token in tokens if token.kind == "name")
    is_formula = any(token.kind in "[{" for token in outside) or not all(
        map(_SUFFIX.fullmatch, names)
    )
    return setting.holds == "numbers" and not is_formula
