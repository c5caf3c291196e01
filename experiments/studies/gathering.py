"""How often errors, p-values and verdicts hold for series in time order and for weighted samples.

    python experiments/studies/gathering.py [SEED]

It takes about six minutes. The constants of ``pljax/models/design_effects.py`` were settled with the seed 1.
"""

import sys
from collections.abc import Callable

import numpy as np
from scipy import signal, special, stats

import pljax
from experiments.common import header, introduce, row

BETA = 1.2
SAMPLES = {10_000: 200, 100_000: 50}
Rng = np.random.Generator
Process = Callable[[Rng, int, int], np.ndarray]
"""Gives [samples, n] uniform numbers, which a law's quantile function turns into sizes."""
_WHOLE_SURVIVAL = special.zeta(BETA + 1, np.arange(2, 10**6)) / special.zeta(BETA + 1)


def whole(u: np.ndarray) -> np.ndarray:
    far = np.floor(10**6 * (_WHOLE_SURVIVAL[-1] / u) ** (1 / BETA))
    return np.where(u > _WHOLE_SURVIVAL[-1], 1 + np.searchsorted(-_WHOLE_SURVIVAL, -u), far)


TRUE_TAILS = {"whole": whole, "real": lambda u: u ** (-1 / BETA)}
SHOULDER = {"Lomax, ceil": lambda u: np.ceil(5 * (u ** (-1 / BETA) - 1))}
IMPOSTORS = {"lognormal (0, 2), ceil": lambda u: np.ceil(stats.lognorm.isf(u, 2))}


def repeats(mean: float) -> Process:
    def draw(rng: Rng, count: int, n: int) -> np.ndarray:
        return np.take_along_axis(rng.random((count, n + 1)), np.cumsum(rng.random((count, n)) < 1 / mean, axis=1), 1)

    return draw


def autoregression(rho: float) -> Process:
    def draw(rng: Rng, count: int, n: int) -> np.ndarray:
        noise = np.sqrt(1 - rho**2) * rng.standard_normal((count, n + 2000))
        return special.ndtr(signal.lfilter([1], [1, -rho], noise)[:, 2000:])

    return draw


def local_steps(rng: Rng, count: int, n: int) -> np.ndarray:
    """A Metropolis chain in the logarithm of the rank, which starts afresh once in fifty steps."""
    chain, level = np.empty((n, count)), rng.exponential(1, count)
    for step in range(n):
        tried = np.abs(level + 0.3 * rng.standard_normal(count))
        level = np.where(rng.exponential(1, count) > tried - level, tried, level)
        chain[step] = level = np.where(rng.random(count) < 0.02, rng.exponential(1, count), level)
    return np.exp(-chain.T)


PROCESSES: dict[str, Process] = {
    "independent": lambda rng, count, n: rng.random((count, n)),
    "each value repeated 3 times on average": repeats(3),
    "autoregression of 0.9": autoregression(0.9),
    "Markov chain with local steps": local_steps,
}


def weighted(rng: Rng, count: int, n: int, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Uniform numbers as they are seen, and the weights that undo how they were picked."""
    u = rng.random((count, n))
    if kind == "lognormal weights":
        return u, rng.lognormal(0, 1, (count, n))
    power = 2.0 if kind == "small values seen less often" else 0.8
    return u**power, u ** (power - 1)


def figures(samples: list[np.ndarray], law: str, **options: object) -> list[str]:
    options = {"continuous": law == "real", "n_sims": 200, **options}
    found = pljax.assess_many(samples, **options)
    verdicts = np.array([each.verdict for each in found])
    shares = [f"{np.mean(verdicts == verdict):.0%}" for verdict in ("supported", "not_supported")]
    short = f"{np.mean([any('too short' in w for w in each.warnings) for each in found]):.0%}"
    if law in IMPOSTORS:
        return ["", "", "", "", *shares, short]
    held = f"{np.mean([low <= BETA <= high for low, high in (each.tail.beta_interval for each in found)]):.1%}"
    if law not in TRUE_TAILS:
        return ["", "", "", held, *shares, short]
    rows = [each.scan[0] for each in pljax.fit_many(samples, cutoffs=1, **options)]
    beta, sigma, fisher, p = np.array([(r.beta, r.sigma, r.sigma_fisher, r.p) for r in rows]).T
    ratio = "{:.2f} ({:.2f})".format(*np.quantile(sigma / fisher, [0.5, 1]))
    return [ratio, f"{np.mean(abs(beta - BETA) < 1.96 * sigma):.1%}", f"{np.mean(p < 0.05):.1%}", held, *shares, short]


def noticed(samples: list[np.ndarray], law: str) -> str:
    found = pljax.assess_many(samples, continuous=law == "real", n_sims=40)
    return f"{np.mean([any('--dependent' in warning for warning in each.warnings) for each in found]):.1%}"


def main(seed: int) -> None:
    laws = TRUE_TAILS | SHOULDER | IMPOSTORS
    at_one = "sigma / Fisher's (the most)", "beta ± 1.96 sigma covers", "p < 0.05"
    header("data", "law", "N", *at_one, "the tail covers", "supported", "not supported", "too short", "noticed")
    for n, count in SAMPLES.items():
        for name, process in PROCESSES.items():
            uniforms = process(np.random.default_rng([seed, n, len(name)]), count, n)
            for law, quantile in laws.items():
                samples = list(quantile(uniforms))
                row(name, law, f"{n:,}", *figures(samples, law, dependent=True), noticed(samples[: 10**6 // n], law))
        for kind in ("small values seen less often", "large values seen less often", "lognormal weights"):
            uniforms, weights = weighted(np.random.default_rng([seed, n, len(kind)]), count, n, kind)
            for law, quantile in laws.items():
                row(kind, law, f"{n:,}", *figures(list(quantile(uniforms)), law, weights=list(weights)), "")


if __name__ == "__main__":
    introduce()
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
