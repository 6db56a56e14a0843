"""Times one job in ore_algebra, described as JSON on standard input. peer.py runs it."""

import json
import sys
import time
from typing import Any

try:
    from sage.all import QQ
except ImportError:
    from sage.all__sagemath_symbolics import QQ
from ore_algebra import OreAlgebra


def transition_matrix(operator: Any, job: dict[str, Any]) -> dict[str, Any]:
    start, end, pieces = QQ(job["start"]), QQ(job["end"]), job["pieces"]
    path = [start + (end - start) * k / pieces for k in range(pieces + 1)]
    began = time.perf_counter()
    matrix = operator.numerical_transition_matrix(path, QQ(10) ** -job["asked"], **job["options"])
    seconds = time.perf_counter() - began
    # Entries that are exactly zero have no relative accuracy.
    bits = min(entry.accuracy() for entry in matrix.list() if not entry.contains_zero())
    corner = matrix[0, -1].real().mid().exact_rational()
    return {"seconds": seconds, "digits": bits * 0.30103, "check": corner.str(16)}


def series(operator: Any, job: dict[str, Any]) -> dict[str, Any]:
    x = operator.base_ring().gen()
    began = time.perf_counter()
    shifted = operator.parent()([p(x + QQ(job["start"])) for p in operator.list()])
    solutions = shifted.power_series_solutions(job["terms"])
    seconds = time.perf_counter() - began
    last = max(solutions, key=lambda s: s.valuation())
    return {"seconds": seconds, "check": last[job["terms"] - 1].str(16)}


def main() -> None:
    job = json.load(sys.stdin)
    ring = QQ["x"]
    algebra = OreAlgebra(ring, "Dx")
    # Its first call imports much of Sage, which is no part of the job.
    (algebra.gen() ** 2 + ring.gen()).numerical_transition_matrix([0, 1], QQ(10) ** -400)
    operator = algebra([ring([QQ(c) for c in p]) for p in job["coefficients"]])
    print(json.dumps((series if "terms" in job else transition_matrix)(operator, job)))


if __name__ == "__main__":
    main()
