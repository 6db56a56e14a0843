"""Jobs of about ten seconds, on one core and on two, as whole processes in wall time."""

import argparse
import os

from measure import print_header, print_row, run_extrap

HEUN = "\"x*(x^2+1)*(x-3)*y'' + (x^2+1/2)*y' + (x-1)*y\""
PERIODS = "\"x*(x^5-x-1)*y''' + (x^4+3)*y'' + x*y' + y\""
JOBS = {
    "A monodromy group": f"monodromy {PERIODS} --from 0 --digits 2500",
    "A matrix between ordinary points": f"solve {HEUN} --from 1 --at -40+i --matrix --digits 9000",
    "A matrix between singular points": f"solve {HEUN} --from 0 --at 3 --matrix --digits 18000",
    "A solution": "solve \"(x^2+1)*y'' = y\" --from 0 --initial 1,2 --at 1e4 --digits 30000",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a word in the names of the jobs to run")
    word = parser.parse_args().only
    print_header("Job", "One core", "Two cores", "Faster by")
    for name in filter(lambda name: word in name, JOBS):
        times = []
        for cores in ("1", "2"):
            os.environ["EXTRAP_CORES"] = cores
            times.append(run_extrap(JOBS[name]).seconds)
        print_row(name, *(f"{seconds:.1f} s" for seconds in times), f"{times[0] / times[1]:.2f}×")


if __name__ == "__main__":
    main()
