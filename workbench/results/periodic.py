"""From an infinite array to its dataset."""

import math

import numpy as np
import xarray as xr

from ..fields.far import FAR_SCALE, direction, far_field
from ..fields.plane_wave import bare_field, wave_reactions
from ..fields.radiators import Radiator
from ..model import limits
from ..model.arrays import Periodic
from ..model.checks import DesignError
from ..model.design import design_heights
from ..model.parts import PlaneWave
from ..model.text import to_json
from ..model.units import C0, ETA0
from ..mom import progress
from ..mom.bordered import solved
from ..mom.floquet import Cell, cell_system
from ..mom.resolution import Settings, warn_of_resolution
from ..mom.sweep import terminated
from ..mom.threads import blas_threads
from .dataset import carried, coordinates, variable
from .metrics import warn_if_active
from .steering import Scan, scan_angles

_MAX_PITCH = 6.0  # wavelengths in the densest layer
_DIMS = {
    "s": ("port", "port_in"),
    "z": ("port", "port_in"),
    "reflection": ("polarization",),
    "transmission": ("polarization",),
}


def solve_periodic(
    periodic: Periodic,
    frequencies: np.ndarray,
    z0: float,
    settings: Settings,
    scan: Scan | None,
    incident: PlaneWave | None,
) -> xr.Dataset:
    """One cell's ports over frequency and scan; under a plane wave, which sets the scan, its scattering too."""
    design = periodic.element
    limits.check_design(design, frequencies, incident, settings.probe_model == "constant")
    limits.check_size("The spacing of the Periodic", max(periodic.spacing), _MAX_PITCH, design.stack, frequencies.max())
    theta, phi = scan_angles((incident.theta, incident.phi + 180) if incident else (0.0, 0.0) if scan is None else scan)
    thetas, phis = (np.radians(np.atleast_1d(angle.values)) for angle in (theta, phi))
    if frequencies.size * thetas.size * phis.size > limits.MAX_FREQUENCIES:
        raise DesignError(f"Frequencies times scan angles exceed {limits.MAX_FREQUENCIES}. Ask for fewer.")
    system, k0 = cell_system(periodic, settings), 2 * np.pi / C0 * frequencies
    warn_of_resolution(design, system)
    octaves, points = np.floor(np.log2(k0.max() / k0)), dict[int, list[dict[str, np.ndarray]]]()
    with blas_threads(system.size):
        for octave in np.unique(octaves):
            members = np.flatnonzero(octaves == octave)
            with progress.part(len(points) / k0.size, (len(points) + members.size / 10) / k0.size):
                cell = Cell(periodic, system, np.unique(k0[members]))
            for index in members.tolist():
                with progress.part(len(points) / k0.size, (len(points) + 1) / k0.size):
                    scans = progress.over([(t, p) for t in thetas for p in phis])
                    points[index] = [
                        _point(periodic, cell, float(k0[index]), *angles, z0, incident) for angles in scans
                    ]

    variables, lead = {}, ("frequency", "scan_theta", "scan_phi")
    for name, first in points[0][0].items():
        values = np.array([[point[name] for point in points[index]] for index in range(k0.size)])
        values = values.reshape(k0.size, thetas.size, phis.size, *first.shape)
        variables[name] = variable(name, (*lead, *_DIMS.get(name, ("port",))), values)
    ports = np.arange(1, system.ports + 1)
    coords = coordinates(
        frequency=frequencies, scan_theta=np.atleast_1d(theta), scan_phi=np.atleast_1d(phi), port=ports, port_in=ports
    )
    result = xr.Dataset(variables, coords, carried(periodic, settings, z0) | {"unknowns": system.unknowns})
    warn_if_active(result.s.values)
    if incident is not None:
        result = result.assign_coords(coordinates(polarization=["theta", "phi"])).assign_attrs(
            incident=to_json(incident)
        )
    return result.isel(
        {str(angle.name or name): 0 for name, angle in zip(lead[1:], (theta, phi), strict=True) if not angle.ndim}
    )


