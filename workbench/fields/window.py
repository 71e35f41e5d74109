"""Convolving sources with kernels at a set of horizontal positions."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..greens.expansion import Sampling
from ..model.shapes import extent
from ..mom import triangles
from ..mom.atoms import CHARGE, Atoms, point_atoms, raised_atoms, smooth_table
from ..mom.axes import Axis
from ..mom.grids import ALONG_X, ALONG_Y, CHARGES, Family, Grid
from ..mom.mesh_blocks import farthest_apart, radial_of, radial_table
from ..mom.meshes import Mesh
from ..mom.profiles import convolved_widely
from ..mom.separation import GAUSS
from ..mom.system import System
from .sources import SheetSource

_TILE = 40.0
"""The widest window, in radians at the highest wavenumber. Its cost grows as the square of this."""
_RAISED, _MANY = 60, 64
"""Gauss points stand in for a grid, to 2e-4, from a height of its size over the first, at so many coordinates."""

OWN, LANDED = range(2)
"""A sheet's two sets of charges: the divergence of its functions, and what probes land on it."""


class Convolutions(Protocol):
    """A sheet's sources convolved with one of several kernels. Values have shape (z, *positions)."""

    def vector(self, kernel: int) -> np.ndarray:
        """K∗F, by component."""

    def curl(self, kernel: int) -> np.ndarray:
        """ẑ·∇×(K∗F)."""

    def value(self, kernel: int, *charges: int) -> np.ndarray:
        """K∗q, for the sum of some sets of charges."""

    def gradient(self, kernels: dict[int, int]) -> np.ndarray:
        """The sum of ∇(K∗q) by component, for sets of charges that each have their own kernel."""


