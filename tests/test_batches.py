import itertools
import json
import logging
from types import SimpleNamespace

import effort
import jax
import numpy as np
import pytest
from scipy import stats

import pljax
from pljax.engine import auto, hardware, progress
from pljax.recipes import early_stopping


def datasets(count):
    rng = np.random.default_rng(0)
    return [rng.zipf(rng.uniform(1.8, 3), rng.integers(30, 2000)) + rng.poisson(i % 4) for i in range(count)]


@pytest.mark.parametrize("search", ["all", "first"])
def test_a_result_ignores_its_batch_mates_and_the_order(search):
    data, options = datasets(12), {"search": search, "n_sims": 300}
    alone = [pljax.fit(values, **options).scan for values in data]
    assert [result.scan for result in pljax.fit_many(data, **options)] == alone
    keyed = pljax.fit_many({f"set {i}": data[i] for i in reversed(range(12))}, **options)
    assert list(keyed) == [f"set {i}" for i in reversed(range(12))]
    assert [keyed[f"set {i}"].scan for i in range(12)] == alone


def test_a_row_ignores_the_other_cutoffs():
    values = datasets(1)[0]
    assert pljax.fit(values, cutoffs=2).scan[0] == pljax.fit(values, cutoffs=[1, 2, 3]).scan[1]


def test_data_sets_with_one_tail_get_independent_streams():
    results = pljax.fit_many([([1, 5, 6, 9, 30], [k, 9, 4, 3, 1]) for k in range(1, 200)], cutoffs=5, n_sims=256)
    p = np.array([result.scan[0].p for result in results])
    assert p.std() == pytest.approx(results[0].scan[0].p_error, rel=0.2)


SCRIPT = """
import json, jax, numpy as np, pljax
data = [np.random.default_rng(i).zipf(2.0, 500) for i in range(3)]
rows = [r.records() for r in pljax.fit_many(data, n_sims=700)] + pljax.fit(data[0], selection="clauset").records()
print(json.dumps([jax.local_device_count(), rows, pljax.bootstrap(1.1, 1, 99, n_sims=1500).ks.tolist()]))
"""


@pytest.mark.slow
def test_several_devices_give_the_same_result(python, capsys):
    exec(SCRIPT, {})
    one, flags = json.loads(capsys.readouterr().out), {"XLA_FLAGS": "--xla_force_host_platform_device_count=3"}
    three = json.loads(python("-c", effort.IN_A_SCRIPT + SCRIPT, env=flags, check=True).stdout)
    assert (one[0], three[0]) == (1, 3)
    assert one[1:] == three[1:]


def test_a_memory_limit_narrows_the_tiles_and_keeps_the_result():
    values = datasets(1)[0]
    assert hardware.discover(2**21).lanes(256, 32768) < 256
    assert pljax.fit(values, memory_limit="2MiB").scan == pljax.fit(values).scan
    with pytest.raises(pljax.InputError, match="memory limit"):
        pljax.fit(values, memory_limit=100)


def test_an_accelerators_tile_follows_its_memory(monkeypatch):
    gpu = SimpleNamespace(platform="gpu", memory_stats=lambda: {"bytes_limit": 2**30})
    monkeypatch.setattr(hardware, "_accelerators", lambda: (gpu,))
    assert hardware.accelerator(None).lanes(256, 32768) == 8192
    assert hardware.accelerator(2**26).lanes(256, 32768) == 1024


def test_a_device_without_float64_leaves_the_work_to_the_cpu(monkeypatch, caplog):
    real = jax.local_devices
    narrow = SimpleNamespace(platform="tpu", device_kind="Narrow TPU")
    monkeypatch.setattr(jax, "local_devices", lambda backend=None: real(backend=backend) if backend else [narrow])
    monkeypatch.setattr(hardware, "_has_float64", lambda _: False)
    monkeypatch.setattr(auto, "WORTH_A_TRIAL", 0.0)
    result = pljax.fit([1, 2], [9, 1], n_sims=300_000)
    assert result.scan[0].beta == pytest.approx(2.9040855, abs=1e-6)
    assert "Narrow TPU has no float64" in caplog.text and result.devices == ("CPU",)


def test_bad_data_sets_get_an_error_and_the_others_go_on():
    results = pljax.fit_many({"empty": [], "good": datasets(1)[0], "flat": [3, 3], "negative": [1, -1]}, n_sims=50)
    assert results["good"].error is None and results["good"].scan
    for key, cause in [("empty", "empty"), ("flat", "single distinct"), ("negative", "negative")]:
        assert cause in results[key].error and cause in repr(results[key])
        assert (results[key].best, results[key].scan, results[key].name) == (None, (), key)


def test_an_endless_stream_is_taken_a_window_at_a_time():
    taken = itertools.count()
    stream = pljax.fit_iter((([1, 2, 5], [9 + i, 3, 1]) for i in taken), n_sims=5)
    assert [key for key, _ in itertools.islice(stream, 3)] == [0, 1, 2]
    stream.close()
    assert next(taken) <= 1000


