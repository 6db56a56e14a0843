"""First-order systems, against an independent integrator and closed forms."""

import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat
from support import ROOT, encloses

import extrap
from extrap import InputError, LimitError, SingularPointError, System
from extrap._engine.stepping import one_solution

SAMPLES = ROOT / "tests" / "samples"
BESSEL = "0,1;-1,-1/x"
pytestmark = pytest.mark.usefixtures("high_precision")


def random_system(rng, size):
    """Residues at two poles and a polynomial part, as text and as a function."""
    poles = [Fraction(-rng.randint(2, 5), 2), Fraction(rng.randint(5, 9), 2)]
    density = rng.choice([0.4, 1])
    parts = [
        [[rng.randint(-3, 3) * (rng.random() < density) for _ in range(4)] for _ in range(size)]
        for _ in range(size)
    ]
    rows = [
        [f"({a})/(x-({poles[0]})) + ({b})/(x-{poles[1]}) + ({c}) + ({d})*x" for a, b, c, d in row]
        for row in parts
    ]

    def matrix(x):
        p, q = (mpmath.mpf(pole.numerator) / pole.denominator for pole in poles)
        return mpmath.matrix(
            [[a / (x - p) + b / (x - q) + c + d * x for a, b, c, d in row] for row in parts]
        )

    return rows, matrix


def integrate(matrix, start, end, values):
    """Gragg's midpoint rule, extrapolated, on eight pieces of the line."""
    y, h, counts = mpmath.matrix(values), (end - start) / 8, range(2, 28, 2)
    for piece in range(8):
        table, x = [], start + piece * h
        for count in counts:
            before, now = y, y + matrix(x) * y * (h / count)
            for k in range(1, count):
                before, now = now, before + matrix(x + k * h / count) * now * (2 * h / count)
            row = [now]
            for k, older in enumerate(table):
                ratio = mpmath.mpf(count) / (count - 2 * k - 2)
                row.append(row[-1] + (row[-1] - older) / (ratio**2 - 1))
            table = row
        y = table[-1]
    return y


@pytest.mark.parametrize("seed", range(6))
def test_random_systems_against_an_integrator(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 4)
    rows, matrix = random_system(rng, size)
    initial = [rng.randint(1, 5) for _ in range(size)]
    end = complex(rng.randint(4, 12), rng.choice([0, 0, 5, -3])) / 8
    found = extrap.solve(System(rows), 0, initial, 30)(end)
    with mpmath.workdps(35):
        truth = integrate(matrix, mpmath.mpf(0), mpmath.mpc(end), initial)
        for value, expected in zip(found, truth, strict=True):
            assert abs(value.to_mpmath() - expected) < 1e-20 * mpmath.norm(truth)


@pytest.mark.parametrize("seed", range(6))
def test_a_component_satisfies_its_scalar_equation(seed):
    rng = random.Random(100 + seed)
    size = rng.randint(2, 4)
    system, index = System(random_system(rng, size)[0]), rng.randrange(size)
    component = extrap.solve(system, "1/7", [1, 2, 3, 4][:size], 40).component(index)
    operator = system.operator(index)
    initial = [component("1/7", k, digits=60) for k in range(operator.order)]
    assert extrap.solve(operator, "1/7", initial, 30)(1).ball.overlaps(component(1).ball)


@pytest.mark.parametrize("end", ["3", "-2+i", "pi"])
def test_a_constant_matrix_gives_its_exponential(end):
    rows = [[1, -2, 0], [3, 0, 1], ["1/2", 5, -1]]
    length = {"3": acb(3), "-2+i": acb(-2, 1), "pi": acb.pi()}[end]
    truth = (acb_mat(fmpq_mat([[fmpq(str(c)) for c in row] for row in rows])) * length).exp()
    found = extrap.transition_matrix(System(rows), 0, end, 500)
    assert all(encloses(found[i][j], truth[i, j]) for i in range(3) for j in range(3))


