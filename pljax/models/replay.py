"""Draws a row's replicates again. Results keep no ensemble, since the seed fixes it."""

from collections.abc import Sequence

import numpy as np

from ..data.block import Block, objects
from ..data.histogram import Histogram
from ..data.rows import Row
from ..data.settings import Settings
from ..engine.calls import Recipe
from ..engine.run import Run
from .choice import model_for
from .clauset import reselected_distances
from .protocol import Candidates, data_key
from .replicates import ensembles


def simulated_distances(data: Histogram, settings: Settings, scan: Sequence[Row], row: Row, n_sims: int) -> np.ndarray:
    """The KS distances of the first ``n_sims`` replicates of one row of a scan."""
    model = model_for(block := Block([data], [settings]))

    def again() -> Recipe[np.ndarray]:
        (fit,) = (
            yield from model.fit(block, Candidates(block.everyone, np.array([row.a]), objects([row.upper])))
        ).listed()
        if settings.selection == "clauset":
            return (yield from reselected_distances(data, fit, [r.a for r in scan], settings, n_sims))
        return (yield from ensembles([model.job(fit, data_key(data, settings.seed))], n_sims))[0].ks

    return Run().one(again())
