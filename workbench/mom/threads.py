"""Using the cores: a second thread for long kernels, and one BLAS thread while the matrices are small.

Small products gain nothing from more. When a browser wants the same cores, BLAS threads spin
waiting for each other, and a solve takes several times as long.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Part = TypeVar("Part")

_SMALL = 500
_owner = threading.Lock()


@cache
def _blas() -> tuple[ThreadpoolController, int]:
    """The BLAS libraries, and the threads that they were given, which is how users and schedulers set a limit."""
    libraries = ThreadpoolController().select(user_api="blas")
    return libraries, max((own["num_threads"] for own in libraries.info()), default=1)


def side_by_side(job: Callable[[Part], None], first: Part, second: Part) -> None:
    """Run a job that releases the GIL on two parts, at once if the process may use two cores."""
    if _blas()[1] < 2:
        job(first)
        job(second)
        return
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(job, second)
        job(first)
        other.result()


@contextmanager
def blas_threads(size: int = 0) -> Iterator[None]:
    """One BLAS thread if matrices of this size are small.

    The setting is global, so one caller at a time changes and restores it; others leave it alone.
    """
    if size >= _SMALL or not _owner.acquire(blocking=False):
        yield
        return
    try:
        with _blas()[0].limit(limits=1):
            yield
    finally:
        _owner.release()
