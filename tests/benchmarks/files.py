"""The time to read files of a usual size, and of ten times that."""

import tempfile
from pathlib import Path

import ezdxf
import numpy as np
from timing import times

import workbench as wb
from workbench import mm


def trace(path, count):
    head, between = ("# GHz S RI R 50", " ") if path.suffix == ".s1p" else ("Frequency GHz,S11 real,S11 imag", ",")
    rows = np.column_stack([np.linspace(1, 2, count), np.random.default_rng(0).uniform(-0.7, 0.7, (count, 2))])
    np.savetxt(path, rows, "%.8f", between, header=head, comments="")


def squares(path, count):
    at = [(3 * (n % 50), 3 * (n // 50)) for n in range(count)]
    if path.suffix == ".gds":
        cell = wb.Design(wb.Stack([]), [wb.Metal(wb.Rect(2 * mm, 2 * mm), 0)])
        wb.save(wb.Array(cell, positions=np.array(at) * mm), path)
    elif path.suffix == ".dxf":
        document = ezdxf.new(units=ezdxf.units.MM)
        for x, y in at:
            corners = [(x, y), (x + 2, y), (x + 2, y + 2), (x, y + 2)]
            for n in range(4):
                document.modelspace().add_line(corners[n - 1], corners[n])
        document.saveas(path)
    elif path.suffix == ".cif":
        path.write_text("DS 1 100000 1;\nL A;\n" + "".join(f"B 2 2 {x} {y};\n" for x, y in at) + "DF;\nC 1;\nE\n")
    else:
        flashes = "".join(f"X{x}000Y{y}000D03*\n" for x, y in at)
        path.write_text(f"%FSLAX43Y43*%\n%MOMM*%\n%ADD10R,2X2*%\nD10*\n{flashes}M02*\n")


def result(path, count):
    wb.save(wb.solve(wb.catalog.probe_fed_patch(), np.linspace(1.7e9, 2e9, count)), path)


def rows(unit):
    for title, suffix, write, read, count in (
        ("Touchstone of {} points", ".s1p", trace, wb.read_measurement, 1601),
        ("CSV of {} points", ".csv", trace, wb.read_measurement, 1601),
        ("netCDF of {} frequencies", ".nc", result, wb.load, 1601),
        ("DXF of {} squares in loose lines", ".dxf", squares, wb.read_layout, 250),
        ("GDSII of {} squares", ".gds", squares, wb.read_layout, 250),
        ("CIF of {} squares", ".cif", squares, wb.read_layout, 250),
        ("Gerber of {} squares", ".gbr", squares, wb.read_layout, 250),
    ):
        with tempfile.TemporaryDirectory() as folder:
            path, ratios = Path(folder, f"file{suffix}"), []
            for size in (count, 10 * count):
                write(path, size)
                ratios.append(times(read, [path] * 4).min() / unit)
        yield title.format(count), f"{ratios[0]:.2f}", f"{ratios[1]:.1f}", f"{ratios[1] / ratios[0]:.1f}"
