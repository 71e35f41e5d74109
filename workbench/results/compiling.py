"""A notice that Numba is compiling the solver, so that the first run ever does not look stuck."""

import sys
import threading

from numba.core import event

NOTICE = "Compiling the solver for this machine. That happens once, and takes up to half a minute."


class _Notice(event.Listener):
    """Speaks once. Panels solve on other threads, and have a message of their own."""

    given = False

    def on_start(self, started: event.Event) -> None:
        ours = started.data["dispatcher"].py_func.__module__.split(".")[0] == __name__.split(".")[0]
        if ours and not self.given and threading.current_thread() is threading.main_thread():
            self.given = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, _ended: event.Event) -> None:
        pass


def announce_compiling() -> None:
    """From now on, say so on stderr if one of the package's kernels is not in Numba's cache."""
    event.register("numba:compile", _Notice())
