"""The incident waves that steer and taper an array, and the reflection that they meet."""

import numbers
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.arrays import Array, amplitudes, places
from ..model.checks import DesignError, choice, finite, vector
from ..model.units import C0
from .dataset import described, variable

Scan = tuple[ArrayLike, ArrayLike]
Taper = str | tuple[str, float]
TAPERS = ("uniform", "cosine", "taylor", "chebyshev")


def scan_pair(scan: Any) -> tuple[Any, Any]:
    """θ and φ of a scan."""
    if not isinstance(scan, tuple | list) or len(scan) != 2:
        raise DesignError(f"scan is {scan!r}. Give a pair of angles in degrees: scan=(theta, phi).")
    return scan[0], scan[1]


def scan_angles(scan: Any) -> tuple[xr.DataArray, xr.DataArray]:
    """Checked angles in degrees, each along its own dimension unless it is one value."""
    found = []
    for name, given in zip(("scan_theta", "scan_phi"), scan_pair(scan), strict=True):
        own = variable(name, name, vector(name, given))
        found.append(xr.DataArray(own, {name: own}).isel({} if np.ndim(given) else {name: 0}))
    return found[0], found[1]


def steered(
    array: Array,
    frequency: xr.DataArray,
    scan: Any,
    taper: Taper,
    dummies: Sequence[int] = (),
    failed: Sequence[int] = (),
) -> xr.DataArray:
    """Incident waves over (frequency, the scan's dimensions, port), of one watt in all."""
    at, ports = places(array), len(array.element.ports)
    live = ~_marked("dummies", dummies, at.size)
    sizes = _tapered(array, taper, live) * ~_marked("failed", failed, at.size) if live.any() else np.zeros(at.size)
    broadside = (sizes[:, None] * np.reshape(array.weights or (1,) * ports, (-1, ports))).ravel()
    if not broadside.any():
        raise DesignError("No element is left to drive. Name fewer as dummies or as failed.")
    coords = {"port": variable("port", "port", np.arange(1, broadside.size + 1))}
    x, y, own = (xr.DataArray(v, coords) for v in (np.repeat(at.real, ports), np.repeat(at.imag, ports), broadside))
    theta, phi = (angle * (np.pi / 180) for angle in scan_angles(scan))
    path = frequency * (2 * np.pi / C0) * xr.ufuncs.sin(theta) * (xr.ufuncs.cos(phi) * x + xr.ufuncs.sin(phi) * y)
    return described(xr.ufuncs.exp(-1j * path) * own / np.linalg.norm(broadside), "weights", "W^0.5", "incident wave")


def active_reflection(s: xr.DataArray, weights: Any) -> xr.DataArray:
    """The returning over the incident wave at each port of `s`."""
    if "port_in" not in s.dims:
        raise DesignError("active_reflection needs every driven port. Do not select port_in first.")
    if isinstance(weights, xr.DataArray) and weights.ndim > 1 and "port" in weights.dims:
        if weights.sizes["port"] != s.sizes["port_in"]:
            raise DesignError(f"weights must have {s.sizes['port_in']} ports. Do not select port_in first.")
        incident = weights.rename(port="port_in")
        if "frequency" in weights.dims and not weights.frequency.equals(s.frequency):
            incident = incident.sel(frequency=s.frequency)
    else:
        incident = xr.DataArray(amplitudes("weights", weights, (s.sizes["port_in"],)), {"port_in": s.port_in})
    own = incident.where(incident != 0).sel(port_in=s.port).drop_vars("port_in")
    with np.errstate(invalid="ignore"):
        return xr.dot(s, incident, dim="port_in", optimize=True) / own


def _marked(name: str, elements: Any, count: int) -> np.ndarray:
    chosen = np.ravel(elements).tolist()
    if not all(isinstance(n, numbers.Integral) and 1 <= int(n) <= count for n in chosen):
        raise DesignError(f"{name} is {elements!r}. Give the numbers of elements, from 1 to {count}.")
    return np.isin(np.arange(1, count + 1), chosen)


def _tapered(array: Array, taper: Taper, live: np.ndarray) -> np.ndarray:
    """Amplitudes: one window along the rows times one along the columns, over those that hold `live` elements."""
    name, level = taper if isinstance(taper, tuple) and len(taper) == 2 else (taper, -30.0)
    if choice("taper", name, TAPERS) == "uniform":
        return live * 1.0
    if array.shape is None:
        raise DesignError("A taper needs a lattice. For free positions, give the Array its own weights.")
    depth, sizes = abs(finite("The taper's side-lobe level", level)), live * 1.0
    if not 13 <= depth <= 100:
        raise DesignError(f"The taper's side-lobe level is {level:g} dB. Give one from −13 to −100.")
    from scipy.signal import windows  # slow to load

    for index in np.divmod(np.arange(live.size), array.shape[0]):
        first, count = index[live].min(), int(np.ptp(index[live])) + 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This window is not suitable")  # for spectra, which is not its use here
            if name == "taylor":
                window = windows.taylor(count, max(3, round(depth / 7.5)), depth)
            else:
                window = windows.cosine(count) if name == "cosine" else windows.chebwin(count, depth)
        sizes *= window[np.clip(index - first, 0, count - 1)]
    return sizes
