"""Outlines in the x-y plane."""

import math
from dataclasses import dataclass

from .checks import DesignError, finite, positive, store


@dataclass(frozen=True)
class Rect:
    """A rectangle with `length` along x and `width` along y, about `center` (x, y). All in metres."""

    length: float
    width: float
    center: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        try:
            x, y = self.center
        except (TypeError, ValueError):
            raise DesignError(f"Rect center is {self.center!r}. Give a pair (x, y), in metres.") from None
        store(
            self,
            length=positive("Rect length", self.length),
            width=positive("Rect width", self.width),
            center=(finite("Rect center x", x), finite("Rect center y", y)),
        )

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(x_min, y_min, x_max, y_max) in metres."""
        x, y = self.center
        return x - self.length / 2, y - self.width / 2, x + self.length / 2, y + self.width / 2


def depth_inside(rect: Rect, x: float, y: float) -> float:
    """Distance from a point to the rectangle's outline: positive inside, negative outside."""
    dx = abs(x - rect.center[0]) - rect.length / 2
    dy = abs(y - rect.center[1]) - rect.width / 2
    return -max(dx, dy) if max(dx, dy) <= 0 else -math.hypot(max(dx, 0), max(dy, 0))


def gap_between(a: Rect, b: Rect) -> float:
    """Shortest distance between two rectangles: zero if they touch or overlap."""
    dx = abs(a.center[0] - b.center[0]) - (a.length + b.length) / 2
    dy = abs(a.center[1] - b.center[1]) - (a.width + b.width) / 2
    return math.hypot(max(dx, 0), max(dy, 0))
