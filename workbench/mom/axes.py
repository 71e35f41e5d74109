"""Families of basis functions along one axis, and their atoms with each other and with points."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..greens.expansion import Sampling
from ..greens.quadrature import chebyshev_points, panel_rule, points_for
from . import separation
from .separation import GAUSS, MODES, ROOFTOPS, SINUSOIDS

BASES = {"modes": MODES, "rooftop": ROOFTOPS, "sinusoidal": SINUSOIDS}


@dataclass(frozen=True)
class Axis:
    """`count` charge functions and `count − 1` current functions on [low, high].

    The derivative of current function m is a fixed mix, `divergence`, of charge functions m and m + 1.
    """

    kind: int
    count: int
    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low

    @property
    def divergence(self) -> tuple[float, float]:
        return (1.0, -1.0) if self.kind == ROOFTOPS else (0.0, 1.0)

    @cached_property
    def edges(self) -> np.ndarray:
        """Ends of the cells: one cell for modes and sinusoids, and cells graded to the edges for rooftops."""
        if self.kind != ROOFTOPS:
            return np.array([self.low, self.high])
        t = np.linspace(-1, 1, self.count + 1)
        u = np.sign(t) * (1 - (1 - np.sin(np.pi / 2 * abs(t))) * (1 - abs(t) ** 6) ** 0.75)
        return self.low + self.length * (u + 1) / 2

    def values(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Charge and current functions at `x`, shapes (len(x), count) and (len(x), count − 1); zero outside."""
        charge, current = np.zeros((x.size, self.count)), np.zeros((x.size, self.count + 1))
        edges, local = self.edges, 1 if self.kind == ROOFTOPS else self.count
        for row in np.flatnonzero((x > self.low) & (x < self.high)):
            cell = min(np.searchsorted(edges, x[row]), edges.size - 1) - 1
            left, right = x[row] - edges[cell], edges[cell + 1] - x[row]
            separation.shapes(
                self.kind, left, right, charge[row, cell : cell + local], current[row, cell : cell + local + 1]
            )
        return charge, current[:, 1:-1]

    def lumped(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Point sources that stand in for the functions against anything smooth.

        Returns `count` positions, and the weights there of the charge and of the current functions.
        """
        charge, current = _moments(self.kind, self.count, count)
        nodes, to_series = chebyshev_points(count)
        x = self.low + self.length * (nodes + 1) / 2
        return x, to_series.T @ charge, to_series.T @ current * self.length

    def landing(self, x: np.ndarray) -> np.ndarray:
        """Coefficients (len(x), count) of unit charges that share their low moments with points at `x`."""
        t = np.clip((x - self.low) / self.length, 0, 1)
        if self.kind == ROOFTOPS:
            centres = (self.edges[1:] + self.edges[:-1]) / 2
            nearest = np.stack([np.interp(x, centres, row) for row in np.eye(self.count)], axis=-1)
        else:
            nearest = 2 * np.cos(np.outer(np.arccos(2 * t - 1) if self.kind == MODES else np.pi * t, range(self.count)))
            nearest[:, 0] = 1
        if self.kind == MODES:
            return nearest  # these match `count` moments as they are
        moments = _moments(self.kind, self.count, min(self.count, 4))[0]
        return nearest + (chebvander(2 * t - 1, len(moments) - 1) - nearest @ moments.T) @ np.linalg.pinv(moments).T


class Atoms(NamedTuple):
    """Integrals, shape (term, m, n), of two families against each term along one axis.

    The terms are the Gaussians, then the polynomials that interpolate at the separations `delta`.
    """

    charge: np.ndarray
    current: np.ndarray
    delta: np.ndarray


@lru_cache(maxsize=32)
def axis_atoms(a: Axis, b: Axis, sampling: Sampling) -> Atoms:
    """Atoms between two families of one kind."""
    terms, floor, width = _terms(a.low - b.high, a.high - b.low, sampling)
    if a.kind == ROOFTOPS:
        charge, current = separation.rooftop_atoms(a.edges, b.edges, floor, width, terms, GAUSS)
    else:
        # In units of a's length, an axis has the same rule with itself wherever a slider takes it.
        unit = a.length
        width = min(width, 5 * unit / a.count, 5 * b.length / b.count) / unit
        delta, charge, current = _cell_rule(
            *(a.kind, a.count, b.count, round((b.low - a.low) / unit, 13), round((b.high - a.low) / unit, 13)),
            *(4.0 ** math.floor(math.log(floor / unit, 4)), 2.0 ** math.floor(math.log2(width))),
        )
        values = separation.term_values(delta * unit, *terms, False)
        charge = (values @ charge.T).reshape(-1, a.count, b.count)
        current = (values @ current.T * unit**2).reshape(-1, a.count + 1, b.count + 1)
    return _interpolating(charge, np.ascontiguousarray(current[:, 1:-1, 1:-1]), terms)


def point_atoms(points: np.ndarray, axis: Axis, sampling: Sampling, currents: bool, slope: bool = False) -> Atoms:
    """Atoms between points and a family; with `slope`, their derivatives as the points move."""
    terms, floor, width = _terms(points.min() - axis.high, points.max() - axis.low, sampling)
    width = min(width, 2.5 * axis.length / axis.count) if axis.kind == SINUSOIDS else width
    charge, current = separation.point_atoms(
        np.ascontiguousarray(points), axis.kind, axis.edges, axis.count, floor, width, terms, slope, currents, GAUSS
    )
    return _interpolating(charge, np.ascontiguousarray(current[:, :, 1:-1]), terms)


def smooth_table(sampling: Sampling, terms: np.ndarray, x: Atoms, y: Atoms) -> np.ndarray:
    """The smooth part of kernels (term, ...) at the atoms' separations; shape (x, y, ...)."""
    rest = terms[sampling.count :]
    table = sampling.smooth(rest.reshape(len(rest), -1), np.hypot(x.delta[:, None], y.delta))
    return table.reshape(x.delta.size, y.delta.size, *terms.shape[1:])


def _terms(low: float, high: float, sampling: Sampling) -> tuple[tuple[float, int, float, float, int], float, float]:
    """The terms for separations from `low` to `high`, and the narrowest and widest panel that they need."""
    half = float(high - low) / 2
    terms = (sampling.rates[0], sampling.count, float(low + high) / 2, half, points_for(sampling.bandwidth * half, 5))
    return terms, 2 / math.sqrt(sampling.rates[-1]), 5 / sampling.bandwidth


def _interpolating(charge: np.ndarray, current: np.ndarray, terms: tuple[float, int, float, float, int]) -> Atoms:
    """Turn the atoms of Chebyshev polynomials into those of interpolating polynomials."""
    _, gaussians, centre, half, count = terms
    nodes, to_series = chebyshev_points(count)
    for atoms in (charge, current):
        flat = atoms.reshape(len(atoms), -1)
        flat[gaussians:] = to_series.T @ flat[gaussians:]
    return Atoms(charge, current, centre + half * nodes)


@lru_cache(maxsize=12)
def _cell_rule(
    kind: int, na: int, nb: int, low: float, high: float, floor: float, width: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return separation.cell_rule(kind, na, 0.0, 1.0, nb, low, high, floor, width, GAUSS)


@lru_cache(maxsize=64)
def _moments(kind: int, count: int, degrees: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev moments (degree, function) of the charge and current functions on [0, 1]."""
    axis = Axis(kind, count, 0.0, 1.0)
    points = 2 * (count + degrees) + 8 if kind != ROOFTOPS else degrees + 8
    angle, weight = panel_rule(np.arcsin(np.sqrt(np.clip(axis.edges, 0, 1))), points)
    x = np.sin(angle) ** 2
    tests = chebvander(2 * x - 1, degrees - 1).T * (weight * np.sin(2 * angle))
    charge, current = axis.values(x)
    return tests @ charge, tests @ current
