"""E and H at any point, inside the layers too, and the currents on the sheets.

With φ, E_z, A, Vʰ and Wʰ = (∂Vʰ/∂z)/(jωμ₀) from `network.potentials`, P = φ + Vʰ/k² and Q = A − Wʰ/k²:

    metal    E_t = −∇P∗∇·J − Vʰ∗J          H_t = ẑ × (Wʰ∗J − ∇Q∗∇·J)     H_z = ẑ·∇×Vʰ∗J/(jωμ₀)
    slot     E_t = ẑ × (k²φ∗F + ∇P∗∇·F)    H_t = −k²A∗F − ∇Q∗∇·F         H_z = Vʰ∗∇·F/(jωμ₀)

Probes, and the charges that they land, are TM only.
"""

import math
from functools import lru_cache, partial

import numpy as np

from ..greens.network import Spectrum, potentials
from ..model.shapes import Bounds, extent
from ..model.stack import snap
from ..model.units import ETA0
from ..mom.kernels import sampling_for
from ..mom.mesh_blocks import farthest_apart
from ..mom.system import System
from ..mom.threads import blas_threads
from .lumps import Lumped
from .sources import sheet_sources
from .window import LANDED, OWN, Convolutions, Window, windows

_EZ, _VH, _WH, _P, _Q, _PHI, _A = range(7)
"""A sheet's kernels. A slot has k²A in place of Wʰ, and k²φ in place of φ."""
Field = tuple[np.ndarray, ...]
"""Ex, Ey, Ez, Hx, Hy and perhaps Hz."""
_BATCH = 300_000
_CLEAR = 0.3
"""From a height of this share of its size, a sheet acts as a few points. That pays for many copies of it."""


