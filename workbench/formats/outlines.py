"""What the layout readers share: their limits, and from loops and strokes to the filled areas of each layer."""

import importlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import scipy
import shapely

from .source import Source

MAX_VERTICES = 500_000
MAX_NESTING = 16
ARC_STEPS = 48
"""Straight edges in a quarter circle."""
_JOIN = 1e-5
"""Ends that are closer than this share of a layer's size meet."""

Block = TypeVar("Block", bound=Hashable)


class Drawn:
    """Filled `areas` by layer, in units of `scale` metres, and a count of what was `skipped`."""

    def __init__(self, source: Source) -> None:
        self.source, self.scale = source, 1.0
        self.areas: dict[str, list[Any]] = {}
        self.skipped = Counter[str]()
        self._vertices = 0

    def library(self, module: str, extra: str) -> Any:
        """An optional library."""
        try:
            return importlib.import_module(module)
        except ImportError:
            raise self.source.error(
                f'Reading it needs {module.split(".")[0]}. Install that, or this package with ".[{extra}]".'
            ) from None

    def count(self, vertices: float) -> None:
        """Note more vertices, and refuse too many."""
        self._vertices += int(vertices)
        self.check(self._vertices)

    def check(self, vertices: float) -> None:
        if vertices > MAX_VERTICES:
            raise self.source.error(
                f"It has over {MAX_VERTICES} vertices, which is the limit. Export the antenna alone."
            )

    def check_blocks(self, top: Block, contents: Callable[[Block], tuple[int, Iterable[tuple[Block, int]]]]) -> None:
        """Refuse blocks that nest too deeply or repeat too often. `contents` gives vertices, and (block, count)."""
        known: dict[Block, tuple[int, int]] = {}

        def measured(block: Block, depth: int) -> tuple[int, int]:
            if block not in known and depth <= MAX_NESTING:
                vertices, inner = contents(block)
                sizes = [(measured(own, depth + 1), count) for own, count in inner]
                known[block] = (
                    vertices + sum((n + 1) * count for (n, _), count in sizes),
                    max((d + 1 for (_, d), _ in sizes), default=0),
                )
            if depth > MAX_NESTING or depth + known[block][1] > MAX_NESTING:
                raise self.source.error(f"Its blocks nest over {MAX_NESTING} deep, or hold themselves. Flatten them.")
            self.check(known[block][0])
            return known[block]

        measured(top, 0)

    def add(self, layer: str, area: Any) -> None:
        self.areas.setdefault(layer, []).append(area)

    def polygon(self, points: Any) -> Any:
        """The area within an outline, which may touch or retrace itself."""
        points = np.asarray(points, float).reshape(-1, 2)
        self.count(len(points))
        if not np.isfinite(points).all():
            raise self.source.error("It holds a coordinate that is no finite number. Export it again.")
        if len(points) < 3:
            return shapely.Polygon()
        return shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)

    def fill(self, layer: str, loops: list[Any], strokes: list[np.ndarray]) -> None:
        """Add closed `loops`, and those that open `strokes` make together. One within another is a hole."""
        if strokes:
            faces, *rest = shapely.polygonize_full(shapely.get_parts(shapely.union_all(_joined(strokes))))
            self.skipped[f"lines on layer {layer} that close no outline"] += sum(len(own.geoms) for own in rest)
            loops = loops + [
                shapely.Polygon(face.exterior) for face in shapely.get_parts(united(faces.geoms)) if face.area
            ]
            loops += [shapely.Polygon(ring) for face in faces.geoms for ring in face.interiors]
        shapes = np.array([loop for loop in loops if loop.area], object)
        self.skipped[f"outlines on layer {layer} with no area"] += len(loops) - shapes.size
        if not shapes.size:
            return
        areas, tree = shapely.area(shapes), shapely.STRtree(shapes)
        outer, inner = tree.query(shapely.buffer(shapes, _JOIN * np.sqrt(areas), join_style="mitre"), "contains")
        twins = areas[inner] > (1 - 100 * _JOIN) * areas[outer]
        kept = ~np.isin(np.arange(shapes.size), inner[twins & (outer < inner)])
        outer, inner = (index[~twins & kept[outer] & kept[inner]] for index in (outer, inner))
        within = shapely.contains_properly(shapes[outer], shapes[inner])
        self.skipped[f"outlines on layer {layer} that lie in another and touch its edge, taken as no hole"] += int(
            (~within).sum()
        )
        kept[inner[~within]] = False
        depth, area = np.bincount(inner[within & kept[outer]], minlength=shapes.size), shapely.Polygon()
        for level in range(depth.max() + 1):
            own = united(shapes[kept & (depth == level)])
            area = area.difference(own) if level % 2 else area.union(own)
        self.add(layer, area)


def united(areas: Sequence[Any] | np.ndarray) -> Any:
    """The union, which is quick if most are apart."""
    parts = shapely.get_parts(np.array(list(areas), object))
    parts = parts[shapely.area(parts) > 0] if parts.size else parts
    if not parts.size:
        return shapely.Polygon()
    labels = _groups(shapely.STRtree(parts).query(parts, "intersects"), parts.size)
    groups = np.split(parts[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])
    return shapely.multipolygons(
        shapely.get_parts([own[0] if own.size == 1 else shapely.union_all(own) for own in groups])
    )


def _groups(pairs: np.ndarray, count: int) -> np.ndarray:
    return scipy.sparse.csgraph.connected_components(
        scipy.sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (count, count)), directed=False
    )[1]


def _joined(strokes: list[np.ndarray]) -> list[Any]:
    """Lines whose nearly equal ends are equal."""
    ends, order = np.unique(np.array([own[[0, -1]] for own in strokes]).reshape(-1, 2), axis=0, return_inverse=True)
    size = np.ptp(np.concatenate(strokes), axis=0).max()
    labels = _groups(scipy.spatial.KDTree(ends).query_pairs(_JOIN * size, output_type="ndarray").T, len(ends))
    shared = ends[np.unique(labels, return_index=True)[1]][labels][order.ravel()].reshape(-1, 2, 2)
    return [shapely.LineString([first, *own[1:-1], last]) for own, (first, last) in zip(strokes, shared, strict=True)]
