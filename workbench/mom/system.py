"""A discretised design: its basis functions, and where each sits in the state vector."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..greens.network import Drive, Network
from ..model.shapes import Bounds
from ..model.stack import Stack
from . import losses
from .kernels import Medium
from .ports import Border, Gap, Line
from .probes import ProbeBasis, ProbePlan, probe_basis
from .profiles import on_grid
from .sheets import Sheet


@dataclass(frozen=True)
class Post:
    """A probe's or via's plan at its place. Against grids, its profiles act through `grid` × `grid` points.

    `port` is a probe's place among the ports.
    """

    x: float
    y: float
    plan: ProbePlan
    grid: int
    port: int | None


@dataclass(frozen=True, eq=False)
class System:
    """The state vector holds the sheets' coefficients, the posts' currents, and last the port voltages.

    The design's own sheets come first, then those of the `lines` that run on from its ports.
    """

    stack: Stack
    network: Network
    sheets: tuple[Sheet, ...]
    posts: tuple[Post, ...]
    gaps: tuple[Gap, ...]
    lines: tuple[Line, ...]
    ports: int

    @property
    def own_sheets(self) -> tuple[Sheet, ...]:
        return self.sheets[: len(self.sheets) - len(self.lines)]

    @cached_property
    def bounds(self) -> Bounds:
        boxes = [sheet.bounds for sheet in self.sheets]
        boxes += [(p.x - r, p.y - r, p.x + r, p.y + r) for p in self.posts for r in (p.plan.reach,)]
        x0, y0, x1, y1 = zip(*boxes, strict=True)
        return min(x0), min(y0), max(x1), max(y1)

    @property
    def span(self) -> float:
        """The longest distance over which the kernels have to be right."""
        return math.dist(self.bounds[:2], self.bounds[2:])

    @cached_property
    def finest(self) -> float:
        """The shortest."""
        features = [b - a for a, b in pairwise(self.network.heights) if b > a]
        features += [post.plan.radius for post in self.posts] + [sheet.finest for sheet in self.sheets]
        return min(min(features) / 1000, losses.finest_length(self.medium.levels))

    @cached_property
    def bases(self) -> tuple[ProbeBasis, ...]:
        return tuple(probe_basis(post.plan, self.network) for post in self.posts)

    @cached_property
    def medium(self) -> Medium:
        levels = tuple(dict.fromkeys(sheet.level for sheet in self.sheets))
        return Medium.of(self.stack, self.network, levels, tuple(d for basis in self.bases for d in basis.drives))

    @property
    def drives(self) -> tuple[Drive, ...]:
        return self.medium.drives

    @cached_property
    def sheet_drives(self) -> list[int]:
        """Each sheet's place in `drives`, and among the medium's levels."""
        return [self.medium.levels.index(sheet.level) for sheet in self.sheets]

    @cached_property
    def post_drives(self) -> list[np.ndarray]:
        """The places in `drives` of each post's own drives."""
        return [np.array([self.drives.index(drive) for drive in basis.drives]) for basis in self.bases]

    @cached_property
    def sheet_rows(self) -> list[slice]:
        """Each sheet's place in the state vector."""
        return _slices(sheet.unknowns for sheet in self.sheets)

    @cached_property
    def source_rows(self) -> list[slice]:
        """Each sheet's place in the list of all sheets' `sources`."""
        return _slices(sheet.sources for sheet in self.sheets)

    @cached_property
    def sheet_unknowns(self) -> int:
        return sum(sheet.unknowns for sheet in self.sheets)

    @cached_property
    def functions(self) -> int:
        """How many basis functions there are."""
        return self.sheet_unknowns + sum(self._post_functions)

    @property
    def size(self) -> int:
        """Length of the state vector."""
        return self.functions + self.ports

    @cached_property
    def border(self) -> Border:
        return Border(self.gaps, self.lines, tuple(rows.start for rows in self.sheet_rows), self.functions)

    @property
    def unknowns(self) -> int:
        """How many amplitudes are solved for."""
        return self.border.unknowns

    @cached_property
    def _post_functions(self) -> list[int]:
        return [len(basis.mix) - (post.port is not None) for post, basis in zip(self.posts, self.bases, strict=True)]

    @cached_property
    def post_rows(self) -> list[np.ndarray]:
        """Each post's places after the sheets' in the state vector, a probe's port last."""
        first_port = self.functions - self.sheet_unknowns
        return [
            np.array([*range(own.start, own.stop), *([] if post.port is None else [first_port + post.port])])
            for post, own in zip(self.posts, _slices(self._post_functions), strict=True)
        ]

    @cached_property
    def grids(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each post, offsets along x and y alike, and each profile's weights (profile, x, y) there.

        The coax's opening may reach past a patch's edge. It then has points of its own, so that the
        other profiles are interpolated inside the patch, where potentials are smooth.
        """
        grids = []
        for post, basis in zip(self.posts, self.bases, strict=True):
            inner = max(p.radius for p in basis.profiles if not (p.is_ring and p.radius > post.plan.radius))
            halves = sorted({max(inner, profile.radius) for profile in basis.profiles})
            offsets = np.empty((len(halves), post.grid))
            weights = np.zeros((len(basis.profiles), *offsets.shape, *offsets.shape))
            for row, profile in enumerate(basis.profiles):
                box = halves.index(max(inner, profile.radius))
                offsets[box], weights[row, box, :, box] = on_grid(profile, halves[box], post.grid)
            grids.append((offsets.ravel(), weights.reshape(-1, offsets.size, offsets.size)))
        return grids

    @cached_property
    def landings(self) -> np.ndarray:
        """Divergence that each post function lands on each source; (post function or port, source)."""
        out = np.zeros((self.size - self.sheet_unknowns, sum(sheet.sources for sheet in self.sheets)))
        for post, basis, rows in zip(self.posts, self.bases, self.post_rows, strict=True):
            for index, factors in basis.landings.items():
                points, weights = basis.points(index, post.grid)
                shares = self.sheets[index].landing(points + complex(post.x, post.y), weights)
                out[rows, self.source_rows[index]] = factors @ shares
        return out

    def post_amplitudes(self, states: np.ndarray, post: int) -> np.ndarray:
        """Amplitudes (..., profile, drive) of a post's terms, over all the system's drives."""
        mix = self.bases[post].mix
        out = np.zeros((*states.shape[:-1], mix.shape[1], len(self.drives)), complex)
        out[..., self.post_drives[post]] = np.tensordot(states[..., self.sheet_unknowns + self.post_rows[post]], mix, 1)
        return out


def _slices(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]
