"""The picture of the singular points, and of the loops that generate the monodromy group."""

import cmath
import math
from itertools import groupby
from typing import Any

import numpy as np

from extrap import _plots
from extrap._api import inputs
from extrap._api.system import as_problem
from extrap._engine.field.numbers import embed
from extrap._engine.monodromy.tree import BASE, Tree
from extrap._engine.paths.fundamental import singularities_of
from extrap._errors import InputError
from extrap._numbers.precision import working_precision

# The most that a path is bent to pass other points, in radians, and the largest circle's radius.
_BEND, _CIRCLE = 0.7, 0.04


def plot_loops(operator: Any, start: Any, file: Any = None, *, axes: Any = None) -> Any:
    """Draw the singular points, and the loops of `monodromy_group`, numbered in its order.

    Args:
        operator: an equation or a System.
        start: the base point.
        file: a name that ends in .png, .pdf or .svg, if the picture is to be saved.
        axes: Matplotlib axes to draw on, in place of a new figure.

    Returns:
        The Matplotlib figure.

    >>> import extrap
    >>> figure = extrap.plot_loops("x*(x^2+1)*y'' + y' + y", start=1)
    """
    equation = as_problem(operator)._equation
    if file is not None:
        _plots.picture_format(file)
    singular = singularities_of(equation)
    tree = Tree(singular, inputs.to_exact_point(start, "the starting point", equation))
    with working_precision(tree.bits):
        base, roots = complex(tree.base.ball()), [complex(embed(r)) for r in singular.roots]
    order = tree.anticlockwise[::-1]
    points = [base if k == BASE else roots[k] for k in order]
    if not all(abs(z) < 1e150 for z in (base, *roots)) or len({*points}) < len(points):
        raise InputError("the singular points are too large, or too close together, to be drawn.")
    extent = max((abs(z - base) for z in points), default=0) or 1.0
    bends, loops = _bends(tree), []
    for k, z in zip(order, points, strict=True):
        gap = min((abs(z - other) for other in (base, *points) if other != z), default=extent)
        loops.append(_loop(base, z, bends.get(k, 0), min(gap / 3, _CIRCLE * extent)))
    if axes is None:
        axes = _plots.new_figure(7, 5).add_subplot()
    apparent = [z for k, z in enumerate(roots) if singular.is_apparent(k)]
    _plots.draw_loops(axes, base, points, [tree.labels[k] for k in order], loops, apparent)
    if file is not None:
        _plots.save_figure(axes.figure, file)
    return axes.figure


def _bends(tree: Tree) -> dict[int, float]:
    """By what angle each path leaves its line, so that it passes above nearer points on that."""
    others = [k for k in tree.anticlockwise if k != BASE]
    with working_precision(64):
        angles = {
            k: round(cmath.phase(complex(tree.offsets[k] / abs(tree.offsets[k]))), 9)
            for k in others
        }
    bends: dict[int, float] = {}
    for angle, group in groupby(others, angles.__getitem__):
        line = [*group]
        side = tree.side(line[0])
        gaps = ((other - angle) * side % math.tau for other in (*angles.values(), math.pi))
        room = min([_BEND, *(gap * 0.8 for gap in gaps if gap > 1e-8)])
        bends |= {k: side * room * n / len(line) for n, k in enumerate(line[::side])}
    return bends


def _loop(base: complex, point: complex, bend: float, radius: float) -> tuple[Any, Any]:
    """The path as far as a circle around the point, and that circle."""
    t = np.linspace(0, 1, 200)
    path = base + (point - base) * t * np.exp(1j * bend * (1 - t))
    path = path[abs(path - point) > radius]
    arm = path[-1] - point if len(path) else 1
    circle = point + radius * arm / abs(arm) * np.exp(1j * math.tau * t)
    return np.append(path, circle[0]), circle
