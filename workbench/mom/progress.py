"""Telling a listener how far a solve has come. A listener stops the solve by raising."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[float], None]

_span: ContextVar[tuple[Listener, float, float] | None] = ContextVar("progress", default=None)


def listened_to() -> bool:
    return _span.get() is not None


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within this, the thread's solves report the share that they have done, which may step back."""
    token = _span.set((listener, 0.0, 1.0))
    try:
        yield
    finally:
        _span.reset(token)


@contextmanager
def part(start: float, end: float) -> Iterator[None]:
    """Work that takes the enclosing work from the share `start` to the share `end`."""
    span = _span.get()
    if span is None:
        yield
        return
    listener, low, high = span
    listener(low + start * (high - low))
    _span.set((listener, low + start * (high - low), low + end * (high - low)))
    try:
        yield
    finally:
        _span.set(span)


def report(share: float) -> None:
    """Say that the enclosing work has come so far."""
    if span := _span.get():
        span[0](span[1] + share * (span[2] - span[1]))


def over(items: Sequence[Item]) -> Iterator[Item]:
    """The items, with a report before each."""
    for index, item in enumerate(items):
        report(index / len(items))
        yield item