def test_blocks_keep_their_own_digits_and_their_zeros():
    system = System("-200*x,0,0;0,1,0;0,1,1")
    small, large, coupled = extrap.solve(system, 0, [1, 1, 0])(10)
    assert encloses(small, arb(-10000).exp())
    assert encloses(large, arb(10).exp())
    assert encloses(coupled, 10 * arb(10).exp())
    matrix = extrap.transition_matrix(System("1/(x+1),0;1,x"), 0, 5)
    assert matrix[0][1].ball.is_zero()
    assert system.operator(1) == extrap.Operator.parse("dx - 1")


def test_a_long_path_with_constant_coefficients():
    f = extrap.solve(System("-1e6,0,0;0,0,1;0,-1,0"), 0, [1, 0, 1])
    fast, sine, _ = f("1e6")
    assert encloses(fast, arb(-(10**12)).exp())
    assert encloses(sine, arb(10**6).sin())
    assert encloses(f("1e6", derivative=2)[1], -arb(10**6).sin())


def test_a_badly_scaled_matrix():
    sine, cosine = extrap.solve(System("0,2*x;-2e6*x,0"), 0, [0, 1])(1)
    assert encloses(sine, arb(1000).sin() / 1000)
    assert encloses(cosine, arb(1000).cos())


@pytest.mark.parametrize(
    ("order", "initial"), [(0, [1, 0]), (1, [0, "1/2"]), (2, [0, 0, 0, "1/4"])]
)
def test_power_series_from_a_pole_of_any_order(order, initial):
    f = extrap.solve(System(f"0,1;{order**2}/x^2-1,-1/x"), 0, initial, 40)
    for x in (fmpq(10), fmpq(-3), fmpq(1, 10**9)):
        assert encloses(f(x)[0], acb(x).bessel_j(order))
    assert encloses(
        f.component(0)(2, 1), (arb(2).bessel_j(order - 1) - arb(2).bessel_j(order + 1)) / 2
    )
    assert [str(value) for value in f("inf")] == ["0", "0"]
    assert f(0)[0].contains(int(order == 0))


@pytest.mark.parametrize("seed", range(4))
def test_a_gauge_hides_no_regular_point(seed):
    """The hypergeometric system for (y, y′ + c·y/xᵏ), whose pole has the order 2k."""
    rng = random.Random(seed)
    a, b, c = (fmpq(rng.randint(1, 20), 7) for _ in range(3))
    k = rng.randint(1, 3)
    shift, p, q = f"(1/x^{k})", f"(({a}*{b})/(x*(1-x)))", f"((({a}+{b}+1)*x-{c})/(x*(1-x)))"
    # For (z₀, z₁) = (y, y′), take (u, v) = (y + xᵏ·y′, y′), so y = u − xᵏ·v.
    dv = [p, f"({q}-{p}/{shift})"]
    du = [f"x^{k}*{dv[0]}", f"1+{k}*x^{k - 1}+x^{k}*{dv[1]}"]
    u, v = extrap.solve(System([du, dv]), 0, [1, a * b / c], 30)("-3/2")
    assert (u - v * fmpq(-3, 2) ** k).ball.overlaps(arb(-1.5).hypgeom_2f1(a, b, c))


def test_the_local_basis_at_a_simple_pole():
    # Y = (x^(1/3), x^(1/5)·∫ t^(2/15)/(t − 1) dt) starts as the first column of x^B.
    first, second = extrap.solve(System("1/(3*x),0;1/(x-1),1/(5*x)"), 0, coordinates=[1, 0])("1/2")
    x, s = arb(0.5), arb(17) / 15
    assert encloses(first, x ** (arb(1) / 3))
    assert encloses(second, -(x ** (arb(4) / 3)) / s * x.hypgeom_2f1(1, s, s + 1))
    logarithm = extrap.solve(System("0,0;1/x,0"), 0, coordinates=[1, 2])
    assert encloses(logarithm(-2)[1], 2 + acb(-2).log())
    assert encloses(logarithm("1/8", 2)[1], arb(-64))
    with pytest.raises(SingularPointError, match=r"component 1 has no limit.*log\(x\)"):
        logarithm(0)


