"""Families of basis functions along one axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..greens.quadrature import chebyshev_points, gauss
from . import separation
from .separation import MODES, PLAIN, SINUSOIDS

BASES = {"modes": MODES, "rooftop": PLAIN, "sinusoidal": SINUSOIDS}


class Cell(NamedTuple):
    """`order` charge functions of one of `separation`'s kinds, on [low, high]."""

    kind: int
    order: int
    low: float
    high: float


class Lumps(NamedTuple):
    """Points that stand in for an axis's functions against anything smooth, and their weights (point, function)."""

    x: np.ndarray
    charge: np.ndarray
    current: np.ndarray


@dataclass(frozen=True)
class Axis:
    """Adjoining cells, with `count` charge functions and `count + 1` current functions in all."""

    cells: tuple[Cell, ...]

    @classmethod
    def lone(cls, kind: int, count: int, low: float, high: float) -> "Axis":
        """The side of a lone rectangle: one cell of modes or sinusoids, or plain rooftops graded to the edges."""
        if kind != PLAIN:
            return cls((Cell(kind, count, low, high),))
        t = np.linspace(-1, 1, count + 1)
        u = np.sign(t) * (1 - (1 - np.sin(np.pi / 2 * abs(t))) * (1 - abs(t) ** 6) ** 0.75)
        return cls.plain((low + (high - low) * (u + 1) / 2).tolist())

    @classmethod
    def plain(cls, edges: Sequence[float], order: int = 1) -> "Axis":
        """Cells of polynomials between `edges`."""
        return cls(tuple(Cell(PLAIN, order, low, high) for low, high in pairwise(edges)))

    @cached_property
    def arrays(self) -> separation.Cells:
        kinds, orders, lows, _ = zip(*self.cells, strict=True)
        return np.array(kinds), np.cumsum((0, *orders)), np.array((*lows, self.high), float)

    @property
    def first(self) -> np.ndarray:
        """Number of each cell's first charge function, which is also that of the rooftop on its lower end."""
        return self.arrays[1]

    @property
    def edges(self) -> np.ndarray:
        return self.arrays[2]

    @cached_property
    def count(self) -> int:
        return sum(cell.order for cell in self.cells)

    @property
    def low(self) -> float:
        return self.cells[0].low

    @property
    def high(self) -> float:
        return self.cells[-1].high

    @property
    def length(self) -> float:
        return self.high - self.low

    @cached_property
    def owners(self) -> np.ndarray:
        """The cell of each charge function."""
        return np.repeat(np.arange(len(self.cells)), np.diff(self.first))

    @cached_property
    def derivative(self) -> np.ndarray:
        """The matrix (charge, current) that differentiates the current functions."""
        matrix, starts = np.eye(self.count, self.count + 1), self.first[:-1]
        matrix[starts, starts], matrix[starts, self.first[1:]] = -1, 1
        return matrix

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Charge and current functions at `x`, a row a point; zero outside."""
        return separation.values(self.arrays, np.ascontiguousarray(x, float))

    def shifted(self, by: float) -> "Axis":
        return Axis(tuple(cell._replace(low=cell.low + by, high=cell.high + by) for cell in self.cells))

    def lumped(self, count: int, corners: Sequence[float] = ()) -> Lumps:
        """Lumps at `count` Gauss points in each panel between `corners`, or else at Chebyshev points over the axis."""
        if len(self.cells) == 1:  # the same wherever a slider takes it
            unit = Axis((self.cells[0]._replace(low=0.0, high=1.0),))
            x, charge, current = _lumps(unit, count, tuple(round((at - self.low) / self.length, 12) for at in corners))
            return Lumps(self.low + self.length * x, charge, current * self.length)
        return _lumps(self, count, tuple(corners))

    def landing(self, x: np.ndarray) -> np.ndarray:
        """Coefficients (len(x), count) of unit charges that share their low moments with points at `x`."""
        if len(self.cells) == 1:
            return _landing(self.cells[0], x)
        if len(self.cells) == self.count:  # plain rooftops have to share the moments out
            centres = (self.edges[1:] + self.edges[:-1]) / 2
            out = np.stack([np.interp(x, centres, row) for row in np.eye(self.count)], axis=-1)
            return _matched(out, 2 * (x - self.low) / self.length - 1, self)
        out, owner = np.zeros((x.size, self.count)), np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.cells) - 1)
        for index in np.unique(owner):
            out[owner == index, self.first[index] : self.first[index + 1]] = _landing(
                self.cells[index], x[owner == index]
            )
        return out


def _landing(cell: Cell, x: np.ndarray) -> np.ndarray:
    kind, order, low, high = cell
    u = np.minimum(np.maximum((2 * x - low - high) / (high - low), -1), 1)
    series = 2 * np.cos((np.arccos(u) if kind == MODES else np.pi * (u + 1) / 2)[:, None] * np.arange(order))
    series[:, 0] = 1
    if kind == MODES:  # these match `order` moments as they are
        return series
    return _matched(series * (kind == SINUSOIDS), u, Axis((Cell(kind, order, 0.0, 1.0),)))


def _matched(guess: np.ndarray, u: np.ndarray, axis: Axis) -> np.ndarray:
    """The least change to coefficients that gives them the first moments of points at `u` in [−1, 1]."""
    degrees = axis.count if len(axis.cells) == 1 and axis.cells[0].kind == PLAIN else min(axis.count, 4)
    moments = chebvander(chebyshev_points(degrees)[0], degrees - 1).T @ axis.lumped(degrees).charge
    return guess + (chebvander(u, degrees - 1) - guess @ moments.T) @ np.linalg.pinv(moments).T


@lru_cache(maxsize=256)
def _lumps(axis: Axis, count: int, corners: tuple[float, ...]) -> Lumps:
    ends, nodes = (
        np.array(corners or (axis.low, axis.high)),
        2 * gauss(count)[0] - 1 if corners else chebyshev_points(count)[0],
    )
    to_series = np.linalg.inv(chebvander(nodes, count - 1))
    charge, current = np.zeros((ends.size - 1, count, axis.count)), np.zeros((ends.size - 1, count, axis.count + 1))
    for cell, first in zip(axis.cells, axis.first, strict=False):
        # Positions are taken within the cell, and even in an angle, which absorbs the singularities.
        length, (t, weight) = cell.high - cell.low, gauss(2 * cell.order + min(2 * count, count + 16) + 8)
        bounds = np.arcsin(np.sqrt(np.clip((ends - cell.low) / length, 0, 1)))
        panels = np.flatnonzero(np.diff(bounds) > 1e-12)
        if not panels.size:
            continue
        spans = np.diff(bounds)[panels, None]
        angle = bounds[panels, None] + spans * t
        share = np.sin(angle) ** 2
        u = 2 * (cell.low - ends[panels, None] + length * share) / np.diff(ends)[panels, None] - 1
        tests = (np.cos(np.arccos(np.clip(u, -1, 1))[..., None] * np.arange(count)) @ to_series).swapaxes(1, 2)
        tests *= (spans * weight * np.sin(2 * angle))[:, None]
        c, p = Axis((cell._replace(low=0.0, high=1.0),)).values(share.ravel())
        charge[panels, :, first : first + cell.order] = tests @ c.reshape(*share.shape, -1)
        current[panels, :, first : first + cell.order + 1] += length * tests @ p.reshape(*share.shape, -1)
    x = ends[:-1, None] + np.diff(ends)[:, None] * (nodes + 1) / 2
    return Lumps(x.ravel(), charge.reshape(x.size, -1), current.reshape(x.size, -1))
