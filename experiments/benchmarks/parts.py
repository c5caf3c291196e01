"""Single parts of pljax, each beside what it is measured against, once compiled.

python experiments/benchmarks/parts.py [sampling] [widest] [scaling] [cluster] [tiles] [table]
"""

import resource
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import jax
import numpy as np

import pljax
from experiments.benchmarks.batches import CALLS, samples
from experiments.common import compiled_seconds, header, introduce, row
from experiments.studies.ending_families import ending
from pljax.engine import hardware
from pljax.engine import tiles as tiling


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def sampling() -> None:
    header("CPU seconds for a million values", "NumPy's `zipf`", "`sample`", "under `jit` and `vmap`")
    keys = jax.random.split(jax.random.key(0), 1000)
    for beta in (0.3, 1.0, 2.0):
        law = pljax.DiscretePowerLaw(beta)
        works = [partial(np.random.default_rng(0).zipf, beta + 1, 10**6), partial(law.sample, keys[0], 10**6)]
        works.append(partial(jax.jit(jax.vmap(partial(law.sample, shape=1000))), keys))
        jax.block_until_ready([work() for work in works])
        row(f"beta = {beta}", *(f"{cpu_seconds(lambda w=work: jax.block_until_ready(w()), 10):.3f}" for work in works))


def widest() -> None:
    rng = np.random.default_rng(0)
    sizes = np.append(rng.lognormal(6.3, 0.7, 2600), rng.lognormal(9, 1.6, 600))
    header('`compare(a="widest")` of 3,200 large values', "seconds")
    for name, values in (("whole", np.ceil(sizes)), ("real", sizes)):
        row(name, f"{compiled_seconds(partial(pljax.compare, values, a='widest', continuous=name == 'real'), 1):.1f}")


def scaling() -> None:
    header("CPU milliseconds for an assessment", "with `n_sims=0`", "then reading `scaling`")
    rng, draw = np.random.default_rng(0), ending(1.5, "an exponential end", 1000).draw
    for name, sets in (
        ("1,000 Zipf values", samples(500)),
        ("30,000 that end", [draw(rng, 30_000) for _ in range(50)]),
    ):
        found, assess = pljax.assess_many(sets, n_sims=0), partial(pljax.assess_many, sets, n_sims=0)
        times = cpu_seconds(assess), cpu_seconds(lambda found=found: [each.scaling for each in found])
        row(name, *(f"{1e3 * each / len(sets):.2f}" for each in times))


def cluster() -> None:
    """The scheduler runs in the caller's process here, so its time is counted too."""
    from distributed import Client

    header("2,000 samples on two workers", "the caller's CPU milliseconds for each", "elapsed")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        for name, (function, options) in CALLS.items():
            work = partial(getattr(pljax, function), samples(2000), client=client, **options)
            work()
            started = time.perf_counter()
            row(name, f"{cpu_seconds(work) / 2:.2f}", f"{(time.perf_counter() - started) / 2:.2f}")


def tiles() -> None:
    """The tiles that a large GPU would get. They are counted, and then run on the CPU without their padding."""
    cpu, run_tile = hardware.discover(None), tiling.run_tile
    gpu = replace(cpu, memory=20 * 2**30, threads=2, accelerator=True, is_large=True)
    used, lanes = Counter[str](), Counter[str]()

    def counting(program: Any, tile: np.ndarray, shared: list[Any], _: Any, filled: int) -> Any:
        used[program.kernel.__name__] += filled
        lanes[program.kernel.__name__] += program.lanes
        width = min(program.lanes, 64)
        narrow = program._replace(lanes=width, burst_factor=0)
        parts = [(tile[:, at : at + width].copy(), min(width, filled - at)) for at in range(0, filled, width)]
        return tiling.joined([run_tile(narrow, part, shared, cpu, own) for part, own in parts])

    header("2,000 samples in an H100's tiles", "how full they are")
    with mock.patch.object(hardware, "accelerator", lambda _: gpu), mock.patch.object(tiling, "run_tile", counting):
        for name, (function, options) in list(CALLS.items())[1:]:
            used.clear(), lanes.clear()
            getattr(pljax, function)(samples(2000), device="gpu", **options)
            row(name, ", ".join(f"`{kernel}` {used[kernel] / lanes[kernel]:.0%}" for kernel in used))


def table() -> None:
    rng = np.random.default_rng(0)
    stream = pljax.fit_iter((rng.zipf(2.0, 100) for _ in range(10**6)), cutoffs=1, n_sims=1)
    started, found = time.perf_counter(), pljax.to_pandas(stream)
    taken, size = time.perf_counter() - started, found.memory_usage(deep=True).sum() / 2**30
    header("`to_pandas` of a stream", "seconds", "GiB of the table", "peak GiB")
    row(
        "a million fits",
        f"{taken:.0f}",
        f"{size:.2f}",
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f}",
    )


if __name__ == "__main__":
    introduce()
    for part in (table, sampling, widest, scaling, cluster, tiles):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
