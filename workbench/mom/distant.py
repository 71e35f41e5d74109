"""Reactions between the macro functions of elements that are well apart, at many offsets at once.

Each kernel is interpolated over the differences of position between two parts. The weights that go
with those points are found once, and every offset is then one row of a matrix product.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..greens.expansion import Sampling
from ..greens.quadrature import chebyshev_points, interpolation, points_for
from . import progress
from .kernels import Medium, spectra
from .mesh_blocks import radial_of
from .system import System

NEAREST = 0.45
"""This method serves where the gap between two elements is at least this share of their longer side."""
_POINTS = 200_000


class Macros(NamedTuple):
    """An element's macro functions: `states` (macro, size) in its `system`."""

    system: System
    states: np.ndarray


class _Samples(NamedTuple):
    sampling: Sampling
    tm: np.ndarray
    planar: np.ndarray


def distant_blocks(
    own: Macros, other: Macros, offsets: np.ndarray, gap: float, k0: float, sampling: Sampling
) -> np.ndarray:
    """Reactions (offset, own macro, other macro), at offsets x + jy that leave `gap` or more between the elements."""
    samples = _samples(own.system.medium, k0, sampling)
    out = np.zeros((offsets.size, len(own.states), len(other.states)), complex)
    for a in progress.over(range(len(own.system.sheets))):
        for b in range(len(other.system.sheets)):
            out += _sheets(own, a, other, b, offsets, gap, samples)
    posts = [[_post_spectra(side, post, sampling) for post in range(len(side.system.posts))] for side in (own, other)]
    for post, spectrum in zip(own.system.posts, posts[0], strict=True):
        for b in range(len(other.system.sheets)):
            out += _post_on_sheet(spectrum, complex(post.x, post.y) - offsets, other, b, gap, samples)
        for second, others in zip(other.system.posts, posts[1], strict=True):
            radial = radial_of(sampling, sampling.expand(spectrum @ samples.tm @ others.swapaxes(1, 2)), gap)
            out += radial(abs(complex(post.x - second.x, post.y - second.y) - offsets), False).reshape(out.shape)
    for post, spectrum in zip(other.system.posts, posts[1], strict=True):
        for a in range(len(own.system.sheets)):
            out += _post_on_sheet(spectrum, complex(post.x, post.y) + offsets, own, a, gap, samples).swapaxes(1, 2)
    return out


@lru_cache(maxsize=2)
def _samples(medium: Medium, k0: float, sampling: Sampling) -> _Samples:
    tm, planar = spectra(medium, np.array([k0]), sampling.nodes[:, None])
    return _Samples(sampling, tm[:, 0], planar[:, 0])


def _count(half: float, gap: float, k: float) -> int:
    """Chebyshev points over ±`half` for a kernel that turns at the rate `k`, and is singular `gap` away."""
    return max(points_for(k * half, 5), int(9 / math.asinh(gap / half)) + 2)


def _weights(macros: Macros, index: int, counts: tuple[int, int], turned: bool) -> np.ndarray:
    """Weights (4, macro, x, y) on a sheet: of F, or if `turned` of ẑ × F; of its divergence; and of landed charges."""
    system, states = macros
    sheet = system.sheets[index]
    landed = states[:, system.sheet_unknowns :] @ system.landings[:, system.source_rows[index]]
    landed = np.zeros((len(states), sheet.charges)) if sheet.level.slot else landed
    fx, fy, charges = sheet.on_grid(states[:, system.sheet_rows[index]], landed, counts)
    fx, fy = (-fy, fx) if turned else (fx, fy)
    x0, y0, x1, y1 = sheet.bounds
    return np.stack([fx, fy, -_slopes(counts[0]).T @ fx / (x1 - x0) - fy @ _slopes(counts[1]) / (y1 - y0), charges])


@lru_cache(maxsize=64)
def _slopes(count: int) -> np.ndarray:
    """From values at the Chebyshev points of a unit length to derivatives there."""
    nodes, to_series = chebyshev_points(count)
    return 2 * chebyshev.chebvander(nodes, count - 2) @ chebyshev.chebder(to_series)


