"""Keeping BLAS to one thread while the matrices are small.

Small products gain nothing from more. When a browser wants the same cores, BLAS threads spin
waiting for each other, and a solve takes several times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_SMALL = 500
_controller = cache(ThreadpoolController)
_owner = threading.Lock()


@contextmanager
def blas_threads(size: int = 0) -> Iterator[None]:
    """One BLAS thread if matrices of this size are small.

    The setting is global, so one caller at a time changes and restores it; others leave it alone.
    """
    if size >= _SMALL or not _owner.acquire(blocking=False):
        yield
        return
    try:
        with _controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _owner.release()
