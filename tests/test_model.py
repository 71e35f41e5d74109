"""Model objects, and the refusal of bad input."""

import dataclasses
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from designs import gap_port, grounded, line_port, metal, patch, probe, random_design, rect, slot, stack, via

import workbench as wb
from workbench import GHz, mm
from workbench.model import text
from workbench.model.design import pieces
from workbench.model.measures import lengths
from workbench.results.dataset import element_of

STACK = grounded((3, 2.2))
PATCH = metal(40, 30, 3)


@pytest.mark.parametrize("bad", [-1e-3, 0, np.nan, np.inf, "3 mm", None, 1j, True, [1e-3]])
@pytest.mark.parametrize(
    ("build", "name"),
    [
        (lambda v: wb.Layer(v, 2), "Layer thickness"),
        (lambda v: wb.Layer(mm, v), "Layer eps_r"),
        (lambda v: wb.Rect(v, mm), "Rect length"),
        (lambda v: wb.Rect(mm, v), "Rect width"),
        (lambda v: wb.Circle(v), "Circle radius"),
        (lambda v: wb.Via(0, 0, 0, mm, v), "Via radius"),
        (lambda v: wb.Probe(0, 0, v), "Probe top"),
        (lambda v: wb.Probe(0, 0, mm, v), "Probe radius"),
        (lambda v: wb.solve(patch(), GHz, z0=v), "z0"),
    ],
)
def test_bad_numbers_are_named(build, name, bad):
    with pytest.raises(wb.DesignError, match=name):
        build(bad)


def outlined(*points):
    return wb.Metal(wb.Polygon(np.array(points) * mm), 3 * mm)


