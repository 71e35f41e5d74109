"""The basis of any other shape: Rao–Wilton–Glisson functions on triangles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..greens.quadrature import interpolation
from ..model.pieces import Level
from ..model.shapes import SLIVER, Bounds, extent
from .axes import Axis
from .sheets import End, Sheet
from .triangles import FINE_RULE


@dataclass(frozen=True, eq=False)
class Mesh(Sheet):
    """`triangles` (n, 3) number rows of `points` (m, 2), anticlockwise.

    Each function carries a unit flow across one inner edge: ±(r − v)/2A on the two triangles there,
    with v the opposite corner. Each charge function is a unit charge on one triangle. Edges within
    `ends`, which holds (axis, position, low, high), get half a function.
    """

    points: np.ndarray
    triangles: np.ndarray
    level: Level
    ends: tuple[tuple[int, float, float, float], ...] = ()

    @cached_property
    def corners(self) -> np.ndarray:
        """Shape (triangle, 3, 2)."""
        return self.points[self.triangles]

    @cached_property
    def areas(self) -> np.ndarray:
        u, v = (self.corners[:, i] - self.corners[:, 0] for i in (1, 2))
        return (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The edges' end points, the edge opposite each corner, and which edges are on the outline."""
        pairs = np.sort(self.triangles[:, [[1, 2], [2, 0], [0, 1]]], axis=-1)
        keys, opposite, uses = np.unique(pairs @ [len(self.points), 1], return_inverse=True, return_counts=True)
        return self.points[np.stack(np.divmod(keys, len(self.points)), axis=-1)], opposite.reshape(-1, 3), uses == 1

    @cached_property
    def functions(self) -> tuple[np.ndarray, np.ndarray]:
        """The function opposite each corner of each triangle, and its sign there, which is zero if there is none."""
        _, opposite, outer = self._edges
        used = ~outer
        for end in self.ends:
            used[self._on(*end)] = True
        signs = np.where(np.roll(self.triangles, 1, axis=1) < np.roll(self.triangles, 2, axis=1), 1.0, -1.0)
        return np.maximum(np.cumsum(used) - 1, 0)[opposite], signs * used[opposite]

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        number, sign = self.functions
        index, factor = np.zeros((number.max() + 1, 2), np.int64), np.zeros((number.max() + 1, 2))
        triangle, corner = np.nonzero(sign)
        slot = number[triangle, corner], (sign[triangle, corner] < 0).astype(int)
        index[slot], factor[slot] = triangle, sign[triangle, corner]
        return index, factor

    @cached_property
    def bounds(self) -> Bounds:
        (x0, y0), (x1, y1) = self.points.min(axis=0).tolist(), self.points.max(axis=0).tolist()
        return x0, y0, x1, y1

    @cached_property
    def charges(self) -> int:
        return len(self.triangles)

    @cached_property
    def unknowns(self) -> int:
        return len(self.links[0])

    @cached_property
    def finest(self) -> float:
        return 8 * float((2 * self.areas / np.ptp(self.corners, axis=1).max(axis=1)).min())

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(shapely.polygons(self.corners))

    def linear(self, currents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """F = α + β(r − centroid) on each triangle: α (..., triangle, 2) and β (..., triangle)."""
        number, sign = self.functions
        own = currents[..., number] * (sign / (2 * self.areas[:, None]))
        arms = self.corners.mean(axis=1, keepdims=True) - self.corners
        return (own[..., None] * arms).sum(axis=-2), own.sum(axis=-1)

    def summed(self, by_corner: np.ndarray) -> np.ndarray:
        """Values (triangle, 3, ...) for (r − v)/2A about each corner v, added up into values (unknown, ...)."""
        (number, sign), out = self.functions, np.zeros((self.unknowns, *by_corner.shape[2:]), by_corner.dtype)
        for side in (1, -1):
            out[number[sign == side]] += side * by_corner[sign == side]
        return out

    def landing(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each point's triangle takes its charge; neighbours, never across a gap, then mend the harmonic moments."""
        owner, out = (
            self._tree.nearest(shapely.points(points.real, points.imag)),
            np.zeros((len(weights), self.charges)),
        )
        np.add.at(out.T, owner, weights.T)
        index, near = self.links[0][self.links[1].all(axis=1)], np.isin(np.arange(self.charges), owner)
        for _ in range(3):
            near[index[near[index].any(axis=1)]] = True
        centre, scale = points.mean(), np.ptp(self.corners[owner], axis=1).max()
        corners = (self.corners[near] @ [1, 1j] - centre) / scale
        samples = (corners + np.roll(corners, 1, axis=1)) / 2  # the edges' middles integrate a quadratic exactly

        def moments(z: np.ndarray) -> np.ndarray:
            return np.stack([np.ones(z.shape), z.real, z.imag, (z * z).real, (z * z).imag], axis=-1)

        own, freedom = moments(samples).mean(axis=1), np.sqrt(self.areas[near] / (1 + abs(samples.mean(axis=1)) ** 4))
        missing = weights @ moments((points - centre) / scale) - out[:, near] @ own
        out[:, near] += missing @ np.linalg.pinv(own * freedom[:, None]) * freedom
        return out

    def integral(self, region: Any, axis: int) -> np.ndarray:
        hit = self._tree.query(region, "intersects")
        parts = shapely.intersection(self._tree.geometries[hit], region)
        hit, parts = hit[shapely.area(parts) > 0], parts[shapely.area(parts) > 0]
        arms = shapely.get_coordinates(shapely.centroid(parts))[:, axis, None] - self.corners[hit, :, axis]
        by_corner = np.zeros((self.charges, 3))
        by_corner[hit] = arms * (shapely.area(parts) / (2 * self.areas[hit]))[:, None]
        return self.summed(by_corner)

    def end(self, axis: int, position: float, low: float, high: float) -> End:
        (ends, opposite, _), edges = self._edges, self._on(axis, position, low, high)
        triangle, corner = np.array([np.argwhere(opposite == edge)[0] for edge in edges]).T
        number, sign = (values[triangle, corner] for values in self.functions)
        outward = np.sign(position - self.corners[triangle, corner, axis])
        return End(Axis.plain(np.unique(ends[edges, :, 1 - axis]).tolist()), number, sign * outward)

    def on_grid(self, currents: np.ndarray, charges: np.ndarray, counts: tuple[int, int]) -> np.ndarray:
        at, low = FINE_RULE[:, :3] @ self.corners, np.array(self.bounds[:2])
        u = (2 * (at - low) / (np.array(self.bounds[2:]) - low) - 1).reshape(-1, 2)
        x, y = (interpolation(counts[axis], u[:, axis]).reshape(*at.shape[:2], -1) for axis in (0, 1))
        offsets = at - self.corners.mean(axis=1, keepdims=True)
        mean, *firsts = (
            ((x * (FINE_RULE[:, 3] * w)[..., None]).swapaxes(1, 2) @ y).reshape(self.charges, -1)
            for w in (1.0, offsets[..., 0], offsets[..., 1])
        )
        alpha, beta = self.linear(currents)
        rows = [(alpha[..., axis] * self.areas) @ mean + (beta * self.areas) @ firsts[axis] for axis in (0, 1)]
        return np.stack([*rows, charges @ mean]).reshape(3, *currents.shape[:-1], *counts)

    def values(self, currents: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        at, out = (
            np.stack(np.broadcast_arrays(x[:, None], y), axis=-1).reshape(-1, 2),
            np.full((x.size * y.size, 2), np.nan, complex),
        )
        point, triangle = self._tree.query(shapely.points(at), "intersects")
        alpha, beta = self.linear(currents)
        out[point] = alpha[triangle] + beta[triangle, None] * (at[point] - self.corners[triangle].mean(axis=1))
        return out.T.reshape(2, x.size, y.size)

    def spectra(self, vectors: np.ndarray, most: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        at = FINE_RULE[:, :3] @ self.corners
        waves = np.exp(1j * at @ [vectors.real, vectors.imag]) * FINE_RULE[:, 3, None]
        fx, fy = (self.summed((at[:, None, :, i] - self.corners[:, :, None, i]) / 2 @ waves).T for i in (0, 1))
        return fx, fy, waves.sum(axis=1).T

    def shifted(self, offset: complex) -> "Mesh":
        by = np.array([offset.real, offset.imag])
        ends = tuple(
            (axis, at + by[axis], low + by[1 - axis], high + by[1 - axis]) for axis, at, low, high in self.ends
        )
        return replace(self, points=self.points + by, ends=ends)

    def segments(self) -> np.ndarray:
        return self._edges[0]

    def _on(self, axis: int, position: float, low: float, high: float) -> np.ndarray:
        """The outline's edges within an end, in order across it."""
        (ends, _, outer), tolerance = self._edges, 2 * SLIVER * extent(self.bounds)
        middles = ends[:, :, 1 - axis].mean(axis=1)
        on = outer & (abs(ends[:, :, axis] - position) < tolerance).all(axis=1) & (middles > low) & (middles < high)
        return np.flatnonzero(on)[np.argsort(middles[on])]
