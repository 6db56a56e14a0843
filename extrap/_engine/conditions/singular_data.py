"""What values at a singular point say about a solution, decided exactly.

A finite limit is itself a condition, or several; and some values there follow from the others.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from extrap._engine.local.algebraic import Element, Scalar, embed
from extrap._engine.local.point import Site
from extrap._engine.local.theta import Member
from extrap._errors import SingularPointError
from extrap._numbers.place import Number, height
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits


@dataclass(frozen=True)
class Datum:
    """A derivative's limit, typed to within `resolution`. The value is None if it is noisy."""

    derivative: int
    value: Number | None
    resolution: fmpq


@dataclass(frozen=True)
class Meaning:
    """What the data at one site come to.

    Attributes:
        excluded: the monomials that the solution cannot have.
        conditions: an independent set of those, each with a derivative whose limit it hinders.
        redundant: the indices of the data that the others fix.
        absent: the members that the solution has no part of.
    """

    excluded: set[str]
    conditions: list[tuple[int, str]]
    redundant: set[int]
    absent: set[Member]


def reconcile(
    site: Site,
    data: Sequence[Datum],
    among: list[Member] | None = None,
    is_power_series: bool = False,
) -> Meaning:
    """Raises an error if no solution made of the members `among` takes the data."""
    orders = sorted({datum.derivative for datum in data})
    if is_power_series:
        # In t, whatever the site. No logarithm can start past the last exponent.
        last = max([*orders, 0, *(m.exponent.integer or 0 for m in among or [])])
        limits = {k: site.taylor_term(k, among) for k in {*orders, last}}
    else:
        limits = {k: site.limit(k, among) for k in orders}
    obstacles = {
        name: (k, row) for k in sorted(limits)[::-1] for name, row in limits[k].obstacles.items()
    }
    echelon, conditions, redundant = _Echelon(), [], set()
    for name, (k, row) in obstacles.items():
        if (rest := echelon.add(dict(row))) is None:
            conditions.append((k, name))
        elif rest:
            kind = "is a power series" if is_power_series else "has a finite limit"
            raise SingularPointError(
                f"no solution {kind} at x = {site.label}: the right-hand side forces a term in "
                f"{name}. Give coordinates in the local basis, or values at other points."
            )
    coordinates = {site.row_of(m) for m in among or [] if not m.is_forced}
    for index, datum in enumerate(data):
        if datum.value is not None:
            rest = echelon.add({**limits[datum.derivative].value, index: fmpq(-1)})
            if rest is not None:
                # A coordinate must be exact, since the logarithms that it cancels are dropped.
                is_strict = is_power_series and index in coordinates
                _require_agreement(site, data, index, rest, is_power_series, is_strict)
                redundant.add(index)
    absent = {next(iter(row)) for _, row in obstacles.values() if len(row) == 1}
    return Meaning(set(obstacles), conditions, redundant, absent)


class _Echelon:
    """Linear forms in the members' coordinates, the forced 1, and data that are named by index."""

    def __init__(self) -> None:
        self._rows: dict[Member, dict[Any, Scalar]] = {}

    def add(self, row: dict[Any, Scalar]) -> dict[Hashable, Scalar] | None:
        """None if the row says something new, and otherwise what remains of it."""
        for pivot, known in self._rows.items():
            if (factor := row.get(pivot, 0)) != 0:
                row = {key: row.get(key, 0) - factor * known.get(key, 0) for key in row | known}
        row = {key: c for key, c in row.items() if c != 0}
        free = [key for key in row if isinstance(key, Member) and not key.is_forced]
        if not free:
            return row
        self._rows[free[0]] = {key: c / row[free[0]] for key, c in row.items()}
        return None


def _require_agreement(
    site: Site,
    data: Sequence[Datum],
    index: int,
    rest: dict[Any, Scalar],
    is_power_series: bool,
    is_strict: bool,
) -> None:
    used: dict[Any, Any] = {key: data[key] for key in rest if isinstance(key, int)}
    # Enough bits to tell any two rationals of these lengths apart.
    lengths = [height(datum.value) for datum in used.values()]
    lengths += [0 if isinstance(c, Element) else c.height_bits() for c in rest.values()]
    with working_precision(1024 + 2 * sum(lengths)):
        terms = {
            key: embed(c) * (used[key].value.ball() if key in used else 1)
            for key, c in rest.items()
        }
        slack = sum(
            (abs(embed(rest[key])) * datum.resolution for key, datum in used.items()), arb(0)
        )
        if not abs(sum(terms.values(), arb(0))) > (0 if is_strict else slack):
            return
        expected = sum((term for key, term in terms.items() if key != index), arb(0))
        shown = to_digits(expected, 15) if not expected.contains(0) else "0"
    which = site.row_name(data[index].derivative)
    solution = "a power series" if is_power_series else "a solution with a finite limit"
    others = " and these other values" if len(used) > 1 else ""
    shown = (
        shown.rstrip("0").removesuffix(".")
        if shown.replace(".", "", 1).strip("-").isdigit() and "." in shown
        else shown
    )
    raise SingularPointError(
        f"x = {site.label} is a singular point of the equation, where {solution}{others} must have "
        f"{which} = {shown}, not {data[index].value!s:.40}. Correct it; " + site.advice()
    )
