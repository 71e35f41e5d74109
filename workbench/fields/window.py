"""Convolving sources with kernels at a set of horizontal positions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..greens.expansion import Sampling
from ..mom.axes import Atoms, Axis, point_atoms, smooth_table
from ..mom.profiles import arch_spectrum
from ..mom.system import System
from .sources import SheetSource

_TILE = 40.0
"""The widest window, in radians at the highest wavenumber. Its cost grows as the square of this."""

Convolution = Callable[..., np.ndarray]


class Window:
    """Positions: the grid `x` × `y`, or if `paired` the points (x[i], y[i])."""

    def __init__(self, x: np.ndarray, y: np.ndarray, paired: bool, sampling: Sampling) -> None:
        self.x, self.y, self.paired, self.sampling = x, y, paired, sampling
        self._atoms: dict[tuple[int, Axis], tuple[Atoms, Atoms]] = {}

    @cached_property
    def positions(self) -> np.ndarray:
        """x + jy of every position."""
        return self.x + 1j * self.y if self.paired else self.x[:, None] + 1j * self.y

    def on_sheet(self, source: SheetSource, kernels: np.ndarray) -> Convolution:
        """A function that convolves coefficients on a sheet with one of `kernels` (term, kernel, z).

        It takes the kernel's number, the coefficients, and optionally the axis of a derivative, and
        returns shape (z, *positions). The coefficients' shape tells currents from charges.
        """
        sheet, count = source.sheet, self.sampling.count
        along_x, along_y = self._along(0, sheet.x), self._along(1, sheet.y)
        table = smooth_table(self.sampling, kernels, along_x[0], along_y[0])

        def convolve(kernel: int, coefficients: np.ndarray, derivative: int | None = None) -> np.ndarray:
            x, y = along_x[derivative == 0], along_y[derivative == 1]
            left = _real_times(x.charge if len(coefficients) == sheet.x.count else x.current, coefficients)
            right = y.charge if coefficients.shape[1] == sheet.y.count else y.current
            gaussians, smooth = kernels[:count, kernel], table[:, :, kernel]
            if self.paired:
                far = left[count:].transpose(1, 0, 2) @ right[count:].transpose(1, 2, 0)
                near = (left[:count] * right[:count]).sum(axis=-1)
                return gaussians.T @ near + (far.reshape(len(far), -1) @ smooth.reshape(-1, smooth.shape[-1])).T
            out = []
            for z in range(smooth.shape[-1]):
                far = np.tensordot(smooth[:, :, z].T, left[count:], 1)
                weighted = np.concatenate([gaussians[:, z, None, None] * left[:count], far])
                flat = right.transpose(1, 0, 2).reshape(right.shape[1], -1)
                out.append(_real_times(flat, weighted.transpose(0, 2, 1).reshape(flat.shape[1], -1)).T)
            return np.array(out)

        return convolve

    def on_post(self, system: System, post: int, kernels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A post's profiles convolved with `kernels` (term, profile, ...) and summed, with x and y derivatives.

        Each has shape (..., *positions).
        """
        sampling, count, place = self.sampling, self.sampling.count, system.posts[post]
        offset = self.positions.ravel() - complex(place.x, place.y)
        rho, flat = abs(offset), kernels.reshape(*kernels.shape[:2], -1)
        profiles = system.bases[post].profiles
        rest = sum(arch_spectrum(p, sampling)[:, None] * flat[count:, i] for i, p in enumerate(profiles))
        fields = []
        for slope in (False, True):
            field = sampling.smooth(np.asarray(rest), rho, slope)
            for index, profile in enumerate(profiles):
                field += profile.smoothed(rho, sampling, flat[:count, index], slope)
            fields.append(field.T.reshape(*kernels.shape[2:], *self.positions.shape))
        outward = (offset / np.where(rho > 0, rho, 1)).reshape(self.positions.shape)
        return fields[0], fields[1] * outward.real, fields[1] * outward.imag

    def _along(self, direction: int, axis: Axis) -> tuple[Atoms, Atoms]:
        """Atoms between the positions and an axis's functions, and their derivatives."""
        if (direction, axis) not in self._atoms:
            points, index = np.unique((self.x, self.y)[direction], return_inverse=True)
            plain, slopes = (point_atoms(points, axis, self.sampling, True, slope) for slope in (False, True))
            self._atoms[direction, axis] = (
                Atoms(plain.charge[:, index], plain.current[:, index], plain.delta),
                Atoms(slopes.charge[:, index], slopes.current[:, index], slopes.delta),
            )
        return self._atoms[direction, axis]


def windows(x: np.ndarray, y: np.ndarray, paired: bool, sampling: Sampling) -> list[tuple[tuple, Window]]:
    """Windows that cover the positions, each with the index that places its values."""
    column, row = (np.floor((v - v.min()) * sampling.k_max / _TILE) for v in (x, y))
    if paired:
        return [((i,), Window(x[i], y[i], True, sampling)) for i in _groups(column + 1j * row)]
    return [(np.ix_(i, j), Window(x[i], y[j], False, sampling)) for i in _groups(column) for j in _groups(row)]


def _groups(labels: np.ndarray) -> list[np.ndarray]:
    """Indices of equal labels, at most 512 together."""
    equal = (np.flatnonzero(labels == label) for label in np.unique(labels))
    return [index[start : start + 512] for index in equal for start in range(0, index.size, 512)]


def _real_times(real: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`real @ matrix` for a complex matrix, as one real product."""
    product = real.reshape(-1, real.shape[-1]) @ np.ascontiguousarray(matrix).view(float)
    return product.view(complex).reshape(*real.shape[:-1], -1)
