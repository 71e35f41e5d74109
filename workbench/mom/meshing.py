"""Triangulating a shape, graded to its edges and to what lies near.

The outline is resampled at the local size, keeping its corners and its area. Copies of it are offset
inward, at first by very little, since charge crowds at an edge. GEOS, through Shapely, gives each zone
between two copies its constrained Delaunay triangulation. The outlines of close neighbours cut
the zones further. Edges that are still too long are then halved.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
import shapely

from ..model.checks import DesignError
from ..model.limits import MAX_UNKNOWNS, too_many
from ..model.pieces import Piece
from ..model.shapes import SLIVER, extent, rings
from .meshes import Mesh
from .surroundings import Surroundings

_PHASE = 0.36  # radians along an edge of a triangle
_TURN = math.radians(15)  # of the outline, along one edge
_CORNER = math.radians(22)
_LAYERS = 4.5  # from one offset to the next
_GROWTH = 0.6  # of the size with distance
_SKEW = np.array([[1.0013, 0.0007], [0.0007, 1.0]])
"""Seen through this, no two diagonals or lengths tie, so that rounding does not change the mesh."""

Size = Callable[[np.ndarray], np.ndarray]


def triangulated(piece: Piece, around: Surroundings) -> Mesh:
    """The mesh of any piece. Refuses one that would need too many functions before building it."""
    polygon, fine = piece.shape.geometry, around.refinement**0.8
    largest = min(_PHASE / around.k, extent(piece.shape.bounds) / 6) / fine
    _check(piece, 3.4 * polygon.area / largest**2 + 6 * polygon.length / largest)
    outlines = rings(polygon)
    stops = [_corners(ring, largest, around) for ring in outlines]
    _check(piece, 6 * sum(map(len, stops)))
    step = min(largest / 14, _narrowest(outlines) / 26) / fine
    size = _size(outlines, stops, around, largest, fine)
    drawn = [_resampled(*pair, size, _TURN / fine, True) for pair in zip(outlines, stops, strict=True)]
    region = _polygon([_with_ends(ring, around.ends, step) for ring in drawn])
    if not region.is_valid:
        raise DesignError(f"{piece.name} has a neck or a gap too narrow to mesh between curved edges. Widen it.")
    whole, contours, depth, cores = region, rings(region), 0.0, []
    while True:
        _check(piece, 3 * sum(map(len, contours)))
        inner = region.buffer(-1.4 * step, join_style="mitre").buffer(0.4 * step, join_style="mitre")
        inner = inner.simplify(1e-3 * step)
        if inner.is_empty:
            break
        if step < 0.4 * largest:
            offsets = [_aligned(ring, np.concatenate(rings(region)), step) for ring in rings(inner)]
        else:
            offsets = [_resampled(ring, _corners(ring, largest), size, math.pi / 3, False) for ring in rings(inner)]
        contours += offsets
        region, depth = (
            shapely.build_area(shapely.union_all([shapely.LineString(ring) for ring in offsets])),
            depth + step,
        )
        cores.append(region)
        step = min((_LAYERS - 1) * depth, 0.87 * largest)
    lines = [shapely.LineString(ring) for ring in contours] + _imprints(around, cores[:2][-1:], largest)
    zones = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    zones = zones[shapely.contains(whole, shapely.point_on_surface(zones))]
    points, triangles = _refined(piece, *_delaunay(zones), size)
    turn = (
        (points[triangles[:, 1]] - points[triangles[:, 0]]).conj() * (points[triangles[:, 2]] - points[triangles[:, 0]])
    ).imag
    if abs(turn).min() < (SLIVER * largest) ** 2 / 100:
        raise DesignError(f"{piece.name} has a feature too fine to mesh. Remove its slivers, or simplify its outline.")
    triangles[turn < 0] = triangles[turn < 0, ::-1]
    return Mesh(np.stack([points.real, points.imag], axis=-1), triangles, piece.level, around.ends)


def _check(piece: Piece, unknowns: float) -> None:
    if unknowns > MAX_UNKNOWNS:
        raise too_many(f"The mesh of {piece.name}", unknowns)


def _delaunay(zones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points x + jy, and the triangles of the zones."""
    points = np.unique(shapely.get_coordinates(zones), axis=0)
    found = shapely.constrained_delaunay_triangles(shapely.transform(zones, lambda at: at @ _SKEW))
    corners = shapely.get_coordinates(found).reshape(-1, 4, 2)[:, :3]
    used, triangles = np.unique(scipy.spatial.KDTree(points @ _SKEW).query(corners)[1], return_inverse=True)
    return points[used] @ [1, 1j], triangles.reshape(-1, 3)


def _imprints(around: Surroundings, cores: list[Any], largest: float) -> list[Any]:
    """The outlines of shapes just above or below, where they cross a core. Charge and current jump there."""
    return [
        shape.geometry.simplify(distance / 3).boundary.segmentize(max(6 * distance, largest / 2))
        & core.buffer(SLIVER * largest)
        for shape, distance in around.neighbours
        for core in cores
        if distance < largest / 4
    ]


