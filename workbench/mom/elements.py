"""An array's element as a system, and its exact coupling to a neighbour on the full basis."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..model.arrays import Neighbour
from ..model.checks import DesignError
from ..model.design import Design, footprints, line_sites, part_name, pieces
from ..model.shapes import box_gap
from ..model.stack import densest_index
from ..model.units import C0, length_text
from .fill import fill
from .kernels import Kernels
from .resolution import Settings
from .system import System


def element_settings(designs: Sequence[Design], neighbours: Sequence[Neighbour], settings: Settings) -> Settings:
    """Settings for elements among `neighbours`: every mode, a basis that follows the gaps, and lines that fit."""
    gaps = [
        math.hypot(own.shape.geometry.distance(_moved(other.shape.geometry, offset)), own.z - other.z)
        for a, b, offset in neighbours
        for own in pieces(designs[a])
        for other in pieces(designs[b])
    ]
    room = _room(designs, neighbours, C0 / (settings.top_frequency * densest_index(designs[0].stack)))
    return replace(settings, ports_only=False, nearest=min(gaps, default=None), room=room)


def neighbour_block(own: System, other: System, offset: complex, kernels: Kernels) -> np.ndarray:
    """Reactions (k₀, own state, other state) with `other` moved by `offset`. The two share their medium."""
    sheets, ports = len(own.sheets), own.ports
    posts = [
        replace(
            post,
            x=post.x + offset.real,
            y=post.y + offset.imag,
            port=None if post.port is None else post.port + ports,
            plan=replace(
                post.plan,
                joints=tuple((sheet + sheets, z) for sheet, z in post.plan.joints),
                discs=tuple((sheet + sheets, z, disc) for sheet, z, disc in post.plan.discs),
            ),
        )
        for post in other.posts
    ]
    moved = tuple(sheet.shifted(offset) for sheet in other.sheets)
    both = System(own.stack, own.network, own.sheets + moved, own.posts + tuple(posts), (), (), ports + other.ports)
    # Sheets, posts and ports each hold the first element's and then the second's.
    sizes = [n for s in (own, other) for n in (s.sheet_unknowns, s.functions - s.sheet_unknowns, s.ports)]
    second = np.repeat([False, True] * 3, np.reshape(sizes, (2, 3)).T.ravel())
    return fill(both, kernels, first=own)[:, ~second][:, :, second]


def separation(own: System, other: System, offset: complex) -> float:
    """The gap between two elements' bounding boxes."""
    return box_gap(own.bounds, np.add(other.bounds, [offset.real, offset.imag] * 2).tolist())


def _moved(geometry: shapely.Geometry, offset: complex) -> shapely.Geometry:
    return shapely.transform(geometry, lambda points: points + np.array([offset.real, offset.imag]))


def _room(designs: Sequence[Design], neighbours: Sequence[Neighbour], wavelength: float) -> float | None:
    """How far the lines of line ports may run on before they come near another element, or its lines."""
    if not line_sites(designs[0]):
        return None
    grounds, widest = designs[0].stack.grounds, max(site.width for site in line_sites(designs[0]).values())

    def lines(design: Design, length: float) -> list[tuple[float, shapely.Geometry]]:
        return [
            (pieces(design)[s.strips[0][0]].z, shapely.box(*s.outward(length))) for s in line_sites(design).values()
        ]

    def fits(length: float) -> bool:
        for a, b, offset in [*neighbours, *(Neighbour(b, a, -offset) for a, b, offset in neighbours)]:
            others = [(z, part.outline) for part in footprints(designs[b]) for z in (part.bottom, part.top)]
            for z, path in lines(designs[a], length):
                for height, outline in others + lines(designs[b], length):
                    hidden = any(min(z, height) < ground < max(z, height) for ground in grounds)
                    if not hidden and path.distance(_moved(outline, offset)) < widest / 2:
                        return False
        return True

    length = max(wavelength / 2, 3 * widest)
    while not fits(length):
        length *= 0.85
        if length < 2 * widest:
            name = part_name(designs[0], designs[0].ports[next(iter(line_sites(designs[0])))])
            raise DesignError(
                f"The line of {name} has no room to run on before it meets the next element. Leave "
                f"{length_text(3 * widest)} or more beyond the port, or feed the element with a GapPort or a Probe."
            )
    return length
