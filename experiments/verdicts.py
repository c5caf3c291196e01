"""The share of each verdict of pljax.assess, by family and sample size, and its verdicts on real data.

It takes about half an hour. The seeds differ from those on which the rule was settled.
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from common import DATA, ROOT, header, introduce, row
from families import HELD_OUT, SETTLING, Family

import pljax
from pljax.data.settings import Settings
from pljax.engine.run import Run
from pljax.readers.objects import as_histogram
from pljax.recipes.verdict import INCONCLUSIVE, NOT_SUPPORTED, SUPPORTED, judge

SAMPLES = {1000: 100, 10_000: 100, 100_000: 50}
REAL = [
    *((f"books/{name}.txt", {}) for name in ("seitseman-veljesta", "ontboezemingen", "devils-dictionary")),
    *((f"counts/{name}", {}) for name in ("moby-dick.txt", "terrorism.txt", "cities.txt", "avalanches.txt")),
    *((f"counts/{name}", {}) for name in ("weblinks.hist", "celegans-totaldegree.dat", "karate-commented_dos.dat")),
    *((f"continuous/{name}.txt", {"continuous": True}) for name in ("blackouts", "fires")),
    *((f"graphs/{name}", {}) for name in ("power-grid.gml", "thrones-edges.csv", "condmat2005-degree.dat")),
    ("events/rodents.csv", {"as_": "labels", "column": "species_id"}),
]


def verdicts(datasets: list[pljax.Histogram], continuous: bool) -> list[str]:
    """The rule alone. ``assess`` adds the slower fit, which can only turn a verdict into inconclusive."""
    settings = Settings(continuous=continuous)
    return [found.verdict for found in Run().stream(lambda _: (judge(data, settings) for data in datasets), None)]


def cell(family: Family, seed: list[int], n: int) -> str:
    rng = np.random.default_rng(seed)
    datasets = [as_histogram(family.sample(rng, n), None, family.continuous) for _ in range(SAMPLES[n])]
    found = np.array(verdicts(datasets, family.continuous))
    supported, rejected = (np.mean(found == verdict) for verdict in (SUPPORTED, NOT_SUPPORTED))
    bounded = rejected if family.true_tail and n == 1000 else supported
    error = 100 * np.sqrt(bounded * (1 - bounded) / len(found))
    short = family.true_tail and np.median([data.values[-1] for data in datasets]) < 100 * family.start
    shares = " / ".join(
        f"{100 * np.mean(found == verdict):.0f}" for verdict in (SUPPORTED, INCONCLUSIVE, NOT_SUPPORTED)
    )
    return f"{shares} ± {error:.0f}" + " s" * bool(short)


def simulated() -> None:
    print("Per cent supported / inconclusive / not supported. s: the tail spans under two decades.")
    for part, (title, families) in enumerate([("held out", HELD_OUT), ("settled on", SETTLING)]):
        for true_tail in (False, True):
            header(f"{'true tails' if true_tail else 'impostors'}, {title}", *(f"N = {n:,}" for n in SAMPLES))
            for index, family in enumerate(families):
                if family.true_tail == true_tail:
                    row(family.name, *(cell(family, [4, part, index, n], n) for n in SAMPLES))


def real() -> None:
    header("data", "N", "verdict", "a*", "beta", "the decisive reason")
    for name, options in REAL:
        data = pljax.read(DATA / name, **options)
        found = pljax.assess(data, n_resamples=0, continuous=options.get("continuous", False))
        best = found.fit.best
        if name == REAL[0][0]:
            replace(pljax.assess(data), name="Kivi's novel").plot()[0].figure.savefig(
                ROOT / "docs/figures/kivi.png", dpi=100
            )
        estimates = (f"{best.a:,.6g}", f"{best.beta:.2f}") if best else ("none", "")
        row(name, f"{data.n:,}", found.verdict, *estimates, found.reasons[-1])
    networks = [pljax.read(path) for path in sorted((DATA / "networks").iterdir())]
    tally = Counter(verdicts([data for data in networks if len(data.values) > 1], False))
    print("\nThe 1,000 networks:", ", ".join(f"{tally[v]} {v}" for v in (SUPPORTED, INCONCLUSIVE, NOT_SUPPORTED)))


if __name__ == "__main__":
    introduce()
    for study in (simulated, real):
        if sys.argv[1:] in ([], [study.__name__]):
            study()
