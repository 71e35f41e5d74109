"""Outlines of a design, from above and from the side, and the SVG by which a design displays itself."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, kind_numbers, kinds, places
from .design import Design, design_bounds, design_heights, gap_sites, line_sites, pieces, pin_base, pins
from .parts import Probe
from .shapes import rings
from .units import length_text

COPPER, SLOT, PORT, GROUND, LAYERS = "#d9822b", "#1098ad", "#d6336c", "#868e96", ("#4dabf7", "#69db7c", "#b197fc")


class Outline(NamedTuple):
    """A closed curve in metres, with its colour and the opacity of its fill. An area with holes is not `stroked`."""

    x: np.ndarray
    y: np.ndarray
    color: str
    fill: float
    stroked: bool = True


def top_view(design: Design) -> list[Outline]:
    """Metals and slots from the bottom up, then the pins and ports."""
    outlines = []
    for piece in sorted(pieces(design), key=lambda piece: piece.z):
        color, own = SLOT if piece.level.slot else COPPER, rings(piece.shape.geometry)
        if len(own) > 1:  # one path out to each hole and back fills the area between
            path = np.concatenate([own[0], *(np.vstack([hole, own[0][:1]]) for hole in own[1:])])
            outlines.append(Outline(path[:, 0], path[:, 1], color, 0.4, False))
        outlines += [Outline(ring[:, 0], ring[:, 1], color, 0.4 * (len(own) == 1)) for ring in own]
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 25))
    for pin in pins(design):
        circles = (
            [(pin.outer_radius, PORT, 0.0), (pin.radius, PORT, 1.0)]
            if isinstance(pin, Probe)
            else [(pin.radius, GROUND, 1.0)]
        )
        outlines += [Outline(pin.x + r * turn.real, pin.y + r * turn.imag, color, fill) for r, color, fill in circles]
    for gap in gap_sites(design).values():
        x0, y0, x1, y1 = gap.region.bounds
        outlines.append(_box(x0, y0, x1, y1, PORT, 0.8))
    for site in line_sites(design).values():  # its reference plane
        outlines.append(_box(*site.outward(-site.shift, -site.shift), PORT, 1.0))
    return outlines


def side_view(design: Design, low: float, high: float, axis: int = 0) -> list[Outline]:
    """Layers, grounds and parts against x (`axis` 0) or y (1), which runs from `low` to `high`."""
    stack, outlines, half = design.stack, [], np.ptp(height_range(design)) / 80  # sheets are drawn with some body
    for index, (bottom, top) in enumerate(zip(stack.interfaces, stack.interfaces[1:], strict=False)):
        outlines.append(_box(low, bottom, high, top, LAYERS[index % len(LAYERS)], 0.25))
    outlines += [_box(low, z - half, high, z + half, GROUND, 1.0) for z in stack.grounds]
    for piece in pieces(design):
        (start, end), color = piece.shape.bounds[axis::2], SLOT if piece.level.slot else COPPER
        outlines.append(_box(start, piece.z - half, end, piece.z + half, color, 1.0))
    for pin in pins(design):
        at, color = (pin.x, pin.y)[axis], PORT if isinstance(pin, Probe) else GROUND
        outlines.append(_box(at - pin.radius, pin_base(stack, pin), at + pin.radius, pin.top, color, 1.0))
    for port in (port for port in design.ports if not isinstance(port, Probe)):
        at, size = (port.x, port.y)[axis], (high - low) / 150
        outlines.append(_box(at - size, port.z - 2 * half, at + size, port.z + 2 * half, PORT, 1.0))
    return outlines


def frame(design: Design, margin: float = 0.1) -> tuple[float, float, float]:
    """Centre x, centre y and half-width of a square that holds the parts, with a share `margin` to spare."""
    if not design.parts:
        return 0.0, 0.0, max(design.stack.interfaces[-1], 1e-3)
    x0, y0, x1, y1 = design_bounds(design)
    return (x0 + x1) / 2, (y0 + y1) / 2, max(x1 - x0, y1 - y0) / 2 * (1 + margin)


def height_range(design: Design) -> tuple[float, float]:
    """The lowest and highest point of the stack and its parts; never the same."""
    heights = design_heights(design)
    return heights[0], heights[-1] if len(heights) > 1 else heights[0] + frame(design)[2] / 10


def design_svg(design: Design) -> str:
    """The top view beside the side view, whose heights are stretched."""
    (cx, cy, half), (bottom, top), size = frame(design), height_range(design), 200

    def polygons(outlines: list[Outline], left: float, base: float, y0: float, y_scale: float) -> str:
        drawn = []
        for o in outlines:
            xs, ys = left + (o.x - cx + half) * size / (2 * half), base - (o.y - y0) * y_scale
            points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
            stroke = o.color if o.stroked else "none"
            drawn.append(f'<polygon points="{points}" fill="{o.color}" fill-opacity="{o.fill}" stroke="{stroke}"/>')
        return "".join(drawn)

    def text(x: float, y: float, words: str) -> str:
        return f'<text x="{x:.1f}" y="{y:.1f}" fill="{GROUND}" stroke="none">{words}</text>'

    body = polygons(top_view(design), 0, size, cy - half, size / (2 * half))
    body += polygons(side_view(design, cx - half, cx + half), 230, 110, bottom, 90 / (top - bottom))
    for number, port in enumerate(design.ports, start=1):
        x, y = (np.array([port.x - cx, cy - port.y]) + half) * size / (2 * half)
        body += text(x + 8, y - 6, str(number))
    body += text(0, size + 14, f"from above, {length_text(2 * half)} across")
    for row, layer in enumerate(reversed(design.stack.layers)):
        words = f"{length_text(layer.thickness)}, εr {layer.eps_r:g}, tan δ {layer.tan_delta:g}"
        body += text(230, 132 + 16 * row, words)
    rows = max(size + 20, 124 + 16 * len(design.stack.layers))
    style = 'font-family="sans-serif" font-size="12" stroke-width="1.5"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="460" height="{rows}" {style}>{body}</svg>'


def _box(x0: float, y0: float, x1: float, y1: float, color: str, fill: float) -> Outline:
    return Outline(np.array([x0, x1, x1, x0, x0]), np.array([y0, y0, y1, y1, y0]), color, fill)


def array_svg(array: Array) -> str:
    """The elements from above; of a very large array, only the first few thousand."""
    at, own = places(array), [top_view(kind) for kind in kinds(array)]
    reach = max(abs(o.x + 1j * o.y).max() for outlines in own for o in outlines)
    low = complex(at.real.min() - reach, at.imag.max() + reach)
    scale = 320 / (max(np.ptp(at.real), np.ptp(at.imag)) + 2 * reach)
    shapes, name = "", f"wb{abs(hash((kinds(array), scale)))}"  # several drawings may share a page
    for number, outlines in enumerate(own):
        points = (
            " ".join(f"{x * scale:.2f},{-y * scale:.2f}" for x, y in zip(o.x, o.y, strict=True)) for o in outlines
        )
        body = "".join(
            f'<polygon points="{p}" fill="{o.color}" fill-opacity="{o.fill}"/>'
            for p, o in zip(points, outlines, strict=True)
        )
        shapes += f'<g id="{name}-{number}">{body}</g>'
    uses = "".join(
        f'<use href="#{name}-{kind}" x="{z.real:.2f}" y="{-z.imag:.2f}"/>'
        for z, kind in zip((at[:4096] - low) * scale, kind_numbers(array), strict=False)
    )
    height = (np.ptp(at.imag) + 2 * reach) * scale
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="320" height="{height:.0f}"><defs>{shapes}</defs>{uses}</svg>'
    )
