"""The range in which the solver is valid, checked before any work is done."""

import math
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import ArrayLike

from .checks import DesignError, instance, vector, warn
from .design import (
    Design,
    design_heights,
    design_span,
    joined_pieces,
    line_sites,
    part_heights,
    part_name,
    pieces,
    pin_base,
    pin_radius,
    pins,
)
from .parts import Metal, PlaneWave, Probe, Slot, millimetre_hint
from .shapes import box_gap, depth_inside, extent
from .stack import Stack, densest_index, permittivity_at, snap
from .units import C0, MU0, frequency_text, length_text, mm

MAX_FREQUENCIES = 100_000
MAX_UNKNOWNS = 4000
MAX_BYTES = 2 * 2**30
# Sizes in wavelengths of the densest layer, at the highest frequency.
MAX_HEIGHT = 10.0
MAX_PROBE = 3.0
MAX_SPAN = 50.0
MAX_REACH = 300.0
# The design's size in free-space wavelengths, at the highest and at the lowest frequency.
MIN_SPAN = 1e-3
MIN_SPAN_LOW = 1e-5
MIN_FEATURE = 1e-6
"""The smallest length in a design, as a share of its size."""

_UNITS = (
    "Lengths are in metres and frequencies in Hz: if you meant millimetres, multiply by mm; "
    "otherwise lower the frequency or the size."
)


def frequencies(frequency: ArrayLike) -> np.ndarray:
    """Frequencies in Hz as an array of shape (n,), in the order given."""
    values = vector("frequency", frequency)
    if values.min() <= 0:
        raise DesignError(f"frequency includes {values.min():g} Hz. Give positive frequencies.")
    if values.max() < 1e4:
        raise _too_slow(values.max(), "far below the range of printed antennas")
    if values.size > MAX_FREQUENCIES:
        raise DesignError(f"frequency has {values.size} points, past the limit of {MAX_FREQUENCIES}. Use fewer.")
    return values