def test_monodromies_multiply_to_the_identity():
    system = System("1/(3*x)+1/(x-1),1/(7*x);1/(x-1),1/(5*x)-1/(4*(x-1))")
    loops = [extrap.monodromy(system, -1, around, 20) for around in (0, 1, "inf")]
    zero, one, infinity = (acb_mat([[v.ball for v in row] for row in m]) for m in loops)
    product = infinity * one * zero
    assert product.overlaps(acb_mat([[1, 0], [0, 1]]))
    assert not (infinity * zero * one).overlaps(product)


def test_limits_of_components():
    erf, slope = extrap.solve(System("0,1;0,-2*x"), 0, [0, "2/sqrt(pi)"], 30)("-inf")
    assert encloses(erf, arb(-1))
    assert slope.ball.is_zero()
    gauss = System([[0, 1], ["1/(15*x*(1-x))", "(23/15*x-3/4)/(x*(1-x))"]])
    f = extrap.solve(gauss, 0, [1, "4/45"], 30)
    assert encloses(f.component(0)(1), arb(1).hypgeom_2f1(fmpq(1, 3), fmpq(1, 5), fmpq(3, 4)))
    with pytest.raises(SingularPointError, match="component 1 has no limit at x = 1"):
        f(1)


def test_a_path_and_a_ball():
    f = extrap.solve(System("0,1/x;0,0"), 1, [0, 1])
    with pytest.raises(SingularPointError, match="--path"):
        f(-1)
    assert encloses(f(-1, path=["i"])[0], acb(0, arb.pi()))
    wide = f("2 +/- 1e-5", digits=3)[0]
    assert all(wide.contains(arb(2 + shift).log()) for shift in (-0.99e-5, 0.99e-5))


def test_fits_to_any_components():
    circle = System("0,1;-1,0")
    exact = extrap.fit(circle, [1, "pi/3"], ["sin(1)", "1/2"], 30, components=[0, 1])
    assert encloses(exact(2)[1], arb(2).cos())
    rng = np.random.default_rng(1)
    x, components = np.linspace(0, 3, 12).round(2), np.arange(12) % 2
    truth = np.where(components, np.cos(x), np.sin(x))
    values = truth + 0.01 * rng.standard_normal(12)
    noisy = extrap.fit(circle, x, values, components=components, stderr=0.01)
    design = np.where(components, [np.cos(x), -np.sin(x)], [np.sin(x), np.cos(x)]).T
    weights = np.linalg.lstsq(design, values)[0]
    assert float(noisy(0)[1]) == pytest.approx(weights[0], rel=1e-12, abs=0)
    variance = 1e-4 * np.linalg.inv(design.T @ design)[0, 0]
    assert noisy.component(1)(0).stderr == pytest.approx(variance**0.5, rel=1e-5, abs=0)
    assert "component 1" in noisy._repr_html_()


def test_fits_at_a_pole_and_at_infinity():
    assert encloses(extrap.fit(System(BESSEL), [0], [1], components=0)(10)[1], -arb(10).bessel_j(1))
    values = ["3^(-2/3)/gamma(2/3)", 0]
    airy = extrap.fit(System("0,1;x,0"), [0, "inf"], values, components=0)
    assert encloses(airy(20)[1], arb(20).airy_ai(derivative=1))
    with pytest.raises(SingularPointError, match="power series"):
        extrap.fit(System("0,0;0,1/(2*x)"), [0], [1], components=0)


def test_roots_floats_and_plots_of_a_component(tmp_path):
    f = extrap.solve(System(BESSEL), 0, [1, 0])
    roots = f.component(1).roots(0, (-4, 8))
    assert [str(root) for root in roots[1:]] == ["0", "3.83170597020751", "7.01558666981562"]
    x = np.linspace(-1, 9, 7)
    slopes = f.component(0).vectorized((-1, 9), derivative=1)(x)
    assert np.allclose(slopes, [-float(arb(t).bessel_j(1)) for t in x], rtol=0, atol=1e-15)
    with pytest.raises(InputError, match="--component 0"):
        f.roots(0, (1, 5))
    legend = f.plot((0, 10), tmp_path / "both.png").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["component 0", "component 1"]


