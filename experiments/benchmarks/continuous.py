"""Real-valued sizes beside plfit -c, in one run. Needs the Debian packages plfit and time."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pljax
from experiments.common import (
    DATA,
    PLJAX,
    compiled_seconds,
    header,
    introduce,
    plfit,
    process,
    report_compilations,
    row,
    tail,
)


def main() -> None:
    introduce()
    header("work, per replicate", "replicates", "pljax, compiled", "plfit -c", "ratio")
    for name, path, a, sims in [
        ("blackouts from 50,000 (152 values)", "continuous/blackouts.txt", 50_000, 100_000),
        ("fires from 6,324 (521 values)", "continuous/fires.txt", 6324, 20_000),
        ("fires from 200 (5,700 values)", "continuous/fires.txt", 200, 2000),
        ("blackouts, Clauset's p", "continuous/blackouts.txt", None, 1000),
        ("cities, Clauset's p", "counts/cities.txt", None, 128),
    ]:
        data = pljax.read(DATA / path, continuous=True)
        options = {"selection": "clauset"} if a is None else {"cutoffs": a, "simulate_all": True}
        fit = partial(pljax.fit, data, continuous=True, n_sims=sims, **options)
        pairs = [(compiled_seconds(fit), plfit(tail(data, a or 0), a, sims)[0]) for _ in range(5)]
        ours, theirs = (1e6 * statistics.median(times) / sims for times in zip(*pairs, strict=True))
        row(name, f"{sims:,}", f"{ours:,.1f} µs", f"{theirs:,.0f} µs", f"{theirs / ours:.1f}x")

    header("a million distinct values, default options, whole command", "time", "peak memory")
    rng = np.random.default_rng(0)
    for name, values in [
        ("power law, beta = 1.2", 1 + rng.pareto(1.2, 10**6)),
        ("power law, beta = 0.5", 1 + rng.pareto(0.5, 10**6)),
        ("lognormal", rng.lognormal(0, 2, 10**6)),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(path := Path(folder) / "sizes.txt", values, fmt="%.17g")
            run = process([*PLJAX, "fit", path, "--continuous"])
        row(name, f"{run.seconds:.1f} s", f"{run.gib:.2f} GiB")
    report_compilations()


if __name__ == "__main__":
    main()
