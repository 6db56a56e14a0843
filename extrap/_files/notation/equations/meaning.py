"""What statements mean: their one sensible reading, or the likeliest with its doubts."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from extrap._errors import InputError
from extrap._files.decoding import option
from extrap._files.notation.arithmetic.evaluate import Evaluator, is_coefficient
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.arithmetic.leaves import Form, Linear
from extrap._files.notation.arithmetic.names import assign_roles
from extrap._files.notation.arithmetic.usage import Usage
from extrap._files.notation.equations import glued
from extrap._files.notation.equations.clearing import cleared
from extrap._files.notation.equations.given import Given
from extrap._files.notation.equations.outline import Outline
from extrap._files.notation.equations.resolution import Resolver, UnusableError
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import Token
from extrap._files.notation.grammar.words import USUAL_VARIABLES, is_applied_function
from extrap._files.notation.writing.spelling import number_tree

# What each system means by dx*x.
_PRODUCTS = {"asir": "commute", "maple": "commute", "sage": "compose"}


class Reading(NamedTuple):
    form: Form
    evaluator: Evaluator
    outline: Outline


def interpret(
    outline: Outline,
    tokens: list[list[Token]],
    setting: Setting,
    hints: Hints,
    products: str | None,
) -> tuple[Given, list[str]]:
    """The equation, and the doubts about it. `tokens` are those of the outline, if it has any."""
    if not outline.statements:
        raise InputError('there is no operator in it. Write one like "dx^2 - x" or "y\'\' = x*y".')
    usage = Usage(outline.trees, outline.defined)

    def read(function: str | None) -> Reading:
        separator = glued.Separator(usage, setting, function)
        rewritten = [separator.rewrite(statement) for statement in tokens]
        final = outline if rewritten == tokens else Outline.of(rewritten, setting.parameters)
        used = usage if final is outline else Usage(final.trees, final.defined)
        reading = _evaluate(final, used, setting, function, products, hints)
        reading.evaluator.doubts += separator.doubts
        return reading

    if function := glued.marked_function(usage, setting):
        return _conclude(read(function), setting, hints)
    function = _possible_function(outline, usage, setting)
    if function is None:
        return _conclude(read(None), setting, hints)
    return _conclude(_choose(read, function, usage, setting), setting, hints)


def _choose(
    read: Callable[[str | None], Reading], name: str, usage: Usage, setting: Setting
) -> Reading:
    """In Dy + 3*y, y is the function or the variable. Both are tried."""
    readings, mistakes = {}, {}
    for function in (name, None):
        try:
            readings[function] = read(function)
        except MistakeError as mistake:
            mistakes[function] = mistake
    if not readings:
        raise mistakes[None if name in USUAL_VARIABLES else name]
    sensible = [reading for reading in readings.values() if _has_derivative(reading.form)]
    # A name is a parameter only if it can be nothing else.
    fewest = min((len(reading.evaluator.used) for reading in sensible), default=0)
    sensible = [reading for reading in sensible if len(reading.evaluator.used) == fewest]
    if len(sensible) < 2:
        return (sensible or [*readings.values()])[0]
    as_function, as_variable = sensible
    usual = "equation" in usage.kinds and name not in USUAL_VARIABLES
    in_textbook_style = usual and name in usage.names and f"d{name}" not in usage.names
    if usage.differentiates or (in_textbook_style and "sage" not in setting.systems):
        return as_function
    from_program = (
        setting.systems
        or as_variable.outline.systems
        or as_variable.outline.has_colon_equals
        or usage.defined - setting.parameters
    )
    if (usual or name in usage.names) and not from_program:
        as_variable.evaluator.doubts.append(
            f"{name} is taken as the variable, x. If it is, say so with "
            f"{option('variable', name)}; if it is the function, write {name}' for its derivative"
        )
    return as_variable


def _has_derivative(form: Form) -> bool:
    return bool((form.operator if isinstance(form, Linear) else form).order)


def _possible_function(outline: Outline, usage: Usage, setting: Setting) -> str | None:
    terms = [term for condition in outline.conditions for term in condition.terms]
    valued = [term.function for term in terms[:1] if term.function in usage.names]
    for name in (*valued, *glued.unmarked_functions(usage)):
        usual = name == "y" or (name not in USUAL_VARIABLES and f"D{name}" in usage.names)
        applied = "equation" in usage.kinds or "derivative" in usage.kinds
        is_variable = name in USUAL_VARIABLES and f"d{name}" in usage.names
        if (
            not is_variable
            and name not in (setting.variable, *usage.variables)
            and (applied or usual)
        ):
            return name
    return None


def _evaluate(
    outline: Outline,
    usage: Usage,
    setting: Setting,
    function: str | None,
    products: str | None,
    hints: Hints,
) -> Reading:
    """The value of the last statement. Earlier ones may define names for it."""
    systems = setting.systems | outline.systems
    with_maple = systems | {"maple"} if outline.has_colon_equals else systems
    setting = setting if with_maple == setting.systems else replace(setting, systems=with_maple)
    roles = assign_roles(usage, setting, function)
    # Magma also assigns with :=, and composes, but only there can the derivative be named D.
    systems = systems if roles.derivation == "D" else with_maple
    customs = {_PRODUCTS[system] for system in systems & _PRODUCTS.keys()}
    if "leibniz" in systems and not roles.function:
        customs = {"compose"}
    custom = customs.pop() if len(customs) == 1 else None
    evaluator = Evaluator(roles, products, custom, hints.values)
    unused: dict[str | None, Node] = {}
    for name, node, _ in outline.statements:
        for used in node.names() if unused else ():
            unused.pop(used, None)
        if None in unused or name in unused:
            raise _second_statement(node)
        form = evaluator.statement(node)
        if name in setting.parameters:
            raise MistakeError(node.position, f"{name} has a value here, so it is no parameter.")
        if name in (roles.variable, roles.function) and name:
            raise MistakeError(node.position, f"{name:.40} cannot be given a value. Rename it.")
        evaluator.values[name] = form
        unused[name] = node
    in_conditions = _names_in_conditions(outline)
    # Beside a named operator, a named constant is harmless. Anything else may be a broken line.
    for other in unused.keys() - {name} - in_conditions:
        if name is None or not is_coefficient(evaluator.values[other]):
            raise _second_statement(node)
    # In airy = y''[x] - x y[x], both the word and the arguments point to a program.
    assigned = usage.variables and name and name[1:] and not is_applied_function(name)
    if outline.statements[-1].may_be_equation and isinstance(form, Linear) and not assigned:
        evaluator.doubts.append(
            f"{name:.40} is taken as a label. If it is, write := after it; if it is a side of the "
            "equation, write out its value"
        )
    return Reading(form, evaluator, outline)


def _names_in_conditions(outline: Outline) -> set[str]:
    return {name for c in outline.conditions for node in c.nodes() for name in node.names()}


def _conclude(reading: Reading, setting: Setting, hints: Hints) -> tuple[Given, list[str]]:
    form, evaluator, outline = reading
    hints.require_used(evaluator.used | _names_in_conditions(outline))
    given, unusable = cleared(form, evaluator), outline.unusable
    if outline.conditions and not unusable:
        declared = evaluator.roles.parameters - hints.values.keys()
        known = {name: node for name, node, _ in outline.statements if name}
        known |= {name: number_tree(value, declared) for name, value in hints.values.items()}
        resolver = Resolver(known, declared)
        try:
            conditions = resolver.resolve(outline.conditions, evaluator.roles.function)
            parameters = tuple(sorted({*given.parameters, *resolver.parameters}))
            given = given._replace(conditions=conditions, parameters=parameters)
        except UnusableError as reason:
            unusable = str(reason)
    doubts = [*setting.doubts, *evaluator.doubts]
    doubts += [f"its conditions are left out, because {unusable}"] if unusable else []
    return given, list(dict.fromkeys(doubts))


def _second_statement(node: Node) -> MistakeError:
    return MistakeError(
        node.position,
        "a second expression starts here. Give one operator or equation. If it goes on from the "
        "line above, put +, - or * between the lines; if the line above is a title, put # first.",
    )
