"""The interpolation that the methods share."""

import numpy as np
import pytest

from extrap.wishart._chebyshev import Nodes


@pytest.mark.parametrize("with_ends", [False, True])
def test_a_polynomial_of_the_full_degree_is_reproduced(with_ends):
    nodes, x = Nodes(1, 3, 6, with_ends), np.linspace(1, 3, 7)
    series = nodes.interpolant(nodes.points()[:, None] ** [5, 2])
    assert series(x) == pytest.approx(np.array([x**5, x**2]), rel=1e-13)
    assert series.derivative()(x) == pytest.approx(np.array([5 * x**4, 2 * x]), rel=1e-12)
    assert series.tail(1) == pytest.approx([1 / 16, 0], abs=1e-13)


def test_nodes_with_ends_are_kept_when_the_degree_doubles():
    assert (Nodes(0.3, 7, 13, True).points() == Nodes(0.3, 7, 25, True).points()[::2]).all()