def _sheets(
    own: Macros, a: int, other: Macros, b: int, offsets: np.ndarray, gap: float, samples: _Samples
) -> np.ndarray:
    one, two = own.system.sheets[a], other.system.sheets[b]
    spectrum = samples.planar[:, own.system.sheet_drives[a], other.system.sheet_drives[b]]
    if not spectrum.any():  # a ground lies between
        return np.zeros(1)
    (low_a, high_a), (low_b, high_b) = (np.reshape(sheet.bounds, (2, 2)) for sheet in (one, two))
    half_a, half_b = (high_a - low_a) / 2, (high_b - low_b) / 2
    nx, ny = (_count(half, gap, samples.sampling.k_max) for half in half_a + half_b)
    mixed = one.level.slot != two.level.slot
    left = _weights(own, a, (nx, ny), mixed and one.level.slot)
    right = _weights(other, b, (nx, ny), mixed and two.level.slot)
    maps, deltas = [], []
    for axis, count in enumerate((nx, ny)):
        nodes, half = chebyshev_points(count)[0], half_a[axis] + half_b[axis]
        differences = (half_a[axis] * nodes[:, None] - half_b[axis] * nodes) / half
        maps.append(interpolation(count, differences.ravel()).reshape(count, count, count))
        deltas.append((low_a + half_a - low_b - half_b)[axis] + half * nodes)
    # Both have the axes (channel, difference, macro, the other's x, own y).
    u = np.tensordot(left, maps[0], (2, 0)).transpose(0, 4, 1, 3, 2).reshape(4, nx * len(own.states), -1)
    v = np.tensordot(right, maps[1], (3, 1)).transpose(0, 4, 1, 2, 3).reshape(4, ny * len(other.states), -1)
    products = [u[0] @ v[0].T + u[1] @ v[1].T, u[2] @ v[2].T]
    if left[3].any() or right[3].any():
        products.append(u[2] @ v[3].T + u[3] @ (v[2] + v[3]).T)
    weights = np.reshape(products, (-1, nx, len(own.states), ny, len(other.states))).transpose(1, 3, 0, 2, 4)
    weights = weights.reshape(-1, len(own.states) * len(other.states))
    radial = radial_of(samples.sampling, samples.sampling.expand(spectrum[:, : len(products)]), gap)
    differences = (deltas[0][:, None] + 1j * deltas[1]).ravel()
    parts = np.array_split(offsets, math.ceil(offsets.size * differences.size / _POINTS))
    blocks = [
        radial(abs(differences - part[:, None]).ravel(), False).reshape(part.size, -1) @ weights for part in parts
    ]
    return np.concatenate(blocks).reshape(offsets.size, len(own.states), -1)


def _post_spectra(macros: Macros, post: int, sampling: Sampling) -> np.ndarray:
    """Spectra (k, macro, drive) of a post. Far away only a profile's low moments count, so a blurred twin serves."""
    system, k2 = macros.system, sampling.nodes[:, None] ** 2
    second, fourth = np.array(
        [[weights @ radii**n for n in (2, 4)] for radii, weights in (p.rings(6) for p in system.bases[post].profiles)]
    ).T
    twins = np.exp(-k2 * second / 4) * (1 + k2 * k2 * (fourth / 64 - second**2 / 32))
    return np.tensordot(twins, system.post_amplitudes(macros.states, post), (1, 1))


def _post_on_sheet(
    spectrum: np.ndarray, at: np.ndarray, macros: Macros, index: int, gap: float, samples: _Samples
) -> np.ndarray:
    """Reactions (place, the post's macro, the sheet's macro) with a post at each of the places `at`."""
    sheet, sampling = macros.system.sheets[index], samples.sampling
    kernel = (spectrum @ samples.tm[:, :, macros.system.sheet_drives[index], None])[..., 0] * (
        1j if sheet.level.slot else 1
    )
    (low, high), radial = np.reshape(sheet.bounds, (2, 2)), radial_of(sampling, sampling.expand(kernel), gap)
    nx, ny = (_count(half, gap, sampling.k_max) for half in (high - low) / 2)
    charges = _weights(macros, index, (nx, ny), sheet.level.slot)[2:].sum(axis=0).reshape(len(macros.states), -1)
    x, y = (
        low[axis] + (high - low)[axis] * (chebyshev_points(count)[0] + 1) / 2 for axis, count in enumerate((nx, ny))
    )
    points = (x[:, None] + 1j * y).ravel()
    parts = np.array_split(at, math.ceil(at.size * points.size / _POINTS))
    blocks = [
        charges @ radial(abs(points - part[:, None]).ravel(), False).reshape(part.size, points.size, -1)
        for part in parts
    ]
    return np.concatenate(blocks).swapaxes(1, 2)
