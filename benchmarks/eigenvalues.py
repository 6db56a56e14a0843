"""Eigenvalues to 30 digits, beside one plain solution of the same equation in the same run.

Usage: python benchmarks/eigenvalues.py
"""

from functools import partial
from typing import Any

from measure import cpu_time, forget, print_header, print_row, timed

import extrap

DIGITS = 30
QUARTIC = "y'' = (x^4 - a)*y, y(-inf) = 0, y(inf) = 0"
RINGDOWN = "x*(x-1)*y'' + (2*a*x+1)*y' + (3/x-6-a-a^2*x*(x+1))*y = 0, analytic(1), y(inf*i) = 0"
BEAM = "y'''' = a^4*y, y(0) = 0, y'(0) = 0, y(1) = 0, y'(1) = 0"
JOBS: dict[str, tuple[str, dict[str, Any], str]] = {
    "Quartic oscillator, the lowest": (QUARTIC, {"near": 1}, "2 s"),
    "Ringdown of a black hole": (RINGDOWN, {"near": "-0.2-0.7i"}, "2 s"),
    "Quartic oscillator, the first 20": (QUARTIC, {"between": (0, 118)}, "20 s"),
    "Clamped beam, the first 3": (BEAM, {"between": (1, 12)}, ""),
}


def one_solution() -> Any:
    return extrap.solve("y'' = (x^4 - 1)*y, y(0) = 1, y(inf) = 0", digits=DIGITS)(1)


def main() -> None:
    baseline, _ = timed(one_solution)
    print_header("Problem", "Found", "Proven complete", "CPU time", "In solutions", "Target")
    for name, (problem, where, target) in JOBS.items():
        search = partial(extrap.eigenvalues, problem, "a", digits=DIGITS, **where)
        forget()
        seconds, found = cpu_time(search)
        is_complete = {True: "yes", False: "NO", None: ""}[found.is_complete]
        cost = f"{seconds:.2f} s", f"{seconds / baseline:.0f}"
        print_row(name, str(len(found)), is_complete, *cost, target)


if __name__ == "__main__":
    main()
