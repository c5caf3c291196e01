"""The semi-parametric replicates of Clauset, Shalizi and Newman, on any support."""

from collections.abc import Sequence

import numpy as np

from ..data.histogram import Histogram
from ..data.rows import Selected
from ..data.settings import Settings
from ..engine.calls import Announcement, Recipe, ask, digest, together
from .binned.model import BinnedModel
from .power_law.reselect import BLOCK, replicate_pieces
from .protocol import Cutoffs, Fit, data_key
from .resamples import Resample


def _least_in_bins(replicate: Histogram, cutoffs: np.ndarray, settings: Settings) -> Recipe[float]:
    tails = [replicate.within(a, None)[1] for a in cutoffs]
    usable = [len(tail) > 1 and (settings.named or tail.sum() >= settings.min_tail) for tail in tails]
    fits = yield from BinnedModel(settings.law).fit(replicate, [Cutoffs(None, cutoffs[usable])])
    return min((fit.ks for fit in fits), default=0.0)


def reselected_distances(
    data: Histogram, fit: Fit, cutoffs: Sequence[float], settings: Settings, n_sims: int
) -> Recipe[np.ndarray]:
    """The KS distance of each replicate at the cutoff that it selects. ``cutoffs`` are the data's candidates."""
    if not data.support.is_binned:
        pieces = [block.call() for block in replicate_pieces(data, fit, cutoffs, settings, n_sims)]
        yield Announcement(pieces, "cutoffs='log' (--cutoffs log), or fewer replicates (--sims)")
        return np.concatenate((yield from ask(pieces)))[:n_sims]
    key, found = digest(data_key(data, settings.seed), "clauset"), list[float]()
    for start in range(0, n_sims, BLOCK):
        numbers = range(start, min(start + BLOCK, n_sims))
        (drawn,) = yield [Resample(data, Selected(fit.a, fit.beta, fit.n, None), key, numbers).call()]
        found += yield from together([_least_in_bins(replicate, np.array(cutoffs), settings) for replicate in drawn])
    return np.array(found)
