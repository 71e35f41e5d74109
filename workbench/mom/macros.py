"""An array at one frequency, reduced to a few macro functions an element.

They are an element's own solution, its response to the fields of its nearest neighbours, and its
response to theirs in turn. Their real and imaginary parts are taken apart, which keeps the reduced
matrix symmetric and passive. Functions are added until a cluster of neighbours gives the same S
matrix on them as on the full basis.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.arrays import Neighbour, kind_numbers, places, polarities, rounded
from ..model.limits import MAX_BYTES, check_memory
from ..model.shapes import extent
from . import progress
from .distant import NEAREST, Macros, distant_blocks
from .elements import neighbour_block
from .fill import fill
from .kernels import kernels_for, sampling_for
from .layout import Layout, opposite
from .sweep import wave_strength
from .threads import blas_threads

MACRO_TOLERANCE = {"coarse": 5e-3, "standard": 3e-4, "fine": 3e-5}
_MAX_MACROS = 60


class Lit(NamedTuple):
    """A plane wave's `reactions` (size,) with each kind at the origin, and its phase gradient `kappa`, x + jy."""

    reactions: list[np.ndarray]
    kappa: complex


class Reduced:
    """The array at the wavenumber `k0`, with each port behind `z0`.

    Every kind has `count` macro functions, the ports' voltages last. `own[kind]` is an element's block
    with itself, and `error` the largest difference in S from the full basis on the layout's cluster.
    Under a plane wave, `lit[kind]` is the right-hand side of an element at the origin.
    """

    def __init__(
        self,
        layout: Layout,
        k0: float,
        z0: float,
        own: list[np.ndarray],
        near: dict[Neighbour, np.ndarray],
        lit: Lit | None,
    ) -> None:
        self.layout, self.k0, self.z0, self.ports = layout, k0, z0, layout.systems[0].ports
        systems, tolerance = layout.systems, MACRO_TOLERANCE[layout.settings.accuracy]
        loaded = [
            matrix - np.diag(np.arange(len(matrix)) >= system.unknowns) / z0
            for matrix, system in zip(own, systems, strict=True)
        ]
        # From here on, blocks are over the solved vectors, which `maps` turn into states.
        maps = [
            system.border.expanded(np.eye(len(m))[None], np.array([k0]))[0]
            if len(m) != system.size or system.lines
            else None
            for m, system in zip(own, systems, strict=True)
        ]
        near = {n: _mapped(maps[n.own], _mapped(maps[n.other], block.T).T) for n, block in near.items()}
        near |= {opposite(n): block.T for n, block in near.items()}
        self._kappa = lit.kappa if lit else 0j
        waves = [-_mapped(m, w) for m, w in zip(maps, lit.reactions, strict=True)] if lit else []
        ranked, weights = zip(*self._candidates(loaded, near, waves), strict=True)
        reference, most = self._cluster(loaded, near, waves), min(_MAX_MACROS, *(basis.shape[1] for basis in ranked))
        count = min(most, max(int((w > 3 * tolerance**0.5 / 10).sum()) for w in weights))
        while True:
            bases = [
                _with_ports(basis[:, :count], signs)
                for basis, signs in zip(ranked, polarities(layout.array), strict=True)
            ]
            self.own = [basis.T @ matrix @ basis for basis, matrix in zip(bases, loaded, strict=True)]
            self._near = {n: bases[n.own].T @ block @ bases[n.other] for n, block in near.items()}
            self.lit = [basis.T @ wave for basis, wave in zip(bases, waves, strict=False)]
            self.error = float(abs(self._cluster(self.own, self._near, self.lit, signed=True) - reference).max())
            if self.error <= tolerance or count == most:
                break
            count = min(most, count + max(2, count // 4))
        self.count = count + self.ports
        self.macros = [
            Macros(s, basis.T if m is None else basis.T @ m) for s, basis, m in zip(systems, bases, maps, strict=True)
        ]

    def drive(self, waves: np.ndarray) -> np.ndarray:
        """Right-hand sides (..., element, macro) for incident waves (..., element, port) in √W."""
        out = np.zeros((*waves.shape[:-1], self.count), complex)
        out[..., self.count - self.ports :] = -waves * math.sqrt(8 / self.z0)
        return out

    def wave(self) -> np.ndarray:
        """The plane wave's right-hand side (element, macro)."""
        return np.array(self.lit)[kind_numbers(self.layout.array)] * self._phases[:, None]

    @cached_property
    def _phases(self) -> np.ndarray:
        return np.exp(1j * (self._kappa.conjugate() * places(self.layout.array)).real)

    def blocks(self, own: np.ndarray, other: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Blocks (n, macro, macro) between kinds `own` and `other` at `offsets`. Each distinct one is filled once."""
        offsets, systems = rounded(offsets), self.layout.systems
        flip = (own > other) | ((own == other) & ((offsets.real < 0) | ((offsets.real == 0) & (offsets.imag < 0))))
        own, other, offsets = np.minimum(own, other), np.maximum(own, other), np.where(flip, 0j - offsets, offsets)
        out, pairs = np.empty((offsets.size, self.count, self.count), complex), own * len(systems) + other
        for pair in np.unique(pairs):
            (a, b), rows = divmod(int(pair), len(systems)), np.flatnonzero(pairs == pair)
            distinct, order = np.unique(offsets[rows], return_inverse=True)
            out[rows] = self._between(a, b, distinct)[order]
        out[flip] = out[flip].swapaxes(1, 2)
        return out

    def _between(self, a: int, b: int, offsets: np.ndarray) -> np.ndarray:
        out, left = np.empty((offsets.size, self.count, self.count), complex), np.ones(offsets.size, bool)
        known = {n.offset: block for n, block in self._near.items() if n[:2] == (a, b)} | {0j: self.own[a] * (a == b)}
        for index in np.flatnonzero(np.isin(offsets, list(known))):
            out[index], left[index] = known[offsets[index]], False
        own, other = (self.layout.systems[kind] for kind in (a, b))
        (ax0, ay0, ax1, ay1), (bx0, by0, bx1, by1) = own.bounds, other.bounds
        across = np.maximum(np.maximum(ax0 - bx1 - offsets.real, bx0 + offsets.real - ax1), 0)
        gaps = np.hypot(across, np.maximum(np.maximum(ay0 - by1 - offsets.imag, by0 + offsets.imag - ay1), 0))
        size = max(extent(own.bounds), extent(other.bounds))
        # An offset that no two elements have may be anything; it only pads a lattice.
        out[left & (gaps < 0.999 * NEAREST * size)], left = 0, left & (gaps >= 0.999 * NEAREST * size)
        sampling = sampling_for(own.network, np.array([self.k0]), self.layout.span, size / 300)
        far = (gaps > 5 * size) & (left.sum() > 200)  # worth a rule of their own, with fewer points
        for rows in (np.flatnonzero(left & ~far), np.flatnonzero(left & far)):
            if rows.size:
                out[rows] = distant_blocks(
                    self.macros[a], self.macros[b], offsets[rows], gaps[rows].min(), self.k0, sampling
                )
        return out

    def _candidates(
        self, loaded: list[np.ndarray], near: dict[Neighbour, np.ndarray], waves: list[np.ndarray]
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each kind, real functions (unknown, n) from the most to the least important, and their weights."""
        inverses, ports = [np.linalg.inv(matrix) for matrix in loaded], self.ports
        scales = [np.sqrt(np.where(d := abs(matrix.diagonal()), d, self.z0))[:, None] for matrix in loaded]
        free, rounds = [len(matrix) - ports for matrix in loaded], [list[np.ndarray]()]
        for kind, (inverse, scale) in enumerate(zip(inverses, scales, strict=True)):
            alone = np.column_stack([inverse[:, free[kind] :], *(inverse @ wave for wave in waves[kind : kind + 1])])
            rounds[0].append(alone / (np.linalg.norm((alone * scale)[: free[kind]], axis=0) + 1e-300))
        for _ in range(3):
            responses = []
            for kind, (inverse, scale) in enumerate(zip(inverses, scales, strict=True)):
                fields = [near[n] @ rounds[-1][n.other] for n in self.layout.teachers if n.own == kind]
                u, s, _ = np.linalg.svd(scale * (inverse @ np.hstack([*fields, 0 * scale])), full_matrices=False)
                responses.append((u * s)[:, :16] / scale)
            rounds.append(responses)
        found = []
        for kind, scale in enumerate(scales):
            # The element's own solution is kept whole; the responses only as far as they matter.
            columns = np.hstack([1e3 * rounds[0][kind], *(own[kind] for own in rounds[1:])])
            columns = (columns * scale)[: free[kind]]
            u, s, _ = np.linalg.svd(np.ascontiguousarray(columns).view(float), full_matrices=False)
            found.append((u / scale[: free[kind]], s))
        return found

    def _cluster(
        self, own: list[np.ndarray], near: dict[Neighbour, np.ndarray], waves: list[np.ndarray], signed: bool = False
    ) -> np.ndarray:
        """The cluster's S matrix plus the identity, with the wave as one more port.

        Blocks that are not `signed` have their ports' own polarity.
        """
        layout, members = self.layout, self.layout.cluster
        numbers = kind_numbers(layout.array)[members]
        matrix = np.block(
            [
                [own[kind] if i == j else near[layout.neighbour(i, j)] for j in members]
                for i, kind in zip(members, numbers, strict=True)
            ]
        )
        rows = (np.cumsum([len(own[kind]) for kind in numbers])[:, None] - self.ports + np.arange(self.ports)).ravel()
        signs = np.ones(rows.size) if signed else polarities(layout.array)[numbers].ravel()
        sources = np.zeros((len(matrix), rows.size))
        sources[rows, np.arange(rows.size)] = -signs / self.z0
        if waves:
            wave = np.concatenate([waves[kind] * self._phases[i] for i, kind in zip(members, numbers, strict=True)])
            sources = np.column_stack([sources, wave * wave_strength(self.k0, self.z0)])
        return -2 * self.z0 * sources.T @ np.linalg.solve(matrix, sources)


def reductions(
    layout: Layout, k0: np.ndarray, z0: float, lit: Callable[[float], Lit] | None = None
) -> Iterator[Reduced]:
    """The reduced array at each wavenumber. Neighbouring frequencies share the geometric work of a fill."""
    systems = layout.systems
    each = 16 * max(system.size for system in systems) ** 2 * (4 * len(layout.exact) + 3 * len(systems) + 16)
    check_memory(each, "The coupling between close elements", "Use a lattice, fewer rotations, or a simpler element.")
    step = int(max(1, min(8, MAX_BYTES / 4 / each)))
    reach = max(system.span for system in systems) * 2 + max((abs(near.offset) for near in layout.exact), default=0)
    for start in range(0, k0.size, step):
        part = k0[start : start + step]
        with progress.part(start / k0.size, (start + 0.5) / k0.size), blas_threads(systems[0].size):
            sampling = sampling_for(systems[0].network, part, reach, min(system.finest for system in systems))
            kernels = kernels_for(systems[0].medium, part, sampling)
            own = [system.border.reduced(fill(system, kernels), part) for system in systems]
            near = {n: neighbour_block(systems[n.own], systems[n.other], n.offset, kernels) for n in layout.exact}
        for index, k in enumerate(part.tolist()):
            with blas_threads(systems[0].size):
                reduced = Reduced(
                    layout,
                    k,
                    z0,
                    [m[index] for m in own],
                    {n: block[index] for n, block in near.items()},
                    lit(k) if lit else None,
                )
            yield reduced


def _mapped(by: np.ndarray | None, block: np.ndarray) -> np.ndarray:
    return block if by is None else by @ block


def _with_ports(basis: np.ndarray, signs: np.ndarray) -> np.ndarray:
    out = np.zeros((len(basis) + signs.size, basis.shape[1] + signs.size))
    out[: len(basis), : basis.shape[1]], out[len(basis) :, basis.shape[1] :] = basis, np.diag(signs)
    return out
