"""Choosing the segments and the local charges of a probe or a via."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..model.design import Design, joined_pieces, pieces, pin_base, pin_radius, pins
from ..model.parts import Pin, Probe
from ..model.pieces import Piece
from ..model.shapes import depth_inside
from .axes import Axis
from .grids import Grid
from .probes import ProbePlan
from .profiles import Profile
from .sheets import Sheet
from .system import Post


def placed_post(design: Design, pin: Pin, sheets: Sequence[Sheet], k: float, refinement: float, constant: bool) -> Post:
    """The post of a pin. A probe may carry a `constant` current."""
    joined, base = joined_pieces(design, pin), pin_base(design.stack, pin)
    joints = tuple((_number(design, piece), piece.z) for piece in joined)
    constant, heights = constant and isinstance(pin, Probe), [z for _, z in joints]
    nodes = (base, *heights) if constant else _wall_nodes(design, pin, heights, k, refinement)
    outer, port = (pin.outer_radius, design.ports.index(pin)) if isinstance(pin, Probe) else (None, None)
    plan = ProbePlan(pin.radius, outer, nodes, joints, _discs(design, pin, joined), constant)
    # The grid has to follow the potential of the finest function, across the widest profile.
    grids = [sheet for sheet in sheets if isinstance(sheet, Grid)]
    phases = [_phase(axis, at, plan.reach) for grid in grids for axis, at in ((grid.x, pin.x), (grid.y, pin.y))]
    return Post(pin.x, pin.y, plan, round(min(max(6 * max(refinement, 1), 3 + max(phases, default=0) / 2), 24)), port)


def _number(design: Design, piece: Piece) -> int:
    return next(index for index, other in enumerate(pieces(design)) if other is piece)


def _phase(axis: Axis, at: float, radius: float) -> float:
    """Radians through which an axis's finest functions turn within `radius` of a position. A line counts as a turn."""
    total = 2 * math.pi * sum(abs(cell.low - at) < radius for cell in axis.cells[1:])
    for _, order, start, end in axis.cells:
        low, high = (min(max(2 * (at + step - start) / (end - start) - 1, -1), 1) for step in (-radius, radius))
        total += order * (math.acos(low) - math.acos(high))
    return total


def _wall_nodes(design: Design, pin: Pin, joints: list[float], k: float, refinement: float) -> tuple[float, ...]:
    """Ends of the wall's segments: at every joint and interface, and crowding toward a free tip."""
    base, held = pin_base(design.stack, pin), {*joints, *design.stack.grounds}
    stops = sorted({base, pin.top, *joints, *(z for z in design.stack.interfaces if base < z < pin.top)})
    nodes = [base]
    for bottom, top in pairwise(stops):
        length, free = top - bottom, [z in (base, pin.top) and z not in held for z in (bottom, top)]
        count = max(min(max(length / (1.5 * pin.radius), 2), 4), k * length / 0.25)
        count = math.ceil((count + 2 * any(free)) * refinement - 1e-9)
        # Halve the last segment until it resolves the charge at the rim.
        halvings = math.ceil(math.log(max(length / count / pin.radius, 0.3) * 8, 2.5) - 1e-9)
        tip = 2.5 ** -np.arange(1.0, halvings + 1) / count
        t = np.concatenate([tip[::-1] if free[0] else [], np.arange(1, count) / count, 1 - tip if free[1] else []])
        nodes += [*(bottom + length * t).tolist(), top]
    return tuple(nodes)


def _discs(design: Design, pin: Pin, joined: list[Piece]) -> tuple[tuple[int, float, Profile], ...]:
    """Local charges on the metals that a pin joins, and on the first one beyond each free tip."""
    base, held = pin_base(design.stack, pin), {*design.stack.grounds, *(piece.z for piece in joined)}
    over = [p for p in pieces(design) if not p.level.slot and depth_inside(p.shape, pin.x, pin.y) > 0]
    chosen = [(piece, 0.0) for piece in joined]
    for tip, outward in ((base, -1), (pin.top, 1)):
        beyond = [(piece, outward * (piece.z - tip)) for piece in over if outward * (piece.z - tip) > 0]
        if beyond and tip not in held:
            chosen.append(min(beyond, key=lambda item: item[1]))
    discs = []
    for metal, rise in chosen:
        level = [
            p for p in pins(design) if p is not pin and pin_base(design.stack, p) - rise <= metal.z <= p.top + rise
        ]
        room = min(
            [depth_inside(metal.shape, pin.x, pin.y), 1.7 * max(pin_radius(pin), 3 * pin.radius)]
            + [math.hypot(other.x - pin.x, other.y - pin.y) / 2 for other in level]
        )
        if room < pin.radius * (1 - 1e-6) or rise > room:
            continue
        # Radii sit on a ladder, so that their tables outlive a slider's move.
        widest = math.floor(4 * math.log2(room / pin.radius) + 1e-5)
        profiles = [Profile(pin.radius * 2 ** (step / 4), 1.0) for step in range(widest, 0, -max(4, widest // 4))]
        discs += [(_number(design, metal), metal.z, p) for p in (Profile(pin.radius, 0.0), *profiles)]
    return tuple(discs)
