"""Real-valued sizes beside plfit -c, in one run. Needs the Debian packages plfit and time."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import DATA, PLJAX, compiled_seconds, header, introduce, plfit, process, report_compilations, row, tail

import pljax

SIMS = 1000


def main() -> None:
    introduce()
    header("work, 1,000 replicates", "pljax, compiled", "plfit -c", "ratio")
    for name, path, a in [
        ("blackouts from 50,000 (152 values)", "continuous/blackouts.txt", 50_000),
        ("fires from 6,324 (521 values)", "continuous/fires.txt", 6324),
        ("fires from 200 (5,700 values)", "continuous/fires.txt", 200),
        ("blackouts, Clauset's p", "continuous/blackouts.txt", None),
        ("cities, Clauset's p", "counts/cities.txt", None),
    ]:
        data = pljax.read(DATA / path, continuous=True)
        options = {"selection": "clauset"} if a is None else {"cutoffs": a}
        sims = SIMS if a is None else 20 * SIMS  # so that a call's fixed cost does not hide that of a replicate
        ours = compiled_seconds(partial(pljax.fit, data, continuous=True, n_sims=sims, **options), 3) * SIMS / sims
        theirs = statistics.median(plfit(tail(data, a or 0), a, sims)[0] for _ in range(3)) * SIMS / sims
        row(name, f"{1e3 * ours:,.1f} ms", f"{1e3 * theirs:,.0f} ms", f"{theirs / ours:.1f}x")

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
