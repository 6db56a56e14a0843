"""Which name is the variable, which the unknown function, and which the derivative.

A name takes a role by evidence or by custom. Any other choice is a doubt, which the reader reports
with the equation as read, or it is refused.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from extrap._files.decoding import option
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.margins import Setting
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.tokens import MistakeError

_DERIVATION = re.compile(r"[dD∂]_?(.+)")
_SHORT_NAME = re.compile(r"\w_?[0-9]*")


@dataclass(frozen=True)
class Roles:
    variable: str | None
    function: str | None = None
    derivation: str | None = None
    euler: bool = False  # whether the derivation is θ = x·d/dx
    doubts: tuple[str, ...] = ()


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
        self._of_theta: list[Node] = []  # θ(y) is a value, unless θ is the only derivative
        for tree in trees:
            for node in tree.walk():
                self._note(node)
        for call in self._of_theta if self.differentiates else ():
            self.functions.setdefault(call.value, call.position)
            self.variables.setdefault(call.children[0].value, call.position)
        for name in self.defined & (self.variables.keys() | self.functions.keys()):
            raise MistakeError(
                self.names[name],
                f"{name:.40} has been given a value, so it cannot vary. Rename one.",
            )
        self.names = {name: at for name, at in self.names.items() if name not in self.defined}

    @property
    def differentiates(self) -> bool:
        """Whether derivatives are written with primes, d/dx or diff."""
        return bool(self.kinds & {"derivative", "derivation"})

    def _note(self, node: Node) -> None:
        kind, named = node.kind, node.children[:0]
        self.kinds.add(kind)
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
                raise MistakeError(
                    node.position,
                    f"{node.value:.40}(...) cannot be used. Coefficients must be polynomials or "
                    "quotients of polynomials, with rational numbers.",
                )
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


def assign_roles(usage: Usage, setting: Setting, function: str | None = None) -> Roles:
    """Give every name that is not defined a role, or refuse the one that can have none."""
    functions = {function: 0} | usage.functions if function else usage.functions
    function = _at_most_one(functions, "unknown function", "Give one equation in one function.")
    variables = {setting.variable: 0} | usage.variables if setting.variable else usage.variables
    variable = _at_most_one(variables, "variable", "Only ordinary equations can be solved.")
    derivation, doubts = setting.derivation, []
    free = {name: at for name, at in usage.names.items() if name not in (function, variable)}
    if derivation is None:
        derivation, variable = _find_derivation(free, variable, function, usage)
        if derivation and re.fullmatch("[dD][0-9]+", derivation):
            doubts.append(f"{derivation} is taken as a first derivative. Write dx or dx^2 instead")
    free = {name: at for name, at in free.items() if name not in (derivation, variable)}
    if variable is None and free:
        variable = _choose_variable(free, function, usage.loose)
        del free[variable]
        if variable not in (*words.USUAL_VARIABLES, *setting.generators):
            doubts.append(
                f"{variable:.40} is taken as the variable, x. If it is, say so with "
                f"{option('variable', variable[:40])}; if not, write a number in its place"
            )
    if function is not None and function == variable:
        raise MistakeError(
            usage.names.get(function, 0),
            f"{function} is both the function and the variable. Rename one of them.",
        )
    for name, position in free.items():
        raise MistakeError(position, _unknown(name, variable))
    euler = bool(derivation and not setting.derivation and words.EULER.fullmatch(derivation))
    return Roles(variable, function, derivation, euler, tuple(doubts))


def _choose_variable(free: dict[str, int], function: str | None, loose: set[str]) -> str:
    """The likeliest of the names that nothing else explains."""
    usual = [name for name in words.USUAL_VARIABLES if name in free]
    for name in (*usual, *free):
        prose = name in loose and name[1:].isalpha() and not words.is_greek(name)
        part_of_function = function and name not in usual and _overlap(name, function)
        if words.may_be_variable(name) and not (prose or part_of_function):
            return name
    name = next(iter(free))
    if function and function.endswith(name):
        raise MistakeError(
            free[name],
            f"{function:.40} and {name:.40} look like one function. Write products with *, and "
            "powers with ^.",
        )
    raise MistakeError(free[name], _unknown(name, None, function))


def _overlap(name: str, function: str) -> bool:
    """As y does with x2y, and y_xx with y."""
    return name.startswith(f"{function}_") or (
        function.endswith(name) and not words.is_greek(function)
    )


def _unknown(name: str, variable: str | None, function: str | None = None) -> str:
    shown = f"{name:.40}"
    if words.is_applied_function(name) or name in ("e", "%e"):
        return (
            f"{shown} cannot be used. Coefficients and the right side must be polynomials or "
            "quotients of polynomials, with rational numbers."
        )
    if power := re.fullmatch(r"([xtz])([2-9])(\w?)", name):
        return f"{shown} is unknown. For a power, write {'^'.join(power.groups()[:2])}."
    if variable and words.EULER.fullmatch(name):
        return (
            f"{shown} is unknown, and the variable is {variable:.40}. Give it a value first, as "
            f"in {shown} = 2; or {shown} = {variable:.40}*d/d{variable:.40};"
        )
    if variable:
        return (
            f"{shown} is unknown, and the variable is {variable:.40}. Write a number in its place."
        )
    if len(name) > 1 and not words.is_usual_constant(name):
        return (
            f"{shown} is unknown. Write a product with *, a derivative like {function or 'y'}'', "
            "and a remark after #. The variable is best named x."
        )
    return (
        f"{shown} may be a constant without a value. Write a number in its place, or, if it is "
        f"the variable, say so with {option('variable', shown)}."
    )


def _at_most_one(found: dict[str, int], what: str, remedy: str) -> str | None:
    first, second, *_ = [*found, None, None]
    if second is not None:
        raise MistakeError(
            found[second], f"{second:.40} is a second {what}, beside {first:.40}. {remedy}"
        )
    return first


def _find_derivation(
    free: dict[str, int], variable: str | None, function: str | None, usage: Usage
) -> tuple[str | None, str | None]:
    """The name that stands for d/dx or for x·d/dx, and the variable."""
    for name in free:
        if name in ("D", "∂", "DF") and not (name == "DF" and "F" in free):
            # Beside y'', a D is more likely a diffusion constant.
            return (None if "derivative" in usage.kinds and name == "D" else name), variable
        if match := _DERIVATION.fullmatch(name):
            suffix = match[1]
            plausible = suffix in free or _SHORT_NAME.fullmatch(suffix) or words.is_greek(suffix)
            if suffix != function and (suffix == variable or (variable is None and plausible)):
                return name, suffix
    if usage.differentiates or "derived" in usage.kinds:
        return None, variable
    for name in free:
        match = words.EULER.fullmatch(name)
        if match and variable in (None, named := match[1] or match[2] or variable):
            return name, named
    return ("d" if "d" in free else None), variable
