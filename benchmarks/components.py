"""The true size of the later tests of `components`, by simulation, and the cost of long tables.

Each row has some real components, and says how often the next is called real at the level 0.05.
A real component's strength is a multiple of the least that can be detected in large samples.

Usage: python benchmarks/components.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import print_header, print_row

from extrap import wishart
from extrap.wishart._roy.components_result import share_null

LEVEL = 0.05
STRENGTHS = (1, 3, 10, 100)
RAW_SAMPLES, STANDARDISED_SAMPLES = 10_000, 400


def samples(count, rows, dim, real, strength, seed):
    """The real components lie along random axes, so the columns differ in their share of noise."""
    random = np.random.default_rng(seed)
    axes = np.linalg.qr(random.normal(size=(count, dim, dim))).Q[:, :real]
    signal = random.normal(size=(count, rows, real)) * np.sqrt(strength * np.sqrt(dim / rows))
    return signal @ axes + random.normal(size=(count, rows, dim))


def raw_size(rows, dim, real, strength):
    critical, rejected = share_null(dim, rows - 1, real).isf(LEVEL), 0
    for seed in range(10):
        data = samples(RAW_SAMPLES // 10, rows, dim, real, strength, seed)
        data -= data.mean(axis=1, keepdims=True)
        rest = np.linalg.eigvalsh(data.mT @ data)[:, ::-1][:, real:]
        rejected += (rest[:, 0] / rest.sum(axis=1) >= critical).sum()
    return rejected / RAW_SAMPLES


def standardised_size(rows, dim, real, strength):
    tables = samples(STANDARDISED_SAMPLES, rows, dim, real, strength, 0)
    tests = (
        wishart.components(table, standardize=True, count=real + 1, draws=99, seed=seed)
        for seed, table in enumerate(tables)
    )
    return np.mean([test.p_values[real].value <= LEVEL for test in tests])


def reading(rows=300_000):
    """The time for a CSV file, over that of numpy's own reader followed by the same test."""
    values = np.random.default_rng(0).normal(size=(rows, 11)).round(6)
    values[:, 0] = np.arange(rows) % 3
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        np.savetxt(path, values, "%g", ",", header=",".join("gabcdefhijk"), comments="")
        wishart.manova(values[:99], 0)
        times = [time.process_time()]
        wishart.manova(path, "g")
        times.append(time.process_time())
        wishart.manova(np.loadtxt(path, delimiter=",", skiprows=1), 0)
        ours, theirs = np.diff([*times, time.process_time()])
    print(f"\nA CSV of {rows:,} x 11: {ours:.1f} s, {ours / theirs:.1f} times numpy.loadtxt's.")


if __name__ == "__main__":
    print_header("Columns", "Rows x variables", "Real", *(f"Strength {s}" for s in STRENGTHS))
    for size, name, shapes in (
        (raw_size, "raw", [(12, 4, 1), (50, 10, 1), (50, 10, 3), (15, 20, 2), (100, 20, 2)]),
        (standardised_size, "standardised", [(50, 10, 1), (100, 8, 2)]),
    ):
        for rows, dim, real in shapes:
            sizes = (f"{size(rows, dim, real, strength):.1%}" for strength in STRENGTHS)
            print_row(name, f"{rows} x {dim}", str(real), *sizes)
    reading()
