"""Outlines of a design, from above and from the side, and the SVG by which a design displays itself."""

from typing import NamedTuple

import numpy as np

from .design import Design, design_bounds, part_height, probe_base
from .units import length_text

COPPER, PROBE, GROUND, LAYERS = "#d9822b", "#d6336c", "#868e96", ("#4dabf7", "#69db7c", "#b197fc")


class Outline(NamedTuple):
    """A closed curve in metres, with its colour and the opacity of its fill."""

    x: np.ndarray
    y: np.ndarray
    color: str
    fill: float


def top_view(design: Design) -> list[Outline]:
    """Metals from the bottom up, then each probe's opening and conductor."""
    outlines = [_box(*metal.shape.bounds, COPPER, 0.45) for metal in sorted(design.metals, key=part_height)]
    turn = np.linspace(0, 2 * np.pi, 25)
    for probe in design.ports:
        for radius, fill in ((probe.outer_radius, 0.0), (probe.radius, 1.0)):
            outlines.append(Outline(probe.x + radius * np.cos(turn), probe.y + radius * np.sin(turn), PROBE, fill))
    return outlines


def side_view(design: Design, low: float, high: float, axis: int = 0) -> list[Outline]:
    """Layers, grounds, metals and probes against x (`axis` 0) or y (1), which runs from `low` to `high`."""
    stack, outlines, half = design.stack, [], total_height(design) / 80  # sheets are drawn with some body
    for index, (bottom, top) in enumerate(zip(stack.interfaces, stack.interfaces[1:], strict=False)):
        outlines.append(_box(low, bottom, high, top, LAYERS[index % len(LAYERS)], 0.25))
    outlines += [_box(low, z - half, high, z + half, GROUND, 1.0) for z in stack.grounds]
    for metal in design.metals:
        start, end = metal.shape.bounds[axis::2]
        outlines.append(_box(start, metal.z - half, end, metal.z + half, COPPER, 1.0))
    for probe in design.ports:
        at = (probe.x, probe.y)[axis]
        outlines.append(_box(at - probe.radius, probe_base(stack, probe), at + probe.radius, probe.top, PROBE, 1.0))
    return outlines


def frame(design: Design, margin: float = 0.1) -> tuple[float, float, float]:
    """Centre x, centre y and half-width of a square that holds the parts, with a share `margin` to spare."""
    if not design.parts:
        return 0.0, 0.0, max(design.stack.interfaces[-1], 1e-3)
    x0, y0, x1, y1 = design_bounds(design)
    return (x0 + x1) / 2, (y0 + y1) / 2, max(x1 - x0, y1 - y0) / 2 * (1 + margin)


def total_height(design: Design) -> float:
    """The top of the stack or of the highest part, and never zero."""
    return max([design.stack.interfaces[-1], *map(part_height, design.parts)]) or 1e-3


def design_svg(design: Design) -> str:
    """The top view beside the side view, whose heights are stretched."""
    (cx, cy, half), height, size = frame(design), total_height(design), 200
    bottom = min([0.0, *map(part_height, design.parts)])

    def polygons(outlines: list[Outline], left: float, base: float, y0: float, y_scale: float) -> str:
        drawn = []
        for o in outlines:
            xs, ys = left + (o.x - cx + half) * size / (2 * half), base - (o.y - y0) * y_scale
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
            drawn.append(f'<polygon points="{points}" fill="{o.color}" fill-opacity="{o.fill}" stroke="{o.color}"/>')
        return "".join(drawn)

    def text(x: float, y: float, words: str) -> str:
        return f'<text x="{x:.1f}" y="{y:.1f}" fill="{GROUND}" stroke="none">{words}</text>'

    stretch = 90 / (height - bottom)
    body = polygons(top_view(design), 0, size, cy - half, size / (2 * half))
    body += polygons(side_view(design, cx - half, cx + half), 230, 110, bottom, stretch)
    for number, probe in enumerate(design.ports, start=1):
        x, y = (np.array([probe.x + probe.outer_radius - cx, cy - probe.y]) + half) * size / (2 * half)
        body += text(x + 3, y + 4, str(number))
    body += text(0, size + 14, f"from above, {length_text(2 * half)} across")
    for row, layer in enumerate(reversed(design.stack.layers)):
        words = f"{length_text(layer.thickness)}, εr {layer.eps_r:g}, tan δ {layer.tan_delta:g}"
        body += text(230, 132 + 16 * row, words)
    rows = max(size + 20, 124 + 16 * len(design.stack.layers))
    style = 'font-family="sans-serif" font-size="12" stroke-width="1.5"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="460" height="{rows}" {style}>{body}</svg>'


def _box(x0: float, y0: float, x1: float, y1: float, color: str, fill: float) -> Outline:
    return Outline(np.array([x0, x1, x1, x0, x0]), np.array([y0, y0, y1, y1, y0]), color, fill)
