"""`read_layout`: the shapes of a drawing, by layer."""

import os
import re
from collections.abc import Iterator, Mapping
from html import escape

import shapely

from ..model.checks import DesignError, choice, warn
from ..model.shapes import Shape, shape_of
from ..model.units import length_text
from .dxf import BINARY, read_dxf
from .gerber import read_gerber
from .masks import GDS, read_cif, read_gds
from .outlines import Drawn, united
from .source import Source

LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "mil": 2.54e-5}


class Layout(Mapping[str, Shape]):
    """A shape in metres for each layer's name, to put in a `Metal` or a `Slot`. `skipped` says what was left out."""

    def __init__(self, shapes: dict[str, Shape], skipped: list[str]) -> None:
        self._shapes, self.skipped = shapes, skipped

    def __getitem__(self, name: str) -> Shape:
        if name not in self._shapes:
            raise KeyError(f"The layout has no layer {name!r}. It has {', '.join(map(repr, self))}.")
        return self._shapes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shapes)

    def __len__(self) -> int:
        return len(self._shapes)

    def __repr__(self) -> str:
        boxes = {name: shape.bounds for name, shape in self.items()}
        lines = [
            f"{name!r}: {length_text(x1 - x0)} × {length_text(y1 - y0)}" for name, (x0, y0, x1, y1) in boxes.items()
        ]
        return "\n  ".join(["Layout", *lines, *(f"skipped: {note}" for note in self.skipped)])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def read_layout(path: str | os.PathLike, *, unit: str | None = None, cell: str | None = None) -> Layout:
    """Read DXF, GDSII, CIF or Gerber. Whatever is skipped is listed in `skipped`, and warned of.

    Parameters
    ----------
    unit
        For a DXF that names no unit, or the wrong one: "m", "cm", "mm", "um", "nm", "in" or "mil".
    cell
        For GDSII or CIF with several top cells, the one to read.
    """
    source, scale = Source(path), None if unit is None else LENGTHS[choice("unit", unit, LENGTHS)]
    drawn, kind = Drawn(source), _kind(source)
    if (unit and kind != "DXF") or (cell and kind not in ("GDSII", "CIF")):
        raise source.error(f"It is {kind}. unit= is for DXF alone, and cell= for GDSII and CIF; leave it out.")
    if kind == "DXF":
        read_dxf(drawn, scale)
    elif kind == "Gerber":
        read_gerber(drawn)
    else:
        (read_gds if kind == "GDSII" else read_cif)(drawn, cell)
    shapes = {}
    for name, areas in drawn.areas.items():
        if (area := united(areas)).area:
            try:
                shapes[name] = shape_of(shapely.transform(area, lambda points: points * drawn.scale))
            except DesignError as error:
                raise source.error(f"Its layer {name} cannot be used. {error}") from None
    skipped = [f"{what}: {count}" for what, count in drawn.skipped.items() if count]
    listed = "; ".join(skipped[:8]) + "; and more" * (len(skipped) > 8)
    if not shapes:
        raise source.error("It holds no closed outline." + f" Skipped were {listed}." * bool(skipped))
    if skipped:
        warn(f"{source.path}: skipped {listed}.")
    return Layout(shapes, skipped)


def _kind(source: Source) -> str:
    if source.start.startswith(GDS) or GDS.startswith(source.start):
        return "GDSII"
    if source.start.startswith(BINARY) or re.search(r"^\s*0\s*\nSECTION\s*$", source.text[:5000], re.MULTILINE):
        return "DXF"
    if re.search(r"%\s*(MO..\*)?FS[LTD]?[AI]", source.text[:50_000]):
        return "Gerber"
    if source.suffix == ".cif" or re.search(r"(^|;)\s*DS\s*\d[\d\s]*;", source.text[:5000]):
        return "CIF"
    raise source.error("It is not DXF, GDSII, CIF or Gerber (RS-274X), or it is cut short. Export one of those.")
