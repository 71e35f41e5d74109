"""Patches fed through slots in their ground. Lengths are in metres."""

from ..model.design import Design
from ..model.parts import GapPort, LinePort, Metal, Slot
from ..model.shapes import Rect
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .entry import entry


@entry(
    "Aperture-coupled patch",
    (2.1 * GHz, 2.35 * GHz),
    length=(38 * mm, 42 * mm),
    slot=(7 * mm, 16 * mm),
    stub=(10 * mm, 28 * mm),
)
def aperture_coupled_patch(
    length: float = 40 * mm,
    slot: float = 11.2 * mm,
    stub: float = 20 * mm,
    width: float = 30 * mm,
    h: float = 1.6 * mm,
    eps_r: float = 2.54,
    tan_delta: float = 0.001,
    line: float = 4.42 * mm,
    slot_width: float = 1.55 * mm,
    lead: float = 25 * mm,
) -> Design:
    """A microstrip under the ground crosses a slot, and runs on by `stub`. The reference plane is at the slot."""
    layer = Layer(h, eps_r, tan_delta)
    parts: list[Metal | Slot] = [
        Metal(Rect(length, width), 2 * h),
        Slot(Rect(slot_width, slot), h),
        Metal(Rect(lead + stub, line, ((stub - lead) / 2, 0)), 0),
    ]
    return Design(Stack([layer, Ground(), layer]), [*parts, LinePort(-lead, 0, 0, shift=lead)])


@entry(
    "Balanced 60 GHz patch",
    (52 * GHz, 68 * GHz),
    z0=100.0,
    patch=(1.2 * mm, 1.6 * mm),
    slot=(1.25 * mm, 1.7 * mm),
    spacing=(1.2 * mm, 2.4 * mm),
    dipole=(1.7 * mm, 2.7 * mm),
)
def balanced_patch(
    patch: float = 1.38 * mm,
    slot: float = 1.49 * mm,
    spacing: float = 1.76 * mm,
    dipole: float = 2.11 * mm,
    reflector: float = 2.5 * mm,
) -> Design:
    """A dipole feeds a patch through two slots, `spacing` apart centre to centre, over a reflector. For 100 Ω.

    The first, second and last two arguments are lengths. From J. A. G. Akkermans, M. H. A. J. Herben and
    M. C. van Beurden, "Balanced-fed planar antenna for millimeter-wave transceivers", 2009, table II.
    """
    board = Layer(0.254 * mm, 2.17)
    stack = Stack([board, Layer(0.112 * mm, 2.6), Ground(), board])
    _, feed, ground, top = stack.interfaces
    slots = [Slot(Rect(0.2 * mm, slot, (side * spacing / 2, 0)), ground) for side in (-1, 1)]
    metals = [
        Metal(Rect(patch, 1.35 * mm), top),
        Metal(Rect(dipole, 0.25 * mm), feed),
        Metal(Rect(reflector, 1.8 * mm), 0),
    ]
    return Design(stack, [*metals, *slots, GapPort(0, 0, feed, "x", 0.1 * mm)])
