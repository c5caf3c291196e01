"""device="auto" against a mock accelerator, whose compile time and speed each test sets.

The mock's work is a sleep. The tests add up the sleeps that the answer had to wait for, and read no clock.
"""

import threading
import time
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import jax
import pytest

import pljax
from pljax.cli import bench
from pljax.engine import compiling, hardware, race
from pljax.engine.hardware import Hardware
from pljax.engine.pieces import Piece, ask
from pljax.engine.run import Run

CPU_SECONDS = 0.01
EXPECTED_COMPILATION = 0.2
CLOCK = threading.local()
"""What the race reads as the time: the sleeps that its thread has asked for, however busy the real machine is."""


@dataclass
class Machine:
    compile_seconds: float
    speed: float
    """Of the GPU, over one CPU thread's."""
    fault: Exception | None = None
    compiled: set = field(default_factory=set)
    log: list = field(default_factory=list)

    def work(self, what, seconds):
        self.log.append((what, seconds, threading.current_thread().name == race.THREAD))
        CLOCK.now = getattr(CLOCK, "now", 0.0) + seconds
        time.sleep(seconds)

    def waited(self):
        """Two threads share the CPU, a compilation takes one of them, and the GPU takes one tile at a time."""
        return sum(
            seconds / (1 if what == "gpu" else 2) for what, seconds, aside in self.log if what != "gpu" or not aside
        )


@dataclass(frozen=True)
class Sleep(Piece):
    machine: Machine
    number: int
    shape: int = 0
    lanes, lane_cost, movable = 1, 0.1, True

    def tile_lanes(self, hardware):
        return 16 if hardware.accelerator else 1

    @classmethod
    def run(cls, pieces, hardware):
        machine, shape = pieces[0].machine, max(piece.shape for piece in pieces)
        if hardware.accelerator and shape not in machine.compiled:
            if not hardware.patient:
                raise compiling.NotCompiled
            if machine.fault:
                raise machine.fault
            machine.work("compile", machine.compile_seconds)
            machine.compiled.add(shape)
        where, speed = ("gpu", machine.speed) if hardware.accelerator else ("cpu", 1)
        machine.work(where, len(pieces) * CPU_SECONDS / speed)
        return [(piece.number, where) for piece in pieces]


@pytest.fixture
def run_on(monkeypatch):
    gpu = Hardware((SimpleNamespace(platform="gpu", device_kind="Mock T4"),), 2**30, 2, accelerator=True)
    cpu = replace(hardware.discover(None), threads=2)
    monkeypatch.setattr(race, "COMPILE_SECONDS", EXPECTED_COMPILATION)
    monkeypatch.setattr(race, "time", SimpleNamespace(perf_counter=lambda: getattr(CLOCK, "now", 0.0)))
    monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
    monkeypatch.setattr(hardware, "accelerator", lambda _: gpu)
    monkeypatch.setattr(hardware, "discover", lambda _: cpu)

    def run(machine, count, new_shape_from=10**9, **options):
        running = Run(**options)
        answers = running.one(lambda _: ask(Sleep(machine, i, i >= new_shape_from) for i in range(count)))
        assert [number for number, _ in answers] == list(range(count))
        return [where for _, where in answers], running.devices

    return run


@pytest.mark.parametrize("count", [10, 60, 110, 300])
@pytest.mark.parametrize(("compile_seconds", "speed"), [(0.2, 20), (0.2, 0.5), (0.02, 1.5), (0.2, 2.5)])
def test_no_job_takes_a_fifth_longer_than_on_the_cpu(run_on, count, compile_seconds, speed):
    machine = Machine(compile_seconds, speed)
    run_on(machine, count)
    assert machine.waited() <= 1.2 * count * CPU_SECONDS / 2


def test_a_short_job_never_touches_the_gpu(run_on):
    machine = Machine(0.0, 1000)
    assert run_on(machine, 15) == (["cpu"] * 15, ("CPU",)) and not machine.compiled


@pytest.mark.parametrize(("speed", "last", "devices"), [(20, "gpu", ("CPU", "Mock T4")), (0.5, "cpu", ("CPU",))])
def test_a_long_job_ends_up_on_the_faster_device(run_on, speed, last, devices):
    machine = Machine(0.2, speed)
    where, used = run_on(machine, 400)
    assert (where[0], set(where[-100:]), used, machine.compiled) == ("cpu", {last}, devices, {0})


def test_the_answer_never_waits_for_a_compilation(run_on):
    machine = Machine(3600, 20)
    assert set(run_on(machine, 200)[0]) == {"cpu"} and race.contest_is_running() and not machine.compiled


def test_nor_for_that_of_another_shape(run_on):
    machine = Machine(0.1, 20)
    where, _ = run_on(machine, 800, new_shape_from=300)
    assert all(aside for what, _, aside in machine.log if what == "compile")
    assert (where[270], where[305], where[-1]) == ("gpu", "cpu", "gpu")


def test_a_failing_gpu_leaves_the_work_to_the_cpu(run_on, caplog):
    assert set(run_on(Machine(0.0, 20, RuntimeError("no driver")), 200)[0]) == {"cpu"}
    assert "no driver" in caplog.text and "stays on the CPU" in caplog.text


@pytest.mark.parametrize(("device", "name"), [("cpu", "CPU"), ("gpu", "Mock T4")])
def test_a_named_device_does_all_the_work(run_on, device, name):
    assert run_on(Machine(0.0, 20), 150, device=device) == ([device] * 150, (name,))


def test_real_replicates_that_move_keep_their_p(monkeypatch, kivi):
    expected, shaped = pljax.fit(kivi, cutoffs=1, n_sims=300_000, device="cpu"), []
    gpu = replace(hardware.discover(2**24), accelerator=True)
    monkeypatch.setattr(hardware, "has_accelerator", lambda: True)
    monkeypatch.setattr(hardware, "accelerator", lambda _: gpu)
    pljax.fit(kivi, cutoffs=1, n_sims=10, device="gpu")  # so that the contest is soon over
    monkeypatch.setattr(race, "COMPILE_SECONDS", 0.0001)
    monkeypatch.setattr(race.Race, "_is_won", lambda _, contest: contest.gpu is not None and not shaped.append(1))
    assert pljax.fit(kivi, cutoffs=1, n_sims=300_000).scan == expected.scan and shaped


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
