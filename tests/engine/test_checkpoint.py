import contextlib
import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import pljax
from pljax.engine import calls, checkpoint
from pljax.engine.checkpoint import FORMAT_1_FILE, SEGMENTS, Checkpoint
from pljax.models import replicates
from pljax.readers.options import ReadOptions
from pljax.sources import folders

VALUES = np.random.default_rng(0).zipf(2.0, 20_000)
SIMS = 250_000
# A process started in the background inherits an ignored Ctrl-C.
LAUNCHER = """
import signal
from pljax.cli.main import run
signal.signal(signal.SIGINT, signal.default_int_handler)
run()
"""


@pytest.fixture
def simulated(monkeypatch):
    """The sizes of the pieces that this process really simulates."""
    sizes, run = [], replicates._answers

    def counting(requests, hardware):
        for _, pieces in requests:
            sizes.extend(
                len(x) for job, x in zip(pieces.job, pieces.numbers, strict=True) if job.key and isinstance(x, range)
            )
        return run(requests, hardware)

    monkeypatch.setattr(replicates, "_answers", counting)
    return sizes


def stored(folder):
    return sum(len(list(checkpoint._records(path, path.read_bytes()))) for path in folder.glob(SEGMENTS))


@pytest.fixture(scope="module")
def uninterrupted():
    return pljax.fit(VALUES, cutoffs=1, n_sims=SIMS).scan


@pytest.mark.slow
@pytest.mark.parametrize(("stop", "status", "message"), [(signal.SIGKILL, -9, ""), (signal.SIGINT, 130, "is kept in")])
def test_a_run_stopped_inside_one_ensemble_resumes(tmp_path, uninterrupted, simulated, stop, status, message):
    np.savetxt(tmp_path / "data.txt", VALUES, fmt="%d")
    folder = tmp_path / "kept"
    command = ["fit", tmp_path / "data.txt", "--cutoffs", "1", "--sims", str(SIMS), "--checkpoint", folder]
    with subprocess.Popen(
        [sys.executable, "-c", LAUNCHER, *command],
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        while stored(folder) < 5 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(stop)
        complaint = process.stderr.read()
    assert process.returncode == status
    assert message in complaint and "Traceback" not in complaint
    kept = stored(folder)
    assert pljax.fit(VALUES, cutoffs=1, n_sims=SIMS, checkpoint=folder).scan == uninterrupted
    assert kept >= 5 and sum(simulated) == SIMS - kept * max(simulated)


def test_a_full_disk_is_explained_and_keeps_what_was_done(tmp_path, python, simulated):
    script = f"""
import resource, signal, pljax
pljax.bootstrap(1.0, 1, 50, n_sims=10)
pljax.engine.checkpoint._SOONEST = 30  # so that one file meets the limit, however slow the run
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit({resource.RLIMIT_FSIZE}, (2_000_000, 2_000_000))
try:
    pljax.bootstrap(1.0, 1, 50, n_sims=300_000, checkpoint={str(tmp_path)!r})
except pljax.RunError as error:
    print(error)
"""
    assert "disk may be full" in python("-c", script, check=True).stdout
    resumed = pljax.bootstrap(1.0, 1, 50, n_sims=300_000, checkpoint=tmp_path)
    assert 0 < sum(simulated) < 300_000
    np.testing.assert_array_equal(resumed, pljax.bootstrap(1.0, 1, 50, n_sims=300_000))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"sampler": "rejection"},
        {"n_sims": 280},
        {"upper": 500},
        {"p_threshold": 0.9},
        {"values": VALUES[1:400]},
    ],
)
def test_changed_data_or_settings_never_reuse_stale_work(tmp_path, change):
    options = {"values": VALUES[:400], "cutoffs": [1, 2], "n_sims": 300}
    pljax.fit(**options, checkpoint=tmp_path)
    assert pljax.fit(**{**options, **change}, checkpoint=tmp_path) == pljax.fit(**{**options, **change})


def test_a_finished_batch_is_not_redone_but_a_changed_file_is(cli, tmp_path, simulated):
    (tmp_path / "in").mkdir()
    for index in range(3):
        np.savetxt(tmp_path / f"in/{index}.txt", VALUES[index::50], fmt="%d")
    command = ["fit", tmp_path / "in", "--search", "first", "--json"]
    first = cli(*command, "--checkpoint", tmp_path / "in/kept")
    simulated.clear()
    assert cli(*command, "--checkpoint", tmp_path / "in/kept").out == first.out
    assert not simulated
    np.savetxt(tmp_path / "in/0.txt", VALUES[7::50], fmt="%d")
    changed = cli(*command, "--checkpoint", tmp_path / "in/kept").objects
    assert changed[0]["scan"] == pljax.fit(VALUES[7::50], search="first").records()


