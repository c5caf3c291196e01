"""How often the intervals of pljax.uncertainty hold the truth, and how often the nested test errs.

It takes about ten minutes. An argument, such as model, picks one way of resampling.
"""

import sys

import numpy as np

import pljax
from experiments.common import header, introduce, row
from experiments.studies.synthetic import BETA, CUTOFF, power_law, spliced

DATASETS, N, RESAMPLES = 120, 2000, 120
METHODS = {
    "model": {"resampling": "model"},
    "observations": {},
    "observations, Clauset's rule": {"selection": "clauset"},
}
NESTED = ("lognormal", "stretched_exponential", "cutoff_power_law")


def intervals(rng: np.random.Generator) -> None:
    print(f"{DATASETS} data sets of {N:,} values per row; {RESAMPLES} resamples, 200 replicates, 95% intervals")
    header("data", "resampling", "beta covered", "a covered", "beta ± 1.96 sigma covers", "median width for beta")
    for label, a, draw in [
        ("pure power law", 1, lambda: power_law(rng, BETA, 1, N)),
        ("flat head", CUTOFF, lambda: spliced(rng, "flat", N)),
        ("exponential head", CUTOFF, lambda: spliced(rng, "exponential", N)),
    ]:
        samples = [draw() for _ in range(DATASETS)]
        for rule, options in METHODS.items():
            if sys.argv[1:] and rule not in sys.argv:
                continue
            results = pljax.uncertainty_many(samples, n_resamples=RESAMPLES, n_sims=200, **options)
            beta = np.array([r.beta_interval for r in results])
            cutoff = np.array([r.a_interval for r in results])
            plain = [r.fit.best is not None and abs(r.fit.best.beta - BETA) < 1.96 * r.fit.best.sigma for r in results]
            covered = [np.mean((x[:, 0] <= truth) & (truth <= x[:, 1])) for x, truth in ((beta, BETA), (cutoff, a))]
            row(
                label,
                rule,
                *(f"{x:.1%}" for x in (*covered, np.mean(plain))),
                f"{np.median(np.diff(beta)):.2f}",
            )


def nested_test(rng: np.random.Generator) -> None:
    print("Share of 300 true power laws on which each law is favoured; the level is 10%, with a standard error of 1.7")
    header("true beta", "N", *NESTED)
    for beta, n in ((0.7, 2000), (1.1, 50), (1.1, 2000), (3.0, 2000)):
        samples = [power_law(rng, beta, 1, n) for _ in range(300)]
        found = [c for c in pljax.compare_many(samples, a=1, n_sims=200) if c.error is None]
        row(beta, f"{n:,}", *(f"{np.mean([c[law].favours == law for c in found]):.1%}" for law in NESTED))


if __name__ == "__main__":
    introduce()
    nested_test(np.random.default_rng(1))
    intervals(np.random.default_rng(0))