def farthest(bounds: Bounds, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> float:
    """A bound on the distance from any source within `bounds` to any of the points."""
    return max(farthest_apart(bounds, (x.min(), y.min(), x.max(), y.max())), abs(z).max())


@blas_threads()
def near_field(
    system: System,
    k0: float,
    states: np.ndarray,
    places: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    z: np.ndarray,
    paired: bool,
) -> np.ndarray:
    """(Ex, Ey, Ez, Hx, Hy, Hz) with shape (6, z, x, y), or (6, z, point) if x and y are `paired`.

    The sources are copies of a system at the `places` x + jy, with `states` (place, size).
    """
    if not paired and 1 in (x.size, y.size):
        xs, ys = (v.ravel() for v in np.broadcast_arrays(x[:, None], y))
        return near_field(system, k0, states, places, xs, ys, z, True).reshape(6, -1, x.size, y.size)
    network, (x0, y0, x1, y1) = system.network, system.bounds
    bounds = x0 + places.real.min(), y0 + places.imag.min(), x1 + places.real.max(), y1 + places.imag.max()
    sampling = sampling_for(network, np.array([k0]), farthest(bounds, x, y, z), 10 * system.finest)
    k, z = sampling.nodes, np.array([snap(height, network.heights) for height in z])
    out = np.zeros((6, z.size, x.size) if paired else (6, z.size, x.size, y.size), complex)
    k2, step = (k * k)[:, None], max(1, _BATCH // max(k.size * len(system.drives), out[0, 0].size))

    @lru_cache(maxsize=1)
    def tiles(at: complex) -> list[tuple[tuple, Window]]:
        return windows(x - at.real, y - at.imag, paired, sampling)

    def add(components: Field, *where: slice | np.ndarray) -> None:
        for total, part in zip(out, components, strict=False):
            total[where] += part

    for heights in (slice(start, start + step) for start in range(0, z.size, step)):
        spectra, close = potentials(network, system.drives, Spectrum.proper(np.array(k0), k), z[heights]), []
        for source in (source for source in sheet_sources(system, states) if spectra[..., source.drive].any()):
            phi, ez, a, vh, wh = spectra[..., source.drive]
            slot, landed = source.sheet.level.slot, bool(source.landed.any())
            own = [ez, vh, k2 * a if slot else wh, phi + vh / k2, a - wh / k2]
            own += [k2 * phi] if slot else [phi, a] if landed else []
            kernels, rise = sampling.expand(np.stack(own, axis=1)), abs(z[heights] - source.sheet.z).min()
            field = partial(_of_slot, k0=k0) if slot else partial(_of_metal, k0=k0, landed=landed)
            if places.size > 3 and rise >= _CLEAR * extent(source.sheet.bounds):
                positions = x + 1j * y if paired else x[:, None] + 1j * y
                add(field(Lumped(source, places, positions, kernels, sampling, rise)), heights)
            else:
                close.append((source, kernels, field, rise))
        posts = [post for post, drives in enumerate(system.post_drives) if spectra[..., drives].any()]
        for index, at in enumerate(places.tolist() if close or posts else ()):
            for source, kernels, field, rise in close:
                one = source._replace(currents=source.currents[index], landed=source.landed[index])
                for place, window in tiles(at):
                    add(field(window.on_sheet(one, kernels, rise)), heights, *place)
            for post in posts:
                kernels = sampling.expand(
                    (spectra[:3] @ system.post_amplitudes(states[index], post).T).transpose(1, 3, 0, 2)
                )
                for place, window in tiles(at):
                    value, by_x, by_y = window.on_post(system, post, kernels)
                    add((-by_x[0], -by_y[0], value[1], by_y[2], -by_x[2]), heights, *place)
    return out


def _of_metal(given: Convolutions, k0: float, landed: bool) -> Field:
    by_e, by_h = ({OWN: own} | ({LANDED: other} if landed else {}) for own, other in ((_P, _PHI), (_Q, _A)))
    (ex, ey), (hy, hx) = given.gradient(by_e) + given.vector(_VH), given.vector(_WH) - given.gradient(by_h)
    return -ex, -ey, given.value(_EZ, OWN, LANDED), -hx, hy, given.curl(_VH) * (-1j / (k0 * ETA0))


def _of_slot(given: Convolutions, k0: float) -> Field:
    (ey, ex), (hx, hy) = given.vector(_PHI) + given.gradient({OWN: _P}), given.vector(_WH) + given.gradient({OWN: _Q})
    return -ex, ey, -given.curl(_EZ), -hx, -hy, given.value(_VH, OWN) * (-1j / (k0 * ETA0))


def surface_current(system: System, k0: float, state: np.ndarray, x: np.ndarray, y: np.ndarray, z: float) -> np.ndarray:
    """The current on the grid x × y at the height of a sheet, shape (2, x, y); NaN off the sheets.

    On metal it is J in A/m, both faces together. To the sheets' own functions that adds the probes'
    curl-free currents, ∇ψ with ψ̃ = −(∇·J)/k². In slots it is the magnetic current E × ẑ, in V/m.
    """
    sources = [source for source in sheet_sources(system, state) if source.sheet.z == z]
    out = np.full((2, x.size, y.size), math.nan, complex)
    for source in sources:
        own = source.sheet.values(source.currents, x, y)
        out = np.where(np.isnan(own), out, own)
    i, j = (np.flatnonzero(~np.isnan(out[0]).all(axis=axis)) for axis in (1, 0))
    divergence = np.array([dict(drive.sheet).get(system.network.above(z), 0.0) for drive in system.drives])
    if not (system.posts and i.size and divergence.any()):
        return out
    sampling = sampling_for(system.network, np.array([k0]), system.span, 10 * system.finest)
    kernel, added = sampling.expand(-1 / sampling.nodes**2), np.zeros((2, i.size, j.size), complex)
    for place, window in windows(x[i], y[j], False, sampling):
        for source in (source for source in sources if source.landed.any()):
            added[:, *place] += window.on_sheet(source, kernel[:, None, None]).gradient({LANDED: 0})[:, 0]
        for post in range(len(system.posts)):
            charges = system.post_amplitudes(state, post) @ divergence
            added[:, *place] += window.on_post(system, post, np.outer(kernel, charges))[1:]
    out[:, i[:, None], j] += added
    return out
