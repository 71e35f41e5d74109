"""Lit arrays, arrays of unlike cells, deflectors, and the panels of both systems."""

import bqplot as bq
import numpy as np
import pytest
from designs import grounded, metal, probe
from screens import descendants, text

import workbench as wb
from workbench import GHz, mm
from workbench.model.text import from_json, to_json, to_python

STACK, WAVE = grounded((2, 2.33)), wb.PlaneWave(25, 30)


def patches(sides, places, fed):
    return [
        part
        for side, x in zip(sides, places, strict=True)
        for part in (metal(side, side, 2, (x, 0)), probe(x + 3.5, 0, 2))[: 1 + fed]
    ]


@pytest.mark.parametrize("fed", [True, False])
def test_a_lit_array_of_unlike_cells_is_the_same_parts_as_one_design(fed):
    array = wb.Array([wb.Design(STACK, patches([side], [0], fed)) for side in (17, 15)], (5, 1), (28 * mm, 28 * mm))
    flat = wb.Design(STACK, patches((17, 15, 17, 15, 17), range(-56, 57, 28), fed))
    ours, theirs = (wb.solve(design, 5.4 * GHz, theta=[0, 40], phi=10, incident=WAVE) for design in (array, flat))
    for name in ("e_theta_scattered", "received", "s")[: 1 + 2 * fed]:
        assert abs(ours[name] - theirs[name]).max() < 2e-3 * abs(theirs[name]).max()
    line = np.linspace(-80, 80, 9) * mm
    near = [result.wb.near_field(line, line, [4 * mm, 30 * mm][fed], incident=True).e for result in (ours, theirs)]
    assert abs(near[0] - near[1]).max() < 2e-3 * abs(near[1]).max()
    names = {"wb": wb, "mm": mm}
    exec(to_python(array), names)
    assert from_json(to_json(array)) == array
    assert [cell.parts[0].shape.length for cell in names["design"].cells] == pytest.approx([17 * mm, 15 * mm])


def test_many_elements_act_as_points_from_a_height():
    row = (
        wb.solve(wb.Array(wb.Design(STACK, patches([17], [0], True)), (4, 1), (28 * mm, 28 * mm)), 5.4 * GHz)
        .sel(port=2)
        .wb
    )
    line = np.linspace(-80, 80, 9) * mm
    alone, with_a_low_one = row.near_field(line, line, 9 * mm), row.near_field(line, line, [9 * mm, 3 * mm]).isel(z=0)
    for name in "eh":
        assert 0 < abs(alone[name] - with_a_low_one[name]).max() < 1e-3 * abs(alone[name]).max()


def test_a_large_lit_lattice_tends_to_the_infinite_one():
    cell, pitch, wave = wb.Design(wb.Stack([]), [metal(24, 3, 0)]), 30 * mm, wb.PlaneWave()
    finite = wb.solve(wb.Array(cell, (24, 24), (pitch, pitch)), 5.4 * GHz, incident=wave)
    endless = wb.solve(wb.Periodic(cell, (pitch, pitch)), 5.4 * GHz, incident=wave).reflection.sel(polarization="theta")
    assert finite.iterations
    echo = abs(finite.wb.scattered_field(0, 0).e_theta_scattered.item()) * 299792458 / 5.4e9 / (24 * pitch) ** 2
    assert echo == pytest.approx(abs(endless.item()), rel=0.03)


def test_cells_must_share_their_stack_and_their_kinds_of_part():
    one = wb.Design(STACK, [metal(17, 17, 2)])
    with pytest.raises(wb.DesignError, match="differ in stack"):
        wb.Array([one, wb.Design(grounded((2, 3)), one.parts)], (2, 1), (0.03, 0.03))
    with pytest.raises(wb.DesignError, match="more than their outlines"):
        wb.solve(wb.Array([one, wb.Design(STACK, [metal(17, 17, 1)])], (2, 1), (0.03, 0.03)), 5 * GHz, incident=WAVE)


def test_lossless_cells_conserve_power_and_the_delay_sets_the_phase():
    def through(cell, wave):
        result = wb.solve(wb.Periodic(cell, (3.2 * mm, 3 * mm)), 60 * GHz, accuracy="coarse", incident=wave)
        assert (abs(result.reflection) ** 2 + abs(result.transmission) ** 2).sum().item() == pytest.approx(1, abs=5e-3)
        return result.transmission.sel(polarization="phi").item()

    entry = wb.catalog.delay_line_cell
    short, long, flipped = (
        through(entry(*given), entry.incident) for given in ((0.1 * mm,), (1.5 * mm,), (0.1 * mm, True))
    )
    assert min(abs(short), abs(long)) > 0.9
    assert np.angle(short / long, deg=True) % 360 > 180
    assert flipped == pytest.approx(-short, abs=0.01)
    assert abs(through(wb.catalog.patch_slot_patch(), wb.PlaneWave(10, 0, "phi"))) > 0.1


def test_profiles():
    assert wb.deflectors.fixed_profile(60 * GHz, 31.4, 4, 3.2 * mm, 3).values == pytest.approx([0, -120, -240, 0])
    free = wb.deflectors.fixed_profile(60 * GHz, -20, 30, 2 * mm)
    sums = [abs(np.exp(1j * (np.radians(free) + 1257.5 * free.x * np.sin(np.radians(a)))).sum()) for a in (-20, 20)]
    assert sums[0] > 29.99 > 10 * sums[1]
    fixed, wide = (wb.deflectors.steering_profile(60 * GHz, 0.3, span, centre=80, source_gain=25) for span in (0, 40))
    assert abs(fixed.direction - 80).max() < 1
    assert (wide.direction.diff("source_angle") > 0).all()
    assert wide.direction.values[[0, -1]] == pytest.approx([60, 100], abs=4)
    trade = wb.deflectors.trade_off(60 * GHz, [0.05, 0.1], [0, 15, 50]).beam_width
    assert (trade.diff("steering") > 0).all()
    assert (trade.diff("size") < 0).all()
    with pytest.raises(wb.DesignError, match="within 90°"):
        wb.deflectors.steering_profile(60 * GHz, 0.1, 100)


def test_the_active_panel():
    entry = wb.catalog.folded_slot_amplifier_array
    result = wb.solve(entry(count=2), 4.3 * GHz, entry.z0, accuracy="coarse", incident=entry.incident)
    panel = wb.panels.Active(result, device=entry.device)
    descendants(panel, bq.Scatter)[0]._handle_custom_msgs(None, {"event": "element_click", "data": {"index": 2}})
    panel.cut.value = "xy"
    panel.wait()
    failed = wb.connect(result, each={(1, 2): entry.device}, gains=[1, 1, 0, 1])
    assert f"EIPG {failed.wb.eipg().item():.1f} dB" in text(panel)
    assert descendants(panel, bq.HeatMap)[0].color.std() > 0.05
    panel.gain.value = 20
    panel.wait()
    assert "may oscillate" in text(panel)


def test_the_deflectors_panels():
    app = wb.explore(wb.catalog.deflector, 60 * GHz, accuracy="coarse", angle=(-45.0, 45.0), count=6, rows=2, states=2)
    app.wait()
    panel = descendants(app, wb.panels.Deflector)[0]
    assert "an approximation" in text(panel)
    panel.full_wave.value = True
    app.wait()
    assert "full wave:" in text(panel)
    steerable = wb.panels.Steerable()
    steerable.steering.value = 50
    width = wb.deflectors.trade_off(60 * GHz, 20 * 299792458 / 60e9, 50).beam_width.item()
    assert f"{width:.1f}° wide" in text(steerable)
