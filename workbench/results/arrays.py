"""From a finite array to its dataset."""

import math

import numpy as np
import xarray as xr

from ..fields.plane_wave import wave_reactions
from ..model import limits
from ..model.arrays import Array, kind_numbers, kinds, places, port_count
from ..model.checks import DesignError, warn
from ..model.parts import PlaneWave
from ..model.text import to_json
from ..model.units import C0
from ..mom import progress
from ..mom.lattices import check_matrix, solve_tiled, solve_whole, tiling_of
from ..mom.layout import layout_of
from ..mom.macros import MACRO_TOLERANCE, Lit, Reduced, reductions
from ..mom.resolution import Settings, warn_of_resolution
from .dataset import MATRIX, STATES, carried, design_of, impedances, labelled, variable
from .metrics import warn_if_active
from .steering import Scan, Taper, steered

_FEWEST = 8
"""A design of so few macro functions an element tells at once whether a request can fit in memory."""
_MANY = 100
"""More elements than this, with no ports, are solved by iteration if they repeat."""
_INSTEAD = "Ask for one direction with scan=(theta, phi), which needs no matrix; or use Periodic for an infinite array."


def solve_array(
    array: Array,
    frequencies: np.ndarray,
    z0: float,
    settings: Settings,
    scan: Scan | None,
    taper: Taper,
    incident: PlaneWave | None,
    directions: tuple[np.ndarray, np.ndarray] | None,
) -> xr.Dataset:
    """The S matrix and its currents; or with `scan`, one excitation. `directions` are those of a later pattern."""
    for cell in dict.fromkeys(array.cells or (array.element,)):
        limits.check_design(cell, frequencies, incident, settings.probe_model == "constant")
    at, own = places(array), len(array.element.ports)
    ports, tiling = at.size * own, tiling_of(array) if scan is not None or (not own and at.size > _MANY) else None
    across = math.hypot(np.ptp(at.real), np.ptp(at.imag))
    limits.check_size("The distance across the Array", across, limits.MAX_REACH, array.element.stack, frequencies.max())
    weights = None if scan is None else steered(array, xr.DataArray(frequencies, dims="frequency"), scan, taper)
    if weights is not None and weights.ndim > 2:
        raise DesignError("An Array's scan is one direction. For many, solve without scan= and use result.wb.steer.")
    driven = ports if weights is None else 1
    sources = driven + (incident is not None)

    def check(count: int) -> None:
        if tiling is None:
            lattice = "A large scan needs a lattice whose rotations repeat within 4 × 4 elements."
            check_matrix(at.size, count, sources, _INSTEAD if weights is None else lattice)
        needed = 32 * frequencies.size * sources * at.size * count
        limits.check_memory(needed, "The result", f"Ask for fewer frequencies. {_INSTEAD}")

    check(_FEWEST)
    if directions is not None:
        needed = 64 * frequencies.size * sources * directions[0].size * directions[1].size
        remedy = "Leave out theta and phi, and ask result.wb.gain for the weights, ports and frequencies that you need."
        limits.check_memory(needed, f"A set of {frequencies.size * sources} patterns", remedy)
    layout, k0 = layout_of(array, settings), 2 * np.pi / C0 * frequencies
    warn_of_resolution(kinds(array)[0], layout.systems[0])

    def lit(k: float) -> Lit:
        assert incident is not None
        kappa = k * math.sin(math.radians(incident.theta)) * np.exp(1j * math.radians(incident.phi))
        return Lit([wave_reactions(system, incident, np.array([k]))[0] for system in layout.systems], kappa)

    solved, order, iterations, error = {}, np.argsort(k0), 0, 0.0
    for done, (index, reduced) in enumerate(
        zip(order, reductions(layout, k0[order], z0, lit if incident else None), strict=True)
    ):
        check(reduced.count)
        waves = (np.eye(ports) if weights is None else weights.values[index]).reshape(driven, at.size, own)
        drives = np.concatenate([reduced.drive(waves), *([reduced.wave()[None]] if incident else [])])
        with progress.part(done / k0.size, (done + 1) / k0.size):
            if tiling is None:
                coefficients = solve_whole(reduced, drives)
            else:
                coefficients, steps = solve_tiled(reduced, tiling, drives[0])
                coefficients, iterations = coefficients[None], max(iterations, steps)
        macros = np.concatenate([kind.states for kind in reduced.macros], axis=1).T
        solved[index], error = (coefficients, macros, _isolated(reduced)), max(error, reduced.error)
    if error > 10 * MACRO_TOLERANCE[settings.accuracy]:
        warn(
            f"The elements couple so closely that their macro functions leave an error of {error:.1g} in S."
            " Space them farther apart."
        )

    # Each frequency has its own number of macro functions. The ports' stay last.
    count = max(macros.shape[-1] for _, macros, _ in solved.values())
    currents, macros, isolated = (
        np.array([np.insert(v, [v.shape[-1] - own] * (count - v.shape[-1]), 0, axis=-1) for v in values])
        for values in zip(*(solved.pop(index) for index in range(k0.size)), strict=True)
    )
    result = _dataset(frequencies, z0, currents[:, :driven], macros, isolated, weights)
    result.attrs = carried(array, settings, z0)
    result.attrs.update(unknowns=at.size * count, macro_error=error, **({"iterations": iterations} if tiling else {}))
    if incident is not None:
        received = currents[:, -1, :, count - own :].reshape(k0.size, ports) / math.sqrt(2 * z0)
        result["received"] = variable("received", ("frequency", "port"), received)
        result["currents_incident"] = variable(
            "currents_incident", ("frequency", "unknown"), currents[:, -1].reshape(k0.size, -1)
        )
        result.attrs["incident"] = to_json(incident)
    if weights is None:
        warn_if_active(result.s.values)
    return result


