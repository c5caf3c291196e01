"""Steps 1 and 2 of the recipe: the fit and the KS distance at every candidate range."""

from typing import Any

from ..data.histogram import Histogram
from ..data.settings import Settings
from ..engine.pieces import Recipe, ask, together
from ..models.choice import model_for
from ..models.protocol import Fit, data_key
from .candidates import candidates
from .trial import Trial


def preference(fit: Fit) -> tuple[float, int, float]:
    """Sorts the widest range first, and of equal ones that with more data."""
    return -(fit.upper or 1) / fit.a, -fit.n, fit.a


def fit_candidates(data: Histogram, settings: Settings, will_simulate: bool = False) -> Recipe[list[Trial]]:
    """The most wanted range comes first."""
    model, ranges, key = model_for(data, settings), candidates(data, settings), data_key(data, settings.seed)
    steps: list[Recipe[Any]] = [model.fit(data, ranges), ask(model.warm_up() if will_simulate and ranges else [])]
    fits, _ = yield from together(steps)
    trials = [Trial(fit, model, key, settings, int(not fit.converged)) for fit in sorted(fits, key=preference)]
    if trials and will_simulate and settings.sampler == "rejection":
        _ = trials[0].job  # its limit on the draws holds whether or not a proof spares them
    return trials
