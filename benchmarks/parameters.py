"""Coefficients outside ℚ beside rational ones and ore_algebra, and an expansion beside one value.

Run it with the Python of ore_algebra as its argument to fill the last column of the first table.
"""

import json
import random
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from measure import cpu_time, print_header, print_row

import extrap

DIGITS = 30
REPEATS = 5
# Each has its coefficients by derivative, and the end of a path from 0.
EQUATIONS = {
    "Airy": (["-c*x", "0", "1"], "10"),
    "Gauss": (["-c/3", "7/4 - (4/3 + c)*(x + 1/2)", "1/4 - x^2"], "2/5"),
    "Order 4": (["c*x^2 + 1", "x - c", "3", "c*x", "x^2 + 4"], "5"),
}
CONSTANTS = ["7/5", "1+i", "sqrt(2)", "pi"]


def fastest(job: Callable[[int], Any], repeats: int = REPEATS) -> float:
    """In CPU seconds. Each repeat gets its number, so that it can keep caches from serving."""
    return min(cpu_time(job, repeat)[0] for repeat in range(repeats))


def peer_seconds(python: str, tasks: list[dict[str, Any]]) -> list[float | None]:
    worker = Path(__file__).with_name("parameters_worker.py")
    output = subprocess.run(
        [python, worker], input=json.dumps(tasks), capture_output=True, text=True, check=True
    )
    return list(json.loads(output.stdout))


def coefficients(peer: str | None) -> None:
    cases = [(name, constant) for name in EQUATIONS for constant in CONSTANTS]
    tasks = [
        {
            "variants": [
                [p.replace("c", f"({constant} + {k}/7)") for p in EQUATIONS[name][0]]
                for k in range(REPEATS)
            ],
            "end": EQUATIONS[name][1],
            "digits": DIGITS,
        }
        for name, constant in cases
    ]
    theirs = peer_seconds(peer, tasks) if peer else [None] * len(tasks)
    print_header("Equation", "Coefficient", "Time", "× rational", "× ore_algebra")
    rational: dict[str, float] = {}
    for (name, constant), task, other in zip(cases, tasks, theirs, strict=True):
        operators = [extrap.Operator(variant) for variant in task["variants"]]

        def job(repeat: int, operators: Any = operators, end: Any = task["end"]) -> None:
            extrap.transition_matrix(operators[repeat], 0, end, DIGITS)

        seconds = fastest(job)
        ratio = seconds / rational.setdefault(name, seconds)
        against = f"{seconds / other:.2f}" if other else ""
        print_row(name, constant, f"{seconds * 1000:.1f} ms", f"{ratio:.1f}", against)


def dense(form: str, seed: int) -> extrap.System:
    """16×16, with residues of this form at −3, −1 and 2, in one-digit numbers."""
    rng = random.Random(seed)

    def entry() -> str:
        residues = (form.format(rng.randint(-9, 9), rng.randint(-9, 9)) for _ in range(3))
        return "+".join(f"({r})/(x-({p}))" for r, p in zip(residues, (-3, -1, 2), strict=True))

    return extrap.System([[entry() for _ in range(16)] for _ in range(16)])


def expansion(form: str, start: int, end: str, repeats: int = REPEATS) -> None:
    families = [dense(form, seed) for seed in range(repeats)]
    numeric = [family.substitute(eps="1/10") for family in families]
    given: Any = {"initial" if start == 0 else "coordinates": [1] * 16}
    one = fastest(lambda k: extrap.solve(numeric[k], start, digits=DIGITS, **given)(end), repeats)
    whole = fastest(
        lambda k: extrap.solve(families[k], start, digits=DIGITS, expand={"eps": 4}, **given)(end),
        repeats,
    )
    shown = form.format("A", "B")
    print_row(shown, f"{start} → {end}", f"{one:.3f} s", f"{whole:.3f} s", f"{whole / one:.1f}")


def main() -> None:
    coefficients(sys.argv[1] if sys.argv[1:] else None)
    print()
    print_header("Residues, 16×16", "Path", "ε = 1/10", "To ε⁴", "Ratio")
    for form in ("eps*({})", "{} + eps*({})"):
        expansion(form, 0, "1")
    expansion("eps*({})", -1, "1", repeats=1)


if __name__ == "__main__":
    main()
