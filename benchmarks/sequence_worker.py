"""Times ore_algebra on a far term of the recurrence on standard input. sequence.py runs it."""

import json
import sys
import time

try:
    from sage.all import QQ, ZZ, vector
except ImportError:
    from sage.all__sagemath_symbolics import QQ, ZZ, vector
from ore_algebra import OreAlgebra


def main() -> None:
    job = json.load(sys.stdin)
    ring = ZZ["n"]
    operator = OreAlgebra(ring, "Sn")([ring(row) for row in job["coefficients"]])
    initial = vector(ZZ, job["initial"])
    # Its first call imports much of Sage, which is no part of the job.
    operator.forward_matrix_bsplit(10)
    began = time.process_time()
    matrix, denominator = operator.forward_matrix_bsplit(job["index"])
    term = QQ((matrix * initial)[0]) / denominator
    seconds = time.process_time() - began
    print(json.dumps({"seconds": seconds, "residue": int(term.numerator() % job["modulus"])}))


if __name__ == "__main__":
    main()
