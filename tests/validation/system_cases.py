"""Amplifiers and deflectors beside their sources. Units are those of `cases`; the geometry is the catalogue's.

The amplifiers' figures are from chapters 7 and 8 of Abdulla's thesis (1999), and the deflectors' from chapters
2, 5 and 6 of a thesis on a 60 GHz deflector.
"""

import numpy as np

import workbench as wb
from workbench import GHz, mm

BEST_SPACING = 2.2, 2.35  # cross-check
GRATING = np.degrees(np.arcsin(299.792458 / 60 / (3 * 3.2)))


def best_spacing():
    entry = wb.catalog.patch_slot_patch
    found = wb.optimize(
        entry, 60 * GHz, lambda result: -result.wb.eipg(), start={"spacing": 2.5 * mm}, spacing=entry.ranges["spacing"]
    )
    return found.optimum.item() / mm


def amplified(entry, band=None):
    result = wb.solve(entry(), entry.band if band is None else np.array(band) * GHz, entry.z0, incident=entry.incident)
    return wb.connect(result, each={(1, 2): entry.device})


def beam_width(point, phi):
    angles = np.arange(-45, 45, 0.1)
    level = point.wb.eipg(180 - angles, phi).values
    inside = level > level[450] - 3
    return 0.1 * (inside[450:].argmin() + inside[449::-1].argmin())


def cell_response(function, name, values, band, pitch):
    """The main transmitted wave of a cell on a lattice, over a parameter and frequency."""

    def periodic(value):
        return wb.Periodic(function(**{name: value}), (pitch[0] * mm, pitch[1] * mm))

    result = wb.sweep(
        periodic, np.array(band) * GHz, value=np.array(values) * mm, incident=function.incident, progress=False
    )
    return result.transmission.sel(polarization="phi")


def rows():
    def joined(values, digits=1):
        return " / ".join(f"{value:.{digits}f}" for value in values)

    catalog = wb.catalog
    for name, entry, band, theirs in (
        ("Folded-slot cell", catalog.folded_slot_amplifier, None, "measured about 11 dB near 4.3; computed near 3.9"),
        (
            "Folded-slot 4 × 4",
            catalog.folded_slot_amplifier_array,
            None,
            "measured about 32 dB near 4.3; computed near 3.9",
        ),
        ("Five-slot 4 × 4", catalog.five_slot_amplifier_array, (10, 10.25, 10.5, 10.75, 11, 11.25), "published 35 dB"),
    ):
        result = amplified(entry, band)
        level = result.wb.eipg(polarization="cross")
        ours = f"{level.max().item():.1f} dB at {level.idxmax().item() / GHz:.2f}; {result.loop_gain.max().item():.2f}"
        yield f"{name}: highest cross-polar EIPG; loop gain", ours, theirs
    point = result.sel(frequency=10.5 * GHz, method="nearest")
    yield "Five-slot 4 × 4: beam width in the E plane at 10.5", f"{beam_width(point, 0):.1f}°", "published 22°"
    point = amplified(catalog.slot_stripline_slot_array, [10]).isel(frequency=0)
    widths = joined(beam_width(point, phi) for phi in (0, 90))
    yield (
        "Slot–stripline–slot 3 × 3 at 10, with 0 dB of gain: EIPG; beam widths, E and H",
        f"{point.wb.eipg().item():.1f} dB; {widths}°",
        "published only as curves",
    )
    yield "Patch–slot–patch element: best slot spacing", f"{best_spacing():.3f}", "cross-check 2.2–2.35; published 2.3"
    for title, entry, name, values, theirs in (
        (
            "patch size 1.3 to 1.7",
            catalog.patch_slot_patch,
            "patch",
            (1.3, 1.4, 1.5, 1.6, 1.7),
            "published: transmission varies too much to be of use",
        ),
        (
            "delay 0 to 1.6",
            catalog.delay_line_cell,
            "delay",
            (0, 0.4, 0.8, 1.2, 1.6),
            "our design; published: good from 57 to 63",
        ),
    ):
        through = cell_response(entry, name, values, (57, 60, 63), (3.2, 3))
        phases = np.degrees(np.unwrap(np.angle(through.values[:, 1])))
        yield f"Cell by {title}: phase at 60", f"{joined(phases - phases[0], 0)}°", theirs
        for frequency, own in zip((57, 60, 63), abs(through.values.T), strict=True):
            yield f"Its transmission at {frequency}", joined(own, 2), ""
    for full_wave in (True, False):
        beam = wb.deflectors.beam(catalog.deflector(), 60 * GHz, full_wave=full_wave).isel(frequency=0)
        yield (
            f"Deflector 9 × 5, {'full wave' if full_wave else 'unit cells'}: direction, directivity, side lobes",
            f"{beam.direction:.1f}°, {beam.directivity.max():.1f} dBi, {beam.side_lobe_level:.1f} dB",
            f"grating equation {GRATING:.1f}°; published 34°, 17.3 dBi, −12.4 dB",
        )
    for gain in (16, 19):
        trade = wb.deflectors.trade_off(60 * GHz, 100 * mm, [15, 50], source_gain=gain)
        ours = f"{joined(trade.beam_width.values[0])}°; {joined(trade.reach.values[0])}°"
        yield (
            f"Tilted deflector of 20 λ over {gain} dBi, for 15° and 50°: beam width; range reached",
            ours,
            "published 11.5 / 13.5°, over a 16 dBi horn",
        )
