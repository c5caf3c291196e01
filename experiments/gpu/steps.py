"""The steps of ``experiments/gpu_run.py``. Each runs in a process of its own, and prints rows for the table."""

import json
import platform
import resource
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import jax
import numpy as np

import pljax
from experiments.gpu_run import MARK, ROOT
from pljax.engine import compiling, hardware, tiles
from pljax.engine.calls import digest
from pljax.models.power_law import costs
from pljax.models.power_law.jobs import KEPT_ROWS, DiscreteJob, RealJob
from pljax.models.power_law.ways import DRAWN_TWICE, ByHeadAndTail, OfRealValues, Rough

IS_REHEARSAL = "--rehearse" in sys.argv
KIVI = pljax.read(ROOT / "experiments/kivi-spectrum.csv")
KERNELS = {
    *("by_head_and_tail", "by_rough_tail", "by_rejection", "by_chunks", "exactly", "fit_tails", "fit_real_tails"),
    *("fit_bends", "fit_bins", "fit_samples", "evaluate_laws", "refit_batches", "gains_on_grid", "fit_exponents"),
    *("multiplied_distances", "least_whole_distance", "least_real_distance", "histograms", "multinomial"),
}
"""Those that the step ``kernels`` must reach."""


def report(what: str, figure: object, holds: bool | None = None) -> None:
    print(MARK + json.dumps([what, str(figure), "" if holds is None else "ok" if holds else "FAILS"]))


def side_by_side(works: list[Callable[[], Any]]) -> list[Any]:
    """So that their kernels compile on many cores."""
    with ThreadPoolExecutor(min(hardware.cores(), 8)) as pool:
        return list(pool.map(lambda work: work(), works))


def device() -> None:
    report("versions", f"Python {platform.python_version()}, JAX {jax.__version__}, pljax {pljax.__version__}")
    report("CPU", f"{hardware.processor()[0]}, {hardware.cores()} cores")
    if not (IS_REHEARSAL or hardware.has_accelerator()):
        return report("JAX finds a GPU", "no", False)
    gpu = hardware.accelerator(None)
    report("GPU", f"{len(gpu.devices)} x {gpu.name}; {'wide' if gpu.is_large else 'usual'} tiles", True)


def kivi() -> None:
    best = pljax.fit(KIVI, device="gpu").best
    report("Kivi's a* and beta", f"{best.a}, {best.beta:.3f}", (best.a, round(best.beta, 3)) == (1, 1.127))


def cache() -> None:
    pljax.fit(KIVI, device="gpu")
    loaded = [each.cached for each in compiling.compilations]
    report("kernels that a new process finds in the cache", f"{sum(loaded)} of {len(loaded)}", all(loaded))


def pins() -> None:
    """Those of the paper's recipe. The releases drew the others' replicates differently, or from two seeds."""

    def differences(data: Any, options: dict[str, Any], expected: dict[str, Any]) -> tuple[bool, float]:
        result = pljax.fit(*data, **options, device="gpu")
        same = [[row.a, row.upper, row.n_tail, row.n_sims, row.p] for row in result.scan] == [
            x[:5] for x in expected["rows"]
        ]
        figures = np.array([(row.beta, row.ks) for row in result.scan]), [row[5:] for row in expected["rows"]]
        return same and [result.best.a, result.best.upper] == expected["best"], np.abs(
            np.subtract(*figures)
        ).max() if same else 0.0

    works = []
    for path in sorted(ROOT.glob("tests/fixtures/release-*.json")):
        release = json.loads(path.read_text())
        for case in (case for case in release["cases"] if case["call"] == "fit"):
            named = case["options"].keys()
            if not (named & {"law", "selection"} or named >= {"continuous", "top_coded"}):
                works.append(partial(differences, release["data"][case["data"]], case["options"], case["expected"]))
    same, off = zip(*side_by_side(works[:: 4 if IS_REHEARSAL else 1]), strict=True)
    report("pinned fits that keep their a* and p", f"{sum(same)} of {len(same)}", all(same))
    report("the most that their beta or KS moves", f"{max(off):.1e}", max(off) <= 1e-7)


