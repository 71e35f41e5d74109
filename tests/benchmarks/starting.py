"""From a new process to its first result, with the compiled kernels and without."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import times, verdict

import workbench

BARE = "import numba, scipy.linalg, xarray"
FIRST = "import workbench as wb; entry = wb.catalog.probe_fed_patch; wb.solve(entry(), entry.band)"


def _run(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, check=True, capture_output=True, text=True).stderr


def _afresh(notices):
    with tempfile.TemporaryDirectory() as empty:
        notices.append(_run(FIRST, NUMBA_CACHE_DIR=empty))


def rows(unit):
    compileall.compile_dir(Path(workbench.__file__).parent, quiet=1)  # as installing a wheel does
    bare, first = np.median(times(_run, [FIRST] + [BARE, FIRST] * 7).reshape(-1, 2), axis=0)
    figure = f"{first / unit:.0f} U, or {first / bare:.2f} times `{BARE}`"
    yield "Import to first result, with the kernels cached", figure, verdict(first / bare, 1.5, " times")
    notices = []
    cold = times(lambda job: job(notices), [len, _afresh]).item() / unit
    figure = f"{cold:.0f} U, {'with' if 'ompiling' in notices[0] else 'without'} a message"
    yield "First run ever, compiling included", figure, verdict(cold, 500, " U")
