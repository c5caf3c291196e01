"""The selection of Clauset, Shalizi and Newman: the cutoff of least KS distance."""

import numpy as np

from ..data.block import Block, slices_by_owner
from ..engine.calls import Recipe, together
from ..kernels.power_law.lanes import TIE
from ..models.clauset import least_distance, reselected_distances
from .trials import Trials


def select(block: Block, trials: Trials) -> Recipe[np.ndarray]:
    """Choose the row of each data set, and give it the p-value of the whole procedure."""
    chosen, own_rows = (yield from least_distance(block, trials.fits)), slices_by_owner(trials.owner, len(block))

    def test(owner: int, row: int) -> Recipe[None]:
        data, settings, (fit,) = block.datasets[owner], block.own_settings[owner], trials.fits.listed([row])
        cutoffs = trials.fits.a[own_rows[owner]].tolist()
        found = yield from reselected_distances(data, fit, cutoffs, settings, settings.n_sims)
        trials.n_sims[row], trials.exceeding[row] = settings.n_sims, np.count_nonzero(found > fit.ks + TIE)

    yield from together([test(owner, row) for owner, row in enumerate(chosen.tolist()) if row >= 0])
    return chosen
