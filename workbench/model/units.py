"""Unit multipliers, physical constants, and engineering notation. Everything else is in SI."""

import math

mm = 1e-3
um = 1e-6
MHz = 1e6
GHz = 1e9

C0 = 299_792_458.0
MU0 = 1.25663706127e-6
ETA0 = MU0 * C0


def wavenumber(frequency: float) -> float:
    """Free-space wavenumber in rad/m at a frequency in Hz."""
    return 2 * math.pi * frequency / C0


def length_text(length: float) -> str:
    """A length in metres as text, in millimetres below half a metre."""
    return f"{length / mm:.5g} mm" if abs(length) < 0.5 else f"{length:.5g} m"


def frequency_unit(frequency: float) -> tuple[float, str]:
    """The multiplier and name of the unit that suits a frequency in Hz."""
    for scale, name in ((GHz, "GHz"), (MHz, "MHz"), (1e3, "kHz")):
        if frequency >= scale:
            return scale, name
    return 1.0, "Hz"


def frequency_text(frequency: float) -> str:
    """A frequency in Hz as text, to four digits."""
    scale, name = frequency_unit(frequency)
    return f"{frequency / scale:.4g} {name}"
