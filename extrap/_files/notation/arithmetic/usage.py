"""How expressions use their names, which is the evidence for what each one is."""

import re
from collections.abc import Iterable
from itertools import pairwise

from extrap._files.notation import constants
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.tokens import MistakeError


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
            for node in tree.walk(skipping=constants.is_root):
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
        kind, named = node.kind, node.children[:0]
        self.kinds.add(kind)
        if kind == "call" and self._is_constant(node):
            return
        self.lone_js += (kind, node.value) in (("name", "j"), ("call", "j"))
        if kind == "product":
            pairs = zip(node.value[1:], pairwise(node.children), strict=True)
            self.lone_js -= sum(not join and _is_imaginary(*pair) for join, pair in pairs)
        if kind in ("name", "call"):
            self.names.setdefault(node.value, node.position)
            self.positions.add(node.position)
        if kind in ("derivation", "variables"):
            named = node.children
        elif kind in ("derivative", "derived", "at"):
            operand, named = node.children[0], () if kind == "at" else node.children[1:]
            if operand.kind == "name" and operand.value not in (v.value for v in named):
                self.functions.setdefault(operand.value, node.position)
        elif kind == "product" and " " in node.value:
            self.loose.update(factor.value for factor in node.children if factor.kind == "name")
        elif kind == "call":
            if len(node.children) > 1 or words.is_special_function(node.value):
                raise no_coefficient(node)
            self.called.add(node.value)
            argument = node.children[0]
            multiplies = node.value in self.defined or re.fullmatch(
                r"[xtz]*D|∂|[dD∂]_?\w", node.value
            )
            if argument.kind != "name" or multiplies:
                return
            if words.EULER.fullmatch(node.value) and argument.value in words.USUAL_FUNCTIONS:
                self._of_theta.append(node)
            else:
                self.functions.setdefault(node.value, node.position)
                named = node.children
        for variable in named:
            self.variables.setdefault(variable.value, variable.position)

    def _is_constant(self, call: Node) -> bool:
        """Whether it is like sqrt(2). Both psi(x) and zeta(t) are unknown functions."""
        if call.value in self.defined or not constants.is_call(call.value):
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
