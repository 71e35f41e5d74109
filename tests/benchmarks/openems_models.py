"""Two antennas in openEMS, for a Python that has it: `python3 openems_models.py patch|inset CELL` prints JSON.

Each is half a model behind a magnetic wall, with its layers running into the absorber, thirds-rule lines at the metal's
edges, and a graded mesh. CELL is the size in millimetres of the cells at those edges. One thread does the work.
"""

import json
import os
import sys
import tempfile
import time

import numpy as np

vars(np)["float"] = float  # openEMS 0.0.35 still uses this name
from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402
from openEMS.ports import UI_data  # noqa: E402


def graded(fixed, largest, inner):
    """Lines through the `fixed` ones, whose cells grow by about a third from each close pair.

    They stay under `largest`, and within `inner`, which is (low, high, size), under that size.
    """
    fixed = np.unique(np.round(fixed, 6))
    gaps = np.diff(fixed)
    near = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    lines = [fixed[:1]]
    for low, high in zip(fixed, fixed[1:], strict=False):  # noqa: RUF007
        x = np.linspace(low, high, 400)
        size = np.minimum((near + 0.33 * abs(x[:, None] - fixed)).min(axis=1), largest)
        size = np.minimum(size, inner[2] + 0.33 * abs(x - np.clip(x, *inner[:2])))
        count = np.append(0, np.cumsum(np.diff(x) / size[1:]))
        lines.append(np.interp(np.linspace(0, count[-1], max(1, int(np.ceil(count[-1] - 0.3))) + 1)[1:], count, x))
    return np.concatenate(lines)


def thirds(edge, outward, cell):
    return [edge - outward * cell / 3, edge + outward * 2 * cell / 3]


class Model:
    def __init__(self, band, eps_r, tan_delta, h):
        self.band, self.h, self.largest = np.linspace(*band, 701), h, 299.79e9 / band[1] / eps_r**0.5 / 20
        self.solver, self.csx = openEMS(NrTS=400_000, EndCriteria=1e-4), ContinuousStructure()
        self.solver.SetCSX(self.csx)
        self.solver.SetGaussExcite(np.mean(band), 0.45 * np.mean(band))
        self.solver.SetBoundaryCond(["PML_8", "PML_8", "PMC", "PML_8", "PEC", "PML_8"])
        kappa = 2 * np.pi * np.mean(band) * 8.8542e-12 * eps_r * tan_delta
        self.csx.AddMaterial("board", epsilon=eps_r, kappa=float(kappa)).AddBox([-999, -999, 0], [999, 999, h])
        self.metal = self.csx.AddMetal("metal")

    def mesh(self, x, y, z, cell):
        """With a tenth of a wavelength of room before the absorber. Small cells along x keep dispersion low."""
        grid, room = self.csx.GetGrid(), 0.1 * 299.79e9 / self.band.mean()
        grid.SetDeltaUnit(1e-3)
        for name, fixed in zip("xyz", ([min(x) - room, *x], y, z), strict=True):
            lines = graded(
                [*fixed, max(fixed) + room], self.largest, (min(x), max(x), 2.5 * cell if name == "x" else np.inf)
            )
            beyond = self.largest * np.arange(1, 9)
            grid.SetLines(
                name, np.concatenate([lines[0] - beyond[::-1] if name == "x" else [], lines, lines[-1] + beyond])
            )

    def impedance(self, voltage, loops):
        """From the voltage along a line and the mean current through two loops, of which each sees half."""
        self.csx.AddProbe("u", p_type=0).AddBox(*voltage)
        for number, (box, normal) in enumerate(loops):
            self.csx.AddProbe(f"i{number}", p_type=1, norm_dir=normal).AddBox(*box)
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            self.solver.Run(folder, verbose=0, numThreads=1)
            self.seconds = time.perf_counter() - start
            u, *currents = UI_data(["u", "i0", "i1"], folder, self.band).ui_f_val
            os.chdir("/")
        z = u / sum(currents)
        return z * np.sign(z.real.sum())


