"""Starting and ending at regular singular points, against closed forms and FLINT's functions."""

import json
import random
import re
from fractions import Fraction

import pytest
from flint import acb, acb_mat, arb, fmpq
from support import agrees, approached, encloses, published

import extrap
from extrap import ExtrapWarning, InputError, SingularPointError

pytestmark = pytest.mark.usefixtures("high_precision")

BESSEL = "x*y'' + y' + x*y = 0"
ARCSINE = "(1 - x^2)*y'' - x*y' = 0"
ARCTANGENT = "(1 + x^2)*y'' + 2*x*y' = 0"
LEGENDRE_2 = "(1 - x^2)*y'' - 2*x*y' + 6*y = 0"


def gauss(a, b, c):
    return f"x*(1-x)*y'' + (({c}) - ({a + b + 1})*x)*y' - ({a * b})*y = 0"


def parameter(rng, size=12):
    """An integer half of the time."""
    return fmpq(rng.randint(-size, size), rng.choice([1, 1, 1, 2, 3, 7]))


def complex_point(rng):
    real, imag = fmpq(rng.randint(-30, 30), 10), fmpq(rng.choice([-1, 1]) * rng.randint(1, 20), 10)
    return f"{real} + ({imag})*i", acb(real, imag)


def holds(value, truth):
    """The truth may be an exact zero or an integer, which `encloses` cannot judge."""
    ball = acb(value.ball)
    is_tight = ball.rad() <= abs(truth).max(arb("1e-200")) / 10**value.digits
    return ball.overlaps(acb(truth)) and is_tight and acb(truth).rad() < 1e-300


def as_matrix(rows):
    return acb_mat([[entry.ball for entry in row] for row in rows])


@pytest.mark.parametrize("index", range(16))
def test_published_tasks(index):
    task = json.loads(published("singular-points.json").read_text())[index]
    operator, path, expected = task["operator"], task["path"], task["result"]
    if task["kind"] == "value":
        solution = extrap.solve(operator, path[0], digits=97, coordinates=task["coordinates"])
        rows, expected = [[solution(path[-1], path=path[1:-1])]], [[expected]]
    elif task["kind"] == "matrix":
        rows = extrap.transition_matrix(operator, path[0], path[-1], 97, path=path[1:-1])
    else:
        rows = extrap.monodromy(operator, path[0], path[-1], 97)
    for row, truths in zip(rows, expected, strict=True):
        for value, parts in zip(row, truths, strict=True):
            truth = acb(arb(parts["re"]), arb(parts.get("im", "0")))
            scale = abs(truth) if abs(truth) > 1e-90 else 1
            assert abs(acb(value.ball) - truth) < scale * arb("1e-95"), task["name"]


@pytest.mark.parametrize(
    ("equation", "initial", "x", "truth"),
    [
        (BESSEL, [1], 10, "-0.245935764451348"),
        ("x*y'' + (3/2 - x)*y' = y/2", [1], -1000, "0.0280249560819896"),
        (gauss(6041, -2495, 6042), [1], "0.1", "7.16900086482976e-115"),
        (gauss(10, -900, fmpq(21, 2)), [1], "0.99", "1.91853705796608e-24"),
        ("x*dx^4 + 3*dx^3 + 4*x*dx^2 + 4*dx", [0, 0, 1], 1, "0.42369100834330658716"),
    ],
)
def test_values_from_a_power_series(equation, initial, x, truth):
    digits = len(re.sub(r"^[-0.]*|\.|e.*", "", truth))
    assert agrees(extrap.solve(equation, 0, initial, digits)(x), truth, digits)


@pytest.mark.parametrize("seed", range(16))
def test_hypergeometric_functions(seed):
    rng = random.Random(seed)
    a, b, c = parameter(rng), parameter(rng), abs(parameter(rng)) + fmpq(1, rng.choice([1, 3]))
    (text, z), digits = complex_point(rng), rng.choice([5, 30, 60])
    f = extrap.solve(gauss(a, b, c), 0, [1], digits)
    assert holds(f(text), z.hypgeom_2f1(a, b, c, abc=(a + b - c).q == 1, ab=(a - b).q == 1))
    if c > a + b and a.q * b.q > 1:
        gammas = [arb(p).rgamma() for p in (c - a, c - b, c, c - a - b)]
        assert holds(f(1), gammas[0] * gammas[1] / (gammas[2] * gammas[3]))
    kummer = extrap.solve(f"x*y'' + ({c} - x)*y' = ({a})*y", 0, [1], digits)
    assert holds(kummer(f"10*({text})", 1), (10 * z).hypgeom_1f1(a + 1, c + 1) * (a / c))


