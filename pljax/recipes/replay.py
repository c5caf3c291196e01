"""Draws a row's replicates again. Results keep no ensemble, since the seed fixes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..data.histogram import Histogram
from ..data.outcomes import Row
from ..data.settings import Settings
from ..engine.run import Run
from ..engine.work.simulate import ensemble
from . import clauset
from .trial import data_key, job_for


def simulated_distances(data: Histogram, options: Mapping[str, Any], row: Row, n_sims: int) -> np.ndarray:
    """The KS distances of the row's first ``n_sims`` replicates."""
    settings = Settings(**options)
    job = job_for(data_key(data, settings.seed), row, settings.sampler)
    if settings.selection == "clauset":
        return Run().one(lambda _: clauset.distances(clauset.replicate_pieces(data, job, settings, n_sims), n_sims))
    return Run().one(lambda announce: ensemble(job, n_sims, announce))[1]
