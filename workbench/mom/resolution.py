"""From a design to its system of basis functions."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from ..model.checks import choice, warn
from ..model.design import Design, line_sites, pieces, pins
from ..model.limits import MAX_UNKNOWNS, too_many
from ..model.pieces import Piece
from ..model.shapes import extent, gap_between
from ..model.stack import densest_index
from ..model.symmetry import Mirror, mirror_of
from ..model.text import from_json
from ..model.units import length_text, wavenumber
from .assembly import assembled
from .axes import BASES
from .feeds import fed_line
from .grading import graded
from .grids import Grid
from .holding import held
from .meshing import triangulated
from .posts import placed_post
from .separation import MODES
from .sheets import Sheet
from .surroundings import surroundings
from .system import System

REFINEMENT = {"coarse": 0.6, "standard": 1.0, "fine": 1.6}
SWEEP_TOLERANCE = {"coarse": 5e-3, "standard": 3e-4, "fine": 3e-5}


@dataclass(frozen=True)
class Settings:
    """All that the discretisation depends on besides the design.

    `order` overrides the functions an axis of lone rectangles, and `refinement` the factor that `accuracy` stands for.
    If `ports_only`, modes that a mirror keeps the ports from exciting are left out. In an array,
    `nearest` is the gap to the next element, and `room` the length that a port's line may run on.
    `like` is the JSON of a nearby design or array, whose discretisation is then held.
    """

    top_frequency: float
    accuracy: str = "standard"
    basis: str = "modes"
    probe_model: str = "frill"
    order: int | None = None
    refinement: float | None = None
    ports_only: bool = True
    nearest: float | None = None
    room: float | None = None
    like: str | None = None

    def __post_init__(self) -> None:
        choice("accuracy", self.accuracy, REFINEMENT)
        choice("basis", self.basis, BASES)
        choice("probe_model", self.probe_model, ("frill", "constant"))

    @property
    def model(self) -> tuple[Any, "Settings"]:
        """The design or array that `like` stands for, and the settings that discretise it."""
        return from_json(self.like), replace(self, like=None)


@lru_cache(maxsize=8)
def discretise(design: Design, settings: Settings) -> System:
    """The basis functions for a design. Refuses one that would need too many."""
    if settings.like:
        return held(discretise(*settings.model), settings.model[0], design)
    k0, refinement = wavenumber(settings.top_frequency), settings.refinement or REFINEMENT[settings.accuracy]
    k = k0 * densest_index(design.stack)
    sheets: list[Sheet] = []
    mirrors = [mirror_of(design, axis) if settings.ports_only else None for axis in (0, 1)]
    for piece in pieces(design):
        around = surroundings(design, piece, k, refinement)
        around = around._replace(fringe=min(around.fringe, settings.nearest or math.inf))
        sheets.append(
            graded(piece, around, BASES[settings.basis], settings.order)
            if piece.rectilinear
            else triangulated(piece, around)
        )
        sheets[-1] = _excited(sheets[-1], mirrors)
        if (least := sum(sheet.unknowns for sheet in sheets)) > MAX_UNKNOWNS:
            raise too_many(f"Design, up to {piece.name},", least)
    lines = []
    for port, end in line_sites(design).items():
        lines.append(fed_line(design, port, end, sheets, k0, refinement, settings.room))
        sheets.append(lines[-1].grid)
    constant = settings.probe_model == "constant"
    posts = [placed_post(design, pin, sheets, k, refinement, constant) for pin in pins(design)]
    system = assembled(design, sheets[: len(pieces(design))], lines, posts)
    if system.unknowns > MAX_UNKNOWNS:
        raise too_many("Design", system.unknowns)
    return system


def _excited(sheet: Sheet, mirrors: list[Mirror | None]) -> Sheet:
    """The sheet without those of its modes that have the wrong parity. A slot's magnetic charges have the other."""
    if not isinstance(sheet, Grid) or sheet.ends:
        return sheet
    x, y = (
        int(mirror.odd != sheet.level.slot)
        if mirror
        and len(axis.cells) == 1
        and axis.cells[0].kind >= MODES
        and abs(axis.low + axis.high - 2 * mirror.at) < 1e-8 * axis.length
        else None
        for axis, mirror in zip((sheet.x, sheet.y), mirrors, strict=True)
    )
    return replace(sheet, parities=(x, y))


def warn_of_resolution(design: Design, system: System) -> None:
    """Warn of triangles that lie too close to another piece to follow the charge between them."""
    own = list(zip(pieces(design), system.sheets, strict=False))
    for piece in (piece for piece, sheet in own if not isinstance(sheet, Grid)):
        for other in (other for other, _ in own if other is not piece):
            distance = _distance(piece, other)
            shielded = any(min(piece.z, other.z) < z < max(piece.z, other.z) for z in design.stack.grounds)
            if not shielded and distance < min(extent(piece.shape.bounds), extent(other.shape.bounds)) / 150:
                warn(
                    f"{piece.name} lies so close to {other.name}, {length_text(distance)}, that its triangles may not "
                    "follow the charge between them. Compare with accuracy='fine', or widen the gap."
                )


def _distance(a: Piece, b: Piece) -> float:
    return math.hypot(gap_between(a.shape, b.shape), a.z - b.z)
