"""Where a gap port or a line port meets the pieces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from .checks import DesignError
from .parts import GapPort, LinePort, millimetre_hint
from .pieces import Piece
from .shapes import SLIVER, Bounds, depth_inside, extent, rings
from .stack import Stack
from .units import length_text


class GapSite(NamedTuple):
    """The polygon `region` of piece number `piece`. Its electric or magnetic current runs along `axis`."""

    piece: int
    axis: int
    gap: float
    region: Any


class LineSite(NamedTuple):
    """A line along `axis` that ends at the coordinate `end`, and runs into the design in the sense `inward` (±1).

    `strips` holds (piece, low, high) across the line: one strip, one slot, or two slots.
    """

    axis: int
    inward: int
    end: float
    strips: tuple[tuple[int, float, float], ...]
    shift: float

    @property
    def width(self) -> float:
        return self.strips[-1][2] - self.strips[0][1]

    def outward(self, length: float, start: float = 0.0) -> Bounds:
        """The box that the line fills from `start` to `length` beyond its end."""
        along = sorted((self.end - self.inward * start, self.end - self.inward * length))
        return box_along(self.axis, along, (self.strips[0][1], self.strips[-1][2]))


def box_along(axis: int, along: Sequence[float], across: Sequence[float]) -> Bounds:
    """The bounds of a box given by its ranges along and across an axis."""
    (x0, x1), (y0, y1) = (across, along) if axis else (along, across)
    return x0, y0, x1, y1


def gap_site(port: GapPort, name: str, pieces: Sequence[Piece]) -> GapSite:
    """Find the strip or slot that a port lies in."""
    level = _at_height(port, name, pieces)
    index = max(level, key=lambda i: depth_inside(pieces[i].shape, port.x, port.y))
    piece, at = pieces[index], (port.x, port.y)
    size = extent(piece.shape.bounds)
    if depth_inside(piece.shape, *at) < -SLIVER * size:
        remedy = "Put it inside a Slot." if piece.level.slot else "Draw the strip unbroken: the port makes the gap."
        raise DesignError(f"{_where(port, name)} is on no conductor or slot. {remedy}" + millimetre_hint(*at))
    axis = "xy".index(port.direction) ^ piece.level.slot

    def band(along: int, length: float) -> Any:
        """The part of the piece about the port that lies within `length` along an axis."""
        ranges = [(at[a] - half, at[a] + half) for a, half in ((along, length / 2), (1 - along, 2 * size))]
        parts = shapely.get_parts(piece.shape.geometry.intersection(shapely.box(*box_along(along, *ranges))))
        return min(parts, key=shapely.Point(at).distance)

    across, along = band(axis, 4 * SLIVER * size).bounds, band(1 - axis, 4 * SLIVER * size).bounds
    width, run = across[3 - axis] - across[1 - axis], along[2 + axis] - along[axis]
    gap = port.gap or min(width, run / 4)
    region = band(axis, gap)
    if gap < 4 * SLIVER * size:
        raise DesignError(f"{name} has a gap of {length_text(gap)}, too small beside {piece.name}. Widen it.")
    if min(at[axis] - along[axis], along[2 + axis] - at[axis]) < gap / 2 * (1 - SLIVER):
        raise DesignError(
            f"{_where(port, name)} has a gap of {length_text(gap)}, which runs past the end of {piece.name}. Move it "
            "inward or shorten it, and check that direction is along a strip or across a slot. To feed the end of "
            "a line, use LinePort." + millimetre_hint(gap)
        )
    return GapSite(index, axis, gap, region)


def line_site(port: LinePort, name: str, pieces: Sequence[Piece], stack: Stack) -> LineSite:
    """Find the line that a port ends."""
    level, at = _at_height(port, name, pieces), (port.x, port.y)
    slot = pieces[level[0]].level.slot
    if not stack.grounds:
        raise DesignError(f"{name} needs a ground for its line's return current. Add Ground(), or use a GapPort.")
    ends = [
        LineSite(axis, inward, end, ((index, low, high),), port.shift)
        for index in level
        for axis, inward, end, low, high in _upright_edges(pieces[index])
    ]
    aligned = [site for site in ends if abs(site.end - at[site.axis]) <= 0.01 * site.width]
    found = [site for site in aligned if site.strips[0][1] < at[1 - site.axis] < site.strips[0][2]]
    if slot and not found:  # coplanar waveguide: a slot on each side
        found = [
            a._replace(strips=a.strips + b.strips)
            for a in aligned
            for b in aligned
            if a[:2] == b[:2]
            and abs(a.end - b.end) <= SLIVER * a.width
            and a.strips[0][2] < at[1 - a.axis] < b.strips[0][1]
        ]
    if not found:
        wanted = "between the ends of two slots, or on the end of one" if slot else "on the end edge of a strip"
        raise DesignError(
            f"{_where(port, name)} is on no conductor's end. Put it {wanted}; the end must be square to x or y."
            + _nearest_end(ends, at)
            + millimetre_hint(*at)
        )
    return min(found, key=lambda site: site.width)


def line_ends(pieces: Sequence[Piece]) -> list[tuple[float, float]]:
    """Where pieces of one height could take a line port: on each upright edge, or between two that belong to slots."""
    edges, found = [edge for piece in pieces for edge in _upright_edges(piece)], []
    for axis, inward, end, low, high in edges:
        twins = [
            other[3:]
            for other in edges
            if pieces[0].level.slot
            and other[:2] == (axis, inward)
            and abs(other[2] - end) <= SLIVER * (high - low)
            and other[3] != low
        ]
        middle = (low + high + sum(min(twins, key=lambda twin: abs(twin[0] - low), default=(low, high)))) / 4
        found.append((middle, end) if axis else (end, middle))
    return found


def _upright_edges(piece: Piece) -> list[tuple[int, int, float, float, float]]:
    """(axis, inward, position, low, high) of each edge that is square to an axis."""
    edges, tolerance = [], SLIVER * extent(piece.shape.bounds)
    for ring in rings(piece.shape.geometry):
        steps = np.diff(ring, axis=0)
        for start, axis in zip(*np.nonzero(abs(steps) <= tolerance), strict=True):
            inward = np.sign(steps[start, 1 - axis]) * (1 if axis else -1)
            low, high = sorted(ring[start : start + 2, 1 - axis].tolist())
            edges.append((int(axis), int(inward), float(ring[start, axis]), low, high))
    return edges


def _nearest_end(ends: list[LineSite], at: tuple[float, float]) -> str:
    middles = [(s.end, (s.strips[0][1] + s.strips[0][2]) / 2)[:: -1 if s.axis else 1] for s in ends]
    if not middles:
        return ""
    x, y = min(middles, key=lambda middle: np.hypot(*np.subtract(middle, at)))
    return f" The nearest such edge has its middle at ({length_text(round(x, 12))}, {length_text(round(y, 12))})."


def _at_height(port: GapPort | LinePort, name: str, pieces: Sequence[Piece]) -> list[int]:
    level = [index for index, piece in enumerate(pieces) if piece.z == port.z]
    if not level:
        heights = ", ".join(map(length_text, sorted({piece.z for piece in pieces}))) or "no height"
        raise DesignError(
            f"{name} at z = {length_text(port.z)} is on no conductor or slot. The design has them at {heights}."
        )
    return level


def _where(port: GapPort | LinePort, name: str) -> str:
    return f"{name} at ({length_text(port.x)}, {length_text(port.y)})"
