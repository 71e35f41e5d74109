"""Linear devices for an antenna's ports. Each gives its S matrices (frequency, port, port) on a real `z0`."""

import cmath
import math
import numbers
from dataclasses import dataclass

import numpy as np

from .checks import DesignError, finite, positive, store
from .parts import millimetre_hint
from .units import C0


class Device:
    """A circuit with `ports` ports, each between a terminal and the common ground."""

    ports = 2

    def scattering(self, frequency: np.ndarray, z0: float) -> np.ndarray:
        raise NotImplementedError


def renormalised(s: np.ndarray, old: float | np.ndarray, new: float) -> np.ndarray:
    """S matrices on the real impedances `old`, one or shape (..., port), as those on `new`."""
    old = np.broadcast_to(old, s.shape[:-1])
    gamma, scale, identity = (new - old) / (new + old), (new + old) / np.sqrt(old), np.eye(s.shape[-1])
    moved = (s - gamma[..., None] * identity) @ np.linalg.inv(identity - gamma[..., None] * s)
    return scale[..., None] * moved / scale[..., None, :]


def _at_least(device: Device, least: float, *names: str) -> None:
    for name in names:
        value = finite(f"{type(device).__name__} {name}", getattr(device, name))
        if value < least:
            raise DesignError(f"{type(device).__name__} {name} is {value:g}. Give {least:g} or more, in SI units.")
        store(device, **{name: value})


@dataclass(frozen=True)
class Load(Device):
    """An `impedance` in Ω, which may be complex, 0 for a short or `math.inf` for an open."""

    impedance: complex
    ports = 1

    def __post_init__(self) -> None:
        if not isinstance(self.impedance, numbers.Complex) or cmath.isnan(self.impedance):
            raise DesignError(f"Load impedance is {self.impedance!r}. Give one number in Ω, such as 50 or 20 - 35j.")

    def scattering(self, frequency: np.ndarray, z0: float) -> np.ndarray:
        if self.impedance == -z0:
            raise DesignError(f"A Load of {-z0:g} Ω has no S matrix on z0 = {z0:g} Ω. Solve with another z0.")
        gamma = 1 if cmath.isinf(self.impedance) else (self.impedance - z0) / (self.impedance + z0)
        return np.full((frequency.size, 1, 1), gamma, complex)


@dataclass(frozen=True)
class Line(Device):
    """A TEM line of `length` in metres and impedance `z0` in Ω, with an `attenuation` in dB/m."""

    length: float
    z0: float = 50.0
    eps_eff: float = 1.0
    attenuation: float = 0.0

    def __post_init__(self) -> None:
        _at_least(self, 0, "length", "attenuation")
        _at_least(self, 1, "eps_eff")
        store(self, z0=positive("Line z0", self.z0))

    def scattering(self, frequency: np.ndarray, z0: float) -> np.ndarray:
        turns = frequency * math.sqrt(self.eps_eff) * self.length / C0
        if turns.max() > 1000:
            raise DesignError(
                f"A Line is {turns.max():.0f} wavelengths long. Shorten it." + millimetre_hint(self.length)
            )
        through = np.exp(-2j * np.pi * turns) * 10 ** (-self.attenuation * self.length / 20)
        return renormalised(through[:, None, None] * (1 - np.eye(2)), self.z0, z0)


@dataclass(frozen=True)
class Amplifier(Device):
    """A gain block from port 1 to port 2, matched to `z0`. `gain` and `isolation` are in dB, and `phase` in degrees.

    With no `isolation`, nothing passes backward.
    """

    gain: float
    phase: float = 0.0
    z0: float = 50.0
    isolation: float | None = None

    def __post_init__(self) -> None:
        store(self, phase=finite("Amplifier phase", self.phase), z0=positive("Amplifier z0", self.z0))
        if finite("Amplifier gain", self.gain) > 200:
            raise DesignError(f"Amplifier gain is {self.gain:g}. Give it in dB, such as 10.")
        _at_least(self, 0, *["isolation"] * (self.isolation is not None))

    def scattering(self, frequency: np.ndarray, z0: float) -> np.ndarray:
        backward = 0 if self.isolation is None else 10 ** (-self.isolation / 20)
        s = np.array([[0, backward], [cmath.rect(10 ** (self.gain / 20), math.radians(self.phase)), 0]])
        return np.repeat(renormalised(s, self.z0, z0)[None], frequency.size, axis=0)


@dataclass(frozen=True)
class FET(Device):
    """A small-signal transistor with its source grounded: the gate is port 1, and the drain port 2.

    `gm` is in siemens. `r_in` and `r_out`, in Ω, lie across the gate and the drain. Capacitances are in farads.
    """

    gm: float
    r_in: float
    r_out: float
    c_gs: float = 0.0
    c_gd: float = 0.0
    c_ds: float = 0.0

    def __post_init__(self) -> None:
        _at_least(self, 0, "gm", "c_gs", "c_gd", "c_ds")
        store(self, r_in=positive("FET r_in", self.r_in), r_out=positive("FET r_out", self.r_out))
        if self.gm >= 10 or max(self.c_gs, self.c_gd, self.c_ds) > 1e-6:
            raise DesignError(
                "FET gm is in siemens and its capacitances in farads. Write 33e-3 for 33 mS, and 1e-12 for 1 pF."
            )

    def scattering(self, frequency: np.ndarray, z0: float) -> np.ndarray:
        capacitance = np.diag([self.c_gs, self.c_ds]) + self.c_gd * np.array([[1, -1], [-1, 1]])
        y = (
            np.array([[1 / self.r_in, 0], [self.gm, 1 / self.r_out]])
            + 2j * np.pi * frequency[:, None, None] * capacitance
        )
        return 2 * np.linalg.inv(np.eye(2) + z0 * y) - np.eye(2)
