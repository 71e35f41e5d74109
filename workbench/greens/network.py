"""The stack as two nodal networks of transmission lines, one TM and one TE.

A node sits at every interface and at every height where a source begins or ends. For a radial
wavenumber k, with γ² = k² − k₀²εr, a segment of length d is a π section with series admittance
Yc·csch(γd) and two shunts Yc·tanh(γd/2), where Yc = jωε/γ (TM) or γ/(jωμ₀) (TE). Air adds its Yc
to each end node. A ground is two unconnected nodes of impressed voltage, its lower and its upper face.

The TM unknown is the potential φ, with E_t = −∇φ. A vertical current g(z), linear on a segment with
slope g′, drives the segment's ends with

    b_upper = (g_upper − g′·t/γ)/γ²,   b_lower = (−g_lower − g′·t/γ)/γ²,   t = tanh(γd/2),

and a sheet current J drives its node with b = −(∇·J)/k².
"""

import cmath
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit

from ..model.stack import Stack, permittivity_at
from ..model.units import ETA0


class Drive(NamedTuple):
    """The vertical structure of a TM source; any horizontal profile multiplies it.

    `wire` holds (segment, current at its lower end, current at its upper end). `sheet` holds
    (node, divergence of a sheet current there). `ground` holds (node, divergence of the field impressed
    on that face of a ground). Sheets and impressed fields drive the TE network with the same numbers.
    """

    wire: tuple[tuple[int, float, float], ...] = ()
    sheet: tuple[tuple[int, float], ...] = ()
    ground: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True)
