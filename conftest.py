"""Settings shared by the tests and the lessons."""

import os


def pytest_configure(config):
    """With `-n`, a process takes whole files, the slow browser tests first, and has one core for BLAS."""
    if getattr(config.option, "numprocesses", None):
        config.option.dist, config.option.loadscopereorder = "loadfile", False
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collectstart(collector):
    """Lessons are compared by what they print, not by progress bars or the notice of compiling."""
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/plain")
