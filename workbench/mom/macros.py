"""An array at one frequency, reduced to a few macro functions an element.

They are an element's own solution, its response to the fields of its nearest neighbours, and its
response to theirs in turn. Their real and imaginary parts are taken apart, which keeps the reduced
matrix symmetric and passive. Functions are added until a cluster of neighbours gives the same S
matrix on them as on the full basis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from ..model.arrays import Array, Neighbour, distinct_pairs, kind_numbers, kinds, places, polarities, rounded
from ..model.design import design_span
from ..model.limits import MAX_BYTES, check_memory
from ..model.shapes import extent
from . import progress
from .distant import NEAREST, Macros, distant_blocks
from .elements import element_settings, neighbour_block, separation
from .fill import fill
from .holding import Unlike, held
from .kernels import kernels_for, sampling_for
from .resolution import Settings, discretise
from .system import System
from .threads import blas_threads

MACRO_TOLERANCE = {"coarse": 5e-3, "standard": 3e-4, "fine": 3e-5}
_MAX_MACROS = 60
_CHECKED = 700
"""The most unknowns in a cluster of more than two."""


@dataclass(frozen=True, eq=False)
class Layout:
    """An array with a system for each kind of element."""

    array: Array
    settings: Settings

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(np.column_stack([places(self.array).real, places(self.array).imag]))

    def _within(self, reach: float) -> list[Neighbour]:
        return [pair for _, pair in distinct_pairs(self.array, self._tree.query_pairs(reach, output_type="ndarray"))]

    @cached_property
    def _nearest(self) -> list[tuple[np.ndarray, Neighbour]]:
        """For each kind, the nearest neighbour that any has in each of eight directions."""
        count = min(9, self._tree.n)
        found = self._tree.query(self._tree.data, range(1, count + 1))[1]
        pairs = np.column_stack([np.repeat(found[:, 0], count), found.ravel()])
        chosen: dict[tuple[int, int], tuple[np.ndarray, Neighbour]] = {}
        for pair, near in sorted(
            distinct_pairs(self.array, pairs[pairs[:, 0] != pairs[:, 1]]), key=lambda item: abs(item[1].offset)
        ):
            chosen.setdefault((near.own, round(np.angle(near.offset) * 4 / np.pi) % 8), (pair, near))
        return list(chosen.values())

    @cached_property
    def teachers(self) -> list[Neighbour]:
        """The neighbours whose fields the macro functions are made for."""
        return [near for _, near in self._nearest]

    @cached_property
    def systems(self) -> tuple[System, ...]:
        if self.settings.like:
            model = layout_of(*self.settings.model)
            if not np.array_equal(kind_numbers(model.array), kind_numbers(self.array)):
                raise Unlike("The array changes its kind, because its elements change in number or turn apart.")
            return tuple(map(held, model.systems, kinds(model.array), kinds(self.array)))
        close = self._within(
            1.5 * design_span(self.array.element) + 2 * abs(min((n.offset for n in self.teachers), key=abs, default=0))
        )
        settings = element_settings(kinds(self.array), close, self.settings)
        return tuple(discretise(kind, settings) for kind in kinds(self.array))

    @cached_property
    def cluster(self) -> np.ndarray:
        """The elements on which the macro functions are checked: the closest two, and two more if they are cheap."""
        if not self._nearest:
            return np.zeros(1, int)
        pair, at = self._nearest[0][0], places(self.array)
        apart = abs(at[:, None] - at[pair]).sum(axis=1)
        apart[pair] = 0
        members = np.argsort(apart, kind="stable")[:3]
        fourth = abs(at[:, None] - at[members]).sum(axis=1)
        fourth[members] = 0
        return np.argsort(fourth, kind="stable")[:4] if 4 * self.systems[0].size <= _CHECKED else pair

    def neighbour(self, own: int, other: int) -> Neighbour:
        """How one element lies to another."""
        at, numbers = places(self.array), kind_numbers(self.array)
        return Neighbour(int(numbers[own]), int(numbers[other]), complex(rounded(at[other] - at[own])))

    @cached_property
    def exact(self) -> list[Neighbour]:
        """The neighbours whose blocks are filled on the full basis, each in one direction only."""
        size = max(extent(system.bounds) for system in self.systems)
        reach = (
            2 * max(math.hypot(x, y) for s in self.systems for x in s.bounds[::2] for y in s.bounds[1::2])
            + NEAREST * size
        )
        close = [
            n
            for n in self._within(reach)
            if separation(self.systems[n.own], self.systems[n.other], n.offset) < NEAREST * size
        ]
        checked = [self.neighbour(*pair) for pair in combinations(self.cluster, 2)]
        return list(
            dict.fromkeys(min(near, _reversed(near), key=_order) for near in (*self.teachers, *checked, *close))
        )

    @cached_property
    def span(self) -> float:
        """The longest distance between two sources."""
        at = places(self.array)
        return (
            math.hypot(np.ptp(at.real), np.ptp(at.imag))
            + 2 * max(abs(v) for s in self.systems for v in s.bounds) * 2**0.5
        )


layout_of = lru_cache(maxsize=4)(Layout)


def _reversed(near: Neighbour) -> Neighbour:
    return Neighbour(near.other, near.own, 0j - near.offset)


def _order(near: Neighbour) -> tuple:
    return near.own, near.other, -near.offset.real, -near.offset.imag


class Reduced:
    """The array at the wavenumber `k0`, with each port behind `z0`.

    Every kind has `count` macro functions, the ports' voltages last. `own[kind]` is an element's block
    with itself, and `error` the largest difference in S from the full basis on the layout's cluster.
    """

    def __init__(
        self, layout: Layout, k0: float, z0: float, own: list[np.ndarray], near: dict[Neighbour, np.ndarray]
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
        near |= {_reversed(n): block.T for n, block in near.items()}
        ranked, weights = zip(*self._candidates(loaded, near), strict=True)
        reference, most = self._cluster(loaded, near), min(_MAX_MACROS, *(basis.shape[1] for basis in ranked))
        count = min(most, max(int((w > 3 * tolerance**0.5 / 10).sum()) for w in weights))
        while True:
            bases = [
                _with_ports(basis[:, :count], signs)
                for basis, signs in zip(ranked, polarities(layout.array), strict=True)
            ]
            self.own = [basis.T @ matrix @ basis for basis, matrix in zip(bases, loaded, strict=True)]
            self._near = {n: bases[n.own].T @ block @ bases[n.other] for n, block in near.items()}
            self.error = float(abs(abs(self._cluster(self.own, self._near, signed=True) - reference)).max())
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
        out[..., -self.ports :] = -waves * math.sqrt(8 / self.z0)
        return out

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
        self, loaded: list[np.ndarray], near: dict[Neighbour, np.ndarray]
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each kind, real functions (unknown, n) from the most to the least important, and their weights."""
        inverses, ports = [np.linalg.inv(matrix) for matrix in loaded], self.ports
        scales = [np.sqrt(np.where(d := abs(matrix.diagonal()), d, self.z0))[:, None] for matrix in loaded]
        rounds = [
            [
                inverse[:, -ports:] / np.linalg.norm(inverse[:-ports, -ports:] * s[:-ports], axis=0)
                for inverse, s in zip(inverses, scales, strict=True)
            ]
        ]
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
            columns = np.hstack([1e3 * rounds[0][kind], *(own[kind] for own in rounds[1:])])[:-ports] * scale[:-ports]
            u, s, _ = np.linalg.svd(np.ascontiguousarray(columns).view(float), full_matrices=False)
            found.append((u / scale[:-ports], s))
        return found

    def _cluster(self, own: list[np.ndarray], near: dict[Neighbour, np.ndarray], signed: bool = False) -> np.ndarray:
        """The cluster's S matrix plus the identity. Blocks that are not `signed` have their ports' own polarity."""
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
        sources[rows, np.arange(rows.size)] = -2 * signs / self.z0
        return signs[:, None] * np.linalg.solve(matrix, sources)[rows]


def reductions(layout: Layout, k0: np.ndarray, z0: float) -> Iterator[Reduced]:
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
                    layout, k, z0, [m[index] for m in own], {n: block[index] for n, block in near.items()}
                )
            yield reduced


def _mapped(by: np.ndarray | None, block: np.ndarray) -> np.ndarray:
    return block if by is None else by @ block


def _with_ports(basis: np.ndarray, signs: np.ndarray) -> np.ndarray:
    out = np.zeros((len(basis) + signs.size, basis.shape[1] + signs.size))
    out[: len(basis), : basis.shape[1]], out[len(basis) :, basis.shape[1] :] = basis, np.diag(signs)
    return out