def patch(cell):
    """Case P2, on a real coax. The square post of three cells has the probe's radius on the lattice."""
    model, half, feed, d = Model((1.7e9, 2.05e9), 2.33, 0.0012, 3.175), 24.8, 7.25, 0.341
    post, hole, h = 1.5 * d, 5.5 * d, 3.175
    model.metal.AddBox([-half, -d, h], [half, half, h], priority=5)
    model.metal.AddBox([-999, -999, -9], [999, 999, 0], priority=1)
    model.csx.AddMaterial("ptfe", epsilon=2.05).AddBox(
        [feed - hole + 1e-3, -d, -3], [feed + hole - 1e-3, hole - 1e-3, 1e-3], priority=2
    )
    model.metal.AddBox([feed - post, -d, -3], [feed + post, post, h], priority=5)
    steps = [post, (post + hole) / 2, hole]
    x = [
        *thirds(-half, -1, cell),
        *thirds(half, 1, cell),
        *(feed + side * at for side in (-1, 1) for at in (d / 2, *steps)),
    ]
    layers = np.linspace(0, h, int(np.ceil(h / cell)) + 1)
    model.mesh(
        x, [-d / 2, d / 2, *steps, *thirds(half, 1, cell)], [-3, -2.25, -1.5, -0.75, *layers, h + layers[1]], cell
    )
    model.solver.AddLumpedPort(1, 100, [feed - post, post, -2.25], [feed + post, hole, -2.25], "y", 1, priority=6)
    loops = [(([feed - 1, 0, z], [feed + 1, 1, z]), 2) for z in (-1.125, -0.375)]
    z = model.impedance(([feed + post, d / 2, -0.75], [feed + hole, d / 2, -0.75]), loops)
    turn = np.tan(2 * np.pi * model.band * 2.05**0.5 * 0.75 / 299.79e9)
    z = 50 * (z - 50j * turn) / (50 - 1j * z * turn)
    return model, model.band[z.real.argmax()]


def inset(cell):
    """The catalogue's inset-fed patch, by its best match."""
    model, h = Model((2.3e9, 2.6e9), 3.55, 0.0027, 1.524), 1.524
    half, line, slit, side, d = 31.97 / 2, 1.7, 3.2, 20, min(cell, 0.75)
    end, plane = -half + 11, -half - 10
    for x0, y0, x1, y1 in ((end, -1, half, side), (-half, slit, end, side), (plane - 4, -1, end, line)):
        model.metal.AddBox([x0, y0, h], [x1, y1, h], priority=5)
    x = [
        plane - 4,
        plane - 1,
        plane,
        plane + 1,
        *thirds(-half, -1, cell),
        *thirds(end, -1, cell),
        *thirds(half, 1, cell),
    ]
    y = [-d / 2, d / 2, *thirds(line, 1, d), *thirds(slit, -1, d), *thirds(side, 1, cell)]
    layers = np.linspace(0, h, int(np.ceil(h / cell)) + 2)
    model.mesh(x, y, [*layers, h + layers[1]], cell)
    model.solver.AddLumpedPort(1, 100, [plane - 4, d / 2, 0], [plane - 4, line - d / 3, h], "z", 1, priority=6)
    loops = [(([x, 0, h - layers[1] / 2], [x, line + d / 4, h + layers[1] / 2]), 0) for x in (plane - 0.5, plane + 0.5)]
    z = model.impedance(([plane, d / 2, 0], [plane, d / 2, h]), loops)
    return model, model.band[abs((z - 50) / (z + 50)).argmin()]


if __name__ == "__main__":
    solved, resonance = {"patch": patch, "inset": inset}[sys.argv[1]](float(sys.argv[2]))
    print(json.dumps({"seconds": solved.seconds, "resonance": resonance}))