def _point(
    periodic: Periodic, cell: Cell, k0: float, theta: float, phi: float, z0: float, wave: PlaneWave | None
) -> dict[str, np.ndarray]:
    system, k, area = cell.system, np.array([k0]), math.prod(periodic.spacing)
    ports, kappa = system.ports, k0 * math.sin(theta) * np.exp(1j * phi)
    full = np.pad(cell.matrix(k0, kappa), (0, wave is not None))
    if wave is not None:
        full[:-1, -1] = wave_reactions(system, wave, k)[0]
    states, admittance = solved(system.border.reduced(full[None], k), system.unknowns)
    inputs = terminated(admittance, z0, ports)
    states = (inputs.swapaxes(1, 2) @ system.border.expanded(states, k))[..., : system.size]
    s = 2 * inputs[0, :ports, :ports] - np.eye(ports)

    def plane_waves(own: np.ndarray, vector: complex, azimuth: float) -> np.ndarray:
        """(E_θ, E_φ) at the origin of a Floquet mode's waves; shape (2, excitation, upward or downward)."""
        angle = math.asin(min(abs(vector) / k0, 1))
        field = far_field(Radiator(system, k, own), np.array([angle, np.pi - angle - 1e-9]), np.array([azimuth]))[
            :, 0, ..., 0
        ]
        return field * (2 * np.pi / (1j * k0 * area * direction(np.array([angle]))[1] * FAR_SCALE))

    def watts(vector: complex) -> np.ndarray:
        """A cell's power (port, side) in one mode, for one watt incident."""
        field = plane_waves(math.sqrt(8 * z0) * states[:, :ports], vector, float(np.angle(vector)))
        return (abs(field) ** 2).sum(axis=0) * area * math.sqrt(max(1 - abs(vector / k0) ** 2, 0)) / (2 * ETA0)

    out = {"s": s, "z": np.linalg.inv(admittance[0, :ports, :ports])}
    if ports:
        powers = {vector: watts(vector) for vector in cell.modes(kappa, k0 * (1 + 1e-12)).tolist()}
        main = powers[min(powers, key=lambda vector: abs(vector - kappa))][:, int(math.cos(theta) < -1e-12)]
        out["p_accepted"], out["p_radiated"] = 1 - (abs(s) ** 2).sum(axis=0), np.sum(list(powers.values()), axis=(0, 2))
        out["element_gain"] = main * area * abs(math.cos(theta)) * k0**2 / np.pi
    if wave is not None:
        out["received"] = states[0, -1, system.functions :] / math.sqrt(2 * z0)
        out |= _specular(periodic, wave, k0, plane_waves(states[:, -1:], kappa, phi)[:, 0])
    return out


def _specular(periodic: Periodic, wave: PlaneWave, k0: float, scattered: np.ndarray) -> dict[str, np.ndarray]:
    """Reflection and transmission by polarisation, from the `scattered` waves (θ or φ, upward or downward).

    A wave's two amplitudes take the signs of its tangential field, so that a ground reflects −1 in both.
    """
    heights, (theta, phi) = design_heights(periodic.element), np.radians([wave.theta, wave.phi])
    side, cosine = int(np.sign(np.cos(theta))), direction(np.array([theta]))[1][0]
    faces = {1: heights[-1], -1: heights[0] - 1e-8 / k0}
    tangents = np.array([[np.cos(phi) / cosine, np.sin(phi) / cosine], [-np.sin(phi), np.cos(phi)]])
    own = int(wave.polarization == "phi")
    arriving = np.eye(2)[own] * (1 if own else side) * np.exp(1j * k0 * side * cosine * faces[side])
    out = {}
    for name, going in (("reflection", side), ("transmission", -side)):
        bare = bare_field(
            periodic.element.stack, wave, k0, np.zeros(1), np.zeros(1), np.array([faces[going] + going / k0])
        )
        smooth = tangents @ bare[:2, 0, 0] - (going == side) * arriving * np.exp(1j * cosine)
        added = scattered[:, int(going < 0)] * [-going, -1] * np.exp(-1j * k0 * going * cosine * faces[going])
        out[name] = (smooth * np.exp(1j * cosine) + added) / arriving[own]
    return out
