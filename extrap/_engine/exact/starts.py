"""The first derivatives of an exact series, checked and completed at a singular centre."""

from collections.abc import Sequence

from flint import fmpq

from extrap._engine.conditions.initial import from_derivatives
from extrap._engine.equation import Equation
from extrap._engine.local.point import Site
from extrap._engine.local.theta import Member
from extrap._engine.paths.fundamental import sites_for
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point


def checked_start(equation: Equation, center: fmpq, given: Sequence[fmpq]) -> tuple[fmpq, ...]:
    """As many derivatives as the recurrence leaves open, and at least one."""
    balls = [Ball(Point(value)) for value in given]
    other = f"use 'extrap basis --at {center} --terms N' for series with roots or logarithms."
    from_derivatives(equation, Point(center), balls, [fmpq(0)] * len(balls), other)
    site = sites_for(equation).find(Point(center))
    return tuple(given) if given or site is None else _derivatives(site, list(site.form.forced))


def default_starts(equation: Equation, center: fmpq) -> list[tuple[fmpq, ...]]:
    """Unit vectors, or at a singular centre the members of its basis that are power series."""
    site = sites_for(equation).find(Point(center))
    if site is None:
        return [
            tuple(fmpq(int(k == i)) for k in range(equation.order)) for i in range(equation.order)
        ]
    site.require_regular("give a series there")
    sums = [[m, *site.form.forced] for m in site.power_series_members() if not m.is_forced]
    plain = [among for among in sums if not site.taylor_term(_last_row(site), among).obstacles]
    return [_derivatives(site, among) for among in plain] or [()]


def _last_row(site: Site) -> int:
    return max([0, *(site.row_of(m) for m in site.power_series_members() if not m.is_forced)])


def _derivatives(site: Site, members: list[Member]) -> tuple[fmpq, ...]:
    """Of the sum of these members."""
    terms = (site.taylor_term(k, members).value for k in range(_last_row(site) + 1))
    return tuple(sum(term.values(), fmpq(0)) for term in terms)
