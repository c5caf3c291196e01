"""Many corpora and data in bins, as whole commands, and ``assess`` beside the package powerlaw.

It needs GNU time and powerlaw, and takes about five minutes.
"""

import contextlib
import io
import shutil
import tempfile
import warnings
from pathlib import Path

import numpy as np
import powerlaw
from common import DATA, KIVI, PLJAX, header, introduce, process, report_compilations, row, seconds, tail

import pljax

SPECTRA, NOVELS = DATA / "corpora/novel-spectra.csv", DATA / "corpora/novels.csv"
RIVALS = ("lognormal", "lognormal_positive", "exponential", "stretched_exponential", "truncated_power_law")


def by_powerlaw(data: pljax.Histogram) -> None:
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        fit = powerlaw.Fit(tail(data, 1), discrete=True, verbose=False)
        for rival in RIVALS:
            fit.distribution_compare("power_law", rival)


def beside_powerlaw() -> None:
    """powerlaw gives no p-value of the fit and no interval, so it does less."""
    novels = list(pljax.read(SPECTRA, by="book", where="unit=word").values())[::10][:20]
    pljax.assess_many(novels[:3])
    theirs = seconds(lambda: list(map(by_powerlaw, novels)))
    header("20 novels, compiled", "pljax", "powerlaw", "ratio")
    for label, resamples in (("`assess_many`, no intervals", 0), ("`assess_many`", 200)):
        ours = seconds(lambda: pljax.assess_many(novels, n_resamples=resamples))  # noqa: B023
        row(label, f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}x")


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
        ("`assess` of 209 novels, no intervals", ["assess", *words, "--resamples", 0]),
        ("`exponents` of those", ["exponents", *words, "--covariates", NOVELS, "--against", "language,log10(tokens)"]),
        ("`assess` of 22,526 earthquakes", ["assess", DATA / "quakes/swiss-catalogue.csv", "--as", "magnitudes"]),
        ("`assess` of 1e9 values in 24 bins", ["assess", scratch / "table.csv", "--as", "bins", "--continuous"]),
    ]:
        cold, warm = (process([*PLJAX, *arguments], PLJAX_CACHE_DIR=str(scratch / "cache")) for _ in range(2))
        shutil.rmtree(scratch / "cache")
        row(label, f"{cold.seconds:.1f} s", f"{warm.seconds:.1f} s", f"{cold.gib:.2f} GiB")


def tenfold() -> None:
    novels = list(pljax.read(SPECTRA, by="book,unit").values())
    few, many = (seconds(lambda: pljax.assess_many(some, n_resamples=0)) for some in (novels[:410:10], novels[:410]))  # noqa: B023
    print(f"\n41 data sets take {few:.1f} s, and 410 take {many:.1f} s: {many / few:.1f} times as long.")


if __name__ == "__main__":
    introduce()
    beside_powerlaw()
    tenfold()
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))
    report_compilations()
