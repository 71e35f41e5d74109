"""Settings shared by the tests and the lessons."""

import os

# Each of two test processes has one core; more BLAS threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collectstart(collector):
    """Lessons are compared by what they print, not by progress bars or the notice of compiling."""
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)
