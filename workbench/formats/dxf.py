"""Reading DXF, through ezdxf."""

import io
import re
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np
import shapely

from ..model.checks import DesignError
from .outlines import Drawn

BINARY = b"AutoCAD Binary DXF"
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_METRES = {
    1: 0.0254,
    2: 0.3048,
    4: 1e-3,
    5: 1e-2,
    6: 1.0,
    8: 2.54e-8,
    9: 2.54e-5,
    10: 0.9144,
    12: 1e-9,
    13: 1e-6,
    14: 0.1,
}
_SAG = 5e-5
"""How far a straight edge may leave its curve, as a share of the curve's size."""


def read_dxf(drawn: Drawn, unit: float | None) -> None:
    import ezdxf

    source, binary = drawn.source, drawn.source.start.startswith(BINARY)
    if not (source.data.rstrip(b"\0").endswith(b"EOF") if binary else re.search(r"\n\s*EOF\s*$", source.text[-2000:])):
        raise source.error(
            "The drawing is cut short: it does not end in EOF. Copy it again.", None if binary else len(source.lines)
        )
    try:
        document = (
            ezdxf.readfile(source.path)
            if binary
            else ezdxf.read(io.StringIO("\n".join(map(str.rstrip, source.text.strip().split("\n")))))
        )
        # The oldest format has no unit; ezdxf then makes one up.
        stated = b"$INSUNITS" in source.data if binary else "$INSUNITS" in source.text
        scale = unit or _METRES.get(document.units if stated else 0)
        if not scale:
            raise source.error("The drawing does not say what its unit is. Give unit='mm', 'um', 'mil' or 'in'.")
        drawn.scale = scale
        _read(drawn, document)
    except DesignError:
        raise
    except Exception as error:  # ezdxf fails in many ways
        raise source.error(f"This is no valid DXF. Export it again. ({error})") from None


def _read(drawn: Drawn, document: Any) -> None:
    from ezdxf import path as paths

    def contents(name: str) -> tuple[int, list[tuple[str, int]]]:
        entities = list(document.blocks.get(name) or ())
        inserts = [
            (own.dxf.name, own.dxf.row_count * own.dxf.column_count) for own in entities if own.dxftype() == "INSERT"
        ]
        return sum(len(own) if own.dxftype() in ("LWPOLYLINE", "POLYLINE") else 2 for own in entities), inserts

    drawn.check_blocks(document.modelspace().block_record.dxf.name, contents)
    loops, strokes = dict[str, list[Any]](), dict[str, list[np.ndarray]]()
    for layer, entity in _flat(drawn, document.modelspace(), "0"):
        kind = entity.dxftype()
        loops.setdefault(layer, [])
        if kind == "HATCH":
            areas = [drawn.polygon(_points(own)) for own in paths.from_hatch(entity)]
            drawn.add(layer, reduce(shapely.symmetric_difference, areas, shapely.Polygon()))
        elif kind in ("SOLID", "TRACE"):
            drawn.add(layer, drawn.polygon(_points(paths.make_path(entity))))
        elif kind not in _CURVES or (kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)):
            drawn.skipped[f"{kind} on layer {layer}"] += 1
        elif len(points := _points(paths.make_path(entity))) < 2:
            drawn.skipped[f"outlines on layer {layer} with no area"] += 1
        elif widths := _widths(entity) - {0}:
            drawn.count(2 * len(points))
            drawn.skipped[f"changes of width in tracks on layer {layer}"] += len(widths) > 1
            line = shapely.LinearRing(points) if entity.is_closed and len(points) > 3 else shapely.LineString(points)
            drawn.add(layer, line.buffer(max(widths) / 2, cap_style="flat", join_style="mitre"))
        elif len(points) > 3 and np.allclose(points[0], points[-1], rtol=0, atol=1e-9 * np.ptp(points)):
            area = drawn.polygon(points[:-1])
            crossed = abs(area.area - shapely.Polygon(points[:-1]).area) > 1e-6 * area.area
            drawn.skipped[f"outlines on layer {layer} that cross themselves"] += crossed
            loops[layer] += [area] * (not crossed)
        else:
            drawn.count(len(points))
            strokes.setdefault(layer, []).append(points)
    for layer, own in loops.items():
        drawn.fill(layer, own, strokes.get(layer, []))


def _flat(drawn: Drawn, entities: Iterable[Any], inherited: str) -> Iterator[tuple[str, Any]]:
    """Each entity with its layer. What a block has on layer 0 takes the layer that the block is put on."""
    import ezdxf

    def skip(entity: Any, _reason: str) -> None:
        drawn.skipped[f"{entity.dxftype()} in a block"] += 1

    for entity in entities:
        name = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = inherited if name == "0" else ezdxf.decode_dxf_unicode(name)
        if entity.dxftype() != "INSERT":
            yield layer, entity
        elif entity.block() is None or entity.block().block_record.is_xref:
            drawn.skipped[f"uses of the block {entity.dxf.name}, which the file lacks"] += 1
        else:
            for one in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _flat(drawn, one.virtual_entities(skipped_entity_callback=skip), layer)


def _points(path: Any) -> np.ndarray:
    if not len(path):
        return np.empty((0, 2))
    controls = np.array([(own.x, own.y) for own in path.control_vertices()])
    if not path.has_curves or not np.isfinite(controls).all() or not np.ptp(controls, axis=0).any():
        return controls
    return np.array([(own.x, own.y) for own in path.flattening(_SAG * np.ptp(controls, axis=0).max(), 12)])


def _widths(entity: Any) -> set[float]:
    if entity.dxftype() == "LWPOLYLINE":
        return {entity.dxf.const_width, *(width for point in entity.get_points("se") for width in point)}
    if entity.dxftype() == "POLYLINE":
        return {
            entity.dxf.default_start_width,
            *(w for own in entity.vertices for w in (own.dxf.start_width, own.dxf.end_width)),
        }
    return set()
