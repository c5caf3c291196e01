"""How often the intervals of pljax.uncertainty hold the truth, and how often the nested test errs.

It takes about seven minutes.
"""

import numpy as np
from common import header, introduce, row
from synthetic import BETA, CUTOFF, power_law, spliced

import pljax

DATASETS, N, RESAMPLES = 120, 2000, 120


def intervals(rng: np.random.Generator) -> None:
    print(f"{DATASETS} data sets of {N:,} values per row; {RESAMPLES} resamples, 200 replicates, 95% intervals")
    header("data", "rule", "beta covered", "a covered", "beta ± 1.96 sigma covers", "median width for beta")
    for label, a, draw in [
        ("pure power law", 1, lambda: power_law(rng, BETA, 1, N)),
        ("flat head", CUTOFF, lambda: spliced(rng, "flat", N)),
        ("exponential head", CUTOFF, lambda: spliced(rng, "exponential", N)),
    ]:
        samples = [draw() for _ in range(DATASETS)]
        for rule in ("corral", "clauset"):
            results = pljax.uncertainty_many(samples, n_resamples=RESAMPLES, n_sims=200, selection=rule)
            beta = np.array([r.beta_interval for r in results])
            cutoff = np.array([r.a_interval for r in results])
            plain = [r.fit.best is not None and abs(r.fit.best.beta - BETA) < 1.96 * r.fit.best.sigma for r in results]
            covered = [np.mean((x[:, 0] <= truth) & (truth <= x[:, 1])) for x, truth in ((beta, BETA), (cutoff, a))]
            row(
                label,
                rule.title(),
                *(f"{x:.1%}" for x in (*covered, np.mean(plain))),
                f"{np.median(np.diff(beta)):.2f}",
            )


def nested_test(rng: np.random.Generator) -> None:
    header("true beta", "at the boundary", "p < 0.1", "p < 0.1 if p were halved")
    for beta in (0.7, 1.1, 3.0):
        rivals = [
            c["cutoff_power_law"] for c in pljax.compare_many([power_law(rng, beta, 1, N) for _ in range(300)], a=1)
        ]
        p = np.array([rival.p for rival in rivals])
        row(beta, *(f"{np.mean(x):.1%}" for x in ([rival.at_boundary for rival in rivals], p < 0.1, p < 0.2)))


if __name__ == "__main__":
    introduce()
    nested_test(np.random.default_rng(1))
    intervals(np.random.default_rng(0))
