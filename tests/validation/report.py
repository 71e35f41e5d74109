"""Print the tables of docs/validation.md: `python tests/validation/report.py`."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import cases
import numpy as np
from designs import grounded, random_design

import workbench as wb
from workbench import GHz, mm


def table(title, heads, rows):
    print(f"## {title}\n")
    for row in (heads, ["---"] * len(heads), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def edges(band):
    return f"{band[0]:.3f}–{band[1]:.3f} ({200 * (band[1] - band[0]) / sum(band):.1f} %)"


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
        yield f"P15, peak, {accuracy}", f"{f:.3f}, {z.real:.1f}", "FDTD 5.81, 70.7"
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
    yield "Pair, peak", f"{f:.3f}, {z.real:.1f}", "FDTD 5.162, 82.1; on a coarser mesh 5.153"
    s21 = wb.solve(cases.PAIR, np.array(list(cases.PAIR_S21)) * GHz).s.sel(port=2, port_in=1).values
    ours, theirs = (" / ".join(f"{v:.1f}" for v in row) for row in (20 * np.log10(abs(s21)), cases.PAIR_S21.values()))
    yield "Pair, S21 at 5.2 / 5.3 / 5.4", f"{ours} dB", f"cross-check {theirs} dB"


def curves():
    for name, design in cases.FDTD.items():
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
    heads = ("Case", "Workbench", "Cross-check", "Difference", "Fine modes", "Fine rooftops", "Other sources")
    table("Single patches", heads, single_patches())
    table("Stacked, capacitive and multi-port patches", ("Case", "Workbench", "Sources"), other_patches())
    table("Whole curves against FDTD", ("File", "Largest difference in complex S"), curves())
    table("Green's functions, poles and power", ("Check", "Largest error"), exactness())
