"""A stack with its parts, and the checks that the parts fit together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, get_args

import shapely

from .checks import DesignError, instance, members, store
from .parts import GapPort, LinePort, Metal, Part, Pin, Port, Probe, Slot, Via, millimetre_hint
from .pieces import Piece, numbered, pieces_of
from .shapes import Bounds, depth_inside
from .sites import GapSite, LineSite, gap_site, line_site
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
        parts = members("Design parts", self.parts, get_args(Part))
        if len(parts) > MAX_PARTS:
            raise DesignError(f"Design has {len(parts)} parts, past the limit of {MAX_PARTS}. Use fewer.")
        store(self, parts=_snapped(self.stack, parts))
        _check_pins(self)
        _check_sites(self)

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        """The parts that are ports, in the order of their numbers."""
        return tuple(part for part in self.parts if isinstance(part, Port))

    @cached_property
    def _pieces(self) -> tuple[Piece, ...]:
        return pieces_of(self.stack, self.parts)

    @cached_property
    def _sites(self) -> dict[int, GapSite | LineSite]:
        found: dict[int, GapSite | LineSite] = {}
        for number, port in enumerate(self.ports):
            if isinstance(port, GapPort):
                found[number] = gap_site(port, part_name(self, port), self._pieces)
            elif isinstance(port, LinePort):
                found[number] = line_site(port, part_name(self, port), self._pieces, self.stack)
        return found

    def _repr_svg_(self) -> str:
        from .drawing import design_svg

        return design_svg(self)


def pieces(design: Design) -> tuple[Piece, ...]:
    """The connected conductors and openings."""
    return design._pieces


def gap_sites(design: Design) -> dict[int, GapSite]:
    """The gap ports' sites, by their place in `design.ports`."""
    return {number: site for number, site in design._sites.items() if isinstance(site, GapSite)}


def line_sites(design: Design) -> dict[int, LineSite]:
    """The line ports' sites, by their place in `design.ports`."""
    return {number: site for number, site in design._sites.items() if isinstance(site, LineSite)}


def pins(design: Design) -> list[Pin]:
    """The probes and vias."""
    return [part for part in design.parts if isinstance(part, Pin)]


def part_name(design: Design, part: Part) -> str:
    """How messages refer to a part."""
    return numbered(part, next(i for i, other in enumerate(design.parts) if other is part))


def pin_base(stack: Stack, pin: Pin) -> float:
    """Height of a pin's lower end. A probe rises from the ground below it."""
    return pin.bottom if isinstance(pin, Via) else max(z for z in stack.grounds if z < pin.top)


def pin_radius(pin: Pin) -> float:
    """How far a pin reaches sideways, with its coaxial opening."""
    return pin.outer_radius if isinstance(pin, Probe) else pin.radius


def joined_pieces(design: Design, pin: Pin) -> list[Piece]:
    """The conductors that a pin joins, from the bottom up."""
    base = pin_base(design.stack, pin)
    reached = (p for p in pieces(design) if base <= p.z <= pin.top and not p.level.slot)
    return sorted((p for p in reached if depth_inside(p.shape, pin.x, pin.y) > 0), key=lambda piece: piece.z)


def part_heights(part: Part) -> dict[str, float]:
    """A part's heights, by the names of their fields."""
    return {name: getattr(part, name) for name in ("z", "bottom", "top") if hasattr(part, name)}


def part_bounds(part: Part) -> Bounds:
    """(x_min, y_min, x_max, y_max) of a part seen from above."""
    if isinstance(part, Metal | Slot):
        return part.shape.bounds
    r = pin_radius(part) if isinstance(part, Pin) else 0.0
    return part.x - r, part.y - r, part.x + r, part.y + r


def design_bounds(design: Design) -> Bounds:
    """(x_min, y_min, x_max, y_max) of all parts seen from above."""
    x0, y0, x1, y1 = zip(*map(part_bounds, design.parts), strict=True)
    return min(x0), min(y0), max(x1), max(y1)


def design_span(design: Design) -> float:
    """Diagonal of `design_bounds`."""
    x0, y0, x1, y1 = design_bounds(design)
    return math.hypot(x1 - x0, y1 - y0)


def design_heights(design: Design) -> list[float]:
    """Every interface and every height of a part, from the bottom up."""
    return sorted({*design.stack.interfaces, *(z for part in design.parts for z in part_heights(part).values())})


class Footprint(NamedTuple):
    """What a piece or a pin takes up: the Shapely `outline`, from the height `bottom` to `top`."""

    name: str
    bottom: float
    top: float
    outline: Any


