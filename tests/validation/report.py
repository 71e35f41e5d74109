"""Solve every case of docs/validation.md, and print its tables."""

import argparse
import sys
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import array_cases as arrays
import cases
import numpy as np
import planar_cases as planar
import study_cases as studies
import system_cases as systems
from designs import catalogue, closure, grounded, lossless, metal, probe, random_design, through
from pages import DOCS, publish

import workbench as wb
from workbench import GHz, mm


def edges(band):
    return f"{band[0]:.3f}–{band[1]:.3f} ({200 * (band[1] - band[0]) / sum(band):.1f} %)"


def peak_text(frequency, z):
    return f"{frequency:.3f}, {z.real:.1f}"


def single_patches():
    for name, (design, f, r, others) in cases.PATCHES.items():
        ours, z = cases.peak(design, f)
        fine, rooftop = (cases.peak(design, f, accuracy="fine", basis=basis)[0] for basis in ("modes", "rooftop"))
        difference = f"{100 * (ours / f - 1):+.3f} %, {100 * (z.real / r - 1):+.1f} %"
        shifts = (f"{100 * (other / ours - 1):+.3f} %" for other in (fine, rooftop))
        yield name, f"{ours:.4f}, {z.real:.1f}", f"{f}, {r}", difference, *shifts, others


def other_patches():
    for name, (design, band, others) in cases.STACKS.items():
        yield (
            f"{name}, band",
            edges(cases.band(design, 0.9 * band[0], 1.1 * band[1])),
            f"cross-check {band[0]}–{band[1]}; {others}",
        )
    best = wb.solve(cases.PATCHES["P2"][0], 1.867 * GHz).wb
    yield (
        "P2, gain and directivity",
        f"{best.gain(0, 0).item():.2f} and {best.directivity(0, 0).item():.2f} dBi",
        "FDTD 7.1 dBi",
    )
    for accuracy in ("standard", "fine"):
        f, z = cases.peak(cases.P15, 5.8, accuracy=accuracy)
        yield f"P15, peak, {accuracy}", peak_text(f, z), "FDTD 5.81, 70.7"
        yield (
            f"P15, band, {accuracy}",
            edges(cases.band(cases.P15, 4, 10, accuracy=accuracy)),
            "FDTD 5.02–8.94; measured about 50 %",
        )
    efficiency = wb.solve(cases.P15, 6 * GHz).wb.efficiency().item()
    yield "P15, efficiency at 6", f"{100 * efficiency:.0f} %", "cross-check 56 %; published 78 %"
    yield "P13, band", edges(cases.band(cases.P13, 2.7, 4.2)), "measured 7 %"
    yield "P14, port 1", edges(cases.band(cases.P14, 3.5, 4.5)), "published 2.6 % at 4"
    yield "P14, port 2", edges(cases.band(cases.P14, 5.4, 6.6, port=2)), "published 7.2 % at 6"
    coupling = wb.solve(cases.P16, np.linspace(*cases.band(cases.P16, 2.6, 3.5), 101) * GHz).s.sel(port=2, port_in=1)
    yield (
        "P16, highest coupling in band",
        f"{20 * np.log10(abs(coupling).max().item()):.1f} dB",
        "published under −19.5 dB",
    )
    f, z = cases.peak(cases.PAIR, 5.2)
    yield "Pair, peak", peak_text(f, z), "FDTD 5.162, 82.1; on a coarser mesh 5.153"
    s21 = wb.solve(cases.PAIR, np.array(list(cases.PAIR_S21)) * GHz).s.sel(port=2, port_in=1).values
    ours, theirs = (" / ".join(f"{v:.1f}" for v in row) for row in (20 * np.log10(abs(s21)), cases.PAIR_S21.values()))
    yield "Pair, S21 at 5.2 / 5.3 / 5.4", f"{ours} dB", f"cross-check {theirs} dB"


