"""Gradients, optima and maps beside their sources. Units are those of `cases`.

The balanced patch is that of Akkermans, Herben and van Beurden (2009), section VI. The maps are those of Smolders'
thesis, sections 3.9.3 and 3.9.4. The dipole is that of section 4.4 of the thesis on a 60 GHz deflector.
"""

import warnings

import numpy as np
from designs import grounded, metal, probe

import workbench as wb
from workbench import GHz, mm, um

# name: (entry, frequencies, {parameter: step})
GRADIENTS = {
    "Rectangular patch, on modes": (
        wb.catalog.probe_fed_patch,
        (1.84, 1.87, 1.9),
        {"length": 0.04 * mm, "feed": 0.1 * mm, "h": 0.01 * mm, "eps_r": 0.004, "tan_delta": 0.0005},
    ),
    "U-slot patch, on a grid": (wb.catalog.u_slot_patch, (4, 4.5, 5), {"arm": 0.05 * mm, "h": 0.02 * mm}),
    "Circular patch, on triangles": (
        wb.catalog.circular_patch,
        (2.43, 2.45, 2.47),
        {"radius": 0.01 * mm, "eps_r": 0.002},
    ),
}
BALANCED_BAND = np.linspace(57, 64, 15) * GHz
BALANCED_BOUNDS = {
    "patch": (1 * mm, 2 * mm),
    "slot": (1 * mm, 2 * mm),
    "spacing": (1.2 * mm, 2.4 * mm),
    "dipole": (1.5 * mm, 3 * mm),
}


def gradient_errors(entry, frequencies, steps):
    """The largest relative errors, in S and in efficiency, against extrapolated central differences of whole solves."""
    band, values = np.array(frequencies) * GHz, wb.sensitivity(entry, frequencies[0] * GHz).value
    values = {name: values.sel(parameter=name).item() for name in steps}
    ours, errors = wb.sensitivity(entry, band, **values), []
    for name, step in steps.items():
        results = [wb.solve(entry(**{name: values[name] + n * step}), band) for n in (-2, -1, 1, 2)]
        row = []
        for variable, samples in (("s", [r.s for r in results]), ("efficiency", [r.wb.efficiency() for r in results])):
            theirs = np.tensordot([1, -8, 8, -1], samples, 1) / (12 * step)
            row.append(abs(ours[f"{variable}_gradient"].sel(parameter=name).values - theirs).max() / abs(theirs).max())
        errors.append(row)
    return np.max(errors, axis=0)


def balanced_start():
    """The paper's rules: half a wavelength of the dielectric at each end of the band, and slots 0.35 λ₀ apart."""
    low, high, middle = (299.792458 * mm / f for f in (57 * 2.17**0.5, 64 * 2.17**0.5, 60))
    return {"patch": low / 2, "slot": high / 2, "spacing": 0.35 * middle, "dipole": 0.35 * middle + 0.2 * mm}


def balanced_optimum(goal=None, band=BALANCED_BAND):
    return wb.optimize(wb.catalog.balanced_patch, band, goal, start=balanced_start(), **BALANCED_BOUNDS)


def balanced_corners(optimum, samples=0):
    limits = {name: (value - 15 * um, value + 15 * um) for name, value in optimum.wb.parameters.items()}
    return wb.tolerance(wb.catalog.balanced_patch, BALANCED_BAND, samples=samples, progress=False, **limits)


def high_permittivity(upper=18.7 * mm, spacer=4.5 * mm):
    top = 1.27 + spacer / mm
    stack = grounded((1.27, 10.5, 0.0023), (spacer / mm, 2.33, 0.0012))
    return wb.Design(stack, [metal(11, 11, 1.27), metal(upper / mm, upper / mm, top), probe(4, 4, 1.27, 0.43, 1.4)])


def widest(function, band, upper, spacer):
    """The largest bandwidth in % over a map, and the upper patch and the spacer there."""
    result = wb.sweep(function, np.linspace(*band, 121) * GHz, upper=upper * mm, spacer=spacer * mm, progress=False)
    widths = result.wb.bandwidth().sel(port=1)
    best = widths.isel(widths.argmax(...))
    return 100 * best.item(), best.upper.item() / mm, best.spacer.item() / mm


def dipole_length():
    """The length whose impedance is nearest to 50 Ω on the rational model, and that impedance."""
    model = wb.sensitivity(
        wb.catalog.printed_dipole, 60 * GHz, order=6, length=(1.55 * mm, 1.95 * mm)
    ).z_model.squeeze()
    length = abs(model - 50).idxmin("length").item()
    return length / mm, model.sel(length=length).item()


def rows():
    def level(values):
        return f"{20 * np.log10(abs(values).max().item()):.1f} dB"

    for name, case in GRADIENTS.items():
        errors = " / ".join(f"{100 * error:.2f} %" for error in gradient_errors(*case))
        yield f"{name}: error in the gradients of S and of efficiency", errors, "central differences of whole solves"
    published = "published 1.38 / 1.49 / 1.76 / 2.11"
    for goal, band in ((wb.goals.worst_match(), BALANCED_BAND), (wb.goals.radiated_power(), BALANCED_BAND[::2])):
        found = balanced_optimum(goal, band)
        sizes = " / ".join(f"{value / mm:.3f}" for value in found.optimum.values)
        title = f"Balanced patch, optimised for the {goal.name}"
        yield f"{title}: patch, slot, spacing, dipole", sizes, published
        with warnings.catch_warnings(action="ignore"):
            corners = balanced_corners(found)
        yield (
            "Its worst match from 57 to 64; then at the worst ±15 µm corner",
            f"{level(corners.s)}; {level(corners.s_corner)}, with first order off by {corners.corner_error:.3f} in S",
            "published: below −10 dB at every corner",
        )
        spread = abs(corners.efficiency_corner - corners.efficiency).max().item()
        yield (
            "Its lowest efficiency, and the most that a corner moves it",
            f"{100 * corners.efficiency.min().item():.1f} %; {100 * spread:.1f} points",
            "published over 79 %; under 2",
        )
    maps = (
        (
            "Stacked patches P12",
            wb.catalog.stacked_patch,
            (2.5, 3.7),
            np.arange(21, 27.1, 0.25),
            np.arange(2, 7.1, 0.25),
            "about 16.5 %",
        ),
        (
            "High-εr stack",
            high_permittivity,
            (3.2, 5.2),
            np.arange(17, 21.1, 0.2),
            np.arange(3, 6.1, 0.25),
            "about 23 % at 18.7 and 4.5",
        ),
    )
    for name, function, band, upper, spacer, theirs in maps:
        span = f"upper patch {upper[0]:g}–{upper[-1]:.3g}, spacer {spacer[0]:g}–{spacer[-1]:g}"
        yield (
            f"{name}: widest band over {span}",
            "{:.1f} % at {:.2f} and {:.2f}".format(*widest(function, band, upper, spacer)),
            f"published {theirs}",
        )
    length, z = dipole_length()
    yield (
        "Printed dipole: length nearest to 50 Ω at 60",
        f"{length:.3f}, with {z.real:.1f} − j{-z.imag:.1f}",
        "published 1.739, with 71.5 − j17.2",
    )