def uncoupled(result: xr.Dataset) -> xr.Dataset:
    """An array's result with every element's currents those that it has alone."""
    array = design_of(result)
    if not isinstance(array, Array) or result.sizes.get("port") != (port_count(array) or -1) or "antenna_in" in result:
        raise DesignError("uncoupled needs the result of an Array with ports, all of them, and no circuits.")
    whole = result if "frequency" in result.dims else result.expand_dims("frequency")
    alone = whole.isolated.transpose("frequency", ...).values[
        :, kind_numbers(array)
    ]  # (frequency, element, port, macro)
    if "weights" in whole:
        currents = (whole.weights.values.reshape(*alone.shape[:3], 1) * alone).sum(axis=2)[:, None]
    else:
        currents = np.einsum("fepm,eg->fepgm", alone, np.eye(alone.shape[1])).reshape(
            len(alone), -1, *alone.shape[1::2]
        )
    macros, isolated = (whole[name].transpose("frequency", ...).values for name in ("macros", "isolated"))
    kept = _dataset(whole.frequency.values, whole.attrs["z0"], currents, macros, isolated, whole.get("weights"))
    kept = kept.assign_coords({name: own for name, own in whole.coords.items() if not own.ndim})
    kept.attrs = {name: value for name, value in whole.attrs.items() if name != "incident"} | {"uncoupled": 1}
    return kept if "frequency" in result.dims else kept.isel(frequency=0)


def _isolated(reduced: Reduced) -> np.ndarray:
    """Coefficients (kind, port, macro) of each kind of element alone."""
    return np.linalg.solve(np.array(reduced.own), reduced.drive(np.eye(reduced.ports)).T[None]).swapaxes(1, 2)


def _dataset(
    frequencies: np.ndarray,
    z0: float,
    currents: np.ndarray,
    macros: np.ndarray,
    isolated: np.ndarray,
    weights: xr.DataArray | None,
) -> xr.Dataset:
    """The `currents` (frequency, excitation, element, macro), and what the ports see of them."""
    own, (*lead, elements, count) = isolated.shape[2], currents.shape
    total = currents[..., count - own :].reshape(*lead, elements * own) / math.sqrt(2 * z0)  # both waves
    axes, states = (
        {"frequency": frequencies, "port": np.arange(1, elements * own + 1)},
        currents.reshape(*lead, elements * count),
    )
    values: dict[str, tuple[tuple[str, ...], np.ndarray]] = {
        "macros": (("frequency", "function", "macro"), macros),
        "isolated": (("frequency", "kind", "element_port", "macro"), isolated),
    }
    if weights is None:
        s = total.swapaxes(1, 2) - np.eye(lead[1])
        values |= {"s": (MATRIX, s), "z": (MATRIX, impedances(s, z0)), "currents": (STATES, states)}
        return labelled(values, axes | {"port_in": axes["port"]})
    with np.errstate(divide="ignore", invalid="ignore"):
        gamma = np.where(weights.values != 0, total[:, 0] / weights.values - 1, math.nan)
        seen = {
            "weights": weights.values,
            "active_reflection": gamma,
            "active_impedance": z0 * (1 + gamma) / (1 - gamma),
        }
    values |= {name: (MATRIX[:2], value) for name, value in seen.items()}
    angles = {name: weights[name].variable for name in ("scan_theta", "scan_phi")}
    return labelled(values | {"currents": (("frequency", "unknown"), states[:, 0])}, axes).assign_coords(angles)
