"""`solve`: from a design to its dataset."""

import json
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..fields.plane_wave import wave_reactions
from ..model import limits
from ..model.arrays import Array, Periodic
from ..model.checks import DesignError, instance, positive, warn
from ..model.design import Design, part_name
from ..model.parts import PlaneWave
from ..model.symmetry import mirror_of
from ..model.text import to_json
from ..model.units import C0, frequency_text
from ..mom.guides import leaks, line_mode
from ..mom.resolution import SWEEP_TOLERANCE, Settings, discretise, warn_of_resolution
from ..mom.sweep import Stretch, sweep, terminated, wave_strength
from ..mom.system import System
from .arrays import solve_array, uncoupled
from .dataset import MATRIX, STATES, Solvable, carried, design_of, element_of, labelled, settings_of, variable, wave_of
from .excitation import Excitation, angles
from .metrics import warn_if_active
from .periodic import solve_periodic
from .progress_bar import progress_bar
from .steering import Scan, Taper


def solve(
    design: Solvable,
    frequency: ArrayLike,
    z0: float = 50,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    accuracy: str = "standard",
    *,
    basis: str = "modes",
    probe_model: str = "frill",
    incident: PlaneWave | None = None,
    scan: Scan | None = None,
    taper: Taper = "uniform",
) -> xr.Dataset:
    """Solve a design by the method of moments.

    Parameters
    ----------
    design
        The antenna: a `Design`, an `Array` or a `Periodic`.
    frequency
        Hz; one value or shape (n,), in any order. The result always has a `frequency` dimension.
    z0
        Ω; the reference impedance of every port.
    theta, phi
        Degrees; one value or shape (n,). Giving either adds the far field and the power budget.
        The other then covers all that the design radiates into, in steps of 2° (θ) or 4° (φ).
    accuracy
        "standard"; "fine", for 1.6 times the functions along each axis and a stricter sweep; or "coarse".
    basis
        For lone rectangles: "modes" (edge-singular), or for comparison "rooftop" or "sinusoidal".
    probe_model
        "frill", a coaxial opening and a current that varies along the probe; or "constant", the
        thin-substrate feed: a voltage gap and one constant current.
    incident
        A plane wave that lights the design, with its ports matched. It adds `received` and, with
        angles, the scattered field. A `Periodic` gives `reflection` and `transmission` instead.
    scan
        (θ, φ) in degrees. An `Array` is then solved for that one excitation, without its S matrix. For
        a `Periodic` it is the phase between cells, broadside by default, and either may have shape (n,).
    taper
        The amplitudes that go with an `Array`'s scan; see `result.wb.steer`.

    Returns
    -------
    xarray.Dataset
        `s` and `z` over (frequency, port, port_in), and the currents. `result.wb` derives the rest.
    """
    options = Options(z0, theta, phi, accuracy, basis, probe_model, incident, scan, taper)
    return solve_as(design, limits.frequencies(frequency), options)


class Options(NamedTuple):
    """The arguments of `solve` after the frequency."""

    z0: float = 50
    theta: ArrayLike | None = None
    phi: ArrayLike | None = None
    accuracy: str = "standard"
    basis: str = "modes"
    probe_model: str = "frill"
    incident: PlaneWave | None = None
    scan: Scan | None = None
    taper: Taper = "uniform"

    @property
    def drive(self) -> str:
        """The scan and the taper, as JSON."""
        return json.dumps([self.scan, self.taper], default=lambda value: np.asarray(value).tolist())

    def settings(self, frequencies: np.ndarray, alike: Sequence[Solvable] = ()) -> Settings:
        """The settings; with designs that are to be `alike`, those that hold the first one's discretisation."""
        mirrors = {
            tuple(mirror and mirror.odd for mirror in (mirror_of(design, 0), mirror_of(design, 1)))
            for design in alike
            if isinstance(design, Design)
        }
        return Settings(
            float(frequencies.max()),
            self.accuracy,
            self.basis,
            self.probe_model,
            ports_only=self.incident is None and len(mirrors) < 2,
            like=to_json(alike[0]) if alike else None,
        )


def solve_as(
    design: Solvable, frequencies: np.ndarray, options: Options, settings: Settings | None = None
) -> xr.Dataset:
    """`solve`, for checked frequencies."""
    settings, z0 = settings or options.settings(frequencies), positive("z0", options.z0)
    *_, incident, scan, taper = options
    if not isinstance(design, Array | Periodic):
        instance("design", design, Design, "Design(stack, parts), and call a design function: solve(patch(), band)")
    directions = _directions(design, options)
    if (isinstance(design, Design) and scan is not None) or (
        taper != "uniform" and not (isinstance(design, Array) and scan is not None)
    ):
        raise DesignError("scan is for an Array or a Periodic, and taper for an Array's scan. Leave them out here.")
    if isinstance(design, Periodic) and directions is not None:
        raise DesignError("A Periodic radiates only plane waves, so it takes no theta or phi. Use scan=(theta, phi).")
    if incident is not None and scan is not None:
        raise DesignError("A plane wave sets the phase between cells by itself. Give incident or scan, not both.")
    with progress_bar():
        if isinstance(design, Array):
            result = solve_array(design, frequencies, z0, settings, scan, taper, incident, directions)
            result.attrs |= {} if scan is None else {"drive": options.drive}
        elif isinstance(design, Periodic):
            result = solve_periodic(design, frequencies, z0, settings, scan, incident)
        else:
            result = solve_with(design, frequencies, z0, settings, incident)
    return with_fields(result, design, options)


