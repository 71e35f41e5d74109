"""A design's outlines as DXF and GDSII: a layer for each height, from the bottom up, and one for the drills."""

from pathlib import Path
from typing import Any

import shapely

from ..model.arrays import Array, kind_numbers, kinds, places
from ..model.design import Design, pieces, pins
from ..model.shapes import rings
from ..model.units import mm, um
from ..results.dataset import Solvable, element_of

DRILLS = 100


def _cells(whole: Solvable) -> tuple[tuple[Design, ...], list[tuple[int, complex]], dict[float, tuple[int, str]]]:
    """The distinct designs, where an array puts each, and the number and name of each height's layer."""
    designs = kinds(whole) if isinstance(whole, Array) else (element_of(whole),)
    levels = sorted({piece.level[:2] for design in designs for piece in pieces(design)})
    layers = {z: (n, f"{'SLOT' if slot else 'METAL'}_{z / mm:g}MM") for n, (z, slot) in enumerate(levels, 1)}
    placed = zip(kind_numbers(whole).tolist(), places(whole).tolist(), strict=True) if isinstance(whole, Array) else ()
    return designs, list(placed), layers


def write_dxf(whole: Solvable, path: Path) -> None:
    """In millimetres. A hole is an outline within another."""
    import ezdxf

    (designs, placed, layers), drawing = _cells(whole), ezdxf.new("R2010", units=ezdxf.units.MM)
    for number, name in (*layers.values(), (7, "DRILL")):
        drawing.layers.add(name, color=1 + (number - 1) % 250)
    for number, design in enumerate(designs):
        space: Any = drawing.blocks.new(f"CELL_{number + 1}") if placed else drawing.modelspace()
        for piece in pieces(design):
            for ring in rings(piece.shape.geometry):
                space.add_lwpolyline(
                    (ring[:-1] / mm).round(9).tolist(), close=True, dxfattribs={"layer": layers[piece.z][1]}
                )
        for pin in pins(design):
            space.add_circle((pin.x / mm, pin.y / mm), pin.radius / mm, dxfattribs={"layer": "DRILL"})
    for number, at in placed:
        drawing.modelspace().add_blockref(f"CELL_{number + 1}", (at.real / mm, at.imag / mm))
    drawing.saveas(path)


def write_gds(whole: Solvable, path: Path) -> None:
    """In micrometres, on a grid of a nanometre, or as much coarser as its 32 bits need."""
    import gdstk

    designs, placed, layers = _cells(whole)
    reach = max(abs(v) for design in designs for piece in pieces(design) for v in piece.shape.bounds) if layers else 0
    grid = 1e-9 * 10 ** sum(reach + max((abs(at) for _, at in placed), default=0) > most for most in (2, 20, 200))
    library, cells = gdstk.Library("WORKBENCH", um, grid), []
    for number, design in enumerate(designs):
        cells.append(library.new_cell(f"CELL_{number + 1}" if placed else "TOP"))
        shapes = [(piece.shape.geometry, layers[piece.z][0]) for piece in pieces(design)]
        shapes += [(shapely.Point(pin.x, pin.y).buffer(pin.radius), DRILLS) for pin in pins(design)]
        for geometry, layer in shapes:
            outer, *holes = (gdstk.Polygon((ring[:-1] / um).tolist()) for ring in rings(geometry))
            cells[-1].add(*gdstk.boolean(outer, holes, "not", grid / um, layer))
    if placed:
        library.new_cell("TOP").add(*(gdstk.Reference(cells[n], (at.real / um, at.imag / um)) for n, at in placed))
    library.write_gds(path, max_points=4000)
