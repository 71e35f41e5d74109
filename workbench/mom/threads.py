"""Keeping BLAS to one thread while the matrices are small.

Small products gain nothing from more. When a browser wants the same cores, BLAS threads spin
waiting for each other, and a solve takes several times as long.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_SMALL = 500
_controller = cache(ThreadpoolController)
_lock, _limit, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def blas_threads(size: int = 0) -> Iterator[None]:
    """One BLAS thread if matrices of this size are small. The setting is global, so the last user restores it."""
    global _users
    if size >= _SMALL:
        yield
        return
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
