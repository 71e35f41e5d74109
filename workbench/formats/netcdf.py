"""Datasets as netCDF-4, with a format version.

Currents are amplitudes of the basis functions that the solver chose, so a file also holds a fingerprint of those.
If a later release or another mesher chooses others, loading solves for the currents again, and keeps all the rest.
"""

import hashlib
from pathlib import Path

import numpy as np
import xarray as xr

from ..model.arrays import Array
from ..model.checks import DesignError
from ..model.design import design_span
from ..model.limits import MAX_BYTES
from ..mom.grids import Grid
from ..mom.layout import layout_of
from ..results.dataset import CURRENTS, design_of, element_of, settings_of, system_of, wave_of
from ..results.solve import solved_again
from .designs import VERSION, check_version, rebuilt
from .source import Source

FORMAT = 1
_BASIS = "workbench_basis"
_FUNCTIONS = 1
"""Raise this when functions change their meaning or order on the same cells."""


def write_result(result: xr.Dataset, path: Path) -> None:
    marks: dict[str, int | str] = {VERSION: FORMAT}
    if _has_currents(result):
        marks[_BASIS] = _fingerprint(result)
    try:
        result.drop_encoding().assign_attrs(marks).to_netcdf(path, engine="h5netcdf")
    except (TypeError, ValueError) as error:
        raise DesignError(
            f"netCDF cannot hold this dataset. Keep its attributes to numbers and text. {error}"
        ) from None


def read_result(source: Source) -> xr.Dataset:
    try:
        with xr.open_dataset(
            source.path, engine="h5netcdf", decode_times=False, decode_timedelta=False, create_default_indexes=False
        ) as opened:
            if VERSION not in opened.attrs:
                raise source.error("This netCDF file was not written by wb.save. Open it with xarray.open_dataset.")
            check_version(source, np.ravel(opened.attrs[VERSION]).tolist()[0], FORMAT)
            if opened.nbytes > 2 * MAX_BYTES:
                raise source.error(
                    f"It holds {opened.nbytes / 2**30:.0f} GiB, past the limit of 4. Open it with xarray.open_dataset."
                )
            opened = opened.load().drop_encoding()
    except DesignError:
        raise
    except Exception as error:  # HDF5 fails in many ways
        raise source.error(f"The file is cut short, damaged or no netCDF. Copy it again. ({error})") from None
    attrs = {name: value.item() if isinstance(value, np.generic) else value for name, value in opened.attrs.items()}
    basis, _ = attrs.pop(_BASIS, None), attrs.pop(VERSION)
    result = xr.Dataset(opened.data_vars, {name: own.variable for name, own in opened.coords.items()}, attrs)
    if "design" in attrs:
        rebuilt(source, attrs["design"])
    try:
        return _with_new_currents(result) if _has_currents(result) and basis != _fingerprint(result) else result
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        raise source.error(f"Its settings or its currents are damaged. {error}") from None


def _has_currents(result: xr.Dataset) -> bool:
    return "design" in result.attrs and "frequency" in result.coords and any(name in result for name in CURRENTS)


def _fingerprint(result: xr.Dataset) -> str:
    design, digest = design_of(result), hashlib.sha256(bytes([_FUNCTIONS]))
    unit = 1.2345e-7 * design_span(element_of(design))  # no round length lies halfway between two multiples
    wave_of(result)
    for system in layout_of(design, settings_of(result)).systems if isinstance(design, Array) else [system_of(result)]:
        counts, lengths = [system.size, *(sheet.unknowns for sheet in system.sheets)], []
        for sheet in system.sheets:
            counts += [n for cell in sheet.x.cells + sheet.y.cells for n in cell[:2]] if isinstance(sheet, Grid) else []
            counts += sheet.links[0].ravel().tolist()
            lengths += sheet.segments().ravel().tolist()
        for plan in (post.plan for post in system.posts):
            lengths += [*plan.nodes, *(disc.radius for *_, disc in plan.discs)]
        digest.update(np.append(counts, np.round(np.array(lengths) / unit)).astype("<i8").tobytes())
    return digest.hexdigest()[:32]


def _with_new_currents(result: xr.Dataset) -> xr.Dataset:
    wired = "antenna_in" in result
    new = solved_again(result.drop_vars(["port", "port_in"], errors="ignore") if wired else result)
    if wired:
        own = new.currents.rename(port="antenna_port")
        new = new.drop_dims(["port", "port_in"]).assign(
            currents=xr.dot(result.antenna_in, own, dim="antenna_port").assign_attrs(own.attrs)
        )
        if "currents_incident" in new:
            added = xr.dot(result.antenna_in_incident, own, dim="antenna_port")
            new["currents_incident"] = new.currents_incident.copy(data=(new.currents_incident + added).values)
    names = [name for name in CURRENTS if name in result]
    return result.drop_vars(names).assign({name: new[name].variable for name in names})
