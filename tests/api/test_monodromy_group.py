"""The whole monodromy group, against single loops, the loop around infinity and closed forms."""

import random
from functools import reduce
from operator import mul

import pytest
from flint import acb_mat

import extrap
from extrap._numbers.precision import working_precision

DIGITS = 8


def balls(rows):
    rows = [[value.ball for value in row] for row in rows]
    forced = [[0] * len(rows) + [1]] * (len(rows[0]) > len(rows))
    return acb_mat(rows + forced)


def assert_same(first, second):
    assert first.overlaps(second)
    largest = max(entry.abs_lower() for entry in first.entries())
    assert max(entry.rad() for entry in (first - second).entries()) < largest * 1e-5


def assert_is_group(problem, start):
    group = extrap.monodromy_group(problem, start, DIGITS)
    with working_precision(200):
        for point, matrix in group.items():
            single = extrap.monodromy(problem, start, point, DIGITS, normwise=True)
            assert_same(balls(matrix), balls(single))
        around_all = balls(extrap.monodromy(problem, start, "inf", 2 * DIGITS)).inv()
        assert_same(reduce(mul, map(balls, group.values())), around_all)
    return group


def with_singular_points(points):
    """Each has an exponent of its own, and no two generators commute."""
    leading = "*".join(f"(x-({p}))" for p in points)
    residues = "+".join(f"1/({k + 2}*(x-({p})))" for k, p in enumerate(points))
    return f"y'' + ({residues})*y' + y*x^{len(points) - 2}/(7*{leading}) = 0"


@pytest.mark.parametrize("seed", range(4))
def test_points_of_a_small_grid(seed):
    """Many of them lie on one line, or equally far from the base."""
    rng = random.Random(seed)
    grid = [f"{a}+{b}*i" for a in range(-2, 3) for b in range(-2, 3)]
    points = rng.sample(grid, 5)
    start = points[0] if seed % 2 else rng.choice(grid)
    assert len(assert_is_group(with_singular_points(points), start)) == 5


@pytest.mark.parametrize(
    ("problem", "start", "keys"),
    [
        (with_singular_points([-2, -1, 0, 1, 2]), 0, ["2", "1", "0", "-1", "-2"]),
        ("(x^2+1)*(x^2+4)*y'' + x^2*y' + y/3", "1/2", ["-2*i", "-i", "i", "2*i"]),
        ("x*(x^2+2*x+2)*(x^2+4*x+8)*y'' + y' + x*y", 0, None),
        ("(x^5-x-1)*y'' + x*y' + y", "pi/4", None),
        ("(x^2-2)*(x^2+1)*y'' + y' + y", "sqrt(2)", None),
        ("x*(x-pi)*(x+1)*y'' + sqrt(2)*y' + y", "i", None),
        ("x^2*(x-1)*y'' + (x+1)*y' + y*(x-3)", "1", ["1", "0"]),
        ("(x^2+1)^2*(x-3)*(x+1)*y'' + y' + y", "-2", None),
        ("x*(1-x)*y'' + y'/3 - y/5 = x + 1", "-1", ["1", "0"]),
        ("x*(1-x)*y'' + (1-2*x)*y' = y/4", "inf", ["1", "0"]),
        (extrap.System("1/(2*x), 1/(x-1); 1/(x+1), 1/(3*x)"), 0, ["1", "0", "-1"]),
        (extrap.System("1/x^2, 1; 1/(x-1), 0"), "1/2", ["1", "0"]),
    ],
)
def test_other_kinds(problem, start, keys):
    group = assert_is_group(problem, start)
    assert keys is None or list(group) == keys


@pytest.mark.parametrize("rate", ["(x-1)/(2*x^2-4*x+6)", "x/(2*x^2-4)"])
def test_scalar_generators_are_exact(rate):
    """The solutions are the fourth root of a quadric times those of a system without it."""
    system = extrap.System(f"{rate}, 1/(x-3); 1/(x+4), {rate}")
    group = assert_is_group(system, "-1/2")
    scalars = [m for point, m in group.items() if point not in ("3", "-4")]
    assert [[*map(str, m[0])] for m in scalars] == [["0+1.0000000i", "0"]] * 2


def test_an_idle_logarithm_is_seen_through():
    """The solutions are (x² + 2)^(1/4) times 1 and log(x − 3)."""
    r = "(x/(2*x^2+4))"
    equation = f"y'' + (1/(x-3) - 2*{r})*y' + ({r}^2 - {r}/(x-3) - (2-x^2)/(2*(x^2+2)^2))*y"
    group = assert_is_group(equation, 0)
    assert [str(value) for row in group["i*sqrt(2)"] for value in row][:2] == ["0+1.0000000i", "0"]


def test_apparent_points_are_left_out():
    assert list(extrap.monodromy_group("x*(x-1)*y'' + y' = 0", 2)) == ["1"]
    assert extrap.monodromy_group("y'' = x*y", 0) == {}


def test_an_irregular_base_is_refused():
    with pytest.raises(extrap.SingularPointError, match="irregular"):
        extrap.monodromy_group("x^2*y' = y", 0)


def test_the_picture_has_a_loop_for_each_generator(tmp_path):
    figure = extrap.plot_loops(with_singular_points([0, 1, 2, "i"]), 0, tmp_path / "loops.svg")
    loops = {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}
    assert [name for name in loops if ":" in name] == [
        "1: x = 2",
        "2: x = 1",
        "3: x = 0",
        "4: x = i",
    ]
    assert all(y > 0 for x, y in loops["1: x = 2"] if 0.5 < x < 1.5)
    assert (tmp_path / "loops.svg").exists()
