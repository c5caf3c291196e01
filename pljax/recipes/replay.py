"""Draws a row's replicates again. Results keep no ensemble, since the seed fixes it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.rows import Row
from ..data.settings import Settings
from ..engine.pieces import Announce, Recipe
from ..engine.run import Run
from ..engine.work.simulate import ensemble
from . import clauset
from .fitting import fit_candidates


def simulated_distances(data: Histogram, options: Mapping[str, Any], row: Row, n_sims: int) -> np.ndarray:
    """The KS distances of the row's first ``n_sims`` replicates."""
    settings = Settings(**options)

    def again(announce: Announce) -> Recipe[np.ndarray]:
        (trial,) = yield from fit_candidates(data, replace(settings, cutoffs=row.a, upper=row.upper))
        if settings.selection == "clauset":
            return (yield from clauset.distances(clauset.replicate_pieces(data, trial.job, settings, n_sims), n_sims))
        return np.asarray((yield from ensemble(trial.job, n_sims, announce))[1])

    return Run().one(again)
