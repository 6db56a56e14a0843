"""What the names of a table's columns say they hold."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from extrap._errors import InputError

_STDERR = r"(se|sem|std?err(or)?s?|standarderrors?)"
# Patterns of names without case, spaces or punctuation. An earlier one outranks a later one.
_NAMES = {
    "x": ("x", "t|points?|xvalues?"),
    "value": ("value", "values|val|[yf][xt]?|yvalue|estimate"),
    "stderr": (
        "stderr",
        _STDERR,
        rf"(values?|y|f|estimate|mc|montecarlo){_STDERR}|{_STDERR}(of(the)?)?(value|y|f|mean)",
    ),
    "derivative": ("derivative", "deriv", "(orderof(the)?|n)?deriv(ative)?s?(order)?|difforder"),
    "component": ("component", "components"),
}
_PATTERNS = {role: list(map(re.compile, ranks)) for role, ranks in _NAMES.items()}
# Ignoring such a column would pass noisy values off as exact, and using it would be a guess.
MAYBE_STDERR = re.compile(
    r"(y|value)?(sd|std|stdd?ev|standarddeviation|sigma|σ|err|errors?|unc|uncertainty|variance"
    r"|stderr.+|se)|dy"
)


class UnknownColumnError(InputError):
    """No column has the name that was asked for. `names` are those that there are."""

    names: Sequence[Any] = ()


def name_key(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name[:100]).casefold()
    plain = re.sub(r"\[.*\]|\s\(.*\)", "", plain)  # a unit
    return re.sub(r"[^\w'’′]|_", "", plain)


def find_roles(names: list[str]) -> dict[str, list[int]]:
    """The columns that could have each role."""
    keys = [name_key(name) for name in names]
    roles = {}
    for role, patterns in _PATTERNS.items():
        ranks = ([i for i, key in enumerate(keys) if p.fullmatch(key)] for p in patterns)
        if columns := next(filter(None, ranks), None):
            # R's read.csv names the column of row numbers X.
            roles[role] = columns[1:] if [names[i] for i in columns] == ["X", "x"] else columns
    return roles
