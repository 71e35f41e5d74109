"""The same two antennas in openEMS, each on the coarsest of some meshes that is accurate enough; one thread each."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cases
import numpy as np
import solves
from threadpoolctl import threadpool_limits
from timing import verdict

from workbench import GHz, catalog

MODELS = Path(__file__).with_name("openems_models.py")


def _python():
    """A Python that has openEMS, which distributions install for their own."""
    for python in filter(None, map(shutil.which, (sys.executable, "/usr/bin/python3"))):
        if not subprocess.run([python, "-c", "import openEMS"], capture_output=True).returncode:
            return python
    return None


def _first_within(python, model, cells, reference, percent):
    for cell in cells:
        output = subprocess.check_output([python, MODELS, model, str(cell)], env=os.environ | {"PYTHONPATH": ""})
        run = json.loads(output.splitlines()[-1])
        error = 100 * (run["resonance"] / reference - 1)
        if abs(error) <= percent:
            break
    return cell, run["seconds"], error


def rows():
    python, (design, checked, *_) = _python(), cases.PATCHES["P2"]
    if python is None:
        yield "Left out: openEMS is not installed", "", "", "", ""
        return
    inset = catalog.inset_fed_patch
    patch_row = "patch", (0.8, 0.7, 0.6, 0.5, 0.4), checked * GHz, 0.1
    inset_row = "inset", (2.4, 1.8, 1.2, 0.8, 0.5), solves.resonance(inset, "fine"), 0.5
    for job, ours, target, (model, cells, reference, percent) in (
        (solves.patch(), cases.peak(design, checked)[0] * GHz, 10_000, patch_row),
        (solves.sweep(*solves.SHAPED[0], accuracy="coarse"), solves.resonance(inset, "coarse"), 100, inset_row),
    ):
        cell, theirs, error = _first_within(python, model, cells, reference, percent)
        with threadpool_limits(1):
            seconds = np.median(job.seconds())
        yield (
            f"{job.title.split(',')[0]}, within {percent} %",
            f"{theirs:.1f} s, {error:+.2f} %, with cells of {cell} mm at the edges",
            f"{1e3 * seconds:.1f} ms, {100 * (ours / reference - 1):+.2f} %",
            f"{theirs / seconds:,.0f}",
            verdict(theirs / seconds, target, least=True) if abs(error) <= percent else "openEMS is not near enough",
        )
