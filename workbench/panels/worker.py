"""A background thread on which the newest request wins."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Worker:
    """Runs `job` after each `request`. Requests made while it runs merge into one more run.

    The job reads the current state when it starts, so the last run always sees the last value.
    The thread lives only while there is work.
    """

    def __init__(self, job: Callable[[], None]) -> None:
        self._job = job
        self._changed = threading.Condition()
        self._requested = self._running = self._held = False
        self._waiters = 0
        self._error: BaseException | None = None

    def request(self) -> None:
        """Ask for a run, and return at once."""
        with self._changed:
            self._requested = True
            self._changed.notify_all()
            if not (self._running or self._held):
                self._running = True
                threading.Thread(target=self._run, name="workbench", daemon=True).start()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep the job from running while several things change together, then request a run."""
        with self._changed:
            self._held = self._requested = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._running)
        try:
            yield
        finally:
            self._held = False
            self.request()

    def superseded(self, within: float = 0.0) -> bool:
        """For the job: whether a newer request comes within so many seconds. `wait` cuts the pause short."""
        with self._changed:
            self._changed.wait_for(lambda: self._requested or self._waiters, within)
            return self._requested

    def pause(self, seconds: float) -> None:
        """For the job: sleep, unless or until `wait` is called."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiters or self._held, seconds)

    def wait(self, timeout: float | None = None) -> None:
        """Block until all requests are served, and raise whatever the last run raised."""
        with self._changed:
            self._waiters += 1
            self._changed.notify_all()
            try:
                if not self._changed.wait_for(lambda: not self._running, timeout):
                    raise TimeoutError(f"The panel is still working after {timeout} s.")
            finally:
                self._waiters -= 1
            error, self._error = self._error, None
        if error is not None:
            raise error

    def _run(self) -> None:
        while True:
            with self._changed:
                if self._held or not self._requested:
                    self._running = False
                    self._changed.notify_all()
                    return
                self._requested, self._error = False, None
            try:
                self._job()
            except BaseException as error:  # kept for `wait`; the next request must still be served
                self._error = error
