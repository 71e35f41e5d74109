"""Timing, and the two rates of the machine that times are compared with."""

import time

import numpy as np


def times(job, values):
    """The seconds of a job on each value but the first, which compiles or loads the kernels."""
    values, seconds = iter(values), []
    job(next(values))
    for value in values:
        start = time.perf_counter()
        job(value)
        seconds.append(time.perf_counter() - start)
    return np.array(seconds)


def _matrix():
    rng = np.random.default_rng(0)
    return rng.normal(size=(1000, 1000)) + 1j * rng.normal(size=(1000, 1000))


def unit_time():
    """U, in seconds."""
    matrix = _matrix()
    return times(lambda row: np.linalg.solve(matrix, matrix[row]), range(20)).min()


def product_rate():
    """Real operations a second in the product of two complex 1000 × 1000 matrices."""
    matrix = _matrix()
    return 8e9 / times(lambda _: matrix @ matrix, range(8)).min()


def verdict(value, target, unit="", least=False):
    if target is None:
        return ""
    return f"{target:,g}{unit}, {'met' if (value >= target if least else value <= target) else '**missed**'}"