def strips_and_slots():
    def both(measure):
        return (measure(accuracy=accuracy) for accuracy in ("standard", "fine"))

    def dipole(**options):
        result = wb.solve(planar.DIPOLE, 60 * GHz, **options)
        return f"{result.z.item():.1f}, {result.wb.efficiency().item():.3f}"

    def peak(design, near):
        return both(lambda **options: peak_text(*cases.peak(design, near, **options)))

    def stripline(**options):
        return f"{abs(wb.solve(planar.STRIPLINE, 15 * GHz, **options).s.values[0, 0] - [0, -1j]).max():.4f}"

    yield (
        "Printed dipole at 60: Z, efficiency",
        *both(dipole),
        "cross-check 84.7+0.2j, 0.838; published, with seven rooftops, 75.6−12.1j, 0.84",
    )
    yield "Slot, peak", *peak(planar.SLOT, 3.9), "cross-check 3.90, 650; FDTD 3.899, 652"
    yield "Folded slot, peak", *peak(planar.FOLDED, 1.615), "FDTD 1.615, 142"
    yield (
        "Balanced patch, −10 dB on 100 Ω",
        *both(lambda **o: edges(planar.balanced_band(**o))),
        "cross-check 56.6–64.7; FDTD 56.5–64.6; published 15 %",
    )
    yield "Stripline standard, error in S", *both(stripline), "exact"
    yield "Low-pass filter, S21 = −10 dB", *both(lambda **o: f"{planar.filter_edge(**o):.3f}"), "measured 5.99"


def published_slots():
    result = wb.solve(planar.BALANCED, np.linspace(57, 64, 15) * GHz, 100).wb
    yield "Balanced patch, lowest efficiency in 57–64", f"{100 * result.efficiency().min().item():.0f} %", "over 79 %"
    yield "Balanced patch, lowest front-to-back in 57–64", f"{result.front_to_back().min().item():.1f} dB", "over 10 dB"
    spacings = np.array([1, 1.5, 2, 2.5, 3, 3.5])
    designs = [wb.catalog.balanced_patch(spacing=s * mm, dipole=(s + 0.35) * mm) for s in spacings]
    shares = " / ".join(f"{100 * wb.solve(design, 60 * GHz).wb.efficiency().item():.0f}" for design in designs)
    yield "Balanced patch, efficiency at 60 for spacings of 1, 1.5, … 3.5 mm", f"{shares} %", "best near λ₀/2, 2.5 mm"
    yield (
        "Five slots, best match",
        "{1:.0f} dB at {0:.2f}".format(*planar.best_match(wb.catalog.multi_slot(), 8, 13)),
        "computed 20 dB and measured 27 dB, at 10.5",
    )
    peaks = [cases.peak(wb.catalog.multi_slot(count), 10.2)[1].real for count in range(1, 6)]
    power = -np.polyfit(np.log(range(1, 6)), np.log(peaks), 1)[0]
    yield (
        "One to five slots, peak resistance",
        f"{' / '.join(f'{r:.0f}' for r in peaks)}; α = {power:.1f}",
        "falls as N^α, α from 1 to 2",
    )
    yield (
        "Slot on a stripline, best match",
        "{1:.1f} dB at {0:.2f}".format(*planar.best_match(planar.STRIPLINE_SLOT, 3, 6)),
        "9 dB at 4.5",
    )
    cell = wb.catalog.slot_stripline_slot()
    passive = wb.Design(cell.stack, [part for part in cell.parts if part not in cell.ports])
    passed = abs(
        wb.solve(passive, np.linspace(8, 12, 201) * GHz, theta=180, phi=0, incident=wb.PlaneWave()).e_theta_scattered
    )
    yield (
        "Slot–stripline–slot cell, peak transmission",
        f"at {passed.idxmax('frequency').item() / GHz:.2f}",
        "measured near 10.3",
    )


