"""A real scheduler and two worker processes, all on loopback."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pljax


@pytest.fixture
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_work_spreads_over_workers_and_survives_the_death_of_one(client, cli, tmp_path):
    for index in range(6):
        np.savetxt(tmp_path / f"{index}.txt", np.random.default_rng(index).zipf(2.0, 800), fmt="%d")
    (tmp_path / "bad.txt").write_text("1\nx\n2\n")
    remote = cli("fit", tmp_path, "--json", "--scheduler", client.scheduler.address)
    assert (remote.status, remote.out) == (1, cli("fit", tmp_path, "--json").out)
    before = executed(client)
    assert len(before) == 2 and min(before.values()) > 0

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
