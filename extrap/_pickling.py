"""Pickles that name only public things, so that moving a private module cannot break them.

Left alone, pickle would record the module that defines a class, and all its private fields.
"""

from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

from extrap._errors import InputError


class _Public:
    """Stands for a name such as "extrap:Operator.parse", and unpickles as what that names."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        return resolve_name(self._name)(*arguments, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self._name,)


class _Blank(_Public):
    """Makes an instance of a public class without calling its constructor."""

    def __call__(self) -> Any:
        return object.__new__(resolve_name(self._name))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (object.__new__, _Public(self._name))


# Pickle writes one object only once, which keeps a long list of Values short.
_public, _blank = cache(_Public), cache(_Blank)


def by_call(name: str, /, *arguments: Any, **options: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for an object that this public call makes."""
    return partial(_public(name), **options) if options else _public(name), arguments


def by_state(name: str, /, **state: Any) -> tuple[Any, ...]:
    """The same for an instance of this class that `__setstate__` fills from plain data."""
    return _blank(name), (), state


def require_public(state: dict[str, Any]) -> None:
    """Refuse the private fields that release 0.1.0 pickled."""
    if any(name.startswith("_") for name in state):
        raise InputError(
            "this was pickled by extrap 0.1.0, with private parts that have changed. Compute it "
            "again. To keep a result, use its save()."
        )
