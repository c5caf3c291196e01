"""pljax beside plfit, poweRlaw and plain NumPy, on the same work in one run.

Needs the Debian packages plfit, r-cran-powerlaw and time. It takes about four minutes.
"""

import os
import statistics
import subprocess
import tempfile
from functools import partial

import numpy as np
from common import (
    KIVI,
    MOBY,
    PLJAX,
    compiled_seconds,
    header,
    introduce,
    plfit,
    process,
    reference,
    report_compilations,
    row,
    seconds,
    tail,
)

import pljax
from pljax.engine.compiling import compilations

REPEATS = 3
POWERLAW_R = """
suppressMessages(library(poweRlaw))
m <- displ$new(scan(file("stdin"), quiet = TRUE)); m$setXmin(1); m$setPars(estimate_pars(m))
time <- system.time(suppressMessages(bootstrap_p(m, xmins = 1, no_of_sims = 60, threads = 1)))
cat(time[["elapsed"]] / 60)
"""


def plfit_scan(data: pljax.Histogram) -> float:
    cutoffs = [r.a for r in pljax.fit(data, n_sims=1).scan]
    return statistics.median(sum(plfit(tail(data, a), a, 1000)[0] for a in cutoffs) for _ in range(REPEATS))


def numpy_replicate(beta: float, n: int) -> float:
    """Seconds per replicate of the tests' NumPy version, drawing every point."""

    def run() -> None:
        rng = np.random.default_rng(0)
        values, counts = np.ones((300, 600)), np.zeros((300, 600))
        for index in range(300):
            distinct, tallies = np.unique(reference.draw(rng, beta, 1, n), return_counts=True)
            values[index, : len(distinct)], counts[index, : len(distinct)] = distinct, tallies
        reference.fit_rows(values, counts, 1)

    return compiled_seconds(run, REPEATS) / 300


def compare(work: str, ours: float, theirs: float, target: int, unit: str = "s") -> None:
    scale = {"s": 1, "ms": 1e3, "µs": 1e6}[unit]
    row(
        work,
        f"{ours * scale:.3g} {unit}",
        f"{theirs * scale:,.{0 if unit == 'µs' else 1}f} {unit}",
        f"{theirs / ours:.1f}x",
        f"{target}x",
    )


def main() -> None:
    os.environ["PLJAX_NO_CACHE"] = "1"
    introduce()
    kivi, moby = pljax.read(KIVI), pljax.read(MOBY)
    header("work", "pljax", "plfit", "ratio", "target")

    theirs = statistics.median(plfit(tail(kivi, 1), 1, 1000)[0] for _ in range(REPEATS)) / 1000
    for label, options, target in [
        ("100,000 replicates", {"n_sims": 100_000}, 200),
        ("a whole call with 1,000", {"n_sims": 1000}, 200),
        ("rejection sampler", {"n_sims": 1000, "sampler": "rejection"}, 5),
    ]:
        ours = compiled_seconds(partial(pljax.fit, kivi, cutoffs=1, **options)) / options["n_sims"]
        compare(f"Kivi, a = 1, per replicate, {label}", ours, theirs, target, "µs")

    scans = {}
    for name, data in (("Kivi", kivi), ("Moby Dick", moby)):
        scans[name] = plfit_scan(data)
        compare(f"{name}, all cutoffs, compiled", compiled_seconds(partial(pljax.fit, data)), scans[name], 10)

    first, second = [], []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as cache:
            for runs in (first, second):
                runs.append(process([*PLJAX, "fit", KIVI], PLJAX_CACHE_DIR=cache, PLJAX_NO_CACHE="0"))
    for label, runs, target in (("second run", second, 4), ("first run, empty cache", first, 1)):
        compare(f"Kivi scan, whole process, {label}", statistics.median(r.seconds for r in runs), scans["Kivi"], target)

    clauset = statistics.median(plfit(tail(moby, 1), None, 1000)[0] for _ in range(REPEATS))
    compare(
        "Moby Dick, Clauset's p, compiled", compiled_seconds(partial(pljax.fit, moby, selection="clauset")), clauset, 5
    )

    header("one replicate of Kivi at a = 1, one thread", "time")
    values = "\n".join(map(str, tail(kivi, 1)))
    in_r = subprocess.run(["Rscript", "-e", POWERLAW_R], input=values, capture_output=True, text=True, check=True)
    for name, cost in (
        ("poweRlaw", float(in_r.stdout)),
        ("plfit", theirs),
        ("plain NumPy", numpy_replicate(1.1266, kivi.n)),
    ):
        row(name, f"{cost * 1e3:.3g} ms")

    peaks = [max(run.gib for run in runs) for runs in (first, second)]
    before = len(compilations)
    pljax.fit(np.random.default_rng(0).zipf(2.1, 25_000))
    print(f"\nCompilations for a new data set: {len(compilations) - before}")
    print(f"Peak memory of the Kivi scan: {peaks[0]:.2f} GiB first, {peaks[1]:.2f} GiB after")
    print(f"pljax --help: {process([*PLJAX, '--help']).seconds:.2f} s")
    print(f"200 resamples of Moby Dick: {seconds(lambda: pljax.uncertainty(moby)):.1f} s")
    report_compilations()


if __name__ == "__main__":
    main()
