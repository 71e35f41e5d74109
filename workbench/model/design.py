"""A stack with its parts, and the checks that the parts fit together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from .checks import DesignError, instance, members, store
from .parts import Metal, Part, Probe, millimetre_hint
from .shapes import depth_inside, gap_between
from .stack import ROUNDING, Stack, snap
from .units import length_text

MAX_PARTS = 200


@dataclass(frozen=True)
class Design:
    """An antenna: a `Stack` and a list of parts. Ports are numbered 1, 2, … in the order of `parts`."""

    stack: Stack
    parts: Sequence[Part]

    def __post_init__(self) -> None:
        instance("Design stack", self.stack, Stack, "Design(Stack([Ground(), Layer(...)]), parts)")
        parts = members("Design parts", self.parts, (Metal, Probe))
        if len(parts) > MAX_PARTS:
            raise DesignError(f"Design has {len(parts)} parts, past the limit of {MAX_PARTS}. Use fewer.")
        store(self, parts=_snapped(self.stack, parts))
        _check_metals(self)
        _check_probes(self)

    @property
    def metals(self) -> tuple[Metal, ...]:
        """The `Metal` parts, in order."""
        return tuple(part for part in self.parts if isinstance(part, Metal))

    @property
    def ports(self) -> tuple[Probe, ...]:
        """The parts that are ports, in the order of their numbers."""
        return tuple(part for part in self.parts if isinstance(part, Probe))

    def _repr_svg_(self) -> str:
        from .drawing import design_svg

        return design_svg(self)


def part_name(design: Design, part: Part) -> str:
    """How messages refer to a part."""
    index = next(i for i, other in enumerate(design.parts) if other is part)
    return f"{type(part).__name__} (parts[{index}])"


def probe_base(stack: Stack, probe: Probe) -> float:
    """Height of the ground that a probe rises from."""
    return max(z for z in stack.grounds if z < probe.top)


def joined_metals(design: Design, probe: Probe) -> list[Metal]:
    """The metals that a probe reaches, from the bottom up."""
    base = probe_base(design.stack, probe)
    reached = (m for m in design.metals if base < m.z <= probe.top)
    return sorted((m for m in reached if depth_inside(m.shape, probe.x, probe.y) > 0), key=lambda m: m.z)


def part_height(part: Part) -> float:
    """The highest point of a part."""
    return part.z if isinstance(part, Metal) else part.top


def part_bounds(part: Part) -> tuple[float, float, float, float]:
    """(x_min, y_min, x_max, y_max) of a part seen from above."""
    if isinstance(part, Metal):
        return part.shape.bounds
    r = part.outer_radius
    return part.x - r, part.y - r, part.x + r, part.y + r


def design_bounds(design: Design) -> tuple[float, float, float, float]:
    """(x_min, y_min, x_max, y_max) of all parts seen from above."""
    x0, y0, x1, y1 = zip(*map(part_bounds, design.parts), strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def design_span(design: Design) -> float:
    """Diagonal of `design_bounds`."""
    x0, y0, x1, y1 = design_bounds(design)
    return math.hypot(x1 - x0, y1 - y0)


def _snapped(stack: Stack, parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """The parts, with heights that agree within rounding made equal."""
    heights = list(stack.interfaces)
    placed: list[Part] = []
    for part in parts:
        z = snap(part_height(part), heights, 3e-7)  # covers single precision
        heights.append(z)
        placed.append(replace(part, z=z) if isinstance(part, Metal) else replace(part, top=z))
    return tuple(placed)


def _check_metals(design: Design) -> None:
    for metal in design.metals:
        if metal.z in design.stack.grounds:
            raise DesignError(
                f"{part_name(design, metal)} lies in the ground plane at z = {length_text(metal.z)}. "
                "Move it off the ground; z counts from the bottom of the stack."
            )
    for a, b in combinations(design.metals, 2):
        if a.z == b.z and gap_between(a.shape, b.shape) <= ROUNDING * a.shape.length:
            raise DesignError(
                f"{part_name(design, a)} and {part_name(design, b)} overlap or touch at z = "
                f"{length_text(a.z)}, and cannot be joined. Leave a gap, put them at different heights, "
                "or draw them as one Rect." + millimetre_hint(*a.shape.bounds, *b.shape.bounds)
            )


def _check_probes(design: Design) -> None:
    grounds = design.stack.grounds
    for probe in design.ports:
        name = part_name(design, probe)
        if not any(z < probe.top for z in grounds):
            raise DesignError(f"{name} has no ground below it to hold its coax. Start the Stack with Ground().")
        if probe.top in grounds:
            raise DesignError(f"{name} ends on a ground plane. End it on a Metal, or inside a layer.")
        for metal in design.metals:
            depth = depth_inside(metal.shape, probe.x, probe.y)
            reached = probe_base(design.stack, probe) < metal.z <= probe.top
            if reached and -probe.radius * (1 + ROUNDING) <= depth < probe.radius * (1 - ROUNDING):
                raise DesignError(
                    f"{name} at ({length_text(probe.x)}, {length_text(probe.y)}) lies across the edge of "
                    f"{part_name(design, metal)}. Keep its centre at least its radius, "
                    f"{length_text(probe.radius)}, inside the edge." + millimetre_hint(probe.radius)
                )
    for a, b in combinations(design.ports, 2):
        needed = a.outer_radius + b.outer_radius
        same_ground = probe_base(design.stack, a) == probe_base(design.stack, b)
        if same_ground and math.hypot(a.x - b.x, a.y - b.y) < needed * (1 - ROUNDING):
            raise DesignError(
                f"The coaxial openings of {part_name(design, a)} and {part_name(design, b)} overlap. Keep "
                f"their centres {length_text(needed)} apart, or use thinner coax."
                + millimetre_hint(a.outer_radius, b.outer_radius)
            )
