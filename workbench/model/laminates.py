"""Common laminates by name."""

import re

from .checks import DesignError
from .stack import Layer

# name: (relative permittivity, loss tangent). Makers' nominal figures near 10 GHz; FR-4 is typical near 2 GHz.
LAMINATES = {
    "RT/duroid 5870": (2.33, 0.0012),
    "RT/duroid 5880": (2.20, 0.0009),
    "RT/duroid 6002": (2.94, 0.0012),
    "RT/duroid 6010": (10.2, 0.0023),
    "RO3003": (3.00, 0.0010),
    "RO3006": (6.15, 0.0020),
    "RO3010": (10.2, 0.0022),
    "RO4003C": (3.55, 0.0027),
    "RO4350B": (3.66, 0.0037),
    "TLY-5": (2.20, 0.0009),
    "FR-4": (4.4, 0.02),
    "PTFE": (2.1, 0.0002),
    "alumina": (9.8, 0.0001),
    "fused silica": (3.8, 0.0001),
    "foam": (1.07, 0.0008),
}


def laminate(name: str, thickness: float) -> Layer:
    """A `Layer` of a named material, such as "RO4003C", "FR-4" or "RT/duroid 5880", with `thickness` in metres.

    Case, spaces and punctuation in the name do not matter. The figures are nominal; batches differ by a few per cent.
    """
    wanted = _plain(name) if isinstance(name, str) else None
    for known, material in LAMINATES.items():
        if wanted in (_plain(known), _plain(known).removeprefix("rt")):
            return Layer(thickness, *material)
    raise DesignError(f"There is no laminate {name!r}. Use one of {', '.join(LAMINATES)}; or write Layer(...).")


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower()).removeprefix("rogers")
