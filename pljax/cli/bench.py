"""The command bench."""

import argparse
import platform
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from .. import api
from ..data.histogram import Histogram, tally
from ..engine.compiling import compilations
from ..engine.hardware import accelerator, cores, has_accelerator, processor
from ..models.power_law.sampling import draws
from ..options import Sampler
from ..release import __version__

_BETA, _N = 1.1266, 21_966  # Kivi's novel at a = 1

Work = Callable[[int], int]
"""Runs at a given scale, and returns how many replicates that took."""


def _simulated(n: int, seed: int) -> Histogram:
    return tally(1 + next(draws(_BETA, 1, n, None, seed))[0].astype("int64"))


def _workloads(device: str, memory_limit: str | None) -> dict[str, Work]:
    run: dict[str, Any] = {"progress": False, "memory_limit": memory_limit, "device": device}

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


class Timing(NamedTuple):
    replicates: int
    seconds: float
    compiling: float = 0.0


def _timed(work: Work, scale: int) -> Timing:
    """A run that had to compile says nothing about the device, so it is repeated."""
    before, started = len(compilations), time.perf_counter()
    found = Timing(work(scale), time.perf_counter() - started)
    if len(compilations) == before:
        return found
    compiling = sum(compilation.seconds for compilation in compilations[before:])
    again = _timed(work, scale)
    return again._replace(compiling=compiling + again.compiling)


def measure(work: Work, seconds: float) -> Timing:
    """Grow the work until it fills the device for a while, and give the median of three runs."""
    runs = [_timed(work, scale := 1)]
    while runs[-1].seconds < seconds / 6:
        runs.append(_timed(work, scale := 2 * scale))
    runs += [_timed(work, scale) for _ in range(2)]
    return Timing(runs[-1].replicates, statistics.median(r.seconds for r in runs[-3:]), sum(r.compiling for r in runs))


def _devices(wanted: str) -> dict[str, str]:
    """The names of those to measure. The CPU comes first, as what a GPU must beat."""
    found = {"cpu": f"CPU, {processor()[0]}, {cores()} cores"} if wanted != "gpu" else {}
    if wanted == "gpu" or (wanted == "auto" and has_accelerator()):
        gpu = accelerator(None)
        found["gpu"] = f"{len(gpu.devices)} x {gpu.name}"
    return found


def execute(arguments: argparse.Namespace) -> int:
    print(f"pljax {__version__}, JAX {jax.__version__}, Python {platform.python_version()}")
    on_cpu: dict[str, float] = {}
    for device, title in _devices(arguments.device).items():
        beside = bool(on_cpu)
        headings = ["replicates", "seconds", "µs per replicate", "replicates per second", "compiling, s"]
        headings += ["times the CPU"] if beside else []
        print(f"\nDevice: {title}; float64; beta = {_BETA}; medians of 3 compiled runs\n")
        print(f"| {'work':<30} | {' | '.join(headings)} |")
        print(f"| {'-' * 30} | {' | '.join('-' * (len(heading) - 1) + ':' for heading in headings)} |", flush=True)
        for name, work in _workloads(device, arguments.memory_limit).items():
            count, seconds, compiling = measure(work, arguments.seconds)
            rate = count / seconds
            cells = [f"{count:,}", f"{seconds:.2f}", f"{1e6 / rate:.2f}", f"{rate:,.0f}", f"{compiling:.1f}"]
            cells += [f"{rate / on_cpu.setdefault(name, rate):.1f}"]
            print(
                f"| {name:<30} | {' | '.join(c.rjust(len(h)) for c, h in zip(cells, headings, strict=False))} |",
                flush=True,
            )
    seconds = sum(compilation.seconds for compilation in compilations)
    print(f"\nCompiling or loading {len(compilations)} kernels took {seconds:.1f} s, which the speeds leave out.")
    return 0
