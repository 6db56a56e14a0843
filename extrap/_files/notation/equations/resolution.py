"""Conditions as they were stated, checked and turned into plain data."""

import re
from collections.abc import Collection, Mapping

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation import constant_names, constants, infinity
from extrap._files.notation.equations.conditions import Stated, total
from extrap._files.notation.equations.given import Condition
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.unparse import unparse
from extrap._files.notation.writing.spelling import spelled
from extrap._numbers.any_point import Infinity, Number
from extrap._numbers.convert import Ball

MOST_CONDITIONS = 1_000


class UnusableError(Exception):
    """Why the conditions cannot be kept. The equation can be used without them."""


class Resolver:
    """Puts values in place of names, and notes the parameters that are left.

    Attributes:
        known: the names that were given a value.
        declared: the names that are parameters even if they look like constants, as E may.
        parameters: those that the conditions were found to hold.
    """

    def __init__(self, known: Mapping[str, Node], declared: Collection[str]) -> None:
        self.known, self.declared = known, declared
        self.parameters: set[str] = set()

    def resolve(self, stated: list[Stated], function: str | None) -> tuple[Condition, ...]:
        """Ordered by their points as these first appear, and then by the derivative."""
        _limits.require_at_most(len(stated), MOST_CONDITIONS, "the number of conditions")
        found: dict[str, dict[object, Condition]] = {}
        for terms, value in (one for condition in stated for one in _at_both_ends(condition)):
            for term in terms:
                function = function or term.function
                if term.function not in (None, function):
                    raise MistakeError(
                        term.point.position,
                        f"this is a value of {term.function:.40}, but the function is "
                        f"{function:.40}. Use one name.",
                    )
            at, *others = {self._point(node) for node in [t.point for t in terms] or [value]}
            if others:
                raise MistakeError(
                    terms[-1].point.position,
                    "this condition joins values at two points. Give each point its own.",
                )
            weights = tuple(
                (k, self._text(total([term.weight for term in terms if term.order == k])))
                for k in sorted({term.order for term in terms})
            )
            condition = Condition(at, weights, self._text(value)) if terms else Condition(at)
            first = found.setdefault(at, {}).setdefault(weights, condition)
            if first != condition and self._number(first.value) != self._number(condition.value):
                raise MistakeError(value.position, "this contradicts another value. Keep one.")
        return tuple(c for at_point in found.values() for c in sorted(at_point.values()))

    def _point(self, node: Node) -> str:
        """One text for each point, however it was spelled."""
        if _is_digit(node):
            return str(node.value)
        if node.kind == "call" and node.value == "singular" and len(node.children) == 1:
            return f"singular({self._text(node.children[0])})"
        node = self._expanded(node)
        if (direction := infinity.direction(node)) is not None:
            return str(Infinity(direction))
        text = self._text(node, expand=False)
        if self._parameters_in(node):
            return text
        number = constants.read_number(text, "the point")
        if isinstance(number, Ball):
            raise MistakeError(node.position, "the point must be exact. Remove its radius.")
        return spelled(number, "extrap", self.declared)

    def _text(self, node: Node, expand: bool = True) -> str:
        """The expression as it was typed, so that it shows which decimals are rounded."""
        if _is_digit(node):
            return str(node.value)
        is_computed = bool(node.names() & self.known.keys())
        node = self._expanded(node) if expand else node
        try:
            text = unparse(node)
        except MistakeError as mistake:
            raise UnusableError(mistake.message) from None
        if names := self._parameters_in(node):
            self.parameters |= names
            return text
        try:
            constants.read_number(text, "the value")
        except InputError as error:
            if type(error) is not InputError or is_computed or "+/-" in text:
                raise
            raise UnusableError(f"{text:.40} is not a finite number") from None
        return text

    def _parameters_in(self, node: Node) -> set[str]:
        names = set()
        for part in node.walk(skipping=constant_names.is_root):
            if part.kind == "call" and not constant_names.is_known_function(part.value):
                raise UnusableError(f"{part.value:.40}(...) is not a number")
            if part.kind != "name" or (
                part.value not in self.declared and constant_names.is_constant(part.value)
            ):
                continue
            if part.value not in self.declared and not _may_be_parameter(part.value):
                raise UnusableError(f"{part.value:.40} is not a finite number")
            names.add(part.value)
        return names

    def _expanded(self, node: Node) -> Node:
        """With the values of the known names in their place."""
        size = 0

        def expand(part: Node) -> Node:
            nonlocal size
            size += 1
            _limits.require_at_most(size, constants.MOST_PARTS, "the length of a constant")
            if part.kind == "name" and part.value in self.known:
                return expand(self.known[part.value])
            is_named = part.kind == "call" and part.value in (*self.known, *self.declared)
            if (
                is_named
                and len(part.children) == 1
                and not constant_names.is_reserved_function(part.value)
            ):
                factors = (Node("name", part.position, part.value), *part.children)  # a(1 + a)
                return expand(Node("product", part.position, ["*", "*"], factors))
            if constant_names.is_root(part):
                return part
            return part._replace(children=tuple(map(expand, part.children)))

        return expand(node)

    def _number(self, text: str) -> Number | str:
        has_parameter = any(name in text for name in self.parameters)
        return text if has_parameter else constants.read_number(text, "the value")


def _is_digit(node: Node) -> bool:
    """Most points, weights and values are like 0 or 1, which need no checking."""
    return node.kind == "number" and node.value in tuple("0123456789")


def _at_both_ends(condition: Stated) -> list[Stated]:
    """y(±∞) = 0 is two conditions."""
    points = [term.point for term in condition.terms]
    pattern = rf"(?:±|\+/-) ?(?:{infinity.INFINITY.pattern.removeprefix('(?i)')})"
    if not points or not all(
        p.kind == "ball" and re.fullmatch(pattern, p.value, re.I) for p in points
    ):
        return [condition]
    ends = (points[0]._replace(kind="name", value=name) for name in ("minf", "inf"))
    return [
        condition._replace(terms=tuple(term._replace(point=end) for term in condition.terms))
        for end in ends
    ]


def _may_be_parameter(name: str) -> bool:
    """Where the equation does not hold it, a word such as lim is none."""
    return words.may_be_parameter(name) and not (
        words.is_word(name) or name in words.USUAL_VARIABLES
    )
