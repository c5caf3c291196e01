"""Many data sets at once, beside the last release: where the time goes, and the peak memory.

    python experiments/benchmarks/batches.py [part of a row's name ...]

Each figure is from a process of its own, once the kernels are compiled. All but the elapsed time is CPU time. That of
the kernels is shared out among them by how long each has run.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

STUDY_OF_2016 = {"a": 1, "rivals": ["discrete_pareto", "sibuya"]}
CALLS: dict[str, tuple[str, dict[str, Any]]] = {
    "`fit_many(cutoffs=1, n_sims=1)`": ("fit_many", {"cutoffs": 1, "n_sims": 1}),
    '`fit_many(search="first")`': ("fit_many", {"search": "first"}),
    "`assess_many(n_resamples=0)`": ("assess_many", {"n_resamples": 0}),
    "`compare_many`, the 2016 study's laws": ("compare_many", STUDY_OF_2016),
}
REPLICATES = ("by_head_and_tail", "by_rough_tail", "refit_batches")


def samples(count: int) -> list[np.ndarray]:
    return list(np.random.default_rng(0).zipf(2.0, (count, 1000)))


def novels(data: str, copies: int) -> list[tuple[np.ndarray, np.ndarray]]:
    books = defaultdict(list)
    with open(Path(data, "corpora/novel-spectra.csv"), encoding="utf-8") as table:
        for record in (record for record in csv.DictReader(table) if record["unit"] == "word"):
            books[record["book"]].append((int(record["frequency"]), int(record["types"])))
    return [tuple(np.array(rows).T) for rows in books.values()] * copies


def clock_the_workers() -> Counter[str]:
    """The CPU time of their threads outside the kernels, and the time for which each kind of kernel has run."""
    from pljax.engine import backends, tiles

    seconds, lock = Counter[str](), threading.Lock()

    def timed(function: Callable[..., Any], first: Any, *rest: Any) -> Any:
        cpu, wall = time.thread_time(), time.perf_counter()
        found = function(first, *rest)
        with lock:
            seconds["outside"] += (time.thread_time() - cpu) * (-1 if hasattr(first, "kernel") else 1)
            if hasattr(first, "kernel"):
                seconds["replicates" if first.kernel.__name__ in REPLICATES else "other"] += time.perf_counter() - wall
        return found

    backends.run_task, tiles.run_tile = partial(timed, backends.run_task), partial(timed, tiles.run_tile)
    return seconds


def measure(call: str, kind: str, count: str, data: str) -> None:
    """Runs in the process that is measured. It prints milliseconds for each data set."""
    import pljax

    workers, (function, options) = clock_the_workers(), CALLS[call]
    datasets = samples(int(count)) if kind == "samples" else novels(data, int(count))
    analyse: Callable[..., Any] = getattr(pljax, function)
    analyse(datasets[:209], **options)
    workers.clear()
    clocks = time.perf_counter, time.process_time, time.thread_time
    before = [clock() for clock in clocks]
    results = analyse(datasets, **options)
    elapsed, cpu, main = (clock() - start for clock, start in zip(clocks, before, strict=True))
    gib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    started = time.perf_counter()
    rows = [result._flat_row() for result in results]
    outside, in_kernels = main + workers["outside"], workers["replicates"] + workers["other"]
    figures = {name: (cpu - outside) * workers[name] / in_kernels for name in ("replicates", "other")}
    figures |= {"outside": outside, "main": main, "elapsed": elapsed}
    figures["reading"] = time.perf_counter() - started
    answers = [[row.get(key) for key in ("a", "p", "best_law")] for row in rows]
    print(json.dumps({**{name: 1e3 * x / len(rows) for name, x in figures.items()}, "gib": gib, "answers": answers}))


def main(scratch: Path) -> None:
    from experiments.common import DATA, ROOT, header, introduce, release_in, row

    def measured(source: Path, *arguments: object) -> dict[str, Any]:
        command = [sys.executable, "-P", __file__, "--measure", *map(str, arguments), str(DATA)]
        environment = {**os.environ, "PYTHONPATH": str(source), "PLJAX_CACHE_DIR": str(scratch / "cache")}
        return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)

    introduce()
    release = release_in(scratch)
    print("Milliseconds for each data set; the release's are in brackets.")
    times = ["outside the kernels", "of it, on the main thread", "replicates", "other kernels", "elapsed"]
    header("call", *times, "as fast", "then reading its row", "peak GiB", "same a* and p")
    for title, kind, count in (
        ("2,000 samples", "samples", 2000),
        ("209 novels, 4 times", "novels", 4),
        ("20,000 samples", "samples", 20_000),
    ):
        for call in CALLS:
            if sys.argv[1:] and not any(part in f"{title}: {call}" for part in sys.argv[1:]):
                continue
            ours, theirs = (measured(source, call, kind, count) for source in (ROOT, release))
            keys = ("outside", "main", "replicates", "other", "elapsed", "reading", "gib")
            *cells, reading, gib = (f"{ours[key]:.2f} ({theirs[key]:.2f})" for key in keys)
            same = "yes" if ours["answers"] == theirs["answers"] else "NO"
            row(f"{title}: {call}", *cells, f"{theirs['elapsed'] / ours['elapsed']:.1f}x", reading, gib, same)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(Path(folder))