def test_curves_have_a_last_axis_of_components():
    curve = extrap.solve(System("0,1;-1,0"), 0, [0, 1])([1, 2, 3])
    assert np.allclose(curve, np.transpose([np.sin([1, 2, 3]), np.cos([1, 2, 3])]))
    assert (curve.x[:3], curve.component[:3]) == ([1, 1, 2], [0, 1, 0])
    assert curve[:, 1].component == [1, 1, 1]


def test_saving(tmp_path):
    system = System(BESSEL)
    fit = extrap.fit(system, [0], [1], components=0)
    system.save(tmp_path / "system.txt")
    fit.save(tmp_path / "fit.json")
    fit([1, 2]).save(tmp_path / "curve.json")
    assert System(tmp_path / "system.txt") == System(SAMPLES / "system-1.txt") == system
    assert System(str(system)) == pickle.loads(pickle.dumps(system)) == system
    for path in (tmp_path / "fit.json", SAMPLES / "fit-system-2.json"):
        assert extrap.load(path)([1, 2]) == fit([1, 2])
    for path in (tmp_path / "curve.json", SAMPLES / "curve-system-2.json"):
        assert extrap.load(path) == fit([1, 2])
    assert pickle.loads(pickle.dumps(fit.component(1)))(2) == fit(2)[1]
    (tmp_path / "later.txt").write_text("# extrap system 4\n[[1]]\n")
    with pytest.raises(InputError, match="Upgrade"):
        System(tmp_path / "later.txt")


