"""The basis of a shape whose edges run along x and y: products of two one-axis families, on the cells that it fills."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..greens.quadrature import points_for
from ..model.pieces import Level
from ..model.shapes import Bounds
from .atoms import CHARGE, CURRENT
from .axes import Axis, Cell
from .separation import PLAIN
from .sheets import End, Sheet

CHARGES, ALONG_X, ALONG_Y = (CHARGE, CHARGE), (CURRENT, CHARGE), (CHARGE, CURRENT)
"""The three families, by the kinds of their x and y factors: cₘ(x)cₙ(y), Fx = pₘ(x)cₙ(y) and Fy = cₘ(x)pₙ(y)."""

Family = tuple[int, int]


class Group(NamedTuple):
    """Every product of the x functions `m` with the y functions `n`; they take the places `rows`."""

    m: np.ndarray | slice
    n: np.ndarray | slice
    rows: slice


class _Layout(NamedTuple):
    groups: dict[Family, list[Group]]
    places: dict[Family, np.ndarray]
    links: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Grid(Sheet):
    """`filled[i][j]` says whether cell i of `x` and cell j of `y` belong to the shape.

    No current crosses an edge, except at `ends`: (axis, number of a line on it, the cells across). An axis
    of modes may keep only those whose number is even or odd, as `parities` says by 0 or 1.
    """

    x: Axis
    y: Axis
    level: Level
    filled: tuple[tuple[bool, ...], ...]
    ends: tuple[tuple[int, int, tuple[int, ...]], ...] = ()
    parities: tuple[int | None, int | None] = None, None

    @cached_property
    def _layout(self) -> _Layout:
        return _layout(
            tuple(tuple(c.order for c in axis.cells) for axis in (self.x, self.y)),
            self.filled,
            self.ends,
            self.parities,
        )

    @property
    def groups(self) -> dict[Family, list[Group]]:
        return self._layout.groups

    @property
    def places(self) -> dict[Family, np.ndarray]:
        """For each family, the place (m, n) of each product among the charges or unknowns; −1 if it is not used."""
        return self._layout.places

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        return self._layout.links

    @cached_property
    def bounds(self) -> Bounds:
        return self.x.low, self.y.low, self.x.high, self.y.high

    @cached_property
    def charges(self) -> int:
        return self.groups[CHARGES][-1].rows.stop

    @cached_property
    def unknowns(self) -> int:
        return len(self.links[0])

    @cached_property
    def finest(self) -> float:
        return min((cell.high - cell.low) * min(8 / cell.order**2, 0.25) for cell in self.x.cells + self.y.cells)

    def spread(self, family: Family, coefficients: np.ndarray) -> np.ndarray:
        """Coefficients (..., charge or unknown) of one family as an array (..., m, n)."""
        places = self.places[family]
        return coefficients[..., places] * (places >= 0)

    def gather(self, family: Family, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        """The reverse of `spread`: put values (..., m, n) in their places in `out`."""
        places = self.places[family]
        out[..., places[places >= 0]] = values[..., places >= 0]
        return out

    def landing(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        shares = (self.x.landing(points.real).T * weights[:, None]) @ self.y.landing(points.imag)
        return self.gather(CHARGES, shares, np.zeros((len(weights), self.charges)))

    def integral(self, region: Any, axis: int) -> np.ndarray:
        x, y = (a.lumped(1, a.edges.tolist()) for a in (self.x, self.y))
        inside = shapely.contains_xy(region, x.x[:, None], y.x)
        values = x.charge.T @ inside @ y.current if axis else x.current.T @ inside @ y.charge
        return self.gather((ALONG_X, ALONG_Y)[axis], values, np.zeros(self.unknowns))

    def end(self, axis: int, position: float, low: float, high: float) -> End:
        along, across = (self.x, self.y)[:: -1 if axis else 1]
        line, start, stop = (abs(a.edges - at).argmin() for a, at in ((along, position), (across, low), (across, high)))
        places = self.places[ALONG_Y].T if axis else self.places[ALONG_X]
        functions = places[along.first[line], across.first[start] : across.first[stop]]
        return End(Axis(across.cells[start:stop]), functions, np.ones(functions.size))

    def on_grid(self, currents: np.ndarray, charges: np.ndarray, counts: tuple[int, int]) -> np.ndarray:
        x, y = self.x.lumped(counts[0])[1:], self.y.lumped(counts[1])[1:]
        families = ((ALONG_X, currents), (ALONG_Y, currents), (CHARGES, charges))
        return np.stack([x[family[0]] @ self.spread(family, given) @ y[family[1]].T for family, given in families])

    def values(self, currents: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        u, v = self.x.values(x), self.y.values(y)
        out = np.array([u[f[0]] @ self.spread(f, currents) @ v[f[1]].T for f in (ALONG_X, ALONG_Y)])
        i, j = np.searchsorted(self.x.edges, x), np.searchsorted(self.y.edges, y)
        # Functions may be infinite on the very line between two cells.
        inside = np.pad(self.filled, 1)[i[:, None], j] & ~np.isin(x, self.x.edges)[:, None] & ~np.isin(y, self.y.edges)
        return np.where(inside, out, np.nan)

    def spectra(self, vectors: np.ndarray, most: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        factors = []
        for axis, k in ((self.x, vectors.real), (self.y, vectors.imag)):
            at, *weights = axis.lumped(points_for(most * axis.length / 2, 5))
            factors.append([np.exp(1j * np.outer(k, at)) @ own for own in weights])
        fx, fy, charges = (
            self.gather(
                f, factors[0][f[0]][:, :, None] * factors[1][f[1]][:, None], np.zeros((vectors.size, size), complex)
            )
            for f, size in ((ALONG_X, self.unknowns), (ALONG_Y, self.unknowns), (CHARGES, self.charges))
        )
        return fx, fy, charges

    def shifted(self, offset: complex) -> "Grid":
        return replace(self, x=self.x.shifted(offset.real), y=self.y.shifted(offset.imag))

    def segments(self) -> np.ndarray:
        i, j = np.nonzero(np.array(self.filled))
        corners = [np.stack([self.x.edges[i + a], self.y.edges[j + b]], axis=-1) for a, b in np.ndindex(2, 2)]
        sides = [np.stack([corners[a], corners[b]], axis=1) for a, b in ((0, 1), (0, 2), (1, 3), (2, 3))]
        return np.unique(np.concatenate(sides), axis=0)


def _run(index: np.ndarray) -> np.ndarray | slice:
    """Rising indices, as a slice if they are evenly spaced."""
    steps = set(np.diff(index).tolist()) or {1}
    return slice(index[0], index[-1] + 1, steps.pop()) if len(steps) == 1 else index


@lru_cache(maxsize=32)
def _layout(
    orders: tuple[tuple[int, ...], ...],
    filled: tuple[tuple[bool, ...], ...],
    ends: tuple[tuple[int, int, tuple[int, ...]], ...],
    parities: tuple[int | None, int | None],
) -> _Layout:
    """Number the products that lie on the shape. It depends on no length, so it outlives most moves."""
    axes = [Axis(tuple(Cell(PLAIN, n, 0.0, 1.0) for n in own)) for own in orders]
    cells = np.array(filled)
    used = {CHARGES: cells[axes[0].owners][:, axes[1].owners]}
    for axis, family in enumerate((ALONG_X, ALONG_Y)):
        along, across, own = axes[axis], axes[1 - axis], cells.T if axis else cells
        padded = np.pad(own, ((1, 1), (0, 0)))
        crossed = padded[:-1] & padded[1:]
        for line, members in (end[1:] for end in ends if end[0] == axis):
            crossed[line, list(members)] = True
        mask = own[np.append(along.owners, 0)]
        mask[along.first] = crossed
        used[family] = mask[:, across.owners].T if axis else mask[:, across.owners]

    groups: dict[Family, list[Group]] = {}
    places, start = {}, 0
    for family, mask in used.items():
        for view, parity in zip((mask, mask.T), parities, strict=True):
            if parity is not None:
                view[1 - parity :: 2] = False
        start, groups[family], places[family] = start * (family == ALONG_Y), [], np.full(mask.shape, -1)
        patterns, labels = np.unique(mask, axis=1, return_inverse=True)
        for label in np.flatnonzero(patterns.any(axis=0)):
            m, n = np.flatnonzero(patterns[:, label]), np.flatnonzero(labels.ravel() == label)
            groups[family].append(Group(_run(m), _run(n), slice(start, start + m.size * n.size)))
            places[family][m[:, None], n] = start + np.arange(m.size * n.size).reshape(m.size, n.size)
            start += m.size * n.size

    index, factor = np.zeros((start, 2), np.int64), np.zeros((start, 2))
    for axis, family in enumerate((ALONG_X, ALONG_Y)):
        own, charges = (places[f].T if axis else places[f] for f in (family, CHARGES))
        for charge, current in zip(*np.nonzero(axes[axis].derivative), strict=True):
            value, both = axes[axis].derivative[charge, current], (own[current] >= 0) & (charges[charge] >= 0)
            slot = own[current, both], int(value < 0)
            index[slot], factor[slot] = charges[charge, both], value
    return _Layout(groups, places, (index, factor))
