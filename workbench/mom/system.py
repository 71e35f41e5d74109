"""A discretised design: its basis functions, and where each sits in the vector of unknowns."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ..greens.network import Drive, Network
from .probes import ProbeBasis, ProbePlan, probe_basis
from .profiles import on_grid
from .sheets import Sheet


@dataclass(frozen=True)
class Post:
    """A probe's plan at its place. Against patches, its profiles act through `grid` × `grid` points."""

    x: float
    y: float
    plan: ProbePlan
    grid: int


@dataclass(frozen=True)
class System:
    """The state vector holds the sheets' currents, the posts' currents, and last the port voltages.

    `finest` is the shortest distance over which the kernels have to be right, and `span` the longest.
    """

    network: Network
    sheets: tuple[Sheet, ...]
    posts: tuple[Post, ...]
    finest: float
    span: float

    @cached_property
    def bases(self) -> tuple[ProbeBasis, ...]:
        return tuple(probe_basis(post.plan, self.network) for post in self.posts)

    @cached_property
    def drives(self) -> tuple[Drive, ...]:
        """Every distinct drive."""
        sheets = (self.network.unit_sheet(sheet.z) for sheet in self.sheets)
        return tuple(dict.fromkeys([*sheets, *(drive for basis in self.bases for drive in basis.drives)]))

    @cached_property
    def sheet_drives(self) -> list[int]:
        """Each sheet's place in `drives`."""
        return [self.drives.index(self.network.unit_sheet(sheet.z)) for sheet in self.sheets]

    @cached_property
    def post_drives(self) -> list[np.ndarray]:
        """The places in `drives` of each post's own drives."""
        return [np.array([self.drives.index(drive) for drive in basis.drives]) for basis in self.bases]

    @cached_property
    def sheet_rows(self) -> list[slice]:
        """Each sheet's place in the state vector."""
        return _slices(sheet.unknowns for sheet in self.sheets)

    @cached_property
    def charge_rows(self) -> list[slice]:
        """Each sheet's place in the list of all charge functions."""
        return _slices(sheet.charges for sheet in self.sheets)

    @cached_property
    def sheet_unknowns(self) -> int:
        return sum(sheet.unknowns for sheet in self.sheets)

    @cached_property
    def unknowns(self) -> int:
        return self.sheet_unknowns + sum(len(basis.mix) - 1 for basis in self.bases)

    @property
    def size(self) -> int:
        """Length of the state vector."""
        return self.unknowns + len(self.posts)

    @cached_property
    def post_rows(self) -> list[np.ndarray]:
        """Each post's places after the sheets' in the state vector, its port last."""
        rows = _slices(len(basis.mix) - 1 for basis in self.bases)
        first_port = self.unknowns - self.sheet_unknowns
        return [np.array([*range(own.start, own.stop), first_port + port]) for port, own in enumerate(rows)]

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
        """Divergence that each post function lands on each charge function; (post function, charge)."""
        out = np.zeros((self.size - self.sheet_unknowns, sum(sheet.charges for sheet in self.sheets)))
        for post, basis, rows, (offsets, weights) in zip(
            self.posts, self.bases, self.post_rows, self.grids, strict=True
        ):
            for index, factors in basis.landings.items():
                sheet = self.sheets[index]
                shares = sheet.x.landing(post.x + offsets).T @ weights @ sheet.y.landing(post.y + offsets)
                out[rows, self.charge_rows[index]] = factors @ shares.reshape(len(shares), -1)
        return out


def _slices(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0))]
