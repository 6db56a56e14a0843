"""Times the jobs of everyday.py in ore_algebra, in CPU seconds. Each comes as JSON on stdin."""

import gc
import json
import os
import resource
import signal
import sys
from typing import Any

try:
    from sage.all import CC, QQ, QQbar
except ImportError:
    from sage.all__sagemath_symbolics import CC, QQ, QQbar
from ore_algebra import OreAlgebra
from ore_algebra.analytic.monodromy import monodromy_matrices

RING = QQ["x"]
ALGEBRA = OreAlgebra(RING, "Dx")


def point(given: Any, leading: Any) -> Any:
    """A fraction, or the singular point nearest to a pair of floats."""
    if isinstance(given, str):
        return QQ(given)
    roots = leading.roots(QQbar, multiplicities=False)
    return min(roots, key=lambda root: abs(CC(root) - CC(*given)))


def digits_reached(matrix: Any) -> float:
    """Relative to the largest entry."""
    largest = max(entry.below_abs().mid() for entry in matrix.list())
    widest = max(entry.rad() for entry in matrix.list())
    return float(largest.log10() - widest.log10())


def answer(job: dict[str, Any]) -> dict[str, Any]:
    polynomials = [RING([QQ(c) for c in p]) for p in job["coefficients"]]
    operator, tolerance = ALGEBRA(polynomials), QQ(10) ** -job["digits"]
    path = [point(x, polynomials[-1]) for x in job["path"]]
    signal.setitimer(signal.ITIMER_VIRTUAL, job["timeout"])
    options: dict[str, Any] = {}
    while True:
        # User time alone, since the system's is spent on copying the pages of a forked process.
        began = resource.getrusage(resource.RUSAGE_SELF).ru_utime
        try:
            if job["kind"] == "matrix":
                matrices = [operator.numerical_transition_matrix(path, tolerance, **options)]
            else:
                matrices = monodromy_matrices(operator, path[0], tolerance, **options)
            break
        except RuntimeError:  # some releases cannot split sums over a number field
            if "algorithm" in options:
                raise
            options["algorithm"] = ["naive"]
        except ValueError:  # it must be told to pass apparent singular points
            if "assume_analytic" in options:
                raise
            options["assume_analytic"] = True
    seconds = resource.getrusage(resource.RUSAGE_SELF).ru_utime - began
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return {
        "seconds": seconds,
        "digits": min(job["digits"], *map(digits_reached, matrices)),
        "matrices": [[[float(e.real()), float(e.imag())] for e in m.list()] for m in matrices],
    }


def main() -> None:
    # Its first calls import much of Sage, which is no part of any job.
    warm = ALGEBRA([RING([3]), RING([1, 5]), RING([0, 7, -7, 7])])
    for algorithm in ("naive", "binsplit"):
        warm.numerical_transition_matrix([0, 1], QQ(10) ** -400, algorithm=[algorithm])
    monodromy_matrices(warm, 0)
    gc.freeze()
    for line in sys.stdin:
        job = json.loads(line)
        # A process for each job, so that it reuses nothing and its timer can end it.
        if (child := os.fork()) == 0:
            try:
                reply = answer(job)
            except Exception as error:
                reply = {"error": type(error).__name__}
            print(json.dumps(reply), flush=True)
            os._exit(0)
        if status := os.waitpid(child, 0)[1]:
            is_late = os.WTERMSIG(status) == signal.SIGVTALRM
            reply = {"timeout": job["timeout"]} if is_late else {"error": "crash"}
            print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
