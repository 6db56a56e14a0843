"""The main jobs as whole processes, in units of a fixed FLINT computation in the same run.

Usage: python benchmarks/jobs.py [--exact]
"""

import sys

from measure import FIT, print_header, print_row, run_extrap, run_python

BASELINE = "import flint; flint.ctx.dps = 10**6; flint.arb.const_euler()"
NOISY_FIT = """
import numpy, extrap._paper.large_s as paper
numpy.asarray(paper.LargeS(None, None).noisy_fit(paper.GRID))
"""
JOBS = {
    "Fit and 61 points at 380 digits": f"{FIT} --at 3.8:4:61 --digits 380",
    "`extrap reproduce table4`": "reproduce table4",
    "`extrap reproduce figure1`": "reproduce figure1",
    "`extrap reproduce`": "reproduce",
    "`extrap derive`, large-s": 'derive --mean "1,0;2,3" --cov "1/1000,0;0,1/100" --out op.txt',
}


def main() -> None:
    baseline = run_python(["-c", BASELINE], repeats=3)
    costs = {"Baseline: Euler's constant to 10⁶ digits": baseline}
    costs |= {name: run_extrap(line, repeats=3) for name, line in JOBS.items()}
    costs["Noisy fit of the authors' values, and 61 points"] = run_python(["-c", NOISY_FIT], 3)
    if "--exact" in sys.argv:
        costs["`extrap reproduce table4 --exact`"] = run_extrap("reproduce table4 --exact")
    print_header("Job", "Time", "× baseline", "Memory", "× baseline")
    for name, cost in costs.items():
        print_row(
            name,
            f"{cost.seconds:.1f} s",
            f"{cost.seconds / baseline.seconds:.2f}",
            f"{cost.megabytes:.0f} MB",
            f"{cost.megabytes / baseline.megabytes:.1f}",
        )


if __name__ == "__main__":
    main()
