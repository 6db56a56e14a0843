"""The calls with which programs solve an equation, taken apart into the problem that they state."""

import math
from typing import NamedTuple

from flint import fmpq

from extrap import _limits
from extrap._files.notation.equations.conditions import Stated, Term
from extrap._files.notation.equations.resolution import MOST_CONDITIONS, UnusableError
from extrap._files.notation.grammar import derivatives, tree, words
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import ZERO, Node, number_value

_SOLVERS = (
    "dsolve",
    "desolve",
    "desolve_laplace",
    "ode2",
    "contrib_ode",
    "DSolve",
    "NDSolve",
    "DSolveValue",
    "NDSolveValue",
)


class Call(NamedTuple):
    statements: list[Node]  # equations and conditions, or lists of them
    variables: list[Node]  # each like x, y(x), {y(x)} or {x, 0, 1}
    conditions: list[Stated]


def solver_call(node: Node) -> Call | None:
    match node:
        case Node("list", _, "[", (problem, Node("name", _, "ogf" | "egf"))):  # Maple's gfun
            return Call([problem], [], [])
        case Node("call", _, "DifferentialRoot", (Node("call", _, "Function", (head, body)),)):
            return Call([body], [head.children[-1] if head.children else head], [])
        case Node("call", _, "DESol", (equation, function, *given)):
            return Call([equation, *given], [function], [])
        case Node("call", _, "ic1" | "ic2" | "bc2", (solution, *values)):
            inner = [] if solution.kind == "name" else [solution]
            return Call([*inner, *_maxima_values(values)], [], [])
        case Node("call", _, name, (problem, *arguments)) if name in _SOLVERS:
            return _solve(tree.unquoted(problem), arguments)
    return None


def of_holonomic_function(arguments: list[Node]) -> list[Stated]:
    """From SymPy's x0 and y0, a list of derivatives or a table from exponents to coefficients."""
    given = {"x0": ZERO, "y0": Node("list", 0)}
    for key, argument in zip(given.copy(), arguments, strict=False):
        match argument:
            case Node("equation", _, _, (Node("name", _, "x0" | "y0" as name), value)):
                given[name] = value
            case _:
                given[key] = argument
    values = list(given["y0"].children)
    if given["y0"].kind != "list" or arguments[2:]:
        raise UnusableError("they are not a point and a list of values")
    if values and values[0].kind == "rule":
        values = _derivatives(values)
    return _values_at(given["x0"], values)


def _solve(problem: Node, arguments: list[Node]) -> Call:
    """Options, such as a method or a range, change neither the equation nor its conditions."""
    is_last_output = problem.kind == "name" and problem.value[0] == "%"
    call, named = Call([] if is_last_output else [problem], [], []), list[Node]()
    for argument in map(tree.unquoted, arguments):
        match argument:
            case Node("equation", _, _, (Node("name", _, "ics" | "ivar" as key), value)):
                if key == "ivar":
                    call.variables.append(value)
                elif value.value != "None":
                    _add_values(call, value)
            case Node("equation" | "rule", _, _, (Node("name"), *_)):
                pass
            case Node("name", _, word) if named and word[3:] and not words.is_greek(word):
                pass
            case Node("equation") | Node(
                "list", _, _, (Node("equation" | "number" | "negative"), *_)
            ):
                _add_values(call, argument)
            case Node("name" | "call" | "list"):
                named.append(argument)
            case _:
                raise _cannot_be_used(argument)
    if len(named) > 2:
        raise _cannot_be_used(named[2])
    if named[1:] or any(part.kind == "call" for function in named for part in function.walk()):
        call.variables.append(named[-1])
    return call


def _add_values(call: Call, values: Node) -> None:
    """Sage lists x₀, y(x₀) and y′(x₀), or else x₀, y(x₀), x₁ and y(x₁)."""
    items = list(values.children)
    if values.kind != "list" or all(item.kind in ("equation", "rule") for item in items):
        call.statements.append(values)
    elif len(items) in (2, 3):
        call.conditions.extend(_values_at(items[0], items[1:]))
    elif len(items) == 4:
        call.conditions.extend(_values_at(items[0], items[1:2]) + _values_at(items[2], items[3:]))
    else:
        raise _cannot_be_used(values)


def _maxima_values(arguments: list[Node]) -> list[Node]:
    """From x = 0, y = 1, 'diff(y, x) = 0, and perhaps x = 1 and the values there."""
    values, point = [], None
    for argument in arguments:
        if argument.kind != "equation" or len(argument.children) != 2:
            raise _cannot_be_used(argument)
        left, right = argument.children
        if point is None or (left.kind, left.value) == ("name", point.children[0].value):
            point = argument
        elif value := derivatives.at_point(left, [point]):
            values.append(argument._replace(children=(value, right)))
        else:
            raise _cannot_be_used(argument)
    return values


def _values_at(point: Node, values: list[Node]) -> list[Stated]:
    return [Stated((Term(None, k, point),), value) for k, value in enumerate(values)]


def _derivatives(rules: list[Node]) -> list[Node]:
    """The derivatives of x^s·(c₀ + c₁x + …), from {s: [c₀, c₁, …]}."""
    exponent, series = rules[0].children
    start = number_value(exponent) if exponent.kind == "number" else fmpq(-1)
    if rules[1:] or start not in range(_limits.ORDER) or series.kind != "list":
        raise UnusableError("they do not start one plain power series. Give coordinates instead")
    _limits.require_at_most(len(series.children), MOST_CONDITIONS, "the number of initial values")
    values = [ZERO] * int(start)
    for order, coefficient in enumerate(series.children, int(start)):
        scale = Node("number", 0, fmpq(math.factorial(order)))
        scaled = Node("product", 0, ["*", "*"], (scale, coefficient))
        values.append(scaled if order > 1 else coefficient)
    return values


def _cannot_be_used(argument: Node) -> MistakeError:
    return MistakeError(
        argument.position,
        "this argument cannot be used. Give the equation alone, or with its conditions as in "
        "y' = y, y(0) = 1.",
    )
