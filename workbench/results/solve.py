"""`solve`: from a design to its dataset."""

import math
from functools import lru_cache

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model import limits
from ..model.checks import positive, warn
from ..model.design import Design
from ..model.units import C0
from ..mom.resolution import SWEEP_TOLERANCE, Settings, discretise, warn_of_resolution
from ..mom.sweep import scattering, sweep
from .dataset import carried, coordinates, variable
from .excitation import Excitation, angles


def solve(
    design: Design,
    frequency: ArrayLike,
    z0: float = 50,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    accuracy: str = "standard",
    *,
    basis: str = "modes",
    probe_model: str = "frill",
) -> xr.Dataset:
    """Solve a design by the method of moments.

    Parameters
    ----------
    design
        The antenna.
    frequency
        Hz; one value or shape (n,), in any order. The result always has a `frequency` dimension.
    z0
        Ω; the reference impedance of every port.
    theta, phi
        Degrees; one value or shape (n,). Giving either adds the far field and the power budget.
        The other then covers the upper half-space, in steps of 2° (θ) or 4° (φ).
    accuracy
        "standard", or "fine" for 1.6 times the functions along each axis and a stricter sweep.
    basis
        "modes" (edge-singular), or for comparison "rooftop" or "sinusoidal".
    probe_model
        "frill", a coaxial opening and a current that varies along the probe; or "constant", the
        thin-substrate feed: a voltage gap and one constant current.

    Returns
    -------
    xarray.Dataset
        `s` and `z` over (frequency, port, port_in), and the currents. `result.wb` derives the rest.
    """
    frequencies = limits.frequencies(frequency)
    settings = Settings(float(frequencies.max()), accuracy, basis, probe_model)
    directions = None if theta is None and phi is None else angles(theta, phi)
    result = solve_with(design, frequencies, positive("z0", z0), settings)
    if directions is not None:
        excitation = Excitation(result)
        result = result.assign({**excitation.far_field(*directions).data_vars, **excitation.power().data_vars})
    return result


def solve_with(design: Design, frequencies: np.ndarray, z0: float, settings: Settings) -> xr.Dataset:
    """The dataset without far field, for checked frequencies and settings."""
    limits.check_design(design, frequencies)
    if settings.probe_model == "constant":
        limits.check_constant_current(design, settings.top_frequency)
    system = discretise(design, settings)
    warn_of_resolution(design, settings)

    distinct, order = np.unique(frequencies, return_inverse=True)
    solution = sweep(system, 2 * np.pi / C0 * distinct, z0, SWEEP_TOLERANCE[settings.accuracy])
    admittance = solution.admittance[order]
    s, identity = scattering(admittance, z0), np.eye(len(design.ports))
    if not np.isfinite(s).all() or np.linalg.eigvalsh(s.conj().swapaxes(1, 2) @ s).max() > 1 + 1e-4:
        warn("The solution gives out more power than it takes in, so it is wrong. Try accuracy='fine'.")
    # One watt incident is a wave of √(2·z0) volts peak, and the ports see it plus what they send back.
    currents = math.sqrt(2 * z0) * (identity + s).swapaxes(1, 2) @ solution.states[order]
    values = {"s": s, "z": np.linalg.inv(admittance), "currents": currents}
    result = _template(frequencies.tobytes(), len(identity), system.size).copy(deep=False, data=values)
    result.attrs = carried(design, settings, z0)
    result.attrs.update(unknowns=system.unknowns, fills=solution.fills, sweep_error=solution.error)
    return result


@lru_cache(maxsize=4)
def _template(frequencies: bytes, count: int, size: int) -> xr.Dataset:
    """An empty result. Copying one is far quicker than building indexes after every move of a slider."""
    frequency, ports = np.frombuffer(frequencies), np.arange(1, count + 1)
    lasts = {"s": ("port_in", count), "z": ("port_in", count), "currents": ("unknown", size)}
    variables = {
        name: variable(name, ("frequency", "port", last), np.broadcast_to(0j, (frequency.size, count, length)))
        for name, (last, length) in lasts.items()
    }
    return xr.Dataset(variables, coordinates(frequency=frequency, port=ports, port_in=ports))
