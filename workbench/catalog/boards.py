"""A design function for shapes that were drawn elsewhere."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.checks import DesignError
from ..model.design import Design, pieces
from ..model.parts import GapPort, LinePort, Metal, Part, Slot
from ..model.shapes import Shape, extent
from ..model.sites import line_ends
from ..model.stack import Ground, Layer, Stack
from .entry import entry
from .patches import SMA, coax

PORTS = ("probe", "line", "gap along x", "gap along y")


class Board(NamedTuple):
    """Metal on `top` of a layer, `slots` in the ground under it, and metal at the `bottom` of a like layer below."""

    top: Shape | None
    slots: Shape | None
    bottom: Shape | None

    def design(self, layer: Layer, ports: Sequence[tuple[str, float, float]] = ()) -> Design:
        """With ports (kind, x, y). A probe rises to the top; others lie in the lowest metal, or else the slots."""
        shapes = [shape for shape in self if shape]
        if not shapes:
            raise DesignError("Choose a layer for the top, the slots or the bottom.")
        stack = Stack([layer] * bool(self.bottom) + [Ground(), layer])
        ground, top = stack.interfaces[-2:]
        kinds = zip(self, (Metal, Slot, Metal), (top, ground, 0.0), strict=True)
        parts: list[Part] = [kind(shape, z) for shape, kind, z in kinds if shape]
        fed, size = 0.0 if self.bottom else top if self.top else ground, max(extent(shape.bounds) for shape in shapes)
        for kind, x, y in ports:
            if kind == "probe":
                parts.append(coax(x, y, top, min(SMA, size / 40)))
            else:
                parts.append(LinePort(x, y, fed) if kind == "line" else GapPort(x, y, fed, kind[-1]))
        return Design(stack, parts)

    def nearest_end(self, x: float, y: float) -> tuple[float, float]:
        """Where a line port can go: the middle of an upright edge, or between two of slots."""
        design = self.design(Layer(1e-3, 1))
        fed = min(pieces(design), key=lambda piece: (piece.level.slot, piece.z)).z
        ends = line_ends([piece for piece in pieces(design) if piece.z == fed])
        if not ends:
            raise DesignError("A line port needs an edge that is square to x or y. Choose another kind of port.")
        return min(ends, key=lambda at: float(np.hypot(at[0] - x, at[1] - y)))

    def entry(
        self, title: str, band: tuple[float, float], layer: Layer, ports: Sequence[tuple[str, float, float]]
    ) -> Callable[..., Design]:
        """A function with sliders for the laminate, and unless it is on a line, for the first port."""
        if not ports:
            raise DesignError("Click the drawing to place a port.")
        (kind, first_x, first_y), *others = ports

        def board(
            h: float = layer.thickness,
            eps_r: float = layer.eps_r,
            tan_delta: float = layer.tan_delta,
            x: float = first_x,
            y: float = first_y,
        ) -> Design:
            return self.design(replace(layer, thickness=h, eps_r=eps_r, tan_delta=tan_delta), [(kind, x, y), *others])

        ranges = {
            "h": (layer.thickness / 2, 2 * layer.thickness),
            "eps_r": (1.0, 1.5 * layer.eps_r),
            "tan_delta": (0.0, 0.03),
        }
        if kind != "line":
            reach = float(f"{max(extent(shape.bounds) for shape in self if shape) / 2:.1g}")
            ranges |= {"x": (first_x - reach, first_x + reach), "y": (first_y - reach, first_y + reach)}
        return entry(title, band, None, 50.0, 101, None, None, **ranges)(board)
