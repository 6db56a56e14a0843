"""One solution of a large system, carried along a polygon without the whole fundamental matrix.

Each step expands the midpoint of the solution at the step's start. The radius there grows as fast
as the bound allows any solution to, so the early steps need that many more bits.
"""

import math
from dataclasses import replace
from itertools import pairwise

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpz, fmpz_mat

from extrap._engine.matrices import Matrix, to_matrix, top_rows, widened
from extrap._engine.stepping.bounds import MARGIN
from extrap._engine.stepping.grid import distance, short_rational
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.planner import Planner
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.taylor_series import TaylorSeries
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# Smaller systems spend their time outside the products that this saves.
LEAST_SIZE = 10
# Every step adds to the bits that the first one needs, so a longer path takes the matrix.
_MOST_STEPS = 64
# Steps from their middles, as a matrix takes them, need about this share of the terms.
_CENTRED_SHARE = 0.45


def plan_alone(planner: Planner, polygon: list[Point], bits: int, copies: int) -> list[Plan] | None:
    """The steps, if so many solutions on their own are cheaper than one fundamental matrix."""
    equation, plans = planner.equation, list[Plan]()
    with working_precision(BOUND_BITS):
        for start, end in pairwise(polygon):
            here, gone = start, fmpq(0)
            while here != end:
                room = planner.singular.distance(here) / distance(start, end) / 2
                share = short_rational(room.min(arb(2)) * 0.8, 3) if room > 0 else fmpq(0)
                there = end if gone + share * fmpq(5, 4) >= 1 else here + (end - start) * share
                radius = short_rational(distance(here, there) * MARGIN)
                plan = planner.from_start(here, there, radius)
                if not share or plan is None or len(plans) == _MOST_STEPS:
                    return None
                plans.append(plan)
                here, gone = there, gone + share

        def cost(plan: Plan, bits: int, columns: int) -> float:
            series = TaylorSeries(equation, plan, bits, plan.scale, 1)
            shape = replace(series.sum_shape(plan.end - plan.center), columns=columns)
            return min(shape.sums(1), shape.splitting(1))

        parts = 1 if equation.field.is_real and all(x.is_real for x in polygon) else 2
        alone = sum(cost(plan, bits + _loss(plans[k:]), parts) for k, plan in enumerate(plans))
        whole = sum(cost(plan, bits, equation.components) for plan in plans) * _CENTRED_SHARE
    return plans if plans and copies * alone < whole else None


def carry(planner: Planner, plans: list[Plan], column: Matrix, bits: int, count: int) -> Matrix:
    """The first `count` derivatives at the end of the plans, from the column at their start."""
    size = planner.equation.components
    for index, plan in enumerate(plans):
        own_bits = bits + _loss(plans[index:])
        with working_precision(own_bits + 64):
            rows = count if plan is plans[-1] else 1
            column = _step(planner, plan, top_rows(column, size), own_bits, rows)
    return column


def working_bits(plans: list[Plan], bits: int) -> int:
    """The precision to which the column at the start is needed."""
    return bits + _loss(plans) + 64


def _loss(plans: list[Plan]) -> int:
    """The bits by which the bound lets an error grow on these steps."""
    return math.ceil(sum(log2(plan.bound.amplification) for plan in plans))


def _step(planner: Planner, plan: Plan, column: Matrix, bits: int, count: int) -> Matrix:
    """The real and imaginary parts are rounded to integers, and carried as two real solutions."""
    largest = max(entry.abs_upper() for entry in column.entries())
    unit = arb((1, math.ceil(max(log2(largest), -(2**40))) - bits))
    parts = [column.real, column.imag] if isinstance(column, acb_mat) else [column]
    whole = [[(e / unit).mid().floor().unique_fmpz() for e in part.entries()] for part in parts]
    turns = to_matrix([[arb(1)], [acb(0, 1)]][: len(parts)])
    start = fmpz_mat(whole).transpose()
    missed = max(e.abs_upper() for e in (column - arb_mat(start) * turns * unit).entries())
    initial = [fmpq(entry, fmpz(1) << bits) for entry in start.entries()]
    series = TaylorSeries(planner.equation, plan, bits, plan.scale, count, initial=initial)
    result = series.sum(plan.end - plan.center, count, (1,))[0] * turns * (unit * arb((1, bits)))
    with working_precision(BOUND_BITS):
        gap = (plan.bound.radius - distance(plan.end, plan.center)).lower()
        errors = [missed * plan.bound.amplification * arb.fac_ui(k) / gap**k for k in range(count)]
    size = planner.equation.components
    return to_matrix([[widened(e, errors[k // size])] for k, e in enumerate(result.entries())])
