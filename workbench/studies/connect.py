"""`connect`: an antenna's result with circuits on its ports, solved together.

The antenna sends out b = S·a + c, where c is what the plane wave brings. The circuits send back
a = F·b + G·e, for waves e into the ports that are left. So a = (1 − F·S)⁻¹(F·c + G·e), with all
feedback through the fields, and the currents are those of the ports, weighted by a.
"""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Periodic, port_count
from ..model.checks import DesignError, instance, warn
from ..model.units import frequency_text
from ..results.dataset import coordinates, design_of, element_of, impedances, variable
from ..results.solve import with_currents
from .networks import scattering

Ports = tuple[int | None, ...]
Wiring = Mapping[int | Ports, Any]
Placed = list[tuple[Ports, np.ndarray]]


def connect(
    result: xr.Dataset, circuits: Wiring | None = None, *, each: Wiring | None = None, gains: ArrayLike | None = None
) -> xr.Dataset:
    """Solve fields and circuits together. The antenna is not solved again.

    Parameters
    ----------
    result
        From `solve`, with every port.
    circuits
        {ports: circuit}. The ports are the antenna's numbers, one for each port of the circuit, with None for
        one that is to be a port of the whole. A circuit is one of `wb.circuits`, a scikit-rf `Network`, a
        dataset with an `s`, or a list of two-ports in a chain.
    each
        The same for every element of an array, by the element's own port numbers. `circuits` take precedence.
    gains
        Shape (element,): complex factors on S₂₁ of the two-ports of `each`. Zero is a failed amplifier.

    Returns
    -------
    xarray.Dataset
        A result whose ports are the antenna's free ones and then those marked None, numbered from 1. Its fields
        are those with the circuits working. It adds the waves `antenna_in` and `antenna_out` over `antenna_port`,
        their namesakes under the plane wave, and `loop_gain`. A loop gain of 1 or more is warned of.
    """
    instance("result", result, xr.Dataset, "connect(wb.solve(design, band), ...)")
    if "frequency" not in result.dims and "frequency" in result.coords:
        return connect(with_currents(result).expand_dims("frequency"), circuits, each=each, gains=gains).isel(
            frequency=0
        )
    result = with_currents(result)
    design, frequency, z0 = design_of(result), result.frequency.values, result.attrs["z0"]
    ports, own = port_count(design), len(element_of(design).ports)
    if isinstance(design, Periodic) or not {"s", "currents"} <= set(result) or "antenna_in" in result:
        raise DesignError(
            "connect needs the S matrix and the currents of a Design or an Array. Solve without scan=, and connect "
            "all the circuits at once."
        )
    if not ports or not all(np.array_equal(result[name], np.arange(1, ports + 1)) for name in ("port", "port_in")):
        raise DesignError("connect needs a design with ports, and all of them. Do not select a port first.")
    placed = _placed(circuits or {}, ports, "The antenna", frequency, z0)
    placed += _repeated(_placed(each or {}, own, "An element", frequency, z0), own, ports, placed, gains)
    if not placed:
        raise DesignError("There is nothing to connect. Give {port: circuit}, such as {2: wb.circuits.Load(50)}.")
    whole = _whole(placed, ports, frequency.size)
    return _joined(
        result, whole[:, :ports, :ports], whole[:, :ports, ports:], whole[:, ports:, :ports], whole[:, ports:, ports:]
    )


def _placed(wiring: Wiring, count: int, who: str, frequency: np.ndarray, z0: float) -> Placed:
    if not isinstance(wiring, Mapping):
        raise DesignError(f"Circuits go in a dict by their ports, such as {{(1, 2): amplifier}}, not {wiring!r}.")
    placed, taken = [], set[int]()
    for key, circuit in wiring.items():
        ports, s = key if isinstance(key, tuple) else (key,), scattering(circuit, frequency, z0)
        if len(ports) != s.shape[1]:
            raise DesignError(
                f"The circuit at {key!r} has {s.shape[1]} ports, but is given {len(ports)}. Name an antenna port for "
                "each, or None for one that stays open to the outside."
            )
        for port in (port for port in ports if port is not None):
            if not isinstance(port, numbers.Integral) or not 1 <= port <= count:
                raise DesignError(f"{who} has no port {port!r}. Its ports are 1 to {count}.")
            if port in taken:
                raise DesignError(f"Port {port} is connected twice. Give each port one circuit; a list makes a chain.")
            taken.add(port)
        placed.append((ports, s))
    return placed


