"""The rule of Corral et al. against that of Clauset et al., on data whose truth is known.

It takes about five minutes.
"""

import numpy as np

import pljax
from experiments.common import header, introduce, row
from experiments.studies.synthetic import BETA, CUTOFF, HEADS, spliced

DATASETS, SIMS = 200, 256
RULES = {"Corral": {"search": "first"}, "Clauset": {"selection": "clauset"}}


def fits(samples: list[np.ndarray], rule: str) -> list[pljax.Result]:
    return pljax.fit_many(samples, n_sims=SIMS, **RULES[rule])


def accepted(result: pljax.Result) -> bool:
    return result.best is not None and result.best.p > 0.2


def main() -> None:
    introduce()
    rng = np.random.default_rng(0)
    print(f"{DATASETS} data sets per row, {SIMS} replicates, threshold 0.2; beta = {BETA} from a = {CUTOFF}")
    header("head", "N", "rule", "cutoff: median (10% to 90%)", "bias of beta", "RMS error", "falsely rejected")
    for head in HEADS:
        for n in (1000, 10_000):
            samples = [spliced(rng, head, n) for _ in range(DATASETS)]
            for rule in RULES:
                results = fits(samples, rule)
                a, beta = np.array([(r.best.a, r.best.beta) for r in results if r.best]).T
                low, median, high = np.quantile(a, [0.1, 0.5, 0.9], method="nearest")
                error = beta - BETA
                bias = f"{error.mean():+.3f} ± {error.std() / np.sqrt(len(error)):.3f}"
                rejected = 1 - np.mean([accepted(r) for r in results])
                row(
                    head,
                    f"{n:,}",
                    rule,
                    f"{median:.0f} ({low:.0f} to {high:.0f})",
                    bias,
                    f"{np.sqrt(np.mean(error**2)):.3f}",
                    f"{rejected:.1%}",
                )

    header("lognormal", "N", "rule", "falsely accepted", "... with N_a >= 100", "... and two decades", "median N_a")
    for mu, sigma in ((1, 1), (0, 2)):
        for n in (1000, 10_000):
            samples = [np.ceil(rng.lognormal(mu, sigma, n)) for _ in range(DATASETS)]
            for rule in RULES:
                passed = [r for r in fits(samples, rule) if accepted(r)]
                large = [r for r in passed if r.best.n_tail >= 100]
                shares = [
                    f"{len(kept) / DATASETS:.1%}" for kept in (passed, large, [r for r in large if r.decades >= 2])
                ]
                row(
                    f"mu = {mu}, sigma = {sigma}",
                    f"{n:,}",
                    rule,
                    *shares,
                    f"{np.median([r.best.n_tail for r in passed]):.0f}",
                )


if __name__ == "__main__":
    main()
