"""Choosing the discretisation from the geometry."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..greens.network import Network
from ..model.checks import DesignError, choice, warn
from ..model.design import Design, design_span, joined_metals, part_name, probe_base
from ..model.limits import MAX_UNKNOWNS
from ..model.parts import Metal, Probe
from ..model.shapes import depth_inside, gap_between
from ..model.stack import densest_index
from ..model.units import wavenumber
from .axes import BASES, Axis
from .probes import ProbePlan
from .profiles import Profile
from .separation import MODES
from .sheets import Sheet
from .system import Post, System

REFINEMENT = {"standard": 1.0, "fine": 1.6}
SWEEP_TOLERANCE = {"standard": 3e-4, "fine": 3e-5}
MAX_ORDER = 24


@dataclass(frozen=True)
class Settings:
    """All that the discretisation depends on besides the design. `order` overrides the functions per axis."""

    top_frequency: float
    accuracy: str = "standard"
    basis: str = "modes"
    probe_model: str = "frill"
    order: int | None = None

    def __post_init__(self) -> None:
        choice("accuracy", self.accuracy, REFINEMENT)
        choice("basis", self.basis, BASES)
        choice("probe_model", self.probe_model, ("frill", "constant"))


def discretise(design: Design, settings: Settings) -> System:
    """The basis functions for a design. Refuses one that would need too many."""
    k = wavenumber(settings.top_frequency) * densest_index(design.stack)
    sheets = tuple(_sheet(design, metal, settings, k) for metal in design.metals)
    posts = tuple(_post(design, probe, sheets, settings, k) for probe in design.ports)
    network = Network.of(design.stack, [*(s.z for s in sheets), *(z for post in posts for z in post.plan.nodes)])
    features = [b - a for a, b in pairwise(network.heights)] + [post.plan.radius for post in posts]
    features += [8 * axis.length / axis.count**2 for sheet in sheets for axis in (sheet.x, sheet.y)]
    system = System(network, sheets, posts, min(features) / 1000, design_span(design))
    if system.unknowns > MAX_UNKNOWNS:
        raise DesignError(
            f"Design needs {system.unknowns} unknowns, past the limit of {MAX_UNKNOWNS} that keeps it in memory. "
            "Use fewer or smaller parts, a lower frequency, or accuracy='standard' with basis='modes'."
        )
    return system


def warn_of_resolution(design: Design, settings: Settings) -> None:
    """Warn of each patch whose surroundings ask for more functions than `MAX_ORDER`."""
    k = wavenumber(settings.top_frequency) * densest_index(design.stack)
    for metal in design.metals:
        wanted = max(_modes_needed(design, metal, axis, k) for axis in (0, 1))
        if wanted > 1.25 * MAX_ORDER:
            warn(
                f"{part_name(design, metal)} lies so close to a ground or to another part that it calls for "
                f"{wanted:.0f} functions an axis, and gets {MAX_ORDER}. Compare with accuracy='fine', or widen the gap."
            )


def _sheet(design: Design, metal: Metal, settings: Settings, k: float) -> Sheet:
    kind, bounds, axes = BASES[settings.basis], metal.shape.bounds, []
    for axis in (0, 1):
        count = min(_modes_needed(design, metal, axis, k), MAX_ORDER) * REFINEMENT[settings.accuracy]
        if kind != MODES:  # with no edge singularity built in, they converge far more slowly
            count = min(2.3 * count, max(count, 30 * REFINEMENT[settings.accuracy] ** 0.5))
        axes.append(Axis(kind, settings.order or math.ceil(count - 1e-9), bounds[axis], bounds[axis + 2]))
    return Sheet(axes[0], axes[1], metal.z)


def _modes_needed(design: Design, metal: Metal, axis: int, k: float) -> float:
    """Charge modes along an axis for about 0.03 % in resonance.

    n modes resolve L/n² at an edge and L/n in the middle. They have to follow the wavelength, the
    fringe at each edge, and the charge that another part's edge or tip induces nearby.
    """
    low, high = metal.shape.bounds[axis::2]
    length, stack = high - low, design.stack
    fringe = min(abs(metal.z - z) for z in stack.grounds)
    needs = [7.0, 4 + 0.55 * k * length]
    marks = []  # (position on this axis, the distance over which charge changes there)
    for other in design.metals:
        if other is not metal:
            distance = math.hypot(gap_between(metal.shape, other.shape), metal.z - other.z)
            fringe = min(fringe, distance)
            marks += [(edge, 1.5 * distance) for edge in other.shape.bounds[axis::2]]
    for probe in design.ports:
        depth = depth_inside(metal.shape, probe.x, probe.y)
        # A probe disturbs the nearest edge: less if it is joined, since the junction carries its current.
        joined = depth > 0 and metal.z <= probe.top
        to_edge = max(math.hypot(depth, max(metal.z - probe.top, 0)), probe.radius / 2)
        needs.append(min(3 + (1.4 if joined else 2) * math.sqrt(length / to_edge), 16))
        if not joined and depth < 1.5 * probe.radius:  # no room for discs
            distance = math.hypot(min(depth, 0), max(metal.z - probe.top, 0))
            marks.append(((probe.x, probe.y)[axis], max(0.6 * probe.radius, distance, length / 40)))
    needs.append(2.5 + 0.6 * math.sqrt(length / fringe))
    needs += [3 + math.sqrt((at - low) * (high - at)) / scale for at, scale in marks if low < at < high]
    # A dielectric face close by reshapes the fringe too, but the thinner the layer, the less it matters.
    faces = (abs(metal.z - z) for z in stack.interfaces if z != metal.z)
    return max(*needs, min(2.5 + 0.55 * math.sqrt(length / min(faces)), 14))


def _post(design: Design, probe: Probe, sheets: tuple[Sheet, ...], settings: Settings, k: float) -> Post:
    joined = joined_metals(design, probe)
    joints = tuple((design.metals.index(metal), metal.z) for metal in joined)
    constant = settings.probe_model == "constant"
    nodes = _wall_nodes(design, probe, [z for _, z in joints], settings, k)
    plan = ProbePlan(probe.radius, probe.outer_radius, nodes, joints, _discs(design, probe, joined), constant)
    # The grid has to follow the potential of the finest mode, across the widest profile.
    radius = max([probe.outer_radius, *(disc.radius for *_, disc in plan.discs)])
    phases = [_phase(axis, at, radius) for sheet in sheets for axis, at in ((sheet.x, probe.x), (sheet.y, probe.y))]
    grid = min(max(6 * REFINEMENT[settings.accuracy], 3 + max(phases, default=0) / 2), 24)
    return Post(probe.x, probe.y, plan, round(grid))


def _phase(axis: Axis, at: float, radius: float) -> float:
    """Radians through which an axis's finest function turns within `radius` of a position."""
    low, high = (min(max(2 * (at + step - axis.low) / axis.length - 1, -1), 1) for step in (-radius, radius))
    return axis.count * (math.acos(low) - math.acos(high))


