"""Which name is the variable, the unknown function, the derivative, a constant or a parameter.

A name takes a role by evidence or by custom. Any other choice is a doubt, which the reader reports
with the equation as read, or it is refused.
"""

import re
from dataclasses import dataclass

from extrap._files.decoding import option
from extrap._files.notation import constant_names
from extrap._files.notation.arithmetic.usage import Usage
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import is_name

_DERIVATION = re.compile(r"[dD∂]_?(.+)")
_SHORT_NAME = re.compile(r"\w_?[0-9]*")


@dataclass(frozen=True)
class Roles:
    variable: str | None
    function: str | None = None
    derivation: str | None = None
    euler: bool = False  # whether the derivation is θ = x·d/dx
    doubts: tuple[str, ...] = ()
    parameters: frozenset[str] = frozenset()
    constants: frozenset[str] = frozenset()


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
    euler = bool(derivation and not setting.derivation and words.EULER.fullmatch(derivation))
    roles = Roles(variable, function, derivation, euler, tuple(doubts))
    return _with_other_names(roles, free, usage, setting)


def coefficient_roles(usage: Usage, setting: Setting) -> Roles:
    """For the entries of a matrix or of a list, where no name is a function or a derivative."""
    for name, position in usage.functions.items():
        raise MistakeError(
            position,
            f"{name:.40} is used as a function. Write a polynomial or a quotient of polynomials.",
        )
    free = {name: at for name, at in usage.names.items() if name != setting.variable}
    return _with_other_names(Roles(setting.variable), free, usage, setting)


def _with_other_names(roles: Roles, free: dict[str, int], usage: Usage, setting: Setting) -> Roles:
    """Names that have no role by evidence are constants, perhaps the variable, and parameters."""
    variable, function, doubts = roles.variable, roles.function, list(roles.doubts)
    numbers = {name for name in free.keys() - setting.symbols if _is_number(name, usage)}
    free = {name: at for name, at in free.items() if name not in numbers}
    if variable is None:
        variable = _choose_variable(free, function, usage, setting)
        if variable not in (None, *words.USUAL_VARIABLES, *setting.generators):
            doubts.append(
                f"{variable:.40} is taken as the variable, x. If it is, say so with "
                f"{option('variable', str(variable)[:40])}; if not, {_as_parameter(str(variable))}"
            )
    if variable is not None and (variable == function or variable in setting.parameters):
        other = "the function" if variable == function else "a parameter"
        raise MistakeError(
            usage.names.get(variable, 0),
            f"{variable:.40} is both {other} and the variable. Rename one of them.",
        )
    free = {name: at for name, at in free.items() if name != variable}
    for name, position in free.items():
        if not _is_parameter(name, function, usage, setting):
            raise MistakeError(position, _unknown(name, variable, function))
    parameters = frozenset({*free, *setting.parameters})
    # An energy is often called E, and the fifth of several parameters e.
    doubtful = {"E", "γ"} | ({"e"} if parameters else set())
    doubtful |= set() if "maple" in setting.systems else {"gamma"}
    for name in sorted(numbers & doubtful):
        meant = "e" if name in "eE" else "euler_gamma"
        doubts.append(
            f"{name} is taken as the number {'2.718' if meant == 'e' else '0.577'}…. If it is, "
            f"write {'exp(1)' if meant == 'e' else meant}; if not, {_as_parameter(name)}"
        )
    return Roles(
        variable,
        function,
        roles.derivation,
        roles.euler,
        doubts=tuple(doubts),
        parameters=parameters,
        constants=frozenset(numbers),
    )


def _is_number(name: str, usage: Usage) -> bool:
    return constant_names.is_constant_in_equations(name) or (name == "j" and not usage.lone_js)


def _is_parameter(name: str, function: str | None, usage: Usage, setting: Setting) -> bool:
    if name in setting.symbols or (setting.holds == "matrix" and name not in usage.called):
        is_derivative = setting.holds == "equation" and re.fullmatch(r"y|[dD∂]_?\w", name)
        return is_name(name) and not (is_derivative or words.is_no_parameter(name))
    is_remark = words.is_word(name) and name in usage.loose | usage.called
    # Beside dx, a θ is more likely Euler's operator than an angle.
    is_euler = words.EULER.fullmatch(name) and not usage.differentiates
    unlikely = is_remark or is_euler or (function and _overlap(name, function))
    return words.may_be_parameter(name) and not unlikely


def _choose_variable(
    free: dict[str, int], function: str | None, usage: Usage, setting: Setting
) -> str | None:
    """The one name that may be it. With constant coefficients there is none."""
    likely = [name for name in free if name in (*words.USUAL_VARIABLES, *setting.generators)]
    for name in () if likely else free:
        prose = name in usage.loose and name[1:].isalpha() and not words.is_greek(name)
        part_of_function = function and _overlap(name, function)
        if words.may_be_variable(name) and not (prose or part_of_function):
            likely.append(name)
    if len(likely) > 1:
        raise MistakeError(
            free[likely[1]],
            f"the variable may be {' or '.join(likely):.80}. Name it with "
            f"{option('variable', likely[0][:40])}, and the others are parameters.",
        )
    return likely[0] if likely else None


def _as_parameter(name: str) -> str:
    return f'make it a parameter with parameters=["{name:.40}"] (--substitute {name:.40}=VALUE)'


def _overlap(name: str, function: str) -> bool:
    """As y does with x2y, and y_xx with y."""
    return name.startswith(f"{function}_") or (
        function.endswith(name) and not words.is_greek(function)
    )


def _unknown(name: str, variable: str | None, function: str | None) -> str:
    shown = f"{name:.40}"
    if words.is_no_parameter(name):
        return (
            f"{shown} cannot be used. Coefficients and the right side must be polynomials or "
            "quotients of polynomials."
        )
    if power := re.fullmatch(r"([xtz])([2-9])(\w?)", name):
        return f"{shown} is unknown. For a power, write {'^'.join(power.groups()[:2])}."
    if function and function.endswith(name):
        return (
            f"{function:.40} and {shown} look like one function. Write products with *, and "
            "powers with ^."
        )
    if variable and words.EULER.fullmatch(name):
        return (
            f"{shown} is unknown, and the variable is {variable:.40}. Give it a value first, as "
            f"in {shown} = 2; or {shown} = {variable:.40}*d/d{variable:.40};"
        )
    return (
        f"{shown} is unknown. Write a product with *, a derivative like {function or 'y'}'', and "
        f"a remark after #. Or {_as_parameter(name)}."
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
