"""extrap.wishart beside vectorised numpy simulation, at equal relative error.

The simulation is timed on a sample, and scaled to the (1 − p) / (p·error²) draws that it needs.

Usage: python benchmarks/wishart.py
"""

import time
from collections.abc import Callable

import numpy as np
import scipy.optimize  # noqa: F401  (so that no job pays for the import)
from measure import print_header, print_row

from extrap.wishart import Estimate, Model

SAMPLE_ENTRIES = 10**7


def seconds_per_draw(model: Model) -> float:
    mean, root = np.array(model.mean, float), np.linalg.cholesky(np.array(model.cov, float))
    draws = SAMPLE_ENTRIES // mean.size
    began = time.perf_counter()
    matrices = root @ np.random.default_rng(0).standard_normal((draws, *mean.shape)) + mean
    np.linalg.eigvalsh(matrices @ matrices.transpose(0, 2, 1))
    return (time.perf_counter() - began) / draws


def compare(name: str, model: Model, job: Callable[[Model], Estimate]) -> None:
    began = time.perf_counter()
    result = job(model)
    seconds = time.perf_counter() - began
    p, error = np.min(result.value), np.max(result.relative_error)
    simulated = seconds_per_draw(model) * (1 - p) / (p * error**2)
    cells = f"{error:.1e}", f"{seconds:.2f} s", f"{simulated:.0e} s", f"{simulated / seconds:.0e}"
    print_row(name, *cells)


def full_model(rows: int, columns: int) -> Model:
    random = np.random.default_rng(0)
    root = random.normal(size=(rows, 2 * rows))
    return Model(random.normal(size=(rows, columns)), root @ root.T / (2 * rows))


def main() -> None:
    print_header("Job", "Relative error", "extrap", "Simulation, projected", "Ratio")
    large_s = Model([[1, 0], [2, 3]], [["1/1000", 0], [0, "1/100"]])
    grid = np.linspace(3.8, 4, 61)
    compare("2×2 large-s, E[χ] at 61 points", large_s, lambda m: m.euler_characteristic(grid))

    full = full_model(5, 10)
    far = full.largest_eigenvalue(seed=1, rtol=0.02).isf(1e-8)
    name = "5×10, non-central, full covariance, a tail of 1e-8"
    compare(name, full, lambda m: m.largest_eigenvalue().estimate("sf", far))

    central = Model.from_noncentrality(200, np.eye(10))
    thresholds = np.linspace(16, 19, 1000)
    name = "Central 10×200, E[χ] at 1,000 points"
    compare(name, central, lambda m: m.euler_characteristic(thresholds))

    square = Model.from_noncentrality(100, np.eye(100))
    name = "Central 100×100, the probability at one point"
    compare(name, square, lambda m: m.largest_eigenvalue().estimate("sf", 410))


if __name__ == "__main__":
    main()