def in_metres():
    return wb.Design(
        wb.Stack([wb.Ground(), wb.Layer(3, 2.2)]), [wb.Metal(wb.Rect(40, 30), 3), wb.Probe(5, 0, 3, 0.6, 2)]
    )


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda: wb.solve(in_metres(), 2 * GHz), "metres.*millimetres"),
        (
            lambda: wb.solve(wb.Design(STACK, [wb.Metal(wb.Rect(40, 30), 3 * mm), probe(5, 0, 3)]), 2 * GHz),
            r"parts\[0\].*millimetres",
        ),
        (lambda: wb.solve(wb.Design(STACK, [PATCH, wb.Probe(5, 0, 3 * mm)]), 2 * GHz), "millimetres"),
        (lambda: wb.solve(wb.Design(STACK, [PATCH, wb.Probe(0, 0, 3)]), 2 * GHz), r"parts\[1\].*millimetres"),
        (lambda: wb.Design(STACK, [PATCH, wb.Probe(0, 0, 3 * mm, 0.635, 2.1)]), "millimetres"),
        (lambda: wb.solve(patch(), np.linspace(1.7, 2, 5)), "in Hz.*GHz"),
        (lambda: wb.solve(wb.Design(STACK, [wb.Metal(PATCH.shape, 3), probe(0, 0, 3)]), GHz / 2), "millimetres"),
        (lambda: wb.solve(patch(), 1.8e6), "in Hz.*GHz"),
        (lambda: wb.solve(patch(), [1e3, 2e9]), "Start at"),
        (lambda: wb.solve(patch(), [0, GHz]), "positive"),
        (lambda: wb.solve(patch(), [np.nan, GHz]), "NaN"),
        (lambda: wb.solve(patch(), []), "non-empty"),
        (lambda: wb.solve(patch(), np.full((2, 2), GHz)), "flat"),
        (lambda: wb.solve(patch(), np.full(200_000, GHz)), "limit"),
        (lambda: wb.solve(patch(), GHz, theta=[np.nan]), "theta"),
        (lambda: wb.solve(patch(), np.linspace(1, 2, 999) * GHz, theta=np.arange(900), phi=np.arange(900)), "memory"),
        (lambda: wb.solve(patch(), GHz, accuracy="best"), "'standard', 'fine'"),
        (lambda: wb.solve(patch(), GHz, basis="rwg"), "'rooftop'"),
        (lambda: wb.solve(patch, GHz), "call a design function"),
        (lambda: wb.solve(wb.Design(STACK, [PATCH]), GHz), "no port"),
        (lambda: wb.solve(wb.catalog.capacitive_patch(), GHz, probe_model="constant"), "does not end on a Metal"),
        (lambda: wb.solve(wb.Design(STACK, [PATCH, probe(5, 0, 3, 0.1, 0.3)]), 99 * GHz), "past the limit"),
        (
            lambda: wb.solve(
                wb.Design(STACK, [*(metal(9, 9, 3, (12 * i, 0)) for i in range(100)), probe(0, 1, 3)]), GHz
            ),
            "unknowns.*memory",
        ),
        (lambda: wb.solve(wb.Design(STACK, [PATCH, probe(0, 0, 3 - 1e-5)]), GHz), "millionth"),
        (lambda: probe(0, 0, 3, 1, 0.9), "wider than its probe"),
        (lambda: wb.Design(STACK, [PATCH, probe(19.8, 0, 3)]), r"parts\[1\].*across the edge.*parts\[0\]"),
        (lambda: wb.Design(STACK, [PATCH, probe(20.3, 15.3, 3)]), "across the edge"),
        (lambda: wb.Design(STACK, [PATCH, metal(9, 9, 3, conductivity=6e7)]), r"parts\[0\].*parts\[1\].*overlap"),
        (lambda: wb.Design(STACK, [PATCH, metal(10, 10, 3, (25, 20))]), "only at the point"),
        (lambda: wb.Design(STACK, [PATCH, gap_port(30, 0, 3, "x")]), r"GapPort \(parts\[1\]\).*no conductor"),
        (lambda: wb.Design(STACK, [PATCH, gap_port(0, 0, 2, "x")]), r"parts\[1\].*no conductor.*3 mm"),
        (lambda: wb.Design(STACK, [PATCH, gap_port(19.9, 0, 3, "x", 1)]), "past the end"),
        (lambda: wb.Design(STACK, [PATCH, gap_port(0, 0, 3, "x", 2), gap_port(1, 0, 3, "x", 2)]), "gaps.*overlap"),
        (lambda: wb.Design(STACK, [PATCH, line_port(-18, 1, 3)]), r"LinePort \(parts\[1\]\).*no conductor.*-20 mm, 0"),
        (lambda: wb.Design(STACK, [metal(40, 3, 3, angle=30), line_port(17.32, 10, 3)]), "square to x or y"),
        (lambda: wb.Design(STACK, [PATCH, metal(5, 5, 3, (-30, 0)), line_port(-20, 0, 3)]), r"would meet.*parts\[1\]"),
        (lambda: wb.Design(stack((3, 2)), [PATCH, line_port(-20, 0, 3)]), "needs a ground"),
        (lambda: wb.Design(STACK, [PATCH, slot(9, 1, 3)]), r"Slot \(parts\[1\]\).*no ground.*z = 0"),
        (lambda: wb.Design(STACK, [PATCH, slot(9, 1, 0), probe(0, 2, 3)]), r"parts\[2\].*opening of Slot"),
        (lambda: wb.Design(STACK, [PATCH, via(19.9, 0, 0, 3)]), r"Via \(parts\[1\]\).*across the edge"),
        (lambda: wb.Design(STACK, [PATCH, via(0, 0, 0, 3), via(0.5, 0, 1, 2)]), "overlap"),
        (lambda: wb.Design(STACK, [wb.Metal(rect(5, 5) - rect(9, 9), mm)]), r"parts\[0\].*no area"),
        (lambda: wb.Polygon([(0, 0), (mm, mm), (mm, 0), (0, mm)]), r"Polygon crosses itself at \(0.5 mm, 0.5 mm\)"),
        (lambda: wb.Polygon([(0, 0), (mm, mm), (2 * mm, 2 * mm)]), "no area"),
        (lambda: wb.Polygon([(0, 0), (mm, mm)]), "2 points"),
        (lambda: wb.Polygon([(0, 0), (mm, np.nan), (0, mm)]), r"points\[1\] y"),
        (lambda: rect(5, 5) | PATCH, "Combine shapes"),
        (lambda: via(0, 0, 3, 0), "not above its bottom"),
        (lambda: gap_port(0, 0, 3, "z"), "'x', 'y'"),
        (lambda: wb.Ground(conductivity=58), "Copper"),
        (lambda: wb.Ground(5.8e7, thickness=35), "um or mm"),
        (lambda: wb.PlaneWave(90), "grazes"),
        (lambda: wb.PlaneWave(0, 0, "x"), "'theta', 'phi'"),
        (lambda: wb.solve(patch(), GHz, incident=(0, 0)), "PlaneWave"),
        (
            lambda: wb.solve(wb.Design(STACK, [wb.Metal(wb.Circle(0.1), 3 * mm), probe(0, 0, 3)]), 9 * GHz),
            r"mesh of Metal \(parts\[0\]\).*memory",
        ),
        (lambda: wb.solve(wb.Design(STACK, [wb.Metal(wb.Circle(20), 3 * mm), probe(0, 0, 3)]), 2 * GHz), "millimetres"),
        (lambda: wb.Design(STACK, [PATCH, probe(0, 0, 3), probe(3, 0, 3)]), "openings"),
        (lambda: wb.Design(STACK, [metal(9, 9, 0)]), "ground plane"),
        (lambda: wb.Design(wb.Stack([wb.Layer(mm, 2)]), [probe(0, 0, 1)]), "no ground"),
        (lambda: wb.Design(STACK, [wb.Rect(mm, mm)]), "only Metal"),
        (lambda: wb.Design(STACK, PATCH), "square brackets"),
        (lambda: wb.Stack([wb.Ground, wb.Layer(mm, 2)]), r"items\[0\]"),
        (lambda: wb.Stack([wb.Ground(), wb.Ground()]), "two Grounds"),
        (lambda: wb.Layer(mm, 2, -0.1), "tan_delta"),
        (lambda: wb.Rect(mm, mm, 0), "pair"),
        (lambda: wb.green(STACK, GHz, [0, mm], mm, mm), "infinite"),
        (lambda: wb.green(STACK, GHz, -mm, mm, mm), "negative"),
        (lambda: wb.surface_waves(in_metres().stack, 10 * GHz), "millimetres"),
        (lambda: wb.surface_waves(STACK, 10), "GHz"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(act, words):
    with pytest.raises(wb.DesignError, match=words):
        act()


@pytest.mark.parametrize(
    ("parts", "frequency", "words"),
    [
        ([PATCH, probe(30, 0, 3)], 2, "misses the Metal"),
        ([PATCH, metal(9, 9, 2, (5.2, 0)), probe(0, 0, 3)], 2, "almost touches"),
        ([PATCH, probe(0, 0, 3, 3, 7)], 7, "thinner probe"),
        ([metal(40, 4, 3, angle=1), metal(20, 4, 3.02), probe(3, 0, 3)], 2, "so close"),
        ([metal(40, 30, 3, conductivity=5.8e7, thickness=1e-6), probe(3, 0, 3)], 2, "skin depths"),
        ([metal(9, 3, 3), metal(9, 3, 3, (0, 6)), line_port(-4.5, 0, 3), line_port(-4.5, 6, 3)], 1, "side by side"),
        ([slot(20, 0.3, 0), slot(20, 0.3, 0, (0, 1)), line_port(-10, 0.5, 0)], 30, "leaks"),
        ([metal(9, 30, 3), line_port(-4.5, 0, 3)], 4, "half a wavelength wide"),
    ],
)
def test_doubtful_input_is_warned_of_at_the_callers_line(parts, frequency, words):
    with pytest.warns(wb.AccuracyWarning, match=words) as caught:
        wb.solve(wb.Design(STACK, parts), frequency * GHz)
    assert caught[0].filename == __file__


def test_heights_within_rounding_are_equal():
    stack = wb.Stack([wb.Ground(), wb.Layer(0.1 * mm, 2), wb.Layer(0.2 * mm, 3)])
    design = wb.Design(
        stack, [wb.Metal(PATCH.shape, 0.3 * mm * (1 + 1e-12)), wb.Probe(0, 0, float(np.float32(0.3 * mm)))]
    )
    assert design.parts[0].z == design.ports[0].top == stack.interfaces[-1]


def test_designs_are_frozen_values_that_survive_as_text():
    design = random_design(2, 0.003)[0]
    assert issubclass(wb.DesignError, ValueError)
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.parts = ()
    assert {design: 1}[text.from_json(text.to_json(design))] == 1
    names = {"wb": wb, "mm": mm}
    exec(text.to_python(design), names)
    np.testing.assert_allclose(wb.solve(names["design"], 3 * GHz).s, wb.solve(design, 3 * GHz).s, atol=1e-8)


@pytest.mark.parametrize("name", wb.catalog.__all__)
def test_every_kind_of_part_survives_as_text(name):
    design, names = getattr(wb.catalog, name)(), {"wb": wb, "mm": mm}
    assert text.from_json(text.to_json(design)) == design
    exec(text.to_python(design), names)
    np.testing.assert_allclose(lengths(names["design"]), lengths(design), rtol=1e-11, atol=1e-15)
    for ours, theirs in zip(pieces(element_of(names["design"])), pieces(element_of(design)), strict=True):
        assert ours.shape.geometry.area == pytest.approx(theirs.shape.geometry.area)
    assert ET.fromstring(design._repr_svg_()).findall(".//{*}polygon")


def test_operators_keep_their_order_as_text():
    a, b, c = rect(9, 9), rect(4, 20), wb.Circle(3 * mm)
    for shape in ((a | b) - c, a | b - c, a - (b | c), (a - b) | c, a - (b - c)):
        assert eval(text.expression(shape), {"wb": wb, "mm": mm}).geometry.area == pytest.approx(shape.geometry.area)


@pytest.mark.parametrize(
    "parts",
    [
        [outlined((-20, -15), (20, -15), (20, -15), (20, 0), (20, 15), (-20, 15), (-20, -15))],
        [outlined((-20, 15), (20, 15), (20, 0), (29, 0), (20, 0), (20, -15), (-20, -15))],
        [wb.Metal(rect(40, 30) | rect(9, 1e-5, (22, 0)), 3 * mm)],
        [wb.Metal(rect(40, 30) - rect(1e-5, 50), 3 * mm)],
        [wb.Metal(rect(50, 30, (5, 0)) - rect(20, 40, (30, 0)), 3 * mm)],
        [metal(20, 30, 3, (-10, 0)), metal(20, 30, 3, (10 + 1e-9, 0))],
        [PATCH, PATCH, wb.Metal(wb.Circle(5 * mm), 3 * mm)],
    ],
    ids=["repeated vertices", "spike", "sliver", "crack", "difference", "abutting", "covered"],
)
def test_a_rectangle_keeps_its_modes_however_it_is_drawn(parts):
    ours, plain = (wb.solve(wb.Design(STACK, [*own, probe(5, 0, 3)]), 2.4 * GHz) for own in (parts, [PATCH]))
    assert ours.unknowns == plain.unknowns
    np.testing.assert_allclose(ours.s, plain.s, atol=1e-6)


def test_a_design_displays_as_a_drawing():
    drawing = ET.fromstring(patch()._repr_svg_())
    assert len(drawing.findall("{*}polygon")) == 7
    assert "εr 2.33" in "".join(drawing.itertext())
