"""Candidate ranges on their way from a fit (steps 1 and 2 of the recipe) to a p-value (steps 3 to 6)."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..data.block import Block, as_ends, objects, rows_of
from ..data.rows import Row
from ..data.settings import Settings
from ..engine.calls import Recipe, ask, together
from ..models.choice import model_for
from ..models.protocol import Candidates, Fit, Fits, Model, data_key
from ..models.replicates import Wanted, announcement, count_exceeding

PROOF_RISK = 1e-6
"""The most chance, for a row that is rejected by proof, that any of its replicates would have exceeded the data."""


class Trials(NamedTuple):
    """A table, whose counts grow as the replicates come in."""

    fits: Fits
    n_sims: np.ndarray
    exceeding: np.ndarray
    unconverged: np.ndarray
    """Fits, of the data or of a replicate, on which the search ran out of steps."""
    bound_on_p: np.ndarray
    """One that holds without simulation."""
    is_proven: np.ndarray
    """Whether that bound has rejected the row."""
    model: np.ndarray
    key: np.ndarray
    """Names the data and the seed."""
    job: np.ndarray
    """None until the row is simulated."""

    @classmethod
    def of(cls, block: Block, fits: Fits, model: Model) -> "Trials":
        settings, count = block.settings, len(fits.a)
        may_prove = settings.n_sims and not settings.simulate_all and settings.selection == "corral"
        bounds = np.where(fits.converged, model.bound_on_p(fits), 1.0) if may_prove else np.ones(count)
        keys = objects(data_key(data, settings.seed) if settings.n_sims else None for data in block.datasets)
        (drawn, exceeding), unconverged = np.zeros((2, count), np.int64), (~fits.converged).astype(np.int64)
        models = np.repeat(objects([model]), count)
        return cls(
            fits,
            drawn,
            exceeding,
            unconverged,
            bounds,
            np.full(count, False),
            models,
            keys[fits.owner],
            np.full(count, None),
        )

    @property
    def owner(self) -> np.ndarray:
        return self.fits.owner

    def accepted(self, settings: Settings) -> np.ndarray:
        """Whether p is above the threshold, however the replicates that are still to come turn out."""
        return np.asarray(self.exceeding / max(settings.n_sims, 1) > settings.p_threshold)

    def reject_by_proof(self, n_sims: int) -> np.ndarray:
        """Those of which so many replicates would all fall short. Returns the other rows."""
        self.is_proven[:] = n_sims * self.bound_on_p <= PROOF_RISK
        self.n_sims[self.is_proven] = n_sims
        return np.flatnonzero(~self.is_proven)

    def wanted(self, rows: np.ndarray, start: Any, stop: Any) -> Wanted:
        """The replicates with these numbers, for each of the rows."""
        new = np.unique(rows[np.equal(self.job[rows], None)])  # type: ignore[call-overload]
        made = zip(self.model[new], self.fits.listed(new), self.key[new], strict=True)
        self.job[new] = objects(model.job(fit, key) for model, fit, key in made)
        return Wanted(self.job[rows], start + 0 * rows, stop + 0 * rows, self.fits.ks[rows], self.fits.mean_log[rows])

    def finished(self) -> "Trials":
        """Without what only a simulation needs, which can be large."""
        whole = self.fits.whole
        if len(whole) and whole[0] is not None:
            whole = objects(fit._replace(details=None) for fit in whole)
        return self._replace(fits=self.fits._replace(whole=whole), job=np.full(len(whole), None))

    def rows(self, which: Any, settings: Settings) -> list[Row]:
        counts = (column[which].tolist() for column in (self.n_sims, self.exceeding, self.bound_on_p, self.is_proven))
        return [
            _row(fit, n_sims, exceeding, bound if is_proven else None, settings)
            for fit, n_sims, exceeding, bound, is_proven in zip(self.fits.listed(which), *counts, strict=True)
        ]


def _row(fit: Fit, n_sims: int, exceeding: int, p_bound: float | None, settings: Settings) -> Row:
    p = exceeding / n_sims if n_sims else None
    return Row(
        a=fit.a,
        n_tail=fit.n,
        ks=fit.ks,
        p=p,
        p_error=None if p is None else math.sqrt(p * (1.0 - p) / n_sims),
        n_sims=n_sims,
        upper=fit.upper,
        p_bound=p_bound,
        n_effective=fit.precision and fit.n_effective,
        accepted=exceeding / max(settings.n_sims, 1) > settings.p_threshold,
        log_likelihood=fit.log_likelihood,
        **estimates(fit),
    )


def estimates(fit: Fit) -> dict[str, Any]:
    """The fields of ``Row`` that describe the fitted law."""
    if fit.parameters is not None:
        own = {"parameters": fit.parameters, "errors": fit.errors, "limit": fit.limit}
        return {**dict.fromkeys(["beta", "alpha", "sigma", "sigma_fisher"]), **own}
    exponents, errors = {"beta": fit.beta, "alpha": fit.beta + 1.0}, dict.fromkeys(["beta", "alpha"], fit.error)
    return {**exponents, "sigma": fit.sigma, "sigma_fisher": fit.sigma_fisher, "errors": errors}


def simulate(trials: Trials, n_sims: int, faster: str) -> Recipe[None]:
    """Give ``n_sims`` replicates to each trial that no proof rejects. ``faster`` is the advice if that takes long."""
    if len(rows := trials.reject_by_proof(n_sims)):
        yield announcement(wanted := trials.wanted(rows, 0, n_sims), faster)
        exceeding, unconverged = yield from count_exceeding(wanted)
        trials.n_sims[rows], trials.exceeding[rows] = n_sims, exceeding
        trials.unconverged[rows] += unconverged


def in_order_of_preference(fits: Fits) -> Fits:
    """For each data set the widest range comes first, and of equal ones that with more data."""
    ends = as_ends(fits.upper)
    return rows_of(fits, np.lexsort((fits.a, -fits.n, -np.where(np.isinf(ends), 1.0, ends) / fits.a, fits.owner)))


def fit_candidates(block: Block, ranges: Candidates, will_simulate: bool = False) -> Recipe[Trials]:
    """The trials of each data set come in order of preference."""
    model, will_simulate = model_for(block), will_simulate and len(ranges.a) > 0
    steps: list[Recipe[Any]] = [model.fit(block, ranges), ask(model.warm_up() if will_simulate else [])]
    fits, _ = yield from together(steps)
    trials = Trials.of(block, in_order_of_preference(fits), model)
    if will_simulate and block.settings.sampler == "rejection":
        # Its limit on the draws holds, even if a proof spares them.
        trials.wanted(np.array([trials.fits.n.argmax()]), 0, 0)
    return trials
