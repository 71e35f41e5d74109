"""Time and memory of arrays. Memory is the peak that `tracemalloc` sees in a further, untimed solve."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
from solves import array
from timing import verdict

from workbench import mm

SIZES = (8, 12, 16, 23, 32, 45, 64, 100)
TARGETS = {32: 30, 100: 300}


def _measured(job, unit):
    seconds = np.median(job.seconds())
    tracemalloc.start()
    job.call(17.3 * mm)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds / unit, peak / 1e6


def rows(unit, figure_path):
    jobs = [array(7, 1, repeats=30), *(array(count, TARGETS.get(count), scan=(30, 0)) for count in SIZES)]
    costs = np.array([_measured(job, unit) for job in jobs])
    for job, (time, memory) in zip(jobs, costs, strict=True):
        if job.target:
            bound = verdict(memory, 2000 if job is jobs[-1] else None)
            yield job.title, f"{time:.3g}", verdict(time, job.target), f"{memory:.0f}", bound
    if figure_path:
        _figure(np.square(SIZES), costs[1:]).savefig(figure_path, dpi=90)


def _figure(elements, costs):
    figure, panels = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for axes, values, label in zip(panels, costs.T, ("time (U)", "memory (MB)"), strict=True):
        model = elements * np.log(elements)
        axes.loglog(elements, values, "o-", label="one scan")
        axes.loglog(elements, model * values[-1] / model[-1], "--", color="0.5", label="N log N")
        axes.set(xlabel="elements, N", ylabel=label)
        axes.legend()
    return figure
