"""E and H at any point, inside the layers too, and the currents on the patches.

With P = φ + (Vʰ/k²)∗∇·J and A′ = A − (Wʰ/k²)∗∇·J, where Wʰ = (∂Vʰ/∂z)/(jωμ₀):

    E_t = −∇P − Vʰ∗J        H_t = ∇A′ × ẑ + ẑ × Wʰ∗J        H_z = ẑ·∇×(Vʰ∗J)/(jωμ₀)
"""

import math
from collections.abc import Iterable

import numpy as np

from ..greens.network import Spectrum, potentials
from ..model.stack import snap
from ..model.units import ETA0
from ..mom.kernels import sampling_for
from ..mom.system import System
from .sources import SheetSource, post_amplitudes, sheet_sources
from .window import Window, windows

_PHI, _EZ, _A, _VH, _WH, _VH_K2, _WH_K2 = range(7)
_BATCH = 300_000


def farthest(system: System, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> float:
    """A bound on the distance from any source to any of the points."""
    post = system.posts[0]
    return max(math.hypot(abs(x - post.x).max(), abs(y - post.y).max()) + system.span, abs(z).max())


def near_field(
    system: System, k0: float, state: np.ndarray, x: np.ndarray, y: np.ndarray, z: np.ndarray, paired: bool
) -> np.ndarray:
    """(Ex, Ey, Ez, Hx, Hy, Hz) with shape (6, z, x, y), or (6, z, point) if x and y are `paired`."""
    if not paired and 1 in (x.size, y.size):
        line = np.broadcast_arrays(x[:, None], y)
        return near_field(system, k0, state, line[0].ravel(), line[1].ravel(), z, True).reshape(6, -1, x.size, y.size)
    network = system.network
    sampling = sampling_for(network, np.array([k0]), farthest(system, x, y, z), 10 * system.finest)
    k, z = sampling.nodes, np.array([snap(height, network.heights) for height in z])
    out = np.empty((6, z.size, x.size) if paired else (6, z.size, x.size, y.size), complex)
    sources, tiles = sheet_sources(system, state), windows(x, y, paired, sampling)
    step = max(1, _BATCH // max(k.size * len(system.drives), out[0, 0].size))
    for heights in (slice(start, start + step) for start in range(0, z.size, step)):
        spectra = potentials(network, system.drives, Spectrum.proper(np.array(k0), k), z[heights])
        on_sheets = []
        for source in sources:
            own = spectra[..., source.drive]
            on_sheets.append(sampling.expand(np.concatenate([own, own[_VH:] / (k * k)[:, None]]).swapaxes(0, 1)))
        on_posts = [
            sampling.expand((spectra[:_VH] @ post_amplitudes(system, state, post).T).transpose(1, 3, 0, 2))
            for post in range(len(system.posts))
        ]
        for place, window in tiles:
            out[:, heights, *place] = _fields(system, k0, window, zip(sources, on_sheets, strict=True), on_posts)
    return out


def _fields(
    system: System, k0: float, window: Window, sheets: Iterable[tuple[SheetSource, np.ndarray]], posts: list[np.ndarray]
) -> np.ndarray:
    out = np.zeros((6, posts[0].shape[-1], *window.positions.shape), complex)
    ex, ey, ez, hx, hy, hz = out
    for source, kernels in sheets:
        conv = window.on_sheet(source, kernels)
        jx, jy, own, charge = source.jx, source.jy, source.divergence, source.divergence + source.landed
        ex -= conv(_PHI, charge, 0) + conv(_VH_K2, own, 0) + conv(_VH, jx)
        ey -= conv(_PHI, charge, 1) + conv(_VH_K2, own, 1) + conv(_VH, jy)
        ez += conv(_EZ, charge)
        hx += conv(_A, charge, 1) - conv(_WH_K2, own, 1) - conv(_WH, jy)
        hy -= conv(_A, charge, 0) - conv(_WH_K2, own, 0) - conv(_WH, jx)
        hz += (conv(_VH, jy, 0) - conv(_VH, jx, 1)) / (1j * k0 * ETA0)
    for post, kernels in enumerate(posts):
        value, by_x, by_y = window.on_post(system, post, kernels)
        out[:5] += -by_x[_PHI], -by_y[_PHI], value[_EZ], by_y[_A], -by_x[_A]
    return out


def surface_current(system: System, k0: float, state: np.ndarray, x: np.ndarray, y: np.ndarray, z: float) -> np.ndarray:
    """(Jx, Jy) in A/m on the grid x × y at the height of a sheet, both faces together; NaN off the metal.

    To the sheets' own functions it adds the probes' curl-free currents, ∇ψ with ψ̃ = −(∇·J)/k².
    """
    sources = [source for source in sheet_sources(system, state) if source.sheet.z == z]
    out, node = np.full((2, x.size, y.size), np.nan, complex), system.network.heights.index(z)
    divergence = np.array([dict(drive.sheet).get(node, 0.0) for drive in system.drives])
    for source in sources:
        sheet = source.sheet
        i, j = (np.flatnonzero((v > axis.low) & (v < axis.high)) for v, axis in ((x, sheet.x), (y, sheet.y)))
        if not (i.size and j.size):
            continue
        (cx, px), (cy, py) = sheet.x.values(x[i]), sheet.y.values(y[j])
        current = np.array([px @ source.jx @ cy.T, cx @ source.jy @ py.T])
        sampling = sampling_for(system.network, np.array([k0]), system.span, 10 * system.finest)
        kernel = sampling.expand(-1 / sampling.nodes**2)
        for place, window in windows(x[i], y[j], False, sampling):
            for other in sources:
                conv = window.on_sheet(other, kernel[:, None, None])
                current[:, *place] += conv(0, other.landed, 0)[0], conv(0, other.landed, 1)[0]
            for post in range(len(system.posts)):
                charges = post_amplitudes(system, state, post) @ divergence
                current[:, *place] += window.on_post(system, post, np.outer(kernel, charges))[1:]
        out[:, i[:, None], j] = current
    return out
