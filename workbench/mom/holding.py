"""Carrying one design's discretisation over to a nearby design, so that the matrix varies smoothly between them.

The functions keep their number, kind and order. Cell lines follow the edges that they lie on, the
nodes of triangles follow their outline by mean-value coordinates, and a post's segments follow the heights.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.checks import DesignError
from ..model.design import Design, design_heights, gap_sites, joined_pieces, line_sites, pieces, pins
from ..model.parts import Probe
from ..model.shapes import SLIVER, rings
from .assembly import assembled
from .axes import Axis
from .feeds import moved_line
from .grids import Grid
from .meshes import Mesh
from .sheets import Sheet
from .surroundings import open_ends
from .system import Post, System

Move = tuple[np.ndarray, np.ndarray]
"""Points x + jy, before and after."""


class Unlike(DesignError):
    """Two designs differ in more than their sizes, so that no discretisation serves both."""


def held(system: System, old: Design, new: Design) -> System:
    """The system of the design `new` that has the functions of `system`, which is that of `old`."""
    if new == old:
        return system
    _same("its parts change", _structure(old), _structure(new))
    heights = dict(zip(design_heights(old), design_heights(new), strict=True))
    outlines = [_matched(a.shape.geometry, b.shape.geometry) for a, b in zip(pieces(old), pieces(new), strict=True)]
    marks = [move for own in outlines for move in own]
    marks += [
        (np.array([complex(a.x, a.y)]), np.array([complex(b.x, b.y)]))
        for a, b in zip(pins(old), pins(new), strict=True)
    ]
    sheets: list[Sheet] = []
    for index, (sheet, piece, own) in enumerate(zip(system.sheets, pieces(new), outlines, strict=False)):
        if isinstance(sheet, Grid):
            _same(f"an edge of {piece.name} leaves the x and y axes", True, piece.rectilinear)
            x, y = (_moved_axis(a, n, own, _gaps(old, new, index, n), marks) for n, a in enumerate((sheet.x, sheet.y)))
            sheets.append(replace(sheet, x=x, y=y, level=piece.level))
        else:
            assert isinstance(sheet, Mesh)
            points = _moved_points(sheet.points @ [1, 1j], own)
            moved = Mesh(
                np.stack([points.real, points.imag], axis=-1), sheet.triangles, piece.level, open_ends(new, index)
            )
            _same(f"the mesh of {piece.name} folds over", True, bool((moved.areas > 0).all()))
            sheets.append(moved)
    sites = line_sites(old), line_sites(new)
    lines = [moved_line(line, sites[0][line.port], sites[1][line.port], new.stack, sheets) for line in system.lines]
    posts = [_moved_post(post, pin, heights) for post, pin in zip(system.posts, pins(new), strict=True)]
    return assembled(new, sheets, lines, posts)


def _same(reason: str, old: Any, new: Any) -> None:
    if old != new:
        raise Unlike(f"The design changes its kind, because {reason}.")


def _structure(design: Design) -> tuple:
    """All about a design that is counted and not measured."""
    heights, own = design_heights(design), pieces(design)
    return (
        len(heights),
        [[heights.index(z) for z in levels] for levels in (design.stack.interfaces, design.stack.grounds)],
        [(heights.index(piece.z), piece.level.slot) for piece in own],
        [
            (type(pin), heights.index(pin.top), [own.index(p) for p in joined_pieces(design, pin)])
            for pin in pins(design)
        ],
        [type(port) for port in design.ports],
        [site[:2] for site in gap_sites(design).values()],
        [(*site[:2], [strip[0] for strip in site.strips]) for site in line_sites(design).values()],
    )


def _matched(old: Any, new: Any) -> list[Move]:
    """The corners of each ring of a polygon, with those that they become."""
    before, after = ([ring[:-1] @ [1, 1j] for ring in rings(polygon)] for polygon in (old, new))
    _same("an outline gains or loses corners", sorted(map(len, before)), sorted(map(len, after)))
    moves = []
    for number, ring in enumerate(before):
        options = [i for i, other in enumerate(after) if other.size == ring.size and (i == 0) == (number == 0)]
        _same("an outline gains or loses corners", True, bool(options))
        other = after[min(options, key=lambda i: abs(after[i].mean() - ring.mean()))]
        # The turn of the list that moves the corners least is where the two correlate best.
        a, b = (np.fft.fft(z - z.mean()) for z in (ring, other))
        moves.append((ring, np.roll(other, -np.fft.ifft(a.conj() * b).real.argmax())))
    return moves


def _gaps(old: Design, new: Design, piece: int, axis: int) -> list[Move]:
    """The corners of the gap ports that cut a piece across an axis."""
    return [
        (np.reshape(a.region.bounds, (2, 2)) @ [1, 1j], np.reshape(b.region.bounds, (2, 2)) @ [1, 1j])
        for a, b in zip(gap_sites(old).values(), gap_sites(new).values(), strict=True)
        if a[:2] == (piece, axis)
    ]


def _moved_axis(axis: Axis, number: int, outline: list[Move], gaps: list[Move], marks: list[Move]) -> Axis:
    """Lines on the piece's own corners have to follow them. Lines on other parts' corners follow those if they can."""
    take: Callable[[np.ndarray], np.ndarray] = np.imag if number else np.real
    edges, tolerance = axis.edges, SLIVER * max(np.ptp(outline[0][0].real), np.ptp(outline[0][0].imag))
    shifts = np.full(edges.size, np.nan)
    for moves, binding in ((marks, False), (outline + gaps, True)):
        before, after = (take(np.concatenate(side)) for side in zip(*moves, strict=True))
        on, change = abs(before[:, None] - edges) <= tolerance, (after - before)[:, None]
        low, high = np.where(on, change, np.inf).min(axis=0), np.where(on, change, -np.inf).max(axis=0)
        agreed = on.any(axis=0) & (high - low <= tolerance / 100)
        if binding:
            _same("edges that were in line come apart", True, bool((agreed == on.any(axis=0)).all()))
        shifts[agreed] = low[agreed]
    known = ~np.isnan(shifts)
    moved = edges + np.interp(edges, edges[known], shifts[known])
    _same("two edges pass each other", True, bool((np.diff(moved) > 0).all()))
    return Axis(
        tuple(c._replace(low=a, high=b) for c, (a, b) in zip(axis.cells, pairwise(moved.tolist()), strict=True))
    )


def _moved_points(points: np.ndarray, outline: list[Move]) -> np.ndarray:
    """Mean-value interpolation, which is linear along each edge and exact for any linear map."""
    total, weight = np.zeros(points.size, complex), np.zeros(points.size)
    clear = points + 1e-10 * np.ptp(points.real) * np.exp(1j)  # of the edges, where the weights are infinite
    for before, after in outline:
        for part in np.array_split(np.arange(points.size), points.size * before.size // 10**6 + 1):
            arms = before - clear[part, None]
            halves = np.tan(np.angle(np.roll(arms, -1, axis=1) / arms) / 2)
            weights = (halves + np.roll(halves, 1, axis=1)) / abs(arms)
            total[part] += weights @ (after - before)
            weight[part] += weights.sum(axis=1)
    return points + total / weight


def _moved_post(post: Post, pin: Any, heights: dict[float, float]) -> Post:
    plan, scale = post.plan, pin.radius / post.plan.radius
    plan = replace(
        plan,
        radius=pin.radius,
        outer_radius=pin.outer_radius if isinstance(pin, Probe) else None,
        nodes=tuple(np.interp(plan.nodes, list(heights), list(heights.values())).tolist()),
        joints=tuple((sheet, heights[z]) for sheet, z in plan.joints),
        discs=tuple(
            (sheet, heights[z], replace(disc, radius=pin.radius if disc.radius == plan.radius else scale * disc.radius))
            for sheet, z, disc in plan.discs
        ),
    )
    return replace(post, x=pin.x, y=pin.y, plan=plan)
