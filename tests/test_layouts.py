"""Layouts out and in. Areas are in square millimetres."""

import math

import ezdxf
import gdstk
import ipywidgets as widgets
import numpy as np
import pytest
from screens import descendants, press, text

import workbench as wb
from workbench import mm
from workbench.model.design import pieces
from workbench.panels.files import Files

CIF = "(a patch);\nDS 1 100 1;\n9 top;\nL TOP;\nB 30000 20000 0 0;\n"
CIF += "L VIA;\nR 2000 5000 0;\nW 1000 0 9000 8000 9000;\nDF;\nC 1;\nE\n"
GERBER = "%FSLAX43Y43*%\n%MOMM*%\n%ADD10R,30X20*%\n%ADD11C,2*%\n%ADD12C,4X2*%\n%ADD13R,1X2*%\n{}M02*\n"


def areas(layout):
    return {name: shape.geometry.area / mm**2 for name, shape in layout.items()}


def drawn(tmp_path, draw, units=ezdxf.units.MM, fmt="asc", **options):
    document = ezdxf.new(units=units)
    draw(document.modelspace())
    document.saveas(tmp_path / "a.dxf", fmt=fmt)
    return wb.read_layout(tmp_path / "a.dxf", **options)


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


@pytest.mark.parametrize(("suffix", "layer"), [(".dxf", "METAL_5MM"), (".gds", "1/0")])
def test_a_u_slot_patch_comes_back_with_the_same_resonance(suffix, layer, tmp_path):
    entry, path = wb.catalog.u_slot_patch, tmp_path / f"u{suffix}"
    design = entry()
    wb.save(design, path)
    again = wb.Design(design.stack, [wb.Metal(wb.read_layout(path)[layer], 5 * mm), *design.ports])
    first, second = (wb.solve(own, entry.band) for own in (design, again))
    assert second.wb.resonance().item() == pytest.approx(first.wb.resonance().item(), rel=1e-5)
    wb.save(again, tmp_path / "u.json")
    assert wb.load(tmp_path / "u.json") == again


@pytest.mark.parametrize("suffix", [".dxf", ".gds"])
def test_islands_in_holes_and_arrays(suffix, tmp_path):
    rings = wb.Circle(9 * mm) - wb.Circle(7 * mm) | wb.Rect(8 * mm, 8 * mm) - wb.Rect(4 * mm, 4 * mm)
    cell = wb.Design(wb.Stack([]), [wb.Metal(rings, 0)])
    wb.save(wb.Array(cell, (3, 2), (20 * mm, 20 * mm)), tmp_path / f"a{suffix}")
    (shape,) = wb.read_layout(tmp_path / f"a{suffix}").values()
    assert shape.geometry.area == pytest.approx(6 * rings.geometry.area, rel=1e-5)
    assert len(pieces(wb.Design(cell.stack, [wb.Metal(shape, 0)]))) == 12


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_dxf_arcs_loose_lines_blocks_holes_and_units(fmt, tmp_path):
    def draw(space):
        space.add_lwpolyline(
            [(0, 0, 0), (4, 0, 1), (4, 2, 0), (0, 2, 0)], "xyb", close=True, dxfattribs={"layer": "arcs"}
        )
        space.add_circle((2, 1), 0.5, dxfattribs={"layer": "arcs"})
        for a, b in (
            ((0, 0), (3, 0)),
            ((3, 2), (3, 1e-6)),
            ((3, 2), (0, 2)),
            ((1, 0.5), (2, 0.5)),
            ((2, 0.5), (2, 1)),
            ((2, 1), (1, 0.5)),
        ):
            space.add_line(a, b, dxfattribs={"layer": "loose µ"})
        space.add_arc((0, 1), 1, 90, 270, dxfattribs={"layer": "loose µ"})
        inner, outer = (space.doc.blocks.new(name) for name in ("inner", "outer"))
        inner.add_lwpolyline(box(0, 0, 1, 2), close=True)
        outer.add_blockref("inner", (0, 0), dxfattribs={"xscale": -2, "rotation": 30})
        space.add_blockref("outer", (0, 0), dxfattribs={"layer": "blocks"}).grid((2, 3), (5, 5))
        for points in (box(0, 0, 4, 4), box(0, 0, 4, 4), box(3, 1, 8, 2)):
            space.add_lwpolyline(points, close=True, dxfattribs={"layer": "overlaps"})
        space.add_lwpolyline([(0, 0), (5, 0)], dxfattribs={"layer": "track", "const_width": 0.4})
        hatch = space.add_hatch(dxfattribs={"layer": "hatch"})
        for points in (box(0, 0, 3, 3), box(1, 1, 2, 2)):
            hatch.paths.add_polyline_path(points)

    wanted = {
        "arcs": 8 + math.pi / 4,
        "loose µ": 5.75 + math.pi / 2,
        "blocks": 24,
        "overlaps": 20,
        "track": 2,
        "hatch": 8,
    }
    layout = drawn(tmp_path, draw, ezdxf.units.IN, fmt)
    assert areas(layout) == pytest.approx({name: 25.4**2 * area for name, area in wanted.items()}, rel=3e-4)
    assert not layout.skipped


