"""Print the arrays' table of docs/speed.md, and draw docs/scaling.png: `python tests/benchmarks/arrays.py`.

Memory is the peak that `tracemalloc` sees in a second, untimed solve.
"""

import tracemalloc
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from run import times, unit_time

import workbench as wb
from workbench import GHz, mm

SIZES = (8, 12, 16, 23, 32, 45, 64, 100)
TARGETS = {32: "60 U", 100: "600 U and 4 GB"}


def measured(count, repeats, **options):
    """The median time in seconds and the peak memory in bytes, on elements not solved before."""

    def job(side):
        wb.solve(wb.catalog.duroid_array(side * mm, count=count), 5.4 * GHz, **options)

    seconds = np.median(times(job, 16.8 + 0.01 * count / 100 + 0.03 * np.arange(repeats + 1)))
    tracemalloc.start()
    job(17.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main():
    unit = unit_time()
    print(f"U = {1e3 * unit:.1f} ms\n\n| Job | Median (U) | Memory (MB) | Target |\n| --- | --- | --- | --- |")
    seconds, peak = measured(7, 15)
    print(f"| Full S of 7 × 7 | {seconds / unit:.2f} | {peak / 1e6:.0f} | 2 U |")
    rows = np.array([measured(count, 3, scan=(30, 0)) for count in SIZES]) / (unit, 1e6)
    for count, (time, memory) in zip(SIZES, rows, strict=True):
        if count in TARGETS:
            print(f"| One scan of {count} × {count} | {time:.1f} | {memory:.0f} | {TARGETS[count]} |")
    elements = np.square(SIZES)
    figure, panels = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for axes, values, label in zip(panels, rows.T, ("time (U)", "memory (MB)"), strict=True):
        model = elements * np.log(elements)
        axes.loglog(elements, values, "o-", label="one scan")
        axes.loglog(elements, model * values[-1] / model[-1], "--", color="0.5", label="N log N")
        axes.set(xlabel="elements, N", ylabel=label)
        axes.legend()
    figure.savefig(Path(__file__).parents[2] / "docs" / "scaling.png", dpi=90)


if __name__ == "__main__":
    main()
