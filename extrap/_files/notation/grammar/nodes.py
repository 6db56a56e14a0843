"""The pieces of an expression tree."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from flint import fmpq

from extrap import _limits
from extrap._files.notation.grammar.errors import MistakeError
from extrap._numbers.convert import parse_real

_SHORT_NUMBER = 20  # digits, below which Python converts faster than FLINT


class Node(NamedTuple):
    """A piece of an expression.

    | kind       | value                        | children                         |
    | number     | its text, or an fmpq         |                                  |
    | value      | a number of any library      |                                  |
    | polynomial |                              | the coefficients of 1, x, x², …  |
    | name       | the name                     |                                  |
    | sum        |                              | terms                            |
    | negative   |                              | the operand                      |
    | product    | what joins each factor       | factors                          |
    | power      |                              | base, exponent                   |
    | call       | the name                     | arguments                        |
    | derivative | the order                    | the operand, then any variables  |
    | derived    | the order                    | the y of D(y), with no argument  |
    | at         | the order                    | the y and the 0 of y'(0)         |
    | derivation | the order                    | the variable, if it is named     |
    | variables  |                              | names declared as the variable   |
    | list       | the opening bracket          | items                            |
    | rows       | ";", "|" or a line break     | a list for each row or column    |
    | empty      |                              |                                  |
    | ellipsis   |                              |                                  |
    | text       | what is between the quotes   |                                  |
    | ball       | its text, as in 1.5 +/- 0.1  |                                  |
    | relation   | "..", "<" or ">"             | the sides                        |
    | method     | the name after the point     | the operand, then any arguments  |
    | equation   |                              | the sides                        |
    | rule       | the sign                     | the a and b of a -> b or a: b    |

    Factors are joined by "*", "/", " ", "" or, where a bracket follows at once, "(". A short item
    of a list is kept as `typed` too, which shows how a number was rounded or bracketed.
    """

    kind: str
    position: int
    value: Any = None
    children: tuple["Node", ...] = ()
    typed: str = ""

    def walk(self, skipping: Callable[["Node"], bool] | None = None) -> Iterator["Node"]:
        """Itself and all its parts, but not what is inside those that `skipping` picks."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            if node.children and not (skipping and skipping(node)):
                pending += node.children[::-1]

    def names(self) -> set[str]:
        return {node.value for node in self.walk() if node.kind in ("name", "call")}


ZERO, ONE = (Node("number", 0, digit, (), digit) for digit in "01")


def whole_number(node: Node, what: str = "the order of a derivative") -> int:
    number = number_value(node) if node.kind == "number" else None
    if number is None or number.q != 1 or number < 0:
        raise MistakeError(node.position, f"{what} must be a whole number. Write it out.")
    _limits.require_at_most(int(number), _limits.ORDER, what)
    return int(number)


def number_value(node: Node) -> fmpq:
    """Numbers stay text in the tree, because a few characters like 1e99999 take much memory."""
    if not isinstance(text := node.value, str):
        return text
    return fmpq(int(text)) if len(text) < _SHORT_NUMBER and text.isdigit() else parse_real(text)


def derivative(position: int, operand: Node, arguments: tuple[Node, ...]) -> Node:
    """diff(y, x, x), diff(y, x, 2), diff(y, x$2) and D[y, {x, 2}]."""
    orders: list[int] = []
    variables = []
    for part in (p for argument in arguments for p in argument.walk() if p.kind != "list"):
        if part.kind == "name":
            variables.append(part)
            orders.append(1)
        else:
            orders[-1:] = [whole_number(part)]
    return Node("derivative", position, sum(orders or [1]), (operand, *variables))


def combination(position: int, terms: list[tuple[Node, Node]]) -> Node:
    """The sum of coefficient times derivation."""
    products = tuple(Node("product", term[0].position, ["*", "*"], term) for term in terms)
    return Node("sum", position, None, products)


def misplaced(node: Node) -> MistakeError:
    """The error for a piece that has a meaning only in a list, or among a solver's options."""
    if node.value in ("<", ">"):
        return MistakeError(node.position, "an inequality is no part of the equation. Remove it.")
    shown = "a quotation" if node.kind == "text" else f"{node.value:.20}"
    return MistakeError(node.position, f"{shown} is out of place. Check the expression around it.")


def wrong_argument(position: int) -> MistakeError:
    return MistakeError(
        position,
        "the function is taken at something other than the variable. Write * if this is a "
        "product, and put initial values after the equation, as in y' = y, y(0) = 1.",
    )
