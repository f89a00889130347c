"""In memory, in chunks and on a cluster of two worker processes on 127.0.0.1."""

import json

import h5py
import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from quakes import scenes_of
from stack_series import EVENTS, STABLE, mintpy_file, motion, network

import insarquake as iq
from insarquake.cli import main
from insarquake.inversion.time_series import chunks, series

distributed = pytest.importorskip("distributed")

VALUES = motion(sigma=0.002, gaps=0.02)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    # With no address for the dashboard, Dask still opens an HTTP port, by default on every host.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture
def small_chunks(monkeypatch):
    return lambda: monkeypatch.setattr(chunks, "_VALUES_IN_A_CHUNK", 2500)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return mintpy_file(tmp_path_factory.mktemp("series") / "timeseries.h5", VALUES)


def fit(data, **options):
    return iq.fit_steps(data, EVENTS, decay_after=EVENTS[0], **options)


def assert_same(one, other):
    assert one.tau == other.tau
    for name in ("terms", "errors", "counts"):
        assert_array_equal(getattr(one, name), getattr(other, name))


def test_memory_chunks_and_a_cluster_agree(path, client, small_chunks):
    on_disk = iq.read(path)
    held = on_disk.replace(los=on_disk.block())
    whole = fit(held)
    assert_same(fit(held.replace(los=held.los.chunk({"time": 30, "row": 7, "column": 9}))), whole)
    small_chunks()
    assert len(chunks.windows(on_disk.los)) == 20
    for executor in (None, client, client.get_executor()):
        assert_same(fit(on_disk, executor=executor), whole)


def test_a_network_too_large_to_hold_gives_the_same(client, monkeypatch):
    pairs = network(VALUES.astype("f4"))
    whole = fit(iq.time_series(pairs, reference=STABLE))
    monkeypatch.setattr(series, "_MOST_VALUES_HELD", 0)
    monkeypatch.setattr(chunks, "_VALUES_IN_A_CHUNK", 30_000)
    lazy = iq.time_series(pairs, reference=STABLE, executor=client)
    assert len(lazy.los.chunks[1]) > 1
    assert_same(fit(lazy), whole)
    assert_same(fit(lazy, executor=client), whole)


def test_a_sample_does_not_depend_on_the_chunks(path, small_chunks):
    los = iq.read(path).los
    small_chunks()
    for array in (los, los.chunk({"row": 7, "column": 5})):
        sample = chunks.Runner().sample([array], 60, "")
        assert 40 < sample.rows.size <= 60
        assert_array_equal(sample.values[0], los.to_numpy()[:, sample.rows, sample.columns])


def test_chunks_do_not_cut_the_blocks_of_a_compressed_file(tmp_path, small_chunks):
    with h5py.File(mintpy_file(tmp_path / "timeseries.h5", VALUES), "a") as file:
        file.create_dataset("timeseries", data=file.pop("timeseries")[:], chunks=(8, 5, 6))
    small_chunks()
    found = chunks.windows(iq.read(tmp_path / "timeseries.h5").los[2:])
    assert len(found) == 16 and found[5] == (slice(5, 10), slice(6, 12))


def test_progress_can_cancel(path, small_chunks):
    small_chunks()
    with pytest.raises(iq.Cancelled):
        fit(iq.read(path), progress=lambda stage, done, total: done < 3)


def test_the_command_uses_a_scheduler(path, client, tmp_path):
    events = [part for event in EVENTS for part in ("--event", event.isoformat())]
    arguments = ["steps", str(path), *events, "--decay-after", EVENTS[0].isoformat()]
    arguments += ["--scheduler", client.scheduler.address, "--out", str(tmp_path)]
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before
    last = json.loads((tmp_path / "summary.json").read_text())["steps"][-1]
    assert_array_equal(iq.read(tmp_path / last["path"]).los, fit(iq.read(path)).step(-1).los)


def test_restarts_and_chains_give_a_seeds_answer_on_the_cluster(client):
    fault = iq.Fault(
        lon=46, lat=34.5, depth=7e3, strike=320, dip=35, rake=100, slip=1, length=14e3, width=8e3
    )
    points = [iq.prepare(scene, 60) for scene in scenes_of([fault], pixels=40)]
    found = []
    for executor in (None, client.get_executor()):
        options = {"seed": 3, "executor": executor}
        best = iq.fit_geometry(points, (46.1, 34.4), starts=4, intervals="linearised", **options)
        found.append(iq.sample_geometry(points, best.fault, draws=20, **options))
    assert found[0].fault == found[1].fault
    assert_allclose(found[0].samples["mw"], found[1].samples["mw"], rtol=1e-12)


def test_a_lost_worker_costs_only_time(path, client, small_chunks):
    whole, killed = fit(iq.read(path), tau=6), []
    small_chunks()

    def kill_one(stage, done, total):
        if done == 2:
            nanny = next(iter(client.cluster.workers.values()))
            killed.append(nanny.worker_address)
            nanny.process.process._process.kill()

    assert_same(fit(iq.read(path), tau=6, executor=client, progress=kill_one), whole)
    assert np.isin(killed, list(client.nthreads()), invert=True).all() and killed
