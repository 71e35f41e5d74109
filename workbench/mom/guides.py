"""A line without end: its lowest mode, and the two standing waves that stand in for it at a port.

Beyond a line port the line runs on, and carries only w(t)·cos βt and w(t)·sin βt times the mode's
profile, where t runs inward from the reference plane. The window w fades so slowly that they hardly
radiate, as the waves of an endless line do not. Their amplitudes are the port's current and voltage
(on slots, voltage and current). What the fading adds to their reactions is found on a *standard*,
the line between two such windows, and taken out. This is Kohn's variational principle for
scattering, so S stays reciprocal and power is conserved.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..greens.expansion import SPLIT, Sampling, ladder
from ..greens.network import Network
from ..greens.quadrature import panel_rule
from ..greens.sommerfeld import arch
from ..model.checks import DesignError
from ..model.pieces import Level
from ..model.stack import Ground, Layer, Stack
from . import losses
from .atoms import CHARGE, CURRENT, axis_atoms, smooth_table
from .axes import Axis
from .kernels import Medium, kernels_for, sampling_for, spectra

_PHASE, _ORDER = 8.0, 9  # of a cell along the line: radians in the densest layer, and functions
_LEAK = 1e-4
"""A lossless line leaks if Im β is over this share of β."""


class LineMode(NamedTuple):
    """A row a frequency. With a(t) = exp(−jβt), F is a·`along` along the line and −a′·`across` across it.

    `immittance` is the impedance of a strip, or the admittance of slots: twice the power over the
    square of the total of `along`, which is one.
    """

    beta: np.ndarray
    immittance: np.ndarray
    along: np.ndarray
    across: np.ndarray


@dataclass(frozen=True)
class Guide:
    """A line's cross-section: the cells `across`, each with its share of the total in `weights`, zero in a gap.

    `window` is the length of the window, and `k` the highest wavenumber that it has to follow.
    Messages call its port `name`.
    """

    stack: Stack
    level: Level
    across: Axis
    weights: tuple[float, ...]
    window: float
    k: float
    name: str = field(compare=False)

    @cached_property
    def medium(self) -> Medium:
        return Medium.of(self.stack, Network.of(self.stack, [self.level.z]), (self.level,))

    @cached_property
    def lossless(self) -> "Guide":
        items = [replace(item, tan_delta=0) if isinstance(item, Layer) else Ground() for item in self.stack.items]
        return replace(self, stack=Stack(items), level=self.level._replace(foil=None))

    @property
    def settling(self) -> float:
        """The length over which the fields of a discontinuity die out."""
        return ladder(min(2 * (self.across.length + ground_distance(self.stack, self.level)), _PHASE / self.k)) / 2**0.5

    def cells(self, low: float, high: float) -> Axis:
        """Cells for a window between two positions."""
        return Axis.plain(np.linspace(low, high, math.ceil(self.k * self.window / _PHASE) + 1).tolist(), _ORDER)

    def sampling(self, k0: np.ndarray) -> Sampling:
        finest = min(cell.high - cell.low for cell in self.across.cells) / 8000
        reach = 2 * (self.window + self.settling) + self.across.length
        return sampling_for(self.medium.network, k0, reach, min(finest, losses.finest_length([self.level])))


def ground_distance(stack: Stack, level: Level) -> float:
    """From a strip to its nearest ground; zero for a slot."""
    return min(abs(level.z - z) for z in stack.grounds)


def standing_waves(axis: Axis, t: np.ndarray, depth: np.ndarray, beta: np.ndarray) -> np.ndarray:
    """Coefficients (k₀, 2, current function) of w·cos βt and w·sin βt.

    `t` and `depth`, the share of the way through the window, are given at the `collocation` points.
    """
    phase = beta[:, None] * t
    samples = np.stack([np.cos(phase), np.sin(phase)], axis=1) * np.sin(np.pi / 2 * np.clip(depth, 0, 1)) ** 2
    return samples @ np.linalg.inv(axis.values(collocation(axis))[1]).T


def collocation(axis: Axis) -> np.ndarray:
    """A point for each current function: Chebyshev–Lobatto points in each cell."""
    inner = [c.low + (c.high - c.low) * np.sin(np.pi / 2 * np.arange(c.order) / c.order) ** 2 for c in axis.cells]
    return np.concatenate([*inner, [axis.high]])


def line_mode(guide: Guide, k0: np.ndarray) -> LineMode:
    """The lowest mode at each free-space wavenumber."""
    parts = [_mode(guide, tuple(k0[start : start + 256])) for start in range(0, k0.size, 256)]
    return LineMode(*map(np.concatenate, zip(*parts, strict=True)))


def leaks(guide: Guide, k0: np.ndarray) -> np.ndarray:
    """Where the line gives power to a surface or parallel-plate wave as it goes."""
    return line_mode(guide.lossless, k0).beta.imag != 0


def window_reactions(guide: Guide, k0: np.ndarray) -> np.ndarray:
    """What the window adds to the symmetric reactions (k₀, 2, 2) of the waves, with t = 0 at `settling` from it.

    The little that the window radiates is left in, since it shows in the far field too.
    """
    radiated = _standard(guide.lossless, tuple(k0)).real * ~leaks(guide, k0)[:, None, None]
    return _standard(guide, tuple(k0)) - radiated


@lru_cache(maxsize=32)
def _mode(guide: Guide, frequencies: tuple[float, ...]) -> LineMode:
    """The root in β² of the series immittance z, which is close to jωL + β²/(jωC)."""
    k0, axis, medium = np.array(frequencies), guide.across, guide.medium
    sampling = guide.sampling(k0)
    atoms = axis_atoms(axis, axis, sampling)
    weights = np.array(guide.weights)
    charges, crossed = (weights != 0)[axis.owners], np.append((weights != 0)[axis.owners], False)
    crossed[axis.first] &= np.append(False, weights != 0)
    total = np.zeros(axis.count)
    total[axis.first[:-1]] = weights
    total, slope, size = total[charges], axis.derivative[charges][:, crossed], int(charges.sum())
    on_charges = atoms.blocks[CHARGE, CHARGE][:, charges][:, :, charges]
    on_currents = atoms.blocks[CURRENT, CURRENT][:, crossed][:, :, crossed]
    divergence = np.hstack([np.eye(size), -slope])

    # Along the line the Gaussians transform in closed form; their smooth rest is integrated over ky.
    ky, step = panel_rule(arch(sampling.k_low / 100, sampling.k_max, axis.length, SPLIT * sampling.k_max), 10)
    fitted = sampling.gaussians(spectra(medium, k0, sampling.tail[:, None])[1][:, :, 0, 0, :2])
    widths = 0.25 / sampling.rates
    across, waves = np.exp(-np.outer(ky**2, widths)), np.cos(np.outer(atoms.delta, ky)) * (step / np.pi)

    def series(beta2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = fitted * np.exp(-np.outer(widths, beta2))[..., None]
        rest = spectra(medium, k0, np.sqrt(ky[:, None] ** 2 + beta2))[1][:, :, 0, 0, :2] - np.tensordot(across, own, 1)
        terms = np.concatenate([own * np.sqrt(sampling.rates / np.pi)[:, None, None], np.tensordot(waves, rest, 1)])
        vector, scalar = (np.tensordot(terms[..., kernel], on_charges, (0, 0)) for kernel in (0, 1))
        matrix = beta2[:, None, None] * (divergence.T @ scalar @ divergence)
        matrix[:, :size, :size] += vector
        matrix[:, size:, size:] += beta2[:, None, None] * np.tensordot(terms[..., 0], on_currents, (0, 0))
        # Bordered by the total, the matrix stays regular at the root.
        border = np.pad(total, (0, slope.shape[1] + 1))
        matrix = np.pad(matrix, ((0, 0), (0, 1), (0, 1)))
        matrix[:, -1], matrix[:, :, -1] = border, -border
        solution = np.linalg.solve(matrix, np.eye(border.size)[-1])
        return solution[:, -1], solution[:, :-1]

    beta2 = (k0 * medium.network.index) ** 2 * (1.01 + 0j)
    for _ in range(30):
        value, profile = series(beta2)
        rate = (series(beta2 * (1 + 1e-5))[0] - value) / (1e-5 * beta2)
        change = value / rate
        beta2 = beta2 - change
        if abs(change / beta2).max() < 1e-6:
            break
    else:
        raise DesignError(
            f"The line of {guide.name} guides no mode of its own: it is too wide, or it leaks away between two "
            "grounds, as a lone slot does. Use a narrower line, take away the second ground, or use a GapPort."
        )
    beta = np.sqrt(beta2)
    immittance = 1j * beta * rate
    if guide == guide.lossless:
        bound = abs(beta.imag) < _LEAK * beta.real
        beta, immittance = (np.where(bound, v.real, v) for v in (beta, immittance))
        profile = np.where(bound[:, None], profile.real, profile)
    along, over = np.zeros((k0.size, axis.count), complex), np.zeros((k0.size, axis.count + 1), complex)
    along[:, charges], over[:, crossed] = profile[:, :size], profile[:, size:]
    return LineMode(beta, immittance, along, over)


@lru_cache(maxsize=32)
def _standard(guide: Guide, frequencies: tuple[float, ...]) -> np.ndarray:
    """Reactions of the waves on the standard's left half with those on all of it, made symmetric."""
    k0, inner, outer = np.array(frequencies), guide.settling, guide.settling + guide.window
    mode, sampling = line_mode(guide, k0), guide.sampling(k0)
    middle = Axis.plain([-inner, 0.0, inner], _ORDER)
    axis = Axis(guide.cells(-outer, -inner).cells + middle.cells + guide.cells(inner, outer).cells)
    t = collocation(axis)
    waves = standing_waves(axis, t, (outer - abs(t)) / guide.window, mode.beta)
    left = waves * np.clip(axis.count / 2 + 0.5 - np.arange(axis.count + 1), 0, 1)
    x, y = axis_atoms(axis, axis, sampling), axis_atoms(guide.across, guide.across, sampling)
    kernels = kernels_for(guide.medium, k0, sampling).planar[0, 0, :, :2]
    table, count = smooth_table(sampling, kernels, x, y), sampling.count

    def reaction(kernel: int, kind_x: int, kind_y: int, profile: np.ndarray) -> np.ndarray:
        test, source = (w if kind_x == CURRENT else w @ axis.derivative.T for w in (left, waves))
        atoms, columns = x.blocks[kind_x, kind_x], source.reshape(-1, source.shape[2]).T.copy()
        half = (atoms.reshape(-1, len(columns)) @ columns.view(float)).view(complex).reshape(*atoms.shape[:2], -1, 2)
        along = test @ half.transpose(0, 2, 1, 3)
        over = np.einsum("fm,tmn,fn->tf", profile, y.blocks[kind_y, kind_y], profile)
        smooth = np.einsum("xyf,yf->xf", table[:, :, kernel], over[count:])
        return np.einsum("tf,tfab->fab", np.concatenate([kernels[:count, kernel] * over[:count], smooth]), along)

    charge = mode.along - mode.across @ guide.across.derivative.T
    total = reaction(0, CURRENT, CHARGE, mode.along) + reaction(0, CHARGE, CURRENT, mode.across)
    total += reaction(1, CHARGE, CHARGE, charge)
    return (total + total.swapaxes(1, 2)) / 2
