"""Antenna Workbench: live, full-wave analysis of printed antennas.

Units are SI, angles are in degrees, the time factor is exp(+jωt), and θ is measured from +z.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import catalog
from ._version import __version__
from .formats.layouts import read_layout
from .formats.measurements import read_measurement
from .formats.saving import load, save
from .model.arrays import Array, Periodic
from .model.checks import AccuracyWarning, DesignError
from .model.design import Design
from .model.laminates import laminate
from .model.parts import GapPort, LinePort, Metal, PlaneWave, Probe, Slot, Via
from .model.shapes import Circle, Polygon, Rect
from .model.stack import Ground, Layer, Stack
from .model.units import GHz, MHz, mm, um
from .results import accessor as _accessor  # noqa: F401  (registers `Dataset.wb`)
from .results import compiling as _compiling
from .results.layered import green, surface_waves
from .results.solve import solve
from .studies import circuits, deflectors, goals
from .studies.connect import connect
from .studies.fit import fit
from .studies.optimize import optimize
from .studies.sensitivity import sensitivity
from .studies.sweep import sweep
from .studies.synthesis import synthesize
from .studies.tolerance import tolerance

if TYPE_CHECKING:
    from . import panels
    from .panels import explore

__all__ = [
    "AccuracyWarning",
    "Array",
    "Circle",
    "Design",
    "DesignError",
    "GHz",
    "GapPort",
    "Ground",
    "Layer",
    "LinePort",
    "MHz",
    "Metal",
    "Periodic",
    "PlaneWave",
    "Polygon",
    "Probe",
    "Rect",
    "Slot",
    "Stack",
    "Via",
    "__version__",
    "catalog",
    "circuits",
    "connect",
    "deflectors",
    "explore",
    "fit",
    "goals",
    "green",
    "laminate",
    "load",
    "mm",
    "optimize",
    "panels",
    "read_layout",
    "read_measurement",
    "save",
    "sensitivity",
    "solve",
    "surface_waves",
    "sweep",
    "synthesize",
    "tolerance",
    "um",
]

_compiling.announce_compiling()


def __getattr__(name: str) -> Any:
    """Load the widget libraries only when a panel is asked for."""
    if name in ("explore", "panels"):
        module = import_module(".panels", __name__)
        return module if name == "panels" else module.explore
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