def footprints(design: Design) -> list[Footprint]:
    """Those of the pieces, the pins, and the probes' openings."""
    found = [Footprint(piece.name, piece.z, piece.z, piece.shape.geometry) for piece in pieces(design)]
    for pin in pins(design):
        name, base, centre = part_name(design, pin), pin_base(design.stack, pin), shapely.Point(pin.x, pin.y)
        found.append(Footprint(name, base, pin.top, centre.buffer(pin.radius)))
        found.append(Footprint(name, base, base, centre.buffer(pin_radius(pin))))
    return found


def radiates_below(design: Design) -> bool:
    """Whether anything is open to the air under the stack."""
    lowest = min(design.stack.grounds, default=math.inf)
    return any(
        z < lowest or (z == lowest and isinstance(part, Slot))
        for part in design.parts
        for z in part_heights(part).values()
    )


def _snapped(stack: Stack, parts: tuple[Part, ...]) -> tuple[Part, ...]:
    """The parts, with heights that agree within rounding made equal."""
    heights = list(stack.interfaces)
    placed: list[Part] = []
    for part in parts:
        own: dict = {name: snap(z, heights, 3e-7) for name, z in part_heights(part).items()}  # covers single precision
        heights += own.values()
        placed.append(replace(part, **own))
    return tuple(placed)


def _check_pins(design: Design) -> None:
    stack, sheets = design.stack, pieces(design)
    for pin in pins(design):
        name = f"{part_name(design, pin)} at ({length_text(pin.x)}, {length_text(pin.y)})"
        if isinstance(pin, Probe) and not any(z < pin.top for z in stack.grounds):
            raise DesignError(f"{name} has no ground below it to hold its coax. Start the Stack with Ground().")
        base = pin_base(stack, pin)
        for piece in (piece for piece in sheets if base <= piece.z <= pin.top):
            depth = depth_inside(piece.shape, pin.x, pin.y)
            if piece.level.slot and depth > -(pin_radius(pin) if piece.z == base else pin.radius):
                raise DesignError(
                    f"{name} meets the opening of {piece.name}. Move it onto the ground; to pass through a "
                    "ground, leave it an island: Slot(Circle(...) - Circle(...), z)."
                )
            if not piece.level.slot and -pin.radius * (1 + ROUNDING) <= depth < pin.radius * (1 - ROUNDING):
                raise DesignError(
                    f"{name} lies across the edge of {piece.name}. Keep its centre at least its radius, "
                    f"{length_text(pin.radius)}, inside the edge." + millimetre_hint(pin.radius)
                )
    for a, b in combinations(pins(design), 2):
        bases = pin_base(stack, a), pin_base(stack, b)
        lowest, highest = max(bases), min(a.top, b.top)
        needed = sum(pin_radius(pin) if base == lowest else pin.radius for pin, base in zip((a, b), bases, strict=True))
        # Pins that meet end to end on a ground or on a conductor are joined through it.
        apart = lowest > highest or (
            lowest == highest and lowest in (*stack.grounds, *(piece.z for piece in joined_pieces(design, a)))
        )
        if not apart and math.hypot(a.x - b.x, a.y - b.y) < needed * (1 - ROUNDING):
            raise DesignError(
                f"{part_name(design, a)} and {part_name(design, b)}, or their coaxial openings, overlap. Keep "
                f"their centres {length_text(needed)} apart, or make them thinner."
                + millimetre_hint(pin_radius(a), pin_radius(b))
            )


def _check_sites(design: Design) -> None:
    """Refuse ports that overlap, and a line that cannot run on outward."""

    def name(number: int) -> str:
        return part_name(design, design.ports[number])

    for (i, a), (j, b) in combinations(gap_sites(design).items(), 2):
        if a[:2] == b[:2] and a.region.intersection(b.region).area > 1e-6 * a.region.area:
            raise DesignError(f"The gaps of {name(i)} and {name(j)} overlap. Move them apart, or shorten their gap.")
    if not line_sites(design):
        return
    obstacles = footprints(design)
    for number, site in line_sites(design).items():
        z = pieces(design)[site.strips[0][0]].z
        path = shapely.box(*site.outward(2 * design_span(design))).buffer(-1e-3 * site.width)
        for other, bottom, top, outline in obstacles:
            if bottom <= z <= top and path.intersects(outline):
                raise DesignError(
                    f"The line of {name(number)} runs on outward from the port, and would meet {other}. "
                    "Lead the line clear to the edge of the design, or feed it with a GapPort or a Probe."
                )
        obstacles.append(Footprint(f"the line of {name(number)}", z, z, path))
