"""A notice that Numba is compiling the solver, so that the first run ever does not look stuck."""

import sys
from collections.abc import Callable
from contextvars import ContextVar

from numba.core import event

NOTICE = "Compiling the solver for this machine. That happens once, and takes up to half a minute."

sink: ContextVar[Callable[[str], None] | None] = ContextVar("compiling", default=None)
"""What takes this thread's notices, in place of stderr."""


class _Notice(event.Listener):
    given = False

    def on_start(self, started: event.Event) -> None:
        if not str(started.data["dispatcher"].py_func.__module__).startswith("workbench."):
            return
        if show := sink.get():
            show(NOTICE)
        elif not self.given:
            self.given = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _ended: event.Event) -> None:
        pass


def announce_compiling() -> None:
    """From now on, say so if one of the package's kernels is not in Numba's cache."""
    event.register("numba:compile", _Notice())