def own_checks():
    for name in ("P2", "P4", "P6", "P9"):
        design, near = cases.PATCHES[name][:2]
        (shape, z), x = (design.parts[0].shape, design.parts[0].z / mm), design.ports[0].x / mm
        turned = wb.Design(
            design.stack, [metal(shape.length / mm, shape.width / mm, z, angle=30), probe(x * 0.75**0.5, x / 2, z)]
        )
        yield (
            f"{name} turned by 30°, on triangles, against modes: resonance",
            f"{100 * (cases.peak(turned, near)[0] / cases.peak(design, near)[0] - 1):+.2f} %",
        )
    line = wb.solve(through(grounded((0.794, 2.2)), 132, 2.413, 0.794), 10 * GHz, z0=51.04)
    delay = np.exp(-2j * np.pi * line.eps_eff.values[0, 0] ** 0.5 * 132 / 29.9792458)
    yield (
        "Microstrip of 6.1 wavelengths on its own impedance: error in S",
        f"{abs(line.s.values[0, 0] - [0, delay]).max():.0e}",
    )
    entries = [getattr(wb.catalog, name) for name in catalogue(wb.Design)]
    worst = max(closure(wb.solve(lossless(entry()), entry.band)) for entry in entries)
    fitted = wb.fit(
        wb.catalog.probe_fed_patch(eps_r=2.2), wb.read_measurement(Path(__file__).parent / "fdtd" / "patch.s1p")
    )
    yield (
        "Permittivity fitted to `patch.s1p`, against its 2.33",
        f"{100 * (fitted.wb.parameters['eps_r'] / 2.33 - 1):+.2f} %",
    )
    yield "Power balance of every catalogue design without loss, over its band, relative", f"{worst:.0e}"


def array_rows():
    def joined(values, digits=1):
        return " / ".join(f"{value:.{digits}f}" for value in values)

    yield (
        "Foam 7 × 7: S(25,24), S(25,18), S(25,1) in dB",
        joined(arrays.foam_coupling()),
        f"cross-check {joined(arrays.FOAM_CHECK)}; published about −9 for the first",
    )
    for name, (entry, plane, published) in arrays.SCANNED.items():
        sources = f"cross-check {joined(arrays.DUROID_CHECK)}; " * (entry is wb.catalog.duroid_array)
        yield (
            f"{name} 7 × 7: centre element's band in %",
            joined(arrays.scan_bands(entry, plane)),
            f"{sources}published {joined(published)}",
        )
    s = arrays.coupling(wb.catalog.high_permittivity_array(), 4.1, 25)
    yield (
        "High-permittivity 7 × 7: highest coupling to the centre at 4.1",
        f"{s.max():.1f} dB, element {s.argmax() + 1}",
        "published −17.7 dB, element 18",
    )
    lines = [wb.catalog.capacitive_array(), wb.catalog.capacitive_array(count=1, rows=7)]
    yield (
        "Seven capacitive patches: highest coupling at 5.5, E and H plane",
        f"{joined(arrays.coupling(line, 5.5, 1).max() for line in lines)} dB",
        'published under −19 dB "over a large band", with 5.5 the worst case',
    )
    for name, frequency in (("sequential_subarray", 1.54), ("sequential_two_probe_subarray", 1.5)):
        result = wb.solve(getattr(wb.catalog, name)(), frequency * GHz).wb
        yield (
            f"`{name}`: axial ratio at θ = 0°, 20°, 40°",
            f"{joined(result.axial_ratio([0, 20, 40], 0, weights=result.steer()).values.ravel())} dB",
            "published 0 dB at broadside; the rest only as curves",
        )
    dual = wb.solve(wb.catalog.sequential_dual_frequency_subarray(), np.array([4, 6]) * GHz).wb
    ratios = [
        dual.axial_ratio(30, 0, weights=dual.steer() * np.tile(np.eye(2)[band], 4))[band].item() for band in (0, 1)
    ]
    yield (
        "Dual-frequency subarray: axial ratio at θ = 30°, at 4 and 6",
        f"{joined(ratios)} dB",
        "published: lower at 4 than at 6",
    )
    s = arrays.coupling(wb.catalog.monopole_array(), 4, 41)
    yield "Monopoles 9 × 9: coupling along the centre's row at 4", f"{joined(s[41:45])} dB", "published only as a curve"
    ring = wb.solve(wb.catalog.circular_array(), 60 * GHz, 100).wb
    yield (
        "Six-element 60 GHz array: gain",
        f"{ring.gain(0, 0, weights=ring.steer()).item():.1f} dBi",
        "computed 12.6 and measured 11.8 dBi",
    )
    yield "Infinite dipoles: blind angle", f"{arrays.blind_angle():.2f}°", f"the TM0 pole puts it at {arrays.BLIND}°"
    yield (
        "Periodic cross: full reflection for εr 1, 2, 4",
        joined(map(arrays.cross_resonance, arrays.CROSS), 2),
        f"Barlevy {joined(arrays.CROSS.values())}",
    )
    sizes = (5, 11, 23, 47, 95)
    yield (
        f"Γ of the Duroid centre element less the infinite array's, at 30°, for {sizes[0]}² to {sizes[-1]}² elements",
        joined(arrays.centre_errors(sizes), 3),
        "tends to zero",
    )


