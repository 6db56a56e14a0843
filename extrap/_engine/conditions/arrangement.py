"""Where a fit starts from, and what its data at singular points add to it or take away."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from flint import acb, arb, fmpq

from extrap._engine.conditions.singular_data import Datum, reconcile
from extrap._engine.equation import Equation
from extrap._engine.local.exponential import IrregularInfinity
from extrap._engine.local.point import Site
from extrap._engine.local.singularities import Sites
from extrap._engine.paths import far
from extrap._engine.paths.fundamental import Start, sites_for, whole_basis
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import anchor_beyond
from extrap._engine.systems.point import SystemSite
from extrap._engine.systems.reduction import reduce_component
from extrap._engine.systems.system import System
from extrap._errors import InputError, SingularPointError
from extrap._numbers.constant import Constant
from extrap._numbers.place import Infinity, approximation, height, is_real
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

Location = Point | Constant | Infinity


@dataclass
class Arrangement:
    """How the data become linear conditions.

    Attributes:
        unknowns: the size of the basis at the start, without the forced solution.
        vanishing: at each singular place, the monomials whose coefficients must be 0 for the
            limits to exist, independent of each other, each with a derivative that it hinders.
        excluded: all such monomials, with their site's label.
        redundant: the indices of the exact data that the equation and the others fix.
        unchecked: those of them that can only be compared with the fit, once it is made.
    """

    start: Start
    unknowns: int
    vanishing: dict[Location, list[tuple[int, str]]] = field(default_factory=dict)
    excluded: set[tuple[str, str]] = field(default_factory=set)
    redundant: set[int] = field(default_factory=set)
    unchecked: list[int] = field(default_factory=list)

    @property
    def freedom(self) -> int:
        """What is left open once the limits exist."""
        return self.unknowns - sum(map(len, self.vanishing.values()))

    @property
    def surplus(self) -> int:
        """How many more conditions there are than data."""
        return sum(map(len, self.vanishing.values())) - len(self.redundant)


def arrange(
    equation: Equation, places: Sequence[Location], data: Sequence[Datum], others: Sequence[Point]
) -> Arrangement:
    """`others` are further points at which the fit will be needed."""
    result = _with_all_limits(equation, places, data, others)
    if result.freedom > 0 or (result.freedom == 0 and len(result.redundant) == len(data)):
        return result
    # The limits leave the values nothing to decide, as in an eigenvalue problem.
    limited = [x for x, conditions in result.vanishing.items() if conditions]
    find, is_exact = sites_for(equation).find, all(datum.value is not None for datum in data)
    for place in limited[::-1] if is_exact and len(limited) > 1 else []:
        kept = [k for k, x in enumerate(places) if find(x) is not find(place)]
        rest = [places[k] for k in kept], [data[k] for k in kept]
        fewer = _with_all_limits(equation, *rest, others)
        if fewer.freedom == len(kept) - len(fewer.redundant):
            fewer.unchecked = [k for k in range(len(data)) if k not in kept]
            fewer.redundant = {*(kept[k] for k in fewer.redundant), *fewer.unchecked}
            return fewer
    labels = [f"{x!s:.40}" for x in limited]
    raise InputError(
        f"a finite limit at x = {' and '.join(labels)} takes all the freedom of a solution, so in "
        f"general none has these values. Leave out the value at {labels[-1]}, and evaluate the fit "
        "there to see whether it has that limit."
    )


def _with_all_limits(
    equation: Equation, places: Sequence[Location], data: Sequence[Datum], others: Sequence[Point]
) -> Arrangement:
    sites = sites_for(equation)
    groups: dict[Site, list[int]] = defaultdict(list)
    for index, place in enumerate(places):
        if (site := sites.find(place)) and not site.is_apparent:
            groups[site].append(index)
    if isinstance(equation, System) and groups:
        return _for_system(equation, sites, groups, places, data, others)
    start = _start(equation, sites, [*places, *others])
    result = Arrangement(start, equation.order)
    for site, indices in groups.items():
        if not isinstance(site, IrregularInfinity):
            site.require_regular("take a reference value there")
        own = [data[index] for index in indices]
        meaning = reconcile(site, own)
        result.excluded |= {(site.label, name) for name in meaning.excluded}
        kept = [member for member in site.members if member not in meaning.absent]
        if start.members and any(not member.is_forced for member in kept):
            # From the point itself, what must vanish can be left out, and so is exactly absent.
            meaning = reconcile(site, own, kept)
            result.start = Start(start.place, tuple(kept))
            result.unknowns = len(kept) - len(site.form.forced)
        result.vanishing[places[indices[0]]] = meaning.conditions
        result.redundant |= {indices[k] for k in meaning.redundant}
    return result


def _for_system(
    system: System,
    sites: Sites,
    groups: dict[Site, list[int]],
    places: Sequence[Location],
    data: Sequence[Datum],
    others: Sequence[Point],
) -> Arrangement:
    """Values at a pole make the solution a power series there. At infinity they are limits."""
    poles = [site for site in groups if isinstance(site, SystemSite) and site.point]
    result = Arrangement(
        _start(system, sites, [*places, *others])
        if not poles
        else Start(places[groups[poles[0]][0]]),
        system.size,
    )
    for site, indices in groups.items():
        own, place = [data[index] for index in indices], places[indices[0]]
        if site in poles:
            members = site.power_series_members()
            if len(poles) > 1 or not members or not poles[0].has_only_series_with_limits:
                raise SingularPointError(
                    f"a fit to a system can take values at one pole, if the solutions that stay "
                    f"finite there are power series. That is not so at x = {poles[-1].label}. Give "
                    "values beside it, or fit a component's equation from 'extrap convert'."
                )
            meaning = reconcile(site, own, members)
            result.start, result.unknowns = Start(place, tuple(members), True), len(members)
            result.vanishing[place] = []
        else:
            component, *more = {datum.derivative % system.size for datum in own}
            if more:
                raise InputError(f"give reference values at {place} for one component only.")
            scalar = sites_for(reduce_component(system, component).equation).anywhere(place)
            meaning = reconcile(
                scalar, [replace(d, derivative=d.derivative // system.size) for d in own]
            )
            result.vanishing[place] = [
                (k * system.size + component, name) for k, name in meaning.conditions
            ]
            result.excluded |= {(site.label, name) for name in meaning.excluded}
        result.redundant |= {indices[k] for k in meaning.redundant}
    return result


def _start(equation: Equation, sites: Sites, places: list[Location]) -> Start:
    """The leftmost ordinary rational point. Failing that, a lone place, or a point near one."""

    def position(place: Location) -> tuple[bool, bool, fmpq, fmpq]:
        point = Point(fmpq(place.sign)) if isinstance(place, Infinity) else approximation(place)
        return isinstance(place, Infinity), not is_real(place), point.re, point.im

    first, *rest = ordered = sorted(set(places), key=position)
    for place in ordered:
        if isinstance(place, Point) and not sites.singular.contains(place):
            return Start(place)
    site = sites.find(first)
    rest = [place for place in rest if site is None or sites.find(place) is not site]
    if site is None or (site.is_regular and not rest):
        return whole_basis(equation, first)
    with working_precision(256 + 2 * max(map(height, ordered))):
        if isinstance(first, Infinity):
            least = far.least_anchor(site) if isinstance(site, IrregularInfinity) else arb(1)
            return Start(Point(first.sign * anchor_beyond(sites, least)))
        towards = rest[0] if rest else Infinity()
        span = (
            towards.sign * arb(2)
            if isinstance(towards, Infinity)
            else towards.ball() - first.ball()
        )
        step = sites.separation(site).min(abs(span)) / 2
        near = acb(first.ball() + span * step / abs(span))
        return Start(rounded(near, (step / (16 if near.imag.is_zero() else 2**100)).lower()))
