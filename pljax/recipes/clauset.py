"""The selection of Clauset, Shalizi and Newman: the cutoff of least KS distance."""

from collections.abc import Sequence

import numpy as np

from ..data.histogram import Histogram
from ..data.settings import Settings
from ..engine.calls import Recipe
from ..kernels.power_law.lanes import TIE
from ..models.clauset import least_distance, reselected_distances
from .trials import Trial


def select(data: Histogram, trials: Sequence[Trial], settings: Settings) -> Recipe[Trial | None]:
    """Choose the cutoff, and give it the p-value of the whole procedure."""
    if not trials:
        return None
    best = trials[(yield from least_distance(data, [trial.fit for trial in trials]))]
    cutoffs = [trial.fit.a for trial in trials]
    found = yield from reselected_distances(data, best.fit, cutoffs, settings, settings.n_sims)
    best.n_sims, best.exceeding = settings.n_sims, int(np.count_nonzero(found > best.fit.ks + TIE))
    return best
