"""A plane wave: what it drives, and its field in the bare stack."""

import math

import numpy as np

from ..greens.network import Network, potentials
from ..model.parts import PlaneWave
from ..model.stack import Stack, snap
from ..model.units import ETA0
from ..mom.system import System
from .far import FAR_SCALE, direction, far_field, radiating_points
from .radiators import Radiator

_ROWS = 256


def wave_reactions(system: System, wave: PlaneWave, k0: np.ndarray) -> np.ndarray:
    """−∫E·J of the wave with each entry of the state vector; shape (k₀, size).

    The wave is that of a distant dipole, so by reciprocity this is each function's own far field.
    """
    theta, phi, out = np.radians([wave.theta]), np.radians([wave.phi]), np.empty((k0.size, system.size), complex)
    for start in range(0, system.size, _ROWS):
        states = np.eye(min(_ROWS, system.size - start), system.size, start)
        states = np.broadcast_to(states, (k0.size, *states.shape))
        out[:, start : start + _ROWS] = far_field(Radiator(system, k0, states), theta, phi)[
            int(wave.polarization == "phi"), ..., 0, 0
        ]
    return out * (4 * math.pi / (1j * k0 * ETA0 * FAR_SCALE))[:, None]


def bare_field(stack: Stack, wave: PlaneWave, k0: float, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """(Ex, Ey, Ez, Hx, Hy, Hz) with its reflection and transmission; shape (6, z, *positions).

    `x` and `y` broadcast together. A current sheet beyond all the heights launches the wave.
    """
    theta, phi = math.radians(wave.theta), math.radians(wave.phi)
    side, heights = math.copysign(1, math.cos(theta)), np.array([snap(height, stack.interfaces) for height in z])
    start = side * (max(side * np.append(heights, stack.interfaces)) + 1 / k0)
    network, (sine, cosine) = Network.of(stack, [start]), direction(np.array([theta]))
    points = radiating_points(np.array([k0]), sine, cosine)
    potential, ez, a, vh, wh = potentials(network, (network.unit_sheet(start),), points, heights)[:, 0, :, 0]
    u, v, normal = (
        np.array([math.cos(phi), math.sin(phi), 0]),
        np.array([-math.sin(phi), math.cos(phi), 0]),
        np.eye(3)[2],
    )
    slope = 1j * k0 * sine[0]  # the gradient, along u
    if wave.polarization == "theta":
        charge = -2 * side / ETA0 * slope
        e, h = np.outer(normal, ez) - np.outer(u, slope * potential), np.outer(-v, slope * a)
    else:
        charge = -2 * cosine[0] / ETA0
        e, h = np.outer(-v, vh), np.outer(normal, slope * vh / (1j * k0 * ETA0)) - np.outer(u, wh)
    phase = np.exp(slope * (x * u[0] + y * u[1]) + 1j * k0 * side * cosine[0] * start)
    return np.multiply.outer(charge * np.concatenate([e, h]), phase)
