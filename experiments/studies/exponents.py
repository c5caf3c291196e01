"""How often ``compare_exponents`` errs, and how fast it is.

python experiments/studies/exponents.py rates [DESIGN...]    # about half an hour
python experiments/studies/exponents.py power | speed
"""

import functools
import resource
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

import pljax
from experiments.common import header, row

BETA, SPREAD, SIMS = 1.1, 0.1, 200
TRIALS = {2: 500, 10: 500, 100: 100}
VALUES = np.arange(1, 20_001)


def pure(beta: float, place: int) -> np.ndarray:
    return VALUES ** -(beta + 1.0)


def shoulder(beta: float, place: int) -> np.ndarray:
    """Yule-Simon."""
    return np.exp(special.betaln(VALUES, beta + 1.0))


def heads(beta: float, place: int) -> np.ndarray:
    """One tail behind flat heads that end at 2, 5 and 12."""
    return np.maximum(VALUES, (2, 12, 5)[place % 3]) ** -(beta + 1.0)


def sample(rng: np.random.Generator, weights: np.ndarray, beta: float, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Past the table, the law is taken as continuous."""
    chances = np.append(weights, weights[-1] * (VALUES[-1] + 0.5) / beta)
    drawn = rng.multinomial(n, chances / chances.sum())
    counts, beyond = drawn[:-1], drawn[-1]
    far = np.minimum(np.rint((VALUES[-1] + 0.5) * rng.random(beyond) ** (-1 / beta)), 2**52)
    seen = np.flatnonzero(counts)
    return np.append(VALUES[seen], far), np.append(counts[seen], np.ones(beyond))


@functools.cache
def exponent_from(law: Callable[..., np.ndarray], a: int) -> float:
    """The exponent that endless data would give from the cutoff a. Behind a shoulder it is not quite the tail's."""
    weights = law(BETA, 0)[a - 1 :]
    end, rest = VALUES[-1] + 0.5, weights[-1] * (VALUES[-1] + 0.5) / BETA
    mean_log = (weights @ np.log(VALUES[a - 1 :]) + rest * (np.log(end) + 1 / BETA)) / (weights.sum() + rest)
    return optimize.minimize_scalar(lambda b: (b + 1) * mean_log + np.log(special.zeta(b + 1, a)), bounds=(0.1, 3)).x


class Regressors(NamedTuple):
    name: str
    law: Callable[..., np.ndarray]
    sizes: tuple[int, int] = (2000, 50_000)


DESIGNS = [
    Regressors("pure", pure),
    Regressors("shoulder", shoulder),
    Regressors("heads differ", heads),
    Regressors("pure, 50 to 2,000 values", pure, (50, 2000)),
]


def trial(rng: np.random.Generator, design: Regressors, betas: np.ndarray) -> pljax.Exponents:
    """The covariates have no effect. They are the worst that we know: the size, and the kind of head."""
    sizes = np.exp(rng.uniform(*np.log(design.sizes), len(betas))).astype(int)
    datasets = [sample(rng, design.law(beta, k), beta, n) for k, (beta, n) in enumerate(zip(betas, sizes, strict=True))]
    covariates = {"size": np.log10(sizes), "head": [str(k % 3 == 1) for k in range(len(betas))]}
    return pljax.compare_exponents(datasets, covariates if len(betas) > 2 else None, n_sims=SIMS, progress=False)


def inside(value: float, interval: tuple[float, float]) -> bool:
    return interval[0] <= value <= interval[1]


def rates() -> None:
    columns = ("p_equal", "effect of size", "effect of head", "beta covered", "tail's beta covered", "spread covered")
    header("laws", "data sets", "true spread", "trials", *columns)
    designs = [design for design in DESIGNS if design.name in sys.argv[2:] or not sys.argv[2:]]
    for design in designs:
        for count, trials in TRIALS.items():
            for spread in (0.0, SPREAD):
                rng = np.random.default_rng([3, count, int(100 * spread), *design.name.encode()])
                found = [trial(rng, design, BETA + spread * rng.standard_normal(count)) for _ in range(trials)]
                at_cutoff = [exponent_from(shoulder, r.a) if design.law is shoulder else BETA for r in found]
                shares = [
                    [r.p_equal < 0.05 for r in found if not spread],
                    *([r.effects[name].p < 0.05 for r in found if r.effects] for name in ("size", "head")),
                    [inside(beta, r.beta_interval) for beta, r in zip(at_cutoff, found, strict=True)],
                    [inside(BETA, r.beta_interval) for r in found],
                    [inside(spread, r.spread_interval) for r in found],
                ]
                row(design.name, count, spread, trials, *(f"{100 * np.mean(s):.1f}" if s else "" for s in shares))


def power() -> None:
    header("one of ten has 1.25 for 1.1", "found, per cent")
    for design in DESIGNS[:3]:
        rng = np.random.default_rng([2, *design.name.encode()])
        found = [trial(rng, design, rng.permutation([1.25] + [BETA] * 9)).p_equal < 0.05 for _ in range(300)]
        row(design.name, f"{100 * np.mean(found):.1f}")


def speed(count: int = 10_000) -> None:
    rng = np.random.default_rng(0)
    sizes = np.exp(rng.uniform(np.log(500), np.log(10_000), count)).astype(int)
    datasets = [sample(rng, (pure, shoulder)[k % 2](BETA, k), BETA, n) for k, n in enumerate(sizes)]
    covariates = {"size": np.log10(sizes)}
    pljax.compare_exponents(datasets[:20])  # compiles the samplers; the model compiles again for this many
    seconds = []
    for call in (
        lambda: pljax.compare_exponents(datasets, covariates, progress=False),
        lambda: pljax.fit_many(datasets, search="first", progress=False),
    ):
        start = time.perf_counter()
        call()
        seconds.append((time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20))
    header("data sets", "compare_exponents", "fit_many", "ratio", "peak memory")
    (ours, memory), (plain, _) = seconds
    row(f"{count:,}", f"{ours:.0f} s", f"{plain:.0f} s", f"{ours / plain:.2f}", f"{memory:.2f} GiB")


if __name__ == "__main__":
    {"rates": rates, "power": power, "speed": speed}[sys.argv[1]]()