def test_a_sympy_matrix_is_a_system():
    sympy = pytest.importorskip("sympy")
    matrix = sympy.Matrix([[0, 1], [sympy.Symbol("t"), 0]])
    assert extrap.solve(matrix, 0, [1, 0]).operator == System("0,1;x,0")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: extrap.solve(System(BESSEL), 1, [1]), "2 components, but 1"),
        (lambda: extrap.solve(System(BESSEL), 0, [1, 1]), r"Y\[1\] = 0"),
        (lambda: extrap.solve(System("0,1;4/x^2-1,-1/x"), 0, [0, 0]), "takes 4 initial"),
        (lambda: extrap.solve(System("0,1;1/x^3,0"), 0, [0, 0]), "irregular"),
        (lambda: extrap.solve(System("1/x^2,0;0,0"), 0, [0, 0]), "irregular"),
        (lambda: extrap.solve(System("1/(x^2-2)"), "sqrt(2)", [0]), "no solution but 0"),
        (lambda: extrap.solve(System("0,1;4/x^2,0"), 0, coordinates=[1, 0]), "local basis only"),
        (lambda: extrap.solve(System(BESSEL), 1, [1, 0], rhs=1), "right-hand side"),
        (lambda: extrap.solve([[0, 1], ["x", 0]], 1, [1, 0]), "extrap.System"),
        (lambda: extrap.fit(System(BESSEL), [1, 2], [1, 0]), "which component"),
        (lambda: extrap.fit(System(BESSEL), [1, 2], [1, 0], components=2), "no component 2"),
        (lambda: extrap.fit("y' = y", [1], [1], components=1), "no component 1"),
        (lambda: extrap.series_basis(System(BESSEL), 1, 5), "not a system"),
        (lambda: extrap.solve("y' = y", 0, [1]).component(0), "only the solution of a system"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_limits_on_size():
    with pytest.raises(LimitError):
        System(np.eye(101))
    with pytest.raises(LimitError, match="order above 20"):
        System(np.eye(30, k=1, dtype=int)).operator()


def test_the_command_line(run, tmp_path):
    status, output, _ = run('solve --system "0,1;x,0" --from 0 --initial 1,0 --at 1,2 --format csv')
    rows = [line.split(",")[:3] for line in output.splitlines()]
    assert (status, rows[0], rows[1]) == (
        0,
        ["x", "component", "value"],
        ["1", "0", "1.17229997005793"],
    )
    (tmp_path / "values.csv").write_text(output)
    (tmp_path / "airy.m").write_text("{{0, 1}, {eps*t, 0}}")
    (tmp_path / "two.csv").write_text("x,component,value\n0,0,1\n0,1,0\n")
    for order in ("--system airy.m two.csv", "two.csv --system=airy.m"):
        status, output, _ = run(f"fit {order} --substitute eps=1 --at 1 --component 0")
        assert (status, output.split()[4]) == (0, "1.17229997005793")
    assert run('convert --system "0,1;x,0" --component 1')[1] == "x*dx^2 - dx - x^2\n"
    assert run('solve --system "-1,0;0,1" --from 0 --at 0 --matrix')[1].split()[0] == "component"
    assert run('solve dx --system "1" --from 0 --initial 1 --at 1')[0] == 2


def test_a_resonant_start():
    """The solutions are (J₀, J₀′) and (Y₀, Y₀′), whose exponents 0 and −1 are an integer apart."""
    first, second = extrap.solve(System(BESSEL), 0, coordinates=[1, 0], digits=30)(3)
    assert encloses(first, arb(3).bessel_j(0))
    assert encloses(second, -arb(3).bessel_j(1))
    coordinates = ["2*(euler_gamma-log(2))/pi", "2/pi"]
    assert encloses(
        extrap.solve(System(BESSEL), 0, coordinates=coordinates)(3)[0], arb(3).bessel_y(0)
    )
    turn = extrap.monodromy(System(BESSEL), 0, 0)
    assert encloses(turn[0][1], acb(0, 2 * arb.pi()))


@pytest.mark.parametrize("seed", range(6))
def test_the_local_basis_has_the_monodromy_of_a_loop(seed):
    rng = random.Random(seed)
    exponents = [rng.choice(["0", "1", "2", "1/2", "-1/2", "i", "1+i"]) for _ in range(3)]
    rows = [
        [
            f"({exponents[i] if i == j else rng.randint(0, 1) * (j > i)})/x"
            f" + {rng.randint(-2, 2)}/(x-3)"
            for j in range(3)
        ]
        for i in range(3)
    ]
    system = System(rows if seed % 2 else [row[::-1] for row in rows[::-1]])
    local, loop = (
        extrap.monodromy(system, 1, 0),
        extrap.transition_matrix(system, 1, 1, path=["i", -1, "-i"]),
    )
    assert all(
        acb(a.ball).overlaps(acb(b.ball))
        for x, y in zip(local, loop, strict=True)
        for a, b in zip(x, y, strict=True)
    )


def test_an_apparent_pole_is_passed():
    """The solutions are (x − 1)² and 1, with their derivatives."""
    f = extrap.solve(System("0,1;0,1/(x-1)"), 0, [1, -2])
    assert [value.contains(4) for value in f(3)] == [True, True]
    assert f(1)[1].near_zero
    g = extrap.solve(System("0,1;0,2*x/(x^2-2)"), 0, [0, -2])
    assert g.component(0).roots(0, (1, 3))[0].contains(arb(6).sqrt())


@pytest.mark.parametrize("end", ["1/2", "1/3+i/2"])
def test_many_digits(end):
    value, slope = extrap.solve(System("0,1;0,-2*x/(1+x^2)"), 0, [0, 1], 3000)(end)
    with ctx.workprec(11_000):
        x = acb(0.5) if end == "1/2" else acb(fmpq(1, 3), 0.5)
        assert encloses(value, x.atan())
        assert encloses(slope, 1 / (1 + x * x))


@pytest.mark.parametrize(("end", "path"), [("1/2", None), ("-1/3", ["i/4"])])
def test_one_solution_of_a_large_system_is_summed_alone(end, path, monkeypatch):
    rng, carried = random.Random(3), []
    rows = [
        [f"({rng.randint(-9, 9)})/(x+1) + {rng.randint(1, 3)}" for _ in range(12)]
        for _ in range(12)
    ]
    system, initial = System(rows), ["pi", "i", *range(10)]
    monkeypatch.setattr(one_solution, "_CENTRED_SHARE", 100)
    monkeypatch.setattr(one_solution, "_loss", lambda plans: carried.append(plans) or 0)
    alone = extrap.solve(system, 0, initial, 40)
    shared = extrap.solve(
        system, 0, [f"{k} +/- 1e-99" if isinstance(k, int) else k for k in initial], 60
    )
    for k in (0, 2):
        pairs = zip(alone(end, k, path=path), shared(end, k, path=path), strict=True)
        assert all(encloses(a, b.ball) for a, b in pairs)
    assert carried
