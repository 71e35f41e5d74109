"""Any dataset as one CSV table, and its S matrix as Touchstone."""

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..model.checks import DesignError
from ..results.dataset import CURRENTS

_ACROSS = ("port", "port_in", "antenna_port", "component", "polarization", "parameter", "mode")
"""Dimensions that become columns. All others run down the rows."""
MAX_CELLS = 50_000_000


def write_touchstone(result: xr.Dataset, path: Path) -> None:
    network = result.wb.to_network()
    if path.suffix.lower() not in (".ts", f".s{network.nports}p"):
        raise DesignError(
            f"This result has {network.nports} ports, so its file has to end in .s{network.nports}p or .ts."
        )
    if result.attrs.get("magnitude_only") or not np.isfinite(network.s).all():
        raise DesignError("Touchstone needs the whole S matrix, with its phases. Save this one as CSV.")
    version = "2.0" if path.suffix.lower() == ".ts" else "1.0"
    path.write_text(
        network.write_touchstone(path.name, return_string=True, skrf_comment=False, version=version), "ascii"
    )


def write_csv(result: xr.Dataset, path: Path) -> None:
    """Variables with the same dimensions share rows. A cell is empty where its column does not apply."""
    result = result.drop_vars([*CURRENTS, "design"], errors="ignore")
    notes = [name for name, own in result.coords.items() if own.ndim and name not in result.dims]
    result, groups = result.reset_coords(notes), dict[tuple, list[xr.DataArray]]()
    for own in (own for own in result.data_vars.values() if own.size):
        groups.setdefault(tuple(name for name in own.dims if name not in _ACROSS), []).append(own)
    if not groups:
        raise DesignError("This dataset holds nothing for a table. Save it as .nc, or solve with theta and phi.")
    blocks = [_block(result, down, members) for down, members in groups.items()]
    leading = [_title(result[name]) for down in groups for name in down]
    titles = list(dict.fromkeys([*leading, *(title for _, columns in blocks for title in columns)]))
    if len(titles) * sum(count for count, _ in blocks) > MAX_CELLS:
        raise DesignError(
            f"The table would have over {MAX_CELLS} cells. Select fewer variables or points, or save as .nc."
        )
    with open(path, "w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_as_text, titles))
        for count, columns in blocks:
            cells = [_cells(columns[title], count) if title in columns else [""] * count for title in titles]
            writer.writerows(zip(*cells, strict=True))


def _block(result: xr.Dataset, down: tuple, members: list[xr.DataArray]) -> tuple[int, dict[str, np.ndarray]]:
    shape = tuple(result.sizes[name] for name in down)
    columns = {_title(own): own.values for own in result.coords.values() if not own.ndim}
    for axis, name in enumerate(down):
        columns[_title(result[name])] = np.broadcast_to(
            np.expand_dims(result[name].values, tuple(range(1, len(down) - axis))), shape
        )
    for own in members:
        across = [name for name in own.dims if name not in down]
        values, labels = own.transpose(*across, *down).values, [own[name].values.tolist() for name in across]
        for index in np.ndindex(values.shape[: len(across)]):
            which = f"[{','.join(str(names[i]) for names, i in zip(labels, index, strict=True))}]" * bool(across)
            parts = (
                {" real": values[index].real, " imag": values[index].imag}
                if np.iscomplexobj(values)
                else {"": values[index]}
            )
            columns |= {_title(own, which + part): cells for part, cells in parts.items()}
    if "z0" in result.attrs and any(own.name == "s" for own in members):
        columns["z0 (ohm)"] = np.array(result.attrs["z0"])
    return math.prod(shape), columns


def _title(own: xr.DataArray, more: str = "") -> str:
    units = own.attrs.get("units", "1")
    return f"{own.name}{more}{f' ({units})' * (units != '1')}"


def _cells(values: Any, count: int) -> list:
    cells = np.broadcast_to(np.ravel(values), count).tolist()
    return list(map(_as_text, cells)) if np.asarray(values).dtype.kind in "OUST" else cells


def _as_text(cell: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") else cell
