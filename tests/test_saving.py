"""Results and designs to files and back, and the batch command."""

import csv
import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import skrf
import xarray as xr

import workbench as wb
from workbench import GHz, mm
from workbench.cli import main
from workbench.formats import netcdf
from workbench.mom import resolution
from workbench.mom.layout import layout_of

SAMPLES, BAND, WAVE = Path(__file__).parent / "samples", np.linspace(5.2, 5.6, 3) * GHz, wb.PlaneWave(20, 10)


def element(side=17 * mm):
    return wb.catalog.probe_fed_patch(side, side, 3.5 * mm, h=2 * mm)


def pair():
    return wb.Array(element(), (2, 1), (28 * mm, 28 * mm))


WITH_CURRENTS = {
    "design": lambda: wb.solve(element(), BAND, theta=[0, 30], incident=WAVE),
    "selection": lambda: wb.solve(wb.catalog.two_probe_patch(), [3e9, 3.1e9]).isel(frequency=1).sel(port=2),
    "array": lambda: wb.solve(pair(), BAND),
    "scan": lambda: wb.solve(pair(), BAND, scan=(20, 0)),
    "uncoupled": lambda: wb.solve(pair(), BAND).wb.uncoupled(),
    "connected": lambda: wb.connect(wb.solve(pair(), BAND, incident=WAVE), {2: wb.circuits.Load(10j)}),
}
OTHERS = {
    "triangles": lambda: wb.solve(wb.catalog.circular_patch(), 2.45 * GHz, accuracy="coarse"),
    "no ports": lambda: wb.solve(wb.catalog.patch_slot_patch(), 60 * GHz, incident=WAVE),
    "periodic": lambda: wb.solve(wb.Periodic(element(), (0.03, 0.03)), BAND, incident=WAVE),
    "sweep": lambda: wb.sweep(element, BAND, side=[17 * mm, 7 * mm]),
    "gradients": lambda: wb.sensitivity(element, BAND, order=4, side=(16.8 * mm, 17.2 * mm)),
    "optimum": lambda: wb.optimize(element, 5.4 * GHz, side=(15 * mm, 19 * mm)),
    "tolerance": lambda: wb.tolerance(element, BAND, etch_error=1e-6, samples=2),
    "waves": lambda: wb.surface_waves(element().stack, BAND),
}


@pytest.mark.parametrize("kind", WITH_CURRENTS | OTHERS)
def test_a_result_comes_back_identical_and_has_a_table(kind, tmp_path):
    result = (WITH_CURRENTS | OTHERS)[kind]()
    wb.save(result, tmp_path / "r.nc")
    loaded = wb.load(tmp_path / "r.nc")
    xr.testing.assert_identical(loaded, result)
    with xr.open_dataset(tmp_path / "r.nc") as plain:
        xr.testing.assert_equal(plain, result)
        assert plain.workbench_format == netcdf.FORMAT
    wb.save(loaded, tmp_path / "r.nc")
    if kind in WITH_CURRENTS:
        xr.testing.assert_identical(loaded.wb.gain(10, 20), result.wb.gain(10, 20))
    wb.save(result.wb.eipg() if kind == "no ports" else result, tmp_path / "r.csv")
    rows = list(csv.reader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) > 1 == len({len(row) for row in rows})


@pytest.mark.parametrize("kind", WITH_CURRENTS)
def test_currents_are_solved_again_if_the_basis_has_changed(kind, tmp_path, monkeypatch):
    def forget():
        resolution.discretise.cache_clear()
        layout_of.cache_clear()

    result = WITH_CURRENTS[kind]()
    gain = result.wb.gain(10, 20, realized=True)
    eipg = result.wb.eipg() if "received" in result else None
    wb.save(result, tmp_path / "r.nc")
    try:
        monkeypatch.setitem(resolution.REFINEMENT, "standard", 1.3)
        forget()
        loaded = wb.load(tmp_path / "r.nc")
        assert loaded.sizes.get("function", loaded.sizes["unknown"]) > result.sizes.get(
            "function", result.sizes["unknown"]
        )
        np.testing.assert_allclose(loaded.wb.gain(10, 20, realized=True), gain, atol=0.03)
        assert eipg is None or abs(loaded.wb.eipg() - eipg).max() < 0.05
        assert "s" not in result or loaded.s.equals(result.s)
    finally:
        forget()


def test_the_samples_of_format_1_open(tmp_path):
    result = wb.load(SAMPLES / "format-1.nc")
    assert result.wb.design == wb.load(SAMPLES / "format-1.json")
    fresh = wb.solve(result.wb.design, result.frequency, theta=result.theta, phi=result.phi, incident=WAVE)
    assert set(result) == set(fresh)
    np.testing.assert_allclose(result.s, fresh.s, atol=0.01)
    np.testing.assert_allclose(
        result.wb.near_field(0, 0, 0.01).e, fresh.wb.near_field(0, 0, 0.01).e, rtol=0.01, atol=0.1
    )
    (tmp_path / "store").mkdir()
    for file in (SAMPLES / "store-1").iterdir():
        (tmp_path / "store" / file.name).write_bytes(file.read_bytes())
    wb.sweep(lambda n: result.wb.design, 5.4 * GHz, n=[1], store=tmp_path / "store")
    assert len(list((tmp_path / "store").iterdir())) == 1


def test_every_catalogue_design_goes_through_json(tmp_path):
    for design in [getattr(wb.catalog, name)() for name in wb.catalog.__all__] + [wb.Periodic(element(), 0.03)]:
        wb.save(design, tmp_path / "d.JSON")
        assert wb.load(tmp_path / "d.JSON") == design
    (tmp_path / "d.json").write_text((tmp_path / "d.JSON").read_text().replace("\n", "\r\n"), "utf-16")
    assert wb.load(tmp_path / "d.json") == design