def test_what_is_skipped_is_reported_as_text(tmp_path):
    def draw(space):
        space.add_circle((0, 0), 5, dxfattribs={"layer": "a&b"})
        space.add_text("note")
        space.add_line((20, 0), (30, 0))
        space.add_lwpolyline([(0, 0), (2, 2), (2, 0), (0, 2)], close=True)

    with pytest.warns(wb.AccuracyWarning, match=r"a\.dxf: skipped TEXT on layer 0: 1"):
        layout = drawn(tmp_path, draw)
    assert len(layout.skipped) == 3
    assert "a&amp;b" in layout._repr_html_()
    with pytest.raises(KeyError, match="It has 'a&b'"):
        layout["top"]


def test_a_dxf_without_a_unit_needs_one(tmp_path):
    with pytest.raises(wb.DesignError, match="unit="):
        drawn(tmp_path, lambda space: space.add_lwpolyline(box(0, 0, 2, 3), close=True), 0)
    assert areas(wb.read_layout(tmp_path / "a.dxf", unit="cm")) == pytest.approx({"0": 600})


@pytest.mark.parametrize(
    ("depth", "copies", "message"),
    [(20, 1, "nest over 16"), (10, 10, "over 500000 vertices"), (0, 1, "hold themselves")],
)
def test_blocks_past_the_limits(depth, copies, message, tmp_path):
    def draw(space):
        blocks = [space.doc.blocks.new(f"b{n}") for n in range(depth + 1)]
        blocks[-1].add_circle((0, 0), 1)
        for n, block in enumerate(blocks[:-1] or blocks):
            for _ in range(copies):
                block.add_blockref(f"b{min(n + 1, depth)}", (0, 0))
        space.add_blockref("b0", (0, 0))

    with pytest.raises(wb.DesignError, match=message):
        drawn(tmp_path, draw)


def test_gdsii_cells_paths_and_limits(tmp_path):
    library = gdstk.Library(unit=1e-3)
    unit, top, huge = (library.new_cell(name) for name in ("unit", "top", "huge"))
    unit.add(gdstk.rectangle((0, 0), (2, 1), 3, 1))
    top.add(gdstk.Reference(unit, rotation=0.3, magnification=2, columns=2, rows=2, spacing=(10, 10)))
    top.add(gdstk.FlexPath([(0, 0), (5, 0)], 0.5, simple_path=True, layer=4))
    huge.add(gdstk.Reference(unit, columns=30_000, rows=30_000, spacing=(0.01, 0.01)))
    library.write_gds(tmp_path / "a.gds")
    assert areas(wb.read_layout(tmp_path / "a.gds", cell="top")) == pytest.approx({"3/1": 32, "4/0": 2.5})
    for cell, message in ((None, "2 top cells.*'huge', 'top'"), ("huge", "vertices")):
        with pytest.raises(wb.DesignError, match=message):
            wb.read_layout(tmp_path / "a.gds", cell=cell)