class Network:
    """Node heights, the relative permittivity between neighbours, and which nodes are grounds."""

    heights: tuple[float, ...]
    permittivity: tuple[complex, ...]
    grounded: tuple[bool, ...]

    @classmethod
    def of(cls, stack: Stack, heights: Iterable[float] = ()) -> "Network":
        """The network of a stack, with further nodes at `heights`."""
        nodes = tuple(sorted([*{*stack.interfaces, *heights}, *stack.grounds]))
        return cls(
            nodes,
            tuple(permittivity_at(stack, (a + b) / 2) for a, b in pairwise(nodes)),
            tuple(z in stack.grounds for z in nodes),
        )

    def lossless(self) -> "Network":
        """The same network with every loss tangent zero."""
        return Network(self.heights, tuple(complex(eps.real) for eps in self.permittivity), self.grounded)

    def above(self, z: float) -> int:
        """The node at height `z`; of a ground's two, the upper."""
        return bisect_right(self.heights, z) - 1

    def unit_sheet(self, z: float) -> Drive:
        """A sheet current of unit divergence at the node of height `z`."""
        return Drive(sheet=((self.above(z), 1.0),))

    def unit_slot(self, z: float) -> Drive:
        """A field of unit divergence on both faces of the ground at height `z`."""
        return Drive(ground=((self.above(z) - 1, 1.0), (self.above(z), 1.0)))

    @cached_property
    def index(self) -> float:
        """Magnitude of the highest refractive index, air included."""
        return max(map(abs, self.permittivity), default=1.0) ** 0.5

    @cached_property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The three fields as arrays, for the kernels."""
        return np.array(self.heights), np.array(self.permittivity, complex), np.array(self.grounded)


class Spectrum(NamedTuple):
    """Flat arrays of spectral points: k₀, k², and the decay constant γ₀ in air, which picks the sheet."""

    k0: np.ndarray
    k2: np.ndarray
    gamma0: np.ndarray

    @classmethod
    def of(cls, k0: np.ndarray, k2: np.ndarray, gamma0: np.ndarray) -> "Spectrum":
        """Points from arrays that broadcast together."""
        k0, k2, gamma0 = np.broadcast_arrays(k0, k2, gamma0)
        return cls(k0.astype(float).ravel(), k2.astype(complex).ravel(), gamma0.astype(complex).ravel())

    @classmethod
    def proper(cls, k0: np.ndarray, k: np.ndarray) -> "Spectrum":
        """Points at radial wavenumbers `k` on the sheet where fields decay in air."""
        k2 = np.asarray(k, complex) ** 2
        return cls.of(k0, k2, np.sqrt(k2 - k0**2))


def reactions(network: Network, drives: tuple[Drive, ...], points: Spectrum) -> tuple[np.ndarray, np.ndarray]:
    """TM and TE reactions −∫E·J between drives, each of shape (point, drive, drive).

    Between unit sheets they are Vᵉ/k² and Vʰ; between a sheet and a slot, −Tᵉ/k² and −Tʰ; and between
    slots, −Yᵉ/k² and −Yʰ. Those signs keep the matrices symmetric.
    """
    return _reactions(*network.arrays, *_pack(network, drives), *points)


def potentials(network: Network, drives: tuple[Drive, ...], points: Spectrum, z: np.ndarray) -> np.ndarray:
    """Fields of the drives at heights `z`, shape (5, point, z, drive).

    The first three are TM: φ, E_z, and A with H_t = ∇A × ẑ. The last two are TE: Vʰ, which is −E for a unit
    current on each sheet or a unit field in each slot, and (∂Vʰ/∂z)/(jωμ₀).
    On a node, the values are those just above it.
    """
    return _potentials(*network.arrays, *_pack(network, drives), *points, np.ascontiguousarray(z, float))


def _pack(network: Network, drives: tuple[Drive, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    nodes = len(network.heights)
    wire = np.zeros((len(drives), nodes - 1, 2))
    sheet, ground = np.zeros((len(drives), nodes)), np.zeros((len(drives), nodes))
    for row, drive in enumerate(drives):
        for segment, lower, upper in drive.wire:
            wire[row, segment] = lower, upper
        for node, value in drive.sheet:
            sheet[row, node] += value
        for node, value in drive.ground:
            ground[row, node] += value
    return wire, sheet, ground


# Columns of the per-segment work array.
_GAMMA, _INVERSE, _TANH, _CSCH, _DEFICIT = range(5)
# Rows of the per-node work array: the admittance to the next node, and the elimination's factors.
_SERIES, _SHUNT, _PIVOT, _CARRY = range(4)


@njit(nogil=True, cache=True, error_model="numpy")
def _segments(z: np.ndarray, eps: np.ndarray, k0: float, gamma0: complex, out: np.ndarray) -> None:
    """γ, 1/γ, tanh(γd/2), csch(γd) and d − 2·tanh(γd/2)/γ of every segment, free of overflow."""
    for s in range(eps.size):
        d = z[s + 1] - z[s]
        if d == 0:  # between the faces of a ground
            out[s] = 0
            continue
        gamma = cmath.sqrt(gamma0 * gamma0 - k0 * k0 * (eps[s] - 1))
        inverse = 1 / gamma
        half = gamma * d / 2
        if half.real**2 + half.imag**2 < 1e-3:
            h2 = half * half
            shortfall = h2 * (1 / 3 - h2 * (2 / 15 - h2 * (17 / 315 - h2 * 62 / 2835)))
            t = half * (1 - shortfall)
            csch, deficit = (1 - t * t) / (2 * t), d * shortfall
        else:
            decay = cmath.exp(-2 * half) if half.real < 100 else 0j
            over = 1 / (1 - decay * decay)
            t, csch = (1 - decay) ** 2 * over, 2 * decay * over
            deficit = d - 2 * t * inverse
        out[s, _GAMMA], out[s, _INVERSE], out[s, _TANH] = gamma, inverse, t
        out[s, _CSCH], out[s, _DEFICIT] = csch, deficit


@njit(nogil=True, cache=True, error_model="numpy")
def _factor(
    eps: np.ndarray, grounded: np.ndarray, seg: np.ndarray, k0: float, gamma0: complex, tm: bool, lu: np.ndarray
) -> None:
    """Eliminate nodes from the bottom up. Admittances combine in series, so thin segments lose no digits.

    Numba would compile this once for each literal `tm`, so callers give a `np.bool_`.
    """
    nodes = grounded.size
    air = 1j * k0 / ETA0 / gamma0 if tm else -1j * gamma0 / (k0 * ETA0)
    lu[_SHUNT] = 0
    lu[_SERIES, nodes - 1] = 0
    lu[_SHUNT, 0] += air
    lu[_SHUNT, nodes - 1] += air
    for s in range(nodes - 1):
        yc = 1j * (k0 / ETA0) * eps[s] * seg[s, _INVERSE] if tm else seg[s, _GAMMA] * (-1j / (k0 * ETA0))
        lu[_SERIES, s] = yc * seg[s, _CSCH]
        lu[_SHUNT, s] += yc * seg[s, _TANH]
        lu[_SHUNT, s + 1] += yc * seg[s, _TANH]
    below = 0j
    for n in range(nodes):
        if grounded[n]:
            lu[_PIVOT, n], lu[_CARRY, n], below = 0, 0, lu[_SERIES, n]
        else:
            own = below + lu[_SHUNT, n]
            lu[_PIVOT, n] = 1 / (own + lu[_SERIES, n])
            lu[_CARRY, n] = lu[_SERIES, n] * lu[_PIVOT, n]
            below = own * lu[_CARRY, n]


@njit(nogil=True, cache=True, error_model="numpy")
def _substitute(grounded: np.ndarray, lu: np.ndarray, b: np.ndarray, v: np.ndarray) -> None:
    """Node voltages `v` for currents `b`, a row a drive. On entry `v` holds the grounds' voltages."""
    nodes = grounded.size
    for d in range(b.shape[0]):
        for n in range(nodes):
            if not grounded[n]:
                v[d, n] = (b[d, n] + (lu[_SERIES, n - 1] * v[d, n - 1] if n else 0j)) * lu[_PIVOT, n]
        for n in range(nodes - 2, -1, -1):
            v[d, n] += lu[_CARRY, n] * v[d, n + 1]


