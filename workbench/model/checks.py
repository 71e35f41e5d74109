"""The error and warning types, and checks of single values."""

import math
import numbers
import sys
import warnings
from collections.abc import Collection
from contextvars import ContextVar
from traceback import walk_stack
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_LIBRARIES = ("workbench", "numpy", "xarray", "contextlib")

warning_sink: ContextVar[list[str] | None] = ContextVar("warning_sink", default=None)
"""A list that takes this thread's accuracy warnings. `warnings.catch_warnings` is not thread-safe."""


class DesignError(ValueError):
    """Input that cannot be solved. The message names the part, the cause and the remedy."""


class AccuracyWarning(UserWarning):
    """The result may be less accurate than usual. The message says why."""


def warn(message: str) -> None:
    """Raise an `AccuracyWarning` at the user's line, or hand it to the thread's `warning_sink`."""
    sink = warning_sink.get()
    if sink is not None:
        sink.append(message)
        return
    level = 1
    for frame, _ in walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__", "").split(".")[0] not in _LIBRARIES:
            break
        level += 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def finite(name: str, value: Any) -> float:
    """`value` as a float, which must be a real, finite number."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise DesignError(f"{name} is {value!r}, which is not a real number. Give one number, in SI units.")
    if not math.isfinite(value):
        raise DesignError(f"{name} is {value}. Give a finite number; NaN and infinity are not allowed.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """`value` as a float, which must be finite and above zero."""
    number = finite(name, value)
    if number <= 0:
        raise DesignError(f"{name} is {number:g}, but must be positive. Give a value above zero.")
    return number


def vector(name: str, values: ArrayLike) -> np.ndarray:
    """One finite real number, or a flat sequence of them, as a new array of shape (n,)."""
    try:
        array = np.atleast_1d(np.asarray(values))
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "fiu" or array.ndim != 1 or not array.size:
        raise DesignError(f"{name} must be a real number or a flat, non-empty sequence of real numbers.")
    if not np.isfinite(array).all():
        raise DesignError(f"{name} holds NaN or infinity. Give finite numbers.")
    return array.astype(float)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise DesignError(f"{name} is {value!r}. Use one of {', '.join(map(repr, options))}.")
    return value


def instance(name: str, value: Any, kind: type, example: str) -> None:
    """Refuse a `value` that is not a `kind`."""
    if not isinstance(value, kind):
        raise DesignError(f"{name} is a {type(value).__name__}, not a {kind.__name__}. Write {example}.")


def members(name: str, values: Any, kinds: tuple[type, ...]) -> tuple:
    """A sequence as a tuple, each member of which must be one of `kinds`."""
    wanted = ", ".join(f"{kind.__name__}(...)" for kind in kinds)
    try:
        items = tuple(values)
    except TypeError:
        raise DesignError(f"{name} must be a list of {wanted}. Put them in square brackets.") from None
    for index, item in enumerate(items):
        if not isinstance(item, kinds):
            raise DesignError(f"{name}[{index}] is {item!r}. The list may hold only {wanted}.")
    return items


def store(target: object, **values: Any) -> None:
    """Set checked fields on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(target, name, value)