def _wall_nodes(design: Design, probe: Probe, joints: list[float], settings: Settings, k: float) -> tuple[float, ...]:
    """Ends of the wall's segments: at every joint and interface, and crowding toward a free tip."""
    base = probe_base(design.stack, probe)
    if settings.probe_model == "constant":
        return base, *joints
    stops = sorted({base, probe.top, *joints, *(z for z in design.stack.interfaces if base < z < probe.top)})
    nodes = [base]
    for bottom, top in pairwise(stops):
        length, free = top - bottom, top == probe.top and top not in joints
        count = max(min(max(length / (1.5 * probe.radius), 2), 4), k * length / 0.25)
        count = math.ceil((count + 2 * free) * REFINEMENT[settings.accuracy] - 1e-9)
        t = np.arange(1, count) / count
        if free:
            # Halve the last segment until it resolves the charge at the rim.
            halvings = math.ceil(math.log(max(length / count / probe.radius, 0.3) * 8, 2.5) - 1e-9)
            t = np.append(t, 1 - 2.5 ** -np.arange(1.0, halvings + 1) / count)
        nodes += [*(bottom + length * t).tolist(), top]
    return tuple(nodes)


def _discs(design: Design, probe: Probe, joined: list[Metal]) -> tuple[tuple[int, float, Profile], ...]:
    """Local charges on the patches that a probe joins, and on the first one above a free tip."""
    over = [m for m in design.metals if m.z > probe.top and depth_inside(m.shape, probe.x, probe.y) > 0]
    facing = [min(over, key=lambda m: m.z)] if over and not (joined and joined[-1].z == probe.top) else []
    others = (math.hypot(p.x - probe.x, p.y - probe.y) / 2 for p in design.ports if p is not probe)
    spacing, discs = min(others, default=math.inf), []
    for metal in joined + facing:
        room = min(
            depth_inside(metal.shape, probe.x, probe.y), spacing, 1.7 * max(probe.outer_radius, 3 * probe.radius)
        )
        if room < probe.radius * (1 - 1e-6) or metal.z - probe.top > room:
            continue
        # Radii sit on a ladder, so that their tables outlive a slider's move.
        widest = math.floor(4 * math.log2(room / probe.radius) + 1e-5)
        profiles = [Profile(probe.radius * 2 ** (step / 4), 1.0) for step in range(widest, 0, -max(4, widest // 4))]
        discs += [(design.metals.index(metal), metal.z, p) for p in (Profile(probe.radius, 0.0), *profiles)]
    return tuple(discs)
