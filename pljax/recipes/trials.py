"""A candidate range on its way from a fit (steps 1 and 2 of the recipe) to a p-value (steps 3 to 6)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data.histogram import Histogram
from ..data.rows import Row
from ..data.settings import Settings
from ..engine.calls import Recipe, ask, together
from ..models.choice import model_for
from ..models.protocol import Cutoffs, Fit, Job, Model, data_key
from ..models.replicates import Counted, count_exceeding
from .candidates import candidates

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
            log_likelihood=self.fit.log_likelihood,
            **estimates(self.fit),
        )


def estimates(fit: Fit) -> dict[str, Any]:
    """The fields of ``Row`` that describe the fitted law."""
    if fit.parameters is not None:
        own = {"parameters": fit.parameters, "errors": fit.errors, "limit": fit.limit}
        return {**dict.fromkeys(["beta", "alpha", "sigma", "sigma_fisher"]), **own}
    exponents, errors = {"beta": fit.beta, "alpha": fit.beta + 1.0}, dict.fromkeys(["beta", "alpha"], fit.error)
    return {**exponents, "sigma": fit.sigma, "sigma_fisher": fit.sigma_fisher, "errors": errors}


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


_FIRST_STAGE = 24


def preference(fit: Fit) -> tuple[float, int, float]:
    """Sorts the widest range first, and of equal ones that with more data."""
    return -(fit.upper or 1) / fit.a, -fit.n, fit.a


def fit_candidates(
    data: Histogram, settings: Settings, will_simulate: bool = False, ranges: Sequence[Cutoffs] | None = None
) -> Recipe[list[Trial]]:
    """All the candidates, or only these ``ranges``. The most wanted comes first."""
    ranges = candidates(data, settings) if ranges is None else ranges
    model, key = model_for(data, settings), data_key(data, settings.seed)
    steps: list[Recipe[Any]] = [model.fit(data, ranges), ask(model.warm_up() if will_simulate and ranges else [])]
    fits, _ = yield from together(steps)
    trials = [Trial(fit, model, key, settings, int(not fit.converged)) for fit in sorted(fits, key=preference)]
    if trials and will_simulate and settings.sampler == "rejection":
        _ = trials[0].job  # its limit on the draws holds whether or not a proof spares them
    return trials


def in_two_stages(data: Histogram, settings: Settings) -> list[list[Cutoffs]]:
    """Most searches end among the first few candidates, and need no fit of the others.

    A series or weighted data are cut into cells at all candidates, so those are fitted together.
    """
    ranges = candidates(data, settings)
    if len(ranges) != 1 or len(ranges[0].lower) <= 2 * _FIRST_STAGE or settings.dependent or data.is_weighted:
        return [ranges]
    ((upper, lower),) = ranges
    return [[Cutoffs(upper, lower[:_FIRST_STAGE])], [Cutoffs(upper, lower[_FIRST_STAGE:])]]