@pytest.mark.parametrize("seed", range(12))
def test_bessel_functions_of_any_order(seed):
    rng = random.Random(seed)
    square = rng.choice([rng.randint(1, 40) ** 2, abs(parameter(rng)) + 1, -rng.randint(1, 900)])
    order, (text, z) = acb(square).sqrt(), complex_point(rng)
    equation = f"x^2*y'' + x*y' + (x^2 - ({square}))*y = 0"
    truth = (5 * z).bessel_j(order) * 2**order * (order + 1).gamma()
    assert holds(extrap.solve(equation, 0, coordinates=[0, 1], digits=25)(f"5*({text})"), truth)


@pytest.mark.parametrize("n", [0, 1, 2, 7, 30])
def test_bessel_functions_with_logarithms(n):
    """The coordinates of Yₙ are those of DLMF 10.8.1."""
    first = f"-2^{n}*gamma({n})/pi" if n else "2/pi"
    second = f"(euler_gamma - digamma({n + 1}) - 2*log(2))/(pi*2^{n}*gamma({n + 1}))"
    f = extrap.solve(f"x^2*y'' + x*y' + (x^2 - {n * n})*y", 0, coordinates=[first, second])
    for text, z in (("7", acb(7)), ("-3", acb(-3)), ("-3-i/9", acb(-3, fmpq(-1, 9)))):
        assert holds(f(text), z.bessel_y(n))


@pytest.mark.parametrize("seed", range(8))
def test_legendre_functions(seed):
    rng = random.Random(seed)
    n, m, (text, z) = abs(parameter(rng)), rng.randint(0, 3), complex_point(rng)
    equation = f"(1 - x^2)*y'' - 2*x*y' + ({n * (n + 1)})*y = 0"
    p = extrap.solve(equation, 1, [1], 30)
    assert holds(p(text, m), z.legendre_p(n, m, type=3) / ((z - 1) ** (m / 2) * (z + 1) ** (m / 2)))
    scale = f"sqrt(pi)*gamma({n + 1})/gamma({n + fmpq(3, 2)})/2^({n + 1})"
    q = extrap.solve(equation, "inf", coordinates=[0, scale], digits=30)
    assert holds(q(text), z.legendre_q(n, 0, type=3))


@pytest.mark.parametrize("seed", range(6))
def test_monodromies_multiply_to_the_identity(seed):
    rng = random.Random(seed)
    a, b, c = (parameter(rng, 3) + fmpq(rng.randint(0, 1), 5) for _ in range(3))
    equation = gauss(a or 1, b or 1, c) if seed < 4 else f"x*(1-x)*y'' + (x^2 + {c})*y' + y = x"
    size = 2 if seed < 4 else 3
    product = acb_mat([[int(i == j) for j in range(size)] for i in range(size)])
    # Seen from below, a loop around both is that around 1 and then that around 0.
    for point in (1, 0, "inf"):
        rows = as_matrix(extrap.monodromy(equation, "1/2-i", point, 30)).tolist()
        product = acb_mat(rows + [[0, 0, 1]] * (size - 2)) * product
    for k, entry in enumerate(product.entries()):
        assert entry.contains(int(k % (size + 1) == 0))
        assert entry.rad() < 1e-15


def test_a_loop_passes_above_what_is_in_its_way():
    equation = gauss(fmpq(1, 3), fmpq(1, 5), fmpq(3, 4))
    chosen = as_matrix(extrap.monodromy(equation, -1, 1))
    for vertex, is_same in (("i", True), ("-i", False)):
        loop = extrap.transition_matrix(
            equation, -1, -1, path=[vertex, 0.5, "1-i/2", 2, "1+i/2", 0.5, vertex]
        )
        assert chosen.overlaps(as_matrix(loop)) == is_same


def test_monodromy_in_the_local_basis_and_with_a_right_hand_side():
    turn = acb(0, 2 * arb.pi())
    assert as_matrix(extrap.monodromy(BESSEL, 0, 0)).overlaps(acb_mat([[1, 0], [turn, 1]]))
    assert as_matrix(extrap.monodromy("x*y' = 1", 1, 0)).overlaps(acb_mat([[1, turn]]))
    for point, sign in ((0, 1), ("inf", -1)):
        assert encloses(
            extrap.monodromy("3*x^2*y' = (3 + x)*y", 1, point)[0][0], (sign * turn / 3).exp()
        )
    with pytest.raises(InputError, match="nearest is 0"):
        extrap.monodromy(BESSEL, 1, "0.1")


