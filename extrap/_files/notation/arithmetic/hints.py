"""What a caller says about the names in a text: the variable, parameters, and values for them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.constant_names import is_constant
from extrap._files.notation.constants import read_number
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.grammar import words
from extrap._files.notation.grammar.setting import Setting
from extrap._files.notation.grammar.tokens import is_name
from extrap._numbers.any_point import Number

# Files that extrap writes name their parameters in a comment, so that none is misread.
_DECLARATION = "extrap parameters:"
_DECLARED = re.compile(rf"(?:#|/\*|\(\*)[ \t]*+{_DECLARATION}([^\n*]*+)(?:\*[/)])?")


class Hints(NamedTuple):
    variable: str | None = None
    parameters: frozenset[str] = frozenset()  # also those that have values
    values: Mapping[str, Number] = {}

    @classmethod
    def of(cls, variable: Any = None, parameters: Any = None, substitute: Any = None) -> "Hints":
        """From the arguments of a public call."""
        if variable is parameters is substitute is None:
            return cls()
        variable = str(variable) if is_sympy(variable) else variable
        if variable is not None and not (isinstance(variable, str) and variable):
            raise InputError(f'variable must be a name such as "t", not {variable!r:.40}.')
        if not isinstance(substitute, Mapping | None):
            raise InputError('substitute must map names to numbers, like {"eps": "1/10"}.')
        if isinstance(parameters, str):
            parameters = parameters.replace(",", " ").split()
        elif not isinstance(parameters, Iterable):
            parameters = [] if parameters is None else [parameters]
        names = _names([*parameters, *(substitute or {})])
        if variable in names:
            raise InputError(f"{variable:.40} is the variable, so it is no parameter.")
        given = (substitute or {}).items()
        values = {str(name): read_number(value, f"the value of {name}") for name, value in given}
        return cls(variable, names, values)

    def with_parameters(self, names: Iterable[str]) -> "Hints":
        return self._replace(parameters=self.parameters | _names(list(names)))

    def with_declarations(self, text: str) -> tuple["Hints", str]:
        """With the parameters that a text declares, and the text with blanks in their place."""
        if _DECLARATION not in text:
            return self, text
        names = " ".join(_DECLARED.findall(text)).replace(",", " ").split()
        return self.with_parameters(names), _DECLARED.sub(lambda m: " " * len(m[0]), text)

    def setting(self, holds: Any = "equation") -> Setting:
        return Setting(holds, variable=self.variable, parameters=set(self.parameters))

    def require_used(self, names: Iterable[str]) -> None:
        """A value for a name that does not occur is most likely a typing error."""
        for name in sorted(self.values.keys() - set(names)):
            raise InputError(f"there is no parameter {name:.40} to substitute. Leave that out.")


def declaration(parameters: Iterable[str]) -> str:
    return f"{_DECLARATION} {', '.join(parameters)}"


def speaks_for_itself(name: str, has_variable: bool = True) -> bool:
    """Whether a parameter is read as one without a declaration."""
    if is_constant(name) or name in words.USUAL_VARIABLES or not words.may_be_parameter(name):
        return False
    return not words.EULER.fullmatch(name) and (has_variable or words.is_usual_constant(name))


def _names(given: list[Any]) -> frozenset[str]:
    _limits.require_at_most(len(given), 10 * _limits.SYMBOLS, "the number of parameters")
    for name in given:
        if not ((isinstance(name, str) or is_sympy(name)) and is_name(str(name))):
            raise InputError(f'a parameter must have a name such as "a", not {name!r:.40}.')
    return frozenset(map(str, given))
