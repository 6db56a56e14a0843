"""A command's arguments, put in a form that click reads as they were meant."""

import re
from collections.abc import Iterator

import click

_LONG_OPTION = re.compile(r"--[^\W\d_][\w-]*")


class ListOption(click.Option):
    """An option that may be repeated: `--at 1 --at 2` is `--at 1,2`."""


def rearranged(command: click.Command, context: click.Context, words: list[str]) -> list[str]:
    """Each option once, and then the other arguments behind "--".

    Click would take an argument such as -theta^2 for the options -t, -h, ..., and would keep only
    the last value of a repeated option.
    """
    known = {
        name: option
        for option in command.get_params(context)
        if isinstance(option, click.Option)
        for name in (*option.opts, *option.secondary_opts)
    }
    given: dict[click.Option, list[list[str]]] = {}
    others: list[str] = []
    rest = iter(words)
    for word in rest:
        name = word.partition("=")[0] if word.startswith("--") else word
        if word == "--":
            others += rest
        elif name in known:
            given.setdefault(known[name], []).append(_with_value(known[name], word, rest, context))
        elif _LONG_OPTION.fullmatch(name) or (len(name) > 2 and f"-{name}" in known):
            raise click.NoSuchOption(name, possibilities=sorted(known), ctx=context)
        else:
            others.append(word)
    options = [word for option, uses in given.items() for word in _once(option, uses, context)]
    return [*options, "--", *others]


def _with_value(
    option: click.Option, word: str, rest: Iterator[str], context: click.Context
) -> list[str]:
    if option.is_flag:
        return [word]
    name, equals, value = word.partition("=")
    if equals:
        return [name, value]
    if (following := next(rest, None)) is None:
        raise click.UsageError(f"Option '{name}' requires an argument.", context)
    return [name, following]


def _once(option: click.Option, uses: list[list[str]], context: click.Context) -> list[str]:
    first = uses[0]
    if option.multiple:
        return [word for use in uses for word in use]
    if isinstance(option, ListOption):
        return [first[0], ",".join(value for _, value in uses)]
    for use in uses:
        if use[-1] != first[-1]:
            both = " and ".join(f"'{' '.join(words):.60}'" for words in (first, use))
            raise click.UsageError(f"{both} are both given. Keep one of them.", context)
    return first
