"""Many corpora and data in bins, as whole commands, and ``assess`` beside the package powerlaw.

    python experiments/benchmarks/corpora.py [commands] [huge] [beside_powerlaw]

It needs GNU time and powerlaw, and takes about ten minutes.
"""

import contextlib
import io
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy import signal, special

import pljax
from experiments.common import DATA, KIVI, PLJAX, header, introduce, process, row, seconds, tail

SPECTRA, NOVELS = DATA / "corpora/novel-spectra.csv", DATA / "corpora/novels.csv"
RIVALS = ("lognormal", "lognormal_positive", "exponential", "stretched_exponential", "truncated_power_law")


def by_powerlaw(data: pljax.Histogram) -> None:
    import powerlaw  # only this part needs it

    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        fit = powerlaw.Fit(tail(data, 1), discrete=True, verbose=False)
        for rival in RIVALS:
            fit.distribution_compare("power_law", rival)


def beside_powerlaw(_: Path) -> None:
    """powerlaw gives no p-value of the fit and no interval, so it does less."""
    novels = list(pljax.read(SPECTRA, by="book", where="unit=word").values())[::10][:20]
    pljax.assess_many(novels[:3])
    by_powerlaw(novels[0])  # so that neither is timed while it loads
    ours, theirs = seconds(lambda: pljax.assess_many(novels)), seconds(lambda: list(map(by_powerlaw, novels)))
    header("20 novels, compiled", "pljax", "powerlaw", "ratio")
    row("`assess_many`", f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}x")


def commands(scratch: Path) -> None:
    edges = 2 ** np.arange(24)
    counts = np.random.default_rng(0).multinomial(10**9, -np.diff(np.append(edges**-1.1, 0)))
    (scratch / "table.csv").write_text(
        "from,count\n" + "".join(f"{e},{n}\n" for e, n in zip(edges, counts, strict=True))
    )
    words = [SPECTRA, "--by", "book", "--where", "unit=word"]
    header("whole command", "first run", "later runs", "peak memory")
    for label, arguments in [
        ("`assess` of Kivi's novel", ["assess", KIVI]),
        ("`assess` of 209 novels", ["assess", *words]),
        ("`exponents` of those", ["exponents", *words, "--covariates", NOVELS, "--against", "language,log10(tokens)"]),
        ("`assess` of 22,526 earthquakes", ["assess", DATA / "quakes/swiss-catalogue.csv", "--as", "magnitudes"]),
        ("`assess` of 1e9 values in 24 bins", ["assess", scratch / "table.csv", "--as", "bins", "--continuous"]),
    ]:
        cold, warm = (process([*PLJAX, *arguments], PLJAX_CACHE_DIR=str(scratch / "cache")) for _ in range(2))
        shutil.rmtree(scratch / "cache")
        row(label, f"{cold.seconds:.1f} s", f"{warm.seconds:.1f} s", f"{cold.gib:.2f} GiB")


def huge(scratch: Path) -> None:
    """Each corpus is a resample of a novel's spectrum. The series is an autoregression of 0.9."""
    novels, rng = list(pljax.read(SPECTRA, by="book", where="unit=word").values()), np.random.default_rng(0)
    (scratch / "corpora").mkdir()
    for number in range(10_000):
        novel = novels[number % len(novels)]
        rows = np.c_[novel.values, rng.multinomial(novel.n, novel.counts / novel.n)]
        np.savetxt(scratch / f"corpora/{number}.csv", rows[rows[:, 1] > 0], "%d,%d", header="value,count", comments="")
    sizes = special.ndtr(signal.lfilter([0.19**0.5], [1, -0.9], rng.normal(size=10**7))) ** (-1 / 1.2)
    np.save(scratch / "series.npy", sizes)
    np.save(scratch / "short.npy", sizes[:10_000])
    series = ["--continuous", "--dependent"]
    header("whole command", "later runs", "peak memory")
    for label, warming, data, flags in [
        ("`assess` of a series of 1e7 real values", scratch / "short.npy", scratch / "series.npy", series),
        ("`assess` of 10,000 corpora", KIVI, scratch / "corpora", ["--resamples", 0, "--output", scratch / "rows.csv"]),
    ]:
        _, done = (process([*PLJAX, "assess", each, *flags]) for each in (warming, data))
        row(label, f"{done.seconds:.0f} s", f"{done.gib:.2f} GiB")


if __name__ == "__main__":
    introduce()
    for part in (commands, huge, beside_powerlaw):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))
