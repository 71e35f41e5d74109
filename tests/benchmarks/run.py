"""Measure everything in docs/speed.md, and print its tables. It takes about a quarter of an hour."""

import argparse
import os
import platform
import sys
from itertools import chain
from pathlib import Path

sys.path.extend(str(Path(__file__).parents[1] / folder) for folder in ("", "validation", "browser"))

import against_fdtd
import arrays
import dragging
import files
import numpy as np
import operations
import solves
import starting
from pages import DOCS, publish
from timing import product_rate, unit_time

TIMES = ("Median (U)", "Best (U)", "Worst (U)", "Target (U)")
FIGURES = ("Job", "Measured", "Target")


def main():
    unit, rate = unit_time(), product_rate()
    parts = {
        "rectangles": ("Rectangles and their fields", ("Job", *TIMES), lambda: solves.rectangles(unit)),
        "shapes": (
            "Other shapes",
            ("Job", "Accuracy, and resonance against fine", *TIMES),
            lambda: solves.shapes(unit),
        ),
        "fdtd": ("Beside openEMS", ("Antenna", "openEMS", "Workbench", "Times faster", "Target"), against_fdtd.rows),
        "arrays": (
            "Arrays",
            ("Job", "Median (U)", "Target (U)", "Memory (MB)", "Target (MB)"),
            lambda: arrays.rows(unit, options.write and DOCS / "scaling.png"),
        ),
        "studies": ("Studies", ("Job", *TIMES), lambda: solves.studies(unit)),
        "rate": ("Share of the matrix-product rate", ("Job", "GFLOP counted", "Share"), lambda: operations.rows(rate)),
        "start": ("Starting", FIGURES, lambda: starting.rows(unit)),
        "app": ("The app", FIGURES, lambda: chain(dragging.repaint(), dragging.memory())),
        "files": (
            "Reading files",
            ("File", "Time (U)", "At ten times the size (U)", "Ratio"),
            lambda: files.rows(unit),
        ),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="measure these parts alone")
    parser.add_argument("--write", action="store_true", help="also put the tables in docs/speed.md")
    options = parser.parse_args()
    page = options.write and DOCS / "speed.md"
    machine = f"{os.cpu_count()} cores, {platform.machine()}", f"{platform.python_version()}, {np.__version__}"
    row = (*machine, f"{1e3 * unit:.1f} ms", f"{rate / 1e9:.0f} GFLOP/s")
    publish("The machine", ("Processor", "Python, NumPy", "U", "Complex matrix products"), [row], page)
    for title, heads, rows in (parts[name] for name in options.only):
        publish(title, heads, rows(), page)


if __name__ == "__main__":
    main()