def check_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse a job before it allocates more than `MAX_BYTES`."""
    if needed > MAX_BYTES:
        raise DesignError(
            f"{what} needs {needed / 2**30:.1f} GiB of memory, past the limit of {MAX_BYTES / 2**30:g} GiB. {remedy}"
        )


def too_many(what: str, unknowns: float) -> DesignError:
    """The error for a basis that would not fit in memory."""
    return DesignError(
        f"{what} needs {unknowns:.0f} unknowns or more, past the limit of {MAX_UNKNOWNS} that keeps it in memory. "
        "Use fewer, smaller or simpler parts, a lower frequency or a lower accuracy. Lengths are in metres: "
        "if you meant millimetres, multiply by mm."
    )


def check_size(name: str, length: float, limit: float, stack: Stack, frequency: float) -> None:
    """Refuse a length of more than `limit` wavelengths in the densest layer."""
    size = length * frequency * densest_index(stack) / C0
    if size > limit:
        raise DesignError(
            f"{name} is {length_text(length)}: {size:.4g} wavelengths at {frequency_text(frequency)}, "
            f"past the limit of {limit:g}. {_UNITS}"
        )


def check_stack(stack: Stack, frequency: np.ndarray) -> None:
    """Refuse a stack that is too thick for these frequencies."""
    instance("stack", stack, Stack, "Stack([Ground(), Layer(thickness, eps_r)])")
    check_size("The Stack's thickness", stack.interfaces[-1], MAX_HEIGHT, stack, frequency.max())


def check_design(
    design: Design, frequency: np.ndarray, incident: PlaneWave | None = None, constant: bool = False
) -> None:
    """Refuse a design outside the solver's range at these frequencies; warn of one near its edge.

    Its probes may be taken to carry a `constant` current.
    """
    instance("design", design, Design, "Design(stack, parts), and call a design function: solve(patch(), band)")
    if incident is not None:
        instance("incident", incident, PlaneWave, 'incident=PlaneWave(theta, phi, "theta")')
    if not design.parts:
        raise DesignError("Design has no parts. Add a Metal or a Slot, and a port.")
    if not design.ports and incident is None:
        raise DesignError(
            "Design has no port, so nothing drives it. Add a Probe, GapPort or LinePort to its parts, "
            "or solve with incident=PlaneWave(...)."
        )
    stack, high, low = design.stack, frequency.max(), frequency.min()
    check_stack(stack, frequency)
    for part in design.parts:
        name = part_name(design, part)
        check_size(f"The height of {name}", max(map(abs, part_heights(part).values())), MAX_HEIGHT, stack, high)
        if isinstance(part, Metal | Slot):
            check_size(f"The size of {name}", extent(part.shape.bounds), MAX_SPAN, stack, high)
    for pin in pins(design):
        check_size(f"The length of {part_name(design, pin)}", pin.top - pin_base(stack, pin), MAX_PROBE, stack, high)
        check_size(f"The radius of {part_name(design, pin)}", pin_radius(pin), 1.0, stack, high)
    for number, site in line_sites(design).items():
        name = part_name(design, design.ports[number])
        check_size(f"The shift of {name}", abs(site.shift), MAX_SPAN, stack, high)
    span = design_span(design)
    check_size("The distance across the Design's parts", span, MAX_SPAN, stack, high)
    size = max(span, *(abs(z) for part in design.parts for z in part_heights(part).values()))
    if size * high / C0 < MIN_SPAN:
        raise _too_slow(high, f"where this design is only {size * high / C0:.2g} wavelengths across")
    if size * low / C0 < MIN_SPAN_LOW:
        raise DesignError(
            f"frequency starts at {frequency_text(low)}, where rounding errors swamp so small a design. "
            f"Start at {frequency_text(1.001 * MIN_SPAN_LOW * C0 / size)} or above."
        )
    _check_features(design, size)
    _check_strays(design)
    _warn_of_pins(design, high)
    _warn_of_lines(design, high)
    _warn_of_foils(design, low)
    if constant:
        _check_constant_current(design, high)


def _check_constant_current(design: Design, frequency: float) -> None:
    """Refuse or warn where a probe cannot be taken to carry a constant current."""
    for probe in (port for port in design.ports if isinstance(port, Probe)):
        name, joined = part_name(design, probe), joined_pieces(design, probe)
        if not joined or joined[-1].z != probe.top:
            raise DesignError(
                f"{name} does not end on a Metal, so its current cannot be constant. Use probe_model='frill'."
            )
        length = (probe.top - pin_base(design.stack, probe)) * frequency * densest_index(design.stack) / C0
        if length > 0.05:
            warn(
                f"{name} is {length:.2g} wavelengths long, and a constant current holds only below 0.05. "
                "Use probe_model='frill' for an accurate result."
            )


def _too_slow(frequency: float, reason: str) -> DesignError:
    return DesignError(
        f"frequency reaches only {frequency_text(frequency)}, {reason}. Frequencies are in Hz: "
        "if you meant gigahertz, multiply by GHz. Check too that no length is multiplied by mm twice."
    )


def _check_features(design: Design, size: float) -> None:
    features = [(f"The step from z = {a!r} m to z = {b!r} m", b - a) for a, b in pairwise(design_heights(design))]
    features += [(f"The radius of {part_name(design, pin)}", pin.radius) for pin in pins(design)]
    for piece in pieces(design):
        x0, y0, x1, y1 = piece.shape.bounds
        features.append((f"The side of {piece.name}", min(x1 - x0, y1 - y0)))
    for name, length in features:
        if length < MIN_FEATURE * size:
            raise DesignError(
                f"{name} is {length:.3g} m, under a millionth of the design's size. Make it larger, or give "
                "heights that are meant to agree the same value." + millimetre_hint(size)
            )


def _check_strays(design: Design) -> None:
    """Refuse a part that stands far from the rest, just where it would fit if its numbers were millimetres."""
    faces, shapes = design.stack.interfaces, [piece.shape for piece in pieces(design)]
    for part in design.parts:
        z = max(part_heights(part).values())
        if z > 20 * faces[-1] > 0 and snap(z * mm, faces) in faces:
            raise DesignError(f"{part_name(design, part)} is at a height of {z:g} m, far above the Stack. {_UNITS}")
    for pin in pins(design):
        lost = all(depth_inside(shape, pin.x, pin.y) < -max(0.9, 20 * extent(shape.bounds)) for shape in shapes)
        if lost and any(depth_inside(shape, pin.x * mm, pin.y * mm) > 0 for shape in shapes):
            raise DesignError(
                f"{part_name(design, pin)} is at ({pin.x:g} m, {pin.y:g} m), far from any Metal. {_UNITS}"
            )


def _warn_of_pins(design: Design, frequency: float) -> None:
    for pin in pins(design):
        name, base = part_name(design, pin), pin_base(design.stack, pin)
        index = abs(permittivity_at(design.stack, base)) ** 0.5
        if 2 * np.pi * pin.radius * index * frequency / C0 > 0.5:
            warn(
                f"{name} is over half a wavelength round at {frequency_text(frequency)}, but its current "
                f"is taken as the same all round. Use a thinner {type(pin).__name__.lower()}."
            )
        metals = [piece for piece in pieces(design) if base <= piece.z <= pin.top and not piece.level.slot]
        for metal in metals:
            if -1.5 * pin.radius < depth_inside(metal.shape, pin.x, pin.y) < 0:
                warn(
                    f"{name} almost touches the edge of {metal.name}, but its charge is taken as "
                    "the same all round. Leave half its radius or more between them."
                )
        level = any(metal.z == pin.top for metal in metals)
        if isinstance(pin, Probe) and level and all(depth_inside(p.shape, pin.x, pin.y) < 0 for p in pieces(design)):
            warn(f"{name} misses the Metal at its height, and is solved as a bare monopole. Check its x and y.")


def _warn_of_lines(design: Design, frequency: float) -> None:
    """A port stands for one lone line in its lowest mode."""
    stack, span, lines = design.stack, design_span(design), []
    for number, site in line_sites(design).items():
        name, (z, slot, _) = part_name(design, design.ports[number]), pieces(design)[site.strips[0][0]].level
        index = max(abs(permittivity_at(stack, math.nextafter(z, side))) for side in (-math.inf, math.inf)) ** 0.5
        if site.width * index * frequency / C0 > 0.5:
            warn(
                f"The line of {name} is over half a wavelength wide at {frequency_text(frequency)}, but the port "
                "takes only its lowest mode. Check that the port is on the line's end, or use a narrower line."
            )
        reach = site.width if slot else min(abs(z - ground) for ground in stack.grounds)
        lines.append((name, site, z, reach))
    for (a, first, za, reach), (b, second, zb, other) in combinations(lines, 2):
        shielded = any(min(za, zb) < ground < max(za, zb) for ground in stack.grounds)
        gap = math.hypot(box_gap(first.outward(span), second.outward(span)), za - zb)
        if first[:2] == second[:2] and not shielded and gap < 6 * max(reach, other):
            warn(
                f"The lines of {a} and {b} run outward side by side, so they couple beyond the ports. "
                f"Lead them {length_text(6 * max(reach, other))} or more apart first."
            )


def _warn_of_foils(design: Design, frequency: float) -> None:
    foils = [(piece.name, piece.level.foil) for piece in pieces(design)] + [("A Ground", f) for f in design.stack.foils]
    for name, foil in foils:
        if foil and foil.thickness * math.sqrt(math.pi * frequency * MU0 * foil.conductivity) < 3:
            warn(
                f"{name} is under three skin depths thick at {frequency_text(frequency)}, so its loss comes out "
                "too low. Give a larger thickness, or start at a higher frequency."
            )
