"""Parameter sweeps, their store and their executors."""

import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr
from designs import patch

import workbench as wb
from workbench import GHz, mm
from workbench.studies import batch

BAND = np.linspace(1.7, 2.05, 21) * GHz
LENGTHS = np.linspace(48, 51, 6) * mm


def design(length=49.6 * mm, feed=7.25 * mm):
    return patch(length=length / mm, x=feed / mm)


@pytest.fixture
def solves(monkeypatch):
    """Counts the solves, and raises `stop` after the third."""
    real = batch.solve_as

    def counted(*arguments):
        if counted.stop and counted.count == 3:
            raise counted.stop
        counted.count += 1
        return real(*arguments)

    counted.count, counted.stop = 0, None
    monkeypatch.setattr(batch, "solve_as", counted)
    return counted


def test_a_grid_with_an_impossible_point(capsys):
    result = wb.sweep(design, BAND, length=[48 * mm, 50 * mm], feed=np.array([7, 24]) * mm, z0=75, theta=0)
    assert "/3" in capsys.readouterr().err
    assert result.s.dims == ("length", "feed", "frequency", "port", "port_in")
    assert result.length.units == "m"
    assert all({"units", "long_name"} <= set(own.attrs) for own in result.variables.values())
    assert "across the edge" in result.reason[0, 1].item()
    assert np.isnan(result.wb.resonance()[..., 0]).values.tolist() == [[False, True], [False, False]]
    assert np.isnan(result.wb.bandwidth()[0, 1])
    one, point = wb.solve(design(50 * mm, 7 * mm), BAND, 75, theta=0), result.isel(length=1, feed=0)
    np.testing.assert_allclose(point.s, one.s, atol=1e-12)
    np.testing.assert_allclose(point.p_radiated, one.p_radiated, atol=1e-12)
    assert point.wb.design == one.wb.design
    np.testing.assert_allclose(
        point.isel(frequency=9).wb.gain(20, 30), one.isel(frequency=9).wb.gain(20, 30), atol=0.01
    )
    with pytest.raises(wb.DesignError, match="Select one first"):
        result.wb.gain(10, 10)
    with pytest.raises(wb.DesignError, match="across the edge"):
        result.isel(length=0, feed=1).wb.gain(10, 10)


def test_ranges_names_and_results_of_different_sizes():
    def row(count=1, z=2 * mm, name="FR-4"):
        stack = wb.Stack([wb.Ground(), wb.laminate(name, z)])
        element = wb.Design(stack, [wb.Metal(wb.Rect(20 * mm, 20 * mm), z), wb.Probe(4 * mm, 0, z)])
        return wb.Array(element, (count, 1), (40 * mm, 40 * mm))

    result = wb.sweep(row, 3.5 * GHz, count=(1, 2), z=[2 * mm], name=["FR-4", "oak"])
    assert result.s.dims[:3] == ("count", "z_parameter", "name")
    assert np.isfinite(result.s).sum(["port", "port_in"]).values.ravel().tolist() == [1, 0, 4, 0]
    assert wb.sweep(design, 2 * GHz, feed=(0, 10 * mm)).feed.values == pytest.approx(np.arange(11) * mm)


def test_an_interrupted_sweep_resumes(tmp_path, solves):
    solves.stop = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        wb.sweep(design, BAND, length=LENGTHS, store=tmp_path / "runs")
    solves.stop = None
    resumed = wb.sweep(design, BAND, length=LENGTHS, store=tmp_path / "runs")
    assert solves.count == 6
    xr.testing.assert_identical(resumed, wb.sweep(design, BAND, length=LENGTHS))


def test_a_store_never_serves_another_problem_or_a_damaged_file(tmp_path, solves):
    first = wb.sweep(design, BAND, length=LENGTHS[:1], store=tmp_path)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:500])
    xr.testing.assert_identical(wb.sweep(design, BAND, length=LENGTHS[:1], store=tmp_path), first)
    for band, changed in ((BAND[1:], {}), (BAND, {"feed": 6 * mm}), (BAND, {"z0": 75}), (BAND, {"accuracy": "fine"})):
        wb.sweep(design, band, length=LENGTHS[:1], store=tmp_path, **changed)
    assert solves.count == 6
    np.savez(file, header=json.dumps({"format": 2}))
    with pytest.raises(wb.DesignError, match="newer release"):
        wb.sweep(design, BAND, length=LENGTHS[:1], store=tmp_path)
    with pytest.raises(wb.DesignError, match="cannot be written"):
        wb.sweep(design, BAND, length=LENGTHS, store=file)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, multiprocessing.get_context("spawn"))]
)
def test_executors_need_not_pickle_the_function(pool):
    with pool(2) as executor:
        result = wb.sweep(lambda length: design(length), BAND, length=LENGTHS, executor=executor)
    xr.testing.assert_allclose(result.s, wb.sweep(design, BAND, length=LENGTHS).s)


def test_an_executor_that_breaks_keeps_what_it_finished(tmp_path):
    class Breaking:
        left = 2

        def submit(self, task, *arguments):
            self.left -= 1
            if self.left < 0:
                raise RuntimeError("no workers")
            future = Future()
            future.set_result(task(*arguments))
            return future

    with pytest.warns(wb.AccuracyWarning, match="4 of 6 designs have no result"):
        result = wb.sweep(design, BAND, length=LENGTHS, executor=Breaking(), store=tmp_path)
    assert "no workers" in result.reason[5].item()
    assert len(list(tmp_path.iterdir())) == 2


def test_a_dask_cluster_survives_a_killed_worker(tmp_path):
    from distributed import Client, LocalCluster

    lengths, store, finished = np.linspace(45, 55, 150) * mm, tmp_path / "store", []
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", local_directory=tmp_path
    )
    with cluster, Client(cluster) as client:

        def kill(pid):
            deadline = time.monotonic() + 200
            while len(list(store.glob("[!.]*"))) < 5 and time.monotonic() < deadline:
                time.sleep(0.005)
            os.kill(pid, signal.SIGTERM)
            finished.append(len(list(store.glob("[!.]*"))))

        killer = threading.Thread(target=kill, args=(min(client.run(os.getpid).values()),))
        killer.start()
        result = wb.sweep(design, BAND, length=lengths, executor=client, store=store)
        killer.join()
    assert 5 <= finished[0] < lengths.size
    xr.testing.assert_allclose(result.s, wb.sweep(design, BAND, length=lengths).s)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"lenght": [0.05]}, "It takes length, feed"),
        ({}, "Nothing varies"),
        ({"length": []}, "no flat list"),
        ({"length": [49.6, 50]}, "No design could be solved.*metres"),
        ({"length": LENGTHS, "executor": ThreadPoolExecutor}, "Dask Client"),
        ({"length": np.ones(1000), "feed": np.ones(1000)}, "coarser grid"),
        ({"length": np.linspace(0.04, 0.05, 1000), "theta": np.arange(90)}, "GiB"),
    ],
)
def test_bad_requests(keywords, message):
    with pytest.raises(wb.DesignError, match=message):
        wb.sweep(design, BAND, **keywords)


def test_a_length_that_starts_at_zero_is_in_metres():
    def stopping_short(gap=0.0):
        return wb.catalog.capacitive_patch(gap=gap)

    assert wb.sweep(stopping_short, 6 * GHz, gap=[0, 0.25 * mm]).gap.units == "m"