def test_cif(tmp_path):
    (tmp_path / "a.CIF").write_text(CIF.replace("\n", "\r\n"), "utf-16")
    assert areas(wb.read_layout(tmp_path / "a.CIF")) == pytest.approx(
        {"TOP": 600, "VIA": math.pi + 8 + math.pi / 4}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("body", "area", "bounds"),
    [
        ("D10*\nX0Y0D03*\nD11*\nG01*\nX0Y0D02*\nX25000Y0D01*\n", 620 + math.pi / 2, (-15, -10, 26, 10)),
        ("D10*\nX0Y0D03*\n%LPC*%\nD12*\nX0Y0D03*\n", 600 - 3 * math.pi, (-15, -10, 15, 10)),
        ("D10*\nX0Y0D03*\nD12*\nX0Y0D03*\n", 600, (-15, -10, 15, 10)),
        ("D13*\nG01*\nX0Y0D02*\nX10000Y0D01*\n", 22, (-0.5, -1, 10.5, 1)),
        (
            "G36*\nG01*\nX0Y0D02*\nX10000Y0D01*\nG75*\nG03*\nX0Y10000I-10000J0D01*\nG01*\nX0Y0D01*\nG37*\n",
            25 * math.pi,
            (0, 0, 10, 10),
        ),
        ("D11*\nG75*\nX10000Y0D02*\nG02*\nX-10000Y0I-10000J0D01*\n", 21 * math.pi, (-11, -11, 11, 1)),
        ("%AMTILT*21,1,4,2,0,0,30*%\n%ADD20TILT*%\nD20*\nX0Y0D03*\n", 8, (-2.232, -1.866, 2.232, 1.866)),
    ],
)
def test_gerber(body, area, bounds, tmp_path):
    (tmp_path / "top.GTL").write_text(GERBER.format(body))
    shape = wb.read_layout(tmp_path / "top.GTL")["top.GTL"]
    assert shape.geometry.area / mm**2 == pytest.approx(area, rel=1e-3)
    assert np.array(shape.bounds) / mm == pytest.approx(bounds, abs=0.01)
    assert "AMT" not in body or shape.geometry.intersects(wb.Circle(0.01 * mm, (1.5 * mm, 1.2 * mm)).geometry)


def test_truncated_and_foreign_layouts(tmp_path):
    for suffix in (".dxf", ".gds"):
        wb.save(wb.catalog.u_slot_patch(), tmp_path / f"u{suffix}")
    dxf, gds = ((tmp_path / f"u{suffix}").read_bytes() for suffix in (".dxf", ".gds"))
    for name, content, message in (
        ("a.dxf", dxf[:-300], r"line \d+.*cut short"),
        ("a.dxf", dxf.replace(b" 10\n", b" x\n", 1), "no valid DXF"),
        ("a.gds", gds[:-40], "cut short"),
        ("a.cif", CIF[:-20].encode(), r"line \d+.*cut short"),
        ("a.cif", CIF.replace("B 30000", "B x").encode(), "line 5.*no valid CIF"),
        ("a.gbr", GERBER[:-7].encode(), r"line \d+.*cut short"),
        ("a.gbr", GERBER.format("D99*\nX0Y0D03*\n").encode(), "line 7.*no valid Gerber"),
        ("a.gbr", GERBER.format("%SRX9999Y9999I1J1*%\nD11*\nX0Y0D03*\n").encode(), "vertices"),
        ("a.dxf", b"AC1032" + bytes(50), "DWG"),
        ("a.dxf", b"freq,s11\n1,2\n", "not DXF"),
        ("a.gds", b"", "empty"),
    ):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(wb.DesignError, match=f"{name}.*{message}"):
            wb.read_layout(tmp_path / name)


def test_the_app_takes_a_layout_with_a_coplanar_line_and_explains_a_bad_upload(tmp_path):
    def upload(button, name, content):
        button.set_state(
            {
                "value": [
                    {"name": name, "type": "", "size": len(content), "content": memoryview(content), "last_modified": 0}
                ]
            }
        )

    app = wb.explore(wb.catalog.probe_fed_patch)
    tabs = descendants(app, widgets.Tab)[0]
    tabs.selected_index = tabs.titles.index("Files")
    files = descendants(app, Files)[0]
    upload(files.measured.upload, "<b>.csv", b"Frequency,S11 dB\n1.7,-3\n1.8,-9\n")
    assert "&lt;b&gt;.csv, line 1" in text(files)
    files.measured.unit.value = "GHz"
    assert "2 points from 1.7 GHz" in text(files)
    wb.save(wb.catalog.slot_antenna(), tmp_path / "a.gds")
    imported = files.imported
    upload(imported.upload, "a.gds", (tmp_path / "a.gds").read_bytes())
    imported.layers[0].value, imported.layers[1].value, imported.kind.value = None, "1/0", "line"
    imported.place(0.3, -6)
    press(app, "Solve")
    assert (app.design.ports[0].x, app.design.ports[0].y) == pytest.approx((0, -6.4 * mm))
    assert 40 < app.result.z_line.real.mean() < 60
