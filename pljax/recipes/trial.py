"""One candidate range on its way from a fit to a p-value."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data.histogram import Histogram
from ..data.rows import Row
from ..data.settings import Settings
from ..engine.pieces import Recipe, digest, little_endian
from ..engine.work.jobs import Job, Observed
from ..engine.work.law_jobs import LawJob
from ..engine.work.laws import Fitted
from ..engine.work.power_law_jobs import DiscreteJob, PowerLawJob, RealJob
from ..engine.work.simulate import count_exceeding
from . import proof


def data_key(data: Histogram, seed: int) -> bytes:
    """Names the data and the seed, so that other data gets other random numbers."""
    return digest(little_endian(data.values), little_endian(data.counts), seed)


@dataclass(kw_only=True)
class Trial(ABC):
    a: float
    upper: float | None
    n_tail: int
    observed: Observed
    key: bytes
    settings: Settings
    unconverged: int
    """Fits, of the data or of a replicate, on which the search ran out of steps."""
    n_sims: int = 0
    exceeding: int = 0
    p_bound: float | None = None

    @property
    @abstractmethod
    def job(self) -> Job:
        """Its replicates."""

    @abstractmethod
    def estimates(self) -> dict[str, Any]:
        """The fields of ``Row`` that describe the fitted law."""

    def bound_on_p(self) -> float:
        """One that holds without simulation."""
        return 1.0

    def record(self, n_sims: int, exceeding: int, unconverged: int) -> None:
        """Add further replicates, which bring their number to ``n_sims``."""
        self.n_sims = n_sims
        self.exceeding += exceeding
        self.unconverged += unconverged

    @property
    def p(self) -> float:
        return self.exceeding / self.n_sims

    @property
    def accepted(self) -> bool:
        return self.n_sims == self.settings.n_sims and self.p > self.settings.p_threshold

    def row(self) -> Row:
        return Row(
            a=self.a,
            n_tail=self.n_tail,
            ks=self.observed.ks,
            p=self.p if self.n_sims else None,
            p_error=math.sqrt(self.p * (1.0 - self.p) / self.n_sims) if self.n_sims else None,
            n_sims=self.n_sims,
            upper=self.upper,
            p_bound=self.p_bound,
            **self.estimates(),
        )


@dataclass(kw_only=True)
class PowerLawTrial(Trial):
    beta: float
    information: float

    @cached_property
    def job(self) -> PowerLawJob:
        key = digest(self.key, self.a, self.upper)
        if self.settings.continuous:
            return RealJob(self.beta, self.a, self.upper, self.n_tail, "auto", key)
        return DiscreteJob(self.beta, self.a, self.upper, self.n_tail, self.settings.sampler, key)

    def estimates(self) -> dict[str, Any]:
        sigma_fisher = 1.0 / math.sqrt(self.n_tail * self.information)
        # The paper's formula holds only without an upper cutoff.
        sigma = self.beta / math.sqrt(self.n_tail) if self.upper is None else sigma_fisher
        return {"beta": self.beta, "alpha": self.beta + 1.0, "sigma": sigma, "sigma_fisher": sigma_fisher}

    def bound_on_p(self) -> float:
        rounding = 0.0 if self.settings.continuous else (self.beta + 1.0) / self.a
        return proof.p_bound(self.n_tail, self.observed.ks, rounding if self.upper is None else math.inf)


@dataclass(kw_only=True)
class LawTrial(Trial):
    """Of any other law."""

    fitted: Fitted
    parameters: dict[str, float]
    distinct: int

    @cached_property
    def job(self) -> LawJob:
        return LawJob(self.fitted, self.n_tail, self.distinct, digest(self.key, self.a, self.upper, self.fitted.law))

    def estimates(self) -> dict[str, Any]:
        return {**dict.fromkeys(["beta", "alpha", "sigma", "sigma_fisher"]), "parameters": self.parameters}


def without_hopeless(trials: Iterable[Trial], n_sims: int) -> Iterator[Trial]:
    """Reject by proof the trials of which so many replicates would all fall short, and yield the others."""
    for trial in trials:
        bound = 1.0 if trial.settings.simulate_all or trial.unconverged else trial.bound_on_p()
        if n_sims * bound <= proof.RISK:
            trial.n_sims, trial.p_bound = n_sims, bound
        else:
            yield trial


def simulate(trials: Sequence[Trial], n_sims: int) -> Recipe[None]:
    """Give each trial ``n_sims`` replicates."""
    totals = yield from count_exceeding([(trial.job, trial.observed, range(n_sims)) for trial in trials])
    for trial, (exceeding, unconverged) in zip(trials, totals.tolist(), strict=True):
        trial.record(n_sims, exceeding, unconverged)
