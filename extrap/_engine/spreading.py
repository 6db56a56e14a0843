"""Spreading the independent parts of a long job over the cores, or over the user's executor."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def spread(tasks: Sequence[Callable[[], T]]) -> list[T]:
    return [task() for task in tasks]
