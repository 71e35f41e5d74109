"""Print the table of docs/speed.md: `python tests/benchmarks/run.py`.

U is the best time of numpy.linalg.solve on a 1000 × 1000 complex matrix in this process. Each job is
a whole public call on a geometry that has not been solved before. Sweeps have 101 frequencies.
"""

import os
import platform
import sys
import time
from pathlib import Path

import numpy as np

import workbench as wb
from workbench import GHz, mm

sys.path[:0] = [str(Path(__file__).parents[1] / folder) for folder in ("", "validation")]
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


def unit_time():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(1000, 1000)) + 1j * rng.normal(size=(1000, 1000))
    return times(lambda row: np.linalg.solve(matrix, matrix[row]), range(12)).min()


def main():
    rng, unit = np.random.default_rng(0), unit_time()
    catalog, line = wb.catalog, np.linspace(-40, 40, 128) * mm
    solved = [wb.solve(catalog.probe_fed_patch(length), 1.86 * GHz) for length in rng.uniform(45, 55, REPEATS) * mm]

    def sweep(title, target, entry, name, low, high, band=None):
        def job(value):
            return wb.solve(entry(**{name: value}), entry.band if band is None else band, entry.z0)

        return f"{title}, after a change of `{name}`", target, job, rng.uniform(low, high, REPEATS)

    def synthesis(eps_r):
        return wb.synthesize(catalog.probe_fed_patch, 2.45 * GHz, wb.Layer(1.6 * mm, eps_r, 0.02))

    def optimisation(shift):
        from study_cases import balanced_optimum

        return balanced_optimum(band=np.linspace(57, 64 + shift, 15) * GHz)

    entry = catalog.folded_slot_amplifier_array
    lit = wb.solve(entry(), 4.3 * GHz, entry.z0, incident=entry.incident)

    def device(gm):
        return wb.connect(lit, each={(1, 2): wb.circuits.FET(gm, 125, 125)})

    jobs = [
        sweep("Patch P2", 0.15, catalog.probe_fed_patch, "length", 45 * mm, 55 * mm, BAND),
        sweep("Patch P2", 0.3, catalog.probe_fed_patch, "eps_r", 2, 3, BAND),
        sweep("Patch P2 with its probe off the axis", None, catalog.probe_fed_patch, "feed_y", 2 * mm, 9 * mm, BAND),
        sweep("Stacked patches P12", None, catalog.stacked_patch, "upper", 23 * mm, 27 * mm),
        sweep("Balanced patch", 2, catalog.balanced_patch, "spacing", 1.65 * mm, 1.85 * mm),
        sweep("Inset-fed patch", 10, catalog.inset_fed_patch, "length", 31 * mm, 33 * mm),
        sweep("Inset-fed patch", 10, catalog.inset_fed_patch, "line", 3 * mm, 4 * mm),
        sweep("U-slot patch", 10, catalog.u_slot_patch, "arm", 17 * mm, 20 * mm),
        sweep("Circular patch", 10, catalog.circular_patch, "radius", 22.5 * mm, 24 * mm),
        ("Pattern of P2 on 46 × 91 angles", None, lambda result: result.wb.far_field(), solved),
        ("Near field of P2 on 128 × 128 points", None, lambda result: result.wb.near_field(line, line, 5 * mm), solved),
        ("Synthesis of a 2.45 GHz patch on 1.6 mm of FR-4", 10, synthesis, rng.uniform(4.35, 4.45, 10)),
        ("Balanced patch, optimised from the paper's rules", 300, optimisation, rng.uniform(0, 0.01, 4)),
        (
            "4 × 4 amplifier array at one frequency, after a change of device",
            0.2,
            device,
            rng.uniform(0.02, 0.04, REPEATS),
        ),
    ]
    print(f"U = {1e3 * unit:.1f} ms; {os.cpu_count()} cores, {platform.machine()}, NumPy {np.__version__}\n")
    print("| Job | Median (U) | Best (U) | Worst (U) | Target (U) |\n| --- | --- | --- | --- | --- |")
    for name, target, job, values in jobs:
        ratios = times(job, values) / unit
        verdict = f"{target}, {'met' if np.median(ratios) <= target else 'missed'}" if target else ""
        print(f"| {name} | {np.median(ratios):.3f} | {ratios.min():.3f} | {ratios.max():.3f} | {verdict} |")


if __name__ == "__main__":
    main()
