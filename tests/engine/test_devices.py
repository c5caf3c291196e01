"""The choice of a device, against a mock accelerator."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import jax
import pytest

import pljax
from pljax.cli import bench
from pljax.engine import backends, compiling, hardware
from pljax.engine.calls import Announcement, Call, ask
from pljax.engine.hardware import Hardware
from pljax.engine.run import Run

ENOUGH = 2 * backends.REPAID * backends.COMPILE_SECONDS
"""Modelled seconds of work from which two CPU threads give way to the GPU."""


def say_where(faults, hardware):
    if hardware.accelerator and faults[0]:
        raise faults[0]
    return ["gpu" if hardware.accelerator else "cpu"] * len(faults)


@pytest.fixture
def run_on(monkeypatch):
    gpu = Hardware((SimpleNamespace(platform="gpu", device_kind="Mock T4"),), 2**30, 2, accelerator=True)
    cpu = replace(hardware.discover(None), threads=2)
    monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
    monkeypatch.setattr(hardware, "accelerator", lambda _: gpu)
    monkeypatch.setattr(hardware, "discover", lambda _: cpu)

    def run(seconds, fault=None, **options):
        def recipe():
            calls = [Call(say_where, fault, seconds / 10, replicates=1, movable=True)] * 10
            yield Announcement(calls, "")
            return (yield from ask(calls))

        running = Run(**options)
        return set(running.one(recipe())), running.devices

    return run


@pytest.mark.parametrize(("share", "where", "name"), [(0.9, "cpu", "CPU"), (1.1, "gpu", "Mock T4")])
def test_the_estimate_decides_once_and_says_why(run_on, caplog, share, where, name):
    threads = set(threading.enumerate())
    assert run_on(share * ENOUGH) == ({where}, (name,))
    (notice,) = [text for text in caplog.messages if text.startswith("Using")]
    assert name in notice and "to compile" in notice
    assert not [thread for thread in set(threading.enumerate()) - threads if thread.daemon]


def test_many_cores_keep_work_on_which_the_gpu_is_estimated_to_be_slower(run_on, monkeypatch, caplog):
    cpu = replace(hardware.discover(None), threads=backends.CORES_OF["T4"] + 1)
    monkeypatch.setattr(hardware, "discover", lambda _: cpu)
    assert run_on(1000 * ENOUGH) == ({"cpu"}, ("CPU",)) and "Mock T4 an estimated" in caplog.text


def test_only_a_gpu_that_is_fast_in_float64_gets_wider_tiles():
    names = ("Tesla T4", "NVIDIA L4", "NVIDIA RTX A1000", "NVIDIA A100-SXM4-40GB", "NVIDIA H100 80GB HBM3")
    gpus = [Hardware((SimpleNamespace(platform="gpu", device_kind=x),), 2**33, 2, accelerator=True) for x in names]
    assert [gpu.lanes(256, 2**15) for gpu in gpus] == [2**14] * 3 + [2**16] * 2


def test_a_failing_gpu_leaves_the_work_to_the_cpu(run_on, caplog):
    assert run_on(2 * ENOUGH, RuntimeError("no driver"))[0] == {"cpu"}
    assert "no driver" in caplog.text and "Using the CPU" in caplog.text


@pytest.mark.parametrize(("device", "name", "seconds"), [("cpu", "CPU", 9 * ENOUGH), ("gpu", "Mock T4", 1)])
def test_a_named_device_does_all_the_work(run_on, device, name, seconds):
    assert run_on(seconds, device=device) == ({device}, (name,))


def test_real_replicates_keep_their_p_on_the_other_device(monkeypatch, pretend_an_accelerator, caplog, kivi):
    expected = pljax.fit(kivi, cutoffs=1, n_sims=3000, device="cpu")
    monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
    pretend_an_accelerator()
    monkeypatch.setattr(backends, "COMPILE_SECONDS", 0.0)
    assert pljax.fit(kivi, cutoffs=1, n_sims=3000).scan == expected.scan and "device='cpu'" in caplog.text


BROKEN_PLUGIN = """
from jax._src import xla_bridge
def start():
    raise RuntimeError("no driver")
xla_bridge.register_backend_factory("mock", start, priority=500, fail_quietly=False)
import pljax
print(pljax.fit([1, 2, 3, 8, 9], [6, 2, 2, 1, 1], cutoffs=1, n_sims=10, device=%r).devices)
"""


@pytest.mark.parametrize("device", ["auto", "cpu"])
def test_a_plugin_that_fails_to_start_leaves_the_cpu(python, device):
    done = python("-c", BROKEN_PLUGIN % device, env={"JAX_PLATFORMS": ""})
    assert done.stdout == "('CPU',)\n" and "no driver" in done.stderr


def test_the_result_and_the_bar_name_the_device(kivi, cli, tmp_path, capsys):
    result = pljax.fit(kivi, cutoffs=1, n_sims=50_000, progress=True)
    assert result.devices == ("CPU",) and "Ran on        CPU" in repr(result)
    assert "replicates on CPU" in capsys.readouterr().err
    result.save(tmp_path / "saved.json")
    assert cli("show", tmp_path / "saved.json", "--json").objects[0]["settings"]["devices"] == ["CPU"]


def test_a_gpu_that_is_not_there(cli, kivi):
    with pytest.raises(pljax.InputError, match="JAX finds none"):
        pljax.fit(kivi, device="gpu")
    with pytest.raises(pljax.InputError, match="device must be one of"):
        pljax.fit(kivi, device="tpu")
    assert cli("bench", "--device", "gpu").status == 2


@pytest.mark.parametrize(
    ("message", "error", "said"),
    [
        ("RESOURCE_EXHAUSTED: out of memory", pljax.RunError, "cannot be used .*out of memory"),
        ("UNIMPLEMENTED: F64 is not supported", pljax.InputError, "has no float64"),
    ],
)
def test_the_probe_tells_a_lack_of_float64_from_other_faults(monkeypatch, message, error, said):
    def refuse(*_):
        raise jax.errors.JaxRuntimeError(message)

    monkeypatch.setattr(jax, "local_devices", lambda backend: [SimpleNamespace(platform="tpu", device_kind="Mock")])
    monkeypatch.setattr(jax, "device_put", refuse)
    with pytest.raises(error, match=said):
        hardware.accelerator(None)


def test_a_gpus_two_threads_are_one_worker():
    assert (Hardware((None,), 1, 2, accelerator=True).capacity, Hardware((None,), 1, 2).capacity) == (1, 2)


def test_bench_does_not_take_a_compilation_for_a_full_device(monkeypatch):
    clock, seen = [0.0], set()

    def work(scale):
        if scale not in seen:
            seen.add(scale)
            bench.compilations.append(compiling.Compilation("mock", 9.0, False))
            clock[0] += 9.0
        clock[0] += scale / 2000
        return 256 * scale

    monkeypatch.setattr(bench, "compilations", [])
    monkeypatch.setattr(bench, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    assert bench.measure(work, 4.0) == pytest.approx((524_288, 1.024, 9.0 * 12))


FORKING = """
import multiprocessing, pljax
data = [1, 2, 3, 8, 9], [6, 2, 2, 1, 1]
pljax.fit(*data, n_sims=10)
with multiprocessing.get_context("fork").Pool(1) as pool:
    try:
        pool.apply_async(pljax.fit, data).get(60)
    except pljax.RunError as error:
        print(error)
"""


def test_a_fit_in_a_forked_process_says_what_to_do(python):
    said = python("-c", FORKING, check=True).stdout
    assert "'spawn'" in said and "fit_many" in said
