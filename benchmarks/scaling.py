"""How time and memory grow at ten times the digits and ten times the points.

Usage: python benchmarks/scaling.py
"""

from measure import FIT, print_header, print_row, run_extrap

LARGE_S = FIT + " --at 3.8:4:{points} --digits {digits}"
AIRY = 'solve "dx^2 - x" --from 0 --initial 1,0 --at -100:0:{points} --digits {digits}'
CASES = [
    ("large-s fit", LARGE_S, [(380, 61), (3_800, 61), (380, 610)]),
    ("Airy on [−100, 0]", AIRY, [(380, 100), (3_800, 100), (380, 1_000)]),
    ("Airy at −100", AIRY, [(10_000, 1), (100_000, 1)]),
]


def main() -> None:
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
    main()
