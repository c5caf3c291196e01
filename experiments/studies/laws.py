"""The ranking of laws: its error rates, the speed of its replicates, and the study of many books.

    python experiments/studies/laws.py [rates] [replicates] [novels] [books]

``novels`` draws ``docs/figures/novels.png``. ``books`` needs GNU time, and takes about ten minutes.
"""

import sys
import tempfile
import time
from pathlib import Path

import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import pljax
from experiments.common import DATA, KIVI, MOBY, PLJAX, ROOT, header, introduce, process, row
from experiments.studies.law_bias import OWN
from pljax.data.laws import LAWS
from pljax.plot.overview import shares_fitted

SPECTRA = DATA / "corpora/novel-spectra.csv"
STUDY = ["--a", 1, "--rivals", "discrete_pareto,sibuya"]
SIZES = np.arange(1.0, 10**6)


GAMMA = pljax.Law("own gamma", lambda x, k, rate: k * jnp.log(x) - rate * x, {"k": -1.5, "rate": 0.01}, ["rate"])
SHIFTED = pljax.Law("own Zipf-Mandelbrot", lambda x, k, shift: k * jnp.log(x + shift), {"k": -2, "shift": 1}, ["shift"])


def from_weights(weights: np.ndarray):
    cumulative = np.cumsum(weights) / weights.sum()
    return lambda rng, n: SIZES[np.searchsorted(cumulative[:-1], rng.random(n))]


TRUTHS = {
    "power_law": ({"beta": 1.2}, lambda rng, n: rng.zipf(2.2, n)),
    "lognormal": ({"mu": 1.5, "sigma": 1.2}, from_weights(np.exp(-((np.log(SIZES) - 1.5) ** 2) / 2.88) / SIZES)),
    "exponential": ({"rate": 0.1}, from_weights(np.exp(-0.1 * SIZES))),
    "stretched_exponential": (
        {"shape": 0.5, "log_scale": 2},
        from_weights(np.exp(-np.sqrt(SIZES) / np.e) / SIZES**0.5),
    ),
    "cutoff_power_law": ({"alpha": 1.5, "rate": 0.005}, from_weights(SIZES**-1.5 * np.exp(-0.005 * SIZES))),
    "yule_simon": ({"rho": 1.3}, lambda rng, n: rng.geometric(np.exp(-rng.exponential(1 / 1.3, n)))),
    "zipf_mandelbrot": ({"alpha": 2.5, "shift": 5}, from_weights((SIZES + 5) ** -2.5)),
    "discrete_pareto": ({"beta": 1.1}, lambda rng, n: np.floor(1 + rng.pareto(1.1, n))),
    "sibuya": ({"beta": 0.6}, lambda rng, n: rng.geometric(rng.beta(0.6, 0.4, n).clip(1e-14))),
    "double_power_law": (
        {"alpha_low": 1.2, "alpha_high": 2.8, "knee": 30},
        from_weights(SIZES**-1.2 * (1 + (SIZES / 30) ** 2) ** -0.8),
    ),
}


def rates() -> None:
    """Nothing was tuned on these."""
    header("200 samples of 3,000 values, all rivals", "best", "tied", "the parameter that ± 1.96 errors covers least")
    for law, (truth, draw) in TRUTHS.items():
        rng = np.random.default_rng([7, *law.encode()])
        rankings = [
            x.ranking for x in pljax.compare_many([draw(rng, 3000) for _ in range(200)], a=1, rivals="all", n_sims=1)
        ]
        own = [next(each for each in ranking if each.law == law) for ranking in rankings]
        covered = {
            name: np.mean([not x.limit and abs(x.parameters[name] - value) < 1.96 * x.errors[name] for x in own])
            for name, value in truth.items()
        }
        best, worst = np.mean([ranking[0].law == law for ranking in rankings]), min(covered, key=covered.get)
        row(law, f"{best:.0%}", f"{np.mean([x.tied for x in own]):.1%}", f"{covered[worst]:.1%} ({worst})")


def replicates() -> None:
    """Whole calls, so the figure of a user's law includes tracing and checking it."""

    def cpu_seconds(data: object, law: object, **options: object) -> float:
        pljax.fit(data, law=law, n_sims=400, simulate_all=True, **options)
        taken = []
        for _ in range(3):
            started = time.process_time()
            pljax.fit(data, law=law, n_sims=16_000, simulate_all=True, **options)
            taken.append(time.process_time() - started)
        return min(taken) / 16_000

    header("Kivi from a = 3, compiled", "CPU µs a replicate", "times the power law's")
    kivi = pljax.read(KIVI)
    times = {getattr(law, "name", law): cpu_seconds(kivi, law, cutoffs=3) for law in [*LAWS, GAMMA, SHIFTED, OWN]}
    for law, taken in times.items():
        row(law, f"{1e6 * taken:.1f}", f"{taken / times['power_law']:.1f}")
    knee = cpu_seconds(pljax.read(MOBY), "double_power_law", cutoffs=1)
    row("double_power_law, Moby Dick from 1", f"{1e6 * knee:.1f}", "")
    reals = 1 + np.random.default_rng(0).lognormal(1, 1, 3000)
    row("lognormal, 3,000 real values", f"{1e6 * cpu_seconds(reals, 'lognormal', cutoffs=1, continuous=True):.1f}", "")


def novels() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            *PLJAX,
            "compare",
            SPECTRA,
            "--by",
            "book",
            "--where",
            "unit=word",
            *STUDY,
            "--csv",
            f"{folder}/a.csv",
        ]
        cold, warm = (process(command, PLJAX_CACHE_DIR=folder) for _ in range(2))
    print(f"209 novels: {cold.seconds:.1f} s first, {warm.seconds:.1f} s after, {warm.gib:.2f} GiB")
    books = pljax.read(SPECTRA, by="book", where="unit=word")
    found = pljax.compare_many(books, a=1, rivals=STUDY[-1].split(","), p_threshold=0.05).values()
    ax = Figure(figsize=(6, 4.4), layout="constrained").subplots()
    shares_fitted([each._point()._replace(x=each.data.values @ each.data.counts) for each in found], ax)
    ax.set(xlabel="length of the text, in words", title="209 novels from a = 1, at the 5% level")
    ax.figure.savefig(ROOT / "docs/figures/novels.png", dpi=100)


def books() -> None:
    """Each book is a resample of a novel's spectrum."""
    real, rng = list(pljax.read(SPECTRA, by="book", where="unit=word").values()), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "books")).mkdir()
        for number in range(30_000):
            novel = real[number % len(real)]
            rows = np.c_[novel.values, rng.multinomial(novel.n, novel.counts / novel.n)]
            np.savetxt(folder / f"{number}.csv", rows[rows[:, 1] > 0], "%d,%d", header="value,count", comments="")
        _, done = (process([*PLJAX, "compare", x, *STUDY, "--csv", f"{scratch}/a.csv"]) for x in (KIVI, folder))
    print(f"30,000 books, compiled: {done.seconds:.0f} s, {done.gib:.2f} GiB", *done.out.splitlines()[-3:], sep="\n")


if __name__ == "__main__":
    introduce()
    for part in (rates, replicates, novels, books):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
