"""Short-hand for test designs. Lengths here are in millimetres."""

from dataclasses import replace

import numpy as np

import workbench as wb
from workbench import mm


def grounded(*layers):
    """A stack on a ground from (thickness, eps_r[, tan_delta])."""
    return stack("ground", *layers)


def rect(length, width, center=(0, 0), angle=0):
    """A rectangle; turned by `angle` degrees about its centre, it is a polygon, and gets triangles."""
    if not angle:
        return wb.Rect(length * mm, width * mm, (center[0] * mm, center[1] * mm))
    corners = np.array([1, -1, -1, 1]) * length / 2 + np.array([1j, 1j, -1j, -1j]) * width / 2
    points = (corners * np.exp(1j * np.radians(angle)) + complex(*center)) * mm
    return wb.Polygon(np.column_stack([points.real, points.imag]))


def metal(length, width, z, center=(0, 0), angle=0, **foil):
    return wb.Metal(rect(length, width, center, angle), z * mm, **foil)


def slot(length, width, z, center=(0, 0), angle=0):
    return wb.Slot(rect(length, width, center, angle), z * mm)


def gap_port(x, y, z, direction, gap=None):
    return wb.GapPort(x * mm, y * mm, z * mm, direction, gap and gap * mm)


def line_port(x, y, z, shift=0):
    return wb.LinePort(x * mm, y * mm, z * mm, shift * mm)


def via(x, y, bottom, top, radius=0.4):
    return wb.Via(x * mm, y * mm, bottom * mm, top * mm, radius * mm)


def stack(*items):
    """A stack from "ground" and (thickness, eps_r[, tan_delta])."""
    return wb.Stack([wb.Ground() if item == "ground" else wb.Layer(item[0] * mm, *item[1:]) for item in items])


def through(layers, length, width, z, **foil):
    """A strip along x with a line port at each end."""
    return wb.Design(
        layers, [metal(length, width, z, **foil), line_port(-length / 2, 0, z), line_port(length / 2, 0, z)]
    )


def catalogue(kind, lit=False):
    """The names of the entries that give a `kind`, and are meant for their ports or else to be `lit`."""
    entries = {name: getattr(wb.catalog, name) for name in wb.catalog.__all__}
    return [name for name, entry in entries.items() if isinstance(entry(), kind) and bool(entry.incident) == lit]


def lossless(design):
    if not isinstance(design, wb.Design):
        return replace(design, element=lossless(design.element))
    items = [replace(item, tan_delta=0) if isinstance(item, wb.Layer) else item for item in design.stack.items]
    return wb.Design(wb.Stack(items), design.parts)


def closure(result):
    """By how much the separately computed shares miss the accepted power, if no layer is lossy."""
    power = result.wb.power()
    return abs((power.p_radiated + power.p_surface_wave + power.p_conductor) / power.p_accepted - 1).max().item()


def probe(x, y, top, radius=0.635, outer=2.1):
    return wb.Probe(x * mm, y * mm, top * mm, radius * mm, outer * mm)


def patch(h=3.175, eps_r=2.33, length=49.6, width=49.6, x=7.25, tan_delta=0.0012):
    return wb.Design(grounded((h, eps_r, tan_delta)), [metal(length, width, h), probe(x, 0, h)])


def random_design(seed, tan_delta=0.0, scale=1.0):
    """Two layers, two offset patches and two probes, and a frequency near a resonance.

    By turns the second probe joins the lower patch, stops short of it, or runs on to the upper one.
    """
    rng = np.random.default_rng(seed)
    h1, h2 = scale * rng.uniform(1, 4, 2)
    eps1, eps2 = rng.uniform(1.5, 10), rng.uniform(1, 4)
    length, width = scale * rng.uniform(20, 30, 2)
    top = (h1, 0.85 * h1, h1 + h2)[seed % 3]
    parts = [
        metal(length, width, h1),
        metal(*(rng.uniform(0.9, 1.2, 2) * (length, width)), h1 + h2, scale * rng.uniform(-1, 1, 2)),
        probe(rng.uniform(0.15, 0.4) * length, rng.uniform(0, 0.3) * width, h1, 0.5 * scale, 1.6 * scale),
        probe(-rng.uniform(0.1, 0.3) * length, rng.uniform(-0.3, 0.3) * width, top, 0.3 * scale, scale),
    ]
    stack = grounded((h1, eps1, tan_delta), (h2, eps2, tan_delta))
    return wb.Design(stack, parts), rng.uniform(0.85, 1.05) * 1.5e8 / (length * mm * eps1**0.5)


def mixed(patch=0, opening=0, strip=0):
    """Every kind of coupling at once. A part that is turned, by however little, gets triangles."""
    parts = [metal(24, 20, 3.5, angle=patch), slot(1.5, 12, 1.5, (1, 0), opening), metal(30, 3, 0, (0, 1), strip)]
    ports = [gap_port(-6, 1, 0, "x", 2), probe(6, 5, 3.5), gap_port(1, -3, 1.5, "x", 1.5)]
    return wb.Design(stack((1.5, 2.5), "ground", (2, 2.2)), [*parts, *ports, via(-8, -6, 1.5, 3.5)])
