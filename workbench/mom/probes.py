"""The basis functions of a probe or a via, each a sum of (horizontal profile × vertical drive) terms.

Current runs on the probe's wall as hat functions of z. No function leaves charge behind. Where one
meets a patch it continues as the curl-free sheet current whose divergence is *ring − landing*; the
landing is a unit charge made of the patch's own charge functions, with the ring's low moments. So
the probe needs no mesh line, and results vary smoothly as it moves. At a free end the current runs
onto a flat cap in the same way. Discs on the patch, each less its own landing, add the local charge
that the patch's functions are too coarse for.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..greens.network import Drive, Network
from .profiles import Profile


@dataclass(frozen=True)
class ProbePlan:
    """What the discretisation of one probe is made from; it does not depend on where the probe stands.

    `nodes` are the heights of the segments' ends, from the bottom up. `joints` holds (sheet, height)
    of the patches it joins. `discs` holds (sheet, height, profile) of the local charges. A via has no
    `outer_radius`.
    """

    radius: float
    outer_radius: float | None
    nodes: tuple[float, ...]
    joints: tuple[tuple[int, float], ...]
    discs: tuple[tuple[int, float, Profile], ...]
    constant: bool

    @property
    def reach(self) -> float:
        """The radius of its widest profile."""
        return max([self.outer_radius or self.radius, *(disc.radius for *_, disc in self.discs)])


class Function(NamedTuple):
    """`terms` holds (profile, drive, factor); `landings` holds (sheet, profile, factor of divergence)."""

    terms: tuple[tuple[Profile, Drive, float], ...]
    landings: tuple[tuple[int, Profile, float], ...] = ()


@dataclass(frozen=True, eq=False)
class ProbeBasis:
    """A probe's functions as arrays. A probe's last function is the port, at one volt.

    `mix[function, profile, drive]` gives the terms, and `landings[sheet][function, profile]` the landings.
    """

    profiles: tuple[Profile, ...]
    drives: tuple[Drive, ...]
    mix: np.ndarray
    landings: dict[int, np.ndarray]

    @cached_property
    def terms(self) -> tuple[np.ndarray, ...]:
        """The profile and the drive of each pair that occurs."""
        return tuple(np.array(np.nonzero(self.mix.any(axis=0)), order="C"))

    @cached_property
    def factors(self) -> np.ndarray:
        """`mix` over (function, term)."""
        return self.mix[:, self.terms[0], self.terms[1]].astype(complex)

    def points(self, sheet: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Offsets x + jy, and the weights there (profile, point), of the profiles that land on a sheet."""
        return _points(self.profiles, tuple(np.any(self.landings[sheet], axis=0).tolist()), count // 2)


@lru_cache(maxsize=64)
def _points(profiles: tuple[Profile, ...], used: tuple[bool, ...], rings: int) -> tuple[np.ndarray, np.ndarray]:
    rules = [p.points(rings + 1, 4 * rings) if u else np.empty((2, 0)) for p, u in zip(profiles, used, strict=True)]
    return np.concatenate([points for points, _ in rules]), block_diag(*(weights[None] for _, weights in rules))


@lru_cache(maxsize=64)
def probe_basis(plan: ProbePlan, network: Network) -> ProbeBasis:
    """The functions of a probe in a network that has a node at each of its heights."""
    functions = _wall(plan, network)
    for sheet, z, disc in plan.discs:
        functions.append(Function(((disc, network.unit_sheet(z), 1.0),), ((sheet, disc, -1.0),)))
    if plan.outer_radius is not None:
        functions.append(Function(()) if plan.constant else _frill(plan, plan.outer_radius, network))

    profiles = tuple(dict.fromkeys(term[0] for function in functions for term in function.terms))
    drives = tuple(dict.fromkeys(term[1] for function in functions for term in function.terms))
    mix = np.zeros((len(functions), len(profiles), len(drives)))
    landings: dict[int, np.ndarray] = {}
    for row, function in enumerate(functions):
        for profile, drive, factor in function.terms:
            mix[row, profiles.index(profile), drives.index(drive)] += factor
        for sheet, profile, factor in function.landings:
            landings.setdefault(sheet, np.zeros(mix.shape[:2]))[row, profiles.index(profile)] += factor
    return ProbeBasis(profiles, drives, mix, landings)


def _frill(plan: ProbePlan, outer_radius: float, network: Network) -> Function:
    """The coax's TEM field in its opening: Φ̃ = 2π (J₀(ka) − J₀(kb)) / (k² ln(b/a))."""
    drive = Drive(ground=((network.above(plan.nodes[0]), 1.0),))
    scale = 2 * math.pi / math.log(outer_radius / plan.radius)
    return Function(((Profile(plan.radius), drive, scale), (Profile(outer_radius), drive, -scale)))


def _wall(plan: ProbePlan, network: Network) -> list[Function]:
    """Hats along the wall, cut in two at each joint and ground; or one constant current between joints."""
    ring, sheet_at = Profile(plan.radius), {z: sheet for sheet, z in plan.joints}
    grounds = {z for z in plan.nodes if network.grounded[network.above(z)]}
    stops = sorted({plan.nodes[0], plan.nodes[-1], *sheet_at, *grounds})
    heights = np.array(network.heights)
    functions = []
    for bottom, top in pairwise(stops):
        knots = [z for z in plan.nodes if bottom <= z <= top]
        first, last = network.above(bottom), network.heights.index(top)
        for at_knots in np.ones((1, len(knots))) if plan.constant else np.eye(len(knots)):
            g = np.interp(heights, knots, at_knots).tolist()
            wire = tuple((s, g[s], g[s + 1]) for s in range(first, last) if g[s] or g[s + 1])
            outflow = [(z, flow) for z, flow in ((top, g[last]), (bottom, -g[first])) if flow and z not in grounds]
            drive = Drive(wire, tuple((network.above(z), flow) for z, flow in outflow))
            cap = [(Profile(plan.radius, -0.5), network.unit_sheet(z), -f) for z, f in outflow if z not in sheet_at]
            landings = tuple((sheet_at[z], ring, -flow) for z, flow in outflow if z in sheet_at)
            functions.append(Function(((ring, drive, 1.0), *cap), landings))
    for end in (plan.nodes[0], plan.nodes[-1]):
        if end not in {*sheet_at, *grounds}:  # lets a cap's charge shift between its rim and its middle
            rim, middle, drive = Profile(plan.radius, -0.5), Profile(plan.radius, 0.0), network.unit_sheet(end)
            functions.append(Function(((rim, drive, 1.0), (middle, drive, -1.0))))
    return functions
