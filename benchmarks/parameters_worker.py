"""Times the transition matrices of parameters.py in ore_algebra, in CPU seconds."""

import json
import sys
import time
from typing import Any

try:
    from sage.all import QQ, QuadraticField, sage_eval
except ImportError:
    from sage.all__sagemath_symbolics import QQ, QuadraticField, sage_eval
from ore_algebra import OreAlgebra


def seconds(texts: list[str], end: str, digits: int) -> float:
    whole = " ".join(texts)
    field = QuadraticField(2) if "sqrt" in whole else QuadraticField(-1) if "i" in whole else QQ
    ring = field["x"]
    names = {"x": ring.gen(), "i": field.gen(), "sqrt": lambda _: field.gen()}
    operator = OreAlgebra(ring, "Dx")([ring(sage_eval(text, names)) for text in texts])
    began = time.process_time()
    operator.numerical_transition_matrix([0, QQ(end)], QQ(10) ** -digits)
    return time.process_time() - began


def fastest(task: dict[str, Any]) -> float | None:
    """None for π, since it takes only algebraic coefficients."""
    if "pi" in task["variants"][0][0]:
        return None
    return min(seconds(texts, task["end"], task["digits"]) for texts in task["variants"])


if __name__ == "__main__":
    print(json.dumps([fastest(task) for task in json.load(sys.stdin)]))
