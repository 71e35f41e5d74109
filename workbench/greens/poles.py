"""Guided modes of a stack: the poles of its Green's functions.

Grounds cut the stack into regions that do not see each other. In each, the transverse field u
(E for TE, H for TM) obeys a Sturm–Liouville equation, so its Prüfer angle falls steadily as β rises
and passes a multiple of π at each mode. That counts the lossless modes exactly and brackets each.
They are then followed together into the lossy plane.

The unknown of an open region is α = √(β² − 1), the decay constant in air over k₀. In α there is
no branch point, so a mode at cut-off is an ordinary root. A closed region uses α².
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
from numba import njit

from ..model.checks import DesignError
from .network import Network


class Region(NamedTuple):
    """Layers between two grounds, or between a ground and air, and one polarisation."""

    thickness: np.ndarray
    permittivity: np.ndarray
    ground_below: bool
    ground_above: bool
    tm: bool


class Mode(NamedTuple):
    """One guided mode. `alpha` is √(β² − 1) at each frequency asked for, and NaN below cut-off."""

    name: str
    region: Region
    segments: slice
    order: int
    alpha: np.ndarray

    @property
    def beta(self) -> np.ndarray:
        """k/k₀."""
        return np.sqrt(1 + self.alpha**2)


def find_modes(network: Network, k0: np.ndarray) -> list[Mode]:
    """Every mode that is guided at one or more of the free-space wavenumbers `k0`.

    The uppermost region's modes are "TM0", "TE1", …, and those of the regions under it add ":2", ":3".
    """
    modes = []
    for number, (segments, *pair) in enumerate(_regions(network), start=1):
        found = []
        for region in pair:
            roots, converged = _roots(*region, np.ascontiguousarray(k0, float))
            if not converged:
                raise DesignError("The Stack's poles cannot be followed at so high a loss. Lower tan_delta.")
            first = int(not region.tm and (region.ground_below or region.ground_above))
            for order in np.flatnonzero(~np.isnan(roots).all(axis=0)):
                name = f"{'TM' if region.tm else 'TE'}{order + first}" + (f":{number}" if number > 1 else "")
                found.append(((order + first, region.tm), Mode(name, region, segments, int(order), roots[:, order])))
        modes += [mode for _, mode in sorted(found, key=lambda item: item[0])]
    return modes


def cutoff(mode: Mode, k0_guided: float) -> float:
    """The k₀ at which a mode sets in when losses are left out, given a k₀ at which it is guided."""
    thickness, permittivity, below, above, tm = mode.region

    def excess(k0: float) -> float:
        lowest = -1.0 if below and above else 0.0
        return _angle(k0 * thickness, permittivity.real.copy(), below, above, tm, lowest) - mode.order * math.pi

    low, high = 1e-9 * k0_guided, 2 * k0_guided
    if excess(low) > -1e-6:
        return 0.0
    return scipy.optimize.brentq(excess, low, high, xtol=1e-14 * high) if excess(high) > 0 else math.nan


@lru_cache(maxsize=32)
def _regions(network: Network) -> list[tuple[slice, Region, Region]]:
    """The segments, and the TM and TE problem, of each region, from the top down."""
    z, permittivity, grounded = network.arrays
    cuts = sorted({0, len(z) - 1, *np.flatnonzero(grounded)})
    regions = []
    for upper, lower in zip(cuts[:0:-1], cuts[-2::-1], strict=True):
        if z[upper] > z[lower]:  # else the two faces of one ground
            layers = (np.diff(z)[lower:upper], permittivity[lower:upper], bool(grounded[lower]), bool(grounded[upper]))
            regions.append((slice(lower, upper), Region(*layers, True), Region(*layers, False)))
    return regions


@njit(nogil=True, cache=True, error_model="numpy")
def _stretch(angle: float, factor: float) -> float:
    """The angle whose tangent is `factor` times that of `angle`, in the same quadrant and turn."""
    sin, cos = math.sin(angle), math.cos(angle)
    return angle + math.atan2((factor - 1) * sin * cos, cos * cos + factor * sin * sin)


@njit(nogil=True, cache=True, error_model="numpy")
def _angle(depth: np.ndarray, eps: np.ndarray, below: bool, above: bool, tm: bool, x: float) -> float:
    """Prüfer angle at the top less what the boundary asks for: n·π at the lossless mode of order n."""
    alpha2 = x if below and above else x * x
    angle = (math.pi / 2 if tm else 0.0) if below else math.atan2(1.0, x)
    for s in range(depth.size):
        gamma2, weight = alpha2 - (eps[s] - 1), eps[s] if tm else 1.0
        rate = math.sqrt(abs(gamma2))
        if gamma2 < 0 and rate * depth[s] > 1:
            angle = _stretch(_stretch(angle, rate / weight) + rate * depth[s], weight / rate)
        else:
            phase = rate * depth[s]
            ratio = depth[s] if phase < 1e-9 else (math.tan(phase) if gamma2 < 0 else math.tanh(phase)) / rate
            u, w = math.sin(angle), math.cos(angle)
            du, dw = weight * ratio * w, gamma2 * ratio * u / weight
            angle += math.atan2(du * w - dw * u, 1 + du * u + dw * w)
    return angle - ((math.pi / 2 if tm else math.pi) if above else math.atan2(1.0, -x))


@njit(nogil=True, cache=True, error_model="numpy")
def _newton_step(
    depth: np.ndarray, eps: np.ndarray, loss: float, below: bool, above: bool, tm: bool, x: complex
) -> complex:
    """F/F′ for the dispersion function F, with a share `loss` of each loss tangent."""
    alpha2, d_alpha2 = (x, 1 + 0j) if below and above else (x * x, 2 * x)
    u, w, du, dw = 1 + 0j, x, 0j, 1 + 0j
    if below:
        u, w, dw = (1 + 0j, 0j, 0j) if tm else (0j, 1 + 0j, 0j)
    for s in range(depth.size):
        e, d = complex(eps[s].real, loss * eps[s].imag), depth[s]
        gamma2, weight = alpha2 - (e - 1), e if tm else 1 + 0j
        q = gamma2 * d * d
        if abs(q) < 1e-4:
            c, sn, d_sn = 1 + q / 2 + q * q / 24, d * (1 + q / 6 + q * q / 120), d**3 * (1 / 6 + q / 60)
        else:  # cosh and sinh, both scaled by exp(−γd), which drops out of the ratio
            gamma = cmath.sqrt(gamma2)
            decay = cmath.exp(-2 * gamma * d)
            c, sn = (1 + decay) / 2, (1 - decay) / (2 * gamma)
            d_sn = (d * c - sn) / (2 * gamma2)
        d_c, d_sn = d * sn / 2 * d_alpha2, d_sn * d_alpha2
        du, dw = (
            c * du + d_c * u + weight * (sn * dw + d_sn * w),
            c * dw + d_c * w + (gamma2 * (sn * du + d_sn * u) + d_alpha2 * sn * u) / weight,
        )
        u, w = c * u + weight * sn * w, c * w + gamma2 * sn * u / weight
    value, slope = ((w, dw) if tm else (u, du)) if above else (w + x * u, dw + u + x * du)
    return value / slope if slope != 0 else 0j


@njit(nogil=True, cache=True, error_model="numpy")
def _polish(depth: np.ndarray, eps: np.ndarray, loss: float, below: bool, above: bool, tm: bool, x: np.ndarray) -> bool:
    """Aberth's iteration, in place: Newton's, with each root repelled by the rest so that none merge."""
    worst = 0.0
    for _ in range(60):
        worst = 0.0
        for i in range(x.size):
            step, repulsion = _newton_step(depth, eps, loss, below, above, tm, x[i]), 0j
            for j in range(x.size):
                if x[j] != x[i]:
                    repulsion += 1 / (x[i] - x[j])
            step /= 1 - step * repulsion
            x[i] -= step
            worst += abs(step) / (1 + abs(x[i]))
        if worst < 1e-13:
            break
    return worst < 1e-6  # twin modes of distant layers form a double root, good to half the digits


@njit(nogil=True, cache=True, error_model="numpy")
def _roots(
    thickness: np.ndarray, eps: np.ndarray, below: bool, above: bool, tm: bool, k0: np.ndarray
) -> tuple[np.ndarray, bool]:
    """α of each order at each k₀, and whether every root converged."""
    closed, real = below and above, np.empty(eps.size)
    densest, lossiest, total = 1.0, 0.0, 0.0
    for s in range(eps.size):
        real[s] = eps[s].real
        densest, lossiest, total = max(densest, real[s]), max(lossiest, -eps[s].imag), total + thickness[s]
    lowest, highest = (-1.0, densest - 1 + 1e-9) if closed else (0.0, math.sqrt(densest - 1))
    most = int(max(0.0, _angle(k0.max() * thickness, real, below, above, tm, lowest)) / math.pi) + 3
    out, converged = np.full((k0.size, most), complex(np.nan, np.nan)), True
    for f in range(k0.size):
        depth = k0[f] * thickness
        turns = (_angle(depth, real, below, above, tm, lowest) - 1e-14) / math.pi
        count = max(0, math.ceil(turns))
        x, spacing = np.zeros(count + 1, np.complex128), 1.0
        for n in range(count):
            low, high = lowest, highest
            for _ in range(60):
                middle = (low + high) / 2
                if _angle(depth, real, below, above, tm, middle) > n * math.pi:
                    low = middle
                else:
                    high = middle
            x[n] = (low + high) / 2
            if n:
                spacing = min(spacing, abs(x[n - 1] - x[n]) * (1.0 if closed else abs(x[n - 1] + x[n])))
        if lossiest:
            steps = int(min(2000.0, lossiest * (4 / (spacing + 1e-12) + 2 * (k0[f] * total) ** 2))) + 1
            for step in range(1, steps + 1):
                settled = _polish(depth, eps, step / steps, below, above, tm, x[:count])
            converged &= settled
            if not closed and count - turns < 0.25:
                # Loss can carry a root that is just short of cut-off onto the proper sheet.
                trial = x.copy()
                if _polish(depth, eps, 1.0, below, above, tm, trial) and abs(trial[count]) * k0[f] * total < 1:
                    x[count] = trial[count]
        for n in range(count + 1):
            if closed and n < count:
                out[f, n] = cmath.sqrt(x[n])
            elif x[n].real > 0:
                out[f, n] = x[n]
    return out, converged