def test_first_finds_the_same_cutoff_with_less_work():
    data = datasets(60)
    for full, first in zip(pljax.fit_many(data), pljax.fit_many(data, search="first"), strict=True):
        assert first.best == full.best
        assert first.best is None or first.scan[-1] == first.best
        assert all(row.n_sims == 40 for row, whole in zip(first.scan, full.scan, strict=False) if whole.p == 0)


@pytest.mark.slow
@pytest.mark.parametrize(("n_sims", "threshold"), [(1000, 0.2), (100, 0.2), (10_000, 0.05), (45, 0.9), (10**6, 0.2)])
def test_the_sequential_test_keeps_its_stated_risk(n_sims, threshold):
    """The worst case is a cutoff that the full test accepts by one replicate."""
    *early, last = early_stopping.looks(n_sims, threshold)
    needed = last.hopeless + 1
    assert (needed - 1) / n_sims <= threshold < needed / n_sims
    assert (
        sum(stats.hypergeom.cdf(look.hopeless, n_sims, needed, look.replicates) for look in early)
        <= early_stopping.RISK
    )
    rng, trials = np.random.default_rng(0), 1_000_000
    seen, used, dropped = np.zeros(trials, int), 0, np.zeros(trials, bool)
    for look in early:
        seen += rng.hypergeometric(needed - seen, n_sims - used - (needed - seen), look.replicates - used)
        used, dropped = look.replicates, dropped | (seen <= look.hopeless)
    assert dropped.mean() < 1e-3


def test_a_long_batch_and_a_long_search_say_so_too(monkeypatch, caplog):
    monkeypatch.setattr(progress, "LONG_SECONDS", 1e-4)
    with monkeypatch.context() as patch:
        patch.setattr(progress, "_PACE_SECONDS", -1e9)
        patch.setattr(progress.Progress, "consider", lambda *_: None)
        pljax.fit_many(datasets(1), n_sims=5)
        pljax.fit_many(datasets(1) * 400, n_sims=5)
    assert "will take about" in caplog.text
    caplog.clear()
    pljax.fit(np.ceil(np.random.default_rng(0).lognormal(8, 1, 900)), search="first", simulate_all=True)
    assert "will take about" in caplog.text and "--cutoffs log" in caplog.text


def test_a_long_scan_is_announced_with_the_faster_options(monkeypatch, caplog):
    with caplog.at_level(logging.WARNING, "pljax"):
        pljax.fit(datasets(1)[0])
        assert not caplog.text
        monkeypatch.setattr(progress, "LONG_SECONDS", 0.0)
        pljax.fit(datasets(1)[0])
    assert "will take about" in caplog.text and "--search first" in caplog.text and "--cutoffs log" in caplog.text
    with caplog.at_level(logging.WARNING, "pljax"):
        pljax.assess(datasets(1)[0], n_resamples=3)
    assert "--resamples" in caplog.text


def test_an_assessment_ignores_its_block():
    data = [*datasets(9), np.append(np.random.default_rng(19).poisson(8, 3000), 10**6), [1, 1, 2]]
    unsaid = {"name": None, "settings": None}  # which name the devices that the whole batch used
    alone = [pljax.assess(values, n_sims=0)._json_object() | unsaid for values in data]
    assert [x._json_object() | unsaid for x in pljax.assess_many(data, n_sims=0)] == alone


def test_without_replicates_a_fit_has_estimates_and_an_assessment_its_verdict(kivi, cli, tmp_path):
    tested, bare = pljax.fit(kivi, n_sims=20), pljax.fit(kivi, n_sims=0)
    assert bare.best is None and {(row.p, row.n_sims) for row in bare.scan} == {(None, 0)}
    assert [(row.a, row.beta, row.ks) for row in bare.scan] == [(row.a, row.beta, row.ks) for row in tested.scan]
    full, quick = pljax.assess(kivi, n_resamples=0), pljax.assess(kivi, n_sims=0)
    assert (quick.verdict, quick.bend, quick.tail.beta) == (full.verdict, full.bend, full.tail.beta)
    for result in (bare, quick):
        result.save(tmp_path / "saved.json")
        assert pljax.load(tmp_path / "saved.json") == result and "reject" not in repr(result)
        result.plot()
    for name in "ab":
        np.savetxt(tmp_path / f"{name}.txt", np.repeat(kivi.values, kivi.counts), fmt="%d")
    for command, *more in (["fit"], ["assess", "--report", tmp_path / "page.html"]):
        for files in (["a.txt"], ["a.txt", "b.txt"]):
            done = cli(command, *(tmp_path / x for x in files), "--sims", "0", "--output", tmp_path / "out.csv", *more)
            assert done.status == 0 and "accept" not in done.out + done.err
    with pytest.raises(pljax.InputError, match="n_sims"):
        pljax.uncertainty(kivi, n_sims=0)
