"""A new equation from its text to 15 digits, beside SciPy's DOP853 at a tolerance of 1e-13."""

import statistics

from measure import cpu_time, print_header, print_row
from scipy.integrate import solve_ivp

import extrap

EQUATIONS = 60
# The coefficients of y'', y' and y. Each k makes a new equation, so that no cache helps.
FAMILIES = {
    "₂F₁": (
        "x*(1-x)*y'' + ({k}/70 - ({k}/30 + 6/5)*x)*y' - {k}/150*y = 0",
        lambda k, x: (x * (1 - x), k / 70 - (k / 30 + 6 / 5) * x, -k / 150),
    ),
    "Heun": (
        "x*(x-1)*(x-3)*y'' + ((x-1)*(x-3)/3 + {k}/70*x*(x-3) + 2*x*(x-1))*y'"
        " + (x/5 - {k}/110)*y = 0",
        lambda k, x: (
            x * (x - 1) * (x - 3),
            (x - 1) * (x - 3) / 3 + k / 70 * x * (x - 3) + 2 * x * (x - 1),
            x / 5 - k / 110,
        ),
    ),
}
PATHS = [("0.3", "0.5"), ("0.2", "0.8"), ("0.01", "0.95")]


def by_extrap(family: str, k: int, start: str, end: str) -> float:
    return float(extrap.solve(FAMILIES[family][0].format(k=k), start, [1, 2])(end))


def by_scipy(family: str, k: int, start: str, end: str) -> float:
    coefficients = FAMILIES[family][1]

    def slope(x: float, y: list[float]) -> list[float]:
        second, first, zeroth = coefficients(k, x)
        return [y[1], -(first * y[1] + zeroth * y[0]) / second]

    span = float(start), float(end)
    return solve_ivp(slope, span, [1, 2], method="DOP853", rtol=1e-13, atol=1e-13).y[0, -1]


def main() -> None:
    print_header("Equation", "Path", "extrap", "SciPy", "Ratio", "SciPy's worst error")
    for family in FAMILIES:
        for number, (start, end) in enumerate(PATHS):
            ks = range(number * EQUATIONS + 1, (number + 1) * EQUATIONS + 1)
            pairs = [
                [cpu_time(job, family, k, start, end) for job in (by_extrap, by_scipy)] for k in ks
            ]
            ours, theirs = (statistics.median(pair[i][0] for pair in pairs) for i in range(2))
            error = max(abs(other / own - 1) for (_, own), (_, other) in pairs)
            times = f"{1000 * ours:.1f} ms", f"{1000 * theirs:.1f} ms"
            print_row(family, f"{start} → {end}", *times, f"{ours / theirs:.2f}", f"{error:.0e}")


if __name__ == "__main__":
    main()
