"""The selection of Clauset, Shalizi and Newman: the cutoff of least KS distance."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.settings import Settings
from ..engine.pieces import Announce, Recipe, ask
from ..engine.work.discrete_reselect import DiscreteReselect
from ..engine.work.jobs import Job
from ..engine.work.observe import observe
from ..engine.work.power_law_jobs import PowerLawJob
from ..engine.work.real_reselect import RealReselect
from ..engine.work.reselect import BLOCK, Reselect
from ..errors import InputError
from .candidates import candidates
from .trial import Trial

_TIE = 1e-9
"""Distances this close come from equal samples, and differ by rounding alone."""


def least_distance(data: Histogram, trials: Sequence[Trial], settings: Settings) -> Recipe[Trial | None]:
    """For real values their distance is one-sided, up to 1/N less than ours, and can prefer a neighbouring cutoff."""
    if not (trials and settings.continuous):
        return min(trials, key=lambda trial: trial.observed.ks, default=None)
    fits = yield from observe(data.values, data.counts, np.array([t.a for t in trials]), None, True, one_sided=True)
    return trials[int(np.argmin(fits.ks))]


def replicate_pieces(data: Histogram, job: Job, settings: Settings, n_sims: int) -> list[Reselect[Any]]:
    assert isinstance(job, PowerLawJob)
    piece: type[Reselect[Any]] = RealReselect if settings.continuous else DiscreteReselect
    body = data.values < job.a
    values, counts = data.values[body], data.counts[body]
    cutoffs = None if settings.cutoffs == "observed" else candidates(data, settings)[0][1]
    min_tail = 1 if settings.named else settings.min_tail
    return [piece(job, values, counts, cutoffs, min_tail, block) for block in range(math.ceil(n_sims / BLOCK))]


def distances(pieces: Sequence[Reselect[Any]], n_sims: int) -> Recipe[np.ndarray]:
    """The KS distance of each semi-parametric replicate at the cutoff that it selects."""
    found = np.concatenate((yield from ask(pieces)))[:n_sims]
    if np.isnan(found).any():
        raise InputError(
            f"at beta = {pieces[0].job.beta:.3g} a replicate passed 1e260, too large for selection='clauset'; "
            "the default selection has no such limit"
        )
    return found


def select(data: Histogram, trials: Sequence[Trial], settings: Settings, announce: Announce) -> Recipe[Trial | None]:
    """Choose the cutoff, and give it the p-value of the whole procedure."""
    best = yield from least_distance(data, trials, settings)
    if best is not None:
        pieces = replicate_pieces(data, best.job, settings, settings.n_sims)
        announce(pieces, "cutoffs='log' (--cutoffs log), or fewer replicates (--sims)")
        found = yield from distances(pieces, settings.n_sims)
        best.n_sims, best.exceeding = settings.n_sims, int(np.count_nonzero(found > best.observed.ks + _TIE))
    return best
