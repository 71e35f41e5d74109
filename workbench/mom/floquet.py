"""The matrix of one cell of an infinite array, by Ewald's split.

The narrow Gaussians of each kernel reach only the next cells, and are summed in space, once for all
scan angles. What they leave falls off fast in the spectrum, and is summed over Floquet modes. The cell
at r carries exp(−jκ·r) times the currents of that at the origin.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..greens.quadrature import chebyshev_points, interpolation
from ..model.arrays import Neighbour, Periodic, lattice_points, lattice_vectors, reciprocal_vectors
from ..model.design import design_span
from ..model.limits import check_memory
from . import progress
from .elements import element_settings, neighbour_block, separation
from .fill import fill
from .holding import held
from .kernels import kernels_for, sampling_for, spectra
from .resolution import Settings, discretise
from .system import System

_FADE = 3.6
"""A Gaussian exp(−x²) is spent at this x."""
_NODES = 8


@lru_cache(maxsize=4)
def cell_system(periodic: Periodic, settings: Settings) -> System:
    """The basis functions of one cell."""
    if settings.like:
        return held(cell_system(*settings.model), settings.model[0].element, periodic.element)
    offsets = lattice_points(lattice_vectors(periodic), design_span(periodic.element) + 2 * max(periodic.spacing))
    neighbours = [Neighbour(0, 0, offset) for offset in offsets.tolist() if offset]
    return discretise(periodic.element, element_settings([periodic.element], neighbours, settings))


class Cell:
    """The sums in space for wavenumbers within an octave, from which `matrix` is quick at any scan."""

    def __init__(self, periodic: Periodic, system: System, k0: np.ndarray) -> None:
        vectors, self.system = lattice_vectors(periodic), system
        self._area, self._reciprocal = math.prod(periodic.spacing), reciprocal_vectors(vectors)
        k_max = k0.max() * system.network.index
        rate = (
            max(_FADE / (0.6 * min(periodic.spacing)), k_max / 2) ** 2
        )  # of the widest Gaussian that is summed in space
        reach = _FADE / rate**0.5
        offsets = lattice_points(vectors, system.span + reach)
        offsets = offsets[(offsets.imag > 0) | ((offsets.imag == 0) & (offsets.real > 0))]
        self._offsets = np.array([offset for offset in offsets if separation(system, system, offset) < reach])
        # The sums are analytic far beyond the band, so a few fills interpolate them.
        self._band = (k0.max() + k0.min()) / 2, (k0.max() - k0.min()) / 2
        self._nodes = k0 if k0.size <= _NODES else self._band[0] + self._band[1] * chebyshev_points(_NODES)[0]
        check_memory(
            16 * self._nodes.size * (self._offsets.size + 8) * system.size**2, "The cell", "Use a simpler element."
        )
        self._sampling = sampling = sampling_for(system.network, k0, 2 * system.span + reach, system.finest)
        kernels = kernels_for(system.medium, self._nodes, sampling)
        self._narrow = np.flatnonzero(sampling.rates >= rate)
        kept = np.isin(np.arange(len(kernels.tm)), self._narrow)
        kernels = replace(
            kernels,
            tm=kernels.tm * kept[:, None, None, None],
            planar=kernels.planar * kept[:, None, None],
            own_blocks={},
        )
        blocks = [fill(system, kernels)]
        blocks += [neighbour_block(system, system, offset, kernels) for offset in progress.over(self._offsets.tolist())]
        self._blocks = np.stack(blocks, axis=1)
        # The narrow Gaussians' factors in the spectrum, with the frequency first.
        factors = np.pi / sampling.rates[self._narrow]
        self._tm = np.moveaxis(kernels.tm[self._narrow], 0, -1) * factors
        self._planar = kernels.planar[:, :, self._narrow].transpose(4, 0, 1, 3, 2) * factors
        self._cut = max(2 * _FADE * math.sqrt(sampling.rates[self._narrow[0]] / 2), 2 * sampling.k_max)
        self._at: tuple = ()

    def matrix(self, k0: float, kappa: complex) -> np.ndarray:
        """The matrix of all basis functions and port voltages, for the phase gradient `kappa` (x + jy)."""
        if self._at[:1] != (k0,):
            weights = (self._nodes == k0) * 1.0
            if not weights.any():
                weights = interpolation(_NODES, np.array([(k0 - self._band[0]) / self._band[1]]))[0] * self._nodes / k0
            self._at = k0, *(np.tensordot(weights, values, 1) for values in (self._blocks, self._tm, self._planar))
        _, blocks, tm, planar = self._at
        phases = np.exp(-1j * (kappa.conjugate() * self._offsets).real)
        near = blocks[0] + np.tensordot(phases, blocks[1:], 1) + np.tensordot(phases.conj(), blocks[1:], 1).T
        return near + self._floquet(k0, self.modes(kappa, self._cut), tm, planar) / self._area

    def modes(self, kappa: complex, most: float) -> np.ndarray:
        """The Floquet wave vectors kx + j·ky up to the length `most`."""
        vectors = kappa + lattice_points(self._reciprocal, most + abs(kappa))
        return vectors[abs(vectors) <= most]

    def _floquet(self, k0: float, vectors: np.ndarray, narrow_tm: np.ndarray, narrow_planar: np.ndarray) -> np.ndarray:
        # Single terms are singular at k = 0 and where a mode grazes, so the modes keep just clear.
        vectors = np.where(abs(vectors) < 1e-5 * k0, 1e-5 * k0, vectors) * (1 + 1e-11)
        system, k = self.system, abs(vectors)
        gaussians = np.exp(-np.outer(0.25 / self._sampling.rates[self._narrow], k * k))
        tm, planar = (values[:, 0] for values in spectra(system.medium, np.array([k0]), k[:, None] + 0j))
        tm, planar = (
            tm - np.moveaxis(narrow_tm @ gaussians, -1, 0),
            planar - np.moveaxis(narrow_planar @ gaussians, -1, 0),
        )

        first, out = system.sheet_unknowns, np.zeros((system.size, system.size), complex)
        posts = np.zeros((k.size, system.size - first, len(system.drives)), complex)
        for index, (post, basis, places) in enumerate(zip(system.posts, system.bases, system.post_rows, strict=True)):
            profiles = np.stack([profile.spectrum(k) for profile in basis.profiles], axis=-1)
            profiles = profiles * np.exp(1j * (vectors.real * post.x + vectors.imag * post.y))[:, None]
            posts[:, places[:, None], system.post_drives[index]] = np.tensordot(profiles, basis.mix, (1, 1))
        plain, turned = [], []  # for each sheet (Fx, Fy, ∇·F), and the same of ẑ × F in a slot
        for sheet, drive, sources in zip(system.sheets, system.sheet_drives, system.source_rows, strict=True):
            fx, fy, charges = sheet.spectra(vectors, self._cut)
            sides = [(fx, fy), (-fy, fx)] if sheet.level.slot else [(fx, fy)]
            own = [
                np.stack([x, y, -1j * (vectors.real[:, None] * x + vectors.imag[:, None] * y)], axis=1)
                for x, y in sides
            ]
            plain.append(own[0])
            turned.append(own[-1])
            if not sheet.level.slot:
                posts[:, :, drive] += charges @ system.landings[:, sources].T

        def summed(test: np.ndarray, source: np.ndarray) -> np.ndarray:
            return test.reshape(-1, test.shape[-1]).conj().T @ source.reshape(-1, source.shape[-1])

        fields = posts @ tm
        if system.posts:
            out[first:, first:] = summed(posts.swapaxes(1, 2), fields.swapaxes(1, 2))
        for a, (sheet, rows, drive) in enumerate(
            zip(system.sheets, system.sheet_rows, system.sheet_drives, strict=True)
        ):
            if system.posts:
                factor, charge = 1j if sheet.level.slot else 1, turned[a][:, 2]
                out[rows, first:] = factor * summed(charge, fields[:, :, drive])
                out[first:, rows] = factor * (posts.conj() @ tm[:, :, drive, None])[..., 0].T @ charge
            for b, (other, columns) in enumerate(zip(system.sheets, system.sheet_rows, strict=True)):
                sides_of = plain if sheet.level.slot == other.level.slot else turned
                out[rows, columns] = summed(
                    sides_of[a], planar[:, drive, system.sheet_drives[b], [0, 0, 1], None] * sides_of[b]
                )
        return out