def test_new_numerics_void_the_answers(tmp_path, simulated, monkeypatch):
    for numerics, work in [(calls.NUMERICS, 300), (calls.NUMERICS, 0), (calls.NUMERICS + 1, 300)]:
        monkeypatch.setattr(replicates, "NUMERICS", numerics)
        simulated.clear()
        pljax.fit(VALUES, cutoffs=1, n_sims=300, checkpoint=tmp_path)
        assert sum(simulated) == work


def test_a_new_version_of_the_readings_voids_them(tmp_path, monkeypatch):
    np.savetxt(tmp_path / "data.txt", VALUES[:50], fmt="%d")
    source, reads, read = folders.FileSource(str(tmp_path / "data.txt"), ReadOptions()), [], folders.read_named
    monkeypatch.setattr(folders, "read_named", lambda *arguments: reads.append(1) or read(*arguments))
    for version, total in [(7, 1), (7, 1), (8, 2)]:
        monkeypatch.setattr(folders, "READINGS_VERSION", version)
        pljax.fit_many([source], n_sims=1, checkpoint=tmp_path / "kept")
        assert len(reads) == total


def answers(first, stop):
    return [(number.to_bytes(16, "little"), np.arange(number % 7) + number) for number in range(first, stop)]


def write(folder, first, stop):
    with contextlib.closing(Checkpoint(folder)) as store:
        store.put(answers(first, stop))


def kept(store, stop):
    """The numbers of the answers that are there. None may be wrong."""
    found = [(number, store.get(token), answer) for number, (token, answer) in enumerate(answers(0, stop))]
    assert all(got is None or np.array_equal(got, answer) for _, got, answer in found)
    return [number for number, got, _ in found if got is not None]


@pytest.mark.parametrize(
    ("damage", "left"),
    [
        (lambda path: path.unlink(), 0),
        (lambda path: path.write_bytes(b""), 0),
        (lambda path: path.write_bytes(b"no checkpoint" * 99), 0),
        (lambda path: path.write_bytes(path.read_bytes()[:-5]), 9),
        (lambda path: path.write_bytes(path.read_bytes().replace(b"NUMPY", b"JUMPY", 1)), 9),
    ],
)
def test_a_torn_or_missing_file_costs_only_its_own_work(tmp_path, damage, left):
    write(tmp_path, 0, 10)
    (first,) = tmp_path.glob(SEGMENTS)
    write(tmp_path, 10, 20)
    damage(first)
    found = kept(Checkpoint(tmp_path), 20)
    assert (len(found), found[-10:]) == (10 + left, list(range(10, 20)))


def test_runs_share_a_folder_whose_files_stay_few_and_never_change(tmp_path):
    write(tmp_path, 0, 2)
    early, seen = Checkpoint(tmp_path), {}

    def run(number):
        write(tmp_path, 2 * number, 2 * number + 2)
        for path in tmp_path.glob(SEGMENTS):
            with contextlib.suppress(FileNotFoundError):
                assert seen.setdefault(path, content := path.read_bytes()) == content

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, range(1, 150)))
    assert len(list(tmp_path.iterdir())) < 45
    assert kept(Checkpoint(tmp_path), 300) == list(range(300))
    assert kept(early, 2) == [0, 1]  # its file was merged away meanwhile


@pytest.mark.quick
def test_format_2_stays_readable(tmp_path, simulated):
    fixtures = Path(__file__).parents[1] / "fixtures"
    segment = shutil.copy(fixtures / "checkpoint-format-2.answers", tmp_path / "pljax-0.answers")
    saved = pljax.load(fixtures / "fit-format-1.json")
    resumed = pljax.fit(saved.data, **saved.settings, checkpoint=tmp_path)
    assert [row.p for row in resumed.scan] == [row.p for row in saved.scan] and not simulated
    segment.write_bytes(b"pljax checkpoint 3\n")
    with pytest.raises(pljax.InputError, match="upgrade"):
        Checkpoint(tmp_path)


