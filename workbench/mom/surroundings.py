"""What a piece's basis has to resolve besides its own outline."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..model.design import Design, gap_sites, joined_pieces, line_sites, pieces, pin_base, pins
from ..model.pieces import Piece
from ..model.shapes import Rect, Shape, depth_inside, gap_between, rings
from ..model.sites import GapSite


class Mark(NamedTuple):
    """Near the point `at`, the charge changes over the distance `scale`. If `edge` is an axis, only along that one."""

    at: tuple[float, float]
    scale: float
    edge: int | None = None


class Pinned(NamedTuple):
    """A probe or via at (x, y), `to_edge` from the piece's outline."""

    x: float
    y: float
    radius: float
    to_edge: float
    joined: bool


class Surroundings(NamedTuple):
    """`k` is the highest wavenumber, and `refinement` scales the number of functions along a length.

    `fringe` is the distance to the nearest ground or other piece, and `face` to the nearest
    dielectric face. `neighbours` holds the shapes at other heights with their distances.
    `ends` holds (axis, position, low, high) of each edge from which a line runs on.
    """

    k: float
    refinement: float
    fringe: float
    face: float
    marks: list[Mark]
    neighbours: list[tuple[Shape, float]]
    pins: list[Pinned]
    gaps: list[GapSite]
    ends: tuple[tuple[int, float, float, float], ...]


def surroundings(design: Design, piece: Piece, k: float, refinement: float) -> Surroundings:
    """The surroundings of one of a design's pieces, or of a stretch of line that is not among them."""
    stack, own = design.stack, next((i for i, other in enumerate(pieces(design)) if other is piece), None)
    fringe = min((abs(piece.z - z) for z in stack.grounds if z != piece.z), default=math.inf)
    face = min((abs(piece.z - z) for z in stack.interfaces if z != piece.z), default=math.inf)
    marks, neighbours, pinned = [], [], []
    for other in pieces(design):
        distance = math.hypot(gap_between(piece.shape, other.shape), piece.z - other.z) if other is not piece else 0.0
        hidden = any(min(piece.z, other.z) < z < max(piece.z, other.z) for z in stack.grounds)
        if distance > 1e-9 / k and not hidden:
            fringe = min(fringe, distance)
            neighbours += [(other.shape, distance)] * (other.z != piece.z)
            marks += _edge_marks(piece.shape, other, abs(piece.z - other.z), distance)
    for pin in pins(design):
        depth, rise = depth_inside(piece.shape, pin.x, pin.y), max(piece.z - pin.top, pin_base(stack, pin) - piece.z, 0)
        joined = any(piece is other for other in joined_pieces(design, pin))
        pinned.append(Pinned(pin.x, pin.y, pin.radius, max(math.hypot(depth, rise), pin.radius / 2), joined))
        if not joined and (depth < 1.5 * pin.radius or piece.level.slot):  # no room for discs
            marks.append(Mark((pin.x, pin.y), max(0.6 * pin.radius, math.hypot(min(depth, 0), rise))))
    gaps = [site for site in gap_sites(design).values() if site.piece == own]
    return Surroundings(k, refinement, fringe, face, marks, neighbours, pinned, gaps, open_ends(design, own))


def open_ends(design: Design, piece: int | None) -> tuple[tuple[int, float, float, float], ...]:
    """(axis, position, low, high) of each edge of a piece from which a line runs on."""
    sites = line_sites(design).values()
    return tuple((site.axis, site.end, *strip[1:]) for site in sites for strip in site.strips if strip[0] == piece)


def _edge_marks(shape: Shape, other: Piece, rise: float, distance: float) -> list[Mark]:
    """Marks for another piece's outline, `rise` above or below a shape and nowhere nearer than `distance`."""
    if isinstance(other.shape, Rect):
        x0, y0, x1, y1 = other.shape.bounds
        segments = np.array([[(x0, y0), (x0, y1)], [(x1, y0), (x1, y1)], [(x0, y0), (x1, y0)], [(x0, y1), (x1, y1)]])
    else:
        rough = rings(other.shape.geometry.simplify(0 if other.rectilinear else distance / 2))
        segments = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rough])
    links = shapely.get_coordinates(shapely.shortest_line(shapely.linestrings(segments), shape.geometry)).reshape(
        -1, 2, 2
    )
    scales, steps = 1.5 * np.hypot(np.hypot(*(links[:, 1] - links[:, 0]).T), rise), abs(segments[:, 1] - segments[:, 0])
    return [
        Mark(tuple(at), scale, int(step.argmin()) if other.rectilinear else None)
        for at, scale, step in zip(links[:, 0].tolist(), scales.tolist(), steps, strict=True)
    ]
