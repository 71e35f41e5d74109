"""Whole public calls, each on a geometry that has not been solved before. Sweeps have 101 frequencies."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from study_cases import balanced_optimum
from timing import times, verdict

import workbench as wb
from workbench import GHz, catalog, mm

REPEATS = 40
P2_BAND = np.linspace(1.7, 2.05, 101) * GHz
SHAPED = (
    ("Inset-fed patch", catalog.inset_fed_patch, "length", 31 * mm, 33 * mm),
    ("U-slot patch", catalog.u_slot_patch, "arm", 17 * mm, 20 * mm),
    ("Circular patch", catalog.circular_patch, "radius", 22.5 * mm, 24 * mm),
)
_rng = np.random.default_rng(0)


class Job(NamedTuple):
    title: str
    target: float | None
    call: Callable
    values: Iterable

    def seconds(self):
        return times(self.call, self.values)


def sweep(title, entry, name, low, high, target=None, band=None, accuracy="standard", repeats=REPEATS):
    def call(value):
        return wb.solve(entry(**{name: value}), entry.band if band is None else band, entry.z0, accuracy=accuracy)

    return Job(f"{title}, after a change of `{name}`", target, call, _rng.uniform(low, high, repeats))


def patch():
    return sweep("Patch P2", catalog.probe_fed_patch, "length", 45 * mm, 55 * mm, 0.03, P2_BAND, repeats=300)


def balanced():
    return sweep("Balanced patch", catalog.balanced_patch, "spacing", 1.65 * mm, 1.85 * mm, 1)


def array(count, target=None, repeats=4, **options):
    def call(side):
        return wb.solve(catalog.duroid_array(side, count=count), 5.4 * GHz, **options)

    title = f"{'One scan' if options else 'Full S'} of {count} × {count}"
    return Job(title, target, call, _rng.uniform(16.8, 17.2, repeats) * mm)


def resonance(entry, accuracy):
    """The peak of Re Z; or on a line, which moves that, the best match."""
    result = wb.solve(entry(), np.linspace(*entry.band[[0, -1]], 2001), accuracy=accuracy)
    return (abs(result.s).idxmin("frequency") if "z_line" in result else result.wb.resonance()).item()


def _row(job, unit):
    ratios = job.seconds() / unit
    figures = (f"{value:.3g}" for value in (np.median(ratios), ratios.min(), ratios.max()))
    return job.title, *figures, verdict(np.median(ratios), job.target)


def rectangles(unit):
    line, entry = np.linspace(-40, 40, 128) * mm, catalog.probe_fed_patch

    def solved():
        return (wb.solve(entry(length), 1.86 * GHz) for length in _rng.uniform(45, 55, 100) * mm)

    for job in (
        patch(),
        sweep("Patch P2", entry, "eps_r", 2, 3, 0.06, P2_BAND, repeats=300),
        sweep("Stacked patches P12", catalog.stacked_patch, "upper", 23 * mm, 27 * mm, 0.15, repeats=100),
        balanced(),
        Job("Pattern of P2 on 46 × 91 angles", 0.05, lambda result: result.wb.far_field(), solved()),
        Job("Near field of P2 on 128 × 128 points", 0.3, lambda r: r.wb.near_field(line, line, 5 * mm), solved()),
    ):
        yield _row(job, unit)


def shapes(unit):
    for title, entry, *change in SHAPED:
        fine = resonance(entry, "fine")
        for accuracy, target in (("coarse", 3), ("standard", None)):
            error = 100 * (resonance(entry, accuracy) / fine - 1)
            name, *figures = _row(sweep(title, entry, *change, target, accuracy=accuracy, repeats=20), unit)
            yield name, f"{accuracy}, {error:+.2f} %", *figures


def studies(unit):
    def synthesis(eps_r):
        return wb.synthesize(catalog.probe_fed_patch, 2.45 * GHz, wb.Layer(1.6 * mm, eps_r, 0.02))

    def optimisation(shift):
        return balanced_optimum(band=np.linspace(57, 64 + shift, 15) * GHz)

    def device(gm):
        return wb.connect(lit, each={(1, 2): wb.circuits.FET(gm, 125, 125)})

    entry = catalog.folded_slot_amplifier_array
    lit = wb.solve(entry(), 4.3 * GHz, entry.z0, incident=entry.incident)
    for job in (
        Job("Synthesis of a 2.45 GHz patch on 1.6 mm of FR-4", 10, synthesis, _rng.uniform(4.35, 4.45, 10)),
        Job("Balanced patch, optimised from the paper's rules", 300, optimisation, _rng.uniform(0, 0.01, 4)),
        Job("4 × 4 amplifiers at one frequency, after a change of device", 0.2, device, _rng.uniform(0.02, 0.04, 40)),
    ):
        yield _row(job, unit)
