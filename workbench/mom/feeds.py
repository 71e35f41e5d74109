"""Laying out the line that runs on outward from a line port."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..greens.expansion import ladder
from ..model.design import Design, design_span, part_bounds, part_name, pieces, pins
from ..model.pieces import Level, Piece
from ..model.shapes import Rect, box_gap
from ..model.sites import LineSite
from ..model.stack import Stack, densest_index, permittivity_at
from .axes import Axis, Cell
from .grading import cells_between
from .grids import Grid
from .guides import Guide, ground_distance
from .ports import Line
from .separation import PLAIN
from .sheets import End, Sheet
from .surroundings import surroundings


def fed_line(
    design: Design, port: int, site: LineSite, sheets: Sequence[Sheet], k0: float, refinement: float, room: float | None
) -> Line:
    """The line of a port, with the same cells across it as the design has there, and no longer than `room`."""
    stack, level, axis, inward = design.stack, sheets[site.strips[0][0]].level, site.axis, site.inward
    (joints, across, weights), k = _cross_section(site, sheets), k0 * densest_index(stack)
    guide = Guide(
        stack,
        level,
        _plain(across),
        weights,
        ladder(_window(stack, level, site.width, k0, refinement)),
        k,
        part_name(design, design.ports[port]),
    )

    free = guide.settling + _overhang(design, site, guide.settling)
    if room is not None and free + guide.window > room:
        free = min(free, room / 4)
        guide = replace(guide, window=room - free)
    x0, y0, x1, y1 = site.outward(free)
    stretch = Piece(Rect(x1 - x0, y1 - y0, ((x0 + x1) / 2, (y0 + y1) / 2)), level, "")
    around = surroundings(design, stretch, k, refinement)
    start, scales = site.end - inward * free, (free, site.width) if inward > 0 else (site.width, free)
    between = tuple(cells_between(around, axis, min(start, site.end), max(start, site.end), PLAIN, scales))
    window = guide.cells(*sorted((start - inward * guide.window, start)))
    along = Axis(window.cells + between if inward > 0 else between + window.cells)
    filled = [tuple(weight != 0 for weight in weights)] * len(along.cells)
    end = (axis, len(along.cells) * (inward > 0), tuple(index for index, weight in enumerate(weights) if weight))
    grid = (
        Grid(across, along, level, tuple(zip(*filled, strict=True)), (end,))
        if axis
        else Grid(along, across, level, tuple(filled), (end,))
    )
    return Line(port, len(sheets), grid, window, guide, axis, inward, site.end + inward * site.shift, joints)


def moved_line(line: Line, old: LineSite, new: LineSite, stack: Stack, sheets: Sequence[Sheet]) -> Line:
    """The same line for a port that has moved from one site to another, on the `sheets` there."""
    (joints, across, _), level, by = _cross_section(new, sheets), sheets[new.strips[0][0]].level, new.end - old.end
    x, y = (across, line.grid.y.shifted(by)) if line.axis else (line.grid.x.shifted(by), across)
    return replace(
        line,
        grid=replace(line.grid, x=x, y=y, level=level),
        window=line.window.shifted(by),
        guide=replace(line.guide, stack=stack, level=level, across=_plain(across)),
        reference=new.end + new.inward * new.shift,
        joints=joints,
    )


def _cross_section(
    site: LineSite, sheets: Sequence[Sheet]
) -> tuple[tuple[tuple[int, End], ...], Axis, tuple[float, ...]]:
    """Where the line meets each sheet, the cells across it, and each cell's share of its current or voltage."""
    joints = tuple((index, sheets[index].end(site.axis, site.end, low, high)) for index, low, high in site.strips)
    cells, weights = list(joints[0][1].across.cells), [1.0] * len(joints[0][1].across.cells)
    if len(joints) == 2:  # coplanar waveguide: the fields in its slots are opposite
        second = joints[1][1].across
        weights = [-0.5] * len(cells) + [0.0] + [0.5] * len(second.cells)
        cells += [Cell(PLAIN, 1, cells[-1].high, second.low), *second.cells]
    return joints, Axis(tuple(cells)), tuple(weights)


def _plain(across: Axis) -> Axis:
    """Rounded and moved to the origin, a guide stays the same while sliders move the rest."""
    cells = across.shifted(-across.low).cells
    return Axis(tuple(cell._replace(low=round(cell.low, 13), high=round(cell.high, 13)) for cell in cells))


def _window(stack: Stack, level: Level, width: float, k0: float, refinement: float) -> float:
    """How long the waves take to fade: long enough to tell them from waves in the air, unless they cannot radiate."""
    sides = [abs(permittivity_at(stack, math.nextafter(level.z, side))) for side in (-math.inf, math.inf)]
    index, guided = math.sqrt(sum(sides) / 2), 2 * math.pi / (k0 * densest_index(stack))
    enclosed = not level.slot and min(stack.grounds) < level.z < max(stack.grounds)
    if enclosed or k0 * (ground_distance(stack, level) or width) < 0.01:
        return min(guided, 20 * (width + ground_distance(stack, level)))
    return min(refinement, 1) * min(7.5 / max(index - 1, 1e-3), 5 * math.pi) / k0


def _overhang(design: Design, site: LineSite, clearance: float) -> float:
    """How far other parts reach past the port, within `clearance` of its line."""
    path = site.outward(2 * design_span(design))
    boxes = [piece.shape.bounds for piece in pieces(design)] + [part_bounds(pin) for pin in pins(design)]
    ends = (at for box in boxes if box_gap(box, path) < clearance for at in box[site.axis :: 2])
    return max(0.0, *(site.inward * (site.end - at) for at in ends))