def with_currents(result: xr.Dataset) -> xr.Dataset:
    """The result itself; or for one point of a sweep, which keeps no currents, the same selection solved again."""
    return solved_again(result) if "design" in result.coords else result


def solved_again(result: xr.Dataset) -> xr.Dataset:
    """A new solution for the frequencies and the ports that a result has."""
    design, settings = design_of(result), settings_of(result)
    scan, taper = json.loads(result.attrs.get("drive", '[null, "uniform"]'))
    taper = taper if isinstance(taper, str) else tuple(taper)
    options = Options(result.attrs["z0"], incident=wave_of(result), scan=scan, taper=taper)
    whole = solve_as(design, np.atleast_1d(result.frequency.values), options, settings)
    whole = uncoupled(whole) if "uncoupled" in result.attrs else whole
    whole = whole if "frequency" in result.dims else whole.isel(frequency=0)
    return whole.sel(
        {name: result[name].values for name in ("port", "port_in") if name in whole.coords and name in result.coords}
    )


def _directions(design: Solvable, options: Options) -> tuple[np.ndarray, np.ndarray] | None:
    if options.theta is None and options.phi is None:
        return None
    return angles(element_of(design), options.theta, options.phi)


def with_fields(result: xr.Dataset, design: Solvable, options: Options) -> xr.Dataset:
    """The result with the far field and the power budget, if the options ask for them."""
    directions = _directions(design, options)
    if directions is not None and element_of(design).ports:
        excitation = Excitation(result)
        result = result.assign({**excitation.far_field(*directions).data_vars, **excitation.power().data_vars})
    if directions is not None and options.incident is not None:
        result = result.assign(Excitation(result, incident=True).far_field(*directions).data_vars)
    return result


def solve_with(
    design: Design,
    frequencies: np.ndarray,
    z0: float,
    settings: Settings,
    incident: PlaneWave | None = None,
    visit: Callable[[Stretch], None] | None = None,
) -> xr.Dataset:
    """The dataset without far field, for checked frequencies and settings."""
    limits.check_design(design, frequencies, incident, settings.probe_model == "constant")
    system = discretise(design, settings)
    warn_of_resolution(design, system)
    distinct, order = np.unique(frequencies, return_inverse=True)
    k0, ports = 2 * np.pi / C0 * distinct, system.ports
    wave = None if incident is None else lambda k: wave_reactions(system, incident, k) * wave_strength(k, z0)[:, None]
    solution = sweep(system, k0, z0, SWEEP_TOLERANCE[settings.accuracy], wave, visit)
    admittance = solution.admittance[order]
    inputs = terminated(admittance, z0, ports)
    states = (inputs.swapaxes(1, 2) @ solution.states[order])[..., : system.size]
    s = 2 * inputs[:, :ports, :ports] - np.eye(ports)
    warn_if_active(s)
    # One watt incident is a wave of √(2·z0) volts peak, which takes twice that behind z0.
    values = {
        "s": (MATRIX, s),
        "z": (MATRIX, np.linalg.inv(admittance[:, :ports, :ports])),
        "currents": (STATES, math.sqrt(8 * z0) * states[:, :ports]),
    }
    numbers = np.arange(1, ports + 1)
    result = labelled(values, {"frequency": frequencies, "port": numbers, "port_in": numbers})
    result.attrs = carried(design, settings, z0)
    result.attrs.update(unknowns=system.unknowns, fills=solution.fills, sweep_error=solution.error)
    if system.lines:
        result = result.assign(line_variables(design, system, k0, order))
    if incident is not None:
        lit = states[:, ports] / wave_strength(k0[order], z0)[:, None]
        result.attrs["incident"] = to_json(incident)
        result["received"] = variable("received", ("frequency", "port"), lit[:, system.functions :] / math.sqrt(2 * z0))
        result["currents_incident"] = variable("currents_incident", ("frequency", "unknown"), lit)
    return result


def line_variables(design: Design, system: System, k0: np.ndarray, order: np.ndarray) -> dict[str, xr.Variable]:
    """The lines' properties at the wavenumbers `k0[order]`; NaN at a port that is not a line port."""
    beta, impedance = np.full((2, k0.size, system.ports), complex(math.nan, math.nan))
    for line in system.lines:
        mode, some = line_mode(line.guide, k0), k0[np.unique(np.linspace(0, k0.size - 1, 5).astype(int))]
        leaking = leaks(line.guide, some)
        beta[:, line.port], impedance[:, line.port] = mode.beta, mode.immittance ** (-1 if line.slot else 1)
        if leaking.any():
            warn(
                f"The line of {part_name(design, design.ports[line.port])} leaks into a guided wave of the stack at "
                f"{frequency_text(some[leaking][0] * C0 / (2 * np.pi))}, so its port is approximate. "
                "Keep other grounds farther from a coplanar line, and the layers round a stripline alike; "
                "or use a GapPort."
            )
    decibels = 20 / math.log(10) * abs(beta.imag)
    values = {"z_line": impedance, "eps_eff": (beta.real / k0[:, None]) ** 2, "attenuation": decibels}
    return {name: variable(name, ("frequency", "port"), own[order]) for name, own in values.items()}