def test_members_with_logarithms_and_resonances():
    """x·log x, x and x³ over 1 − x, combined so that none has the monomial of another."""
    equation = extrap.Operator.parse("(x*dx - 1)^2*(x*dx - 3)*(1 - x)", products="compose")
    (values, *_), x = extrap.transition_matrix(equation, 0, "1/2", 400), arb(0.5)
    for value, truth in zip(values, (x * x.log(), x - x**3, x**3), strict=True):
        assert holds(value, truth / (1 - x))


def test_limits_at_algebraic_points():
    third = arb(1) / 3
    whole = third.gamma() * (third / 2).gamma() / (3 * arb.pi().sqrt())
    f = extrap.solve("2*(1 + x^3)*y'' + 3*x^2*y' = 0", 0, [0, 1], 40)
    assert encloses(f("inf"), whole)
    assert encloses(f("exp(i*pi/3)"), whole / 2 * acb(third).exp_pi_i())
    g = extrap.solve("(2 - x^2)*y'' = x*y'", 0, [0, "1/sqrt(2)"])
    assert encloses(g("singular(1.4)"), arb.pi() / 2)
    assert approached(f, 0, "inf")
    assert approached(f, 0, "exp(i*pi/3)")
    assert approached(g, 0, "sqrt(2)")
    assert encloses(g("-2*cos(pi/4)"), -arb.pi() / 2)
    with pytest.raises(SingularPointError, match=r"derivative 1 .* \(x-sqrt\(2\)\)\^\(1/2\)"):
        g("sqrt(2)", 1)


def test_derivatives_at_the_start_and_beside_it():
    f = extrap.solve(BESSEL, 0, [1])
    assert [f(0, k) for k in range(5)] == [1, 0, Fraction(-1, 2), 0, Fraction(3, 8)]
    assert encloses(f("1e-500", 1), -arb("1e-500").bessel_j(1))
    assert agrees(f.roots(0, (-1, 3))[0], "2.40482555769577", 15)


def test_a_limit_that_rests_on_a_zero_says_so():
    with pytest.warns(ExtrapWarning, match="no term like log"):
        assert agrees(extrap.solve(LEGENDRE_2, "1/3", ["-1/3", 1])(1), 1, 15)


@pytest.mark.parametrize(
    ("equation", "initial", "message"),
    [
        (BESSEL, [1, 1], "must have y' = 0, not 1"),
        ("x^2*y'' + x*y' + (x^2 - 4)*y", [1], "takes 3 initial values"),
        ("x*y'' = y", [1, 0], "must have y = 0"),
        ("2*x*y' = y", [1], "no solution but 0"),
        ("x*y' - y = x", [0, 1], r"forces a term in x\*log\(x\)"),
        ("x^2*y' = y", [1], "irregular"),
    ],
)
def test_initial_values_that_no_power_series_has(equation, initial, message):
    with pytest.raises(SingularPointError, match=message):
        extrap.solve(equation, 0, initial)


def test_a_right_hand_side_at_a_singular_point():
    struve = extrap.solve("x*y'' + y' + x*y = 2", 0, [0])
    truth = 6 * acb(fmpq(-9, 4)).hypgeom([1], [1.5, 1.5])
    assert encloses(struve(3), truth)
    assert encloses(extrap.solve("x*y' - y = x", 0, coordinates=[2])(3), 6 + 3 * arb(3).log())


@pytest.mark.parametrize("end", [2, "inf", "pi"])
def test_the_path_that_an_error_suggests_works(end):
    f = extrap.solve("(x^2 - 2)*y' = y", 0, [1])
    with pytest.raises(SingularPointError, match=f"from 0 to {end} meets") as caught:
        f(end)
    root, x = arb(2).sqrt(), {2: arb(2), "pi": arb.pi()}.get(end)
    size = ((x - root) / (x + root)) ** (root / 4) if x is not None else 1
    path = re.findall(r'path=\["(.*?)"', str(caught.value))
    assert encloses(f(end, path=path), size * acb(-root / 4).exp_pi_i())


