"""A progress bar that appears only once a solve has proved long."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..mom import progress

PATIENCE = 3.0
"""Seconds of solving before a bar appears."""


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of the solves within on stderr, unless something else is listening."""
    start, bars = time.monotonic(), list[Any]()

    def show(share: float) -> None:
        if not bars and time.monotonic() - start > PATIENCE:
            from tqdm import tqdm

            bars.append(
                stack.enter_context(tqdm(total=1.0, bar_format="Solving {percentage:3.0f} % {bar:30}", leave=False))
            )
        for bar in bars:
            bar.update(max(share - bar.n, 0))

    with ExitStack() as stack:
        if not progress.listened_to():
            stack.enter_context(progress.listening(show))
        yield