def test_replicates_that_numpy_drew_are_not_reused(tmp_path):
    """Commit 0da5395 wrote this checkpoint, for these three calls."""
    fixtures = Path(__file__).parents[1] / "fixtures"
    data = json.loads((fixtures / "release-0da5395.json").read_text())["data"]
    shutil.copy(fixtures / "checkpoint-0da5395.answers", tmp_path / "pljax-0.answers")
    assert stored(tmp_path) >= 4
    for call, name, options in [
        (pljax.fit, "headed", {"selection": "clauset", "n_sims": 64}),
        (pljax.fit, "sparse", {"law": "lognormal", "cutoffs": 20, "n_sims": 200}),
        (pljax.compare, "sparse", {"a": 9000, "n_sims": 200}),
    ]:
        assert call(*data[name], **options, checkpoint=tmp_path) == call(*data[name], **options)


def test_a_checkpoint_of_the_third_release_is_used(tmp_path):
    """Commit dff8510 wrote it, for this call. It holds the count of replicates, so none is drawn again."""
    shutil.copy(Path(__file__).parents[1] / "fixtures/checkpoint-dff8510.answers", tmp_path / "pljax-0.answers")
    before = stored(tmp_path)
    result = pljax.fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], cutoffs=1, n_sims=512, checkpoint=tmp_path)
    assert result.scan[0].p == 0.72265625 and stored(tmp_path) - before <= 1 <= before


def test_a_checkpoint_of_the_fourth_release_is_used(tmp_path):
    """Commit e59e57f wrote it, for these calls."""
    fixtures = Path(__file__).parents[1] / "fixtures"
    data = json.loads((fixtures / "release-e59e57f.json").read_text())["data"]
    shutil.copy(fixtures / "checkpoint-e59e57f.answers", tmp_path / "pljax-0.answers")
    before = stored(tmp_path)
    pljax.fit(*data["magnitudes"], magnitudes=True, cutoffs=2.0, n_sims=256, checkpoint=tmp_path)
    pljax.fit(*data["shifted"], cutoffs=6, n_sims=256, checkpoint=tmp_path)
    pljax.fit(*data["capped"], selection="clauset", n_sims=64, checkpoint=tmp_path)
    assert stored(tmp_path) == before >= 3


def test_a_checkpoint_of_the_fifth_release_is_used(tmp_path, simulated):
    """Commit 87128d4 wrote it, for these calls."""
    fixtures = Path(__file__).parents[1] / "fixtures"
    data = json.loads((fixtures / "release-87128d4.json").read_text())["data"]
    shutil.copy(fixtures / "checkpoint-87128d4.answers", tmp_path / "pljax-0.answers")
    work = [
        partial(pljax.fit, *data["shoulder"], search="first", seed=2),
        partial(pljax.fit, *data["zipf"], n_sims=300, seed=7),
        partial(pljax.fit, *data["bent"], law="lognormal", cutoffs=[3, 8], n_sims=400),
        partial(pljax.assess, *data["zipf"], n_resamples=0),
    ]
    resumed = [each(checkpoint=tmp_path) for each in work]
    assert not simulated
    assert resumed == [each() for each in work] and simulated


def test_a_damaged_file_of_format_1_is_reported_and_redone(tmp_path, caplog):
    (tmp_path / FORMAT_1_FILE).write_bytes(b"not a database" * 100)
    assert pljax.fit(VALUES, cutoffs=1, checkpoint=tmp_path) == pljax.fit(VALUES, cutoffs=1)
    assert "damaged" in caplog.text


@pytest.mark.quick
def test_format_1_stays_readable(tmp_path, simulated):
    fixtures = Path(__file__).parents[1] / "fixtures"
    shutil.copy(fixtures / "checkpoint-format-1.sqlite", tmp_path / FORMAT_1_FILE)
    saved = pljax.load(fixtures / "fit-format-1.json")
    resumed = pljax.fit(saved.data, **saved.settings, checkpoint=tmp_path)
    assert [row.p for row in resumed.scan] == [row.p for row in saved.scan]
    assert not simulated
    assert (tmp_path / FORMAT_1_FILE).read_bytes() == (fixtures / "checkpoint-format-1.sqlite").read_bytes()
    Checkpoint(tmp_path).close()
    assert len(list(tmp_path.glob(SEGMENTS))) == 1  # it is migrated once
    with contextlib.closing(sqlite3.connect(tmp_path / FORMAT_1_FILE)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(pljax.InputError, match="upgrade"):
        Checkpoint(tmp_path)
