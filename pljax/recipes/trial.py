"""One candidate range on its way from a fit to a p-value."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data.histogram import Histogram
from ..data.outcomes import Row
from ..data.settings import Settings
from ..engine.pieces import Recipe, ask, digest, together
from ..engine.work.jobs import Job
from ..engine.work.observe import observe
from ..engine.work.simulate import Observed, Prepare, count_exceeding
from .candidates import candidates


def data_key(data: Histogram, seed: int) -> bytes:
    """Names the data and the seed, so that other data gets other random numbers."""
    return digest(data.values.astype("<i8").tobytes(), data.counts.astype("<i8").tobytes(), seed)


def job_for(key: bytes, row: "Row | Trial", sampler: str) -> Job:
    return Job(row.beta, row.a, row.upper, row.n_tail, sampler, digest(key, row.a, row.upper))


@dataclass
class Trial:
    a: int
    upper: int | None
    n_tail: int
    beta: float
    observed: Observed
    information: float
    key: bytes
    sampler: str
    unconverged: int
    """Fits, of the data or of a replicate, on which the simplex ran out of steps."""
    n_sims: int = 0
    exceeding: int = 0

    @cached_property
    def job(self) -> Job:
        return job_for(self.key, self, self.sampler)

    @property
    def p(self) -> float:
        return self.exceeding / self.n_sims

    def row(self) -> Row:
        sigma_fisher = 1.0 / math.sqrt(self.n_tail * self.information)
        return Row(
            a=self.a,
            n_tail=self.n_tail,
            beta=self.beta,
            alpha=self.beta + 1.0,
            # The paper's formula holds only without an upper cutoff.
            sigma=self.beta / math.sqrt(self.n_tail) if self.upper is None else sigma_fisher,
            sigma_fisher=sigma_fisher,
            ks=self.observed.ks,
            p=self.p if self.n_sims else None,
            p_error=math.sqrt(self.p * (1.0 - self.p) / self.n_sims) if self.n_sims else None,
            n_sims=self.n_sims,
            upper=self.upper,
        )


def fit_candidates(data: Histogram, settings: Settings, will_simulate: bool = False) -> Recipe[list[Trial]]:
    """Fit every candidate range and measure its KS distance. The most wanted range comes first."""
    ranges = candidates(data, settings)
    recipes: list[Recipe[Any]] = [observe(data.values, data.counts, cutoffs, b) for b, cutoffs in ranges]
    if will_simulate and ranges and settings.sampler == "auto":
        recipes.append(ask([Prepare(settings.upper is not None)]))
    all_fits = (yield from together(recipes))[: len(ranges)]
    key = data_key(data, settings.seed)
    trials = [
        Trial(a, b, int(n), beta, Observed(ks, mean_log), information, key, settings.sampler, int(not converged))
        for (b, cutoffs), fits in zip(ranges, all_fits, strict=True)
        for a, n, mean_log, beta, ks, information, converged in zip(
            cutoffs.tolist(), *(column.tolist() for column in fits), strict=True
        )
    ]
    return sorted(trials, key=lambda t: (-(t.upper or 1) / t.a, -t.n_tail, t.a))


def simulate(trials: list[Trial], n_sims: int) -> Recipe[None]:
    """Bring trials that have equally many replicates up to ``n_sims``."""
    if trials:
        totals = yield from count_exceeding([(t.job, t.observed) for t in trials], trials[0].n_sims, n_sims)
        for trial, (exceeding, unconverged) in zip(trials, totals.tolist(), strict=True):
            trial.n_sims = n_sims
            trial.exceeding += exceeding
            trial.unconverged += unconverged