@njit(nogil=True, cache=True, error_model="numpy")
def _tm_sources(
    z: np.ndarray,
    wire: np.ndarray,
    sheet: np.ndarray,
    ground: np.ndarray,
    seg: np.ndarray,
    k2: complex,
    b: np.ndarray,
    v: np.ndarray,
) -> None:
    """The nodal drives `b` and impressed potentials `v` of the module's docstring."""
    over_k2 = 1 / k2
    for d in range(b.shape[0]):
        for n in range(z.size):
            b[d, n], v[d, n] = -sheet[d, n] * over_k2, ground[d, n] * over_k2
        for s in range(z.size - 1):
            lower, upper = wire[d, s, 0], wire[d, s, 1]
            if lower or upper:
                inverse = seg[s, _INVERSE]
                spread = (upper - lower) / (z[s + 1] - z[s]) * seg[s, _TANH] * inverse
                b[d, s] += (-lower - spread) * inverse * inverse
                b[d, s + 1] += (upper - spread) * inverse * inverse


@njit(nogil=True, cache=True, error_model="numpy")
def _add_inflows(
    ground: np.ndarray, lu: np.ndarray, b: np.ndarray, v: np.ndarray, sign: float, out: np.ndarray
) -> None:
    """Add the currents that each drive sends into the faces that each impresses a field on."""
    drives, nodes = ground.shape
    for i in range(drives):
        for n in range(nodes):
            if ground[i, n]:
                for j in range(drives):
                    inflow = b[j, n] - lu[_SHUNT, n] * v[j, n]
                    if n + 1 < nodes:
                        inflow -= lu[_SERIES, n] * (v[j, n] - v[j, n + 1])
                    if n:
                        inflow -= lu[_SERIES, n - 1] * (v[j, n] - v[j, n - 1])
                    out[i, j] += sign * ground[i, n] * inflow


@njit(nogil=True, cache=True, error_model="numpy")
def _te_sources(ground: np.ndarray, v: np.ndarray) -> None:
    for d in range(v.shape[0]):
        for n in range(v.shape[1]):
            v[d, n] = -ground[d, n]


