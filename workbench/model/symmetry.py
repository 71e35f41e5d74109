"""The mirror lines of a design with its ports."""

import math
from dataclasses import replace
from typing import NamedTuple

import shapely.affinity

from .design import Design, design_span, line_sites, pieces, pins
from .parts import GapPort
from .pieces import Piece
from .shapes import Rect
from .stack import ROUNDING


class Mirror(NamedTuple):
    """The line on which one coordinate equals `at`. Every port excites charges that are even about it, or `odd`."""

    at: float
    odd: bool


def mirror_of(design: Design, axis: int) -> Mirror | None:
    """The mirror that reverses an axis, if all the ports lie on it and drive the design alike."""
    name, tolerance = "xy"[axis], ROUNDING * design_span(design)
    if not design.ports or any(site.axis == axis for site in line_sites(design).values()):
        return None
    at = getattr(design.ports[0], name)
    odd = {isinstance(port, GapPort) and port.direction == name for port in design.ports}
    if len(odd) > 1 or any(abs(getattr(port, name) - at) > tolerance for port in design.ports):
        return None
    for site in line_sites(design).values():
        centred = abs(site.strips[0][1] + site.strips[-1][2] - 2 * at) <= tolerance
        if not centred or (len(site.strips) == 1 and pieces(design)[site.strips[0][0]].level.slot):
            return None  # a slotline's field is odd, and is left to the full basis
    for pin in (pin for pin in pins(design) if abs(getattr(pin, name) - at) > tolerance):
        twins = (
            other for other in pins(design) if abs(getattr(other, name) + getattr(pin, name) - 2 * at) <= tolerance
        )
        if not any(replace(other, **{name: getattr(pin, name)}) == pin for other in twins):
            return None
    if all(any(_reflects(a, b, axis, at, tolerance) for b in pieces(design)) for a in pieces(design)):
        return Mirror(at, odd.pop())
    return None


def _reflects(a: Piece, b: Piece, axis: int, at: float, tolerance: float) -> bool:
    image = list(a.shape.bounds)
    image[axis], image[axis + 2] = 2 * at - image[axis + 2], 2 * at - image[axis]
    if a.level != b.level or math.dist(image, b.shape.bounds) > tolerance:
        return False
    if isinstance(a.shape, Rect) and isinstance(b.shape, Rect):
        return True
    flip = (1, -1) if axis else (-1, 1)
    mirrored = shapely.affinity.scale(a.shape.geometry, *flip, origin=(at, at))
    return mirrored.symmetric_difference(b.shape.geometry).area <= tolerance * mirrored.length
