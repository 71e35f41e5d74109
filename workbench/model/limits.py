"""The range in which the solver is valid, checked before any work is done."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .checks import DesignError, instance, vector, warn
from .design import Design, design_span, joined_metals, part_height, part_name, probe_base
from .parts import Metal, Probe, millimetre_hint
from .shapes import depth_inside
from .stack import Stack, densest_index, permittivity_at, snap
from .units import C0, frequency_text, length_text, mm

MAX_FREQUENCIES = 100_000
MAX_UNKNOWNS = 4000
MAX_BYTES = 2 * 2**30
# Sizes in wavelengths of the densest layer, at the highest frequency.
MAX_PATCH = 8.0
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


def check_design(design: Design, frequency: np.ndarray) -> None:
    """Refuse a design outside the solver's range at these frequencies; warn of one near its edge."""
    instance("design", design, Design, "Design(stack, parts), and call a design function: solve(patch(), band)")
    if not design.ports:
        raise DesignError("Design has no port, so nothing drives it. Add a Probe to its parts.")
    stack, high, low = design.stack, frequency.max(), frequency.min()
    check_stack(stack, frequency)
    for part in design.parts:
        name = part_name(design, part)
        if part_height(part) < stack.grounds[-1]:
            raise DesignError(
                f"{name} is below the ground at z = {length_text(stack.grounds[-1])}. The solver takes "
                "parts above the uppermost ground only: move the part, or drop that Ground."
            )
        check_size(f"The height of {name}", part_height(part), MAX_HEIGHT, stack, high)
        if isinstance(part, Metal):
            check_size(f"The side of {name}", max(part.shape.length, part.shape.width), MAX_PATCH, stack, high)
        else:
            check_size(f"The length of {name}", part.top - stack.grounds[-1], MAX_PROBE, stack, high)
            check_size(f"The outer_radius of {name}", part.outer_radius, 1.0, stack, high)
    span = design_span(design)
    check_size("The distance across the Design's parts", span, MAX_SPAN, stack, high)
    size = max(span, *map(part_height, design.parts))
    if size * high / C0 < MIN_SPAN:
        raise _too_slow(high, f"where this design is only {size * high / C0:.2g} wavelengths across")
    if size * low / C0 < MIN_SPAN_LOW:
        raise DesignError(
            f"frequency starts at {frequency_text(low)}, where rounding errors swamp so small a design. "
            f"Start at {frequency_text(1.001 * MIN_SPAN_LOW * C0 / size)} or above."
        )
    _check_features(design, size)
    _check_strays(design)
    _warn_of_probes(design, high)


def check_constant_current(design: Design, frequency: float) -> None:
    """Refuse or warn where a probe cannot be taken to carry a constant current."""
    for probe in design.ports:
        name, joined = part_name(design, probe), joined_metals(design, probe)
        if not joined or joined[-1].z != probe.top:
            raise DesignError(
                f"{name} does not end on a Metal, so its current cannot be constant. Use probe_model='frill'."
            )
        length = (probe.top - probe_base(design.stack, probe)) * frequency * densest_index(design.stack) / C0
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
    heights = sorted({*design.stack.interfaces, *map(part_height, design.parts)})
    features = [(f"The step from z = {a!r} m to z = {b!r} m", b - a) for a, b in pairwise(heights)]
    features += [(f"The radius of {part_name(design, p)}", p.radius) for p in design.ports]
    features += [(f"The side of {part_name(design, m)}", min(m.shape.length, m.shape.width)) for m in design.metals]
    for name, length in features:
        if length < MIN_FEATURE * size:
            raise DesignError(
                f"{name} is {length:.3g} m, under a millionth of the design's size. Make it larger, or give "
                "heights that are meant to agree the same value." + millimetre_hint(size)
            )


def _check_strays(design: Design) -> None:
    """Refuse a part that stands far from the rest, just where it would fit if its numbers were millimetres."""
    for part in design.parts:
        z, name = part_height(part), part_name(design, part)
        if (
            z > 20 * design.stack.interfaces[-1] > 0
            and snap(z * mm, design.stack.interfaces) in design.stack.interfaces
        ):
            raise DesignError(f"{name} is at a height of {z:g} m, far above the Stack. {_UNITS}")
        if isinstance(part, Probe):
            lost = all(depth_inside(m.shape, part.x, part.y) < -max(0.9, 20 * m.shape.length) for m in design.metals)
            if lost and any(depth_inside(m.shape, part.x * mm, part.y * mm) > 0 for m in design.metals):
                raise DesignError(f"{name} is at ({part.x:g} m, {part.y:g} m), far from any Metal. {_UNITS}")


def _warn_of_probes(design: Design, frequency: float) -> None:
    for probe in design.ports:
        name = part_name(design, probe)
        index = abs(permittivity_at(design.stack, probe_base(design.stack, probe))) ** 0.5
        if 2 * np.pi * probe.radius * index * frequency / C0 > 0.5:
            warn(
                f"{name} is over half a wavelength round at {frequency_text(frequency)}, but its current "
                "is taken as the same all round. Use a thinner probe."
            )
        for metal in design.metals:
            if metal.z <= probe.top and -1.5 * probe.radius < depth_inside(metal.shape, probe.x, probe.y) < 0:
                warn(
                    f"{name} almost touches the edge of {part_name(design, metal)}, but its charge is taken as "
                    "the same all round. Leave half its radius or more between them."
                )
        level = [m for m in design.metals if m.z == probe.top]
        if level and all(depth_inside(m.shape, probe.x, probe.y) < 0 for m in design.metals):
            warn(f"{name} misses the Metal at its height, and is solved as a bare monopole. Check its x and y.")