class Window:
    """Positions: the grid `x` × `y`, or if `paired` the points (x[i], y[i])."""

    def __init__(self, x: np.ndarray, y: np.ndarray, paired: bool, sampling: Sampling) -> None:
        self.x, self.y, self.paired, self.sampling = x, y, paired, sampling
        self._atoms: dict[tuple[int, Axis, float], list[Atoms]] = {}

    @cached_property
    def positions(self) -> np.ndarray:
        """x + jy of every position."""
        return self.x + 1j * self.y if self.paired else self.x[:, None] + 1j * self.y

    def on_sheet(self, source: SheetSource, kernels: np.ndarray, rise: float = 0.0) -> Convolutions:
        """A sheet's convolutions with `kernels` (term, kernel, z), for heights at least `rise` from it."""
        if isinstance(source.sheet, Grid):
            raised = self.x.size + self.y.size >= _MANY and _RAISED * rise > extent(source.sheet.bounds)
            return _OnGrid(self, source.sheet, source, kernels, rise * raised)
        assert isinstance(source.sheet, Mesh)
        return _OnMesh(self, source.sheet, source, kernels)

    def on_post(self, system: System, post: int, kernels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A post's profiles convolved with `kernels` (term, profile, ...) and summed, with x and y derivatives.

        Each has shape (..., *positions).
        """
        offset = self.positions.ravel() - complex(system.posts[post].x, system.posts[post].y)
        rho, flat = abs(offset), kernels.reshape(*kernels.shape[:2], -1)
        value, slope = (
            own.T.reshape(*kernels.shape[2:], *self.positions.shape)
            for own in convolved_widely(system.bases[post].profiles, self.sampling, flat, rho)
        )
        outward = (offset * (1 / np.where(rho > 0, rho, 1))).reshape(self.positions.shape)
        return value, slope * outward.real, slope * outward.imag

    def along(self, direction: int, axis: Axis, rise: float) -> list[Atoms]:
        """Atoms between the positions and an axis's functions, and their derivatives."""
        if (direction, axis, rise) not in self._atoms:
            points, index = np.unique((self.x, self.y)[direction], return_inverse=True)
            if rise:
                found = raised_atoms(points, axis, self.sampling, rise)
            else:
                found = [point_atoms(points, axis, self.sampling, True, slope) for slope in (False, True)]
            if not np.array_equal(index, np.arange(index.size)):
                found = [Atoms({key: own.take(index, 1) for key, own in a.blocks.items()}, a.delta) for a in found]
            self._atoms[direction, axis, rise] = found
        return self._atoms[direction, axis, rise]


class _OnGrid:
    """Each convolution is worked out when it is asked for."""

    def __init__(self, window: Window, grid: Grid, source: SheetSource, kernels: np.ndarray, rise: float) -> None:
        self._paired, self._grid, self._currents = window.paired, grid, source.currents
        self._charges = grid.divergence(source.currents), source.landed
        self._x, self._y = window.along(0, grid.x, rise), window.along(1, grid.y, rise)
        self._gaussians = kernels[: len(self._x[0].blocks[CHARGE, CHARGE]) - self._x[0].delta.size]
        self._table = smooth_table(window.sampling, kernels, self._x[0], self._y[0])

    def vector(self, kernel: int) -> np.ndarray:
        return np.array([self._convolve(family, [(kernel, self._currents)]) for family in (ALONG_X, ALONG_Y)])

    def curl(self, kernel: int) -> np.ndarray:
        terms = [(kernel, self._currents)]
        return self._convolve(ALONG_Y, terms, 0) - self._convolve(ALONG_X, terms, 1)

    def value(self, kernel: int, *charges: int) -> np.ndarray:
        return self._convolve(CHARGES, [(kernel, np.sum([self._charges[which] for which in charges], axis=0))])

    def gradient(self, kernels: dict[int, int]) -> np.ndarray:
        terms = [(kernel, self._charges[which]) for which, kernel in kernels.items()]
        return np.array([self._convolve(CHARGES, terms, axis) for axis in (0, 1)])

    def _convolve(
        self, family: Family, terms: list[tuple[int, np.ndarray]], derivative: int | None = None
    ) -> np.ndarray:
        """The sum of kernels, each convolved with its own coefficients of one family."""
        left, right = (
            self._x[derivative == 0].blocks[CHARGE, family[0]],
            self._y[derivative == 1].blocks[CHARGE, family[1]],
        )
        used, count, table = self._grid.places[family] >= 0, len(self._gaussians), self._table
        amplitudes = self._grid.spread(family, np.array([own for _, own in terms], complex))
        turned = used.any(axis=0).sum() < used.any(axis=1).sum()  # the last product runs over the fewer functions
        if turned:
            left, right, used, amplitudes, table = right, left, used.T, amplitudes.swapaxes(1, 2), table.swapaxes(0, 1)
        left, kernels = left[..., used.any(axis=1)], [kernel for kernel, _ in terms]
        kept = amplitudes[:, used.any(axis=1)].reshape(-1, right.shape[2]).T.copy()
        mixed = (
            (right.reshape(-1, len(kept)) @ kept.view(float)).view(complex).reshape(*right.shape[:2], len(terms), -1)
        )
        if self._paired:
            near = np.einsum("tpm,tpkm->tkp", left[:count], mixed[:count])
            far = left[count:].swapaxes(0, 1) @ mixed[count:].transpose(1, 3, 0, 2).reshape(*left.shape[1:], -1)
            smooth = far.reshape(len(far), -1) @ table[:, :, kernels].reshape(-1, table.shape[-1])
            return np.tensordot(self._gaussians[:, kernels], near, ((0, 1), (0, 1))) + smooth.T
        flat = left.transpose(1, 0, 2).reshape(left.shape[1], -1)
        mixed = mixed.transpose(0, 2, 3, 1).reshape(len(right), len(terms), -1)
        out = np.empty((table.shape[-1], len(flat), right.shape[1]), complex)
        weighted = np.empty((len(left), mixed.shape[2]), complex)
        for z, own in enumerate(out):
            np.matmul(self._gaussians[:, None, kernels, z], mixed[:count], out=weighted[:count, None])
            smooth = table[:, :, kernels, z].reshape(len(table), -1)
            np.matmul(smooth, mixed[count:].reshape(smooth.shape[1], -1), out=weighted[count:])
            np.matmul(flat, weighted.view(float).reshape(flat.shape[1], -1), out=own.view(float))
        return out.swapaxes(1, 2) if turned else out


class Tabulated:
    """All in one array (9, kernel, z, *positions): K∗F, its curl, then K∗q and its gradient for each set of charges."""

    _all: np.ndarray

    def vector(self, kernel: int) -> np.ndarray:
        return self._all[:2, kernel]

    def curl(self, kernel: int) -> np.ndarray:
        return self._all[2, kernel]

    def value(self, kernel: int, *charges: int) -> np.ndarray:
        return np.sum([self._all[3 + 3 * which, kernel] for which in charges], axis=0)

    def gradient(self, kernels: dict[int, int]) -> np.ndarray:
        return np.sum([self._all[4 + 3 * which : 6 + 3 * which, kernel] for which, kernel in kernels.items()], axis=0)


class _OnMesh(Tabulated):
    """All convolutions are worked out in one pass over the triangles."""

    def __init__(self, window: Window, mesh: Mesh, source: SheetSource, kernels: np.ndarray) -> None:
        at, (alpha, beta) = window.positions.ravel(), mesh.linear(source.currents)
        sources = np.column_stack(
            [alpha * mesh.areas[:, None], beta * mesh.areas, 2 * beta * mesh.areas, source.landed]
        )
        reach = farthest_apart(mesh.bounds, (at.real.min(), at.imag.min(), at.real.max(), at.imag.max()))
        parts = []
        for own in np.array_split(kernels, -(-kernels.shape[2] // 8), axis=2):  # the table holds a few heights at once
            table = radial_table(radial_of(window.sampling, own, 0.0), window.sampling, reach, 0.0, own[0].size, True)
            values = triangles.convolved(np.column_stack([at.real, at.imag]), mesh.corners, sources, table, GAUSS)
            parts.append(np.moveaxis(values, 0, -1).reshape(9, *own.shape[1:], *window.positions.shape))
        self._all = np.concatenate(parts, axis=2)


def windows(x: np.ndarray, y: np.ndarray, paired: bool, sampling: Sampling) -> list[tuple[tuple, Window]]:
    """Windows that cover the positions, each with the index that places its values."""
    column, row = (np.floor((v - v.min()) * sampling.k_max / _TILE) for v in (x, y))
    if paired:
        return [((i,), Window(x[i], y[i], True, sampling)) for i in _groups(column + 1j * row)]
    if len(_groups(column)) == 1 == len(_groups(row)):  # slices place values far faster than index arrays
        return [((slice(None), slice(None)), Window(x, y, False, sampling))]
    return [(np.ix_(i, j), Window(x[i], y[j], False, sampling)) for i in _groups(column) for j in _groups(row)]


def _groups(labels: np.ndarray) -> list[np.ndarray]:
    """Indices of equal labels, at most 256 together."""
    equal = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return [index[start : start + 256] for index in equal for start in range(0, index.size, 256)]
