"""A real scheduler and two worker processes, all on loopback."""

import os
import signal
import threading
import time
from unittest import mock

import dask
import effort
import jax
import numpy as np
import pytest
from distributed import Client, LocalCluster

import pljax
from pljax.engine import cluster
from pljax.engine.waiting import Order, Waiting
from pljax.models.power_law.jobs import DiscreteJob
from pljax.models.replicates import numbered
from pljax.readers.options import ReadOptions
from pljax.recipes import corral, early_stopping
from pljax.sources.folders import FileSource


@pytest.fixture(scope="module")
def local_cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(**options, silence_logs=50, preload=[effort.IN_A_SCRIPT]) as local,
    ):
        yield local


@pytest.fixture
def client(local_cluster):
    """Workers that an earlier test took away are replaced."""
    local_cluster.scale(2)
    with Client(local_cluster, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        yield client


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


@pytest.mark.slow
def test_work_spreads_over_workers_and_survives_the_death_of_one(client, cli, tmp_path):
    for index in range(6):
        np.savetxt(tmp_path / f"{index}.txt", np.random.default_rng(index).zipf(2.0, 800), fmt="%d")
    (tmp_path / "bad.txt").write_text("1\nx\n2\n")
    at_first = executed(client)
    remote = cli("fit", tmp_path, "--json", "--scheduler", client.scheduler.address)
    assert (remote.status, remote.out) == (1, cli("fit", tmp_path, "--json").out)
    before = executed(client)
    assert len(before) == 2 and all(before[worker] > at_first[worker] for worker in before)

    victim, pid = next(iter(client.run(os.getpid).items()))
    finished, killed = threading.Event(), threading.Event()

    def kill_midway():
        while not finished.is_set():
            if min(count - before[worker] for worker, count in executed(client).items()) >= 1:
                os.kill(pid, signal.SIGKILL)
                killed.set()
                return
            time.sleep(0.02)

    killer = threading.Thread(target=kill_midway)
    killer.start()
    try:
        ensemble = pljax.bootstrap(1.1, 1, 20_000, n_sims=400_000, client=client)
        was_killed_midway = killed.is_set()
    finally:
        finished.set()
        killer.join()
    assert was_killed_midway and victim not in client.nthreads()
    np.testing.assert_array_equal(ensemble, pljax.bootstrap(1.1, 1, 20_000, n_sims=400_000))


def test_the_bytes_in_flight_are_bounded(client, monkeypatch):
    monkeypatch.setattr(cluster, "BYTES_IN_FLIGHT", 5 * 2**20)
    sent, in_flight, submit = [], [], client.submit

    def counting(function, packed, *arguments, **options):
        sent.append((submit(function, packed, *arguments, **options), len(packed)))
        in_flight.append(sum(size for future, size in sent if future.status == "pending"))
        return sent[-1][0]

    monkeypatch.setattr(client, "submit", counting)
    files = [FileSource(f"{i}.txt", ReadOptions(), b"# " + b"x" * 2**20 + b"\n1\n1\n%d\n" % (i + 2)) for i in range(24)]
    results = pljax.fit_many(files, client=client, n_sims=5)
    assert [result.data.values[-1] for result in results] == list(range(2, 26))
    assert sum(size for _, size in sent) > 24 * 2**20 and 2**20 < max(in_flight) <= 5 * 2**20


def test_a_worker_with_other_numerics_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster, "NUMERICS", cluster.NUMERICS + 1)  # only in this process
    with pytest.raises(pljax.RunError, match="other numerics"):
        pljax.bootstrap(1.1, 1, 20, n_sims=10, client=client)


def test_a_cluster_serves_as_a_client_and_a_closed_one_is_named(client):
    assert pljax.fit([1, 2, 3], [9, 3, 1], client=client.cluster, n_sims=10).devices == ("CPU",)
    with pytest.raises(pljax.InputError, match="must be a Dask client"):
        pljax.fit([1, 2, 3], client=3)
    client.close()
    with pytest.raises(pljax.InputError, match="client is closed"):
        pljax.fit([1, 2, 3], client=client)


def test_a_users_law_travels_to_the_workers(client):
    law = pljax.Law("decay", lambda x, rate: -rate * x, {"rate": 0.1}, ["rate"])
    sizes, options = np.random.default_rng(0).exponential(9, 200), {"continuous": True, "cutoffs": 1, "n_sims": 16}
    assert pljax.fit(sizes, law=law, client=client, **options).scan == pljax.fit(sizes, law=law, **options).scan


def test_tasks_are_packed_for_the_workers_and_the_caller_touches_no_device(client, monkeypatch, request):
    def pretend():
        from dataclasses import replace

        from pljax.engine import hardware

        wide = replace(hardware.discover(2**32), accelerator=True)
        mock.patch.multiple(hardware, has_accelerator=lambda: True, accelerator=lambda _: wide).start()

    client.run(pretend)
    request.addfinalizer(lambda: client.run(lambda: mock.patch.stopall()))
    monkeypatch.setattr(jax, "local_devices", lambda **_: pytest.fail("the caller asked for its devices"))
    backend = cluster.Cluster(client, "auto", None, 5.0)
    assert backend.workers() == 2 and backend.hardware.accelerator
    waiting, call = Waiting(), numbered(DiscreteJob(1.1, 1, None, 20_000, "auto", b""), range(256))
    waiting.add(Order(call, None, place) for place in range(128))
    assert [len(waiting.take(backend.hardware)) for _ in range(3)] == [64, 64, 0]


@pytest.mark.parametrize("analyse", [pljax.fit_many, pljax.assess_many])
def test_workers_take_whole_blocks_and_a_checkpoint_keeps_them(client, monkeypatch, tmp_path, analyse):
    datasets = [*np.random.default_rng(0).zipf(2.0, (11, 300)), [3, 3]]
    options = {"n_sims": 50, **({"n_resamples": 0} if analyse is pljax.assess_many else {})}
    expected = [result._flat_row() for result in analyse(datasets, **options)]
    monkeypatch.setattr(corral, "fit_candidates", lambda *_, **__: pytest.fail("a recipe ran in the caller"))
    monkeypatch.setattr(early_stopping, "search", corral.fit_candidates)
    assert [x._flat_row() for x in analyse(datasets, client=client, checkpoint=tmp_path, **options)] == expected
    assert [x._flat_row() for x in analyse(datasets, checkpoint=tmp_path, **options)] == expected


@pytest.mark.slow
def test_a_run_whose_workers_are_gone_says_so_and_ends(client, caplog):
    threading.Timer(1.0, client.cluster.scale, [0]).start()
    with pytest.raises(pljax.RunError, match=r"no worker for 1\.5 seconds.*--worker-timeout"):
        pljax.bootstrap(1.1, 1, 20_000, n_sims=10**7, client=client, worker_timeout=1.5)
    assert "waiting up to 1.5 seconds" in caplog.text
    threading.Timer(1.0, client.cluster.scale, [1]).start()
    data = [1, 2, 3, 9], [90, 20, 9, 1]
    assert pljax.assess(*data, n_resamples=5, client=client) == pljax.assess(*data, n_resamples=5)
