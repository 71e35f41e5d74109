"""The S matrices of anything that can be connected, at a result's frequencies."""

from functools import reduce
from typing import Any

import numpy as np
import scipy
import xarray as xr

from ..model.checks import DesignError
from ..model.devices import Device, renormalised
from ..model.units import frequency_text


def scattering(circuit: Any, frequency: np.ndarray, z0: float) -> np.ndarray:
    """Shape (frequency, port, port), on `z0`. A list is a chain, which may end in a one-port."""
    if isinstance(circuit, Device):
        return circuit.scattering(frequency, z0)
    if isinstance(circuit, list | tuple) and circuit:
        return reduce(_chained, (scattering(link, frequency, z0) for link in circuit))
    if isinstance(circuit, xr.Dataset) and "s" in circuit:
        circuit = circuit.wb.to_network()
    if not all(hasattr(circuit, name) for name in ("f", "s", "z0", "renormalize")):
        raise DesignError(
            f"{circuit!r} is no circuit. Give one of wb.circuits, a scikit-rf Network, a dataset from "
            "wb.read_measurement, or a list of them in a chain."
        )
    return _sampled(circuit, frequency, z0)


def _sampled(network: Any, frequency: np.ndarray, z0: float) -> np.ndarray:
    name = f"The network {network.name!r}" if network.name else "A network"
    if not network.f.size or not np.isfinite(network.s).all():
        raise DesignError(f"{name} is empty, or holds NaN. Give one with a finite S matrix.")
    known, first = np.unique(network.f, return_index=True)
    if frequency.min() < known[0] * (1 - 1e-9) or frequency.max() > known[-1] * (1 + 1e-9):
        ends = [frequency_text(f) for f in (known[0], known[-1], frequency.min(), frequency.max())]
        raise DesignError(
            "{} covers {} to {}, but the result runs from {} to {}. Networks are never extrapolated: select "
            "frequencies within it, or use a wider file.".format(name, *ends)
        )
    if network.z0.imag.any():
        network = network.copy()
        network.renormalize(z0)
    s = renormalised(network.s, network.z0.real, z0)[first]
    return (
        scipy.interpolate.CubicSpline(known, s)(frequency) if known.size > 1 else np.repeat(s, frequency.size, axis=0)
    )


def _chained(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if first.shape[1] != 2 or second.shape[1] > 2:
        raise DesignError("A chain takes two-ports, and may end in a one-port. Join larger networks in scikit-rf.")
    (a11, a12), (a21, a22) = first.transpose(1, 2, 0)
    b = second.transpose(1, 2, 0)
    bounces = 1 / (1 - a22 * b[0, 0])
    s11 = a11 + a12 * b[0, 0] * a21 * bounces
    if len(b) == 1:
        return s11[:, None, None]
    s = [[s11, a12 * b[0, 1] * bounces], [b[1, 0] * a21 * bounces, b[1, 1] + b[1, 0] * a22 * b[0, 1] * bounces]]
    return np.array(s).transpose(2, 0, 1)
