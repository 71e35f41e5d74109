"""`save` and `load`."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

from ..model.arrays import Array, Periodic
from ..model.checks import DesignError
from ..model.design import Design
from ..results.dataset import Solvable, design_of
from ..results.files import replacing
from .designs import read_design, write_design
from .drawings import write_dxf, write_gds
from .netcdf import read_result, write_result
from .source import HDF5, Source, as_path
from .tables import write_csv, write_touchstone

_OF_RESULTS = {".nc": write_result, ".csv": write_csv, ".ts": write_touchstone}
_OF_DESIGNS = {".json": write_design, ".dxf": write_dxf, ".gds": write_gds}


def save(item: xr.Dataset | xr.DataArray | Solvable, path: str | os.PathLike) -> None:
    """Write a result or a design, in the format that the path ends in. A failure keeps the old file.

    ========== =================================================================
    .nc        any dataset, whole, for `load` and for xarray
    .csv       any dataset or variable, without the currents
    .s1p, .ts  the S matrix as Touchstone 1 (with its number of ports) or 2
    .json      a design, or that of a result, for `load` and for people
    .dxf, .gds its outlines
    ========== =================================================================
    """
    path = as_path(path)
    write, own = (
        writer_for(path),
        item.to_dataset(name=item.name or "value") if isinstance(item, xr.DataArray) else item,
    )
    if not isinstance(own, xr.Dataset | Design | Array | Periodic):
        raise DesignError(
            f"A {type(item).__name__} cannot be saved. Give a result or a design first, and then the path."
        )
    if write in _OF_DESIGNS.values():
        own = design_of(own) if isinstance(own, xr.Dataset) else own
    elif not isinstance(own, xr.Dataset):
        raise DesignError(f"{path} would hold a result. Solve the design first, or save it as .json, .dxf or .gds.")
    with replacing(path) as partial:
        write(own, partial)


def writer_for(path: Path) -> Callable[[Any, Path], None]:
    """What writes a path's format. Refuses a path that cannot be written."""
    writers: dict[str, Any] = _OF_RESULTS | _OF_DESIGNS
    suffix = re.sub(r"^\.s\d+p$", ".ts", path.suffix.lower())
    if suffix not in writers:
        raise DesignError(f"{path} ends in no known format. Use .nc, .csv, .s1p (.s2p, ...), .ts, .json, .dxf or .gds.")
    if path.is_dir() or not os.access(path.parent, os.W_OK) or not path.parent.is_dir():
        raise DesignError(f"{path} cannot be written. Name a file in a folder that exists and is writable.")
    return writers[suffix]


def load(path: str | os.PathLike) -> Any:
    """The dataset or the design that `save` wrote as .nc or .json. Loading runs no code from the file."""
    source = Source(path)
    if source.start.startswith(HDF5):
        return read_result(source)
    if source.start.startswith(b"CDF") or HDF5.startswith(source.start):
        raise source.error("The file is cut short, or is netCDF that wb.save did not write.")
    return read_design(source)
