"""An equation or a system with a list of values for some of its parameters."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.constants import read_number
from extrap._files.notation.ranges import with_ranges
from extrap._numbers.any_point import Number
from extrap._numbers.arrays import is_scalar, to_list
from extrap._pickling import by_call


class Sweep:
    """A problem with a list of values for some parameters, as `substitute` gives it for lists.

    `solve` takes it in place of an Operator or a System. Iterating gives the problem for each
    value, or for each combination of values.

    Args:
        problem: an Operator or a System.
        values: for each name, a list of values, or text like "0:1:11" for 11 from 0 to 1.

    >>> import extrap
    >>> list(extrap.Operator.parse("y' = a*y").substitute(a=[1, "pi"]))
    [Operator.parse('dx - 1'), Operator.parse('dx - pi')]
    """

    def __init__(self, problem: Any, values: Mapping[Any, Any]) -> None:
        single, self._lists = split_values(values)
        Hints(values=dict.fromkeys(self._lists)).require_used(problem.parameters)  # type: ignore[arg-type]
        self.problem = problem.substitute(single)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that still need a value, in alphabetical order."""
        return tuple(name for name in self.problem.parameters if name not in self._lists)

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> "Sweep":
        """The same with numbers, or lists of them, for more of the parameters."""
        return Sweep(self.problem, merged(self._lists, substitutions(values, named)))

    def __len__(self) -> int:
        return math.prod(map(len, self._lists.values()))

    def __iter__(self) -> Iterator[Any]:
        return map(self.problem.substitute, combinations(self._lists))

    def __repr__(self) -> str:
        return f"<Sweep of {self.problem!r} over {len(self)} values of {', '.join(self._lists)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        texts = {name: list(map(str, values)) for name, values in self._lists.items()}
        return by_call("extrap:Sweep", self.problem, texts)


def substitutions(values: Any, named: dict[str, Any]) -> dict[Any, Any]:
    if not isinstance(values, Mapping | None):
        raise InputError('substitute takes a mapping or keywords, like {"a": "1/10"} or a="1/10".')
    return {**(values or {}), **named}


def merged(first: Mapping[str, Any], second: Mapping[Any, Any]) -> dict[Any, Any]:
    for name in first.keys() & set(map(str, second)):
        raise InputError(f"{name:.40} is given values twice. Keep one.")
    return {**first, **second}


def is_list(value: Any) -> bool:
    return ":" in value if isinstance(value, str) else not (value is None or is_scalar(value))


def split_values(given: Mapping[Any, Any]) -> tuple[dict[str, Number], dict[str, list[Number]]]:
    """The parameters with one value, and those with a list."""
    single = Hints.of(substitute={k: v for k, v in given.items() if not is_list(v)}).values
    lists = {}
    for name, values in ((str(k), v) for k, v in given.items() if is_list(v)):
        what = f"the value of {name}"
        items = [values] if isinstance(values, str) else to_list(values, f"values of {name}")
        lists[name] = [read_number(item, what) for item in with_ranges(items, what)]
        if not lists[name]:
            raise InputError(f"the list of values for {name:.40} is empty. Give at least one.")
        count = math.prod(map(len, lists.values()))
        _limits.require_at_most(count, _limits.POINTS, "the number of values in the sweep")
    return dict(single), lists


def combinations(lists: Mapping[str, list[Number]]) -> list[dict[str, Number]]:
    """The last parameter varies fastest."""
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