def _workloads() -> list[Callable[[], Any]]:
    rng, on_gpu = np.random.default_rng(0), {"device": "gpu", "n_sims": 80}
    whole, real, edges = rng.zipf(2.1, 2000), 1 + rng.pareto(1.3, 3000), 2.0 ** np.arange(14)
    far = np.ceil(5000 * real[:900])
    return [
        lambda: pljax.assess(whole, n_resamples=8, **on_gpu),
        lambda: pljax.compare(whole, a=1, **on_gpu),
        lambda: pljax.compare_exponents([whole, whole[:900]], a=1, **on_gpu),
        lambda: pljax.fit(whole, cutoffs=1, sampler="rejection", **on_gpu),
        lambda: pljax.fit(whole, cutoffs=1, upper=50, **on_gpu),
        lambda: pljax.fit(whole, cutoffs=1, dependent=True, **on_gpu),
        lambda: pljax.fit(whole, selection="clauset", **on_gpu),
        lambda: pljax.fit(far, cutoffs=5000, **on_gpu),
        lambda: pljax.fit(real, cutoffs=[1, 2], continuous=True, **on_gpu),
        lambda: pljax.fit(real[:100], selection="clauset", continuous=True, **on_gpu),
        lambda: pljax.bootstrap(1.3, 1, 100, continuous=True, **on_gpu),
        lambda: pljax.fit(pljax.binned(edges, np.histogram(real, edges)[0], continuous=True), **on_gpu),
    ]


def kernels() -> None:
    """The first tile of each program is run again on the CPU. A draw on the edge of a bin may fall the other way."""
    run_tile, cpu, shares, seen = tiles.run_tile, hardware.discover(None).first_device(), {}, set()

    def on_both(program: compiling.Program, tile: np.ndarray, shared: list[Any], where: Any, used: int) -> Any:
        found = run_tile(program, tile, shared, where, used)
        if where.accelerator and program not in seen:
            seen.add(program)
            lanes = min(used, 256)
            plain = program._replace(lanes=lanes, burst_factor=0, single_function=False)
            expected = run_tile(plain, tile[:, :lanes].copy(), list(map(np.asarray, shared)), cpu, lanes)
            within = 1e-6 + np.max(np.nan_to_num(getattr(expected, "slack", 0.0), posinf=0.0))
            pairs = zip(*map(jax.tree.leaves, (found, expected)), strict=True)
            agree = [np.isclose(x[..., :lanes], y, 1e-5, within, equal_nan=True).mean() for x, y in pairs]
            shares.setdefault(program.kernel.__name__, []).append(min(agree))
        return found

    with mock.patch.object(tiles, "run_tile", on_both):
        side_by_side(_workloads())
    for name in sorted(KERNELS | shares.keys()):
        least = min(shares.get(name, [0.0]))
        report(
            f"`{name}` agrees with the CPU",
            f"{least:.1%} of its worst output" if name in shares else "not run",
            least >= 0.98,
        )


def slack() -> None:
    def used_up(kind: Any, job: Any, rough: Rough) -> float:
        parts, gpu = [(job, range(256 if IS_REHEARSAL else 4096))], hardware.accelerator(None)
        exact, found = (kind(False, own).draw(parts, gpu) for own in (None, rough))
        return float(np.nanmax(np.abs(exact.ks - found.ks) / (found.slack + 1e-8)))

    works = [
        partial(used_up, kind, job(beta, a, None, n, "auto", digest(beta, a, n)), rough)
        for beta in (0.3, 1.13, 9.0)
        for kind, job, a, n, rough in [
            (ByHeadAndTail, DiscreteJob, 1, 22_000, DRAWN_TWICE),
            (ByHeadAndTail, DiscreteJob, 10**12, 700, DRAWN_TWICE),
            (ByHeadAndTail, DiscreteJob, 10**9, 700, Rough(KEPT_ROWS)),
            (OfRealValues, RealJob, 1, 700, Rough(KEPT_ROWS)),
        ]
    ]
    worst = max(side_by_side(works))
    report("the largest error of a rough distance, over its slack", f"{worst:.2f}", worst <= 1)


class Watch:
    """For how long some tile was on the GPU, as the host sees it, and how full the tiles were."""

    def __init__(self) -> None:
        self.busy = self._since = 0.0
        self.used = self.lanes = self._running = 0
        self._lock = threading.Lock()

    @contextmanager
    def watching(self) -> Iterator[None]:
        called = tiles._called

        def timed(run: Any, program: compiling.Program, *rest: Any) -> Any:
            with self._lock:
                self._since, self._running = self._since if self._running else time.perf_counter(), self._running + 1
                self.used, self.lanes = self.used + rest[-1], self.lanes + program.lanes
            try:
                return called(run, program, *rest)
            finally:
                with self._lock:
                    self._running -= 1
                    self.busy += 0 if self._running else time.perf_counter() - self._since

        with mock.patch.object(tiles, "_called", timed):
            yield


