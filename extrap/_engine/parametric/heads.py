"""The first terms of a solution at a singular start, exactly, as functions of ε.

Exponents that differ by an integer only at ε = 0 give these terms poles. Later terms have no
higher ones, since the recurrence past every such gap can be solved at ε = 0.
"""

import math
from typing import TypeAlias

from flint import fmpq

from extrap._engine.conditions.initial import InitialValues
from extrap._engine.field import matrices
from extrap._engine.field.compare import integer
from extrap._engine.field.matrices import ExactMatrix, scaled, unit_matrix
from extrap._engine.field.numbers import Scalar
from extrap._engine.local.frobenius import exact_terms
from extrap._engine.local.point import ScalarPoint, SingularPoint
from extrap._engine.parametric.formulas import scalar_at_zero
from extrap._engine.systems.fuchsian import LocalSystem
from extrap._engine.systems.point import SystemPoint
from extrap._errors import InputError
from extrap._numbers.any_point import Number
from extrap._numbers.constant import ONE

# The sum of vectors of rational functions of ε, each times a number that may hold ε too.
Combination: TypeAlias = list[tuple[list[Scalar], Number]]


def coefficient(point: SingularPoint, given: InitialValues, exponent: Scalar) -> Combination:
    """That of t^exponent, without a logarithm, once the powers of t are expanded in ε.

    For an equation it is that in the components of its `theta_companion`.
    """
    if isinstance(point, ScalarPoint):
        return _of_equation(point, given, exponent)
    assert isinstance(point, SystemPoint)
    solutions, size = list(given.start.solutions or ()), len(point.basis)
    if given.start.is_analytic:
        power = integer(exponent) or 0
        rows = [point.taylor_term(power * size + i, solutions).value for i in range(size)]
        return [
            ([row.get(solution, fmpq(0)) * scale / math.factorial(power) for row in rows], value)
            for solution, scale, value in zip(solutions, given.scales, given.values, strict=True)
        ]
    columns = _of_system(point.local, exponent).transpose().tolist()
    return [(columns[s.component], value) for s, value in zip(solutions, given.values, strict=True)]


def forcing_power(point: ScalarPoint) -> int:
    """The power of t that carries the right-hand side in the `theta_companion`."""
    return min([0, *(solution.power or 0 for solution in point.forced)])


def _of_equation(point: ScalarPoint, given: InitialValues, exponent: Scalar) -> Combination:
    order, sign, forced = point.form.order, -1 if point.position.x is None else 1, point.forced
    found: Combination = []
    if forced and exponent == forcing_power(point):
        found.append(([*[fmpq(0)] * order, fmpq(1)], ONE))
    weights = zip((*given.values, ONE), (*given.scales, fmpq(1)), strict=True)
    for solution, (value, scale) in zip(given.start.solutions or (), weights, strict=False):
        gap = integer(exponent - scalar_at_zero(solution.exponent))
        if gap is None or gap < 0:
            continue
        by_logs, power = exact_terms(point.form, solution, gap + 1)[gap], solution.exponent + gap
        vector: list[Scalar] = []
        for _ in range(order):
            vector.append(by_logs[0] * scale if by_logs else fmpq(0))
            pairs = zip(by_logs, [*by_logs[1:], fmpq(0)], strict=False)
            by_logs = [(own * power + higher) * sign for own, higher in pairs]
        found.append(([*vector, *[fmpq(0)] * len(forced)], value))
    return found


def _of_system(local: LocalSystem, exponent: Scalar) -> ExactMatrix:
    """The matrix that takes coordinates to that coefficient."""
    size = local.residue.nrows()
    unit, spaces = unit_matrix(size), []
    for root, multiplicity in local.eigenvalues:
        power = shifted = local.residue - scaled(unit, root)
        for _ in range(1, multiplicity):
            power = power * shifted
        spaces.append(matrices.kernel(power))
    whole = matrices.matrix([row for space in spaces for row in space.transpose().tolist()])
    duals, first = matrices.solved(whole.transpose(), unit), 0
    total: ExactMatrix = unit * 0
    for (root, count), space in zip(local.eigenvalues, spaces, strict=True):
        dual, first = matrices.rows_of(duals, first, first + count), first + count
        gap = integer(exponent - scalar_at_zero(root))
        if gap is not None and gap >= 0:
            total = total + _term(local, root, space, dual * local.residue * space, gap) * dual
    return total


def _term(
    local: LocalSystem, root: Scalar, space: ExactMatrix, action: ExactMatrix, last: int
) -> ExactMatrix:
    """H[last] in the solutions Σ H[n]·tⁿ·t^action, where H[0] is an eigenspace of the residue."""
    width = action.nrows()
    nilpotent, terms = action - scaled(unit_matrix(width), root), [space]
    for n in range(1, last + 1):
        if any(other == root + n for other, _ in local.eigenvalues):
            raise InputError(
                "two exponents of the system at the start differ by an integer for every value "
                "of the parameter. Give initial values in place of coordinates, or expand a "
                "component's equation from 'extrap convert'."
            )
        right = scaled(space, fmpq(0))
        for j in range(1, min(n, local.lag) + 1):
            if j < len(local.matrices):
                right = right + local.matrices[j] * terms[n - j]
            right = right - scaled(
                terms[n - j] * (action + unit_matrix(width) * (n - j)), local.q[j]
            )
        left = scaled(unit_matrix(space.nrows()), root + n) - local.residue
        term = matrices.solved(left, right)
        for _ in range(1, width):
            term = matrices.solved(left, right - term * nilpotent)
        terms.append(term)
    return terms[last]
