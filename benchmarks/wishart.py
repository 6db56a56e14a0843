"""extrap.wishart beside another method on the same job, each in a fresh process after its imports.

A baseline is the Pfaffian, importance sampling, or plain simulation with as many draws as fit in
the time that extrap took. For complex entries it is the same job with real ones.
Digits are those that each method's own error supports.

Usage: python benchmarks/wishart.py
"""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import numpy as np
from measure import print_header, print_row

from extrap import ExtrapError, Value
from extrap.wishart import Model, Roy, power

SAMPLED, SIMULATED, REAL = "importance-sampling", "simulation", "real entries"


def one(function, at, make):
    def job(method="auto", **options):
        return make().largest_eigenvalue(method, **options).estimate(function, at)

    return job


def over_trace(rows, columns, at):
    def job(method="auto", **options):
        return Model.spiked(rows, columns).largest_over_trace(method, **options).estimate("sf", at)

    return job


def with_complex_entries(distribution, at):
    def job(method="auto"):
        return distribution(complex=method != REAL).estimate("sf", at)

    return job


def three_rows():
    mean = np.pad([[3, 0, 0], [1, 2, 0], [1, 1, 2]], ((0, 0), (0, 7)))
    return Model(mean, np.diag([1, 1.5, 2]))


def euler_of_three_rows(method="auto"):
    return three_rows().euler_characteristic(7, method=method)


def critical_value(method="auto"):
    distribution = Model.spiked(200, 200).largest_eigenvalue(method)
    return distribution.estimate(*(("isf", 0.05) if method == "auto" else ("sf", 812)))


def power_curve(method="auto"):
    null = Model.spiked(50, 200)
    if method == "auto":
        return power(null, [Model.spiked(50, 200, s) for s in np.linspace(1, 3, 100)])
    critical = null.largest_eigenvalue().isf(0.05)
    return Model.spiked(50, 200, 1.6).largest_eigenvalue(method).estimate("sf", critical)


def seven_rows(method="auto"):
    model = Model.from_noncentrality(12, np.diag([Fraction(1, 2 * k) for k in range(1, 8)]))
    distribution = model.largest_eigenvalue(method)
    return distribution.sf(10, digits=20) if method == "auto" else distribution.estimate("sf", 10)


def full_model(rows, columns):
    random = np.random.default_rng(0)
    root = random.normal(size=(rows, 2 * rows))
    return Model(random.normal(size=(rows, columns)), root @ root.T / (2 * rows))


def null(rows, columns):
    return lambda: Model.spiked(rows, columns)


# The job, its baseline, and for a baseline on a part of the job, which part.
JOBS = {
    "100×100 null, one point": (one("sf", 410, null(100, 100)), "pfaffian"),
    "200×200, a critical value": (critical_value, "pfaffian", "one point"),
    "500×1000, one point": (one("sf", 2960, null(500, 1000)), SIMULATED),
    "10,000×10,000, one point": (one("sf", 40_000, null(10_000, 10_000)), SIMULATED),
    "5×1,000,000, one point": (one("sf", 1_006_000, null(5, 10**6)), "pfaffian"),
    "50×200, power at 100 spikes": (power_curve, SAMPLED, "one spike"),
    "Roy, dimension 30, df 10 and 200, a critical value": (
        one("isf", 0.05, lambda: Roy(30, (10, 200))),
        SIMULATED,
    ),
    "Roy, dimension 30, df 30 and 40, a critical value": (
        one("isf", 0.05, lambda: Roy(30, (30, 40))),
        SIMULATED,
    ),
    "Any covariance, 7 rows, 20 digits": (seven_rows, SAMPLED),
    "2×3, a long mean beside a small variance": (
        one("sf", 35, lambda: Model([[5, 0, 0], [1, 2, 0]], np.diag([0.1, 2]))),
        SAMPLED,
    ),
    "5×10, full mean and covariance, a far tail": (
        one("sf", 160, lambda: full_model(5, 10)),
        SIMULATED,
    ),
    "2000×2000, a lower tail of 1e-1000": (one("cdf", 7500, null(2000, 2000)), SIMULATED),
    "50×200, over the trace": (over_trace(50, 200, 0.046), SIMULATED),
    "1000×1000, over the trace": (over_trace(1000, 1000, 0.00402), SIMULATED),
    "3×10, full mean and covariance, E[χ]": (euler_of_three_rows, SAMPLED),
    "3×10, full mean and covariance, a tail of 5%": (one("sf", 57.67, three_rows), SAMPLED),
    "Complex 500×1000, one spike": (
        with_complex_entries(
            lambda **field: Model.spiked(500, 1000, 2, **field).largest_eigenvalue(), 3100
        ),
        REAL,
    ),
    "Complex 50×200, over the trace": (
        with_complex_entries(
            lambda **field: Model.spiked(50, 200, **field).largest_over_trace(), 0.045
        ),
        REAL,
    ),
    "Complex Roy, dimension 30, df 30 and 200": (
        with_complex_entries(lambda **field: Roy(30, (30, 200), **field).largest_eigenvalue(), 0.9),
        REAL,
    ),
}


def measure(name, method, seconds=None):
    """Seconds, digits and peak megabytes. Simulation is given `seconds`."""
    warnings.simplefilter("ignore")
    Model.spiked(20, 21).largest_eigenvalue().sf(80)  # so that no job pays for an import
    job, options = JOBS[name][0], {}
    began = time.perf_counter()
    try:
        if method == SIMULATED:
            draws = 100
            while (spent := timed(job, draws)) < seconds / 4:
                draws *= 2
            options, began = {"draws": max(int(draws * seconds / spent), 1)}, time.perf_counter()
        result = job(method, **options)
    except ExtrapError:
        return seconds, 0, 0
    spent = time.perf_counter() - began
    digits = (
        result.digits if isinstance(result, Value) else -np.log10(np.max(result.relative_error))
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return spent, int(max(digits, 0)), peak / (2**20 if sys.platform == "darwin" else 2**10)


def timed(job, draws):
    began = time.perf_counter()
    job(SIMULATED, draws=draws)
    return time.perf_counter() - began


def afresh(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def main() -> None:
    print_header("Job", "extrap", "Digits", "Memory", "Baseline", "Its time", "Its digits")
    for name, (_, baseline, *part) in JOBS.items():
        seconds, digits, megabytes = afresh(name, "auto")
        their_seconds, their_digits, _ = afresh(name, baseline, seconds)
        ours = f"{seconds:.2g} s", str(digits), f"{megabytes:.0f} MB"
        print_row(
            name, *ours, ", ".join([baseline, *part]), f"{their_seconds:.2g} s", str(their_digits)
        )


if __name__ == "__main__":
    main()
