"""How time and memory grow at ten times the digits or points, at long points and on long paths.

Usage: python benchmarks/scaling.py
"""

from collections.abc import Callable

from flint import arb, ctx
from measure import FIT, print_header, print_row, run_extrap, timed

import extrap

LARGE_S = FIT + " --at 3.8:4:{points} --digits {digits}"
AIRY = 'solve "dx^2 - x" --from 0 --initial 1,0 --at -100:0:{points} --digits {digits}'
CASES = [
    ("large-s fit", LARGE_S, [(380, 61), (3_800, 61), (380, 610)]),
    ("Airy on [−100, 0]", AIRY, [(380, 100), (3_800, 100), (380, 1_000)]),
    ("Airy at −100", AIRY, [(10_000, 1), (100_000, 1)]),
]


def evaluation(equation: str, start: object, x: str, digits: int = 15) -> Callable[[], object]:
    operator = (
        extrap.Operator.load(equation) if "wishart" in equation else extrap.Operator.parse(equation)
    )
    return lambda: extrap.solve(operator, start, [1] * operator.order, digits)(x)


def print_pairs() -> None:
    """Each job beside an easier one of its kind, in CPU time in this process."""
    with ctx.workdps(30_010):
        pi = arb.pi().str(30_000, radius=False)
    bessel, stiff = "x*y'' + y' + x*y = 0", "y' = -1e6*(y-x)"
    pairs = [
        ("Airy to 30,000 digits, at 3 and at 30,000 digits of π", "y'' = x*y", 0, "3", pi, 30_000),
        ("sin, the same", "y'' = -y", 0, "3", pi, 30_000),
        ("arctan, the same", "(1+x^2)*y' = 1", 0, "3", pi, 30_000),
        ("sin at 10⁴ and at 10⁶", "y'' = -y", 0, "1e4", "1e6", 15),
        ("Bessel from 1, at 10³ and at 10⁵", bessel, 1, "1e3", "1e5", 15),
        (f"`{stiff}` at 0.1 and at 10", stiff, 0, "0.1", "10", 15),
        ("large-s from 3.8, at 3 and at 1", "wishart-large-s", "3.8", "3", "1", 15),
    ]
    print_header("Jobs", "First", "Second", "Ratio")
    for name, equation, start, *points, digits in pairs:
        easy, hard = (timed(evaluation(equation, start, str(x), digits))[0] for x in points)
        print_row(name, f"{easy:.3f} s", f"{hard:.3f} s", f"{hard / easy:.1f}")


def print_growth() -> None:
    print_header("Job", "Digits", "Points", "Time", "× first row", "Memory", "× first row")
    for name, line, sizes in CASES:
        costs = [run_extrap(line.format(digits=d, points=p), repeats=3) for d, p in sizes]
        for (digits, points), cost in zip(sizes, costs, strict=True):
            print_row(
                name,
                f"{digits:,}",
                f"{points:,}",
                f"{cost.seconds:.2f} s",
                f"{cost.seconds / costs[0].seconds:.1f}",
                f"{cost.megabytes:.0f} MB",
                f"{cost.megabytes / costs[0].megabytes:.1f}",
            )


if __name__ == "__main__":
    print_growth()
    print()
    print_pairs()
