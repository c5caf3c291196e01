"""pljax beside plfit, on the same work in one run.

Needs the Debian packages plfit and time. It takes about four minutes.
"""

import os
import statistics
import tempfile
from functools import partial

import numpy as np

import pljax
from experiments.common import (
    KIVI,
    MOBY,
    PLJAX,
    compiled_seconds,
    header,
    introduce,
    plfit,
    process,
    report_compilations,
    row,
    seconds,
    tail,
)
from pljax.engine.compiling import compilations

REPEATS = 3


def plfit_scan(data: pljax.Histogram) -> float:
    cutoffs = [r.a for r in pljax.fit(data, n_sims=1).scan]
    return statistics.median(sum(plfit(tail(data, a), a, 1000)[0] for a in cutoffs) for _ in range(REPEATS))


def compare(work: str, ours: float, theirs: float, unit: str = "s") -> None:
    scale = {"s": 1, "ms": 1e3, "µs": 1e6}[unit]
    row(
        work,
        f"{ours * scale:.3g} {unit}",
        f"{theirs * scale:,.{0 if unit == 'µs' else 1}f} {unit}",
        f"{theirs / ours:.1f}x",
    )


def main() -> None:
    os.environ["PLJAX_NO_CACHE"] = "1"
    introduce()
    kivi, moby = pljax.read(KIVI), pljax.read(MOBY)
    header("work", "pljax", "plfit", "ratio")

    theirs = statistics.median(plfit(tail(kivi, 1), 1, 1000)[0] for _ in range(REPEATS)) / 1000
    for label, options in [
        ("100,000 replicates", {"n_sims": 100_000}),
        ("a whole call with 1,000", {"n_sims": 1000}),
        ("rejection sampler", {"n_sims": 1000, "sampler": "rejection"}),
    ]:
        ours = compiled_seconds(partial(pljax.fit, kivi, cutoffs=1, **options)) / options["n_sims"]
        compare(f"Kivi, a = 1, per replicate, {label}", ours, theirs, "µs")

    scans = {}
    for name, data in (("Kivi", kivi), ("Moby Dick", moby)):
        scans[name] = plfit_scan(data)
        compare(f"{name}, all cutoffs, compiled", compiled_seconds(partial(pljax.fit, data)), scans[name])

    first, second = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as cache:
            for runs in (first, second):
                runs.append(process([*PLJAX, "fit", KIVI], PLJAX_CACHE_DIR=cache, PLJAX_NO_CACHE="0"))
    for label, runs in (("second run", second), ("first run, empty cache", first)):
        compare(f"Kivi scan, whole process, {label}", statistics.median(r.seconds for r in runs), scans["Kivi"])

    clauset = statistics.median(plfit(tail(moby, 1), None, 1000)[0] for _ in range(REPEATS))
    compare(
        "Moby Dick, Clauset's p, compiled", compiled_seconds(partial(pljax.fit, moby, selection="clauset")), clauset
    )

    peaks = [max(run.gib for run in runs) for runs in (first, second)]
    before = len(compilations)
    pljax.fit(np.random.default_rng(0).zipf(2.1, 25_000))
    print(f"\nCompilations for a new data set: {len(compilations) - before}")
    print(f"Peak memory of the Kivi scan: {peaks[0]:.2f} GiB first, {peaks[1]:.2f} GiB after")
    print(f"pljax --help: {process([*PLJAX, '--help']).seconds:.2f} s")
    print(f"200 resamples of Moby Dick: {seconds(lambda: pljax.uncertainty(moby)):.1f} s")
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (process([*PLJAX, "assess", KIVI], PLJAX_CACHE_DIR=cache, PLJAX_NO_CACHE="0") for _ in range(2))
    print(f"pljax assess of Kivi: {cold.seconds:.1f} s first, {warm.seconds:.1f} s after")
    report_compilations()


if __name__ == "__main__":
    main()
