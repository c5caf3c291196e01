"""The choice of a device, against a mock accelerator."""

import os
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import jax
import pytest

import pljax
from pljax.cli import bench
from pljax.engine import auto, compiling, hardware
from pljax.engine.calls import Announcement, Call, ask
from pljax.engine.hardware import Hardware
from pljax.engine.run import Run


class Mock:
    """A CPU of so many threads, and a GPU that is so many times as fast as one of them."""

    def __init__(self, monkeypatch, threads, speed, fault=None):
        self.speed, self.fault, self.launching = speed, fault, set()
        gpu = Hardware((SimpleNamespace(platform="gpu", device_kind="Mock"),), 2**30, 2, accelerator=True)
        cpu = replace(hardware.discover(None), threads=threads)
        monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
        monkeypatch.setattr(hardware, "accelerator", lambda _: gpu)
        monkeypatch.setattr(hardware, "discover", lambda _: cpu)
        # Each thread has a clock of its own, which moves only by the mock's work.
        self.clock = threading.local()
        monkeypatch.setattr(auto, "time", SimpleNamespace(perf_counter=lambda: getattr(self.clock, "now", 0.0)))

    def say_where(self, requests, where):
        if where.accelerator:
            if self.fault:
                raise self.fault
            self.launching.add(threading.get_ident())
        self.clock.now = getattr(self.clock, "now", 0.0) + len(requests) / (self.speed if where.accelerator else 1)
        time.sleep(0.002)
        return ["gpu" if where.accelerator else "cpu"] * len(requests)

    def run(self, **options):
        """Where the calls of the last of many rounds were answered, and the devices that were used."""

        def recipe():
            calls = [Call(self.say_where, None, 1.0, replicates=1, movable=True)] * 40
            yield Announcement(calls * 8, "")
            for _ in range(8):
                found = yield from ask(calls)
                time.sleep(0.02)
            return set(found)

        running = Run(**options)
        return running.one(recipe()), running.devices


@pytest.fixture
def a_long_run(monkeypatch):
    monkeypatch.setattr(auto, "WORTH_A_TRIAL", 0.0)


@pytest.mark.parametrize(("threads", "speed", "where"), [(2, 8, "gpu"), (30, 300, "gpu"), (16, 8, "cpu")])
def test_a_trial_decides_and_says_what_it_found(monkeypatch, a_long_run, caplog, threads, speed, where):
    mock = Mock(monkeypatch, threads, speed)
    assert mock.run() == ({where}, ("CPU", "Mock") if where == "gpu" else ("CPU",))
    (notice,) = [text for text in caplog.messages if text.startswith("Using")]
    assert f"Mock was {speed / (threads + (not hardware.discover(None).strict)):.2g} times as fast" in notice
    assert len(mock.launching) <= 2


def test_a_short_run_never_touches_the_gpu(monkeypatch, caplog):
    mock = Mock(monkeypatch, 2, 100)
    monkeypatch.setattr(hardware, "accelerator", lambda _: pytest.fail("the GPU was started"))
    assert mock.run() == ({"cpu"}, ("CPU",)) and "too short" in caplog.text


def test_a_gpu_that_reports_many_multiprocessors_gets_wider_tiles(monkeypatch):
    for count, lanes in ((40, 2**14), (132, 2**16)):
        gpu = SimpleNamespace(platform="gpu", core_count=count, memory_stats=lambda: {"bytes_limit": 2**36})
        monkeypatch.setattr(hardware, "_accelerators", lambda gpu=gpu: (gpu,))
        assert hardware.accelerator(None).lanes(256, 2**15) == lanes


def test_a_failing_gpu_leaves_the_work_to_the_cpu(monkeypatch, a_long_run, caplog):
    assert Mock(monkeypatch, 2, 100, RuntimeError("no driver")).run()[0] == {"cpu"}
    assert "no driver" in caplog.text and "Using the CPU" in caplog.text


@pytest.mark.parametrize(("device", "name"), [("cpu", "CPU"), ("gpu", "Mock")])
def test_a_named_device_does_all_the_work(monkeypatch, a_long_run, device, name):
    assert Mock(monkeypatch, 2, 100).run(device=device) == ({device}, (name,))


def test_real_replicates_keep_their_p_on_the_other_device(
    monkeypatch, a_long_run, pretend_an_accelerator, caplog, kivi
):
    expected = pljax.fit(kivi, cutoffs=1, n_sims=60_000, device="cpu")
    pretend_an_accelerator()
    monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
    monkeypatch.setattr(auto, "_CLEAR_GAIN", 0.0)
    monkeypatch.setattr(auto._Gpu, "speed", lambda *_: 1.0)  # so that the trial ends before the run does
    assert pljax.fit(kivi, cutoffs=1, n_sims=60_000).scan == expected.scan and "device='cpu'" in caplog.text


@pytest.mark.parametrize("own", [{}, {"XLA_PYTHON_CLIENT_MEM_FRACTION": ".9"}, {"XLA_PYTHON_CLIENT_PREALLOCATE": "1"}])
def test_jax_starts_without_taking_a_gpus_memory_unless_the_user_has_a_setting(monkeypatch, own):
    def settings():
        return {name: value for name, value in os.environ.items() if name.startswith("XLA_PYTHON_CLIENT")}

    monkeypatch.setattr(os, "environ", own.copy())
    monkeypatch.setattr(hardware, "_started_in", [])
    monkeypatch.setattr(jax, "local_devices", lambda backend: [settings()])
    assert hardware._local_devices() == (own or {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"},) and settings() == own


ON_ANOTHER_DEFAULT = """
import jax, numpy as np, pljax
from jax._src import compiler
from pljax.engine import hardware
cpu, mock_gpu = jax.devices()
jax.config.update("jax_default_device", mock_gpu)
hardware._local_devices = lambda backend=None: (cpu,)
used, compile_it = set(), compiler.compile_or_get_cached
compiler.compile_or_get_cached = lambda *x, **y: used.update(d.id for d in x[2].flat) or compile_it(*x, **y)
law = pljax.Law("decay", lambda x, rate: -rate * x, {"rate": 0.1}, ["rate"])
pljax.fit(np.arange(1, 99) ** 2, law=law, cutoffs=1, n_sims=0, device="cpu")
print(used)
"""


@pytest.mark.slow
def test_a_users_law_stays_off_the_default_device(python):
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=2", "PLJAX_NO_CACHE": "1"}
    assert python("-c", ON_ANOTHER_DEFAULT, env=flags, check=True).stdout == "{0}\n"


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


def test_a_gpu_that_is_not_there(cli, kivi, monkeypatch):
    monkeypatch.setattr(hardware, "has_accelerator", lambda: False)
    hardware._accelerators.cache_clear()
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
