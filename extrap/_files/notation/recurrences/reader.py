"""Text read into a recurrence, its range and its initial terms."""

from functools import reduce

from flint import fmpq, fmpq_poly

from extrap import _limits
from extrap._engine.sequences.recurrence import Recurrence, shifted
from extrap._engine.sequences.terms import INDEX, RecurrentSequence
from extrap._files import decoding
from extrap._files.notation import headers
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.errors import MistakeError, reporting
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.tokens import Token, require_short
from extrap._files.notation.recurrences import clauses
from extrap._files.notation.recurrences.assembly import Range, Rule, Statements, assembled
from extrap._files.notation.recurrences.forms import Forms, is_term, require_degree
from extrap._files.notation.recurrences.writer import FORMAT_VERSION

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}


def read_recurrence(
    text: str, initial: dict[int, fmpq], source: str = ""
) -> tuple[RecurrentSequence, str | None]:
    """The sequence, and the evidence if the text calls it a conjecture."""
    _limits.require_at_most(len(text), _limits.FILE_BYTES, "the length of the recurrence")
    text = decoding.clean(text)
    with reporting(text, source):
        require_short(text)
        headers.require_known_format(text, "sequence", FORMAT_VERSION)
        plain, doubt = clauses.plain_text(text)
    with reporting(plain, source, typed=len(plain) == len(text)):
        parts, name = clauses.with_standard_names(clauses.split(plain))
        found = Statements(dict(initial))
        forms = Forms()
        for part in parts:
            _read_clause(part, forms, found, name)
        sequence = assembled(found, name)
    if (conjecture := headers.conjecture_in(text)) is not None:
        return sequence, conjecture
    return sequence, doubt and f'its source says "{doubt}".'


def _read_clause(tokens: list[Token], forms: Forms, found: Statements, name: str) -> None:
    position = tokens[0].position
    if not any(token.text == clauses.SEQUENCE for token in tokens):
        found.ranges.append(Range(position, *_bounds(tokens, forms)))
        return
    node = tree.parse(tokens)
    if node.kind != "equation":
        raise MistakeError(position, "this has no equals sign. Write an equation, such as ... = 0.")
    if clauses.INDEX not in node.names():
        _read_initial(node, forms, found.given, name)
        return
    *same, right = node.children
    # Mathematica remembers values by a[n] := a[n] = ....
    if any(forms.difference(same[0], side) for side in same[1:]):
        raise MistakeError(node.position, "this has several equals signs. Give one recurrence.")
    forms.poles = set()
    found.rules.append(_rule(same[0], right, forms, position))


def _read_initial(node: Node, forms: Forms, given: dict[int, fmpq], name: str) -> None:
    """a(0) = 1, or a(0) = a(1) = 1."""
    fault = "an initial term is written like a(0) = 1, with a comma before the next."
    terms = [side for side in node.children if is_term(side) and len(side.children) == 1]
    others = [side for side in node.children if not is_term(side)]
    if len(others) != 1 or not terms or clauses.SEQUENCE in others[0].names():
        raise MistakeError(node.children[0].position, fault)
    value = forms.number(others[0], fault)
    for term in terms:
        n = _index(term.children[0], forms)
        if given.setdefault(n, value) != value:
            raise MistakeError(term.position, f"{name}({n}) is given two values. Remove one.")


def _index(node: Node, forms: Forms) -> int:
    n = int(forms.number(node, "an index must be a whole number.", whole=True).p)
    _limits.require_at_most(abs(n), INDEX, "the index")
    return n


def _bounds(tokens: list[Token], forms: Forms) -> tuple[int | None, int | None]:
    """The first and the last n of a range such as n > 1 or 0 <= n < 3."""
    sides, signs = [list[Token]()], list[str]()
    for token in tokens:
        if token.kind == "=" and signs and not sides[-1]:
            signs[-1] += "="
        elif token.kind in (*clauses.RELATIONS, "="):
            signs.append(token.kind)
            sides.append([])
        else:
            sides[-1].append(token)
    nodes = [tree.parse(side) for side in sides if side]
    where = [k for k, node in enumerate(nodes) if node.kind == "name"]
    is_valid = len(nodes) == len(sides) > 1 and len(where) == 1 and set(signs) <= set(_MIRRORED)
    if not is_valid or where[0] > 1 or len(nodes) > where[0] + 2:
        raise MistakeError(
            tokens[0].position,
            "this is neither an equation for the sequence nor a range such as n > 1. Write each "
            "initial term like a(0) = 1, with no comma in its number.",
        )
    lows, highs = [], []
    for k, sign in enumerate(signs):
        sign, bound = (sign, nodes[k + 1]) if k == where[0] else (_MIRRORED[sign], nodes[k])
        n = _index(bound, forms)
        lows += [n + (sign == ">")] * ("<" not in sign)
        highs += [n - (sign == "<")] * (">" not in sign)
    return max(lows, default=None), min(highs, default=None)


def _rule(left: Node, right: Node, forms: Forms, position: int) -> Rule:
    fractions = {part: forms.fraction(r) for part, r in forms.difference(left, right).items()}
    shifts = [part.shift for part in fractions if part.shift is not None]
    written = sum(is_term(node) for side in (left, right) for node in side.walk())
    if not shifts or (len(shifts) == 1 and written > 1):
        raise MistakeError(
            position,
            "this does not relate different terms of the sequence. Put a whole index in brackets, "
            "as in a(n+1) or a_{n-1}.",
        )
    top, order = max(shifts), max(shifts) - min(shifts)
    _limits.require_at_most(order, _limits.ORDER, "the order of the recurrence")
    common = reduce(_multiple, (bottom for _, bottom in fractions.values()))
    cleared = {part: p * (common // bottom) for part, (p, bottom) in fractions.items()}
    require_degree(max(p.degree() for p in cleared.values()))
    coefficients, forcing = [fmpq_poly()] * (order + 1), {}
    for part, p in cleared.items():
        if part.shift is None:
            forcing[part.base] = -shifted(p, -top) / part.base**top
        else:
            coefficients[top - part.shift] = shifted(p, -top)
    # Where the text divides by zero it says nothing, whatever cancels.
    poles = {n + top for n in forms.poles}
    hidden = [n for n in poles if coefficients[0](n) != 0]
    require_degree(len(hidden))
    return Rule(position, Recurrence(coefficients, forcing).leaving_free(hidden), top, poles)


def _multiple(a: fmpq_poly, b: fmpq_poly) -> fmpq_poly:
    require_degree(max(a.degree(), b.degree()))
    return a * (b // a.gcd(b))
