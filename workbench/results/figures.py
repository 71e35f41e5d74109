"""Static Matplotlib figures for reports. The accessor's `plot_*` methods call these."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..model.checks import DesignError
from ..model.drawing import COPPER, SLOT
from ..model.units import frequency_text, frequency_unit, length_text, mm
from ..mom.system import System
from .charts import COLORS, POWER_SHARES, match_curves, smith_grid
from .dataset import decibels
from .metrics import partial_gain


def match(result: xr.Dataset) -> Figure:
    """|S| in dB, R and X, and the Smith chart."""
    curves = match_curves(result)
    scale, unit = frequency_unit(curves.frequency[-1])
    figure, (level, impedance, smith) = _figure(1, 3, figsize=(10, 3))
    for name, row, color in zip(curves.names, curves.s_db, COLORS, strict=False):
        level.plot(curves.frequency / scale, row, color=color, label=name)
    smith.plot(smith_grid().real.T, smith_grid().imag.T, color="0.8", linewidth=0.6)
    for port, (gamma, z, color) in enumerate(zip(curves.gamma, curves.z, COLORS, strict=False)):
        impedance.plot(curves.frequency / scale, z.real, color=color, label=None if port else "R")
        impedance.plot(curves.frequency / scale, z.imag, "--", color=color, label=None if port else "X")
        smith.plot(gamma.real, gamma.imag, color=color, marker="o", markersize=4, markevery=[0])
    for axes, label in ((level, "|S| (dB)"), (impedance, "input impedance (Ω)")):
        axes.set(xlabel=f"frequency ({unit})", ylabel=label)
        axes.grid(alpha=0.3)
        axes.legend()
    smith.set(aspect="equal", title=f"on {result.attrs['z0']:g} Ω; the dot is the start")
    smith.title.set_fontsize("medium")
    smith.axis("off")
    return figure


def power(budget: xr.Dataset) -> Figure:
    """Stacked shares of the incident power against frequency."""
    budget = budget.sortby("frequency")
    scale, unit = frequency_unit(float(budget.frequency[-1]))
    figure, axes = _figure(figsize=(6.5, 3))
    shares = [100 * budget[name] for name in POWER_SHARES] + [100 * (1 - budget.p_accepted)]
    axes.stackplot(
        budget.frequency / scale,
        shares,
        labels=[*POWER_SHARES.values(), "returned"],
        colors=[*COLORS[: len(POWER_SHARES)], "0.85"],
    )
    axes.set(xlabel=f"frequency ({unit})", ylabel="share of incident power (%)")
    axes.margins(0)
    figure.legend(loc="outside right center", reverse=True)
    return figure


def pattern(field: xr.Dataset) -> Figure:
    """Polar cuts of a far field over (theta, phi) that is scaled to gain."""
    figure, axes = _figure(figsize=(6.5, 3.6), subplot_kw={"projection": "polar"})
    gain = decibels(partial_gain(field.e_theta, field.e_phi, field.phi, "total"))
    top = 5 * np.ceil(float(gain.max()) / 5)
    for index, phi in enumerate(field.phi.values):
        cut = np.maximum(gain.isel(phi=index), top - 30)
        axes.plot(np.radians(field.theta), cut, color=COLORS[index % len(COLORS)], label=f"φ = {phi:g}°")
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(top - 30, top))
    axes.set(rticks=np.arange(top - 30, top + 1, 10), thetalim=np.radians(field.theta.values[[0, -1]]))
    if field.theta[-1] <= 90:
        axes.set_position((0.08, -0.32, 0.7, 1.5))
    else:
        axes.set_thetagrids(range(-150, 181, 30))
    figure.suptitle(f"gain (dBi) at {frequency_text(float(field.frequency))}", fontsize="medium")
    figure.legend(loc="center right")
    return figure


def field_map(field: xr.DataArray) -> Figure:
    """The magnitude of a vector field on a cut."""
    magnitude = ((abs(field) ** 2).sum("component", skipna=False) ** 0.5).squeeze()
    if magnitude.ndim != 2:
        raise DesignError("A map needs a cut: give a range for two of x, y and z, and one value for the third.")
    magnitude = magnitude.sortby([name for name in magnitude.dims if name in ("x", "y", "z")])
    positions, labels = [], []
    for name in magnitude.dims:
        if name in ("x", "y", "z"):
            positions.append(magnitude[name].values / mm)
            labels.append(f"{name} (mm)")
        else:
            steps = np.hypot(np.diff(magnitude.x), np.diff(magnitude.y))
            positions.append(np.append(0, np.cumsum(steps)) / mm)
            labels.append("distance along the cut (mm)")
    figure, axes = _figure(figsize=(5.5, 4))
    # Fields are infinite at edges, so the colours stop short of the highest samples.
    mesh = axes.pcolormesh(
        *positions, magnitude.values.T, vmin=0, vmax=float(magnitude.quantile(0.98)), rasterized=True
    )
    axes.set(xlabel=labels[0], ylabel=labels[1], aspect="auto" if "z" in magnitude.dims else "equal")
    axes.set_title(frequency_text(float(field.frequency)), fontsize="medium")
    figure.colorbar(mesh, label=f"|{str(field.name).upper()}| ({field.units}) for 1 W incident", extend="max")
    return figure


def mesh(system: System) -> Figure:
    """The cells of the design's own sheets."""
    sheets = system.own_sheets
    heights = sorted({sheet.z for sheet in sheets})
    if not heights:
        raise DesignError("This design has no Metal or Slot, so it has no mesh.")
    figure, panels = _figure(
        1, len(heights), figsize=(1 + 4 * len(heights), 4), squeeze=False, sharex=True, sharey=True
    )
    for axes, z in zip(panels[0], heights, strict=True):
        own = [sheet for sheet in sheets if sheet.z == z]
        lines = np.concatenate([sheet.segments() for sheet in own]) / mm
        axes.add_collection(LineCollection(list(lines), colors=SLOT if own[0].level.slot else COPPER, linewidths=0.6))
        axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        axes.set_title(f"z = {length_text(z)}, {sum(sheet.unknowns for sheet in own)} functions", fontsize="medium")
        axes.autoscale()
    return figure


def _figure(*grid: int, **options: Any) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(*grid, layout="constrained", **options)
    if "inline" in plt.get_backend():  # a notebook shows the returned figure, and would show an open one again
        plt.close(figure)
    return figure, axes