def _timed(work: Callable[[int], Any], count: int) -> tuple[float, Any, Watch]:
    """After a small run that compiles. If the large one still compiled something, it is run again."""
    work(max(count // 20, 2))
    while True:
        before, started = len(compiling.compilations), time.perf_counter()
        with (watch := Watch()).watching():
            found = work(count)
        if len(compiling.compilations) == before:
            return time.perf_counter() - started, found, watch


def race(what: str, work: Callable[[str, int], Any], count: int, on_cpu: int, unit: tuple[str, float]) -> None:
    """``work`` takes the device and how many items to do. With as many on both, their answers must be the same."""
    before = len(compiling.compilations)
    seconds, found, watch = _timed(partial(work, "gpu"), count)
    compiled = compiling.compilations[before:]
    cpu_seconds, expected, _ = _timed(partial(work, "cpu"), on_cpu)
    gpu, cpu = seconds / count / unit[1], cpu_seconds / on_cpu / unit[1]
    figures = [
        f"{float(f'{gpu:.3g}'):,.10g} {unit[0]} each, {cpu / gpu:.2f} times as fast as {hardware.cores()} cores",
        f"busy {watch.busy / seconds:.0%}, tiles {watch.used / watch.lanes:.0%} full",
        f"{len(compiled)} kernels compiled in {sum(each.seconds for each in compiled):.0f} s",
    ]
    report(what, "; ".join(figures), found == expected if count == on_cpu else None)


def _memory() -> None:
    on_gpu = (hardware.accelerator(None).devices[0].memory_stats() or {}).get("peak_bytes_in_use", 0) / 2**30
    on_host = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    report("peak memory", f"{on_gpu:.2f} GiB of the GPU, {on_host:.2f} GiB of the host")


def ensembles() -> None:
    def of_kivi(sampler: str, where: str, count: int) -> None:
        pljax.fit(KIVI, cutoffs=1, n_sims=count, sampler=sampler, device=where)

    scale, real = 1000 if IS_REHEARSAL else 1, 1 + np.random.default_rng(0).pareto(1.3, 1000)
    compete = partial(race, unit=("ns", 1e-9))
    compete("a replicate of Kivi", partial(of_kivi, "auto"), 10**7 // scale, 2 * 10**6 // scale)
    with mock.patch.object(costs, "_MOST_ROUGH_POINTS", 0):
        compete("the same without the rough pass", partial(of_kivi, "auto"), 10**7 // scale, 10**6 // scale)
    compete("the same by rejection", partial(of_kivi, "rejection"), 10**5 // scale, 2 * 10**4 // scale)
    compete(
        "a replicate of 1,000 real values",
        lambda where, count: pljax.fit(real, cutoffs=1, continuous=True, n_sims=count, device=where),
        5 * 10**6 // scale,
        10**6 // scale,
    )
    _memory()


def _batch(call: Callable[..., Any], answer: Callable[[Any], Any], **options: Any) -> None:
    samples = list(np.random.default_rng(0).zipf(2.0, (20 if IS_REHEARSAL else 2000, 1000)))

    def work(where: str, count: int) -> list[Any]:
        return list(map(answer, call(samples[:count], device=where, **options)))

    race(f"`{call.__name__}` of {len(samples):,} data sets", work, len(samples), len(samples), ("ms", 1e-3))
    _memory()


def _a_and_p(result: pljax.Result) -> Any:
    return result.best and (result.best.a, result.best.p)


STEPS: dict[str, Callable[[], None]] = {
    **{step.__name__: step for step in (device, kivi, cache, pins, kernels, slack, ensembles)},
    "fit": partial(_batch, pljax.fit_many, _a_and_p, search="first"),
    "assess": partial(_batch, pljax.assess_many, lambda found: _a_and_p(found.fit), n_resamples=0),
    "compare": partial(_batch, pljax.compare_many, lambda found: found.a, a=1, rivals=["discrete_pareto", "sibuya"]),
}

if __name__ == "__main__":
    if IS_REHEARSAL:
        hardware._ACCELERATOR_LANES = 256
        hardware.accelerator = lambda _: replace(hardware.discover(2**28), threads=2, accelerator=True)
    STEPS[sys.argv[1]]()