def test_constants_as_start_vertex_value_and_end():
    f = extrap.solve("x*y'' + y' = 0", "sqrt(2)", ["log(2)/2", "1/sqrt(2)"], 420)
    assert encloses(f("-pi", path=["exp(-i)"]), acb(arb.pi().log(), -arb.pi()))
    sympy = pytest.importorskip("sympy")
    assert encloses(f(sympy.E + sympy.I, digits=20), acb(arb(1).exp(), 1).log())


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start", [0, 1])
def test_a_constant_that_hides_its_side_of_the_cut(start, sign):
    log = extrap.solve("x*y'' + y' = 0", start, coordinates=[1 - start, start], digits=1)
    value = log(f"-1 + i*(sin(1)^2 + cos(1)^2 - 1 + ({sign})*1e-62)")
    assert value.ball.imag * sign > 3


def test_fits_with_values_at_singular_points():
    assert agrees(extrap.fit(LEGENDRE_2, [1], [1])(3), 13, 15)
    assert encloses(extrap.fit(ARCSINE, [-1, 1], ["-pi/2", "pi/2"])("1/2"), arb.pi() / 6)
    values, x = [1.001, 0.765, 0.224], [0, 1, 2]
    design = [float(arb(k).bessel_j(0)) for k in x]
    squares = sum(d * d for d in design)
    estimate = extrap.fit(BESSEL, x, values, stderr=0.001)(0)
    best = sum(d * v for d, v in zip(design, values, strict=True)) / squares
    assert float(estimate) == pytest.approx(best, rel=1e-13, abs=0)
    assert float(estimate.stderr) == pytest.approx(0.001 / squares**0.5, rel=1e-3, abs=0)


def test_limits_that_leave_no_freedom_are_checked():
    with pytest.warns(ExtrapWarning, match="limit at x = inf exists only if"):
        hermite = extrap.fit("y'' = (x^2 - 1)*y", ["-inf", 0, "inf"], [0, 1, 0], 5)
    assert encloses(hermite(2), arb(-2).exp())
    with pytest.warns(ExtrapWarning, match="limit at x = -1 exists only if"):
        assert agrees(extrap.fit(LEGENDRE_2, [1, -1], [1, 1])(0.5), "-0.125", 15)
    with pytest.raises(InputError, match=r"the one at x = -1 is 1.0*, not 2"):
        extrap.fit(LEGENDRE_2, [1, -1], [1, 2])
    with pytest.raises(InputError, match=r"no solution takes.*term like exp\(x\)"):
        extrap.fit("x*y'' + y' = x*y", ["inf", 0], [0, 1])
    with pytest.raises(InputError, match="Leave out the value at inf"):
        extrap.fit("y' = y", [0, "inf"], [1, 0])


def test_the_list_of_singular_points():
    points = extrap.singular_points("x*(x^2 + 1)*(x - 2)^2*y'' + x*y' + (x - 2)*y")
    assert [(p.x, p.kind) for p in points] == [
        ("-i", "regular"),
        ("0", "regular"),
        ("i", "regular"),
        ("2", "irregular"),
        ("inf", "regular"),
    ]
    assert extrap.singular_points("x*y' = 2*y")[0].kind == "apparent"
    assert extrap.singular_points("x^2*y'' + x*y' = 2*y")[0].exponents == ["-sqrt(2)", "sqrt(2)"]


def test_the_order_and_the_terms_of_a_local_basis():
    members = extrap.local_basis("theta^2*(theta^2 + 1)*(2*theta + 1) - x", 0)
    assert [m.name for m in members] == ["x^(-1/2)", "x^(-i)", "log(x)", "1", "x^i"]
    terms = extrap.local_basis(BESSEL, 0, 5)[1].terms
    assert terms == [("1", 1), ("x^2", Fraction(-1, 4)), ("x^4", Fraction(1, 64))]
    names = [m.name for m in extrap.local_basis("y'' = x*y", "inf")]
    assert names == ["exp(2/3*x^(3/2))*x^(-1/4)", "exp(-2/3*x^(3/2))*x^(-1/4)"]


def test_a_regular_infinity_from_both_sides():
    f = extrap.solve(ARCTANGENT, "inf", ["pi/2", -1])
    for x, truth in ((1, arb.pi() / 4), ("-inf", -arb.pi() / 2), ("9+5i", acb(9, 5).atan())):
        assert encloses(f(x), truth)
    assert encloses(extrap.solve(ARCTANGENT, 0, [0, 1])("inf", path=["-1+2i"]), -arb.pi() / 2)


def test_a_local_basis_at_a_root_of_high_degree():
    """The exponent is −1/p′(root). Writing it takes no minimal polynomial."""
    (solution,) = extrap.local_basis("(x^101-x-1)*y' + y = 0", "singular(1)", 2)
    root = arb(solution.name[3:14])
    assert abs(float(solution.name[17:-1]) * (101 * root**100 - 1) + 1) < 1e-6
