"""A matrix written as a sum of multiples of matrices, such as A₀/x + A₁/(x − 1)."""

from extrap import _limits
from extrap._files.notation.grammar.tokens import MistakeError, Token
from extrap._files.notation.lists import rows as system_syntax
from extrap._files.notation.lists.rows import Grid, Tokens, is_matrix, split

_OPEN, _CLOSE = Token("(", "(", 0), Token(")", ")", 0)


def holds_matrix(tokens: Tokens) -> bool:
    return any(factor and is_matrix(factor) for factor in split(tokens, "+", "-", "*", "/"))


def grid(tokens: Tokens) -> Grid:
    """The rows of the sum. An entry is the same sum, with that entry in place of each matrix."""
    total: Grid = []
    pending: Tokens = []  # what stands between the last matrix and the next
    has_matrix, start = False, 0
    for factor in split(tokens, "+", "-", "*", "/"):
        after = tokens[start + len(factor) : start + len(factor) + 1]
        start += len(factor) + 1
        if factor and is_matrix(factor):
            if has_matrix or _is_operand(pending):
                raise _not_linear(factor[0])
            rows, has_matrix = system_syntax.grid(factor), True
            if len(factor) == len(tokens):
                return rows
            total, pending = _continued(total, pending, rows, factor[0]), after
        else:
            pending += factor + after
        if factor and (not after or after[0].kind in "+-") and factor[-1].kind != "^":
            if not has_matrix:
                raise _not_linear(factor[0])
            has_matrix = False
    return _extended(total, pending)


def _is_operand(pending: Tokens) -> bool:
    """Whether the next factor is an exponent or a divisor."""
    return next((t.kind for t in reversed(pending) if t.kind not in "+-"), "*") in ("^", "/")


def _continued(total: Grid, between: Tokens, rows: Grid, place: Token) -> Grid:
    total = total or [[[] for _ in row] for row in rows]
    if list(map(len, total)) != list(map(len, rows)):
        raise MistakeError(place.position, "this matrix has another size. Give all the same.")
    return [
        [[*entry, _OPEN, *term, _CLOSE] for entry, term in zip(sums, row, strict=True)]
        for sums, row in zip(_extended(total, between), rows, strict=True)
    ]


def _extended(total: Grid, tokens: Tokens) -> Grid:
    size = sum(len(entry) + len(tokens) for row in total for entry in row)
    _limits.require_at_most(size, _limits.OPERATOR_TOKENS, "the number of symbols in the matrix")
    return [[entry + tokens for entry in row] for row in total]


def _not_linear(place: Token) -> MistakeError:
    return MistakeError(place.position, "each term must be one matrix times a factor. Expand it.")
