"""Far terms of recurrences beside Sage's ore_algebra in the same run, and their asymptotics.

Usage: python benchmarks/sequence.py [PYTHON]
PYTHON is an interpreter that can import ore_algebra; by default this one.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from measure import cpu_time, print_header, print_row

import extrap

PEER = sys.argv[1] if len(sys.argv) > 1 else sys.executable
PATIENCE = 45
MODULUS = 2**61 - 1
# The polynomials in n that multiply a(n), a(n+1), ..., and the first terms.
MOTZKIN = [[-3, -3], [-5, -2], [4, 1]], [1, 1]
APERY = [[1, 3, 3, 1], [-117, -231, -153, -34], [8, 12, 6, 1]], [1, 5]
HARMONIC = [[1, 1], [-3, -2], [2, 1]], [0, 1]


def sequence_of(coefficients: list[list[int]], initial: list[int]) -> extrap.Sequence:
    terms = [
        f"({c})*n^{k}*a(n+{j})" for j, row in enumerate(coefficients) for k, c in enumerate(row)
    ]
    return extrap.sequence(" + ".join(terms) + " = 0", initial)


def peers(coefficients: list[list[int]], initial: list[int], index: int) -> dict[str, Any] | str:
    """The peer's answer, or why there is none."""
    command = [PEER, str(Path(__file__).with_name("sequence_worker.py"))]
    job = {"coefficients": coefficients, "initial": initial, "index": index, "modulus": MODULUS}
    try:
        done = subprocess.run(
            command, input=json.dumps(job), capture_output=True, text=True, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return f"no answer in {PATIENCE} s"
    return "did not run" if done.returncode else dict(json.loads(done.stdout.splitlines()[-1]))


def main() -> None:
    jobs = {
        "Motzkin number 1,000,000": (MOTZKIN, 10**6),
        "Motzkin number 10,000": (MOTZKIN, 10**4),
        "Apéry number 100,000": (APERY, 10**5),
        "Harmonic number 100,000": (HARMONIC, 10**5),
    }
    print_header("Term", "extrap", "ore_algebra", "Faster by", "Equal")
    for name, (definition, index) in jobs.items():
        seconds, term = cpu_time(lambda d, n: sequence_of(*d).term(n), definition, index)
        peer = peers(*definition, index)
        beside = [peer, "", ""]
        if isinstance(peer, dict):
            is_equal = term.numerator % MODULUS == peer["residue"]
            ratio = peer["seconds"] / seconds
            beside = [f"{peer['seconds']:.3f} s", f"{ratio:.1f}×", "yes" if is_equal else "NO"]
        print_row(name, f"{seconds:.3f} s", *map(str, beside))
    print()
    print_header("Asymptotics of the Apéry numbers", "extrap", "Leading term")
    for corrections, digits in ((0, 33), (100, 33), (2, 1000)):
        seconds, leading = cpu_time(
            lambda *asked: sequence_of(*APERY).asymptotics(*asked)[0], corrections, digits
        )
        shown = f"{leading.constant:.33g}·({leading.exact_growth})ⁿ·n^({leading.power})"
        print_row(f"{corrections} corrections, {digits:,} digits", f"{seconds:.3f} s", shown)


if __name__ == "__main__":
    main()