def curves():
    for name, design in (cases.FDTD | planar.FDTD).items():
        theirs = cases.fdtd(name)
        yield f"`{name}`", f"{abs(wb.solve(design, theirs.f).s.values - theirs.s).max():.3f}"


def exactness():
    wavelength = 299.792458
    for eps_r, h, beta in cases.SLABS:
        ours = wb.surface_waves(grounded((h * wavelength, eps_r)), GHz).beta.sel(mode="TM0").item()
        yield f"TM0 of a slab, εr {eps_r}, against β/k₀ = {beta}", f"{abs(ours - beta):.0e}"
    rho = np.geomspace(1e-4, 30, 40) * wavelength * mm
    free = wb.green(wb.Stack([]), GHz, rho, 0, 0).g_phi * 4 * np.pi * rho * np.exp(2j * np.pi * rho / (wavelength * mm))
    yield "Free space, 1e-4 to 30 wavelengths, relative", f"{abs(free - 1).max().item():.0e}"
    ours = wb.green(cases.LING_JIN["stack"], 30 * GHz, cases.LING_JIN["rho"] * mm, 1.4 * mm, 0.4 * mm)
    worst = max(abs(abs(ours[name].values) / cases.LING_JIN[name] - 1).max() for name in ("g_a", "g_phi"))
    yield "Four layers, against the Strata library's Ling–Jin example, relative", f"{worst:.0e}"
    budgets = [wb.solve(*random_design(seed)).wb.power() for seed in range(30)]
    worst = max(abs((p.p_radiated + p.p_surface_wave) / p.p_accepted - 1).max().item() for p in budgets)
    yield "Power balance of 30 random lossless two-port stacks, relative", f"{worst:.0e}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="also put the tables in docs/validation.md")
    table = partial(publish, page=parser.parse_args().write and DOCS / "validation.md")
    heads = ("Case", "Workbench", "Cross-check", "Difference", "Fine modes", "Fine rooftops", "Other sources")
    table("Single patches", heads, single_patches())
    table("Stacked, capacitive and multi-port patches", ("Case", "Workbench", "Sources"), other_patches())
    table("Strips, slots and apertures", ("Case", "Standard", "Fine", "Sources"), strips_and_slots())
    table("Published slot antennas", ("Case", "Workbench", "Published"), published_slots())
    table("Arrays", ("Case", "Workbench", "Sources"), array_rows())
    table("Gradients, optima and maps", ("Case", "Workbench", "Sources"), studies.rows())
    table("Amplifiers and deflectors", ("Case", "Workbench", "Sources"), systems.rows())
    table("The solver against itself", ("Check", "Difference"), own_checks())
    table("Whole curves against FDTD", ("File", "Largest difference in complex S"), curves())
    table("Green's functions, poles and power", ("Check", "Largest error"), exactness())