@njit(nogil=True, cache=True, error_model="numpy")
def _reactions(
    z: np.ndarray,
    eps: np.ndarray,
    grounded: np.ndarray,
    wire: np.ndarray,
    sheet: np.ndarray,
    ground: np.ndarray,
    k0: np.ndarray,
    k2: np.ndarray,
    gamma0: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    drives, nodes = sheet.shape
    tm, te = (np.zeros((k0.size, drives, drives), np.complex128), np.zeros((k0.size, drives, drives), np.complex128))
    seg, lu = np.empty((nodes, 5), np.complex128), np.empty((4, nodes), np.complex128)
    b, v = np.empty((drives, nodes), np.complex128), np.empty((drives, nodes), np.complex128)
    current = sheet.astype(np.complex128)
    for p in range(k0.size):
        _segments(z, eps, k0[p], gamma0[p], seg)
        _factor(eps, grounded, seg, k0[p], gamma0[p], np.bool_(True), lu)
        _tm_sources(z, wire, sheet, ground, seg, k2[p], b, v)
        _substitute(grounded, lu, b, v)
        for i in range(drives):
            for n in range(nodes):
                if b[i, n] != 0:
                    for j in range(drives):
                        tm[p, i, j] += k2[p] * b[i, n] * v[j, n]
        _add_inflows(ground, lu, b, v, 1.0, tm[p])
        for s in range(nodes - 1):
            d, over = z[s + 1] - z[s], seg[s, _INVERSE] ** 2
            if d == 0:
                continue
            charge = k2[p] * seg[s, _DEFICIT] * over * over * (-1j * ETA0 / (k0[p] * d * d)) / eps[s]
            inductive = 1j * (k0[p] * ETA0 * d / 6) * over
            for i in range(drives):
                li, ui = wire[i, s, 0], wire[i, s, 1]
                if li or ui:
                    for j in range(drives):
                        lj, uj = wire[j, s, 0], wire[j, s, 1]
                        overlap = li * (2 * lj + uj) + ui * (lj + 2 * uj)
                        tm[p, i, j] += charge * ((ui - li) * (uj - lj)) + inductive * overlap
        _factor(eps, grounded, seg, k0[p], gamma0[p], np.bool_(False), lu)
        _te_sources(ground, v)
        _substitute(grounded, lu, current, v)
        _add_inflows(ground, lu, current, v, -1.0, te[p])
        for i in range(drives):
            for n in range(nodes):
                if sheet[i, n]:
                    for j in range(drives):
                        te[p, i, j] += sheet[i, n] * v[j, n]
    return tm, te


@njit(nogil=True, cache=True, error_model="numpy")
def _between(gamma: complex, length: float, height: float) -> tuple[complex, complex]:
    """sinh(γ·height)/sinh(γ·length), and its derivative with respect to height."""
    rising, falling = cmath.exp(-gamma * (length - height)), cmath.exp(-gamma * (length + height))
    over = 1 / (1 - rising * falling)
    return (rising - falling) * over, gamma * (rising + falling) * over


@njit(nogil=True, cache=True, error_model="numpy")
def _potentials(
    z: np.ndarray,
    eps: np.ndarray,
    grounded: np.ndarray,
    wire: np.ndarray,
    sheet: np.ndarray,
    ground: np.ndarray,
    k0: np.ndarray,
    k2: np.ndarray,
    gamma0: np.ndarray,
    heights: np.ndarray,
) -> np.ndarray:
    drives, nodes = sheet.shape
    out = np.empty((5, k0.size, heights.size, drives), np.complex128)
    seg, lu = np.empty((nodes, 5), np.complex128), np.empty((4, nodes), np.complex128)
    b, ve = np.empty((drives, nodes), np.complex128), np.empty((drives, nodes), np.complex128)
    vh, current = np.zeros((drives, nodes), np.complex128), sheet.astype(np.complex128)
    for p in range(k0.size):
        _segments(z, eps, k0[p], gamma0[p], seg)
        _factor(eps, grounded, seg, k0[p], gamma0[p], np.bool_(True), lu)
        _tm_sources(z, wire, sheet, ground, seg, k2[p], b, ve)
        _substitute(grounded, lu, b, ve)
        _factor(eps, grounded, seg, k0[p], gamma0[p], np.bool_(False), lu)
        _te_sources(ground, vh)
        _substitute(grounded, lu, current, vh)
        over_jwmu = -1j / (k0[p] * ETA0)
        for h in range(heights.size):
            at, s = heights[h], -1
            while s + 1 < nodes and z[s + 1] <= at:
                s += 1
            lower, upper, inside = max(s, 0), min(s + 1, nodes - 1), 0 <= s < nodes - 1
            if inside:
                gamma, jwe, d = seg[s, _GAMMA], 1j * (k0[p] / ETA0) * eps[s], z[s + 1] - z[s]
                wu, du = _between(gamma, d, at - z[s])
                wl, dl = _between(gamma, d, z[s + 1] - at)
                dl = -dl
            else:
                gamma, jwe, d = gamma0[p], 1j * (k0[p] / ETA0), 1.0
                wu, du = 0j, 0j
                wl = cmath.exp(-gamma * abs(at - z[lower]))
                dl = gamma * wl if s < 0 else -gamma * wl
            over, over_jwe = 1 / (gamma * gamma), 1 / jwe
            for i in range(drives):
                slope = (wire[i, s, 1] - wire[i, s, 0]) / d if inside else 0.0
                g = wire[i, s, 0] + slope * (at - z[s]) if inside else 0.0
                offset = slope * over * over_jwe
                vl, vu = ve[i, lower] + offset, ve[i, upper] + offset
                rate = vl * dl + vu * du
                out[0, p, h, i] = vl * wl + vu * wu - offset
                out[1, p, h, i] = (-1j * k0[p] * ETA0 * g - k2[p] * rate) * over
                out[2, p, h, i] = (g - jwe * rate) * over
                out[3, p, h, i] = vh[i, lower] * wl + vh[i, upper] * wu
                out[4, p, h, i] = (vh[i, lower] * dl + vh[i, upper] * du) * over_jwmu
    return out
