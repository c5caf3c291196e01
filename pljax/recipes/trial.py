"""One candidate range on its way from a fit to a p-value."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data.rows import Row
from ..data.settings import Settings
from ..engine.calls import Recipe
from ..models.protocol import Fit, Job, Model
from ..models.replicates import Counted, count_exceeding

PROOF_RISK = 1e-6
"""The most chance, for a row that is rejected by proof, that any of its replicates would have exceeded the data."""


@dataclass
class Trial:
    fit: Fit
    model: Model
    key: bytes
    settings: Settings
    unconverged: int
    """Fits, of the data or of a replicate, on which the search ran out of steps."""
    n_sims: int = 0
    exceeding: int = 0
    p_bound: float | None = None

    @cached_property
    def job(self) -> Job:
        return self.model.simulate(self.fit, self.key)

    def record(self, n_sims: int, counted: Counted) -> None:
        """Add further replicates, which bring their number to ``n_sims``."""
        self.n_sims = n_sims
        self.exceeding += counted.exceeding
        self.unconverged += counted.unconverged

    @property
    def p(self) -> float:
        return self.exceeding / self.n_sims

    @property
    def accepted(self) -> bool:
        """Whether p is above the threshold, however the replicates that are still to come turn out."""
        return self.exceeding / self.settings.n_sims > self.settings.p_threshold

    def row(self) -> Row:
        return Row(
            a=self.fit.a,
            n_tail=self.fit.n,
            ks=self.fit.ks,
            p=self.p if self.n_sims else None,
            p_error=math.sqrt(self.p * (1.0 - self.p) / self.n_sims) if self.n_sims else None,
            n_sims=self.n_sims,
            upper=self.fit.upper,
            p_bound=self.p_bound,
            n_effective=self.fit.precision and self.fit.n_effective,
            accepted=self.accepted,
            **estimates(self.fit),
        )


def estimates(fit: Fit) -> dict[str, Any]:
    """The fields of ``Row`` that describe the fitted law."""
    if fit.parameters is not None:
        return {**dict.fromkeys(["beta", "alpha", "sigma", "sigma_fisher"]), "parameters": fit.parameters}
    return {"beta": fit.beta, "alpha": fit.beta + 1.0, "sigma": fit.sigma, "sigma_fisher": fit.sigma_fisher}


def without_hopeless(trials: Iterable[Trial], n_sims: int) -> Iterator[Trial]:
    """Reject by proof the trials of which so many replicates would all fall short, and yield the others."""
    for trial in trials:
        bound = 1.0 if trial.settings.simulate_all or trial.unconverged else trial.model.bound_on_p(trial.fit)
        if n_sims * bound <= PROOF_RISK:
            trial.n_sims, trial.p_bound = n_sims, bound
        else:
            yield trial


def simulate(trials: Sequence[Trial], n_sims: int) -> Recipe[None]:
    """Give each trial ``n_sims`` replicates."""
    totals = yield from count_exceeding([(trial.job, trial.fit, range(n_sims)) for trial in trials])
    for trial, counted in zip(trials, totals, strict=True):
        trial.record(n_sims, counted)
