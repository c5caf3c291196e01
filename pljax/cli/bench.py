"""The command bench."""

import argparse
import platform
import statistics
import time
from collections.abc import Callable
from typing import Any

import jax

from .. import api
from ..data.histogram import Histogram, tally
from ..engine.compiling import compilations
from ..engine.hardware import cores, discover, processor
from ..models.power_law.sampling import draws
from ..options import Sampler
from ..release import __version__

_BETA, _N = 1.1266, 21_966  # Kivi's novel at a = 1

Work = Callable[[int], int]
"""Runs at a given scale, and returns how many replicates that took."""


def _simulated(n: int, seed: int) -> Histogram:
    return tally(1 + next(draws(_BETA, 1, n, None, seed))[0].astype("int64"))


def _workloads(memory_limit: str | None) -> dict[str, Work]:
    run: dict[str, Any] = {"progress": False, "memory_limit": memory_limit}

    def ensemble(n: int, sampler: Sampler = "auto") -> Work:
        return lambda scale: len(api.bootstrap(_BETA, 1, n, n_sims=256 * scale, sampler=sampler, **run).ks)

    book = _simulated(_N, 0)
    small = [_simulated(500, seed) for seed in range(16)]

    def scan(scale: int) -> int:
        return sum(row.n_sims for row in api.fit(book, n_sims=250 * scale, **run).scan)

    def batch(scale: int) -> int:
        results = api.fit_many(small * scale, search="first", **run)
        return sum(row.n_sims for result in results for row in result.scan)

    return {
        "ensemble, N = 21,966": ensemble(_N),
        "ensemble, N = 1,000,000": ensemble(10**6),
        "ensemble, N = 100,000,000": ensemble(10**8),
        "rejection sampler, N = 21,966": ensemble(_N, "rejection"),
        "all cutoffs, N = 21,966": scan,
        "many data sets, N = 500": batch,
    }


def _timed(work: Work, scale: int) -> tuple[float, int]:
    started = time.perf_counter()
    replicates = work(scale)
    return time.perf_counter() - started, replicates


def _measure(work: Work, seconds: float) -> tuple[int, float]:
    """Grow the work until it fills the device for a while; return its size and median time."""
    work(1)
    scale = 1
    while _timed(work, scale)[0] < seconds / 6:
        scale *= 2
    runs = [_timed(work, scale) for _ in range(3)]
    return runs[0][1], statistics.median(elapsed for elapsed, _ in runs)


def _device_name() -> str:
    hardware = discover(None)
    if hardware.accelerator:
        return f"{len(hardware.devices)} x {hardware.devices[0].device_kind}"
    return f"CPU, {processor()[0]}, {cores()} cores"


def execute(arguments: argparse.Namespace) -> int:
    print(f"pljax {__version__}, JAX {jax.__version__}, Python {platform.python_version()}")
    print(f"Device: {_device_name()}; float64; beta = {_BETA}; medians of 3 compiled runs\n")
    print(f"| {'work':<30} | replicates | seconds | µs per replicate | replicates per second |")
    print(f"| {'-' * 30} | ---------: | ------: | ---------------: | --------------------: |", flush=True)
    for name, work in _workloads(arguments.memory_limit).items():
        count, seconds = _measure(work, arguments.seconds)
        figures = f"{count:>10,} | {seconds:>7.2f} | {1e6 * seconds / count:>16.1f} | {count / seconds:>21,.0f}"
        print(f"| {name:<30} | {figures} |", flush=True)
    seconds = sum(compilation.seconds for compilation in compilations)
    print(f"\nCompiling or loading {len(compilations)} kernels took {seconds:.1f} s, which is not in the table.")
    return 0
