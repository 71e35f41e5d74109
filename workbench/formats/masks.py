"""Reading GDSII through gdstk, and CIF through KLayout."""

import re
import warnings
from typing import Any

import shapely

from .outlines import Drawn

GDS = b"\x00\x06\x00\x02"
_END_OF_LIBRARY = 4


def read_gds(drawn: Drawn, cell: str | None) -> None:
    """Layers are named "layer/datatype"."""
    import gdstk

    source, at = drawn.source, 0
    while source.data[at + 2 : at + 3] != bytes([_END_OF_LIBRARY]):
        length = int.from_bytes(source.data[at : at + 2])
        if length < 4 or at + length + 4 > source.size:
            raise source.error(f"The GDSII is cut short or damaged at byte {at}. Copy it again.")
        at += length
    try:
        with warnings.catch_warnings(action="ignore"):
            library = gdstk.read_gds(source.path)
    except (OSError, RuntimeError, MemoryError) as error:
        raise source.error(f"This is no valid GDSII. Export it again. ({error})") from None
    cells: dict[str, Any] = {own.name: own for own in library.cells}

    def contents(name: str) -> tuple[int, list[tuple[str, int]]]:
        own = cells[name]
        drawn.skipped["labels"] += len(own.labels)
        for missing in (use.cell_name for use in own.references if use.cell_name not in cells):
            drawn.skipped[f"uses of the cell {missing}, which the file lacks"] += 1
        uses = [(use.cell_name, max(use.repetition.size, 1)) for use in own.references if use.cell_name in cells]
        return sum(shape.size for shape in own.polygons) + sum(2 * shape.size for shape in own.paths), uses

    top = _top(drawn, [own.name for own in library.top_level()], list(cells), cell)
    drawn.check_blocks(top, contents)
    drawn.scale = library.unit
    for shape in sorted(cells[top].get_polygons(), key=lambda own: (own.layer, own.datatype)):
        drawn.add(f"{shape.layer}/{shape.datatype}", drawn.polygon(shape.points))


def read_cif(drawn: Drawn, cell: str | None) -> None:
    source, db = drawn.source, drawn.library("klayout.db", "cif")
    if not re.search(r"(^|[;)])\s*E(nd|ND)?\s*;?\s*(\([^()]*\)\s*;?\s*)*$", source.text[-2000:]):
        raise source.error("The CIF is cut short: it does not end in E. Copy it again.", len(source.lines))
    layout, options = db.Layout(), db.LoadLayoutOptions()
    options.cif_keep_layer_names, options.cif_wire_mode, options.warn_level = True, 2, 0  # wires end round
    try:
        layout.read_bytes(source.text.encode("ascii", "replace"), options)
        tops = [own.name for own in layout.top_cells()]
    except RuntimeError as error:
        line = re.search(r"line=(\d+)", str(error))
        raise source.error(
            f"This is no valid CIF. Export it again. ({error})", int(line[1]) if line else None
        ) from None

    def contents(name: str) -> tuple[int, list[tuple[str, int]]]:
        own = layout.cell(name)
        return 4 * sum(own.shapes(n).size() for n in layout.layer_indexes()), [
            (use.cell.name, use.size()) for use in own.each_inst()
        ]

    top = _top(drawn, tops, [own.name for own in layout.each_cell()], cell)
    drawn.check_blocks(top, contents)
    drawn.scale = layout.dbu * 1e-6
    for index in layout.layer_indexes():
        for found in layout.cell(top).begin_shapes_rec(index).each():
            if (outline := found.shape().polygon) is None:
                drawn.skipped["labels"] += 1
                continue
            shape, name = found.shape(), layout.get_info(index).name
            if shape.is_path() and shape.round_path:  # KLayout's own round ends are coarse
                points = [(own.x, own.y) for own in shape.path.transformed(found.trans()).each_point()]
                drawn.count(2 * len(points) + 100)
                drawn.add(
                    name, shapely.LineString(points + points[-1:]).buffer(shape.path_width * found.trans().mag / 2, 48)
                )
            else:
                drawn.add(
                    name,
                    drawn.polygon([(own.x, own.y) for own in outline.transformed(found.trans()).each_point_hull()]),
                )


def _top(drawn: Drawn, tops: list[str], names: list[str], wanted: str | None) -> str:
    tops = [name for name in tops if not name.startswith("$$$")]
    if wanted in names or (wanted is None and len(tops) == 1):
        return wanted or tops[0]
    if not tops:
        raise drawn.source.error("It has no top cell: it is empty, or its cells hold themselves. Export it again.")
    problem = f"It has {len(tops)} top cells" if wanted is None else f"It has no cell {wanted!r}"
    raise drawn.source.error(f"{problem}. Give cell= one of {', '.join(map(repr, sorted(tops)[:20]))}.")