def _repeated(each: Placed, own: int, ports: int, given: Placed, gains: ArrayLike | None) -> Placed:
    """The circuits of one element on all of them, but for those whose ports have other circuits."""
    count, taken, placed = ports // own, {port for used, _ in given for port in used} - {None}, []
    try:
        factors = np.ones(count) if gains is None else np.asarray(gains, complex)
    except (TypeError, ValueError):
        factors = np.empty(0)
    if gains is not None and not (
        factors.shape == (count,) and np.isfinite(factors).all() and any(len(p) == 2 for p, _ in each)
    ):
        raise DesignError(f"gains must be {count} finite numbers, one for each element, and needs a two-port in each=.")
    for element, factor in enumerate(factors):
        for used, s in each:
            moved = tuple(port and port + own * element for port in used)
            if taken.isdisjoint(moved):
                placed.append((moved, s * [[1, 1], [factor, 1]] if len(used) == 2 else s))
    return placed


def _whole(placed: Placed, ports: int, count: int) -> np.ndarray:
    """All circuits as one S matrix: the ports that face the antenna, then the outer ones. Free ports pass through."""
    taken = {port for used, _ in placed for port in used}
    through = np.broadcast_to(1 - np.eye(2), (count, 2, 2))
    placed = [((port, None), through) for port in range(1, ports + 1) if port not in taken] + placed
    size = sum(len(used) for used, _ in placed)
    whole, outer = np.zeros((count, size, size), complex), iter(range(ports, size))
    for used, s in placed:
        rows = np.array([next(outer) if port is None else port - 1 for port in used])
        whole[:, rows[:, None], rows] = s
    return whole


def _joined(
    result: xr.Dataset, back: np.ndarray, inward: np.ndarray, outward: np.ndarray, direct: np.ndarray
) -> xr.Dataset:
    frequency, lit = result.frequency.values, "received" in result
    s = result.s.variable.transpose("frequency", "port", "port_in").values
    (count, ports, outer), loop = inward.shape, back @ s
    brought = result.received.values[..., None] if lit else np.zeros((count, ports, 0))
    try:
        a = np.linalg.solve(np.eye(ports) - loop, np.concatenate([inward, back @ brought], axis=2))
    except np.linalg.LinAlgError:
        raise DesignError("The antenna and its circuits oscillate: the loop gain is exactly 1. Lower a gain.") from None
    b = s @ a + np.pad(brought, ((0, 0), (0, 0), (outer, 0)))
    leaving, currents = (
        outward @ b,
        a.swapaxes(1, 2) @ result.currents.variable.transpose("frequency", "port", ...).values,
    )
    gain, joint = abs(np.linalg.eigvals(loop)).max(axis=1), direct + leaving[..., :outer]
    if gain.max() > 1 + 1e-6:
        worst = frequency_text(frequency[gain.argmax()])
        warn(
            f"The circuits may oscillate: the loop gain reaches {gain.max():.2f} at {worst}, "
            "and then this steady solution does not occur. Lower the gain, or isolate outputs from inputs."
        )
    try:
        z = impedances(joint, result.attrs["z0"])
    except np.linalg.LinAlgError:  # an open circuit
        z = np.full_like(joint, np.nan)
    values = {
        "s": (("port", "port_in"), joint),
        "z": (("port", "port_in"), z),
        "currents": (("port", "unknown"), currents[:, :outer]),
        "antenna_in": (("port", "antenna_port"), a[..., :outer].swapaxes(1, 2)),
        "antenna_out": (("port", "antenna_port"), b[..., :outer].swapaxes(1, 2)),
        "loop_gain": ((), gain),
    }
    if lit:
        values["received"] = ("port",), leaving[..., -1]
        values["currents_incident"] = ("unknown",), result.currents_incident.values + currents[:, -1]
        values["antenna_in_incident"] = ("antenna_port",), a[..., -1]
        values["antenna_out_incident"] = ("antenna_port",), b[..., -1]
    variables = {name: variable(name, ("frequency", *dims), own) for name, (dims, own) in values.items()}
    numbers = np.arange(1, outer + 1)
    coords = coordinates(frequency=frequency, port=numbers, port_in=numbers, antenna_port=np.arange(1, ports + 1))
    kept = {"macros": result.macros.variable} if "macros" in result else {}
    return xr.Dataset(variables | kept, coords, result.attrs | {"ports": outer})
