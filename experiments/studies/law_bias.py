"""The bias of p for laws other than the power law, whose replicates are counted in cells.

    python experiments/studies/law_bias.py [LAW ...]

A law is fitted to a sample. Samples of single values are then drawn from that fit with NumPy, and each is fitted and
measured as data are. That gives the distances whose true p is 0.05, 0.2 and 0.5, and the replicates say which p they
find for them. A case that exceeds the aim of 0.01 is shown again with more samples, to tell bias from noise. It takes
about an hour.
"""

import sys
from collections.abc import Callable

import numpy as np
from jax.scipy.special import gammaln

import pljax
from experiments.common import header, introduce, replicates, row
from pljax.engine.hardware import discover
from pljax.models.any_law.checking import traced
from pljax.models.any_law.inversion import tabulate
from pljax.models.any_law.likelihood import Sample, fit_laws, measured
from pljax.sources.objects import as_histogram

PLAIN, IN_CELLS = 24_000, 200_000
AIM, MORE = 0.01, 6
LEVELS = np.array([0.05, 0.2, 0.5])
OWN = pljax.Law("own Sibuya", lambda n, g: gammaln(n - g) - gammaln(n + 1), {"g": 0.5}, bounds={"g": (0, 1)})
Draw = Callable[[np.random.Generator, int], np.ndarray]

SOURCES: dict[str, Draw] = {
    "Zipf": lambda rng, n: rng.zipf(2.1, n),
    "geometric": lambda rng, n: rng.geometric(0.5, n),
    "lognormal": lambda rng, n: np.ceil(rng.lognormal(3, 1.3, n)),
    "shouldered": lambda rng, n: np.ceil(30 * rng.pareto(1.5, n)),
    "real Pareto": lambda rng, n: 1 + rng.pareto(1.2, n),
    "real lognormal": lambda rng, n: 1 + rng.lognormal(3, 1, n),
}
CASES = {
    "lognormal": ("lognormal", "Zipf", "real lognormal", "real Pareto"),
    "exponential": ("geometric", "real lognormal"),
    "stretched_exponential": ("lognormal", "Zipf"),
    "cutoff_power_law": ("lognormal", "Zipf", "real Pareto"),
    "zipf_mandelbrot": ("shouldered", "geometric", "Zipf"),
    "yule_simon": ("Zipf",),
    "discrete_pareto": ("Zipf",),
    "sibuya": ("Zipf",),
    OWN: ("Zipf",),
    "double_power_law": ("shouldered", "Zipf"),
}
"""On Zipf's and Pareto's values a law that contains the power law is at or near that limit, and on geometric ones
Zipf-Mandelbrot is near its other."""


def plain_distances(fitted, n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Of samples that are drawn by inverting the law's table."""
    (logs, survival), on, hardware = tabulate(fitted).knots, fitted.on, discover(None)
    values = on.a * np.exp(np.interp(-rng.random((count, n)), -survival, logs).clip(max=600))
    tallies = (np.unique(np.floor(x * (1 + 1e-13)) if on.support.step else x, return_counts=True) for x in values)
    samples = [Sample(on, on.logs(distinct), counts) for distinct, counts in tallies]
    samples = [sample for sample in samples if len(sample.logs) > 1]
    fits = measured([fit for (fit,) in fit_laws((fitted.law,), samples, hardware)], samples, hardware)
    return np.append([fit.ks for fit in fits], np.zeros(count - len(fits)))


def bias(law, source: str, n: int, plain: int = PLAIN, in_cells: int = IN_CELLS) -> np.ndarray:
    """At each level, the p found less the true p. Distances that differ by rounding alone are ties."""
    rng, is_real = (
        np.random.default_rng([4, n, *f"{source}{getattr(law, 'name', law)}".encode()]),
        source.startswith("real"),
    )
    data = as_histogram(SOURCES[source](rng, n), None, is_real)
    job = replicates.first_job(data, law=traced(law) if law is OWN else law, cutoffs=1, continuous=is_real)
    truth, found = plain_distances(job.fit.fitted, n, plain, rng), replicates.ensemble(job, in_cells).ks
    marks = np.quantile(truth, 1 - LEVELS, method="lower")[:, None]
    return (found > marks + job.resolution).mean(axis=1) - (truth > marks + 1e-7).mean(axis=1)


if __name__ == "__main__":
    introduce()
    print(f"The standard errors are {np.sqrt(LEVELS * (1 - LEVELS) * (1 / PLAIN + 1 / IN_CELLS)).round(4)}.")
    header("law", "fitted to", "N", *(f"bias at p = {level}" for level in LEVELS))
    for law, sources in CASES.items():
        if (name := getattr(law, "name", law)) in sys.argv[1:] or not sys.argv[1:]:
            fewer = 3 if law in (OWN, "double_power_law") else 1
            for source in sources:
                for n in (30, 500):
                    found = bias(law, source, n, PLAIN // fewer, IN_CELLS // fewer**2)
                    row(name, source, n, *(f"{x:+.4f}" for x in found))
                    if np.abs(found).max() > AIM:
                        found = bias(law, source, n, MORE * PLAIN // fewer, MORE * IN_CELLS // fewer**2)
                        row(f"the same, with {MORE} times the samples", source, n, *(f"{x:+.4f}" for x in found))