@pytest.mark.parametrize("suffix", [".s8p", ".ts"])
def test_eight_ports_go_through_scikit_rf(suffix, tmp_path):
    result, path = wb.solve(wb.Array(element(), (4, 2), (0.03, 0.03)), BAND, 75), tmp_path / f"a{suffix}"
    wb.save(result, path)
    network = skrf.Network(path)
    np.testing.assert_array_equal(network.s, result.s)
    assert (network.z0 == 75).all()
    np.testing.assert_allclose(wb.read_measurement(path, z0=75).s, result.s, atol=1e-15)
    np.testing.assert_allclose(wb.read_measurement(path).z, result.z, atol=1e-9)


def test_a_table_reads_back_and_its_text_stays_text(tmp_path):
    result = wb.solve(pair(), BAND, 75)
    wb.save(result, tmp_path / "r.csv")
    np.testing.assert_array_equal(wb.read_measurement(tmp_path / "r.csv", z0=75).s, result.s)
    wb.save(wb.sweep(lambda name: element(), 5 * GHz, name=['=1+1,"x"']), tmp_path / "t.csv")
    assert next(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))["name"] == '\'=1+1,"x"'


def test_a_failed_save_keeps_the_old_file(tmp_path):
    result = wb.solve(element(), BAND)
    for name, bad, message in (
        ("r.nc", result.assign_attrs(note=None), "attributes"),
        ("r.s1p", wb.solve(pair(), BAND), ".s2p"),
    ):
        wb.save(result, tmp_path / name)
        before = (tmp_path / name).read_bytes()
        with pytest.raises(wb.DesignError, match=message):
            wb.save(bad, tmp_path / name)
        assert (tmp_path / name).read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 2
    for item, name, message in (
        (result, "r.xls", "no known format"),
        (element(), "d.nc", "Solve the design"),
        (result, "no/r.nc", "folder"),
    ):
        with pytest.raises(wb.DesignError, match=message):
            wb.save(item, tmp_path / name)


def test_bad_files_are_named(tmp_path):
    whole, text = (SAMPLES / "format-1.nc").read_bytes(), (SAMPLES / "format-1.json").read_text()
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "new.nc").write_bytes(whole)
    with h5py.File(tmp_path / "new.nc", "r+") as file:
        file.attrs["workbench_format"] = 2
    for content, message in (
        (b"", ": The file is empty"),
        (whole[: len(whole) // 2], ": The file is cut short"),
        ((tmp_path / "other.nc").read_bytes(), ": This netCDF file was not written by wb.save"),
        ((tmp_path / "new.nc").read_bytes(), ": The file has format 2.*Upgrade"),
        (pickle.dumps(element()), ": The file is binary"),
        (text[:200].encode(), r", line \d+: The JSON is cut short"),
        (json.dumps(json.loads(text) | {"workbench_format": 2}).encode(), ": The file has format 2"),
        (json.dumps(json.loads(text) | {"workbench_format": "1"}).encode(), ": Its format is '1'.*without quotes"),
        (json.dumps(json.loads(text) | {"workbench_format": None}).encode(), ": Its format is None.*whole number"),
        (json.dumps(json.loads(text) | {"workbench_format": 0}).encode(), ": Its format is 0.*whole number"),
        (text.replace('"Rect"', '"eval"').encode(), ": Its design cannot be built.*'eval'"),
        (b'{"a":' * 100_000, ": The JSON is nested too deeply"),
        (b"# GHz S RI R 50\n1 0 0\n", ": .*read_measurement"),
    ):
        (tmp_path / "bad.nc").write_bytes(content)
        with pytest.raises(wb.DesignError, match=f"bad.nc{message}"):
            wb.load(tmp_path / "bad.nc")


def test_the_batch_command_and_its_exit_codes(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wb.save(element(), "d.json")
    assert main(["solve", "d.json", "-f", "5.2:5.6GHz:3", "--theta", "0"]) == 0
    out, err = capsys.readouterr()
    assert "Wrote d.nc" in out
    assert "Solving" in err
    xr.testing.assert_allclose(wb.load("d.nc"), wb.solve(element(), BAND, theta=[0]))
    assert main(["solve", "d.nc", "-f", "5400MHz", "-o", "a.s1p", "-o", "a.csv", "-q"]) == 0
    assert wb.read_measurement("a.s1p").frequency == 5.4 * GHz
    assert capsys.readouterr() == ("", "")
    wb.save(wb.Design(element().stack, [element().parts[0], wb.Probe(0.02, 0, 2 * mm)]), "missed.json")
    for arguments, status, message in (
        (["none.json", "-f", "5GHz"], 3, "none.json"),
        (["a.csv", "-f", "5GHz"], 3, "neither"),
        (["d.json", "-f", "5.4"], 4, "GHz"),
        (["d.json", "-f", "5GHz", "-o", "a.s2p"], 5, ".s1p"),
        (["d.nc", "-f", "5GHz"], 5, "is the input"),
        (["missed.json", "-f", "5GHz", "--strict"], 6, "warning"),
    ):
        assert main(["solve", *arguments]) == status
        assert message in capsys.readouterr().err
    for arguments, status in ((["d.json", "-f", "fast"], 2), (["--help"], 0)):
        with pytest.raises(SystemExit, match=str(status)):
            main(["solve", *arguments])
    assert "exit status" in capsys.readouterr().out
