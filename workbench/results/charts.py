"""What the static figures and the live panels draw alike."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from .dataset import decibels

COLORS = ("#1c7ed6", "#e8590c", "#2f9e44", "#ae3ec9", "#0c8599", "#e64980", "#b08900", "#7048e8")
"""Mid-tones that read on light and dark backgrounds."""

POWER_SHARES = {
    "p_radiated": "radiated",
    "p_surface_wave": "surface wave",
    "p_dielectric": "dielectric",
    "p_conductor": "metal",
}


class MatchCurves(NamedTuple):
    """Rows over rising frequency: `s_db` for the entries `names`, and `gamma` and `z` for each port."""

    frequency: np.ndarray
    names: list[str]
    s_db: np.ndarray
    gamma: np.ndarray
    z: np.ndarray


def first_trace(data: xr.Dataset | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequencies, values and dB of the first entry of S that is known, at 2000 points or fewer."""
    if data is None or not data.s.size:
        return np.empty(0), np.empty(0, complex), np.empty(0)
    rows = np.argsort(data.frequency.values)[:: 1 + data.sizes["frequency"] // 2001]
    s = data.s.values[rows].reshape(rows.size, -1)
    s = s[:, np.isfinite(s).any(axis=0).argmax()]
    return data.frequency.values[rows], s, np.maximum(decibels(abs(s) ** 2), -80)


def match_curves(result: xr.Dataset) -> MatchCurves:
    """Reflections, then the couplings from the first driven port. `z` is seen with the other ports matched."""
    s = result.s.expand_dims([name for name in ("frequency", "port", "port_in") if name not in result.s.dims])
    order = np.argsort(s.frequency.values)
    values, ports, driven = (
        s.transpose("port", "port_in", "frequency").values[..., order],
        s.port.values,
        s.port_in.values,
    )
    own = [(i, j) for i, j in np.ndindex(values.shape[:2]) if ports[i] == driven[j]]
    entries = (own + [(i, 0) for i in range(ports.size) if ports[i] != driven[0]])[: len(COLORS)]
    gamma = np.array([values[entry] for entry in own[: len(COLORS)]]).reshape(-1, order.size)
    return MatchCurves(
        s.frequency.values[order],
        [f"S{ports[i]}{',' if max(ports) > 9 else ''}{driven[j]}" for i, j in entries],
        decibels(np.array([abs(values[entry]) ** 2 for entry in entries])),
        gamma,
        result.attrs["z0"] * (1 + gamma) / (1 - gamma),
    )


def smith_grid() -> np.ndarray:
    """Circles of constant resistance and arcs of constant reactance, a row of reflection coefficients each."""
    sweep = np.tan(np.linspace(-1, 1, 121) * (np.pi / 2 - 1e-6))
    circles = [r + 1j * (1 + r) * sweep for r in (0, 0.2, 0.5, 1, 2, 5)]
    arcs = [
        np.tan(np.linspace(0, np.pi / 2 - 1e-6, 121)) + 1j * x for x in (0, 0.2, -0.2, 0.5, -0.5, 1, -1, 2, -2, 5, -5)
    ]
    z = np.array(circles + arcs)
    return (z - 1) / (z + 1)
