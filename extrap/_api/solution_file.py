"""A solution as a document: the arguments with which `solve` makes it again."""

from dataclasses import dataclass
from typing import Any

from extrap._api import inputs
from extrap._api.operator import Operator
from extrap._api.system import System
from extrap._files.saved import document as documents
from extrap._files.saved.document import read_rational
from extrap._numbers.resolution import RoundedText, is_plainly_rounded, typed_resolution
from extrap._numbers.value import assumed_by

_LISTS = ("initial", "coordinates")


@dataclass(frozen=True)
class Definition:
    """What `solve` was given beside the equation. None where the equation's own data serve."""

    at: Any = None
    initial: list[Any] | None = None
    coordinates: list[Any] | None = None


def solution_document(
    problem: Operator | System, definition: Definition, digits: int, component: int | None
) -> dict[str, Any]:
    lists = {name: getattr(definition, name) for name in _LISTS}
    content = documents.document(
        "extrap-solution",
        1,
        **problem_text(problem),
        at=None if definition.at is None else str(definition.at),
        **{name: values and list(map(value_record, values)) for name, values in lists.items()},
        digits=digits,
        component=component,
        **({} if problem._conjecture is None else {"conjecture": problem._conjecture}),
    )
    return documents.sealed(content)


def problem_text(problem: Operator | System) -> dict[str, str]:
    return {"system" if isinstance(problem, System) else "operator": problem._saved_text()}


def read_problem_text(content: dict[str, Any]) -> Operator | System:
    if "system" not in content:
        return Operator.parse(content["operator"])
    # System takes the name of a file too, and a document must not make us open one.
    if not content["system"].startswith("# extrap system"):
        raise ValueError(content["system"])
    return System(content["system"])


def solve_arguments(content: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `solution_document`, but for the component."""
    problem = read_problem_text(content)
    lists = {name: content[name] and list(map(read_value, content[name])) for name in _LISTS}
    return {"operator": problem, "at": content["at"], "digits": content["digits"], **lists}


def value_record(given: Any) -> dict[str, Any]:
    return {
        "value": str(inputs.to_value(given, "the value")),
        "resolution": str(typed_resolution(given)),
        "looks_rounded": is_plainly_rounded(given),
        **({"assumption": assumed} if (assumed := assumed_by(given)) else {}),
    }


def read_value(record: dict[str, Any]) -> RoundedText:
    text = RoundedText(record["value"])
    text.half_unit, text.is_plain = read_rational(record["resolution"]), record["looks_rounded"]
    text.assumption = record.get("assumption")
    return text
