"""`green` and `surface_waves`: a bare stack's own properties."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..greens.network import Network
from ..greens.poles import cutoff, find_modes
from ..greens.sommerfeld import spatial_potentials
from ..model import limits
from ..model.checks import DesignError, finite, vector
from ..model.stack import Stack, snap
from ..model.units import C0
from .dataset import coordinates, variable


def green(stack: Stack, frequency: ArrayLike, rho: ArrayLike, z: float, z_source: float) -> xr.Dataset:
    """Mixed-potential Green's functions of a horizontal electric dipole.

    A current J gives E_t = −jωμ₀ g_a∗J + ∇(g_phi∗∇·J)/(jωε₀). In free space both functions are
    exp(−jkR)/(4πR). This is formulation C of Michalski and Zheng.

    Parameters
    ----------
    stack
        The layers.
    frequency
        Hz; one value, or shape (n,) to add a `frequency` dimension.
    rho
        Metres; horizontal distances, one value or shape (n,).
    z, z_source
        Metres; heights of the observer and of the dipole, inside or outside the stack.

    Returns
    -------
    xarray.Dataset
        `g_a` and `g_phi` in 1/m, over `rho`.
    """
    frequencies, distances = limits.frequencies(frequency), vector("rho", rho)
    limits.check_stack(stack, frequencies)
    z, z_source = finite("z", z), finite("z_source", z_source)
    if distances.min() < 0:
        raise DesignError(f"rho includes {distances.min():g}. Distances cannot be negative.")
    if distances.min() == 0 and snap(z, (z_source,)) == z_source:
        raise DesignError("rho includes 0 at the source's own height, where the functions are infinite. Start above 0.")
    for name, length in (("rho", distances.max()), ("z", abs(z)), ("z_source", abs(z_source))):
        limits.check_size(name, length, limits.MAX_REACH, stack, frequencies.max())
    values = np.array([spatial_potentials(stack, 2 * np.pi / C0 * f, distances, z, z_source) for f in frequencies])
    dataset = xr.Dataset(
        {name: variable(name, ("frequency", "rho"), values[..., i]) for i, name in enumerate(("g_a", "g_phi"))},
        coordinates(frequency=frequencies, rho=distances),
        {"z": z, "z_source": z_source},
    )
    return dataset if np.ndim(frequency) else dataset.isel(frequency=0)


def surface_waves(stack: Stack, frequency: ArrayLike) -> xr.Dataset:
    """Every TM and TE mode that a stack guides.

    Parameters
    ----------
    stack
        The layers.
    frequency
        Hz; one value or shape (n,).

    Returns
    -------
    xarray.Dataset
        `beta(frequency, mode)`, the complex k/k₀, which is NaN below cut-off; and `cutoff(mode)` in Hz.
        On a ground, modes are "TM0", "TE1", "TM1", …; with no ground they start at "TE0". Modes of the
        second, third, … region from the top, where grounds divide the stack, end in ":2", ":3", ….
    """
    frequencies = limits.frequencies(frequency)
    limits.check_stack(stack, frequencies)
    k0 = 2 * np.pi / C0 * frequencies
    modes = find_modes(Network.of(stack), k0)
    beta = np.array([mode.beta for mode in modes], complex).reshape(len(modes), k0.size).T
    return xr.Dataset(
        {
            "beta": variable("beta", ("frequency", "mode"), beta),
            "cutoff": variable("cutoff", "mode", np.array([cutoff(m, k0.max()) * C0 / (2 * np.pi) for m in modes])),
        },
        coordinates(frequency=frequencies, mode=np.array([mode.name for mode in modes], str)),
    )
