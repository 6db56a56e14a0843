"""How expressions use their names, which is the evidence for what each one is."""

import re
from collections.abc import Iterable
from itertools import pairwise

from extrap._files.notation import constant_names
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node

_WITHOUT_EVIDENCE = {"number", "sum", "negative", "power"}  # most nodes, so skipped at once
_DERIVATION = re.compile(r"[xtz]*D|∂|[dD∂]_?\w")


class Usage:
    """How some expressions use their names, each with its first position."""

    def __init__(self, trees: Iterable[Node], defined: Iterable[str] = ()) -> None:
        self.defined = set(defined)
        self.names: dict[str, int] = {}
        self.variables: dict[str, int] = {}
        self.functions: dict[str, int] = {}
        self.positions: set[int] = set()  # of all names
        self.loose: set[str] = set()  # names with only a blank between them and another factor
        self.kinds: set[str] = set()
        self.called: set[str] = set()  # names before a bracket
        self.lone_js = 0  # those that do not make a number imaginary, as that of 2j does
        self._of_theta: list[Node] = []  # θ(y) is a value, unless θ is the only derivative
        for tree in trees:
            for node in tree.walk(skipping=constant_names.is_root):
                self.kinds.add(node.kind)
                if node.kind not in _WITHOUT_EVIDENCE:
                    self._note(node)
        for call in self._of_theta if self.differentiates else ():
            self.functions.setdefault(call.value, call.position)
            self.variables.setdefault(call.children[0].value, call.position)
        for name in self.defined & (self.variables.keys() | self.functions.keys()):
            raise MistakeError(
                self.names[name],
                f"{name:.40} has been given a value or is a parameter, so it cannot vary. "
                "Rename one.",
            )
        self.names = {name: at for name, at in self.names.items() if name not in self.defined}

    @property
    def differentiates(self) -> bool:
        """Whether derivatives are written with primes, d/dx or diff."""
        return bool(self.kinds & {"derivative", "derivation"})

    def _note(self, node: Node) -> None:
        match node.kind:
            case "name":
                self._note_name(node)
            case "product":
                self._note_product(node)
            case "call" if not self._is_constant(node):
                self._note_call(node)
            case "derivation" | "variables":
                self._note_variables(node.children)
            case "derivative" | "derived" | "at":
                operand, named = node.children[0], () if node.kind == "at" else node.children[1:]
                if operand.kind == "name" and operand.value not in [v.value for v in named]:
                    self.functions.setdefault(operand.value, node.position)
                self._note_variables(named)

    def _note_name(self, node: Node) -> None:
        self.lone_js += node.value == "j"
        self.names.setdefault(node.value, node.position)
        self.positions.add(node.position)

    def _note_product(self, node: Node) -> None:
        if "" in node.value:
            pairs = zip(node.value[1:], pairwise(node.children), strict=True)
            self.lone_js -= sum(not join and _is_imaginary(*pair) for join, pair in pairs)
        if " " in node.value:
            self.loose.update(factor.value for factor in node.children if factor.kind == "name")

    def _note_call(self, call: Node) -> None:
        if len(call.children) > 1 or words.is_special_function(call.value):
            raise no_coefficient(call)
        self._note_name(call)
        self.called.add(call.value)
        argument = call.children[0]
        multiplies = call.value in self.defined or _DERIVATION.fullmatch(call.value)
        if argument.kind != "name" or multiplies:
            return
        if words.EULER.fullmatch(call.value) and argument.value in words.USUAL_FUNCTIONS:
            self._of_theta.append(call)
        else:
            self.functions.setdefault(call.value, call.position)
            self._note_variables(call.children)

    def _note_variables(self, named: Iterable[Node]) -> None:
        for variable in named:
            self.variables.setdefault(variable.value, variable.position)

    def _is_constant(self, call: Node) -> bool:
        """Whether it is like sqrt(2). Both psi(x) and zeta(t) are unknown functions."""
        if call.value in self.defined or not constant_names.is_known_function(call.value):
            return False
        first, *others = call.children
        may_vary = first.kind == "name" and not others and first.value not in ("pi", "π")
        return not may_vary or words.is_special_function(call.value.lstrip("%"))


def no_coefficient(call: Node) -> MistakeError:
    return MistakeError(
        call.position,
        f"{call.value:.40}(...) cannot be used. Coefficients must be polynomials or quotients of "
        "polynomials, in the variable and in any parameters.",
    )


def _is_imaginary(number: Node, unit: Node) -> bool:
    number = number.children[0] if number.kind == "negative" else number
    return (number.kind, unit.kind, unit.value) == ("number", "name", "j")
