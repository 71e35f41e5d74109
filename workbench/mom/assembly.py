"""Putting a design's sheets, lines and posts together as a system."""

from collections.abc import Sequence

from ..greens.network import Network
from ..model.design import Design, gap_sites
from .ports import Gap, Line
from .sheets import Sheet
from .system import Post, System


def assembled(design: Design, sheets: Sequence[Sheet], lines: Sequence[Line], posts: Sequence[Post]) -> System:
    """The system, with the design's gap ports. `sheets` are those of its pieces."""
    gaps = []
    for port, site in gap_sites(design).items():
        sheet = sheets[site.piece]
        # The positive terminal is on the high side. A slot's field is jF turned a quarter, and points away from it.
        sign = 2 * site.axis - 1 if sheet.level.slot else 1
        gaps.append(Gap(port, site.piece, sheet.level.slot, sign * sheet.integral(site.region, site.axis) / site.gap))
    every = (*sheets, *(line.grid for line in lines))
    network = Network.of(design.stack, [*(s.z for s in sheets), *(z for post in posts for z in post.plan.nodes)])
    return System(design.stack, network, every, tuple(posts), tuple(gaps), tuple(lines), len(design.ports))