def _polygon(outlines: list[np.ndarray]) -> Any:
    return shapely.Polygon(outlines[0], outlines[1:])


def _walk(ring: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A closed ring's vertices as x + jy, the distance walked to each, and the angle turned at each but the last."""
    z = ring @ [1, 1j]
    steps = np.diff(z)
    return z, np.append(0, np.cumsum(abs(steps))), np.angle(steps * np.roll(steps, 1).conj())


def _corners(ring: np.ndarray, largest: float, around: Surroundings | None = None) -> np.ndarray:
    """The vertices that have to stay: sharp ones, the ends of long edges, and those of a line's end."""
    z, walked, turn = _walk(ring)
    lengths = np.diff(walked)
    keep = (abs(turn) > (_CORNER if around else 2 * _CORNER)) | (np.maximum(lengths, np.roll(lengths, 1)) > largest)
    for axis, position, *_ in around.ends if around else ():
        keep |= abs(ring[:-1, axis] - position) < SLIVER * walked[-1]
    return np.flatnonzero(keep) if keep.any() else np.array([np.lexsort((z.imag[:-1], z.real[:-1]))[-1]])


def _narrowest(outlines: list[np.ndarray]) -> float:
    """The width of metal or gap that a tenth of the outline's length has no more than."""
    starts, steps = (
        np.concatenate(parts) @ [1, 1j]
        for parts in ([r[:-1] for r in outlines], [np.diff(r, axis=0) for r in outlines])
    )
    walked = np.cumsum(abs(steps))
    at = (np.arange(200) + 0.5) / 200 * walked[-1]
    own = np.searchsorted(walked, at)
    heading = (steps[own] / abs(steps[own]))[:, None]
    # In each sample's own frame, find where the other edges cross its normal.
    a = (starts - (starts[own] + steps[own])[:, None]) / heading + (walked[own] - at)[:, None]
    b = a + steps / heading
    crossing = (a.real * b.real < 0) & (np.arange(steps.size) != own[:, None])
    distance = abs((a.imag * b.real - b.imag * a.real) / np.where(crossing, b.real - a.real, 1))
    return float(np.quantile(np.where(crossing, distance, walked[-1]).min(axis=1), 0.1))


def _size(
    outlines: list[np.ndarray], stops: list[np.ndarray], around: Surroundings, largest: float, fine: float
) -> Size:
    """The edge length wanted at points x + jy. It grows with the distance from each small feature."""
    seeds = [(complex(*mark.at), max(2 * mark.scale / fine, largest / 4)) for mark in around.marks]
    seeds += [(complex(pin.x, pin.y), max(pin.to_edge, 2 * pin.radius) / fine) for pin in around.pins if pin.joined]
    for shape, distance in (item for item in around.neighbours if item[1] < largest / 4):
        step = max(3 * distance, largest / 3)
        seeds += [
            (complex(*at), step) for at in shapely.get_coordinates(shape.geometry.simplify(distance).segmentize(step))
        ]
    for site in around.gaps:
        seeds += [
            (complex(*at), site.gap / (1.5 * fine))
            for at in (site.region.centroid.coords[0], *site.region.envelope.exterior.coords)
        ]
    corners = np.concatenate([ring[kept] for ring, kept in zip(outlines, stops, strict=True)])
    nearest = scipy.spatial.KDTree(corners)
    for ring, kept in zip(outlines, stops, strict=True):
        z, _, turn = _walk(ring)
        for corner, side in zip(kept, nearest.query(ring[kept], 2)[0][:, 1], strict=True):
            if abs(turn[corner]) > _CORNER:  # current crowds round a corner that points inward
                seeds.append(
                    (z[corner], max(min(1.5 * side / fine, largest * (0.5 if turn[corner] < 0 else 1)), largest / 6))
                )
    at, sizes = np.array([seed for seed in seeds if seed[1] < largest]).reshape(-1, 2).T
    return lambda z: (sizes.real + _GROWTH * abs(z[..., None] - at)).min(axis=-1, initial=largest)


def _resampled(ring: np.ndarray, kept: np.ndarray, size: Size, turning: float, same_area: bool) -> np.ndarray:
    """The ring with its vertices `kept`, and between them new ones at the local size and at most `turning` apart."""
    z, walked, turn = _walk(np.vstack([np.roll(ring[:-1], -kept[0], axis=0), ring[kept[:1]]]))
    stops, nodes = np.append(kept - kept[0], z.size - 1), []
    for first, last in pairwise(stops):
        own, along = z[first : last + 1], walked[first : last + 1]
        samples = np.union1d(np.linspace(along[0], along[-1], 33), along)
        middles = (samples[1:] + samples[:-1]) / 2
        bends = np.pad(abs(turn[first + 1 : last]), 1, "edge") if last > first + 1 else np.zeros(2)
        curvature = ((bends[1:] + bends[:-1]) / 2 / np.diff(along))[
            np.clip(np.searchsorted(along, middles) - 1, 0, last - first - 1)
        ]
        density = np.maximum(1 / size(np.interp(middles, along, own)), curvature / turning)
        edges = np.append(0, np.cumsum(density * np.diff(samples)))
        count = math.ceil(edges[-1] - 1e-6)
        if stops.size == 2:  # a whole curve keeps the symmetry of a square
            count = 4 * math.ceil(count / 4)
        new = np.interp(np.interp(np.linspace(0, edges[-1], count + 1), edges, samples), along, own)
        if same_area and last > first + 1 and count > 1:
            new = _bulged(new, own, stops.size == 2)
        nodes.append(new[:-1])
    closed = np.concatenate([*nodes, nodes[0][:1]])
    return np.stack([closed.real, closed.imag], axis=-1)


def _bulged(nodes: np.ndarray, curve: np.ndarray, closed: bool) -> np.ndarray:
    """Nodes on a curve, moved along their normals so that the chords enclose the same area as the curve."""

    def area(z: np.ndarray) -> float:
        return float(((z[:-1] - z[0]).conj() * (z[1:] - z[0])).imag.sum() / 2)

    padded = np.concatenate([nodes[-2:-1], nodes, nodes[1:2]]) if closed else nodes
    before, after = padded[1:-1] - padded[:-2], padded[2:] - padded[1:-1]
    # A chord falls short of its arc by an eighth of its length times the turn, and on average by two thirds of that.
    shift = -1j * (before + after) / 24 * np.angle(after * before.conj())
    shift = shift if closed else np.pad(shift, 1)
    gained = area(nodes + shift) - area(nodes)
    return nodes + shift * (np.clip((area(curve) - area(nodes)) / gained, 0.5, 2) if gained else 1)


def _with_ends(ring: np.ndarray, ends: tuple[tuple[int, float, float, float], ...], step: float) -> np.ndarray:
    """The ring with the nodes across each line's end graded to the line's edges."""
    for axis, position, low, high in ends:
        tolerance = 1e-3 * (high - low)
        on = (abs(ring[:-1, axis] - position) < tolerance) & (
            abs(ring[:-1, 1 - axis] - (low + high) / 2) < (high - low) / 2 + tolerance
        )
        if on.sum() > 1:
            start = int(np.flatnonzero(on & ~np.roll(on, 1))[0])
            ring = np.roll(ring[:-1], -start, axis=0)
            depths = step / (high - low) * _LAYERS ** np.arange(8)
            shares = np.concatenate([depths[depths < 0.3], [0.5], 1 - depths[depths < 0.3][::-1]])
            last = on.sum() - 1
            ring = np.vstack([ring[:1], ring[0] + np.outer(shares, ring[last] - ring[0]), ring[last:], ring[:1]])
    return ring


def _aligned(ring: np.ndarray, outer: np.ndarray, step: float) -> np.ndarray:
    """An offset ring with a node opposite each node of the contour outside it, so that thin triangles stay upright."""
    line, (z, walked, _) = shapely.LineString(ring), _walk(ring)
    points = shapely.points(outer)
    feet = np.sort(shapely.line_locate_point(line, points[shapely.distance(line, points) < 1.2 * step]))
    feet = feet[(abs(feet[:, None] - walked).min(axis=1) > step) & (np.diff(feet, prepend=-math.inf) > step / 2)]
    own = np.append(True, np.diff(walked) > step / 4) & (walked < walked[-1] - step / 4)
    nodes = np.interp(np.append(np.union1d(feet, walked[own]), 0.0), walked, z)
    return np.stack([nodes.real, nodes.imag], axis=-1)


def _refined(piece: Piece, points: np.ndarray, triangles: np.ndarray, size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Halve the edges that are too long, the longest of each triangle first."""
    while True:
        _check(piece, 1.4 * len(triangles))
        ends = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1), axis=-1)
        keys, edge = np.unique(ends @ [points.size, 1], return_inverse=True)
        a, b = (points[end] for end in np.divmod(keys, points.size))
        edge = edge.reshape(-1, 3)
        excess = abs(b - a) / (1.7 * size((a + b) / 2))
        if excess.max() <= 1:
            return points, triangles
        # An edge is halved once it is the worst of both its triangles.
        skewed = np.linalg.norm(np.stack([(b - a).real, (b - a).imag], axis=-1) @ _SKEW, axis=-1)
        rank = np.argsort(np.argsort(excess * skewed / abs(b - a)))
        worst, split = rank[edge].argmax(axis=1), excess > 1
        split[edge[np.arange(3) != worst[:, None]]] = False
        rows = np.flatnonzero(split[edge[np.arange(len(edge)), worst]])
        middle = points.size + np.cumsum(split)[edge[rows, worst[rows]]] - 1
        p, q, r = (triangles[rows, (worst[rows] + n) % 3] for n in range(3))
        triangles[rows] = np.stack([p, middle, r], axis=-1)
        points, triangles = (
            np.append(points, (a + b)[split] / 2),
            np.vstack([triangles, np.stack([middle, q, r], axis=-1)]),
        )
