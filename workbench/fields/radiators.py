"""Solved currents as things that radiate: a lone design, or the elements of an array."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numba import njit

from ..greens.quadrature import chebyshev_points, interpolation, points_for
from ..model.arrays import kind_numbers, places
from ..model.shapes import Bounds
from ..mom.layout import Layout
from ..mom.system import System
from .sources import sheet_sources

_BATCH = 2_000_000
_KEPT, _RUN = 5000, 256  # angles whose interpolation is cached, and angles that are summed together


@dataclass(frozen=True)
class Radiator:
    """`states` (k₀, excitation, size) of a system at the free-space wavenumbers `k0`."""

    system: System
    k0: np.ndarray
    states: np.ndarray

    @property
    def bounds(self) -> Bounds:
        return self.system.bounds

    @property
    def voltages(self) -> np.ndarray:
        """Shape (k₀, excitation, port)."""
        return self.states[..., self.system.functions :]

    def at(self, index: np.ndarray) -> "Radiator":
        """The same at some of its frequencies."""
        return replace(self, k0=self.k0[index], states=self.states[index])

    def kinds(self) -> Iterator[tuple[System, np.ndarray, np.ndarray]]:
        """Batches of like elements: their system, places x + jy, and states (k₀, excitation, place, size)."""
        yield self.system, np.zeros(1, complex), self.states[:, :, None]

    def spectrum(self, k: np.ndarray, share: np.ndarray, phi: np.ndarray, tm: np.ndarray, te: np.ndarray) -> np.ndarray:
        """The TM potential φ̃ and the TE field Ẽ_v at the wave vectors k·share·(cos φ, sin φ).

        `tm` and `te`, of shape (k, share, drive), are what each drive gives at the point of interest.
        `share` lies in [−1, 1]. The result has shape (2, k, excitation, share, φ).
        """
        return _spectrum(self.system, self.states, k, share, phi, tm, te)


@dataclass(frozen=True)
class ArrayRadiator(Radiator):
    """Here `states` (k₀, excitation, element × macro) are coefficients of each kind's `macros` (k₀, macro, size)."""

    layout: Layout
    macros: tuple[np.ndarray, ...]

    @property
    def _coefficients(self) -> np.ndarray:
        return self.states.reshape(*self.states.shape[:2], -1, self.macros[0].shape[1])

    @property
    def bounds(self) -> Bounds:
        at, (x0, y0, x1, y1) = places(self.layout.array), np.array([system.bounds for system in self.layout.systems]).T
        return at.real.min() + x0.min(), at.imag.min() + y0.min(), at.real.max() + x1.max(), at.imag.max() + y1.max()

    @property
    def voltages(self) -> np.ndarray:
        return self._coefficients[..., self.macros[0].shape[1] - self.system.ports :].reshape(
            *self.states.shape[:2], -1
        )

    def at(self, index: np.ndarray) -> "ArrayRadiator":
        return replace(self, k0=self.k0[index], states=self.states[index], macros=tuple(m[index] for m in self.macros))

    def kinds(self) -> Iterator[tuple[System, np.ndarray, np.ndarray]]:
        for kind, (system, macros) in enumerate(zip(self.layout.systems, self.macros, strict=True)):
            members = np.flatnonzero(kind_numbers(self.layout.array) == kind)
            step = max(1, _BATCH // (system.size * math.prod(self.states.shape[:2])))
            for part in (members[start : start + step] for start in range(0, members.size, step)):
                yield system, places(self.layout.array)[part], self._coefficients[:, :, part] @ macros[:, None]

    def spectrum(self, k: np.ndarray, share: np.ndarray, phi: np.ndarray, tm: np.ndarray, te: np.ndarray) -> np.ndarray:
        headings, count = np.outer(share, np.exp(1j * phi)).ravel(), self.states.shape[1]
        out = np.zeros((2, k.size, count, headings.size), complex)
        for kind, (system, macros) in enumerate(zip(self.layout.systems, self.macros, strict=True)):
            members = kind_numbers(self.layout.array) == kind
            at = places(self.layout.array)[members]
            (x, column), (y, row) = (np.unique(values, return_inverse=True) for values in (at.real, at.imag))
            step = max(1, _BATCH // max(at.size, count * macros.shape[1]))
            for f, own in enumerate(np.arange(k.size)[:, None]):
                patterns = _spectrum(system, macros[own], k[own], share, phi, tm[own], te[own]).reshape(
                    2, -1, headings.size
                )
                weights = self._coefficients[f][:, members].swapaxes(1, 2).reshape(-1, at.size)
                for part in (slice(start, start + step) for start in range(0, headings.size, step)):
                    phases = np.exp(1j * k[f] * np.outer(x, headings[part].real))[column]
                    phases *= np.exp(1j * k[f] * np.outer(y, headings[part].imag))[row]
                    factors = (weights @ phases).reshape(count, macros.shape[1], -1)
                    out[:, f, :, part] += np.einsum("ema,pma->pea", factors, patterns[..., part])
        return out.reshape(*out.shape[:3], share.size, phi.size)


def _spectrum(
    system: System,
    states: np.ndarray,
    k: np.ndarray,
    share: np.ndarray,
    phi: np.ndarray,
    tm: np.ndarray,
    te: np.ndarray,
) -> np.ndarray:
    u, v = np.outer(share, np.cos(phi)), np.outer(share, np.sin(phi))
    out = np.zeros((2, *states.shape[:2], *u.shape), complex)
    potential, transverse = out

    def shift(x: float, y: float) -> np.ndarray | float:
        return np.exp(1j * k[:, None, None, None] * (x * u + y * v)) if x or y else 1.0

    for source in sheet_sources(system, states):
        if not (source.currents.any() or source.landed.any()) or not (
            tm[..., source.drive].any() or te[..., source.drive].any()
        ):
            continue
        x0, y0, x1, y1 = source.sheet.bounds
        (along_x, to_u), (along_y, to_v) = _transforms(x1 - x0, k, u), _transforms(y1 - y0, k, v)
        weights = source.sheet.on_grid(source.currents, source.landed, (len(to_u), len(to_v)))
        coarse = along_x @ weights @ along_y
        fine = _interpolated(coarse.reshape(-1, *coarse.shape[-2:]), to_u, to_v)
        fx, fy, landed = fine.reshape(3, *potential.shape)
        fx, fy = (-fy, fx) if source.sheet.level.slot else (fx, fy)
        phase = shift((x0 + x1) / 2, (y0 + y1) / 2)
        charge = landed - 1j * k[:, None, None, None] * (u * fx + v * fy)
        potential += tm[:, None, :, None, source.drive] * phase * charge
        transverse += te[:, None, :, None, source.drive] * phase * (fx * np.sin(phi) - fy * np.cos(phi))
    for index, post in enumerate(system.posts):
        spectra = np.stack([p.spectrum(np.outer(k, abs(share))) for p in system.bases[index].profiles], axis=1)
        by_profile = system.post_amplitudes(states, index) @ tm.transpose(0, 2, 1)[:, None]
        potential += (by_profile * spectra[:, None]).sum(axis=2)[..., None] * shift(post.x, post.y)
    return out


def _transforms(length: float, k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Fourier transform (k, 1, node, node) about the middle of a length, and interpolation from nodes to `u`.

    The number of nodes is odd, so that one lies at u = 0, where the charges have to cancel exactly.
    """
    nodes = chebyshev_points(points_for(k.max() * length / 2) | 1)[0]
    to_u = (_kept_rows if u.size <= _KEPT else _rows)(nodes.size, u.tobytes())
    return np.exp(0.5j * length * k[:, None, None, None] * np.outer(nodes, nodes)), to_u


def _rows(count: int, u: bytes) -> np.ndarray:
    return interpolation(count, np.frombuffer(u)).T.copy()


_kept_rows = lru_cache(maxsize=16)(_rows)


@njit(nogil=True, cache=True, fastmath=True)
def _interpolated(values: np.ndarray, to_u: np.ndarray, to_v: np.ndarray) -> np.ndarray:
    """Σ values[:, i, j]·to_u[i, p]·to_v[j, p] for each point p, in runs that stay in the cache."""
    out, sums = np.empty((len(values), to_u.shape[1]), np.complex128), np.empty((4, _RUN))
    re, im, total_re, total_im = sums[0], sums[1], sums[2], sums[3]
    for start in range(0, to_u.shape[1], _RUN):
        run = min(_RUN, to_u.shape[1] - start)
        for column in range(len(values)):
            sums.fill(0.0)
            for i in range(len(to_u)):
                for j in range(len(to_v)):
                    value, v = values[column, i, j], to_v[j, start:]
                    for p in range(run):
                        re[p] += value.real * v[p]
                        im[p] += value.imag * v[p]
                u = to_u[i, start:]
                for p in range(run):
                    total_re[p] += re[p] * u[p]
                    total_im[p] += im[p] * u[p]
                    re[p] = im[p] = 0.0
            for p in range(run):
                out[column, start + p] = complex(total_re[p], total_im[p])
    return out
