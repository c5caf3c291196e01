"""Large ensembles, large samples and many books. Needs GNU time; it takes about three minutes."""

import json
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pljax
from experiments.common import DATA, KIVI, PLJAX, compiled_seconds, header, introduce, process, report_compilations, row


def commands() -> None:
    header("whole command, kernels cached", "time", "peak memory", "result")
    for label, arguments in [
        ("Kivi, a = 1, 10,000,000 replicates", [KIVI, "--cutoffs", 1, "--sims", 10**7]),
        ("web links, log grid, first", [DATA / "counts/weblinks.hist", "--cutoffs", "log", "--search", "first"]),
    ]:
        run = process([*PLJAX, "fit", *arguments, "--json"])
        best = json.loads(run.out)["best"]
        row(
            label,
            f"{run.seconds:.1f} s",
            f"{run.gib:.2f} GiB",
            f"a* = {best['a']}, N_a = {best['n_tail']}, p = {best['p']}",
        )

    books = sorted((DATA / "books").iterdir())
    for count, search in ((30, "all"), (480, "first")):
        with tempfile.TemporaryDirectory() as folder:
            for index in range(count):
                shutil.copyfile(books[index % 3], Path(folder) / f"{index}.txt")
            run = process([*PLJAX, "fit", folder, "--search", search, "--output", Path(folder) / "rows.csv"])
        row(
            f"{count} books, {search}",
            f"{run.seconds:.1f} s",
            f"{run.gib:.2f} GiB",
            f"{run.seconds / count:.3f} s a book",
        )


def distinct_values() -> None:
    """Sparse data: a body that is no power law, under a tail of 300 values that is one."""
    header("distinct values", "every cutoff", "over the row above", '`search="first"`', "over the row above")
    rng, previous = np.random.default_rng(0), None
    for size in (1000, 10_000, 100_000):
        values = np.concatenate(
            [rng.choice(10**7, size - 300, replace=False) + 1, np.ceil(10**7 * (1 + rng.pareto(1.3, 300)))]
        )
        times = np.array(
            [compiled_seconds(partial(pljax.fit, values, search=search), 1) for search in ("all", "first")]
        )
        steps = ["", ""] if previous is None else [f"{ratio:.1f}x" for ratio in times / previous]
        row(f"{size:,}", f"{times[0]:.2f} s", steps[0], f"{times[1]:.2f} s", steps[1])
        previous = times


def main() -> None:
    introduce()
    kivi = pljax.read(KIVI)
    sims = 10 ** np.arange(3, 7)
    by_sims = np.array([compiled_seconds(partial(pljax.fit, kivi, cutoffs=1, n_sims=n), 3) for n in sims])
    header("replicates of Kivi at a = 1", "seconds", "µs each")
    for n, elapsed in zip(sims, by_sims, strict=True):
        row(f"{n:,}", f"{elapsed:.3g}", f"{1e6 * elapsed / n:.1f}")

    sizes = 10 ** np.arange(2, 9)
    by_size = np.array([compiled_seconds(partial(pljax.bootstrap, 1.1, 1, n, n_sims=4096), 3) / 4096 for n in sizes])
    header("N at beta = 1.1", "µs per replicate", "over the row above")
    for n, cost, step in zip(sizes, by_size, ["", *(f"{x:.1f}x" for x in by_size[1:] / by_size[:-1])], strict=True):
        row(f"{n:,}", f"{1e6 * cost:.1f}", step)

    distinct_values()
    commands()
    report_compilations()


if __name__ == "__main__":
    main()
