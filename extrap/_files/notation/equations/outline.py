"""The statements of a text, sorted into definitions, the equation and its conditions."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from extrap._files.notation.equations import conditions, solvers
from extrap._files.notation.equations.conditions import Stated
from extrap._files.notation.equations.resolution import UnusableError
from extrap._files.notation.grammar import tree, words
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.script import assignment
from extrap._files.notation.grammar.tokens import Token

# Names that people give to an equation, so that eq = y' + y is no equation in eq.
_LABEL = re.compile(r"(?i)l.?|(?:l|p|eqn?|d?e|deq|ode|edo|d?op|expr|lhs|equation)(?:_\w+|[0-9]*)")
_DERIVATIVE = re.compile(r"[dD][xtz]|D[0-9]?[fuvwxyz]")


class Statement(NamedTuple):
    name: str | None
    node: Node
    may_be_equation: bool = False  # as f = y' + y may, where f is taken for a label


class Outline:
    def __init__(self, parameters: Iterable[str] = ()) -> None:
        self.statements: list[Statement] = []
        self.conditions: list[Stated] = []
        self.unusable: str | None = None  # why conditions that were given cannot be used
        self.variables: list[Node] = []
        self.systems: set[str] = set()  # as in Setting
        self.has_colon_equals = False  # which hints at Maple
        self.parameters = set(parameters)
        self.defined = set(parameters)  # and the names that statements give a value
        self._names_of_conditions: set[str] = set()

    @classmethod
    def of(cls, statements: list[list[Token]], parameters: Iterable[str]) -> "Outline":
        outline = cls(parameters)
        for tokens in statements:
            outline._add_tokens(tokens, is_last=tokens is statements[-1])
        return outline

    @property
    def trees(self) -> list[Node]:
        named = Node("variables", 0, None, tuple(self.variables))
        return [*(statement.node for statement in self.statements), named]

    def add(self, node: Node, name: str | None = None, may_be_equation: bool = False) -> None:
        count = len(self.statements)
        self._unwrap(node, name, may_be_equation)
        if name:
            (self.defined if len(self.statements) > count else self._names_of_conditions).add(name)

    def _add_tokens(self, tokens: list[Token], is_last: bool) -> None:
        length = self._label_length(tokens)
        if not length:
            return self.add(tree.parse(tokens))
        name, sign, node = tokens[0].text, tokens[length - 1].kind, tree.parse(tokens[length:])
        self.has_colon_equals |= sign == ":="
        unclear = sign == "=" and node.kind not in ("equation", "list")
        if unclear and (_is_a_side(name, node, is_last) or (is_last and name in self.parameters)):
            equation = tree.parse(tokens)
            if name in words.USUAL_VARIABLES and name not in node.names():
                equation = equation._replace(children=equation.children[::-1])
            return self.add(equation)
        return self.add(node, name, unclear and not _LABEL.fullmatch(name))

    def _label_length(self, tokens: list[Token]) -> int:
        """The number of tokens in a leading L =, L[1] := or L(y) =, if there is one."""
        label, sign, _ = assignment(tokens)
        kinds, name = [token.kind for token in label], tokens[0].text
        if kinds == ["name"]:
            return 2
        if len(kinds) == 4 and kinds[0] == "name" and kinds[1] + kinds[3] in ("()", "[]"):
            is_operator = kinds[2] == "name" and tokens[2].text not in words.USUAL_VARIABLES
            labels = sign == "=" and _LABEL.fullmatch(name) and name not in self.defined
            if (sign == ":=" and (is_operator or kinds[1] == "[")) or (labels and is_operator):
                return 5
        return 0

    def _unwrap(self, node: Node, name: str | None, may_be_equation: bool = False) -> None:
        items: Iterable[Node] = ()
        match node:
            case _ if call := solvers.solver_call(node):
                items = call.statements
                self.conditions += call.conditions
                for variable in call.variables:
                    if variable.kind != "name" or variable.value not in self._names_of_conditions:
                        self._name_variable(variable)
            case Node("list", _, "{" | "[" | "("):
                items = node.children
            case Node("name", _, known) if known in self._names_of_conditions:
                pass
            case Node("call", _, "HolonomicFunction", (operator, variable, *given)):
                self._name_variable(variable)
                self.systems.add("sage")
                self.statements.append(Statement(name, operator))
                try:
                    self.conditions += solvers.of_holonomic_function(given)
                except UnusableError as reason:
                    self.unusable = str(reason)
            case _ if found := conditions.recognise(node, self.defined):
                self.conditions += found
            case _:
                self.statements.append(Statement(name, node, may_be_equation))
        for item in items:
            self._unwrap(item, name)

    def _name_variable(self, node: Node) -> None:
        """Note the x of x, y(x), {y(x)} or {x, 0, 1}."""
        while node.kind in ("list", "call") and node.children:
            node = node.children[0]
        if node.kind != "name":
            raise MistakeError(node.position, "expected the name of the variable. Write it here.")
        self.variables.append(node)


def _is_a_side(name: str, right: Node, is_last: bool) -> bool:
    """Whether `name = right` is an equation, as y = x*y' and x = y' + y are."""
    names = right.names()
    if name in names or _DERIVATIVE.fullmatch(name):
        return True
    differentiates = any(part.kind in ("derivative", "derived") for part in right.walk())
    if name in (*words.USUAL_VARIABLES, "y"):
        return differentiates or is_last
    glued = re.fullmatch(r"[xtz]+(\w)", name)
    return bool(differentiates and glued and any(other.endswith(glued[1]) for other in names))
