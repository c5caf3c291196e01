"""The 1,000 degree histograms of Broido and Clauset in one command, beside a loop over plfit.

Needs the Debian packages plfit and time. It takes about five minutes, nearly all plfit's.
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

import pljax
from experiments.common import (
    DATA,
    PLJAX,
    ROOT,
    compiled_seconds,
    header,
    introduce,
    plfit,
    process,
    reference,
    row,
    seconds,
    tail,
)
from pljax.engine.compiling import compilations

SAMPLE = 40


def plfit_loop(data: pljax.Histogram) -> tuple[float, int | None]:
    """The same rule: rising observed cutoffs that leave 10 values, up to the first p > 0.2."""
    total = 0.0
    for a in data.values[:-1].tolist():
        if len(values := tail(data, a)) < 10:
            break
        elapsed, p = plfit(values, a, 1000)
        total += elapsed
        if p > 0.2:
            return total, a
    return total, None


def numpy_accepts(data: pljax.Histogram, a: int) -> bool:
    """The verdict of the tests' NumPy version at one cutoff."""
    values = tail(data, a)[None].astype(float)
    (beta,), (ks,) = reference.fit_rows(values, np.ones_like(values), a)
    return np.mean(reference.ensemble(np.random.default_rng(0), beta, a, values.size, 2000)[1] > ks + 1e-7) > 0.2


def arbitrate(datasets: list[pljax.Histogram], ours: list[int | None], theirs: list[int | None]) -> None:
    disputes = [
        (data, a, min(filter(None, (a, b)))) for data, a, b in zip(datasets, ours, theirs, strict=True) if a != b
    ]
    upheld = sum(numpy_accepts(data, first) == (a == first) for data, a, first in disputes)
    print(f"a* differs on {len(disputes)}; at the disputed cutoff, plain NumPy agrees with pljax on {upheld}")


def findings(rows: list[dict]) -> None:
    accepted = [r for r in rows if r["a"]]
    header("finding", "networks")
    row("refused as degenerate", sum(r["error"] is not None for r in rows))
    row("too small to have a candidate", sum(r["error"] is None and not r["scan"] for r in rows))
    row("every cutoff rejected", sum(bool(r["scan"]) and not r["a"] for r in rows))
    row("some cutoff accepted", len(accepted))
    row("... with N_a >= 100", sum(r["n_tail"] >= 100 for r in accepted))
    solid = [r for r in accepted if r["n_tail"] >= 100 and r["decades"] >= 2]
    row("... and over at least two decades", len(solid))
    row("... and with 2 < alpha < 3", sum(2 < r["alpha"] < 3 for r in solid))
    medians = {key: np.median([r[key] for r in accepted]) for key in ("a", "beta", "n_tail", "decades")}
    print("\nMedians of the accepted:", ", ".join(f"{key} = {value:.3g}" for key, value in medians.items()))
    scanned = [entry for r in rows for entry in r["scan"]]
    print(f"{len(scanned):,} cutoffs tested, {sum(entry['n_sims'] for entry in scanned):,} replicates")


def main() -> None:
    os.environ["PLJAX_NO_CACHE"] = "1"
    introduce()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "rows.jsonl"
        command = [*PLJAX, "fit", DATA / "networks", "--search", "first", "--output", output]
        whole = process([*command, "--plot", ROOT / "docs/figures/networks.png"])
        # The writer refuses NaN, so rows that exist hold none.
        rows = [json.loads(line) for line in output.read_text().splitlines()]
    print(f"One command, empty cache: {len(rows):,} rows in {whole.seconds:.1f} s and {whole.gib:.2f} GiB")
    findings(rows)

    datasets = [pljax.read(r["name"]) for r in rows]
    first_time = seconds(lambda: pljax.fit_many(datasets, search="first"))
    print(f"\nfit_many of all: {first_time:.1f} s, with {len(compilations)} compilations")
    chosen = np.random.default_rng(0).choice(len(rows), SAMPLE, replace=False)
    theirs = [plfit_loop(datasets[i]) for i in chosen]
    total = sum(elapsed for elapsed, _ in theirs)
    ours = compiled_seconds(lambda: pljax.fit_many([datasets[i] for i in chosen], search="first"), 3)
    print(f"Sample of {SAMPLE}: plfit {total:.0f} s, pljax {ours:.2f} s compiled, {total / ours:.0f}x")
    arbitrate([datasets[i] for i in chosen], [rows[i]["a"] for i in chosen], [a for _, a in theirs])
    estimate = total * len(rows) / SAMPLE
    print(f"plfit on all, scaled from the sample: {estimate:.0f} s, {estimate / whole.seconds:.0f}x the whole command")


if __name__ == "__main__":
    main()
