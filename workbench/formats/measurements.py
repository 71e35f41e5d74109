"""`read_measurement`: a network analyser's trace as a dataset."""

import numbers
import os
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..model.checks import DesignError, choice, positive
from ..model.devices import renormalised
from ..results.dataset import coordinates, impedances, variable
from .sheets import table_of
from .source import Source
from .touchstone import is_touchstone, read_touchstone
from .traces import UNITS, Traces, traces_of


def read_measurement(
    path: str | os.PathLike,
    *,
    z0: float = 50.0,
    unit: str | None = None,
    columns: Sequence[str | None] | None = None,
    decimal: str | None = None,
    reference: float | None = None,
    ports: int | None = None,
) -> xr.Dataset:
    """Read Touchstone 1 or 2, or a table from a network analyser or a spreadsheet.

    Parameters
    ----------
    z0
        Ω; the impedance that S is to be referred to, whatever the file's.
    unit
        A table's frequency unit, if it names none: "Hz", "kHz", "MHz" or "GHz".
    columns
        Names in place of a table's own, such as ["frequency GHz", "S11 dB", "S11 deg"], with "" to skip one.
    decimal
        A table's decimal mark, "." or ",", if its numbers leave that open.
    reference
        Ω; the impedance that a table was measured on, if it names none and that is not 50.
    ports
        The ports of a Touchstone file whose name does not tell them.

    Returns
    -------
    xarray.Dataset
        `s` and `z` over (frequency, port, port_in), at rising frequencies. Entries that a table lacks are NaN. If it
        has no phases, `s` holds magnitudes and the attribute `magnitude_only` is 1. In both cases there is no `z`,
        and S stays on the table's own impedance, which the attribute `z0` gives.
    """
    z0, reference = positive("z0", z0), None if reference is None else positive("reference", reference)
    if unit is not None and str(unit).lower() not in UNITS:
        raise DesignError(f"unit is {unit!r}. Use one of 'Hz', 'kHz', 'MHz', 'GHz'.")
    if columns is not None and (isinstance(columns, str) or not all(isinstance(name, str | None) for name in columns)):
        raise DesignError("columns must be a list of names, such as ['frequency GHz', 'S11 dB', 'S11 deg'].")
    if ports is not None and not (isinstance(ports, numbers.Integral) and ports > 0):
        raise DesignError(f"ports is {ports!r}. Give a whole number above zero.")
    source, mark = Source(path), decimal and choice("decimal", decimal, (".", ","))
    if columns is None and is_touchstone(source):
        if unit or reference:
            raise source.error("Touchstone states its own unit and impedance. Leave out unit= and reference=.")
        found = _from_touchstone(source, ports, z0)
    else:
        found = traces_of(table_of(source), unit, columns, mark)
    if not (np.isfinite(found.frequency).all() and found.frequency.min() >= 0) or np.isinf(found.s).any():
        raise source.error(
            "It holds a frequency that is negative or no number, or an infinite S. Mend or remove those rows."
        )
    order, own = np.argsort(found.frequency, kind="stable"), reference or found.reference or 50.0
    s, dims = found.s[order], ("frequency", "port", "port_in")
    whole = not found.magnitude_only and bool(np.isfinite(s).all())
    variables = {"s": variable("s", dims, renormalised(s, own, z0) if whole and own != z0 else s)}
    if whole:  # the nudge keeps an ideal open or through from a singular matrix
        variables["z"] = variable("z", dims, impedances(s * (1 - 1e-14), own))
    numbered = np.arange(1, s.shape[1] + 1)
    coords = coordinates(frequency=found.frequency[order], port=numbered, port_in=numbered)
    attrs = {"z0": z0 if whole else own, "magnitude_only": int(found.magnitude_only), "file": source.path.name}
    return xr.Dataset(variables, coords, attrs)


def _from_touchstone(source: Source, ports: int | None, z0: float) -> Traces:
    network = read_touchstone(source, ports)
    if not (network.z0.real > 0).all():
        raise source.error("Its reference impedance is not positive. Mend the option line.")
    if network.z0.imag.any():
        network.renormalize(z0)
    s = network.s if (network.z0 == z0).all() else renormalised(network.s, network.z0.real, z0)
    return Traces(network.f, s, False, z0)
