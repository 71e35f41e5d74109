"""Print the table of docs/speed.md: `python tests/benchmarks/run.py`.

U is the best time of numpy.linalg.solve on a 1000 × 1000 complex matrix in this process. Each job is
a whole public call on a geometry that has not been solved before.
"""

import os
import platform
import time

import numpy as np

import workbench as wb
from workbench import GHz, mm

BAND = np.linspace(1.7, 2.05, 101) * GHz
REPEATS = 40


def times(job, values):
    job(values[0])  # compiles, or loads the compiled kernels
    seconds = []
    for value in values[1:]:
        start = time.perf_counter()
        job(value)
        seconds.append(time.perf_counter() - start)
    return np.array(seconds)


def main():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(1000, 1000)) + 1j * rng.normal(size=(1000, 1000))
    unit = times(lambda row: np.linalg.solve(matrix, matrix[row]), range(12)).min()
    patch, stacked, line = (wb.catalog.probe_fed_patch, wb.catalog.stacked_patch, np.linspace(-40, 40, 128) * mm)
    solved = [wb.solve(patch(length), 1.86 * GHz) for length in rng.uniform(45, 55, REPEATS) * mm]
    jobs = [
        (
            "P2, 101 points, after a change of length",
            0.15,
            lambda v: wb.solve(patch(length=v), BAND),
            rng.uniform(45, 55, REPEATS) * mm,
        ),
        (
            "P2, 101 points, after a change of permittivity",
            0.3,
            lambda v: wb.solve(patch(eps_r=v), BAND),
            rng.uniform(2, 3, REPEATS),
        ),
        (
            "P12, 101 points, after a change of the upper patch",
            None,
            lambda v: wb.solve(stacked(upper=v), stacked.band),
            rng.uniform(23, 27, REPEATS) * mm,
        ),
        ("Pattern on 46 × 91 angles", None, lambda result: result.wb.far_field(), solved),
        ("Near field on 128 × 128 points", None, lambda result: result.wb.near_field(line, line, 5 * mm), solved),
    ]
    print(f"U = {1e3 * unit:.1f} ms; {os.cpu_count()} cores, {platform.machine()}, NumPy {np.__version__}\n")
    print("| Job | Median (U) | Best (U) | Worst (U) | Target (U) |\n| --- | --- | --- | --- | --- |")
    for name, target, job, values in jobs:
        ratios = times(job, values) / unit
        verdict = f"{target}, {'met' if np.median(ratios) <= target else 'missed'}" if target else ""
        print(f"| {name} | {np.median(ratios):.3f} | {ratios.min():.3f} | {ratios.max():.3f} | {verdict} |")


if __name__ == "__main__":
    main()
